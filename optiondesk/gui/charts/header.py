"""A chart's title and legend, above the plot so that they never cover the data."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from optiondesk.gui import theme
from optiondesk.gui.charts.painting import series_pen
from optiondesk.text.language import _
from optiondesk.views.figures import Chart, Colour

_ROW, _SWATCH, _GAP = 19, 22, 14
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_ELIDED = Qt.TextElideMode.ElideRight


class _Entry(NamedTuple):
    text: str
    style: str
    colour: Colour
    dashes: int = 0

    @property
    def lead(self) -> int:
        """Pixels before the text. A pattern of dashes needs a longer sample."""
        return {"title": 0, "pinned": _SWATCH + 10}.get(self.style, _SWATCH)


class Legend:
    """A title and the key to these charts' series, laid out in rows of this width."""

    def __init__(
        self, title: str, charts: Sequence[Chart], width: float, *, wraps: bool = True
    ) -> None:
        self._places: list[tuple[QRectF, _Entry]] = []
        x, y = 0.0, 0.0
        shared = (entry for chart in charts for entry in _entries(chart))
        for entry in (_Entry(title, "title", "ink"), *dict.fromkeys(shared)):
            size = entry.lead + QFontMetrics(_font(entry.style)).horizontalAdvance(entry.text) + 2
            if x and x + size > width:
                if not wraps:
                    break
                x, y = 0.0, y + _ROW
            self._places.append((QRectF(x, y, size, _ROW), entry))
            x += size + (2 * _GAP if entry.style == "title" else _GAP)
        self.height = int(y) + _ROW + 6

    def paint(self, painter: QPainter, colours: theme.Theme) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for place, entry in self._places:
            if entry.lead:
                _paint_swatch(painter, place, entry, colours)
            painter.setFont(_font(entry.style))
            painter.setPen(colours.colour("ink"))
            painter.drawText(place.adjusted(entry.lead, 0, 20, 0), _LEFT, entry.text)


class Header(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._colours, self._legend = theme.current(), Legend("", (), 0)

    def show_chart(self, chart: Chart, colours: theme.Theme, width: float, *, wraps: bool) -> None:
        self._colours = colours
        title, metrics = chart.title, QFontMetrics(_font("title"))
        if chart.small and metrics.horizontalAdvance(title) > width:  # never a part of a number
            title = metrics.elidedText(title.rpartition(" ")[0].strip(), _ELIDED, int(width))
        self._legend = Legend(title, () if chart.small else (chart,), width, wraps=wraps)
        self.setFixedHeight(self._legend.height - 4 * chart.small)
        self.update()

    def paint(self, painter: QPainter, *_options: Any) -> None:
        self._legend.paint(painter, self._colours)


class SharedHeader(QWidget):
    """The heading and the one legend above charts that are side by side."""

    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.show_charts(())

    def show_charts(self, charts: Sequence[Chart]) -> None:
        heading = charts[0].heading if charts else ""
        self._charts, self._legend = charts, Legend(heading, charts, self.width())
        self.setAccessibleName(heading)
        self.setFixedHeight(self._legend.height - 4)
        self.update()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self.show_charts(self._charts)

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            self._legend.paint(painter, theme.current())


def _paint_swatch(painter: QPainter, place: QRectF, entry: _Entry, colours: theme.Theme) -> None:
    left, middle, (_text, style, colour, dashes) = place.left(), place.center().y(), entry
    if style in ("band", "bars", "backdrop", "key"):
        strength = {"key": 0.8, "bars": 0.5}.get(style, 0.25)
        painter.fillRect(QRectF(left + 3, middle - 5, 14, 10), colours.colour(colour, strength))
    elif style == "points":
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colours.colour(colour))
        painter.drawEllipse(QPointF(left + 11, middle), 3, 3)
    else:
        painter.setPen(series_pen(style, colour, colours, dashes))
        painter.drawLine(QPointF(left + 1, middle), QPointF(left + entry.lead - 6, middle))


def _font(style: str) -> QFont:
    return theme.font(13, bold=True) if style == "title" else theme.font(11)


def _entries(chart: Chart) -> Iterator[_Entry]:
    named: dict[str, _Entry] = {}
    for series in chart.series:
        if series.name and series.style not in ("faint", "part"):
            text = series.tag or series.name
            named.setdefault(text, _Entry(text, series.style, series.colour, series.dashes))
    if len(named) > 1 or chart.key or chart.heat_map:
        yield from named.values()
    if any(series.style == "part" for series in chart.series):
        yield _Entry(_("Each leg"), "part", "muted")
    yield from (_Entry(name, "key", colour) for name, colour in chart.key.items())
