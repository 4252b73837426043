"""One view: its controls, its sheet if it has one, and the latest page."""

from collections.abc import Callable
from itertools import pairwise
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from optiondesk.desk.desk import Change, Desk
from optiondesk.gui import theme
from optiondesk.gui.model import Model
from optiondesk.gui.views.controls import Controls
from optiondesk.gui.widgets.actions import ActionBar
from optiondesk.gui.widgets.choices import ChoiceBox
from optiondesk.gui.widgets.flow import FlowLayout
from optiondesk.gui.widgets.labels import Figure, button_text, plain_label
from optiondesk.gui.widgets.sheet import SheetWidget
from optiondesk.gui.widgets.table import TableWidget
from optiondesk.text.language import _
from optiondesk.text.tables import Fact, Table
from optiondesk.views.figures import Chart, Page
from optiondesk.views.view import View

if TYPE_CHECKING:
    from optiondesk.gui.charts.widget import ChartWidget

# A page that arrives within a few frames replaces the old one unveiled, or typing would flicker.
_VEIL_DELAY, _VEIL_DELAY_FOR_SETTINGS = 80, 400  # ms


class _Veil(QWidget):
    """Greys a page that no longer matches the inputs, and says why if it will not be replaced."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.message = plain_label(wrap=True)
        self.message.setFont(theme.font(14))
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(90, 0, 90, 0)
        layout.addWidget(self.message)
        self.hide()

    def paintEvent(self, _event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            strength = 0.9 if self.message.text() else 0.6
            painter.fillRect(self.rect(), theme.current().colour("base", strength))


class _Body(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.veil = _Veil(self)

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self.veil.setGeometry(self.rect())


class Pane(QWidget):
    export_wanted = Signal(QPoint)  # where to open the menu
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
        self.charts: list[ChartWidget] = []
        self._figures: list[Figure] = []
        self._tables: tuple[Table, ...] = ()
        self._table_offered = False
        self.controls = Controls(view, model)
        self.side_controls = self.controls.side  # for the window to place, if the view has any
        self.sheet = SheetWidget(view.sheet(model.desk), model.apply) if view.sheet else None
        self.table = TableWidget(self._act, self.copy_wanted.emit)
        self.table_button = QPushButton(_("Table"))
        self.table_button.setCheckable(True)
        self.table_button.setToolTip(_("Show the numbers behind the chart"))
        self.table_button.toggled.connect(self._show_tables)
        self.table_choice = ChoiceBox()
        self.table_choice.setAccessibleName(_("Table"))
        self.table_choice.currentIndexChanged.connect(self._show_tables)
        self.export_button = QPushButton(button_text(_("Export")) + " ▾")
        self.export_button.clicked.connect(self._offer_export)
        self.action_bar = ActionBar(self._act)
        self.notes = plain_label(role="caption", wrap=True)
        self._body = _Body()
        self.veil = self._body.veil
        self._veil_timer = QTimer(self, singleShot=True)
        self._veil_timer.timeout.connect(self.grey_if_stale)
        self._selector = selector
        self._tab_order: list[QWidget] = []
        self._lay_out()
        self.show_desk(model.desk)

    def _lay_out(self) -> None:
        if self._selector:
            self.controls.flow.insertWidget(0, self._selector)
        top = QHBoxLayout()
        top.addWidget(self.controls, 1)
        for button in (self.table_button, self.export_button):
            top.addWidget(button, 0, Qt.AlignmentFlag.AlignTop)
        self._chart_column, self._facts = QVBoxLayout(), FlowLayout(gap=22)
        self._chart_column.setSpacing(0)
        self._table_part = QWidget()
        tables = QVBoxLayout(self._table_part)
        tables.setContentsMargins(0, 0, 0, 0)
        tables.addWidget(self.table_choice, 0, Qt.AlignmentFlag.AlignLeft)
        tables.addWidget(self.table)
        self._middle = QHBoxLayout()
        self._middle.addLayout(self._chart_column)
        self._middle.addWidget(self._table_part)
        bottom = QHBoxLayout()
        bottom.addWidget(self.notes, 1)
        bottom.addWidget(self.action_bar, 0, Qt.AlignmentFlag.AlignBottom)
        body = QVBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        body.setSpacing(4)
        body.addLayout(self._middle, 1)
        body.addLayout(self._facts)
        body.addLayout(bottom)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(12, 8, 12, 6)
        layout.addLayout(top)
        beside = bool(self.sheet and self.sheet.beside)
        content = QHBoxLayout() if beside else QVBoxLayout()
        if self.sheet:
            content.addWidget(self.sheet, 2 * beside)
        content.addWidget(self._body, 3)
        layout.addLayout(content, 1)
        for widget in (self._table_part, self.action_bar, self.table_button):
            widget.hide()

    def show_desk(self, desk: Desk) -> None:
        self.controls.show_desk(desk)
        if self.sheet and self.view.sheet:
            self.sheet.show_sheet(self.view.sheet(desk))
        self._order_tabs()

    def mark_stale(self) -> None:
        self.desk, self.finished = None, False
        self.veil.message.clear()
        delay = _VEIL_DELAY_FOR_SETTINGS if self._entries == self._entered() else _VEIL_DELAY
        if not 0 <= self._veil_timer.remainingTime() <= delay:
            self._veil_timer.start(delay)

    def grey_if_stale(self) -> None:
        if self.desk is None:
            self.action_bar.setEnabled(False)
            if self.sheet:
                self.sheet.clear_hints()
            self._draw_veil()

    def show_refusal(self, message: str) -> None:
        self.desk, self.finished = None, False
        self.veil.message.setText(message)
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
        self._show_charts(page.charts)
        self._show_facts(tuple(fact for fact in page.facts if fact.on_screen))
        self.action_bar.show_actions(page.actions)
        self.action_bar.setEnabled(True)
        self.table_button.setVisible(bool(page.charts))
        self._show_tables()
        self._order_tabs()
        blank = not (page.charts or page.tables or page.facts)
        self.export_button.setEnabled(not blank)
        self.notes.setText("" if blank else "  ".join([*page.notes, page.hint]).strip())
        self.notes.setVisible(bool(self.notes.text() or page.actions))
        if blank and page.actions:
            self.notes.setText("  ".join(page.notes))
        elif blank:
            self.veil.message.setText("\n\n".join(page.notes))
            self._draw_veil()

    def current_table(self) -> Table | None:
        if self._table_part.isVisibleTo(self):
            return self.table.sorted_table()
        return next(iter(self.page.all_tables()), None)

    def _order_tabs(self) -> None:
        """As they are laid out. Qt's own order is the one in which they were made."""
        widgets: list[QWidget] = [self._selector] if self._selector else []
        widgets += [*self.controls.in_row, self.table_button, self.export_button]
        if sheet := self.sheet:
            widgets += [*sheet.action_bar.buttons, sheet.remove_button, sheet.grid]
        widgets += [*self.charts, self.table_choice, self.table, *self.action_bar.buttons]
        if widgets != self._tab_order:
            self._tab_order = widgets
            for earlier, later in pairwise(widgets):
                self.setTabOrder(earlier, later)

    def _entered(self) -> object:
        """What the user has typed that changes the numbers, and not just the look at them."""
        desk = self._model.desk
        return desk.terms, desk.files.inputs, self.view.sheet and self.view.sheet(desk).rows

    def _act(self, change: Change, gesture: str = "") -> None:
        """A click on an outdated page would apply its numbers. A drag or a zoom outruns pages."""
        if gesture or self.desk is not None:
            self._model.apply(change, gesture)

    def _show_charts(self, charts: tuple[Chart, ...]) -> None:
        while len(self.charts) < len(charts):
            self.charts.append(widget := self._new_chart())
            widget.edited.connect(self._act)
            widget.dragging.connect(self._model.set_dragging)
            self._chart_column.addWidget(widget)
        for index, widget in enumerate(self.charts):
            widget.setVisible(index < len(charts))
        for index, chart in enumerate(charts):
            self._chart_column.setStretch(index, chart.weight)
            self.charts[index].show_chart(chart)

    def _show_facts(self, facts: tuple[Fact, ...]) -> None:
        while len(self._figures) < len(facts):
            self._figures.append(Figure(pixels=13))
            self._facts.addWidget(self._figures[-1])
        for figure, fact in zip(self._figures, facts, strict=False):
            figure.caption.setText(fact.label)
            figure.value.setText(fact.text)
            figure.value.setAccessibleName(fact.label)
        for index, figure in enumerate(self._figures):
            figure.setVisible(index < len(facts))

    def _show_tables(self) -> None:
        page = self.page
        wanted = self.table_button.isChecked() if page.charts else bool(page.tables)
        if wanted:
            self._tables = self._tables or (page.all_tables() if page.charts else page.tables)
        self._table_part.setVisible(wanted and bool(self._tables))
        self._middle.setStretch(0, 6 if page.charts else 0)
        self._middle.setStretch(1, 4 if page.table_below else 5)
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
