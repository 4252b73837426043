"""A chart's crosshair, and what it reads at a point."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from optiondesk.gui import theme
from optiondesk.gui.charts.axes import value_text
from optiondesk.views.figures import Axis, Chart, Colour

_MOST_LINES = 12


def readout(chart: Chart, x: float, y: float) -> list[tuple[str, Colour]]:
    lines: list[tuple[str, Colour]] = [(f"{chart.x.label}: {value_text(chart.x, x)}", "muted")]
    if (chart.heat_map or chart.nodes) and chart.y.ticks:
        lines.append((f"{chart.y.label}: {value_text(chart.y, y)}", "muted"))
    if (grid := chart.heat_map) and grid.x[0] <= x <= grid.x[-1] and grid.y[0] <= y <= grid.y[-1]:
        value = grid.z[np.argmin(abs(grid.x - x)), np.argmin(abs(grid.y - y))]
        lines.append(
            (f"{grid.label}: {value_text(Axis('', percent=grid.percent), value, 4)}", "ink")
        )
    for series in sorted(chart.series, key=lambda series: series.style == "part"):
        if series.style in ("faint", "backdrop") or not series.name or not series.x.size:
            continue
        order = np.argsort(series.x)
        xs, ys = series.x[order], series.y[order]
        if series.style in ("points", "joined", "bars"):  # between points there is no value
            nearest = int(np.argmin(np.nan_to_num(abs(xs - x), nan=np.inf)))
            value, where = ys[nearest], f" ({value_text(chart.x, xs[nearest])})"
        else:
            value, where = np.interp(x, xs, ys, np.nan, np.nan), ""
        if np.isfinite(value):  # few digits: a line is only interpolated between its points
            text = value_text(chart.y, float(value), 7 if where else 4)
            lines.append((f"{series.name}{where}: {text}", series.colour))
    return lines[:_MOST_LINES]


def paint_crosshair(
    painter: QPainter,
    rect: QRectF,
    point: QPointF,
    lines: list[tuple[str, Colour]],
    colours: theme.Theme,
) -> None:
    painter.setPen(QPen(colours.colour("muted", 0.5), 1))
    painter.drawLine(QLineF(point.x(), rect.top(), point.x(), rect.bottom()))
    painter.drawLine(QLineF(rect.left(), point.y(), rect.right(), point.y()))
    painter.setFont(theme.font(11))
    metrics = painter.fontMetrics()
    width = max(metrics.horizontalAdvance(text) for text, _colour in lines) + 14
    height = metrics.height() * len(lines) + 10
    left = point.x() + 12 if point.x() + 12 + width < rect.right() else point.x() - 12 - width
    top = max(min(point.y() + 12, rect.bottom() - height), rect.top())
    painter.setPen(colours.colour("line"))
    painter.setBrush(colours.colour("base", 0.94))
    painter.drawRoundedRect(QRectF(left, top, width, height), 4, 4)
    for row, (text, colour) in enumerate(lines):
        painter.setPen(colours.colour(colour))
        painter.drawText(
            QPointF(left + 7, top + 5 + metrics.ascent() + row * metrics.height()), text
        )
