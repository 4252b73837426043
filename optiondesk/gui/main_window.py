"""The main window: it lays out the panels and ties them to one controller."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from optiondesk.analysis.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.files.atomic import write_atomically
from optiondesk.gui.controller import Controller
from optiondesk.gui.exporting import Exporter
from optiondesk.gui.menus import Menus
from optiondesk.gui.model import Model
from optiondesk.gui.panels.headline import HeadlinePanel
from optiondesk.gui.panels.inputs import InputPanel
from optiondesk.gui.panels.notices import StatusBar, Warnings
from optiondesk.gui.panels.quote import QuotePanel
from optiondesk.gui.views.tabs import Tabs
from optiondesk.gui.widgets.labels import rule
from optiondesk.gui.wording import failure_text
from optiondesk.language import _
from optiondesk.terms.errors import InputError


class MainWindow(QMainWindow):
    def __init__(self, desk: Desk, view: str = "tree") -> None:
        super().__init__()
        self.model = Model(desk)
        self.controller = Controller(self.model, self)
        self.exporter = Exporter(self)
        self.folder = Path.cwd()  # where file dialogs start
        self.setWindowTitle("optiondesk")
        self.resize(1280, 720)
        self._build(view)

    def _build(self, view: str) -> None:
        self.inputs = InputPanel(self.controller)
        self.headline = HeadlinePanel(self.controller)
        self.quote = QuotePanel(self.controller)
        self.warnings = Warnings(self.controller)
        self.status = StatusBar(self.controller)
        self.tabs = Tabs(self.controller, view)
        self.menus = Menus(self)
        results = QHBoxLayout()
        results.addWidget(self.headline, 1)
        results.addWidget(self.quote)
        top = QVBoxLayout()
        top.setContentsMargins(14, 8, 12, 4)
        top.addLayout(results)
        top.addWidget(self.warnings)
        right = QVBoxLayout()
        right.addLayout(top)
        right.addWidget(self.tabs, 1)
        central = QWidget()
        layout = QHBoxLayout(central)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.inputs)
        layout.addWidget(rule(vertical=True))
        layout.addLayout(right, 1)
        self.setCentralWidget(central)
        self.setStatusBar(self.status)
        self.inputs.fields["spot"].setFocus()

    def report(self, error: InputError) -> None:
        """Say why a file could not be read or written."""
        self.warnings.report(failure_text(error))

    def write_file(
        self,
        path: Path,
        make: Callable[[Progress], bytes],
        written: Callable[[], None] = lambda: None,
    ) -> None:
        """`make` runs on the file thread."""

        def done(_nothing: None) -> None:
            self.warnings.report("")
            self.status.announce(_("Wrote {path}.").format(path=path))
            written()

        self.controller.run_in_background(
            lambda progress: write_atomically(path, make(progress)),
            done,
            self.report,
            cancellable=False,
        )

    def closeEvent(self, event: QCloseEvent) -> None:
        self.controller.close()
        event.accept()
