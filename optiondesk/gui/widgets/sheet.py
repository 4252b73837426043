"""The widget that edits any `Sheet`: type in a cell, or paste a block from a spreadsheet."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QAbstractTableModel, Qt
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent
from PySide6.QtWidgets import (
    QMenu,
    QPushButton,
    QSizePolicy,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from optiondesk.desk.desk import Change
from optiondesk.files.table_writing import to_cells
from optiondesk.gui import theme
from optiondesk.gui.widgets.actions import ActionBar, fill_menu
from optiondesk.gui.widgets.choices import ChoiceBox
from optiondesk.gui.widgets.form import perform
from optiondesk.gui.widgets.labels import plain_label, tooltip
from optiondesk.gui.widgets.table_cells import LEFT, RIGHT, Index, Role
from optiondesk.gui.widgets.table_widths import spread
from optiondesk.text.formatting import (
    format_number,
    local_dates,
    local_decimals,
    stored_dates,
    swap_marks,
)
from optiondesk.text.language import _
from optiondesk.text.tables import Column, RowAction, Table
from optiondesk.views.figures import Action, Sheet

Cells = Mapping[tuple[int, int], str]
_ROW_HEIGHT = 21
_FEWEST_ROWS, _MOST_ROWS = 4, 12  # on show at once, of a sheet above a chart
_PADDING, _TIGHT = 18, 8  # pixels around a cell's text, and the least in a crowded sheet


class _Model(QAbstractTableModel):
    def __init__(self, sheet: Sheet, apply: Callable[[Change], None], parent: QWidget) -> None:
        super().__init__(parent)
        self.sheet, self._apply = sheet, apply
        self.hints: Cells = {}
        self.errors: Cells = {}

    def show_sheet(self, sheet: Sheet) -> None:
        if reshaped := (len(sheet.rows), sheet.columns) != (self.rowCount(), self.sheet.columns):
            self.beginResetModel()
        self.sheet = sheet
        if reshaped:
            self.hints = self.errors = {}
            self.endResetModel()

    def rowCount(self, _parent: Index | None = None) -> int:
        return len(self.sheet.rows)

    def columnCount(self, _parent: Index | None = None) -> int:
        return len(self.sheet.columns)

    def flags(self, index: Index) -> Qt.ItemFlag:
        computed = self.sheet.columns[index.column()].computed
        return super().flags(index) | (Qt.ItemFlag(0) if computed else Qt.ItemFlag.ItemIsEditable)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical or section >= len(self.sheet.columns):
            return section + 1 if role == Role.DisplayRole else None
        column = self.sheet.columns[section]
        if role == Role.TextAlignmentRole:
            return RIGHT if column.numeric and not column.choices else LEFT
        if role == Role.ToolTipRole:
            return tooltip(local_decimals(column.meaning))
        return column.name if role == Role.DisplayRole else None

    def text(self, row: int, column: int) -> str:
        cells, kind = self.sheet.rows[row], self.sheet.columns[column]
        stored = cells[column] if column < len(cells) else ""
        if kind.choices:
            return kind.choices.get(stored, stored)
        return local_dates(swap_marks(stored)) if kind.numeric else stored

    def shown(self, row: int, column: int) -> str:
        """Outside its editor a large size is grouped, and an empty cell has its hint."""
        text = self.text(row, column)
        if self.sheet.columns[column].grouped and re.fullmatch(r"-?[1-9][0-9]{4,14}", text):
            return format_number(int(text), 0)
        return text or self.hints.get((row, column), "")

    def data(self, index: Index, role: int = 0) -> Any:
        cell = (index.row(), index.column())
        if role == Role.EditRole:
            return self.text(*cell)
        if role == Role.DisplayRole:
            return self.shown(*cell)
        column = self.sheet.columns[cell[1]]
        computed = column.computed
        if role == Role.BackgroundRole and computed:
            return theme.current().colour("muted", 0.1)
        if role == Role.ForegroundRole and not (self.text(*cell) or computed):
            return theme.current().colour("muted")
        if role == Role.BackgroundRole and cell in self.errors:
            return theme.current().colour("error", 0.25)
        if role == Role.ToolTipRole:
            return tooltip(self.errors.get(cell) or self.text(*cell) * (not column.numeric))
        if role == Role.TextAlignmentRole:
            return self.headerData(cell[1], Qt.Orientation.Horizontal, role)
        return None

    def setData(self, index: Index, value: Any, _role: int = 0) -> bool:
        self.write(index.row(), index.column(), [[str(value)]])
        return True

    def write(self, row: int, left: int, block: Sequence[Sequence[str]]) -> None:
        def stored(text: str, column: int) -> str:
            kind = self.sheet.columns[min(column, len(self.sheet.columns) - 1)]
            by_label = {label.lower(): value for value, label in kind.choices.items()}
            if kind.choices:
                return by_label.get(text.lower(), text)
            return stored_dates(swap_marks(text)) if kind.numeric else text

        cells = [[stored(text.strip(), left + i) for i, text in enumerate(line)] for line in block]
        self._apply(self.sheet.write(row, left, cells))


class _Delegate(QStyledItemDelegate):
    def __init__(self, model: _Model) -> None:
        super().__init__(model)
        self._model = model

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        choices = self._model.sheet.columns[index.column()].choices
        if not choices:
            return super().createEditor(parent, option, index)
        box = ChoiceBox()
        box.setParent(parent)
        box.show_choices(choices, self._model.sheet.rows[index.row()][index.column()])
        box.activated.connect(lambda _index: self.commitData.emit(box))
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if not isinstance(editor, ChoiceBox):
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        if isinstance(editor, ChoiceBox):
            model.setData(index, editor.currentText())
        else:
            super().setModelData(editor, model, index)


class CellEditor(QTableView):
    """A sheet's cells, without its buttons."""

    def __init__(self, sheet: Sheet, apply: Callable[[Change], None]) -> None:
        super().__init__()
        self._act = partial(perform, apply, self)
        self.row_actions: Callable[[int], Sequence[RowAction]] | None = None
        self.cells = cells = _Model(sheet, apply, self)
        self.setModel(cells)
        self.setItemDelegate(_Delegate(cells))
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self._offered = 0
        self.setFont(theme.font(12))
        self.setStyleSheet("QHeaderView::section { padding: 2px 3px; }")
        self.horizontalHeader().setMinimumSectionSize(_ROW_HEIGHT)
        self.verticalHeader().setMinimumSectionSize(_ROW_HEIGHT)
        self.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.horizontalHeader().setHighlightSections(False)

    def show_sheet(self, sheet: Sheet) -> None:
        current = self.currentIndex()
        row, column = min(current.row(), len(sheet.rows) - 1), current.column()
        self.cells.show_sheet(sheet)
        self.verticalHeader().setVisible(sheet.numbered)
        if not self.currentIndex().isValid():
            self.setCurrentIndex(self.cells.index(row, column))

    def finish_editing(self) -> None:
        """Take what is typed in an open cell, as leaving it would."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        picked = [(index.row(), index.column()) for index in self.selectedIndexes()] or [(0, 0)]
        rows, columns = (range(min(axis), max(axis) + 1) for axis in zip(*picked, strict=True))
        if event.matches(QKeySequence.StandardKey.Paste):
            text = io.StringIO(QGuiApplication.clipboard().text(), newline="")
            if block := [line for line in csv.reader(text, delimiter="\t") if line]:
                self.cells.write(rows[0], columns[0], block)
        elif not self.selectedIndexes():
            super().keyPressEvent(event)
        elif event.matches(QKeySequence.StandardKey.Copy):
            copied = (Column("", [self.cells.text(row, c) for row in rows]) for c in columns)
            QGuiApplication.clipboard().setText(
                to_cells(Table("", tuple(copied))).partition("\n")[2]
            )
        elif QKeySequence(event.keyCombination()) == QKeySequence("Shift+F10"):
            self._open_menu(self.currentIndex())  # for a keyboard with no menu key
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.cells.write(rows[0], columns[0], [[""] * len(columns)] * len(rows))
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        keyboard = event.reason() == QContextMenuEvent.Reason.Keyboard
        point = self.viewport().mapFromGlobal(event.globalPos())
        self._open_menu(self.currentIndex() if keyboard else self.indexAt(point))

    def _open_menu(self, index: Index) -> None:
        if self.row_actions and index.isValid() and (offered := self.row_actions(index.row())):
            menu = QMenu(self)
            menu.setObjectName("sheet_menu")
            fill_menu(menu, [Action(one[0], one[1]) for one in offered], self._act)
            menu.aboutToHide.connect(menu.deleteLater)
            menu.popup(self.viewport().mapToGlobal(self.visualRect(index).center()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():  # the height is `fit`'s own doing
            self.fit()

    def offer_height(self, pixels: int) -> None:
        """What a sheet above a chart may take. Further rows scroll."""
        if pixels != self._offered:
            self._offered = pixels
            self.fit()

    def fit(self) -> None:
        cells, measure = self.cells, self.fontMetrics().horizontalAdvance
        rows = range(min(cells.rowCount(), 20))
        widths = []
        for index, column in enumerate(cells.sheet.columns):
            texts = [cells.shown(row, index) for row in rows]
            widths.append(max(measure(text[:48]) for text in {column.name, "000", *texts}))
        for index, column in enumerate(cells.sheet.columns):  # free text gives way to numbers
            excess = sum(widths) + _TIGHT * len(widths) - self.viewport().width()
            if excess > 0 and not (column.numeric or column.choices or column.computed):
                least = measure(column.name)
                widths[index] = max(widths[index] - excess, least)
        spare = (self.viewport().width() - sum(widths)) // max(len(widths), 1)
        padding = min(max(spare, _TIGHT), _PADDING)
        widths = [width + padding for width in widths]
        for index, width in enumerate(spread(widths, self.viewport().width())):
            self.setColumnWidth(index, width)
        overflow = self.horizontalScrollBar().sizeHint().height() * (
            sum(widths) > self.viewport().width()
        )
        if not cells.sheet.beside:
            frame = self.horizontalHeader().sizeHint().height() + overflow + 2
            fitting = min(max((self._offered - frame) // _ROW_HEIGHT, _FEWEST_ROWS), _MOST_ROWS)
            self.setFixedHeight(frame + min(cells.rowCount(), fitting) * _ROW_HEIGHT)
        self.viewport().update()


class SheetWidget(QWidget):
    def __init__(self, sheet: Sheet, apply: Callable[[Change], None]) -> None:
        super().__init__()
        self._apply, self.beside = apply, sheet.beside
        self._drawn: object = None
        self.grid = CellEditor(sheet, apply)
        self._cells = self.grid.cells
        self.grid.setAccessibleName(sheet.caption or _("Editable table"))
        self.remove_button = QPushButton(_("Remove row"))
        self.remove_button.clicked.connect(self._remove)
        self.action_bar = ActionBar(
            partial(perform, apply, self), self.remove_button, wrap=self.beside
        )
        self._caption = plain_label(role="caption", wrap=True)
        self._problem = plain_label(role="error", wrap=True)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        if self.beside:  # otherwise the pane has the buttons in its top row
            layout.addWidget(self.action_bar)
        layout.addWidget(self._caption)
        layout.addWidget(self.grid, 1)
        layout.addWidget(self._problem)
        self._problem.hide()
        if not self.beside:
            self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

    def show_sheet(self, sheet: Sheet) -> None:
        self.grid.show_sheet(sheet)
        self.action_bar.show_actions(sheet.actions)
        drawn = (sheet.columns, sheet.rows, sheet.caption, bool(sheet.remove_rows))
        if drawn == self._drawn:
            return
        self._drawn = drawn
        self.remove_button.setVisible(bool(sheet.remove_rows and sheet.rows))
        self._caption.setText(sheet.caption)
        self._caption.setVisible(bool(sheet.caption))
        self.grid.setVisible(bool(sheet.rows))
        self.grid.fit()

    def annotate(self, hints: Cells, errors: Cells) -> None:
        if (hints, errors) == (self._cells.hints, self._cells.errors) and bool(errors) == bool(
            self._problem.text()
        ):
            return
        self._cells.hints, self._cells.errors = hints, errors
        problems = [
            _("Row {row}: {reason}").format(row=row + 1, reason=reason)
            for (row, _column), reason in sorted(errors.items())[:2]
        ]
        self._problem.setText("  ".join(problems))
        self._problem.setVisible(bool(problems))
        self.grid.fit()

    def clear_hints(self) -> None:
        """They are results, such as a leg's model premium."""
        self.annotate({}, self._cells.errors)

    def _remove(self) -> None:
        sheet = self._cells.sheet
        rows = sorted({index.row() for index in self.grid.selectedIndexes()})
        if sheet.remove_rows:
            self._apply(sheet.remove_rows(rows or [len(sheet.rows) - 1]))
