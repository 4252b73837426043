"""A workbook's first sheet: its title, a few short tables, its charts, its notes and an index."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from optiondesk.files.workbook.cells import Cells
from optiondesk.files.workbook.sheets import Tab, fit_row, line_count, set_up_printing, write_table
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table

_WIDTHS = (40, 26, 34)  # characters: a label, its value, and its source
_CHART_ROWS = 22
_FULL_PAGE = 70  # about the rows of a printed page
# After Okabe and Ito (2008), safe for colour-blind readers.
_COLOURS = ("#0b66c3", "#d55e00", "#009e73", "#bb5f9b", "#d99a00", "#3fa6df", "#6b5bb5", "#5d6878")


class Paragraphs(NamedTuple):
    title: str
    texts: Sequence[str]


@dataclass(frozen=True)
class SummarySheet:
    title: str
    subtitle: str
    blocks: Sequence[Table | Paragraphs]  # a table has up to three columns


def fill_summary(
    sheet: Any, cells: Cells, summary: SummarySheet, others: Sequence[tuple[Any, Tab]]
) -> None:
    sheet.hide_gridlines(2)
    for index, width in enumerate(_WIDTHS):
        sheet.set_column(index, index, width)
    set_up_printing(sheet, sum(_WIDTHS))
    _write_across(sheet, cells, 0, summary.title, "title", size=1.6)
    _write_across(sheet, cells, 1, summary.subtitle, "muted")
    row = 3
    for block in summary.blocks:
        cells.write(sheet, row, 0, block.title, "heading")
        if isinstance(block, Table):
            write_table(sheet, cells, block, row + 1, _WIDTHS[: len(block.columns)], wraps=True)
            row += block.row_count + 3
        else:
            for at, text in enumerate(block.texts, start=row + 1):
                _write_across(sheet, cells, at, text)
            row += len(block.texts) + 2
    if others:
        cells.write(sheet, row, 0, _("Sheets"), "heading")
    for at, (other, tab) in enumerate(others, start=row + 1):
        sheet.write_url(at, 0, f"internal:'{other.name}'!A1", cells.format("link"), other.name)
        cells.write(sheet, at, 1, "" if tab.heading == other.name else tab.heading, "muted")
    _add_charts(sheet, cells, row + len(others) + 2, others)


def _write_across(
    sheet: Any, cells: Cells, row: int, text: str, *looks: str, size: float = 1.0
) -> None:
    look = cells.format(*looks, "wrapped", "top")
    sheet.merge_range(row, 0, row, len(_WIDTHS) - 1, "", look)
    sheet.write_string(row, 0, text, look)
    fit_row(sheet, row, size * line_count(text, sum(_WIDTHS) / size))


def _add_charts(sheet: Any, cells: Cells, top: int, others: Sequence[tuple[Any, Tab]]) -> None:
    """Two go on a printed page, so that none is cut in two."""
    charts = [_chart(cells, other.name, tab) for other, tab in others if tab.plot]
    tops = [top + index * (_CHART_ROWS + 1) for index in range(len(charts))]
    for row, chart in zip(tops, charts, strict=True):
        sheet.insert_chart(row, 0, chart, {"y_offset": 6})
    joins_text = _FULL_PAGE < top < _FULL_PAGE + _CHART_ROWS  # which has just run over its page
    sheet.set_h_pagebreaks(tops[int(joins_text) :: 2])


def _chart(cells: Cells, name: str, tab: Tab) -> Any:
    table, plot, top = tab.content, tab.plot, tab.header_row
    assert plot
    assert isinstance(table, Table)
    chart = cells.workbook.add_chart({"type": "scatter", "subtype": "straight"})
    for count, index in enumerate(plot.columns):
        rows = [[name, top + 1, at, top + table.row_count, at] for at in (0, index)]
        line = {"width": 1.5, "color": _COLOURS[count % len(_COLOURS)]}
        series = {"name": [name, top, index], "categories": rows[0], "values": rows[1]}
        chart.add_series(series | {"line": line})
    across, up = table.columns[0], table.columns[plot.columns[0]]
    common = {
        "label_position": "low",
        "name_font": {"bold": False},
        "line": {"color": "#b1b8c3"},
        "major_gridlines": {"visible": True, "line": {"color": "#e9ecf1"}},
    }
    x_axis, y_axis = (
        common | {"name": label, "num_format": _tick_format(column)}
        for label, column in ((across.name, across), (plot.y_label, up))
    )
    chart.set_x_axis(x_axis | _round_span(np.asarray(across.values, dtype=float)))
    chart.set_y_axis(y_axis)
    chart.set_title({"name": table.title, "name_font": {"size": 12}})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 7 * sum(_WIDTHS), "height": 20 * _CHART_ROWS})  # pixels
    return chart


def _tick_format(column: Column) -> str:
    """Whole numbers, where the ticks are far enough apart."""
    values = np.asarray(column.values, dtype=float)
    known = values[np.isfinite(values)]
    wide = known.size and np.ptp(known) >= 100
    return "0.0%" if column.percent else "#,##0" if wide else "General"


def _round_span(values: Any) -> dict[str, float]:
    """Excel would start the axis at zero, and count its ticks from any other start."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    if not 0 < high - low < math.inf:
        return {}
    power = 10.0 ** math.floor(math.log10((high - low) / 10))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= 10)
    ends = {"min": math.floor(low / step) * step, "max": math.ceil(high / step) * step}
    return ends | {"major_unit": step}
