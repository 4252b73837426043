"""A4 pages that are filled from the top down, and painted once their number is known."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QBuffer, QLineF, QPointF, QSizeF
from PySide6.QtGui import QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.rendering import pdf_painter, resolution
from optiondesk.gui.charts.table_painting import Band, Row, text_width, wrapped
from optiondesk.text.language import _

Drawing = Callable[[QPainter], None]

_PAGE = QSizeF(900, 1273)  # units of the layout, which is scaled to A4
_A4_INCHES = QSizeF(210 / 25.4, 297 / 25.4)
LEFT, _TOP, _BOTTOM = 54.0, 56.0, _PAGE.height() - 72
WIDTH, HEIGHT = _PAGE.width() - 2 * LEFT, _BOTTOM - _TOP
_LEADING = 1.4  # of a paragraph, in heights of its type
_FEWEST_ROWS = 3  # of a table, on either side of a page's end


class Paper:
    def __init__(self) -> None:
        self._pages: list[list[Drawing]] = [[]]
        self._top = _TOP

    @property
    def room(self) -> float:
        return _BOTTOM - self._top

    def keep(self, height: float) -> None:
        """Turn the page unless so much fits on this one."""
        if height > self.room and self._top > _TOP:
            self._pages.append([])
            self._top = _TOP

    def take(self, height: float) -> float:
        """The top of a space of this height."""
        self.keep(height)
        self._top += height
        return self._top - height

    def skip(self, height: float) -> None:
        self._top += height if self._top > _TOP else 0

    def add(self, drawing: Drawing) -> None:
        self._pages[-1].append(drawing)

    def rule(self, colour: str, thickness: float) -> None:
        self.add(partial(draw_rule, top=self._top, colour=colour, thickness=thickness))

    def text(
        self, text: str, pixels: int, colour: str = "ink", *, bold: bool = False, indent: float = 0
    ) -> None:
        """A paragraph, which may run on to the next page."""
        for line in wrapped(" ".join(text.split()), WIDTH - 2 * indent, pixels, bold=bold):
            place = QPointF(LEFT + indent, self.take(_LEADING * pixels) + pixels)
            self.add(partial(write, line, place, pixels, colour, bold))

    def band(self, band: Band, title: str = "") -> None:
        """It repeats its header on each page, under `title`."""
        rows = list(band.rows)
        while rows:
            fitting = _fitting(band, rows, self.room)
            if len(fitting) < min(len(rows), _FEWEST_ROWS) and self._top > 2 * _TOP:
                fitting = []
            elif not fitting:
                fitting = rows[:1]
            if fitting:
                top = self.take(band.height(fitting))
                self.add(partial(band.paint, left=LEFT, top=top, rows=fitting))
            if rows := rows[len(fitting) :]:
                self.keep(HEIGHT)
                if title:
                    self.text(_("{title} (continued)").format(title=title), 12, "muted", bold=True)

    def pdf(self, title: str, footer: str) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        size = _A4_INCHES * resolution()
        with pdf_painter(buffer, size, title) as (painter, writer):
            painter.scale(size.width() / _PAGE.width(), size.width() / _PAGE.width())
            for number, drawings in enumerate(self._pages, start=1):
                if number > 1:
                    writer.newPage()
                for drawing in drawings:
                    drawing(painter)
                _draw_footer(painter, footer, number, len(self._pages))
        return bytes(buffer.data().data())


def text_height(text: str, pixels: int, indent: float = 0) -> float:
    """Of a paragraph, as `Paper.text` sets it."""
    return _LEADING * pixels * len(wrapped(" ".join(text.split()), WIDTH - 2 * indent, pixels))


def write(
    text: str, baseline: QPointF, pixels: int, colour: str, bold: bool, painter: QPainter
) -> None:
    painter.setFont(theme.font(pixels, bold=bold))
    painter.setPen(theme.LIGHT.colour(colour))
    painter.drawText(baseline, text)


def draw_rule(painter: QPainter, top: float, colour: str, thickness: float) -> None:
    painter.setPen(QPen(theme.LIGHT.colour(colour), thickness))
    painter.drawLine(QLineF(LEFT, top, LEFT + WIDTH, top))


def _fitting(band: Band, rows: list[Row], room: float) -> list[Row]:
    """The first rows that fit. They leave no stragglers, and part no group from its heading."""
    count, room = 0, room - band.height(())
    while count < len(rows) and (room := room - rows[count].height) >= 0:
        count += 1
    if count < len(rows):
        count = min(count, max(len(rows) - _FEWEST_ROWS, _FEWEST_ROWS))
        count -= count > _FEWEST_ROWS and rows[count - 1].place in band.table.strong
    return rows[:count]


def _draw_footer(painter: QPainter, text: str, number: int, count: int) -> None:
    page = _("Page {number} of {count}").format(number=number, count=count)
    first, *more = wrapped(text, WIDTH - text_width(page, 10) - 40, 10)
    draw_rule(painter, _BOTTOM + 22, "line", 0.8)
    write(first + "…" * bool(more), QPointF(LEFT, _BOTTOM + 38), 10, "muted", False, painter)
    place = QPointF(LEFT + WIDTH - text_width(page, 10), _BOTTOM + 38)
    write(page, place, 10, "muted", False, painter)
