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
)
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLineEdit,
    QMainWindow,
    QVBoxLayout,
    QWidget,
)

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import panel_leg
from optiondesk.desk.underlyings import lacking_input
from optiondesk.desk.workspace import SUFFIX, Workspace
from optiondesk.gui import theme
from optiondesk.gui.appearance import Appearance
from optiondesk.gui.controller import SUMMARIES, Controller
from optiondesk.gui.document import Document
from optiondesk.gui.exporting import Exporter
from optiondesk.gui.faults import report_fault
from optiondesk.gui.file_access import FileAccess
from optiondesk.gui.menus import Menus, WindowCommands
from optiondesk.gui.model import Model
from optiondesk.gui.panels.followed import AgeLabel, HeldNotice
from optiondesk.gui.panels.headline import HeadlinePanel
from optiondesk.gui.panels.inputs import InputPanel
from optiondesk.gui.panels.notices import StatusBar, Warnings
from optiondesk.gui.panels.summary import SummaryPanel
from optiondesk.gui.panels.top_bar import TopBar
from optiondesk.gui.recovery import StateFile
from optiondesk.gui.views.tabs import Tabs
from optiondesk.gui.widgets.labels import plain_label, rule
from optiondesk.gui.widgets.sheet import CellEditor
from optiondesk.quoting.describing import leg_title
from optiondesk.text.language import _
from optiondesk.views.areas import LEARN, PRICE, tab_of
from optiondesk.views.greeks import VIEWS as GREEKS_VIEWS
from optiondesk.views.quoting import VIEWS as QUOTE_VIEWS
from optiondesk.views.strategy.rows import LEGS


class MainWindow(QMainWindow):
    closed = Signal()

    def __init__(self, workspace: Workspace, state: StateFile, appearance: Appearance) -> None:
        super().__init__()
        theme.dress(self)
        self.appearance = appearance
        self.model = Model(workspace.desk)
        self.controller = Controller(self.model, self)
        self.controller.crashed.connect(self._show_fault)
        self.files = FileAccess(self, self.controller)
        self.document = Document(self.files, appearance, workspace, state)
        self.setAcceptDrops(True)
        self.resize(1280, 720)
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
        self.top_bar = TopBar(self.controller, central, lambda area: self.tabs.show_area(area))
        self.quote_line = self.top_bar.line
        self.inputs = InputPanel(self.controller, central)
        self.headline = HeadlinePanel(self.controller)
        self.quote = self.headline.quote
        self.summaries = {
            area: SummaryPanel(self.controller, key) for area, key in SUMMARIES.items()
        }
        self.warnings = Warnings(self.controller)
        self.status = StatusBar(self.controller)
        self.tabs = Tabs(self.controller, self.document.view)
        self.exporter = Exporter(self.files, self.tabs)
        commands = WindowCommands(
            self.ask_to_open,
            self.paste_data,
            self.focus_on,
            self.quote.adopt,
            self.quote_line.add,
            self.finish_editing,
        )
        self.menus = Menus(
            self.files, self.document, self.exporter, self.tabs, self.appearance, commands
        )
        self._lay_out(central)
        self._show_followed()
        self.setStatusBar(self.status)
        self.setMenuBar(self.menus)
        self.files.announced.connect(self.status.announce)
        self.files.reported.connect(self.warnings.report)
        self.document.at_risk.connect(self.warnings.warn_of_loss)
        self.tabs.view_changed.connect(self._keep_view)
        self.tabs.view_changed.connect(self._show_area)
        self.tabs.file_wanted.connect(self.ask_to_open)
        self.tabs.copy_wanted.connect(self.exporter.copy_table)
        self.quote_line.entered.connect(self._show_entered)
        self.quote_line.added.connect(self._announce_added)
        self.controller.desk_changed.connect(self._name_shown_leg)
        self.tabs.view_changed.connect(self.quote_line.reading.hide)
        for name in ("spot", "rate", "foreign_rate"):
            if isinstance(field := self.inputs.fields[name], QLineEdit):
                field.returnPressed.connect(self._ask_for_input)
        self._show_area()
        self.quote_line.setFocus()

    def _lay_out(self, central: QWidget) -> None:
        top = QVBoxLayout()
        top.setContentsMargins(14, 6, 12, 2)
        for part in (self.headline, *self.summaries.values(), self.warnings):
            top.addWidget(part)
        right = QVBoxLayout()
        right.addLayout(top)
        right.addWidget(self.tabs, 1)
        body = QHBoxLayout()
        body.addWidget(self.inputs)
        body.addWidget(rule(vertical=True))
        body.addLayout(right, 1)
        layout = QVBoxLayout(central)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.top_bar)
        layout.addWidget(rule())
        layout.addLayout(body, 1)
        self._shown_leg = plain_label(role="heading")
        self._shown_leg.setContentsMargins(0, 0, 12, 6)
        self.tabs.setCornerWidget(self._shown_leg)

    def _show_followed(self) -> None:
        following = self.document.following
        self.ages = {}
        rows = {area: summary.title_row for area, summary in self.summaries.items()}
        for area, row in {PRICE: self.headline.title_row, **rows}.items():
            self.ages[area] = age = AgeLabel(following, self.controller, area)
            row.addWidget(age)
            age.refresh()
        self.held = HeldNotice(following, self.finish_editing)
        self.status.addWidget(self.held, 3)
        self.held.refresh()

    def _show_view(self, name: str) -> None:
        self.tabs.show_view(name)

    def _keep_view(self) -> None:
        self.document.keep_view(self.tabs.pane.view.name)

    def _show_area(self) -> None:
        area, pane = self.tabs.area, self.tabs.pane
        self.top_bar.areas.show_text(area)
        for own, headline in {PRICE: self.headline, **self.summaries}.items():
            headline.setVisible(own == tab_of(pane.view.name).headline)
        self.status.show_area(area)
        self.inputs.show_area(area, pane.side_controls)
        self.inputs.setVisible(area != LEARN or pane.view.follows_terms or bool(pane.side_controls))
        self._name_shown_leg(self.model.desk)

    def _name_shown_leg(self, desk: Desk) -> None:
        """Under a structure's headline, a view of one contract says which leg it is of."""
        view = self.tabs.pane.view
        whole = view in (*QUOTE_VIEWS, *GREEKS_VIEWS)
        of_one = self.tabs.area in (PRICE, LEARN) and view.follows_terms and not whole
        text = _("One leg: {leg}").format(leg=leg_title(panel_leg(desk))) if desk.structure else ""
        self._shown_leg.setText(text * of_one)

    def _show_entered(self, count: int) -> None:
        """The view that suits what was entered, and the first input that its market lacks."""
        desk = self.model.desk
        self.tabs.show_area(PRICE)
        if count > 1 or (desk.structure and self.tabs.pane.view.name != "quotes"):
            self.tabs.show_view("quotes" if count > 1 else "payoff")
        self._ask_for_input()

    def _ask_for_input(self) -> None:
        if lacking := lacking_input(self.model.desk):
            self.focus_on(lacking)

    def _announce_added(self, legs: int) -> None:
        if not legs:
            self.warnings.report(_("Nothing was added. Mend the input that is marked."))
            return
        count = len(LEGS.of(self.model.desk))
        self.status.announce(_("Added. Legs in the position: {count}.").format(count=count))

    def focus_on(self, name: str) -> None:
        if field := self.findChild(QLineEdit, name):
            if self.headline.isAncestorOf(field) or (name == "spot" and self.inputs.isHidden()):
                self.tabs.show_area(PRICE)
            self.inputs.reveal(name)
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

            dialog = import_file(self.files, path, self.document.following)
            dialog.loaded.connect(self._show_view)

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
