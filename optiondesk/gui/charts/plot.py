"""Draws all that lies between a flat chart's axes, from the back to the front."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter, QPen

from optiondesk.gui.charts.axes import from_view
from optiondesk.gui.charts.colour_scale import ColourScale
from optiondesk.gui.charts.heat_map import paint_heat_map
from optiondesk.gui.charts.markers import paint_markers
from optiondesk.gui.charts.painting import Frame, paint_nodes, paint_series
from optiondesk.gui.theme import Theme
from optiondesk.views.figures import Marker


def paint_plot(
    painter: QPainter,
    frame: Frame,
    rules: Sequence[Sequence[float]],
    markers: list[Marker],
    scale: ColourScale | None,
    colours: Theme,
) -> None:
    """`rules` are the positions of the grid lines, along x and along y."""
    chart, rect = frame.chart, frame.rect
    painter.setPen(QPen(colours.colour("grid"), 1))
    for position in rules[0]:
        x = round(float(frame.x(from_view(chart.x, position)))) + 0.5
        painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))
    for position in rules[1]:
        y = round(float(frame.y(from_view(chart.y, position)))) + 0.5
        painter.setPen(QPen(colours.colour("grid" if position or chart.y.log else "faded"), 1))
        painter.drawLine(QLineF(rect.left(), y, rect.right(), y))
    if chart.heat_map and scale:
        paint_heat_map(painter, frame, chart.heat_map, scale, colours)
    for series in sorted(chart.series, key=lambda series: series.style != "pinned"):
        if series.x.size:
            paint_series(painter, frame, series, colours)
    if chart.nodes:
        paint_nodes(painter, frame, chart.nodes, colours)
    paint_markers(painter, frame, markers, colours)
