"""A sheet that holds one table or one matrix, set up to be read and printed."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.files.table_writing import plain, rows_of
from optiondesk.files.workbook.cells import Cells, number_format
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table

MAX_ROWS, MAX_COLUMNS = 1_048_575, 16_384  # Excel's, less the header row
_A4 = 9  # Excel's number for that paper
_WIDEST = 60  # characters in a column; longer text wraps
_LINE, _TALLEST = 15, 409  # points: a line of text, and the most that Excel allows a row
_PORTRAIT, _LANDSCAPE = 100, 220  # the characters across a page that can still be read
_LOW, _MIDDLE, _HIGH, _GAIN = "#efb08b", "#ffffff", "#9cc3ea", "#8fcdbf"


@dataclass(frozen=True)
class Matrix:
    """A row for each value of `down`, and a column for each of `across`."""

    title: str
    down: Column
    across: Column
    cells: NDArray[np.float64]
    percent: bool = False


@dataclass(frozen=True)
class Plot:
    """A table's columns as lines against its first."""

    y_label: str
    columns: tuple[int, ...]


@dataclass(frozen=True)
class Tab:
    name: str  # it is cut to what Excel allows
    content: Table | Matrix
    heading: str = ""  # above the header; without one, the header is the first row
    plot: Plot | None = None  # the summary draws it

    @property
    def header_row(self) -> int:
        return 2 if self.heading else 0


def add_sheet(workbook: Any, title: str, subject: str = "") -> Any:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", title)[:28].strip() or "1"
    taken = {name.lower() for name in workbook.sheetnames} | {"history"}  # Excel reserves it
    names = (stem if count == 1 else f"{stem} {count}" for count in range(1, len(taken) + 2))
    sheet = workbook.add_worksheet(next(name for name in names if name.lower() not in taken))
    sheet.set_paper(_A4)
    sheet.set_margins(0.6, 0.6, 0.7, 0.8)
    pages = _("Page {number} of {count}").format(number="&P", count="&N")
    words = " ".join(subject.split())[:80].replace("&", "&&")
    sheet.set_footer(f"&L&8 {words}&C&8&A&R&8 {pages}")
    return sheet


def set_up_printing(sheet: Any, characters: float) -> None:
    """As few pages across as keep it legible."""
    if characters > _PORTRAIT:
        sheet.set_landscape()
    sheet.fit_to_pages(math.ceil(characters / _LANDSCAPE), 0)


def fill_tab(sheet: Any, cells: Cells, tab: Tab) -> None:
    content, top = tab.content, tab.header_row
    if tab.heading:
        cells.write(sheet, 0, 0, tab.heading, "heading")
    if isinstance(content, Matrix):
        widths = _write_matrix(sheet, cells, content, top)
    else:
        widths = column_widths(content)
        write_table(sheet, cells, content, top, widths)
        names = zip(content.columns, widths, strict=True)
        fit_row(sheet, top, max((line_count(c.name, width) for c, width in names), default=1))
    for index, width in enumerate(widths):
        sheet.set_column(index, index, width)
    wide = isinstance(content, Matrix) or content.frozen
    sheet.freeze_panes(top + 1, int(wide))
    sheet.repeat_rows(0, top)
    if sum(widths) > _LANDSCAPE:
        sheet.repeat_columns(0)
    set_up_printing(sheet, sum(widths))


def column_widths(table: Table) -> list[float]:
    """In characters. A long name over short cells takes two lines."""
    widths = []
    for column in table.columns:
        sample = _telling(column)
        longest = max((len(sample.text(row)) for row in range(len(sample.values))), default=0)
        if not (column.textual or STYLE.grouped):
            longest += longest // 4  # for the marks between thousands
        name = len(column.name)
        halved = max([name // 2 + 4, *map(len, column.name.split())])
        widths.append(min(max(longest, name if name <= 16 else halved) * 1.1 + 2.5, _WIDEST))
    return widths


def write_table(
    sheet: Any,
    cells: Cells,
    table: Table,
    top: int,
    widths: Sequence[float],
    *,
    wraps: bool = False,
) -> None:
    """Text wraps in the widest columns, or in all if `wraps`."""
    if table.row_count > MAX_ROWS - top or len(table.columns) > MAX_COLUMNS:
        raise InputError(_("This table is larger than an Excel sheet. Export it as CSV."))
    formats, looks = [number_format(column) for column in table.columns], []
    wrapping = [at for at, width in enumerate(widths) if wraps or width >= _WIDEST]
    for index, column in enumerate(table.columns):
        side = "right" if not _is_text(column) else "indented" if index else "left"
        cells.write(sheet, top, index, column.name, "header", side)
        looks.append((side, *["top"] * bool(wrapping), *["wrapped"] * (index in wrapping)))
    usual = [cells.format(*look, number=one) for look, one in zip(looks, formats, strict=True)]
    marks = dict.fromkeys(table.flagged, "flagged")
    marks |= dict.fromkeys(table.strong | (table.fixed & table.highlighted), "strong")
    for row, values in enumerate(rows_of(table)):
        marked = (marks[row],) if row in marks else ()
        for index, value in enumerate(values):
            if type(value) is float and not marked:  # most of a large table
                sheet.write_number(top + 1 + row, index, value, usual[index])
            else:
                look = looks[index] + marked
                cells.write(sheet, top + 1 + row, index, value, *look, number=formats[index])
        texts = ((values[at], widths[at]) for at in wrapping if isinstance(values[at], str))
        if (lines := max((line_count(*one) for one in texts), default=1)) > 1:
            fit_row(sheet, top + 1 + row, lines)
    _shade(sheet, table, top)


def line_count(text: str, width: float) -> int:
    return sum(len(textwrap.wrap(line, int(width) - 2)) or 1 for line in text.splitlines()) or 1


def fit_row(sheet: Any, row: int, lines: float) -> None:
    """Spreadsheets do not always fit a row to wrapped text, and never to a merged cell."""
    sheet.set_row(row, min(_LINE * lines + 1, _TALLEST))


def _shade(sheet: Any, table: Table, top: int) -> None:
    """Gains and losses by their size, on one scale for all the shaded columns."""
    shaded = [at for at, column in enumerate(table.columns) if column.shaded]
    cells = (plain(value) for at in shaded for value in table.columns[at].values)
    if reach := max((abs(value) for value in cells if isinstance(value, float)), default=0):
        scale = _stops(min=(-reach, _LOW), mid=(0, _MIDDLE), max=(reach, _GAIN))
        for at in shaded:
            sheet.conditional_format(top + 1, at, top + table.row_count, at, dict(scale))


def _is_text(column: Column) -> bool:
    """Text that stands among figures is aligned as they are."""
    return column.textual and all(isinstance(v, str | None) for v in column.values[:200])


def _telling(column: Column) -> Column:
    """The cells that may be the widest: the first, the largest numbers and the longest text."""
    rest = column.values[200:]
    numbers = [v for v in rest if isinstance(v, float | int) and abs(v) < math.inf]
    texts = [v for v in rest if isinstance(v, str)]
    widest = [min(numbers, default=None), max(numbers, default=None)]
    return replace(column, values=[*column.values[:200], *widest, max(texts, key=len, default="")])


def _write_matrix(sheet: Any, cells: Cells, matrix: Matrix, top: int) -> list[float]:
    corner = f"{matrix.down.name} ↓\n{matrix.across.name} →"
    cells.write(sheet, top, 0, corner, "header")
    fit_row(sheet, top, 2)
    across, down = number_format(matrix.across), number_format(matrix.down)
    for index, value in enumerate(matrix.across.values, start=1):
        cells.write(sheet, top, index, plain(value), "header", "right", number=across)
    whole = Column("", matrix.cells.ravel(), percent=matrix.percent)
    number = number_format(whole)
    rows = zip(matrix.down.values, matrix.cells.tolist(), strict=True)
    for row, (level, values) in enumerate(rows, start=top + 1):
        cells.write(sheet, row, 0, plain(level), "strong", number=down)
        for index, value in enumerate(values, start=1):
            cells.write(sheet, row, index, plain(value), number=number)
    count, breadth = matrix.cells.shape
    if (known := matrix.cells[np.isfinite(matrix.cells)]).size:
        sheet.conditional_format(top + 1, 1, top + count, breadth, _colour_scale(known))
    width = max(column_widths(Table("", (whole, replace(matrix.across, name="")))))
    return [max(map(len, corner.splitlines())) + 3, *[width] * breadth]


def _colour_scale(values: NDArray[np.float64]) -> dict[str, Any]:
    """It ends at the 2nd and 98th percentiles, so that one extreme does not bleach the rest."""
    low, high = np.percentile(values, [2, 98]).tolist()
    if low < 0 < high:
        return _stops(min=(low, _LOW), mid=(0, _MIDDLE), max=(high, _HIGH))
    if low < 0:
        return _stops(min=(low, _LOW), max=(high, _MIDDLE))
    return _stops(min=(low, _MIDDLE), max=(high, _HIGH))


def _stops(**stops: tuple[float, str]) -> dict[str, Any]:
    scale: dict[str, Any] = {"type": f"{len(stops)}_color_scale"}
    for end, (value, colour) in stops.items():
        scale |= {f"{end}_type": "num", f"{end}_value": value, f"{end}_color": colour}
    return scale
