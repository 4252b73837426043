"""The widget that shows any `Chart`, with zoom, pan, a crosshair and draggable markers."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, QTimer, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QGraphicsItem

from optiondesk.desk.state import Angle
from optiondesk.gui import lifetime, theme
from optiondesk.gui.charts import painting
from optiondesk.gui.charts.axes import AxisItem, data_spans, from_view, to_view
from optiondesk.gui.charts.colour_bar import ColourBar
from optiondesk.gui.charts.colour_scale import ColourScale, colour_scale
from optiondesk.gui.charts.header import Header
from optiondesk.gui.charts.plot import paint_plot
from optiondesk.gui.charts.readout import paint_crosshair, readout
from optiondesk.gui.charts.surface import Scene, paint_surface, within_reach
from optiondesk.views.figures import USUAL_ANGLE, Axis, Chart, Marker, Span

_AXIS_WIDTH = 74  # pixels, unless its numbers need more
_AXIS_TITLE = 30  # pixels of that, for its title and ticks
_SPARED = 20  # pixels of that which a small chart, with no such title, does without
_CRAMPED = 160  # pixels of height, under which the axes' titles give way to the plot
_DEGREES_A_PIXEL, _DEGREES_A_KEY = 0.4, 5.0
_GRAB = 6  # pixels either side of a draggable line
_PAN_KEYS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_ZOOM_KEYS = {Qt.Key.Key_Plus: 0.5, Qt.Key.Key_Equal: 0.5, Qt.Key.Key_Minus: 2.0}


class _Box(pg.ViewBox):  # type: ignore[misc]
    diffusive = False  # a tree spreads with the root of time, so its height zooms at half the rate

    def scaleBy(self, s: Any = None, center: Any = None, x: Any = None, y: Any = None) -> None:
        if self.diffusive and s is not None and None not in (s[0], s[1]):
            s = (s[0], s[1] ** 0.5)
        super().scaleBy(s, center, x, y)


class _Layer(pg.GraphicsWidget):  # type: ignore[misc]
    """Covers the plot area, and paints in its pixels."""

    def __init__(self, box: _Box, draw: Callable[[QPainter], None]) -> None:
        super().__init__(box)
        self._draw = draw
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def paint(self, painter: QPainter, *_options: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        with np.errstate(all="ignore"):
            self._draw(painter)


class ChartWidget(pg.PlotWidget):  # type: ignore[misc]
    """The wheel or + and − zoom, a drag or the arrows pan, and a double click or 0 resets.

    On a 3-D surface, a drag or the arrows turn it instead.
    """

    edited = Signal(object, str)  # a change to the desk, and the name of its gesture
    dragging = Signal(bool)
    turned = Signal(object)  # the angle at which a surface was left

    def __init__(self, colours: theme.Theme | None = None) -> None:
        """`colours` are for an export; the window's charts follow its theme."""
        self.chart = Chart("", Axis(""), Axis(""))
        self._ready = False
        axes = {side: AxisItem(side) for side in ("left", "bottom")}
        super().__init__(viewBox=_Box(enableMenu=False), axisItems=axes, enableMenu=False)
        self._fixed_colours, self._axes = colours, axes
        self.box: _Box = self.plotItem.vb
        self.box.disableAutoRange()
        self.plotItem.hideButtons()
        # pyqtgraph leaves these two with no parent, for the collector to delete on any thread.
        lifetime.tie(self.plotItem.ctrlMenu, self)
        self.plotItem.stateGroup.setParent(self)
        self.plotItem.layout.setContentsMargins(2, 4, 24, 2)
        axes["left"].setWidth(_AXIS_WIDTH)
        self._header, self._bar = Header(), ColourBar()
        self._scale: ColourScale | None = None
        # Painted first: Qt's SVG writer would leave it inside the plot's clip, and so unseen.
        for item, row, column in ((self._header, 0, 1), (self._bar, 2, 2)):
            item.setZValue(self.box.zValue() - 1)
            self.plotItem.layout.removeItem(self.plotItem.layout.itemAt(row, column))
            self.plotItem.layout.addItem(item, row, column)
        self._content = _Layer(self.box, self._paint_content)
        self._crosshair = _Layer(self.box, self._paint_crosshair)
        if colours is None:  # so that a moving crosshair does not redraw the data
            self._content.setCacheMode(QGraphicsItem.CacheMode.DeviceCoordinateCache)
        self._pointer: QPointF | None = None
        self._pressed_at = QPointF()
        self._dragged: tuple[int, Marker] | None = None
        self._turning_from: Angle | None = None  # during a drag of a surface
        self._rough = QTimer(self, singleShot=True, interval=150)  # runs while a surface turns
        self._rough.timeout.connect(self._content.update)
        self._zoomed = False
        self._sent: deque[tuple[Span, Span]] = deque(maxlen=64)
        self._zoom_timer = QTimer(self, singleShot=True, interval=40)
        self._zoom_timer.timeout.connect(self._send_zoom)
        self.box.sigResized.connect(self._fit)
        self.box.sigRangeChanged.connect(self._redraw)
        self.box.sigRangeChangedManually.connect(self._moved_by_hand)
        self.setMinimumHeight(60)
        self.setAcceptDrops(False)  # a dropped file is for the window
        self._ready = True

    @property
    def colours(self) -> theme.Theme:
        return self._fixed_colours or theme.current()

    def show_chart(self, chart: Chart) -> None:
        if chart.angle and self._turning_from:
            chart = replace(chart, angle=self.chart.angle or chart.angle)
        before, self.chart = self.chart, chart
        if bool(chart.angle) != bool(before.angle):
            for axis in self._axes.values():
                axis.setVisible(not chart.angle)
        if chart.small != before.small:
            self.plotItem.layout.setContentsMargins(2, 4, 14 if chart.small else 24, 2)
        self._zoomed &= (before.x.label, before.y.label) == (chart.x.label, chart.y.label)
        self.setAccessibleName(chart.title)
        self.setBackground(self.colours.base)
        self._axes["bottom"].show_axis(chart.x, self.colours)
        self._axes["left"].show_axis(chart.y, self.colours)
        grid = chart.heat_map
        self._scale = colour_scale(grid, self.colours) if grid else None
        label = grid.label if grid and not chart.angle else ""  # a surface's third axis has it
        self._bar.show_scale(self._scale, label, self.colours)
        self._fit()
        self.box.diffusive = chart.on_zoom is not None
        (left, right), (bottom, top) = (
            to_view(axis, axis.limits).tolist() if axis.limits else (-1e300, 1e300)
            for axis in (chart.x, chart.y)
        )
        spans = data_spans(chart)
        closest = min(3.0, float(np.ptp(spans[0]))) if chart.x.whole and not chart.x.log else None
        self.box.setLimits(xMin=left, xMax=right, yMin=bottom, yMax=top, minXRange=closest)
        if chart.on_zoom:  # an answer to an earlier zoom must not undo a later one
            held = (chart.x.span, chart.y.span) in self._sent or self._zoom_timer.isActive()
        else:
            held = self._zoomed or self._dragged is not None
        if not held:
            self._sent.clear()
            self.box.setRange(None, *spans, padding=0)
        self._redraw()

    def chart_in_view(self) -> Chart:
        """The chart as zoomed, for export."""
        if not self._zoomed or self.chart.angle:
            return self.chart
        x, y = self._spans()
        return replace(self.chart, x=replace(self.chart.x, span=x), y=replace(self.chart.y, span=y))

    def turn_to(self, angle: Angle) -> None:
        """If it shows a surface."""
        if self.chart.angle not in (None, angle):
            self.chart = replace(self.chart, angle=angle)
            self._point_at(None)
            self._content.update()

    def reset_view(self) -> None:
        if self.chart.angle:
            self.turned.emit(USUAL_ANGLE)
            return
        self._zoomed = False
        self._zoom_timer.stop()
        if self.chart.on_zoom:
            self.edited.emit(self.chart.on_zoom(None), "zoom")
        else:
            self.show_chart(self.chart)

    def frame(self) -> painting.Frame:
        x, y = self.box.viewRange()
        return painting.Frame(self.chart, self.box.rect(), tuple(x), tuple(y))

    def pixel_of(self, x: float, y: float) -> QPointF:
        """Where a data point is, in the widget."""
        frame = self.frame()
        return QPointF(self.mapFromScene(self.box.mapToScene(float(frame.x(x)), float(frame.y(y)))))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed_at, self._turning_from = event.position(), self.chart.angle
        if self._turning_from:
            return
        self._dragged = (
            self._marker_at(event) if event.button() == Qt.MouseButton.LeftButton else None
        )
        if self._dragged:
            self.dragging.emit(True)
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if not self._ready:
            return
        if self._turning_from:
            moved = (event.position() - self._pressed_at) * _DEGREES_A_PIXEL
            self._turn(self._turning_from, moved.x(), moved.y())
            return
        if self._dragged and (drag := self._dragged[1].on_drag):
            x = self._data_at(self._in_box(event))[0]
            self._dragged = self._dragged[0], replace(self._dragged[1], x=x)
            self.edited.emit(drag(x), "drag")
            self._redraw()
            return
        super().mouseMoveEvent(event)
        usual = Qt.CursorShape.OpenHandCursor if self.chart.angle else Qt.CursorShape.ArrowCursor
        self.viewport().setCursor(Qt.CursorShape.SizeHorCursor if self._marker_at(event) else usual)
        self._point_at(self._in_box(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._turning_from or self.chart.angle:
            start, self._turning_from = self._turning_from, None
            if start and self.chart.angle not in (None, start):
                self.turned.emit(self.chart.angle)
            return
        if self._dragged:
            self._dragged = None
            self.dragging.emit(False)
            self.show_chart(self.chart)
            return
        super().mouseReleaseEvent(event)
        point, pick = self._in_box(event), self.chart.on_click
        clicked = (event.position() - self._pressed_at).manhattanLength() < 5
        clicked &= event.button() == Qt.MouseButton.LeftButton and self.box.rect().contains(point)
        if clicked and pick and (change := pick(*self._data_at(point))):
            self.edited.emit(change, "")

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        self._pressed_at = QPointF(-99, -99)  # the release that follows is no click
        self.reset_view()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if not self.chart.angle:
            super().wheelEvent(event)

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self._point_at(None)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in _PAN_KEYS and self.chart.angle:
            right, up = _PAN_KEYS[key]
            self._turn(self.chart.angle, _DEGREES_A_KEY * right, -_DEGREES_A_KEY * up)
            self.turned.emit(self.chart.angle)
            return
        if key in _ZOOM_KEYS:
            self.box.scaleBy((_ZOOM_KEYS[key],) * 2)
        elif key in _PAN_KEYS:
            self.box.translateBy(0.15 * np.ptp(self.box.viewRange(), axis=1) * _PAN_KEYS[key])
        else:
            if key in (Qt.Key.Key_0, Qt.Key.Key_Home):
                self.reset_view()
            event.ignore()
            return
        self._moved_by_hand()

    def _turn(self, start: Angle, right: float, down: float) -> None:
        """The near side of the surface follows the hand."""
        self._rough.start()
        self.turn_to(within_reach((start[0] + right, start[1] + down)))

    def _surface(self) -> Scene | None:
        chart, scale = self.chart, self._scale
        if not (chart.angle and chart.heat_map and scale):
            return None
        return Scene(chart, chart.heat_map, scale, self.box.rect(), chart.angle)

    def _fit(self, *_details: Any) -> None:
        roomy = self.height() >= _CRAMPED or self._fixed_colours is not None
        self._axes["bottom"].label.setVisible(roomy)
        self._axes["left"].label.setVisible(roomy and not self.chart.small)
        if (height := 0 if self.chart.angle else 40 if roomy else 20) != self._axes[
            "bottom"
        ].fixedHeight:
            self._axes["bottom"].setHeight(height)
        width = self.width() - self._axes["left"].width() - self._bar.width()
        width -= 4 if self.chart.small else 30
        self._header.show_chart(self.chart, self.colours, width, wraps=roomy)
        for layer in (self._content, self._crosshair):
            layer.setGeometry(self.box.rect())

    def _redraw(self, *_details: Any) -> None:
        axis = self._axes["left"]
        measure = QFontMetrics(axis.style["tickFont"]).horizontalAdvance
        widest = max((measure(label) for _position, label in axis.marks()), default=0)
        width = max(_AXIS_WIDTH, widest + _AXIS_TITLE) - _SPARED * self.chart.small
        if (width := 0 if self.chart.angle else width) != axis.fixedWidth:
            axis.setWidth(width)
        self._content.update()

    def _moved_by_hand(self, *_details: Any) -> None:
        self._zoomed = True
        if self.chart.on_zoom and not self._zoom_timer.isActive():
            self._zoom_timer.start()

    def _spans(self) -> tuple[Span, Span]:
        (left, right), (bottom, top) = self.box.viewRange()
        x, y = self.chart.x, self.chart.y
        return (from_view(x, left), from_view(x, right)), (from_view(y, bottom), from_view(y, top))

    def _send_zoom(self) -> None:
        self._sent.append(self._spans())
        if self.chart.on_zoom:
            self.edited.emit(self.chart.on_zoom(self._sent[-1]), "zoom")

    def _in_box(self, event: QMouseEvent) -> QPointF:
        return QPointF(self.box.mapFromScene(self.mapToScene(event.position().toPoint())))

    def _data_at(self, point: QPointF) -> tuple[float, float]:
        position = self.box.mapSceneToView(self.box.mapToScene(point))
        return from_view(self.chart.x, position.x()), from_view(self.chart.y, position.y())

    def _marker_at(self, event: QMouseEvent) -> tuple[int, Marker] | None:
        frame, point = self.frame(), self._in_box(event)
        gaps = {
            index: abs(float(frame.x(marker.x)) - point.x())
            for index, marker in enumerate(self.chart.markers)
            if marker.on_drag and frame.rect.contains(point)
        }
        index = min(gaps, key=gaps.__getitem__, default=None)
        return None if index is None or gaps[index] > _GRAB else (index, self.chart.markers[index])

    def _point_at(self, point: QPointF | None) -> None:
        self._pointer = point if point is not None and self.box.rect().contains(point) else None
        self._crosshair.update()

    def _paint_content(self, painter: QPainter) -> None:
        if scene := self._surface():
            paint_surface(painter, scene, self.colours, rough=self._rough.isActive())
            return
        dragged = dict([self._dragged] if self._dragged else [])
        markers = list((dict(enumerate(self.chart.markers)) | dragged).values())
        rules = [[at for at, _label in self._axes[side].marks()] for side in ("bottom", "left")]
        paint_plot(painter, self.frame(), rules, markers, self._scale, self.colours)

    def _paint_crosshair(self, painter: QPainter) -> None:
        if (point := self._pointer) is None or (self.chart.nodes and self.chart.nodes.labels):
            return
        scene = self._surface()
        if found := scene.pick(point) if scene else (*self._data_at(point), point):
            x, y, point = found
            paint_crosshair(
                painter, self.box.rect(), point, readout(self.chart, x, y), self.colours
            )
