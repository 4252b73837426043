"""One view: its controls, its sheet if it has one, and the latest page."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from optiondesk.desk.desk import Change, Desk
from optiondesk.gui.model import Model
from optiondesk.gui.views.chart_grid import ChartGrid
from optiondesk.gui.views.controls import Controls
from optiondesk.gui.views.covers import Invitation, Veil
from optiondesk.gui.views.facts import Facts
from optiondesk.gui.views.notes import Notes
from optiondesk.gui.widgets.actions import ActionBar
from optiondesk.gui.widgets.choices import ChoiceBox
from optiondesk.gui.widgets.form import perform
from optiondesk.gui.widgets.labels import button_text
from optiondesk.gui.widgets.sheet import SheetWidget
from optiondesk.gui.widgets.table import TableWidget
from optiondesk.text.language import _
from optiondesk.text.tables import Table
from optiondesk.views.figures import USUAL_ANGLE, Form, Page
from optiondesk.views.surfaces import turned
from optiondesk.views.view import View

if TYPE_CHECKING:
    from optiondesk.gui.charts.widget import ChartWidget

# A page that arrives within a few frames replaces the old one unveiled, or typing would flicker.
_VEIL_DELAY, _VEIL_DELAY_FOR_SETTINGS = 80, 400  # ms
# The heights above which notes are unfolded: those of a view that asks for it, and any others.
_CRAMPED, _ROOMY = 450, 720
_GAP = 4
_FEW_FACTS = 2  # would leave a column nearly empty


class _Body(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.veil = Veil(self)

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self.veil.setGeometry(self.rect())


class Pane(QWidget):
    export_wanted = Signal(QPoint)  # where to open the menu
    file_wanted = Signal()
    copy_wanted = Signal(object)  # the selected part of a table

    def __init__(
        self,
        view: View,
        model: Model,
        selector: QWidget | None,
        new_chart: Callable[[], "ChartWidget"],
        parent: QWidget,
    ) -> None:
        super().__init__(parent)  # now, since each change of parent restyles every child
        self.view, self._model, self._new_chart = view, model, new_chart
        self.page = Page()
        self.desk: Desk | None = None  # that the page answers; None while it is stale
        self.finished = False  # false while the page is still filling in
        self._entries = self._entered()
        self._chart_grid = ChartGrid(self._add_chart)
        self.charts = self._chart_grid.charts
        self._tables: tuple[Table, ...] = ()
        self._table_offered = False
        self.controls = Controls(view, model)
        self.side_controls = self.controls.side  # for the window to place, if the view has any
        self.sheet = SheetWidget(view.sheet(model.desk), model.apply) if view.sheet else None
        self.table = TableWidget(self._act, self.copy_wanted.emit, model.apply)
        self.table_button = QPushButton(_("Table"))
        self.table_button.setFixedWidth(self.fontMetrics().horizontalAdvance(_("Table")) + 20)
        self.table_button.setCheckable(True)
        self.table_button.setToolTip(_("Show the numbers behind the chart"))
        self.table_button.toggled.connect(self._show_tables)
        self.table_choice = ChoiceBox()
        self.table_choice.setAccessibleName(_("Table"))
        self.table_choice.currentIndexChanged.connect(self._show_tables)
        self.export_button = QPushButton(button_text(_("Export")) + " ▾")
        self.export_button.clicked.connect(self._offer_export)
        self.action_bar = ActionBar(self._act)
        self.notes = Notes()
        self._body = _Body()
        self.facts = Facts(self._body)
        self.invitation: Invitation | None = None  # made when it is first needed
        self.veil = self._body.veil
        self._veil_timer = QTimer(self, singleShot=True)
        self._veil_timer.timeout.connect(self.grey_if_stale)
        self._selector = selector
        self._tab_order: list[QWidget] = []
        self._lay_out()
        self.show_desk(model.desk)

    def _lay_out(self) -> None:
        beside = bool(self.sheet and self.sheet.beside)
        if self.sheet and not beside:
            self.controls.flow.addWidget(self.sheet.action_bar)
        if self._selector:
            self.controls.flow.insertWidget(0, self._selector)
        top = QHBoxLayout()
        top.addWidget(self.controls, 1)
        for button in (self.table_button, self.export_button):
            top.addWidget(button, 0, Qt.AlignmentFlag.AlignTop)
        self._table_part = QWidget()
        tables = QVBoxLayout(self._table_part)
        tables.setContentsMargins(0, 0, 0, 0)
        tables.addWidget(self.table_choice, 0, Qt.AlignmentFlag.AlignLeft)
        tables.addWidget(self.table)
        self._middle = QHBoxLayout()
        self._middle.addLayout(self._chart_grid)
        self._middle.addWidget(self._table_part)
        self._with_facts = QBoxLayout(QBoxLayout.Direction.TopToBottom, self._body)
        self._with_facts.setContentsMargins(0, 0, 0, 0)
        self._with_facts.addLayout(self._middle, 1)
        self._with_facts.addWidget(self.facts)
        bottom = QHBoxLayout()
        bottom.addWidget(self.notes, 1)
        bottom.addWidget(self.action_bar, 0, Qt.AlignmentFlag.AlignBottom)
        self._content = QWidget()
        middle = QHBoxLayout() if beside else QVBoxLayout()
        middle.setSpacing(3 * _GAP if beside else _GAP // 2)
        if self.sheet:
            middle.addWidget(self.sheet, 2 * beside)
        middle.addWidget(self._body, 3)
        content = QVBoxLayout(self._content)
        content.setContentsMargins(0, 0, 0, 0)
        content.setSpacing(_GAP // 2)
        content.addLayout(middle, 1)
        content.addLayout(bottom)
        self._layout = layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 6, 12, _GAP)
        layout.setSpacing(_GAP)
        layout.addLayout(top)
        layout.addWidget(self._content, 1)
        for widget in (self._table_part, self.action_bar, self.table_button):
            widget.hide()

    def show_desk(self, desk: Desk) -> None:
        self.controls.show_desk(desk)
        if self.sheet and self.view.sheet:
            self.sheet.show_sheet(self.view.sheet(desk))
        for widget in self.charts:  # a workspace that differs only in its angles brings no new page
            widget.turn_to(desk.angles.get(self.view.name, USUAL_ANGLE))
        self._order_tabs()

    def mark_stale(self) -> None:
        self.desk, self.finished = None, False
        self.veil.message.clear()
        if self.sheet:  # its rows are already the new desk's
            self.sheet.grid.row_actions = None
        delay = _VEIL_DELAY_FOR_SETTINGS if self._entries == self._entered() else _VEIL_DELAY
        if not 0 <= self._veil_timer.remainingTime() <= delay:
            self._veil_timer.start(delay)

    def grey_if_stale(self) -> None:
        if self.desk is None:
            self.action_bar.setEnabled(False)
            self.notes.setEnabled(False)
            if self.sheet:
                self.sheet.clear_hints()
            self._draw_veil()

    def show_refusal(self, message: str) -> None:
        self.desk, self.finished = None, False
        self.veil.message.setText(message)
        self.notes.show_notes(())
        self._invite(Page())
        self.grey_if_stale()

    def show_page(self, page: Page) -> None:
        if page.table_below or (self.sheet and self.sheet.beside):
            self._middle.setDirection(QBoxLayout.Direction.TopToBottom)
        if (page.table_below or page.table_open) and not self._table_offered:
            self._table_offered = True  # once, so that the user may put it away
            self.table_button.setChecked(True)
        self.page, self.desk, self._entries = page, self._model.desk, self._entered()
        self._tables = ()
        self._veil_timer.stop()
        self.veil.hide()
        self.controls.offer(page.choices)
        if self.sheet:
            self.sheet.annotate(page.cell_hints, page.cell_errors)
            self.sheet.grid.row_actions = page.row_actions
        self._chart_grid.show_charts(turned(page, self._model.desk, self.view.name).charts)
        self._show_facts(page)
        self.action_bar.show_actions(page.actions)
        self.action_bar.setEnabled(True)
        self.notes.setEnabled(True)
        self.table_button.setVisible(bool(page.charts))
        self._show_tables()
        self._order_tabs()
        blank = not (page.charts or page.tables or page.facts)
        self.export_button.setEnabled(not blank)
        self.notes.show_notes(() if blank else (*page.notes, page.hint))
        self.notes.setVisible(bool(self.notes.text() or page.actions))
        self._invite(page)
        self._share_height()
        if blank and not page.lacks:
            self.veil.message.setText("\n\n".join(page.notes))
            self._draw_veil()

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self._share_height()

    def act_named(self, name: str) -> bool:
        """Whether the page is up to date and has such an action, which is then carried out."""
        for action in self.page.actions if self.desk is not None else ():
            if action.name == name and not isinstance(action.change, tuple):
                self._act(action.change)
                return True
        return False

    def current_table(self) -> Table | None:
        if self._table_part.isVisibleTo(self):
            return self.table.sorted_table()
        return next(iter(self.page.all_tables()), None)

    def _order_tabs(self) -> None:
        """As they are laid out. Qt's own order is the one in which they were made."""
        widgets: list[QWidget] = [self._selector] if self._selector else []
        sheet, exits = self.sheet, [self.table_button, self.export_button]
        widgets += self.controls.in_row
        if sheet:
            buttons = [*sheet.action_bar.buttons, sheet.remove_button]
            widgets += [*exits, *buttons] if sheet.beside else [*buttons, *exits]
        widgets += [sheet.grid] if sheet else exits
        widgets += [*self.charts, self.table_choice, self.table, self.notes.more_button]
        widgets += self.action_bar.buttons
        if widgets != self._tab_order:
            self._tab_order = widgets
            for earlier, later in pairwise(widgets):
                self.setTabOrder(earlier, later)

    def _entered(self) -> object:
        """What the user has typed that changes the numbers, and not just the look at them."""
        desk = self._model.desk
        return desk.terms, desk.files.inputs, self.view.sheet and self.view.sheet(desk).rows

    def _act(self, change: Change | Form, gesture: str = "") -> None:
        """A click on an outdated page would apply its numbers. A drag or a zoom outruns pages."""
        if gesture or self.desk is not None:
            perform(partial(self._model.apply, gesture=gesture), self, change)

    def _add_chart(self) -> "ChartWidget":
        widget = self._new_chart()
        widget.edited.connect(self._act)
        widget.dragging.connect(self._model.set_dragging)
        widget.turned.connect(partial(self._model.turn, self.view.name))
        return widget

    def _show_facts(self, page: Page) -> None:
        """Beside a chart that has width to spare, or else under it; and above a lone table."""
        facts = [fact for fact in page.facts if fact.on_screen]
        narrow = page.table_open or bool(self.sheet and self.sheet.beside)
        sparse = len(facts) <= _FEW_FACTS and len(page.charts) == 1
        upright = bool(page.charts) and not (narrow or sparse)
        way = QBoxLayout.Direction
        in_row = way.TopToBottom if page.charts else way.BottomToTop
        self._with_facts.setDirection(way.LeftToRight if upright else in_row)
        self.facts.show_facts(facts, upright=upright)

    def _invite(self, page: Page) -> None:
        if page.lacks and not self.invitation:
            self.invitation = Invitation()
            self.invitation.open_button.clicked.connect(self.file_wanted)
            self._layout.addWidget(self.invitation, 1)
        if self.invitation:
            self._content.setVisible(not page.lacks)
            self.invitation.setVisible(bool(page.lacks))
            self.invitation.invite(page.lacks, " ".join(page.notes) if page.lacks else "")
            self.controls.set_idle(bool(page.lacks))

    def _share_height(self) -> None:
        """The sheet shows as many rows as leave the chart half of the window."""
        self.notes.set_roomy(self.height() > (_CRAMPED if self.view.notes_open else _ROOMY))
        if self.sheet and not self.sheet.beside:
            foot = max(self.notes.height(), self.action_bar.sizeHint().height())
            rest = self.controls.height() + foot + 5 * _GAP
            self.sheet.grid.offer_height(self.height() - rest - self.window().height() // 2)

    def _show_tables(self) -> None:
        page = self.page
        wanted = self.table_button.isChecked() if page.charts else bool(page.tables)
        if wanted:
            self._tables = self._tables or (page.all_tables() if page.charts else page.tables)
        self._table_part.setVisible(wanted and bool(self._tables))
        self._middle.setStretch(0, 6 if page.charts else 0)
        self._middle.setStretch(1, 2 if page.table_below else 5)
        if wanted and self._tables:
            titles = {str(index): table.title for index, table in enumerate(self._tables)}
            self.table_choice.show_choices(titles, self.table_choice.currentData())
            self.table_choice.setVisible(len(titles) > 1)
            self.table.show_table(self._tables[self.table_choice.currentIndex()])

    def _draw_veil(self) -> None:
        self._veil_timer.stop()
        self.veil.show()
        self.veil.raise_()
        self.veil.update()

    def _offer_export(self) -> None:
        button = self.export_button
        self.export_wanted.emit(button.mapToGlobal(button.rect().bottomLeft()))
