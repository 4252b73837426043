"""Tables as an Excel workbook: numbers as numbers, and text that stays text."""

import io
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from typing import Any

from optiondesk.files.table_writing import rows_of
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table

MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_384  # Excel's, less the header row


def to_xlsx(tables: Sequence[Table], begin: Callable[[Any], None] | None = None) -> bytes:
    """A sheet for each table, after any that `begin` adds to the XlsxWriter workbook."""
    import xlsxwriter  # slow to import, and seldom needed

    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(output, options | {"remove_timezone": True}) as workbook:
        if begin:
            begin(workbook)
        for table in tables:
            _add_table(workbook, table)
    return output.getvalue()


def _add_table(workbook: Any, table: Table) -> None:
    if table.row_count > MAX_ROWS or len(table.columns) > MAX_COLUMNS:
        raise InputError(_("This table is larger than an Excel sheet. Export it as CSV."))
    sheet = workbook.add_worksheet(_sheet_name(workbook, table.title))
    left, right = (
        workbook.add_format({"bold": True, "bottom": 1, "align": side})
        for side in ("left", "right")
    )
    day = workbook.add_format({"num_format": "yyyy-mm-dd"})
    moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    formats = [workbook.add_format({"num_format": _number_format(c)}) for c in table.columns]
    for index, column in enumerate(table.columns):
        sheet.write_string(0, index, column.name, left if column.textual else right)
        sample = [column.name, *(column.text(row) for row in range(min(table.row_count, 200)))]
        sheet.set_column(index, index, min(max(map(len, sample)) + 3, 60))
    for row, values in enumerate(rows_of(table), start=1):
        for index, value in enumerate(values):
            if isinstance(value, bool):
                sheet.write_boolean(row, index, value)
            elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15):
                whole = isinstance(value, int) and not table.columns[index].percent
                sheet.write_number(row, index, value, None if whole else formats[index])
            elif isinstance(value, date):
                timed = isinstance(value, datetime) and value.time() != time.min
                sheet.write_datetime(row, index, value, moment if timed else day)
            elif value is not None:
                sheet.write_string(row, index, str(value))
    sheet.freeze_panes(1, 0)


def _number_format(column: Column) -> str:
    usual = 2 if column.percent else STYLE.decimals
    decimals = usual if column.decimals is None else column.decimals
    if column.scientific:
        return "0.0E+00"
    return ("0." + "0" * decimals if decimals else "0") + ("%" if column.percent else "")


def _sheet_name(workbook: Any, title: str) -> str:
    stem = re.sub(r"[\[\]:*?/\\']", " ", title)[:28].strip() or "1"
    taken = {name.lower() for name in workbook.sheetnames} | {"history"}  # Excel reserves it
    names = (stem if count == 1 else f"{stem} {count}" for count in range(1, len(taken) + 2))
    return next(name for name in names if name.lower() not in taken)
