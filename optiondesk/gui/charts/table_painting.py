"""A `Table` laid out to a width, and painted on a page or a picture. No cell is ever cut short."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.widgets.table_cells import cell_colour, largest_shaded
from optiondesk.text.formatting import MISSING, format_number
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table

Measure = Callable[[str], float]

_SIZES = (12, 11, 10)  # of the type, in pixels, from the one preferred to the least legible
_NARROWEST_TEXT = 14  # how far a column of text is narrowed by wrapping, in heights of the type
_MOST_SLACK = 90  # pixels that a column gains to fill the width; more would lose the eye
_MOST_LINES = 30  # in a row; a longer one goes on in the next, so that any row fits on a page
_PICTURED_ROWS = 48


class Row(NamedTuple):
    place: int | None  # in the table; None for the header
    cells: Sequence[Sequence[str]]  # the lines of each
    height: float


@dataclass(frozen=True)
class Band:
    """As many of a table's columns as fit across. The first is in every band."""

    table: Table
    columns: Sequence[Column]
    widths: Sequence[float]
    from_left: Sequence[bool]
    pixels: int
    header: Row | None
    rows: Sequence[Row]

    def height(self, rows: Sequence[Row] | None = None) -> float:
        return sum(row.height for row in self._with_header(rows))

    def paint(
        self, painter: QPainter, left: float, top: float, rows: Sequence[Row] | None = None
    ) -> None:
        """The header, and all the rows or these."""
        colours, largest = theme.LIGHT, largest_shaded(self.table)
        fonts = {bold: theme.font(self.pixels, bold=bold) for bold in (False, True)}
        measures = {bold: _measure(self.pixels, bold) for bold in fonts}
        padding, bold_rows = _padding(self.pixels), _bold_rows(self.table)
        for row in self._with_header(rows):
            bold, x = row.place is None or row.place in bold_rows, left
            painter.setFont(fonts[bold])
            painter.setPen(colours.colour("muted" if row.place is None else "ink"))
            for column, width, lines, from_left in zip(
                self.columns, self.widths, row.cells, self.from_left, strict=True
            ):
                if row.place is not None and (
                    colour := cell_colour(self.table, column, row.place, largest, colours)
                ):
                    painter.fillRect(QRectF(x, top, width, row.height), colour)
                # A header's lines stand on its rule, and a row's hang from its top.
                skipped = max(map(len, row.cells)) - len(lines) if row.place is None else 0
                for count, text in enumerate(lines, start=skipped):
                    start = padding + _indent(self.pixels) * (x > left)
                    start = start if from_left else width - padding - measures[bold](text)
                    baseline = top + self.pixels * 1.25 + count * _leading(self.pixels)
                    painter.drawText(QPointF(x + start, baseline), text)
                x += width
            top += row.height
            painter.setPen(QPen(colours.colour("muted" if row.place is None else "grid"), 0.8))
            painter.drawLine(QLineF(left, top, x, top))

    def _with_header(self, rows: Sequence[Row] | None) -> list[Row]:
        return [*filter(None, [self.header]), *(self.rows if rows is None else rows)]


def lay_out(
    table: Table, width: float, rows: range | None = None, *, fill: bool = False
) -> list[Band]:
    """One band, unless the table is too wide even in small type with its text wrapped.

    Columns with no names have no header. `fill` stretches even a narrow table to the width.
    """
    places = range(table.row_count) if rows is None else rows
    texts = [[_text(table, column, row) for row in places] for column in table.columns]
    bold = [*map(_bold_rows(table).__contains__, places)]
    from_left = [_reads_from_left(column, at) for at, column in enumerate(table.columns)]
    for pixels in _SIZES:
        margins = [2 * _padding(pixels) + _indent(pixels) * own for own in (False, *from_left[1:])]
        least, best = zip(
            *(
                _widths(column, cells, bold, pixels, margin, width / 2)
                for column, cells, margin in zip(table.columns, texts, margins, strict=True)
            ),
            strict=True,
        )
        if sum(least) <= width:
            break
    bands = []
    for chosen in _grouped(least, width):
        widths = _shared([least[at] for at in chosen], [best[at] for at in chosen], width, fill)
        columns = [table.columns[at] for at in chosen]
        names = [column.name for column in columns]
        inner = [own - margins[at] for own, at in zip(widths, chosen, strict=True)]
        header = next(_rows(None, names, inner, pixels, True)) if any(names) else None
        body = [
            row
            for line, place in enumerate(places)
            for row in _rows(place, [texts[at][line] for at in chosen], inner, pixels, bold[line])
        ]
        bands.append(
            Band(table, columns, widths, [from_left[at] for at in chosen], pixels, header, body)
        )
    return bands


def rows_in_view(table: Table, most: int) -> range:
    """The first, or those around the table's centre."""
    first = max(min((table.centre or 0) - most // 2, table.row_count - most), 0)
    return range(first, min(table.row_count, first + most))


def cut_note(table: Table, rows: range) -> str:
    if len(rows) == table.row_count:
        return ""
    numbers = {"first": rows.start + 1, "last": rows.stop, "count": table.row_count}
    note = _("Rows {first} to {last} of {count}. The workbook has them all.")
    return note.format(**{name: format_number(number, 0) for name, number in numbers.items()})


def wrapped(text: str, width: float, pixels: int, *, bold: bool = False) -> list[str]:
    """Broken between words, and within a word only if that alone is too wide."""
    measure, lines = _measure(pixels, bold), [""]
    if measure(text) <= width:
        return [text]
    for word in text.split(" "):
        if measure(joined := f"{lines[-1]} {word}".lstrip(" ")) <= width:
            lines[-1] = joined
        elif measure(word) <= width:
            lines.append(word)
        else:
            lines += [""] * bool(lines[-1])
            for letter in word:
                if lines[-1] and measure(lines[-1] + letter) > width:
                    lines.append("")
                lines[-1] += letter
    return lines


def text_width(text: str, pixels: int, *, bold: bool = False) -> float:
    return _measure(pixels, bold)(text)


def table_height(table: Table, width: float) -> int:
    """As `paint_table` paints it."""
    rows = rows_in_view(table, _PICTURED_ROWS)
    bands = lay_out(table, width, rows)
    return round(sum(band.height() + 10 for band in bands)) + 16 * bool(cut_note(table, rows))


def paint_table(painter: QPainter, table: Table, left: float, top: float, width: float) -> None:
    """Its first rows, for a picture. It says so if there are more."""
    rows = rows_in_view(table, _PICTURED_ROWS)
    for band in lay_out(table, width, rows):
        band.paint(painter, left, top)
        top += band.height() + 10
    painter.setFont(theme.font(10))
    painter.setPen(theme.LIGHT.colour("muted"))
    painter.drawText(QPointF(left, top + 6), cut_note(table, rows))


def _text(table: Table, column: Column, row: int) -> str:
    """On one line. A row that only heads others has no figures to miss."""
    text = column.text(row)
    heads = text == MISSING and row in table.fixed
    blank = heads and all(other.text(row) == MISSING for other in table.columns[1:])
    return "" if blank else re.sub(r"\s+", " ", text, flags=re.ASCII).strip()


def _widths(
    column: Column,
    cells: Sequence[str],
    bold: Sequence[bool],
    pixels: int,
    margin: float,
    limit: float,
) -> tuple[float, float]:
    """The least that it can do with, and that at which nothing wraps."""
    measures = {heavy: _measure(pixels, heavy) for heavy in (False, True)}
    body = max(
        (measures[heavy](text) for text, heavy in set(zip(cells, bold, strict=True))), default=0
    )
    word = max(map(measures[True], column.name.split(" ")))
    words = any(
        isinstance(v.value if isinstance(v, Fact) else v, str) and v for v in column.values[:2000]
    )
    least = max(word, min(body, _NARROWEST_TEXT * pixels) if words else body)
    gaps = margin + 1
    return min(least + gaps, limit), max(body, measures[True](column.name)) + gaps


def _grouped(widths: Sequence[float], room: float) -> list[list[int]]:
    """The columns of each band, shared out evenly."""

    def fill(limit: float) -> list[list[int]]:
        bands = [[0]]
        for at in range(1, len(widths)):
            if len(bands[-1]) > 1 and sum(widths[one] for one in [*bands[-1], at]) > limit:
                bands.append([0])
            bands[-1].append(at)
        return bands

    count = len(fill(room))
    return next(b for share in (0.6, 0.7, 0.8, 0.9, 1) if len(b := fill(share * room)) == count)


def _shared(least: Sequence[float], best: Sequence[float], room: float, fill: bool) -> list[float]:
    """Spare room goes first to the columns that need little to stop wrapping."""
    widths, spare = list(least), room - sum(least)
    order = sorted(range(len(least)), key=lambda at: best[at] - least[at])
    for count, at in enumerate(order):
        gain = max(min(best[at] - least[at], spare / (len(order) - count)), 0)
        widths[at], spare = widths[at] + gain, spare - gain
    slack = spare / len(widths)
    return [width + (slack if fill else min(slack, _MOST_SLACK)) for width in widths]


def _rows(
    place: int | None, texts: Sequence[str], widths: Sequence[float], pixels: int, bold: bool
) -> Iterator[Row]:
    cells = [
        wrapped(text, width, pixels, bold=bold) for text, width in zip(texts, widths, strict=True)
    ]
    for start in range(0, max(map(len, cells)), _MOST_LINES):
        part = [lines[start : start + _MOST_LINES] for lines in cells]
        yield Row(place, part, max(map(len, part)) * _leading(pixels) + 0.55 * pixels)


def _reads_from_left(column: Column, place: int) -> bool:
    """Text does, unless it stands among figures; and so do the dates that lead their rows."""
    filled = [value for value in column.values[:2000] if value is not None and value != ""]
    return bool(filled) and all(isinstance(v, str if place else (str, date)) for v in filled)


def _bold_rows(table: Table) -> frozenset[int]:
    return table.strong | (table.fixed & table.highlighted)


def _padding(pixels: int) -> float:
    return pixels - 6.5


def _indent(pixels: int) -> float:
    """Keeps a column of text clear of the figures before it."""
    return pixels


def _leading(pixels: int) -> float:
    return 1.25 * pixels


@cache
def _measure(pixels: int, bold: bool) -> Measure:
    """Taken from large type, since a screen's hinting rounds widths that a PDF does not."""
    metrics = QFontMetricsF(theme.font(10 * pixels, bold=bold))
    return lambda text: metrics.horizontalAdvance(text) / 10
