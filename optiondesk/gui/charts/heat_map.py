"""Draws a heat map as filled bands with labelled contour lines, all as vectors."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from contourpy import contour_generator
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.colour_scale import ColourScale
from optiondesk.gui.charts.painting import Frame, paint_along
from optiondesk.gui.theme import Theme
from optiondesk.terms.term import Array, Mask
from optiondesk.views.figures import HeatMap

_ZERO = 0.005  # of a band's height: a cell this close to zero has no sign worth showing
_PACE = 4.0  # pixels between the points of a line at which its label is tried
_CLEAR, _AMPLE = 7.0, 18.0  # pixels from a label's middle to any other line: the least, and enough
_TRIES = 24
_Line = tuple[float, Array]  # a level, and rows of (x, y) in pixels


def paint_heat_map(
    painter: QPainter, frame: Frame, grid: HeatMap, scale: ColourScale, colours: Theme
) -> None:
    if grid.tinted is not None or min(grid.z.shape) < 2:
        _paint_cells(painter, frame, grid, scale, colours)
        return
    x, y, z = frame.x(grid.x), frame.y(grid.y), np.ma.masked_invalid(grid.z.T)
    contours = contour_generator(x, y, z, fill_type="OuterOffset")
    inner = scale.edges[1:-1].tolist()
    # Each band is painted over all those below it, which leaves no seam between them.
    for level, colour in zip([-np.inf, *inner], scale.band_colours(), strict=True):
        painter.fillPath(_region(*contours.filled(level, np.inf)), colour)
    lines = {level: contours.lines(level) for level in inner}
    if 0.0 in lines and (flat := _plateau(abs(grid.z.T) < _ZERO * scale.step)).any():
        zero = contours.filled(-_ZERO * scale.step, _ZERO * scale.step)
        painter.fillPath(_region(*zero), colours.colour("grid"))
        lines[0.0] = contour_generator(x, y, np.ma.masked_where(flat, z)).lines(0.0)
    pieces = [(level, np.asarray(line)) for level, found in lines.items() for line in found]
    covered = QRectF(QPointF(x[0], y[-1]), QPointF(x[-1], y[0]))
    _paint_contours(painter, frame, covered, pieces, scale)


def _region(outlines: Sequence[Any], offsets: Sequence[Any]) -> QPainterPath:
    """Each outline is followed by its holes."""
    path = QPainterPath()
    for points, starts in zip(outlines, offsets, strict=True):
        for ring in np.split(points, starts[1:-1]):
            path.addPath(pg.arrayToQPath(*ring.T))
    return path


def _plateau(cells: Mask) -> Mask:
    """Those that are part of a block of four, and not just on a line."""
    blocks = np.pad(cells[1:, 1:] & cells[1:, :-1] & cells[:-1, 1:] & cells[:-1, :-1], 1)
    return np.asarray(blocks[1:, 1:] | blocks[1:, :-1] | blocks[:-1, 1:] | blocks[:-1, :-1])


def _paint_contours(
    painter: QPainter, frame: Frame, covered: QRectF, lines: Sequence[_Line], scale: ColourScale
) -> None:
    painter.setFont(theme.font(10))
    metrics = painter.fontMetrics()
    widths = [metrics.horizontalAdvance(scale.text(level)) + 6.0 for level, _points in lines]
    places = _label_places(frame, covered, [points for _level, points in lines], widths)
    for (level, points), width, place in zip(lines, widths, places, strict=True):
        ink = _ink_on(scale.colours([level])[0])
        parts, length = [points], _lengths(points)
        if place is not None:  # the line breaks for its label
            start, end = _along(points, [place - width / 2, place + width / 2])
            parts = [
                np.vstack([points[length < place - width / 2], start]),
                np.vstack([end, points[length > place + width / 2]]),
            ]
            chord = QLineF(*start.tolist(), *end.tolist())
            painter.setPen(ink)
            paint_along(painter, scale.text(level), chord.center(), -chord.angle())
        ink.setAlphaF(0.55 if level else 0.9)
        for part in parts:
            painter.strokePath(pg.arrayToQPath(*part.T), QPen(ink, 0.7 if level else 1.2))


def _ink_on(background: QColor) -> QColor:
    brightness = np.dot(background.getRgbF()[:3], (0.299, 0.587, 0.114))  # type: ignore[index]
    return theme.LIGHT.colour("ink" if brightness > 0.52 else "base")


def _lengths(points: Array) -> Array:
    return np.append(0.0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))


def _along(points: Array, distances: Any) -> Array:
    length = _lengths(points)
    return np.column_stack([np.interp(distances, length, part) for part in points.T])


def _label_places(
    frame: Frame, covered: QRectF, lines: Sequence[Array], widths: Sequence[float]
) -> Iterator[float | None]:
    """How far along each line its label goes: where it is straight, in view and has room."""
    view = frame.rect.intersected(covered).adjusted(8, 8, -8, -8)

    def in_view(points: Array) -> Mask:
        inside = (points >= (view.left(), view.top())) & (points <= (view.right(), view.bottom()))
        return np.asarray(inside.all(axis=1))

    samples = []
    for points in lines:
        distances = np.arange(0.0, _lengths(points)[-1], _PACE)
        seen = in_view(found := _along(points, distances))
        samples.append((distances[seen], found[seen] @ (1, 1j)))
    marked = [m for m in frame.chart.markers if m.x is not None and m.y is not None]
    # A marker's label goes on one side of it or the other.
    taken = [complex(frame.x(m.x) + side, frame.y(m.y)) for m in marked for side in (-55, 0, 55)]
    for own, (points, width) in enumerate(zip(lines, widths, strict=True)):
        tried, middles = (part[:: len(part) // _TRIES + 1] for part in samples[own])
        starts, ends = _along(points, tried - width / 2), _along(points, tried + width / 2)
        others = np.concatenate([[], *(at for i, (_d, at) in enumerate(samples) if i != own)])
        room = abs(middles[:, None] - others).min(axis=1, initial=_AMPLE)
        apart = abs(middles[:, None] - np.array(taken)).min(axis=1, initial=np.inf)
        straight = np.hypot(*(ends - starts).T) > 0.96 * width
        fits = straight & in_view(starts) & in_view(ends) & (room >= _CLEAR) & (apart > 0.8 * width)
        if not fits.any():
            yield None
            continue
        off_centre = abs(tried - np.median(tried)) / (np.ptp(tried) + 1)
        best = int(np.argmax(np.where(fits, room / _AMPLE - off_centre, -np.inf)))
        taken.append(middles[best])
        yield float(tried[best])


def _paint_cells(
    painter: QPainter, frame: Frame, grid: HeatMap, scale: ColourScale, colours: Theme
) -> None:
    """As an image, for a tree's nodes or a single row, which have no contours between them."""
    shares = scale.shares(grid.z)
    pixels = scale.ramp.getLookupTable(nPts=256, alpha=True)[(255 * shares).astype(int)]
    if grid.tinted is not None:
        ends = np.array([colours.colour(name).getRgb() for name in ("grid", "exercise")])
        strength = 0.45 + 0.55 * shares[grid.tinted, None]
        pixels[grid.tinted] = ends[0] + strength * (ends[1] - ends[0])
    pixels[~np.isfinite(grid.z), 3] = 0
    rows = np.ascontiguousarray(pixels.transpose(1, 0, 2)[::-1])
    image = QImage(rows.data, rows.shape[1], rows.shape[0], QImage.Format.Format_RGBA8888).copy()
    (left, right), (bottom, top) = frame.x(grid.x[[0, -1]]), frame.y(grid.y[[0, -1]])
    across = 0.5 * (right - left) / max(grid.x.size - 1, 1) or frame.rect.width() / 4
    up = 0.5 * (bottom - top) / max(grid.y.size - 1, 1) or frame.rect.height() / 4
    painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)  # or a PDF takes a JPEG
    painter.drawImage(
        QRectF(QPointF(left - across, top - up), QPointF(right + across, bottom + up)), image
    )
