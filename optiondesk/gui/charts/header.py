"""A chart's title and legend, above the plot so that they never cover the data."""

from collections.abc import Iterator
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter

from optiondesk.gui import theme
from optiondesk.gui.charts.painting import series_pen
from optiondesk.text.language import _
from optiondesk.views.figures import Chart, Colour

_ROW, _SWATCH, _GAP = 19, 22, 14
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_Entry = tuple[str, str, Colour]  # text, style, colour


class Header(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._colours = theme.current()
        self._places: list[tuple[QRectF, _Entry]] = []

    def show_chart(self, chart: Chart, colours: theme.Theme, width: float, *, wraps: bool) -> None:
        self._colours, self._places = colours, []
        x, y = 0.0, 0.0
        for entry in _entries(chart):
            text, style, _colour = entry
            lead = 0 if style == "title" else _SWATCH
            size = lead + QFontMetrics(_font(style)).horizontalAdvance(text) + 2
            if x and x + size > width:
                if not wraps:
                    break
                x, y = 0.0, y + _ROW
            self._places.append((QRectF(x, y, size, _ROW), entry))
            x += size + (2 * _GAP if style == "title" else _GAP)
        self.setMinimumHeight(y + _ROW + 6)
        self.setMaximumHeight(y + _ROW + 6)
        self.update()

    def paint(self, painter: QPainter, *_options: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for place, (text, style, colour) in self._places:
            lead = self._paint_swatch(painter, place, style, colour)
            painter.setFont(_font(style))
            painter.setPen(self._colours.colour("ink"))
            painter.drawText(place.adjusted(lead, 0, 20, 0), _LEFT, text)

    def _paint_swatch(self, painter: QPainter, place: QRectF, style: str, colour: Colour) -> int:
        left, middle, colours = place.left(), place.center().y(), self._colours
        if style == "title":
            return 0
        if style in ("band", "bars", "backdrop", "key"):
            strength = {"key": 0.8, "bars": 0.5}.get(style, 0.25)
            painter.fillRect(QRectF(left + 3, middle - 5, 14, 10), colours.colour(colour, strength))
        elif style == "points":
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colours.colour(colour))
            painter.drawEllipse(QPointF(left + 11, middle), 3, 3)
        else:
            painter.setPen(series_pen(style, colour, colours))
            painter.drawLine(QPointF(left + 1, middle), QPointF(left + 16, middle))
        return _SWATCH


def _font(style: str) -> Any:
    return theme.font(13, bold=True) if style == "title" else theme.font(11)


def _entries(chart: Chart) -> Iterator[_Entry]:
    yield chart.title, "title", "ink"
    named = {
        s.name: s for s in reversed(chart.series) if s.name and s.style not in ("faint", "part")
    }
    if len(named) > 1 or chart.key or chart.heat_map:
        names = dict.fromkeys(series.name for series in chart.series if series.name in named)
        yield from ((name, named[name].style, named[name].colour) for name in names)
    if any(series.style == "part" for series in chart.series):
        yield _("Each leg"), "part", "muted"
    yield from ((name, "key", colour) for name, colour in chart.key.items())
