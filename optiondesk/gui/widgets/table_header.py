"""A table's headings: their groups above them, and an arrow on the one that sorts it."""

from itertools import groupby

from PySide6.QtCore import QPointF, QRect, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QTableView

from optiondesk.gui import theme
from optiondesk.gui.widgets.table_cells import CENTRE, TableModel


class TableHeader(QHeaderView):
    def __init__(self, model: TableModel, parent: QTableView) -> None:
        super().__init__(Qt.Orientation.Horizontal, parent)
        self._model = model
        self.setSectionsClickable(True)
        self.setHighlightSections(False)

    def sizeHint(self) -> QSize:
        return QSize(0, self._band() + self.fontMetrics().height() + 8)

    def paintEvent(self, _event: QPaintEvent) -> None:
        model, colours, band = self._model, theme.current(), self._band()
        columns, bottom = model.table.columns, self.height() - 1
        font, padding, _widths = model.fit
        with QPainter(self.viewport()) as painter:
            painter.setFont(font)
            painter.fillRect(self.rect(), colours.colour("window"))
            painter.fillRect(0, bottom, self.width(), 1, colours.colour("line"))
            for index, column in enumerate(columns):
                box = self._box(index, index, band, bottom - band).adjusted(padding, 0, -padding, 0)
                if box.right() < 0 or box.left() > self.width():
                    continue
                painter.setPen(colours.colour("accent" if index == model.sorted_by else "muted"))
                heading = " ".join((column.look.heading or column.name).split())
                drawn = painter.drawText(box, model.alignments[index].value, heading)
                if index == model.sorted_by:
                    self._paint_arrow(painter, drawn, box)
            painter.setFont(theme.font(12, bold=True))
            painter.setPen(colours.colour("ink"))
            for group, members in groupby(range(len(columns)), lambda i: columns[i].look.group):
                if group:
                    indexes = list(members)
                    box = self._box(indexes[0], indexes[-1], 0, band).adjusted(4, 0, -4, 0)
                    painter.drawText(box, CENTRE, group)
                    painter.fillRect(box.x(), band - 1, box.width(), 1, colours.colour("line"))

    def _paint_arrow(self, painter: QPainter, text: QRect, box: QRect) -> None:
        x = text.left() - 6 if text.right() >= box.right() - 1 else text.right() + 7
        y, tip = box.center().y() + 1, 2.5 if self._model.descending else -2.5
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setBrush(painter.pen().color())
        painter.setPen(Qt.PenStyle.NoPen)
        painter.drawPolygon([QPointF(x - 4, y - tip), QPointF(x + 4, y - tip), QPointF(x, y + tip)])
        painter.restore()

    def _band(self) -> int:
        """The height of the groups' headings."""
        grouped = any(column.look.group for column in self._model.table.columns)
        return grouped * (self.fontMetrics().height() + 5)

    def _box(self, first: int, last: int, top: int, height: int) -> QRect:
        left = self.sectionViewportPosition(first)
        right = self.sectionViewportPosition(last) + self.sectionSize(last)
        return QRect(left, top, right - left, height)
