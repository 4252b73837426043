"""A view's controls, made from its terms: a row above it, and a form for the side panel."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtWidgets import QGridLayout, QHBoxLayout, QLabel, QWidget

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

_WIDTHS = {"number": 76, "integer": 68, "moment": 110, "times": 72, "move": 66, "size": 104}
_LABEL_WIDTH, _SLIDER_WIDTH = 90, 74  # pixels, in the side panel


class SideForm(QWidget):
    """Labels and fields in two columns, under a heading for each group."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnMinimumWidth(0, _LABEL_WIDTH)
        self._grid.setColumnStretch(1, 1)
        self._groups: dict[str, tuple[QLabel, list[Field]]] = {}
        self.hide()

    def add(self, heading: str, field: Field) -> list[QWidget]:
        """Returns the widgets of the new row."""
        grid = self._grid
        if heading not in self._groups:
            self._groups[heading] = (title := plain_label(heading, "heading")), []
            title.setContentsMargins(0, 12, 0, 0)
            grid.addWidget(title, grid.rowCount(), 0, 1, 2)
        self._groups[heading][1].append(field)
        row = grid.rowCount()
        if field.term.kind == "flag":
            grid.addWidget(field, row, 0, 1, 2)
            return [field]
        if isinstance(field, ChoiceField):  # a long choice must not widen the panel
            field.setSizeAdjustPolicy(field.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        if isinstance(field, SliderField):
            field.slider.setFixedWidth(_SLIDER_WIDTH)
        label = plain_label(_(field.term.label), wrap=True)
        label.setBuddy(field)
        grid.addWidget(label, row, 0)
        grid.addWidget(field, row, 1)
        return [label, field]

    def hide_idle_headings(self) -> None:
        for title, fields in self._groups.values():
            title.setVisible(not all(field.isHidden() for field in fields))


class Controls(QWidget):
    def __init__(self, view: View, model: Model) -> None:
        super().__init__()
        self._view, self._model = view, model
        self.fields: dict[str, Field] = {}
        self._parts: dict[str, list[QWidget]] = {}  # what shows and hides with each field
        self._idle = False
        self.side = SideForm(self) if view.aside else None
        self.flow = FlowLayout(gap=7)
        self.setLayout(self.flow)
        for term in view.controls:
            field = make_field(term, partial(self._edit, term.name))
            field.setObjectName(f"{view.name}.{term.name}")  # bare names belong to the desk's terms
            self.fields[term.name] = field
            if isinstance(field, SliderField):
                field.slider.sliderPressed.connect(partial(model.set_dragging, True))
                field.slider.sliderReleased.connect(partial(model.set_dragging, False))
            if self.side and term.name in view.aside:
                heading = _("Scenario") if term.group == SCENARIO else _(view.title)
                self._parts[term.name] = self.side.add(heading, field)
            else:
                self._parts[term.name] = [self._add_to_row(field)]
        self.in_row = [field for name, field in self.fields.items() if name not in view.aside]

    def _add_to_row(self, field: Field) -> QWidget:
        term, holder = field.term, QWidget()
        if isinstance(field, TextField):
            unit = field.fontMetrics().horizontalAdvance(_(term.unit))
            field.setFixedWidth(_WIDTHS.get("size" if term.is_size else term.kind, 150) + unit)
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 0, 0)
        if term.kind != "flag":
            row.addWidget(plain_label(_(term.label), "caption"))
        row.addWidget(field)
        self.flow.addWidget(holder)
        return holder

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
            for part in self._parts[name]:
                part.setVisible(name in shown and not (empty or self._idle))
        if self.side:
            self.side.hide_idle_headings()

    def set_idle(self, idle: bool) -> None:
        """A view that is waiting for its file has nothing to control."""
        if idle != self._idle:
            self._idle = idle
            self.show_desk(self._model.desk)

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
