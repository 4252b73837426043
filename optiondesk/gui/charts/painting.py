"""Draws a chart's contents in pixels with ordinary pens, so that any device shows them alike."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.axes import to_view
from optiondesk.gui.theme import Theme
from optiondesk.terms.term import Array
from optiondesk.views.figures import Chart, Colour, Nodes, Series, Span

CENTRE = Qt.AlignmentFlag.AlignCenter
_WIDTHS = {"bold": 2.6, "faint": 1.0, "part": 1.0, "joined": 1.3, "dashed": 1.5, "profit": 2.4}
_DASHES = ([4.0, 2.5], [0.5, 2.5], [6.0, 2.5, 0.5, 2.5])  # of pins, in widths of the pen
_STRENGTHS = {"faint": 0.4, "part": 0.55}
_FAR = 3e4  # pixels; Qt is slow to stroke a line that runs far outside the picture


@dataclass(frozen=True)
class Frame:
    """The plot's rectangle, and the positions in view across it."""

    chart: Chart
    rect: QRectF
    x_span: Span
    y_span: Span

    def x(self, values: Any) -> Array:
        share = (to_view(self.chart.x, values) - self.x_span[0]) / np.ptp(self.x_span)
        return np.asarray(np.clip(self.rect.left() + share * self.rect.width(), -_FAR, _FAR))

    def y(self, values: Any) -> Array:
        share = (to_view(self.chart.y, values) - self.y_span[0]) / np.ptp(self.y_span)
        return np.asarray(np.clip(self.rect.bottom() - share * self.rect.height(), -_FAR, _FAR))


def series_pen(style: str, colour: Colour, colours: Theme, dashes: int = 0) -> QPen:
    pen = QPen(colours.colour(colour, _STRENGTHS.get(style, 1.0)), _WIDTHS.get(style, 1.7))
    pen.setJoinStyle(Qt.PenJoinStyle.BevelJoin)
    if style == "dashed":
        pen.setStyle(Qt.PenStyle.DashLine)
    elif style == "pinned":
        pen.setDashPattern(_DASHES[dashes % len(_DASHES)])
    return pen


def paint_along(painter: QPainter, text: str, middle: QPointF, degrees: float) -> None:
    """Centred on a point and turned clockwise, but never upside down."""
    painter.save()
    painter.translate(middle)
    painter.rotate((degrees + 95) % 180 - 95)
    painter.drawText(QRectF(-400, -12, 800, 24), CENTRE, text)
    painter.restore()


def paint_series(painter: QPainter, frame: Frame, series: Series, colours: Theme) -> None:
    x, y = frame.x(series.x), frame.y(series.y)
    zero = np.full(x.size, frame.rect.bottom() if frame.chart.y.log else frame.y(0.0))
    if series.style == "backdrop":
        floor = np.full(x.size, frame.rect.bottom())
        height = 0.25 * frame.rect.height() * series.y / np.nanmax(series.y, initial=1e-300)
        painter.fillPath(_area(x, floor - height, floor), colours.colour(series.colour, 0.16))
    elif series.style == "band":
        low = zero if series.low is None else frame.y(series.low)
        painter.fillPath(_area(x, y, low), colours.colour(series.colour, 0.18))
    elif series.style == "bars":
        width = 0.9 * np.min(abs(np.diff(x)), initial=60.0)
        for left, top, base in zip(x - width / 2, y, zero, strict=True):
            if np.isfinite(top):
                bar = QRectF(left, top, width, base - top).normalized()
                painter.fillRect(bar, colours.colour(series.colour, 0.5))
    elif series.style == "profit":
        x, y = _with_crossings(x, y, zero[0])
        zero = np.full(x.size, zero[0])
        painter.fillPath(_area(x, np.minimum(y, zero), zero), colours.colour("gain", 0.16))
        painter.fillPath(_area(x, np.maximum(y, zero), zero), colours.colour("loss", 0.16))
    if series.style not in ("backdrop", "band", "bars", "points"):
        _stroke(painter, x, y, series_pen(series.style, series.colour, colours, series.dashes))
    if series.style in ("points", "joined"):
        radius = 2.8 if series.style == "points" and x.size < 1000 else 1.9
        _dots(painter, x, y, radius, colours.colour(series.colour))


def _stroke(painter: QPainter, x: Array, y: Array, pen: QPen) -> None:
    if x.size > 4000:  # keep each pixel column's extremes
        chunk = x.size // 1000
        blocks = np.nan_to_num(y[: x.size // chunk * chunk]).reshape(-1, chunk)
        starts = np.arange(len(blocks)) * chunk
        kept = np.unique(
            [*(starts + blocks.argmin(1)), *(starts + blocks.argmax(1)), 0, x.size - 1]
        )
        x, y = x[kept], y[kept]
    # Qt's time to outline a jagged path grows with the square of its length.
    piece = 40 if pen.style() == Qt.PenStyle.SolidLine and pen.color().alpha() == 255 else 4000
    for start in range(0, x.size - 1, piece):
        part = slice(start, start + piece + 1)
        if np.isfinite(x[part] + y[part]).sum() > 1:
            painter.strokePath(pg.arrayToQPath(x[part], y[part], connect="finite"), pen)


def _area(x: Array, top: Array, bottom: Array) -> QPainterPath:
    path = QPainterPath()
    known = np.isfinite(x + top + bottom)
    for run in np.split(np.arange(x.size), np.flatnonzero(~known)):
        if (run := run[known[run]]).size > 1:
            outline = np.append(x[run], x[run][::-1]), np.append(top[run], bottom[run][::-1])
            path.addPath(pg.arrayToQPath(*outline))
    return path


def _with_crossings(x: Array, y: Array, level: float) -> tuple[Array, Array]:
    before = np.flatnonzero((y[:-1] - level) * (y[1:] - level) < 0)
    share = (level - y[before]) / (y[before + 1] - y[before])
    crossings = x[before] + share * (x[before + 1] - x[before])
    return np.insert(x, before + 1, crossings), np.insert(y, before + 1, level)


def _dots(painter: QPainter, x: Array, y: Array, radius: float, colour: QColor) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    known = np.isfinite(x + y)
    for across, up in zip(x[known].tolist(), y[known].tolist(), strict=True):
        painter.drawEllipse(QPointF(across, up), radius, radius)


def paint_nodes(painter: QPainter, frame: Frame, nodes: Nodes, colours: Theme) -> None:
    ends = [(frame.y if i % 2 else frame.x)(nodes.edges[:, i]).tolist() for i in range(4)]
    painter.setPen(QPen(colours.colour("faded"), 1))
    painter.drawLines([QLineF(*edge) for edge in zip(*ends, strict=True)])
    x, y = frame.x(nodes.x), frame.y(nodes.y)
    pitch_y = nodes.pitch[1] / (np.log(10) if frame.chart.y.log else 1)
    across = nodes.pitch[0] / np.ptp(frame.x_span) * frame.rect.width()
    up = pitch_y / np.ptp(frame.y_span) * frame.rect.height()
    box = _label_box(painter, nodes, across, up)
    if box is None:
        radius = float(np.clip(0.3 * min(2 * across, up), 1.2, 5.0))
        _dots(painter, x[~nodes.exercised], y[~nodes.exercised], radius, colours.colour("accent"))
        _dots(painter, x[nodes.exercised], y[nodes.exercised], radius, colours.colour("exercise"))
        painter.setPen(QPen(colours.colour("ink"), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for index in nodes.selected:
            painter.drawEllipse(QPointF(x[index], y[index]), radius + 3, radius + 3)
        return
    for index, label in enumerate(nodes.labels):
        place = box.translated(x[index], y[index])
        colour = "exercise" if nodes.exercised[index] else "accent"
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colours.colour("base"))
        painter.drawRoundedRect(place, 4, 4)
        chosen = index in nodes.selected
        painter.setPen(QPen(colours.colour("ink" if chosen else colour), 2 if chosen else 1))
        painter.setBrush(colours.colour(colour, 0.3 if nodes.exercised[index] else 0.07))
        painter.drawRoundedRect(place, 4, 4)
        painter.setPen(colours.colour("ink"))
        painter.drawText(place, CENTRE, label)


def _label_box(painter: QPainter, nodes: Nodes, across: float, up: float) -> QRectF | None:
    """The box round a label in the largest font that fits, which the painter is left holding."""
    lines = [line for label in nodes.labels for line in label.split("\n")]
    for pixels in (12, 11, 10, 9) if lines else ():
        painter.setFont(theme.font(pixels))
        metrics = painter.fontMetrics()
        width = metrics.horizontalAdvance(max(lines, key=len)) + 8
        height = metrics.height() * max(label.count("\n") + 1 for label in nodes.labels) + 3
        if width + 3 <= across and height + 1 <= up:
            return QRectF(-width / 2, -height / 2, width, height)
    return None
