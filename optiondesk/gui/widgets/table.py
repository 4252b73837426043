"""The widget that shows any `Table`."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QTableView

from optiondesk.desk.desk import Change
from optiondesk.files.table_writing import to_cells
from optiondesk.gui import theme
from optiondesk.gui.widgets.labels import tooltip
from optiondesk.text.tables import Column, Table

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
ROW_HEIGHT = 23
_SAMPLE = 40  # rows measured for a column's width


class _Model(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.table = Table("", ())
        self._rows = 0
        self._alignments: list[Qt.AlignmentFlag] = []
        self._largest = 1.0

    def show_table(self, table: Table) -> None:
        reshaped = (table.row_count, len(table.columns)) != (self._rows, len(self.table.columns))
        if reshaped:
            self.beginResetModel()
        self.table, self._rows = table, table.row_count
        self._alignments = [LEFT if column.textual else RIGHT for column in table.columns]
        self._largest = largest_shaded(table)
        if reshaped:
            self.endResetModel()
        elif table.columns:  # keep the selection and the scroll position
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, len(table.columns) - 1)

    def rowCount(self, _parent: Index | None = None) -> int:
        return self._rows

    def columnCount(self, _parent: Index | None = None) -> int:
        return len(self.table.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            labelled = self.table.frozen and role == Role.DisplayRole
            return self.table.columns[0].text(section) if labelled else None
        if section >= len(self.table.columns):
            return None
        if role == Role.TextAlignmentRole:
            return self._alignments[section]
        return self.table.columns[section].name if role == Role.DisplayRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role not in _ROLES:
            return None
        row, column = index.row(), self.table.columns[index.column()]
        if role == Role.DisplayRole:
            return column.text(row)
        if role == Role.TextAlignmentRole:
            return self._alignments[index.column()]
        if role == Role.ToolTipRole:
            return tooltip(column.text(row)) if column.textual else None
        return cell_colour(self.table, column, row, self._largest, theme.current())


_ROLES = {
    int(role)
    for role in (Role.DisplayRole, Role.TextAlignmentRole, Role.ToolTipRole, Role.BackgroundRole)
}


def largest_shaded(table: Table) -> float:
    shaded = (value for column in table.columns if column.shaded for value in column.values)
    return float(max((abs(value) for value in shaded if _finite(value)), default=0) or 1)


def cell_colour(
    table: Table, column: Column, row: int, largest: float, colours: theme.Theme
) -> QColor | None:
    if row in table.flagged:
        return colours.colour("error", 0.14)
    if column.shaded and row < len(column.values) and _finite(value := column.values[row]):
        return colours.colour("gain" if value > 0 else "loss", 0.55 * abs(value) / largest)
    return colours.colour("accent", 0.14) if row in table.highlighted else None


def _finite(value: Any) -> bool:
    return isinstance(value, Real) and math.isfinite(value)


class TableWidget(QTableView):
    def __init__(
        self,
        apply: Callable[[Change], None] | None = None,
        copy: Callable[[Table], None] = lambda table: QGuiApplication.clipboard().setText(
            to_cells(table)
        ),
    ) -> None:
        super().__init__()
        self._apply, self._copy = apply, copy
        self._model = _Model(self)
        self._widths: list[int] = []
        self.setModel(self._model)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.horizontalHeader().setHighlightSections(False)
        self.clicked.connect(self._pick)
        self.horizontalScrollBar().valueChanged.connect(self._follow_scroll)

    @property
    def table(self) -> Table:
        return self._model.table

    def show_table(self, table: Table) -> None:
        moved = table.highlighted != self.table.highlighted
        self._model.show_table(table)
        self.setAccessibleName(table.title)
        self._widths = [self._width(column) for column in table.columns]
        self._fit_columns()
        self._follow_scroll()
        if moved and table.highlighted:
            row = min(table.highlighted)
            if not 0 <= self.rowViewportPosition(row) < self.viewport().height() - ROW_HEIGHT:
                self.scrollTo(self._model.index(row, 0), QTableView.ScrollHint.PositionAtCenter)
        self.viewport().update()

    def selected_table(self) -> Table:
        """The selected block, or all of the table if at most one cell is selected."""
        ranges = [
            self.selectionModel().selection().at(i)
            for i in range(self.selectionModel().selection().count())
        ]
        rows = sorted({row for part in ranges for row in range(part.top(), part.bottom() + 1)})
        picked = sorted({c for part in ranges for c in range(part.left(), part.right() + 1)})
        if len(rows) * len(picked) <= 1:
            return self.table
        columns = [self.table.columns[index] for index in picked]
        cut = (replace(c, values=[c.values[r] for r in rows if r < len(c.values)]) for c in columns)
        return Table(self.table.title, tuple(cut))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self._copy(self.selected_table())
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._pick(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def _width(self, column: Column) -> int:
        count = len(column.values)
        rows: Iterable[int] = range(0, count, max(count // _SAMPLE, 1))
        if count and isinstance(column.values, np.ndarray) and column.values.dtype.kind == "f":
            known = np.nan_to_num(column.values)  # the extremes are the widest
            tiny = np.where(abs(known) < 1e-7, np.inf, abs(known))
            rows = (int(known.argmin()), int(known.argmax()), int(tiny.argmin()))
        longest = max((column.text(row)[:90] for row in rows), key=len, default="")
        measure = self.fontMetrics().horizontalAdvance
        return max(measure(column.name) + 16, measure(longest) + 14)

    def _follow_scroll(self) -> None:
        """Once a frozen first column has scrolled away, the row headings repeat it."""
        gone = self.table.frozen and self.horizontalScrollBar().value() > self.columnWidth(0) / 2
        self.verticalHeader().setVisible(gone)
        self.verticalHeader().viewport().update()

    def _fit_columns(self) -> None:
        for index, width in enumerate(spread(self._widths, self.viewport().width())):
            self.setColumnWidth(index, width)

    def _pick(self, index: QModelIndex) -> None:
        pick = self.table.on_click
        if (
            self._apply
            and pick
            and index.isValid()
            and (change := pick(index.row(), index.column()))
        ):
            self._apply(change)


def spread(widths: list[int], room: int) -> list[int]:
    """Share spare room among columns, short of making a narrow table hard to read across."""
    spare = min(max(room - sum(widths), 0) // max(len(widths), 1), 90)
    return [width + spare for width in widths]
