"""Tables as an Excel workbook: numbers as numbers, and text that stays text."""

import io
from collections.abc import Callable, Sequence
from typing import Any

from optiondesk.files.workbook.cells import Cells
from optiondesk.files.workbook.sheets import Matrix, Plot, Tab, add_sheet, fill_tab
from optiondesk.files.workbook.summary import Paragraphs, SummarySheet, fill_summary
from optiondesk.text.language import _
from optiondesk.text.tables import Table

__all__ = ["Matrix", "Paragraphs", "Plot", "SummarySheet", "Tab", "to_xlsx"]


def to_xlsx(
    tables: Sequence[Table | Tab],
    begin: Callable[[Any], None] | None = None,
    summary: SummarySheet | None = None,
) -> bytes:
    """A sheet for each table, after the summary and any that `begin` adds with XlsxWriter."""
    import xlsxwriter  # slow to import, and seldom needed

    output = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    tabs = [one if isinstance(one, Tab) else Tab(one.title, one) for one in tables]
    with xlsxwriter.Workbook(output, options | {"remove_timezone": True}) as workbook:
        cells, subject = Cells(workbook), summary.title if summary else ""
        first = add_sheet(workbook, _("Summary"), subject) if summary else None
        if begin:
            begin(workbook)
        sheets = [add_sheet(workbook, tab.name, subject) for tab in tabs]
        for sheet, tab in zip(sheets, tabs, strict=True):
            fill_tab(sheet, cells, tab)
        if summary:
            workbook.set_properties({"title": summary.title[:255]})
            fill_summary(first, cells, summary, list(zip(sheets, tabs, strict=True)))
    return output.getvalue()
