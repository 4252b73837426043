"""The key to a heat map's colours, beside the plot. An end that is clipped comes to a point."""

import math
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.colour_scale import ColourScale
from optiondesk.gui.charts.painting import CENTRE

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
        numbers = max(map(measure, scale.end_texts())) if scale else 0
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
        for bottom, top, colour in zip(edges, edges[1:], scale.band_colours(), strict=False):
            painter.setPen(QPen(colour, 0.5))
            painter.setBrush(colour)
            painter.drawPolygon([*bottom, *top[::-1]])
        painter.setPen(QPen(self._colours.colour("faded"), 0.8))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon([edge[0] for edge in edges] + [edge[1] for edge in edges[::-1]])
        painter.setPen(self._colours.colour("muted"))
        painter.setFont(theme.font(11))
        texts = scale.end_texts()
        for index in spaced(len(texts), 2 * reach / _LINE):
            place = QRectF(right + 5, heights[index] - _LINE / 2, self.width() - right, _LINE)
            painter.drawText(place, _LEFT, texts[index])
        painter.save()
        painter.setFont(theme.font(12))
        painter.translate(self.width() - _LINE / 2, middle)
        painter.rotate(-90)
        painter.drawText(QRectF(-middle, -_LINE / 2, 2 * middle, _LINE), CENTRE, self._label)
        painter.restore()


def spaced(count: int, room: float) -> list[int]:
    """Which of `count` levels to label, given room for so many. Both ends are among them."""
    stride = math.ceil((count - 1) / max(room, 1))
    return [*range(0, count - stride, stride), count - 1]
