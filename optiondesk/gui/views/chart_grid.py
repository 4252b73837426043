"""A page's charts in the window: one above the other, or side by side under one legend."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QGridLayout, QSizePolicy

from optiondesk.views.figures import Chart, chart_rows

if TYPE_CHECKING:
    from optiondesk.gui.charts.header import SharedHeader
    from optiondesk.gui.charts.widget import ChartWidget


class ChartGrid(QGridLayout):
    def __init__(self, new_chart: Callable[[], "ChartWidget"]) -> None:
        super().__init__()
        self.setSpacing(0)
        self._new_chart = new_chart
        self.charts: list[ChartWidget] = []  # those beyond the page's are hidden
        self._header: SharedHeader | None = None
        self._shape: tuple[int, list[int]] = (1, [])

    def show_charts(self, charts: Sequence[Chart]) -> None:
        while len(self.charts) < len(charts):
            self.charts.append(self._new_chart())
        columns = max(map(len, chart_rows(charts)), default=1)
        if (shape := (columns, [chart.weight for chart in charts])) != self._shape:
            self._shape = shape
            self._arrange(*shape)
        small = [chart for chart in charts if chart.small]
        if small and not self._header:
            from optiondesk.gui.charts.header import SharedHeader  # as slow to import as a chart

            self._header = SharedHeader(self.charts[0].parentWidget())
            self.addWidget(self._header, 0, 0, 1, -1)
        if self._header:
            self._header.setVisible(bool(small))
            self._header.show_charts(small)
        for widget, chart in zip(self.charts, charts, strict=False):
            widget.show_chart(chart)

    def _arrange(self, columns: int, weights: list[int]) -> None:
        """Row 0 is the shared header's."""
        for row in range(self.rowCount()):
            self.setRowStretch(row, 0)
        for column in range(max(self.columnCount(), columns)):
            self.setColumnStretch(column, int(column < columns))
        for index, widget in enumerate(self.charts):
            self.removeWidget(widget)
            if index < len(weights):
                row, column = divmod(index, columns)
                self.addWidget(widget, row + 1, column)
                self.setRowStretch(row + 1, weights[index])
            wish = QSizePolicy.Policy.Ignored if columns > 1 else QSizePolicy.Policy.Expanding
            widget.setSizePolicy(wish, wish)
            widget.setVisible(index < len(weights))
