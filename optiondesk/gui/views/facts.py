"""A page's facts: a column beside its chart, or a row."""

from collections.abc import Sequence

from PySide6.QtCore import QPoint, QSize
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from optiondesk.gui import theme
from optiondesk.gui.widgets.labels import Figure, fill_figures
from optiondesk.text.tables import Fact

_INDENT, _LEAST_WIDTH, _ACROSS = 14, 110, 22  # pixels
_TIGHT, _LOOSE = 2, 14  # between the facts of a column, as its height allows
_UNBOUNDED = 16_777_215  # Qt's largest size


class Facts(QWidget):
    """What does not fit starts another column or row, so that no fact is ever cut off."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._upright = False
        self._figures: list[Figure] = []
        self._labels: list[str] = []
        self._lone_width = _LEAST_WIDTH
        self.hide()

    @property
    def figures(self) -> list[Figure]:
        return self._figures[: len(self._labels)]

    def show_facts(self, facts: Sequence[Fact], *, upright: bool) -> None:
        while len(self._figures) < len(facts):
            self._figures.append(figure := Figure(pixels=14))
            figure.setParent(self)
        fill_figures(self._figures, facts)
        if (labels := [fact.label for fact in facts]) != self._labels:
            self._labels, self._lone_width = labels, _LEAST_WIDTH
        if upright != self._upright:
            self._upright = upright
            self.setMinimumSize(0, 0)
            self.setMaximumSize(_UNBOUNDED, _UNBOUNDED)
        self.setVisible(bool(facts))
        self._place()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._place()

    def paintEvent(self, _event: QPaintEvent) -> None:
        if self._upright:
            with QPainter(self) as painter:
                painter.fillRect(0, 4, 1, self.height() - 8, theme.current().colour("line"))

    def _place(self) -> None:
        sizes = [_size(figure) for figure in self.figures]
        if sizes:
            places = self._in_columns(sizes) if self._upright else self._in_rows(sizes)
            for figure, place, size in zip(self.figures, places, sizes, strict=True):
                figure.setGeometry(place.x(), place.y(), size.width(), size.height())

    def _in_columns(self, sizes: list[QSize]) -> list[QPoint]:
        height, room = sizes[0].height(), self.height() - 4
        columns = -(-len(sizes) // max((room + _TIGHT) // (height + _TIGHT), 1))
        rows = -(-len(sizes) // columns)
        pitch = min(max(room // rows, height + _TIGHT), height + _LOOSE)
        places, left = [], _INDENT
        for start in range(0, len(sizes), rows):
            column = sizes[start : start + rows]
            places += [QPoint(left, 4 + row * pitch) for row in range(len(column))]
            left += max(size.width() for size in column) + _INDENT
        # A lone column only widens, or the chart would shift as digits come and go.
        self._lone_width = max(self._lone_width, left - _INDENT if columns == 1 else 0)
        self.setFixedWidth(max(self._lone_width, left - _INDENT))
        return places

    def _in_rows(self, sizes: list[QSize]) -> list[QPoint]:
        places, x, y = [], 0, 0
        for size in sizes:
            if x and x + size.width() > self.width():
                x, y = 0, y + size.height() + 4
            places.append(QPoint(x, y))
            x += size.width() + _ACROSS
        self.setFixedHeight(y + sizes[0].height())
        return places


def _size(figure: Figure) -> QSize:
    caption, value = figure.caption, figure.value
    return QSize(max(caption.width(), value.width()), caption.height() + value.height() + 1)
