"""The main window: it lays out the panels and ties them to one controller."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import (
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QGuiApplication,
    QKeyEvent,
    QKeySequence,
    QResizeEvent,
)
from PySide6.QtWidgets import (
    QGridLayout,
    QHBoxLayout,
    QLineEdit,
    QMainWindow,
    QVBoxLayout,
    QWidget,
)

from optiondesk.desk.workspace import SUFFIX, Workspace
from optiondesk.gui.appearance import Appearance
from optiondesk.gui.controller import Controller
from optiondesk.gui.document import Document
from optiondesk.gui.exporting import Exporter
from optiondesk.gui.faults import report_fault
from optiondesk.gui.file_access import FileAccess
from optiondesk.gui.menus import Menus, WindowCommands
from optiondesk.gui.model import Model
from optiondesk.gui.panels.headline import HeadlinePanel
from optiondesk.gui.panels.inputs import InputPanel
from optiondesk.gui.panels.notices import StatusBar, Warnings
from optiondesk.gui.panels.quote import QuotePanel
from optiondesk.gui.recovery import StateFile
from optiondesk.gui.views.tabs import Tabs
from optiondesk.gui.widgets.labels import rule
from optiondesk.gui.widgets.sheet import CellEditor

_WIDE = 1240  # pixels


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, workspace: Workspace, state: StateFile, appearance: Appearance) -> None:
        super().__init__()
        self.appearance = appearance
        self.model = Model(workspace.desk)
        self.controller = Controller(self.model, self)
        self.controller.crashed.connect(self._show_fault)
        self.files = FileAccess(self, self.controller)
        self.document = Document(self.files, appearance, workspace, state)
        self.setAcceptDrops(True)
        self.resize(1280, 720)
        if QGuiApplication.platformName() != "offscreen":  # whose screen is a made-up small one
            self.resize(self.size().boundedTo(self.screen().availableSize()))
        self._build()
        self.document.replaced.connect(self._show_view)
        appearance.reworded.connect(self._rebuild)
        appearance.restyled.connect(self.controller.recompute)

    def _rebuild(self) -> None:
        """In the new language, over the same model."""
        for part in filter(None, (self.takeCentralWidget(), self.menus, self.status)):
            part.setParent(None)
            part.deleteLater()
        self._build()
        self.document.show_title()
        self.controller.recompute()

    def _build(self) -> None:
        self.setCentralWidget(central := QWidget())  # first: each new parent restyles every child
        self.inputs = InputPanel(self.controller, central)
        self.headline = HeadlinePanel(self.controller)
        self.quote = QuotePanel(self.controller)
        self.warnings = Warnings(self.controller)
        self.status = StatusBar(self.controller)
        self.tabs = Tabs(self.controller, self.document.view)
        self.exporter = Exporter(self.files, self.tabs)
        commands = WindowCommands(
            self.ask_to_open, self.paste_data, self.focus_on, self.quote.adopt, self.finish_editing
        )
        self.menus = Menus(
            self.files, self.document, self.exporter, self.tabs, self.appearance, commands
        )
        self._results = results = QGridLayout()
        results.setVerticalSpacing(4)
        results.setColumnStretch(0, 1)
        results.addWidget(self.headline, 0, 0)
        self._place_greeks()
        top = QVBoxLayout()
        top.setContentsMargins(14, 8, 12, 4)
        top.addLayout(results)
        top.addWidget(self.warnings)
        right = QVBoxLayout()
        right.addLayout(top)
        right.addWidget(self.tabs, 1)
        layout = QHBoxLayout(central)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.inputs)
        layout.addWidget(rule(vertical=True))
        layout.addLayout(right, 1)
        self.setStatusBar(self.status)
        self.setMenuBar(self.menus)
        self.files.announced.connect(self.status.announce)
        self.files.reported.connect(self.warnings.report)
        self.document.at_risk.connect(self.warnings.warn_of_loss)
        self.tabs.view_changed.connect(self._keep_view)
        self.tabs.copy_wanted.connect(self.exporter.copy_table)
        self.focus_on("spot")

    def _show_view(self, name: str) -> None:
        self.tabs.show_view(name)

    def _keep_view(self) -> None:
        self.document.keep_view(self.tabs.pane.view.name)

    def _place_greeks(self) -> None:
        """Beside the quotes if there is room, and else under them."""
        self._narrow = self.width() < _WIDE
        self._results.addWidget(self.headline.greeks, 1, 0, 1, 1 + self._narrow)
        self._results.addWidget(self.quote, 0, 1, 2 - self._narrow, 1)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self._narrow != (self.width() < _WIDE):
            self._place_greeks()

    def focus_on(self, term: str) -> None:
        if field := self.findChild(QLineEdit, term):
            field.setFocus()
            field.selectAll()

    def finish_editing(self) -> None:
        for editor in self.findChildren(CellEditor):
            editor.finish_editing()

    def ask_to_open(self) -> None:
        if path := self.files.ask_to_open():
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        """A workspace, or a table of market data or contracts."""
        self.files.folder = path.parent
        if path.suffix.lower() == SUFFIX:
            self.document.open(path)
        else:
            from optiondesk.gui.importing import import_file  # the readers would slow start-up

            import_file(self.files, path).loaded.connect(self._show_view)

    def paste_data(self) -> None:
        if text := QGuiApplication.clipboard().text():
            from optiondesk.gui.importing import import_text

            import_text(self.files, text).loaded.connect(self._show_view)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """A paste that no field or sheet has taken is market data."""
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste_data()
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        for url in event.mimeData().urls():
            if url.isLocalFile():
                self.open_file(Path(url.toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.controller.closed:
            self.finish_editing()
            self.appearance.reworded.disconnect(self._rebuild)
            self.document.close()
            self.controller.close()
            self.closed.emit()
        event.accept()

    def _show_fault(self, error: Exception) -> None:
        report_fault(error, self)
