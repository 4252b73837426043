"""Draws a chart's markers, and places its labels clear of the curves and of each other."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.painting import CENTRE, Frame
from optiondesk.gui.theme import Theme
from optiondesk.terms.term import Array
from optiondesk.views.figures import Marker

_STEP = 12  # pixels between the places tried for a leg's name
_FLAT = 30  # the cost of a flat place, in samples of other lines covered


def paint_markers(painter: QPainter, frame: Frame, markers: list[Marker], colours: Theme) -> None:
    rect = frame.rect
    taken: list[QRectF] = []
    painter.setFont(theme.font(11))
    labels = []
    drawn = None
    for marker in markers:
        x = None if marker.x is None else float(frame.x(marker.x))
        y = None if marker.y is None else float(frame.y(marker.y))
        anchor = QPointF(rect.right() if x is None else x, rect.top() if y is None else y)
        if not rect.adjusted(-1, -1, 1, 1).contains(anchor) or np.isnan(anchor.x() + anchor.y()):
            continue
        colour = colours.colour(marker.colour)
        painter.setPen(
            QPen(colour, 1, Qt.PenStyle.SolidLine if marker.on_drag else Qt.PenStyle.DashLine)
        )
        if x is None:
            painter.drawLine(QPointF(rect.left(), anchor.y()), anchor)
        elif y is None:
            painter.drawLine(anchor, QPointF(x, rect.bottom()))
        else:
            _paint_dot(painter, anchor, colour, colours)
        if marker.label and (places := _free_places(painter, marker.label, anchor, rect, taken)):
            place = places[0]
            if x is not None and y is not None:  # a point lies on a curve that its label may hide
                drawn = drawn or _drawn_points(frame)
                place = min(places[:4], key=partial(_covered, *drawn))
            taken.append(place)
            labels.append((place, marker.label, colour))
    labels += part_labels(painter, frame, taken, markers, colours)
    for place, label, colour in labels:
        _paint_label(painter, place, label, colour, colours)


def paint_point(
    painter: QPainter, marker: Marker, anchor: QPointF, rect: QRectF, colours: Theme
) -> None:
    """One marker at a pixel of the caller's choosing."""
    colour = colours.colour(marker.colour)
    painter.setFont(theme.font(11))
    _paint_dot(painter, anchor, colour, colours)
    for place in _free_places(painter, marker.label, anchor, rect, [])[:1]:
        _paint_label(painter, place, marker.label, colour, colours)


def _paint_dot(painter: QPainter, anchor: QPointF, colour: QColor, colours: Theme) -> None:
    painter.setPen(QPen(colours.colour("base"), 1.5))
    painter.setBrush(colour)
    painter.drawEllipse(anchor, 4.5, 4.5)


def _paint_label(
    painter: QPainter, place: QRectF, text: str, colour: QColor, colours: Theme
) -> None:
    painter.fillRect(place, colours.colour("base", 0.82))
    painter.setPen(colour)
    painter.drawText(place, CENTRE, text)


def _free_places(
    painter: QPainter, text: str, anchor: QPointF, rect: QRectF, taken: list[QRectF]
) -> list[QRectF]:
    """Beside the anchor, inside the plot and clear of other labels; the nearest first."""
    metrics = painter.fontMetrics()
    width, height = metrics.horizontalAdvance(text) + 6, metrics.height() + 1
    places = (
        QRectF(left, anchor.y() + row * height + (3 if row >= 0 else -3), width, height)
        for row in (-1, 0, 1, -2, 2, 3)
        for left in (anchor.x() + 4, anchor.x() - width - 4)
    )
    return [p for p in places if rect.contains(p) and not any(map(p.intersects, taken))]


def _drawn_points(frame: Frame) -> tuple[Array, Array]:
    lines = [s for s in frame.chart.series if s.style not in ("backdrop", "faint", "part")]
    x = np.concatenate([np.empty(0), *(series.x for series in lines)])
    y = np.concatenate([np.empty(0), *(series.y for series in lines)])
    return frame.x(x), frame.y(y)


def _covered(x: Array, y: Array, place: QRectF) -> int:
    across = (place.left() <= x) & (x <= place.right())
    return int(np.count_nonzero(across & (place.top() <= y) & (y <= place.bottom())))


def part_labels(
    painter: QPainter, frame: Frame, taken: list[QRectF], markers: list[Marker], colours: Theme
) -> list[tuple[QRectF, str, QColor]]:
    """Each leg's name, on its own line, at the place in view that is clearest of other lines."""
    lines = [s for s in frame.chart.series if s.style != "backdrop" and s.x.size]
    if frame.rect.width() < 4 * _STEP or not any(series.style == "part" for series in lines):
        return []
    rect, metrics, labels = frame.rect, painter.fontMetrics(), []
    across = np.arange(rect.left(), rect.right(), _STEP)
    heights = np.array(
        [np.interp(across, frame.x(s.x), frame.y(s.y), np.nan, np.nan) for s in lines]
    )
    uprights = frame.x(
        [marker.x for marker in markers if marker.y is None and marker.x is not None]
    )
    weights = np.array([1.0 if series.style == "part" else 4.0 for series in lines])
    for own, series in enumerate(lines):
        if series.style != "part":
            continue
        tag = series.tag or series.name
        width, height = metrics.horizontalAdvance(tag) + 6, metrics.height()
        under = abs(across[:, None] - across) <= width / 2  # [the label's centre, a sample]
        gaps = abs(heights[:, None, :] - heights[own][:, None])  # [line, centre, sample]
        nearness = (under & (gaps < 0.7 * height)).sum(2) + 0.2 * (under & (gaps < 2 * height)).sum(
            2
        )
        nearness[own] = 0
        cost = weights @ nearness + 3 * (abs(across[:, None] - uprights) < width / 2).sum(1)
        cost = cost - abs(across - rect.center().x()) / rect.width()  # ties go outwards
        # Where legs are flat they lie together, and a name could belong to any of them.
        cost += _FLAT * (abs(np.gradient(heights[own])) < 0.01)
        for at in np.argsort(cost):
            place = QRectF(across[at] - width / 2, heights[own, at] - height / 2, width, height)
            clear = np.isfinite(place.top()) and not any(map(place.intersects, taken))
            if clear and rect.contains(place):
                taken.append(place)
                labels.append((place, tag, colours.colour(series.colour)))
                break
    return labels
