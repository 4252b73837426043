"""The key to a heat map's colours, beside the plot. An end that is clipped comes to a point."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.colour_scale import ColourScale
from optiondesk.gui.charts.painting import paint_along

_GAP, _WIDTH, _POINT, _LINE = 12, 13, 13, 17  # pixels
_TALLEST = 380
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class ColourBar(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._scale: ColourScale | None = None
        self._label, self._colours = "", theme.current()
        self.setFixedWidth(0)

    def show_scale(self, scale: ColourScale | None, label: str, colours: theme.Theme) -> None:
        if not (scale or self._scale):
            return
        self._scale, self._label, self._colours = scale, label, colours
        measure = QFontMetrics(theme.font(11)).horizontalAdvance
        numbers = max(measure(text) for _at, text in scale.marks(_TALLEST)) if scale else 0
        self.setFixedWidth(_GAP + _WIDTH + numbers + 10 + _LINE if scale else 0)
        self.update()

    def paint(self, painter: QPainter, *_options: Any) -> None:
        if not (scale := self._scale):
            return
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        middle, reach = self.height() / 2, min(self.height(), _TALLEST) / 2 - _POINT
        heights = np.linspace(middle + reach, middle - reach, scale.levels.size).tolist()
        left, right, (below, above) = _GAP, _GAP + _WIDTH, scale.clipped
        # The two ends of each edge, from the bottom up. Those of a point coincide.
        edges = [(QPointF(left, height), QPointF(right, height)) for height in heights]
        low, high = (QPointF(left + _WIDTH / 2, middle + way * (reach + _POINT)) for way in (1, -1))
        edges = [*[(low, low)] * below, *edges, *[(high, high)] * above]
        for lower, upper, colour in zip(edges, edges[1:], scale.band_colours(), strict=False):
            painter.setPen(QPen(colour, 0.5))
            painter.setBrush(colour)
            painter.drawPolygon([*lower, *upper[::-1]])
        painter.setPen(QPen(self._colours.colour("faded"), 0.8))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon([edge[0] for edge in edges] + [edge[1] for edge in edges[::-1]])
        painter.setPen(self._colours.colour("muted"))
        painter.setFont(theme.font(11))
        for level, text in scale.marks(2 * reach / _LINE):
            top = float(np.interp(level, scale.levels, heights)) - _LINE / 2
            painter.drawText(QRectF(right + 5, top, self.width() - right, _LINE), _LEFT, text)
        painter.setFont(theme.font(12))
        paint_along(painter, self._label, QPointF(self.width() - _LINE / 2, middle), -90)
