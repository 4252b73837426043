"""The tab widget, which shows the tabs of one area at a time. A view is built when first needed."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QStackedWidget, QTabWidget

from optiondesk.desk.desk import Desk
from optiondesk.gui.controller import Controller
from optiondesk.gui.views.pane import Pane
from optiondesk.gui.widgets.choices import SegmentedField
from optiondesk.gui.widgets.labels import button_text
from optiondesk.gui.wording import failure_text
from optiondesk.terms.term import Term
from optiondesk.text.language import N_, _
from optiondesk.views.areas import LEARN, TABS, Tab, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import Page
from optiondesk.views.view import View

if TYPE_CHECKING:
    from optiondesk.gui.charts.widget import ChartWidget

_PAUSE = 400  # ms with nothing computed
_SPARE_CHARTS = 2  # the most that a page shows
# Down to this height the chart shrinks, and all else stays in view. A sheet needs more.
_LEAST_HEIGHT, _SHEET_HEIGHT = 200, 100  # pixels


def _new_chart() -> "ChartWidget":
    from optiondesk.gui.charts.widget import ChartWidget  # pyqtgraph would delay the first price

    return ChartWidget()


class _Stack(QStackedWidget):
    """A tab's panes. In a window too small for them they scroll, and never overlap."""

    def __init__(self, tab: Tab) -> None:
        super().__init__()
        self.setProperty("role", "card")
        has_sheet = any(VIEWS[name].sheet for name in tab.views)
        self.setMinimumHeight(_LEAST_HEIGHT + _SHEET_HEIGHT * has_sheet)
        self.scroller = QScrollArea(widgetResizable=True)
        self.scroller.setFrameShape(QFrame.Shape.NoFrame)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.scroller.setWidget(self)

    def heightForWidth(self, _width: int) -> int:
        """Or it would scroll to give each chart the height that it prefers."""
        return self.minimumHeight()


class Tabs(QTabWidget):
    export_wanted = Signal(QPoint)
    file_wanted = Signal()
    copy_wanted = Signal(object)
    view_changed = Signal()

    def __init__(self, controller: Controller, first: str) -> None:
        super().__init__()
        self.setObjectName("views")
        self.setAccessibleName(_("Views"))
        self._controller, self._model = controller, controller.model
        self._stacks = [_Stack(tab) for tab in TABS]
        self._last_shown = [tab.views[0] for tab in TABS]
        self._last_in: dict[str, str] = {}  # the view last shown in each area
        self.area, self._switching = "", False
        self._panes: dict[str, Pane] = {}
        self._selectors: dict[str, SegmentedField] = {}
        self._spare_charts: list[ChartWidget] = []
        self._restocking = QTimer(self, interval=150)
        self._restocking.timeout.connect(self._restock)
        self._building = QTimer(self, interval=_PAUSE, singleShot=True)
        self._building.timeout.connect(self._build_ahead)
        controller.finished.connect(self._stock_up)  # once the first price is out
        for tab, stack in zip(TABS, self._stacks, strict=True):
            self.addTab(stack.scroller, button_text(_(tab.title)))
        controller.desk_changed.connect(self._show_desk)
        controller.stale.connect(self._mark_stale)
        controller.answered.connect(self._show_answer)
        controller.finished.connect(self._mark_finished)
        controller.failed.connect(self._show_failure)
        self.pane = self.show_view(first)
        self.currentChanged.connect(self._follow_tab)

    def show_view(self, name: str) -> Pane:
        view, tab = VIEWS[name], tab_of(name)
        index = TABS.index(tab)
        self._last_shown[index] = name if name in tab.views else tab.views[0]
        self._last_in[tab.area] = self._last_shown[index]
        if self.isVisible():  # at start-up, the price comes first
            self._controller.stand_aside()
        self.pane = self._panes.get(name) or self._build(view)
        self.pane.show_desk(self._model.desk)
        self._stacks[index].setCurrentWidget(self.pane)
        self._switching = True
        self.setTabVisible(index, True)
        self.setCurrentIndex(index)
        self.area = tab.area
        self._list_tabs()
        self._switching = False
        self._controller.show_view(view)
        self.pane.grey_if_stale()  # at once: it may be many edits behind
        self.view_changed.emit()
        return self.pane

    def show_area(self, area: str) -> None:
        first = next(tab.views[0] for tab in TABS if tab.area == area)
        if area != self.area:
            self.show_view(self._last_in.get(area, first))

    def go_to_area(self, area: str) -> None:
        """From the keyboard, whose arrow keys must then move over the board or the tabs."""
        self.show_area(area)
        (self.pane.table if self.pane.view.name == "board" else self.tabBar()).setFocus()

    def step(self, places: int) -> None:
        """Through the tabs of all areas."""
        now = self.currentIndex()
        listed = [place for place, tab in enumerate(TABS) if place == now or self._suits(tab)]
        self.setCurrentIndex(listed[(listed.index(now) + places) % len(listed)])

    def _list_tabs(self) -> None:
        """Those of the area that suit the contract. The one on show stays until it is left."""
        for place, tab in enumerate(TABS):
            listed = tab.area == self.area and (self._suits(tab) or place == self.currentIndex())
            if listed != self.isTabVisible(place):
                self.setTabVisible(place, listed)

    def _suits(self, tab: Tab) -> bool:
        return not tab.needs or tab.needs in self._model.desk.shown_terms()

    def _follow_tab(self, index: int) -> None:
        if not self._switching:
            self.show_view(self._last_shown[index])

    def _build(self, view: View) -> Pane:
        selector, tab = None, tab_of(view.name)
        if len(siblings := dict.fromkeys((*tab.views, view.name))) > 1:
            titles = {name: VIEWS[name].title for name in siblings}
            term = Term("view", N_("View"), kind="choice", default=view.name, choices=titles)
            selector = self._selectors[view.name] = SegmentedField(term, self._switch)
            selector.setAccessibleName(_(term.label))
            selector.show_text(view.name)
        stack = self._stacks[TABS.index(tab)]
        self._panes[view.name] = pane = Pane(view, self._model, selector, self._take_chart, stack)
        pane.export_wanted.connect(self.export_wanted)
        pane.file_wanted.connect(self.file_wanted)
        pane.copy_wanted.connect(self.copy_wanted)
        stack.addWidget(pane)
        return pane

    def _take_chart(self) -> "ChartWidget":
        self._restocking.start()
        return self._spare_charts.pop() if self._spare_charts else _new_chart()

    def _stock_up(self, _key: str) -> None:
        if not self._spare_charts and not self._restocking.isActive():
            self._restocking.start()
        if self._model.desk.files.listed and self._unbuilt():
            self._building.start()

    def _unbuilt(self) -> list[View]:
        """The panes with a sheet, which are slow to make, that a chain's user is likely to open."""
        names = (name for tab in TABS if tab.area != LEARN for name in tab.views)
        return [VIEWS[name] for name in names if VIEWS[name].sheet and name not in self._panes]

    def _build_ahead(self) -> None:
        """One at a time, and only in a pause, so that no click has to both make and paint it."""
        if self._controller.idle and not self._controller.closed:
            for view in self._unbuilt()[:1]:
                self._build(view)
            self._stock_up("")

    def _restock(self) -> None:
        """A chart is slow to make, so each is made apart from the page that first needs it."""
        self._controller.stand_aside()
        self._spare_charts.append(chart := _new_chart())
        chart.setParent(self)
        if len(self._spare_charts) >= _SPARE_CHARTS:
            self._restocking.stop()

    def _switch(self, name: str) -> None:
        """Each pane has its own selector, which always shows that pane."""
        self._selectors[self.pane.view.name].show_text(self.pane.view.name)
        self.show_view(name)
        if name in self._selectors:
            self._selectors[name].setFocus()

    def _show_desk(self, desk: Desk) -> None:
        self.pane.show_desk(desk)
        self._list_tabs()

    def _mark_stale(self, key: str) -> None:
        if key in self._panes:
            self._panes[key].mark_stale()

    def _show_answer(self, key: str, answer: object) -> None:
        if key in self._panes and isinstance(answer, Page):
            self._panes[key].show_page(answer)

    def _mark_finished(self, key: str) -> None:
        if key in self._panes:
            self._panes[key].finished = True

    def _show_failure(self, key: str, error: Exception) -> None:
        if pane := self._panes.get(key):
            pane.show_refusal(failure_text(error, pane.view.controls))
