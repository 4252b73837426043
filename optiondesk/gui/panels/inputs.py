"""The contract, market and model inputs, made from the vocabulary."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QScrollArea, QSizePolicy, QWidget

from optiondesk.desk.desk import Desk
from optiondesk.engines.table import ENGINES, METHODS
from optiondesk.gui import theme
from optiondesk.gui.controller import HEADLINE, ORIGINS, Controller
from optiondesk.gui.panels.ticker import TickerField
from optiondesk.gui.widgets.choices import ChoiceBox, ChoiceField
from optiondesk.gui.widgets.fields import Field, TextField, describe, make_field
from optiondesk.gui.widgets.labels import plain_label, tooltip
from optiondesk.gui.widgets.sheet import CellEditor
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, CLASSIC_MODELS, EXPIRY_TERMS, GROUPS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, swap_marks
from optiondesk.text.language import N_, _
from optiondesk.views.inputs import Origin
from optiondesk.views.schedule import SCHEDULE_KINDS, schedule_sheet

_SEGMENTED = ("type", "exercise")
_EXPIRY_UNITS = {"years": N_("Years"), "days": N_("Days"), "expiry": N_("Expiry date")}
_WIDTH = 276


class InputPanel(QScrollArea):
    def __init__(self, controller: Controller, parent: QWidget) -> None:
        super().__init__(parent, widgetResizable=True)
        self._model = controller.model
        self.fields: dict[str, Field] = {}
        self.problems: dict[str, QLabel] = {}
        self.schedules: dict[str, CellEditor] = {}
        self._labels: dict[str, QLabel] = {}
        self._refusal: InputError | None = None
        self._terms: Mapping[str, str] | None = None
        self._origins: Mapping[str, Origin] = {}
        self.ticker = TickerField(self._model)
        self._arranged: object = None
        self.expiry_unit = ChoiceBox()
        self.expiry_unit.setObjectName("expiry_unit")
        self.expiry_unit.setAccessibleName(_("Expiry"))
        self.expiry_unit.setToolTip(tooltip(_("Give the expiry in years, in days or as a date.")))
        self.expiry_unit.currentIndexChanged.connect(self._change_expiry_unit)
        self.setWidget(self._build())
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(_WIDTH)
        controller.desk_changed.connect(self.show_desk)
        controller.stale.connect(self._show_failure)
        controller.failed.connect(self._show_failure)
        controller.answered.connect(self._take_origins)
        self.show_desk(self._model.desk)

    def _build(self) -> QWidget:
        form = QWidget(self.viewport())
        grid = QGridLayout(form)
        grid.setContentsMargins(10, 2, 6, 8)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for group, title in GROUPS.items():
            heading = plain_label(_(title), "heading")
            heading.setContentsMargins(0, 8, 0, 0)
            grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
            for term in BY_NAME.values():
                if term.group == group:
                    self._add_row(grid, term)
        grid.setRowStretch(grid.rowCount(), 1)
        models = self.fields["model"]
        if isinstance(models, ChoiceField):
            usual = {k: label for k, label in models.choices.items() if k not in CLASSIC_MODELS}
            models.choices = usual | {"": _("Classic, for comparison:")} | dict(models.choices)
        return form

    def _add_row(self, grid: QGridLayout, term: Term) -> None:
        name, row = term.name, grid.rowCount()
        edit, segmented = partial(self._edit, name), name in _SEGMENTED
        field = self.ticker if name == "ticker" else make_field(term, edit, segmented=segmented)
        field.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.fields[name] = field
        if name in _SEGMENTED:
            grid.addWidget(field, row, 0, 1, 2)
        elif name in EXPIRY_TERMS:  # the three share a row, with the unit's box for a label
            if name == EXPIRY_TERMS[0]:
                grid.addWidget(self.expiry_unit, row, 0)
                self._expiry_row = row
            grid.addWidget(field, self._expiry_row, 1)
        else:
            self._labels[name] = label = plain_label(_(term.label))
            label.setBuddy(field)
            grid.addWidget(label, row, 0)
            grid.addWidget(field, row, 1)
        if term.kind in SCHEDULE_KINDS:  # the field is too short to show a whole list
            self.schedules[name] = rows = CellEditor(
                schedule_sheet(Desk(), term), self._model.apply
            )
            rows.setAccessibleName(_(term.label))
            grid.addWidget(rows, grid.rowCount(), 0, 1, 2)
        self.problems[name] = problem = plain_label(role="error", wrap=True)
        problem.setFont(theme.font(11))
        grid.addWidget(problem, grid.rowCount(), 0, 1, 2)

    def show_desk(self, desk: Desk) -> None:
        before, self._terms = self._terms, desk.terms
        shown = desk.shown_terms()
        if desk.terms == before and (shown, desk.choices) == self._arranged:
            return
        if (shown, desk.choices) != self._arranged:
            self._arranged = shown, desk.choices
            self._arrange(desk, shown)
        for name in shown.keys() & self.fields.keys():
            self.fields[name].show_text(desk.terms.get(name, ""))
        for name, rows in self.schedules.items():
            rows.setVisible(name in shown and bool(desk.terms.get(name)))
            if desk.terms.get(name) != (before or {}).get(name):
                rows.show_sheet(schedule_sheet(desk, BY_NAME[name]))
                rows.fit()
        self._mark_problems()

    def _arrange(self, desk: Desk, shown: Mapping[str, Term]) -> None:
        units = {name: _(label) for name, label in _EXPIRY_UNITS.items()}
        self.expiry_unit.show_choices(units, desk.expiry_term)
        for name, field in self.fields.items():
            field.setVisible(name in shown)
            self.problems[name].hide()
            if name in self._labels:
                self._labels[name].setVisible(name in shown)
            if isinstance(field, TextField) and field.term is not shown.get(name, field.term):
                field.set_term(shown[name])
            if isinstance(field, ChoiceField) and name == "method":
                field.choices = _methods(desk.choices)
            field.show_text(desk.terms.get(name, ""))
        self._show_origins()

    def _take_origins(self, key: str, origins: Mapping[str, Origin]) -> None:
        if key == ORIGINS and origins != self._origins:
            self._origins = origins
            self._show_origins()

    def _show_origins(self) -> None:
        """An empty field shows in grey what it stands for, beside the word for its source."""
        hints = _hints(self._model.desk)
        for name, field in self.fields.items():
            if isinstance(field, TextField) and not field.isHidden():
                origin = self._origins.get(name, Origin("", ""))
                field.show_origin(origin.label, origin.overrides)
                describe(field, field.term, origin.about)
                if origin.label:
                    field.stand_for(origin.text, "")
                else:
                    default = field.term.default
                    usual = "" if default in (None, ()) else field.term.write(default)
                    field.stand_for("" if name in hints else usual, hints.get(name, ""))

    def _show_failure(self, key: str, error: Exception | None = None) -> None:
        if key == HEADLINE and (self._refusal or isinstance(error, InputError)):
            self._refusal = error if isinstance(error, InputError) else None
            self._mark_problems()

    def _mark_problems(self) -> None:
        for name, field in self.fields.items():
            if field.isHidden():
                continue
            problem = self._refusal.reason if self._refusal and self._refusal.term == name else ""
            if isinstance(field, TextField):
                problem = field.problem() or problem
                field.mark(problem)
            self.problems[name].setText(problem)
            self.problems[name].setVisible(bool(problem))

    def _edit(self, name: str, text: str) -> None:
        typed = isinstance(self.fields[name], TextField)
        self._model.apply(lambda desk: desk.with_terms(**{name: text}), name * typed)

    def _change_expiry_unit(self) -> None:
        unit = self.expiry_unit.currentData()
        self._model.apply(lambda desk: desk.with_expiry_as(unit))


def _methods(choices: Mapping[str, str]) -> dict[str, str]:
    """Those that cover the contract, and the one chosen even if it no longer does."""
    labels = {engine.method: engine.label for engine in reversed(ENGINES) if engine.covers(choices)}
    return {
        name: _(labels.get(name, label))
        for name, label in (
            METHODS | {choices["method"]: METHODS.get(choices["method"], "?")}
        ).items()
        if name in labels or name in ("auto", choices["method"])
    }


def _hints(desk: Desk) -> dict[str, str]:
    """What an empty field stands for, or looks like when filled."""
    engine = desk.engine()
    settings = engine.settings if engine else {}
    return {name: str(default or _("auto")) for name, default in settings.items()} | {
        "valuation_date": _("today"),
        "expiry": format_date(date.today()),
        "dividends": _("e.g. {example}").format(example=swap_marks("0.25:1.5; 0.75:1.5")),
        "rate_curve": _("e.g. {example}").format(example=swap_marks("0.5:4; 2:4.5")),
        "vol_curve": _("e.g. {example}").format(example=swap_marks("0.25:30; 1:25")),
        "vol_smile": _("e.g. {example}").format(example=swap_marks("3m: 7.8 -0.4 0.25")),
        "events": _("e.g. {example}").format(example=swap_marks("0.1:6")),
        "calendar": _("e.g. {example}").format(example="nyse"),
        "fixing_times": _("continuous"),
        "extreme": _("spot"),
        "vol": _("from quote"),
        "tolerance": _("full accuracy"),
    }
