"""Market quotes, and the vol or other input that each implies."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QPushButton, QWidget

from optiondesk.desk.desk import SIDES, Desk
from optiondesk.gui import theme
from optiondesk.gui.controller import IMPLIED, Controller
from optiondesk.gui.widgets.choices import ChoiceField
from optiondesk.gui.widgets.fields import TextField, describe
from optiondesk.gui.widgets.labels import SteadyLabel, plain_label, tooltip
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import MISSING, format_number, format_percent
from optiondesk.text.language import _
from optiondesk.views.headline import Implied

QUOTES = (*SIDES, BY_NAME["market_price"], BY_NAME["target_delta"])
_RESULT_NAMES = {"bid": "bid_implied", "ask": "ask_implied", "target_delta": "delta_implied"}


class QuotePanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._model = controller.model
        self._implied: Implied | None = None
        self.fields: dict[str, TextField] = {}
        self.results: dict[str, QLabel] = {}
        self.solve_for = ChoiceField(BY_NAME["solve_for"], partial(self._edit, "solve_for"))
        self.solve_for.setFixedWidth(96)
        self.adopt_button = QPushButton(_("Use mid"))
        self.adopt_button.setObjectName("adopt")
        self.adopt_button.setToolTip(tooltip(_("Put the implied value into the inputs (Ctrl+M).")))
        self.adopt_button.clicked.connect(self.adopt)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(4)
        for column, term in enumerate((*QUOTES, BY_NAME["solve_for"])):
            field: TextField | ChoiceField = self.solve_for
            caption = plain_label(_(term.label), "caption")
            caption.setFont(theme.font(11))
            if term.kind != "choice":
                field = self.fields[term.name] = TextField(term, partial(self._edit, term.name))
                field.setFixedWidth(66)
                self.results[term.name] = result = SteadyLabel(12, least=66)
                result.setObjectName(_RESULT_NAMES.get(term.name, "implied_vol"))
                result.setAccessibleName(_("Implied by {quote}").format(quote=_(term.label)))
                result.setToolTip(tooltip(_("The input at which the model gives this quote.")))
                for label in (caption, result):
                    label.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                grid.addWidget(result, 2, column)
            else:
                caption.setContentsMargins(6, 0, 0, 0)
            field.setObjectName(term.name)
            describe(field, term)
            grid.addWidget(caption, 0, column)
            grid.addWidget(field, 1, column)
        grid.addWidget(self.adopt_button, 2, len(QUOTES))
        grid.setRowStretch(3, 1)
        controller.desk_changed.connect(self._show_desk)
        controller.stale.connect(self._mark_stale)
        controller.answered.connect(self._show_answer)
        controller.failed.connect(self._show_answer)
        self._show_desk(self._model.desk)

    def adopt(self) -> None:
        if self._implied and (value := self._implied.adopted) is not None:
            name = self._implied.term.name
            self._model.apply(lambda desk: desk.adopting(name, float(f"{value:.8g}")))

    def _show_desk(self, desk: Desk) -> None:
        shown, chosen = desk.shown_terms(), desk.choices["solve_for"]
        self.solve_for.choices = {
            name: _(label)
            for name, label in self.solve_for.term.choices.items()
            if name in shown or name == chosen
        }
        self.solve_for.show_text(chosen)
        for widget in (self.solve_for, self.fields["target_delta"]):
            widget.setEnabled(not desk.structure)
        for name, field in self.fields.items():
            field.show_text(desk.terms.get(name, ""))
        sides_only = not any(desk.terms.get(name) for name in ("market_price", "target_delta"))
        self.adopt_button.setText(_("Use mid") if sides_only else _("Use"))
        self.fields["market_price"].setPlaceholderText(_("mid"))

    def _mark_stale(self, key: str) -> None:
        if key == IMPLIED:
            self._implied = None
            for widget in (*self.results.values(), self.adopt_button):
                widget.setEnabled(False)

    def _show_answer(self, key: str, answer: object) -> None:
        if key != IMPLIED:
            return
        self._implied = implied = answer if isinstance(answer, Implied) else Implied(BY_NAME["vol"])
        for name, result in self.results.items():
            value = implied.values.get(name)
            text = (
                format_percent(value)
                if implied.term.percent
                else format_number(value, 3 if abs(value or 0) >= 100 else 4)
            )
            result.setText(MISSING if value is None else text)
            result.setEnabled(value is not None)
            self.fields[name].mark(implied.errors.get(name, ""))
        desk = self._model.desk
        smiling = bool(desk.files.listed or desk.terms.get("vol_smile"))
        in_force = smiling and (
            desk.implies_vol or desk.structure
        )  # a flat vol would oust the smile
        self.adopt_button.setEnabled(implied.adopted is not None and not in_force)

    def _edit(self, name: str, text: str) -> None:
        self._model.apply(lambda desk: desk.with_terms(**{name: text}), name)
