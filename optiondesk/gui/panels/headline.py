"""The price and greeks."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from optiondesk.gui.controller import HEADLINE, Controller
from optiondesk.gui.widgets.flow import FlowLayout
from optiondesk.gui.widgets.labels import Figure, SteadyLabel, tooltip
from optiondesk.text.formatting import MISSING
from optiondesk.text.language import _
from optiondesk.views.headline import RESULTS, Headline

_BESIDE_PRICE = ("intrinsic", "time_value", "early_exercise_premium")
_GREEK_ROW = ("delta", "gamma", "theta", "vega", "rho", "dividend_rho", "forward")


class HeadlinePanel(QWidget):
    """A label is greyed from the moment of an edit until its new value is known."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        figures = {
            key: Figure(_(RESULTS[key][0]), least=66) for key in (*_BESIDE_PRICE, *_GREEK_ROW)
        }
        self.labels: dict[str, QLabel] = {key: figure.value for key, figure in figures.items()}
        self.labels["price"] = price = SteadyLabel(30, bold=True, least=150)
        price.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._contract = SteadyLabel(12, "caption")
        self.labels |= {key: SteadyLabel(12, "caption") for key in ("method", "error_estimate")}
        for key, label in self.labels.items():
            label.setObjectName(key)
            label.setAccessibleName(_(RESULTS[key][0]))
            figures.get(key, label).setToolTip(tooltip(_(RESULTS[key][1])))
        self._show_failure(HEADLINE)

        about = FlowLayout(gap=10)
        for label in (self._contract, self.labels["method"], self.labels["error_estimate"]):
            about.addWidget(label)
        top = FlowLayout(gap=18)
        top.addWidget(price)
        for key in _BESIDE_PRICE:
            top.addWidget(figures[key])
        self.greeks = QWidget()  # the window places it
        self.greeks.setLayout(greeks := FlowLayout(gap=12))
        for key in _GREEK_ROW:
            greeks.addWidget(figures[key])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(4)
        for row in (about, top):
            layout.addLayout(row)
        controller.stale.connect(self._mark_stale)
        controller.answered.connect(self._show_answer)
        controller.failed.connect(self._show_failure)

    def _mark_stale(self, key: str) -> None:
        if key == HEADLINE:
            for label in (self._contract, *self.labels.values()):
                label.setEnabled(False)

    def _show_failure(self, key: str, _error: Exception | None = None) -> None:
        """No number is better than an old one. What a cancelled run had finished still holds."""
        if key == HEADLINE:
            for name, label in self.labels.items():
                if _error is None or not label.isEnabled():
                    label.setText("" if name in ("method", "error_estimate") else MISSING)
                    label.setEnabled(False)

    def _show_answer(self, key: str, answer: object) -> None:
        if key != HEADLINE or not isinstance(answer, Headline):
            return
        for name, text in answer.texts().items():
            self.labels[name].setText(text)
            self.labels[name].setEnabled(True)
        self._contract.setText(answer.contract)
        self._contract.setEnabled(True)
