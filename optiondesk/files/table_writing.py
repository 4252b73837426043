"""Tables as CSV, as cells for the clipboard, and as aligned text."""

import csv
import io
import math
from collections.abc import Iterator
from datetime import date, datetime
from itertools import zip_longest
from typing import Any

import numpy as np

from optiondesk.text.formatting import STYLE
from optiondesk.text.tables import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def rows_of(table: Table) -> Iterator[list[Any]]:
    """Each row as plain Python values, with None for what is missing."""
    count = table.row_count
    columns = []
    for column in table.columns:
        values = column.values.tolist() if isinstance(column.values, np.ndarray) else column.values
        columns.append([plain(value) for value in values] + [None] * (count - len(values)))
    return map(list, zip(*columns, strict=True))


def plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_csv(table: Table, decimal_mark: str = ".") -> bytes:
    """With a decimal comma, semicolons separate the fields, as a Spanish Excel expects."""
    text = _delimited(table, ";" if decimal_mark == "," else ",", decimal_mark, "\r\n")
    # Excel reads a file with no byte-order mark in the local code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def to_cells(table: Table) -> str:
    """Tab-separated text that pastes into a spreadsheet of the user's locale."""
    return _delimited(table, "\t", STYLE.decimal_mark, "\n")


def to_aligned_text(table: Table) -> str:
    columns = []
    for column in table.columns:
        cells = [" ".join(column.text(row).split()) for row in range(table.row_count)]
        width = max(map(len, [column.name, *cells]))
        align = str.ljust if column.textual else str.rjust
        columns.append([align(cell, width) for cell in [column.name, *cells]])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def _delimited(table: Table, separator: str, decimal_mark: str, line_end: str) -> str:
    output = io.StringIO()
    writer = csv.writer(output, delimiter=separator, lineterminator=line_end)
    writer.writerow([_cell(column.name, decimal_mark) for column in table.columns])
    cells = [_cells(column.values, decimal_mark) for column in table.columns]
    writer.writerows(zip_longest(*cells, fillvalue=""))
    return output.getvalue()


def _cells(values: Any, decimal_mark: str) -> list[str]:
    """A column at a time: most hold only floats, or a few texts over and over."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {float}:
        texts = [repr(v) if v is not None and v - v == 0 else "" for v in values]
        return texts if decimal_mark == "." else [t.replace(".", decimal_mark) for t in texts]
    if kinds <= {str}:
        return list(map({v: _cell(v, decimal_mark) for v in set(values)}.__getitem__, values))
    return [_cell(plain(value), decimal_mark) for value in values]


def _cell(value: Any, decimal_mark: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal_mark)
    if value is None:
        return ""
    if isinstance(value, date):
        return str(value).removesuffix(" 00:00:00") if isinstance(value, datetime) else str(value)
    text = str(value)
    # A spreadsheet would run it as a formula. The apostrophe is its mark for plain text.
    formula = text.startswith(_FORMULA_STARTS) or text.lstrip().startswith(_FORMULA_STARTS)
    return "'" + text if formula and not _is_number(text) else text


def _is_number(text: str) -> bool:
    try:
        return math.isfinite(float(text.removesuffix("%").replace(",", ".")))
    except ValueError:
        return False
