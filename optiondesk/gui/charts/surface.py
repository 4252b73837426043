"""Draws a heat map's grid as a 3-D surface in a box with three axes, all as vectors.

The projection is orthographic. The surface is a mesh of quadrilaterals painted from the back to
the front (the painter's algorithm), so it needs no depth buffer and no OpenGL. In the box, u and
v run from -1 to 1 along the chart's x and y, and w likewise up the colour scale.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from optiondesk.desk.state import Angle
from optiondesk.gui import theme
from optiondesk.gui.charts.axes import ticks, to_view
from optiondesk.gui.charts.colour_scale import ColourScale
from optiondesk.gui.charts.markers import paint_point
from optiondesk.gui.charts.painting import paint_along
from optiondesk.gui.theme import Theme
from optiondesk.terms.term import Array
from optiondesk.text.language import _
from optiondesk.views.figures import Axis, Chart, HeatMap

_MESH, _ROUGH_MESH = (67, 33), (34, 17)  # the most points each way: at rest, and while it turns
_TALL = 0.72  # the box's height, as a share of its side
_WIDEST = 1.75  # how far it may be stretched to fill a wide chart
_SIDE, _TOP, _BOTTOM = 92, 12, 40  # pixels round it, for the labels
_TILTS = (5.0, 85.0)  # degrees
_BEHIND = 0.15  # of depth in the box: a point with the surface this far before it is hidden
_LINE = 18  # pixels that a label needs
_Path = list[tuple[float, float, float]]  # through points of the box
_Ticks = Sequence[tuple[float, str]]  # from -1 to 1, with their labels


def within_reach(angle: Angle) -> Angle:
    turn, tilt = angle
    return round((turn + 180) % 360 - 180, 1), round(min(max(tilt, _TILTS[0]), _TILTS[1]), 1)


@dataclass(frozen=True)
class Scene:
    """A chart's surface in a rectangle, as it is seen from an angle."""

    chart: Chart
    grid: HeatMap
    scale: ColourScale
    rect: QRectF
    angle: Angle

    def u(self, values: Any) -> Array:
        return _centred(to_view(self.chart.x, values), to_view(self.chart.x, self.grid.x))

    def v(self, values: Any) -> Array:
        return _centred(to_view(self.chart.y, values), to_view(self.chart.y, self.grid.y))

    def w(self, values: Any) -> Array:
        return np.clip(_centred(values, self.scale.levels), -1, 1)

    def depth(self, u: Any, v: Any) -> Any:
        turn = math.radians(self.angle[0])
        return u * math.sin(turn) + v * math.cos(turn)

    def pixels(self, u: Any, v: Any, w: Any) -> tuple[Any, Any]:
        """The size does not depend on the turn, or the box would swell and shrink as it went."""
        turn, tilt = map(math.radians, within_reach(self.angle))
        room = self.rect.adjusted(_SIDE, _TOP, -_SIDE, -_BOTTOM)
        depth, height = math.sin(tilt), _TALL * math.cos(tilt)
        up = max(room.height(), 20) / (2 * (math.sqrt(2) * depth + height))
        across = min(max(room.width(), 20) / (2 * math.sqrt(2)), _WIDEST * up)
        up = min(up, _WIDEST * across)
        return (
            room.center().x() + across * (u * math.cos(turn) - v * math.sin(turn)),
            room.center().y() - up * (depth * self.depth(u, v) + height * w),
        )

    def point(self, u: float, v: float, w: float) -> QPointF:
        return QPointF(*self.pixels(u, v, w))

    def pick(self, pointer: QPointF) -> tuple[float, float, QPointF] | None:
        """The x, the y and the pixel of the nearest corner of the foremost cell under it."""
        u, v = self.u(self.grid.x)[:, None], self.v(self.grid.y)
        x, y = self.pixels(u, v, self.w(self.grid.z))
        places, corners = (x + 1j * y).ravel(), _cells(self.depth(u, v))
        rays = places[corners] - complex(pointer.x(), pointer.y())
        # Seen from inside a cell, its corners go once round.
        turns = np.angle(np.roll(rays, 1, axis=1) * rays.conj()).sum(axis=1)
        if not (under := np.flatnonzero(abs(turns) > np.pi)).size:
            return None
        i, j = np.unravel_index(corners[under[-1], abs(rays[under[-1]]).argmin()], x.shape)
        return float(self.grid.x[i]), float(self.grid.y[j]), QPointF(x[i, j], y[i, j])


def _cells(depths: Array) -> Any:
    """Each cell's four corners, as flat indices into the grid, from the back to the front."""
    index = np.arange(depths.size).reshape(depths.shape)
    corners = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1)
    corners = corners.reshape(-1, 4)
    return corners[np.argsort(-depths.ravel()[corners].sum(axis=1))]


def _centred(values: Any, ends: Array) -> Array:
    return np.asarray(2 * (values - ends[0]) / (ends[-1] - ends[0] or 1.0) - 1)


def paint_surface(painter: QPainter, scene: Scene, colours: Theme, *, rough: bool = False) -> None:
    """A `rough` one is quick enough to follow a drag."""
    # The floor's nearest corner, where its two labelled edges meet.
    u, v = (-1.0 if scene.depth(*way) >= 0 else 1.0 for way in ((1, 0), (0, 1)))
    x_edge = QLineF(scene.point(-1, v, -1), scene.point(1, v, -1))
    y_edge = QLineF(scene.point(u, -1, -1), scene.point(u, 1, -1))
    side = min([(-u, v), (u, -v)], key=lambda corner: scene.point(corner[0], corner[1], 0).x())
    z_edge = QLineF(scene.point(*side, -1), scene.point(*side, 1))
    chart, grid, scale = scene.chart, scene.grid, scene.scale
    x_ticks, y_ticks = _ticks(chart.x, grid.x, x_edge), _ticks(chart.y, grid.y, y_edge)
    z_ticks = [(float(scene.w(at)), text) for at, text in scale.marks(z_edge.length() / _LINE)]

    back = [(-u, v), (-u, -v), (u, -v)]  # the corners along the two far walls
    lines: list[_Path] = [[(at, v, -1), (at, -v, -1), (at, -v, 1)] for at, _text in x_ticks]
    lines += [[(u, at, -1), (-u, at, -1), (-u, at, 1)] for at, _text in y_ticks]
    lines += [[(*corner, at) for corner in back] for at, _text in z_ticks]
    outline: list[_Path] = [[(*corner, -1), (*corner, 1)] for corner in back]
    outline += [[(*corner, at) for corner in back] for at in (-1.0, 1.0)]
    for name, drawn in (("grid", lines), ("line", outline)):
        painter.setPen(QPen(colours.colour(name), 1))
        for line in drawn:
            painter.drawPolyline([scene.point(*place) for place in line])
    _paint_mesh(painter, scene, colours, rough)
    centre = scene.point(0, 0, -1)
    _paint_axis(painter, x_edge, centre, x_ticks, chart.x.label, colours)
    _paint_axis(painter, y_edge, centre, y_ticks, chart.y.label, colours)
    _paint_axis(painter, z_edge, scene.point(0, 0, 0), z_ticks, grid.label, colours, ends=True)
    _paint_points(painter, scene, colours)


def _ticks(axis: Axis, values: Array, edge: QLineF) -> _Ticks:
    ends = to_view(axis, values[[0, -1]])
    room = max(abs(edge.dx()) / 52, abs(edge.dy()) / _LINE, 1)
    found = ticks(axis, ends[0], ends[1], min(0.75 * room, 6))
    found = found[:: max(math.ceil(len(found) / (room + 1)), 1)]
    return [(float(_centred(at, ends)), text) for at, text in found]


def _paint_mesh(painter: QPainter, scene: Scene, colours: Theme, rough: bool) -> None:
    grid = scene.grid
    rows, columns = (
        np.unique(np.rint(np.linspace(0, size - 1, most)).astype(int))
        for size, most in zip(grid.z.shape, _ROUGH_MESH if rough else _MESH, strict=True)
    )
    z, u, v = (
        grid.z[np.ix_(rows, columns)],
        scene.u(grid.x[rows])[:, None],
        scene.v(grid.y[columns]),
    )
    x, y = (part.ravel().tolist() for part in scene.pixels(u, v, scene.w(z)))
    points = list(map(QPointF, x, y))
    corners = _cells(scene.depth(u, v))
    corners = corners[np.isfinite(z.ravel()[corners]).sum(axis=1) >= 3]  # three at a blank's edge
    heights = z.ravel()[corners]
    fills = scene.scale.ramp.map(scene.scale.shares(np.nanmean(heights, axis=1)))[:, :3]
    # The mesh's lines are opaque, since a PDF stores a translucent line as its outline.
    ink = colours.colour("ink")
    lines = np.rint(0.7 * fills + 0.3 * np.array([ink.red(), ink.green(), ink.blue()])).astype(int)
    for quad, known, fill, line in zip(
        corners.tolist(), np.isfinite(heights).tolist(), fills.tolist(), lines.tolist(), strict=True
    ):
        painter.setPen(QPen(QColor(*line), 0.6))
        painter.setBrush(QColor(*fill))
        painter.drawPolygon([points[at] for at, kept in zip(quad, known, strict=True) if kept])


def _paint_axis(
    painter: QPainter,
    edge: QLineF,
    inside: QPointF,
    marks: _Ticks,
    title: str,
    colours: Theme,
    *,
    ends: bool = False,
) -> None:
    """The labels go on the side away from `inside`. Only one axis may label the `ends`."""
    normal = QLineF(QPointF(), edge.normalVector().p2() - edge.p1()).unitVector().p2()
    out = -normal if QPointF.dotProduct(normal, inside - edge.center()) > 0 else normal
    painter.setPen(QPen(colours.colour("muted"), 1))
    painter.drawLine(edge)
    painter.setFont(theme.font(11))
    metrics, farthest = painter.fontMetrics(), 0.0
    for at, text in marks:
        foot = edge.pointAt((at + 1) / 2)
        painter.drawLine(foot, foot + out * 4)
        size = QSizeF(metrics.horizontalAdvance(text), metrics.ascent())
        thickness = abs(out.x()) * size.width() + abs(out.y()) * size.height()
        middle = foot + out * (7 + thickness / 2)
        if ends or abs(at) < 0.97 or abs(out.x()) < 0.7:
            paint_along(painter, text, middle, 0.0)
        farthest = max(farthest, thickness)
    painter.setFont(theme.font(12))
    paint_along(painter, title, edge.center() + out * (farthest + 19), -edge.angle())


def _paint_points(painter: QPainter, scene: Scene, colours: Theme) -> None:
    """Over the mesh, so that today's point shows from every side, with a line to the floor."""
    grid = scene.grid
    for marker in scene.chart.markers:
        if marker.x is None or marker.y is None:
            continue
        u, v = float(scene.u(marker.x)), float(scene.v(marker.y))
        along = [np.interp(marker.x, grid.x, column) for column in grid.z.T]
        w = float(scene.w(np.interp(marker.y, grid.y, along)))
        if max(abs(u), abs(v)) <= 1 + 1e-9 and math.isfinite(w):
            seen = scene.pick(scene.point(u, v, w))
            if (
                seen
                and scene.depth(scene.u(seen[0]), scene.v(seen[1])) < scene.depth(u, v) - _BEHIND
            ):
                label = _("{label} (behind)").format(label=marker.label)
                marker = replace(marker, label=label, colour="muted")
            painter.setPen(QPen(colours.colour(marker.colour, 0.7), 1, Qt.PenStyle.DashLine))
            painter.drawLine(scene.point(u, v, -1), scene.point(u, v, w))
            paint_point(painter, marker, scene.point(u, v, w), scene.rect, colours)
