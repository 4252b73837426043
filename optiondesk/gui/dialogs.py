"""Small windows that never block the desk."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QFontDatabase, QGuiApplication, QKeySequence
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from optiondesk.gui.widgets.labels import button_text, plain_label
from optiondesk.gui.widgets.table import TableWidget
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.areas import full_title
from optiondesk.views.catalogue import VIEWS


class _Dialog(QDialog):
    def __init__(self, parent: QWidget | None, title: str, *parts: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(title)
        self._buttons = QDialogButtonBox()
        self._buttons.addButton(_("Close"), QDialogButtonBox.ButtonRole.RejectRole)
        self._buttons.rejected.connect(self.close)
        layout = QVBoxLayout(self)
        for part in (*parts, self._buttons):
            layout.addWidget(part)

    def add_button(self, text: str, act: Callable[[], object]) -> QPushButton:
        button = self._buttons.addButton(text, QDialogButtonBox.ButtonRole.ActionRole)
        button.clicked.connect(lambda _checked=False: act())
        button.setDefault(True)
        return button


class FaultDialog(_Dialog):
    def __init__(self, parent: QWidget, log: str) -> None:
        message = _(
            "optiondesk met a fault of its own. Your inputs are safe and you can carry on. "
            "The details below are also in {log}."
        )
        self.details = QPlainTextEdit(readOnly=True)
        self.details.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.details.setAccessibleName(_("Details"))
        text = plain_label(message.format(log=log), wrap=True)
        super().__init__(parent, _("Something went wrong"), text, self.details)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)  # typing goes on
        self.copy_button = self.add_button(_("Copy details"), self._copy)
        self.resize(680, 380)

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.details.toPlainText())


class ShortcutsDialog(_Dialog):
    def __init__(self, parent: QWidget, actions: Iterable[QAction]) -> None:
        native = QKeySequence.SequenceFormat.NativeText
        rows = [
            (action.shortcut().toString(native), action.text().replace("&&", "&").rstrip("…"))
            for action in actions
            if not action.shortcut().isEmpty()
        ]
        rows += [
            (
                "↑ ↓",
                _("In a field: change the last digit. Page Up and Page Down change it by ten."),
            ),
            ("← →", _("On Call or Put and the like: choose.")),
            ("+ − 0", _("On a chart: zoom in, zoom out and reset. The arrows pan.")),
        ]
        self.table = TableWidget()
        keys, meanings = zip(*rows, strict=True)
        self.table.show_table(
            Table(_("Shortcuts"), (Column(_("Keys"), keys), Column(_("Action"), meanings)))
        )
        super().__init__(parent, _("Shortcuts"), self.table)
        self.resize(720, 560)


class ReportDialog(_Dialog):
    def __init__(
        self, parent: QWidget, ticked: Iterable[str], export: Callable[[list[str]], None]
    ) -> None:
        self.boxes: dict[str, QCheckBox] = {}
        choices, chosen = QWidget(), set(ticked)
        grid = QGridLayout(choices)
        for index, view in enumerate(VIEWS.values()):
            box = QCheckBox(button_text(full_title(view)))
            box.setChecked(view.name in chosen)
            self.boxes[view.name] = box
            column, row = divmod(index, -(-len(VIEWS) // 3))
            grid.addWidget(box, row, column)
        text = plain_label(
            _("The report, as a PDF or a workbook, holds the figures, the inputs and these views:")
        )
        super().__init__(parent, _("Export report"), text, choices)
        self._export = export
        self.export_button = self.add_button(_("Export…"), self._accept)

    def _accept(self) -> None:
        names = [name for name, box in self.boxes.items() if box.isChecked()]
        self.close()
        self._export(names)
