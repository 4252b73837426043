"""The row of controls above a view, made from its terms."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QWidget

from optiondesk.desk.desk import Desk
from optiondesk.gui.model import Model
from optiondesk.gui.widgets.choices import ChoiceField
from optiondesk.gui.widgets.fields import Field, SliderField, TextField, make_field
from optiondesk.gui.widgets.flow import FlowLayout
from optiondesk.gui.widgets.labels import plain_label
from optiondesk.risk.shock import SCENARIO
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import _
from optiondesk.views.view import View

_WIDTHS = {"number": 76, "integer": 68, "moment": 110, "times": 84, "move": 66}


class Controls(QWidget):
    def __init__(self, view: View, model: Model) -> None:
        super().__init__()
        self._view, self._model = view, model
        self.fields: dict[str, Field] = {}
        self.flow = FlowLayout(gap=10)
        self.setLayout(self.flow)
        for term in view.controls:
            field = make_field(term, partial(self._edit, term.name))
            field.setObjectName(f"{view.name}.{term.name}")  # bare names belong to the desk's terms
            self.fields[term.name] = field
            if isinstance(field, TextField):
                unit = field.fontMetrics().horizontalAdvance(_(term.unit))
                field.setFixedWidth(_WIDTHS.get(term.kind, 150) + unit)
            if isinstance(field, SliderField):
                field.slider.sliderPressed.connect(partial(model.set_dragging, True))
                field.slider.sliderReleased.connect(partial(model.set_dragging, False))
            holder = QWidget()
            row = QHBoxLayout(holder)
            row.setContentsMargins(0, 0, 0, 0)
            if term.kind != "flag":
                row.addWidget(plain_label(_(term.label), "caption"))
            row.addWidget(field)
            self.flow.addWidget(holder)

    def show_desk(self, desk: Desk) -> None:
        shown = {term.name for term in self._view.shown_controls(desk)}
        stored = self._view.stored(desk)
        for name, field in self.fields.items():
            field.show_text(str(stored.get(name, "")))
            if isinstance(field, TextField):
                field.mark(field.problem())
                if field.term.group == SCENARIO:
                    field.setPlaceholderText("0" if name == "date" else "±0")
                elif field.term.optional:
                    field.stand_for(_unless_typed(name, desk), _("auto"))
            empty = isinstance(field, ChoiceField) and not field.choices
            if holder := field.parentWidget():
                holder.setVisible(name in shown and not empty)

    def offer(self, choices: Mapping[str, Mapping[str, str]]) -> None:
        """Fill the boxes whose choices come from the data."""
        for name, offered in choices.items():
            if isinstance(field := self.fields.get(name), ChoiceField):
                field.choices = offered
        self.show_desk(self._model.desk)

    def _edit(self, name: str, text: str) -> None:
        typed = isinstance(self.fields[name], TextField | SliderField)
        home = self._view.section_of(self.fields[name].term)
        self._model.apply(
            lambda desk: desk.with_settings(home, **{name: text}), f"{home}.{name}" * typed
        )


def _unless_typed(name: str, desk: Desk) -> str:
    """An empty control that is named after a term of the desk follows it."""
    if (term := BY_NAME.get(name)) is None:
        return ""
    return desk.terms.get(name) or ("" if term.default is None else term.write(term.default))
