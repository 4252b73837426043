"""The headline of the Price area: the price and greeks of what is being quoted."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QWidget

from optiondesk.engines.engine import HIGHER_GREEKS
from optiondesk.gui.controller import EDGE, HEADLINE, Controller
from optiondesk.gui.panels.quote import QuotePanel
from optiondesk.gui.widgets.flow import FlowLayout
from optiondesk.gui.widgets.labels import ElidedLabel, Figure, SteadyLabel, fill_figures, tooltip
from optiondesk.text.formatting import MISSING
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.headline import RESULTS, Headline
from optiondesk.views.quoting.headline import DETAILS

_GREEKS = ("delta", "gamma", "theta", "vega", "rho")
_NARROW, _WIDE = 900, 1400  # pixels


class _Facts:
    """A run of figures that come and go, in a row that it shares."""

    def __init__(self, row: FlowLayout, most: int) -> None:
        self.figures = [Figure(inline=True) for _place in range(most)]
        for figure in self.figures:
            row.addWidget(figure)
            figure.hide()

    def show(self, facts: Sequence[Fact]) -> None:
        fill_figures(self.figures, facts)
        for figure in self.figures:
            figure.setEnabled(True)

    def grey(self) -> None:
        for figure in self.figures:
            figure.setEnabled(False)

    def texts(self) -> dict[str, str]:
        return {f.caption.text(): f.value.text() for f in self.figures if not f.isHidden()}


class HeadlinePanel(QWidget):
    """A label is greyed from the moment of an edit until its new value is known."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._figures: dict[str, Figure] = {
            **{key: Figure(pixels=15, least=66) for key in _GREEKS},
            **{key: Figure(inline=True) for key in (*DETAILS, *HIGHER_GREEKS)},
        }
        self.labels: dict[str, QLabel] = {key: one.value for key, one in self._figures.items()}
        self.labels["price"] = price = SteadyLabel(28, bold=True, least=120)
        price.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.title = ElidedLabel(12, bold=True)
        self.labels |= {key: SteadyLabel(12, "caption") for key in ("method", "error_estimate")}
        for key, label in self.labels.items():
            label.setObjectName(key)
            label.setAccessibleName(_(RESULTS[key][0]))
            self._figures.get(key, label).setToolTip(tooltip(_(RESULTS[key][1])))
        for key, figure in self._figures.items():
            figure.caption.setText(_(RESULTS[key][0]))
        self._details: set[str] = set()  # those that exist for this contract
        self._shows_higher = False
        self._narrow: bool | None = None
        self.quote = QuotePanel(controller)
        self._lay_out()
        self._show_failure(HEADLINE)
        controller.stale.connect(self._mark_stale)
        controller.answered.connect(self._show_answer)
        controller.failed.connect(self._show_failure)

    def _lay_out(self) -> None:
        self.title_row = about = QHBoxLayout()
        about.setSpacing(8)
        about.addWidget(self.title, 1)
        for key in ("method", "error_estimate"):
            about.addWidget(self.labels[key])
        main, middle, bottom = FlowLayout(gap=12), FlowLayout(gap=16), FlowLayout(gap=16)
        main.addWidget(self.labels["price"])
        self.hedge, self.edge = _Facts(middle, 3), _Facts(bottom, 4)
        self.premiums = _Facts(bottom, 7)
        higher = FlowLayout(gap=16)
        rows = dict.fromkeys(_GREEKS, main) | dict.fromkeys(HIGHER_GREEKS, higher)
        for key, figure in self._figures.items():
            rows.get(key, middle if key == "forward" else bottom).addWidget(figure)
        self._higher = QWidget()
        self._higher.setLayout(higher)
        self._middle = QWidget()
        self._middle.setLayout(middle)
        self._grid = layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(16)
        layout.setVerticalSpacing(3)
        layout.setColumnStretch(0, 1)
        layout.addLayout(about, 0, 0)
        layout.addLayout(main, 1, 0)
        layout.addLayout(bottom, 4, 0, 1, 2)
        layout.addWidget(self._higher, 5, 0, 1, 2)
        layout.addWidget(self.quote, 0, 1, 3, 1)
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        """Short of room, the hedge goes under the quotes, and the edge ousts the lesser results."""
        if (narrow := self.width() < _NARROW) != self._narrow:
            self._narrow = narrow
            self._grid.addWidget(self._middle, 2 + narrow, 0, 1, 1 + narrow)
        crowded = self.width() < _WIDE and len(self.edge.texts()) > 1 - narrow
        for name in DETAILS:
            self._figures[name].setVisible(
                name in self._details and (name == "forward" or not crowded)
            )
        self._higher.setVisible(self._shows_higher)

    def _mark_stale(self, key: str) -> None:
        if key == HEADLINE:
            for label in (self.title, *self.labels.values()):
                label.setEnabled(False)
            self.hedge.grey()
            self.premiums.grey()
        elif key == EDGE:
            self.edge.grey()

    def _show_failure(self, key: str, _error: Exception | None = None) -> None:
        """No number is better than an old one. What a cancelled run had finished still holds."""
        if key == EDGE:
            self.edge.show(())
        elif key == HEADLINE:
            for name, label in self.labels.items():
                if _error is None or not label.isEnabled():
                    label.setText("" if name in ("method", "error_estimate") else MISSING)
                    label.setEnabled(False)
            if not self.title.isEnabled():
                self.title.setText("")
                self.premiums.show(())
                self.hedge.show((Fact(_("Hedge"), None),))
                self.hedge.grey()

    def _show_answer(self, key: str, answer: object) -> None:
        if key == EDGE and isinstance(answer, tuple):
            self.edge.show(answer)
            self._fit()
        if key != HEADLINE or not isinstance(answer, Headline):
            return
        for name, text in answer.texts().items():
            self.labels[name].setText(text)
            self.labels[name].setEnabled(True)
        self._details = {name for name in answer.details if self.labels[name].text() != MISSING}
        self._shows_higher = HIGHER_GREEKS[0] in answer.details
        self._fit()
        for name, text in answer.labels.items():
            self._figures[name].caption.setText(text)
        self.title.setText(answer.title)
        self.title.setEnabled(True)
        if answer.hedge:  # which comes with the delta
            self.hedge.show(answer.hedge)
            self.premiums.show(answer.premiums)
