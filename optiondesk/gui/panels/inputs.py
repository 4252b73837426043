"""The contract, market and model inputs, made from the vocabulary."""

from collections.abc import Mapping
from datetime import date
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFrame,
    QGridLayout,
    QLabel,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from optiondesk.desk.desk import LEG_TERMS, STRUCTURE, Desk
from optiondesk.desk.quoting import is_building, is_short, multiplier_text
from optiondesk.engines.table import ENGINES, METHODS
from optiondesk.gui import theme
from optiondesk.gui.controller import HEADLINE, ORIGINS, Controller
from optiondesk.gui.panels.legs import LegList
from optiondesk.gui.panels.sections import SECTIONS
from optiondesk.gui.panels.ticker import TickerField
from optiondesk.gui.widgets.choices import ChoiceBox, ChoiceField, SegmentedField, under_headings
from optiondesk.gui.widgets.fields import Field, TextField, describe, make_field
from optiondesk.gui.widgets.labels import button_text, plain_label, tooltip
from optiondesk.gui.widgets.sheet import CellEditor
from optiondesk.market.pairs import pair_of
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, CLASSIC_MODELS, EXPIRY_TERMS
from optiondesk.terms.vocabulary.names import MODELS, PAYOFF_GROUPS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, swap_marks
from optiondesk.text.language import N_, _
from optiondesk.views.areas import PRICE
from optiondesk.views.currency import currency_labels
from optiondesk.views.inputs import Origin
from optiondesk.views.schedule import SCHEDULE_KINDS, schedule_sheet

_SEGMENTED = ("type", "exercise")
_EXPIRY_UNITS = {"years": N_("Years"), "days": N_("Days"), "expiry": N_("Expiry date")}
_LABELS = {"quantity": N_("Size")}
_GROUPED = {
    "payoff": PAYOFF_GROUPS,
    "model": {N_("For pricing"): MODELS, N_("Classic, for comparison"): CLASSIC_MODELS},
}
_WIDTH = 276
_TABLE_HEIGHT = 200  # of the assets and their matrix, before they scroll
# fmt: off
_SIDE = Term("direction", N_("Side"), N_("Whether the panel's contract is bought or sold."),
             "choice", default="long", choices={"long": N_("Buy"), "short": N_("Sell")})
# fmt: on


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
        self.side = SegmentedField(_SIDE, self._change_side)
        self.side.setObjectName(_SIDE.name)
        describe(self.side, _SIDE)
        self.legs = LegList(self._model)
        self.headings: dict[str, QToolButton] = {}
        self._area = PRICE
        self._unfolded: dict[tuple[str, str], bool] = {}  # the user's wishes, by area and section
        self._controls: QWidget | None = None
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
        grid = QGridLayout()
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(6)
        grid.setColumnMinimumWidth(0, 96)
        grid.setColumnStretch(1, 1)
        self._column = QVBoxLayout(form)
        self._column.setContentsMargins(10, 8, 6, 6)
        self._column.setSpacing(0)
        self._column.addLayout(grid)
        self._column.addStretch(1)
        self._add_row(grid, BY_NAME["ticker"])
        for section in SECTIONS:
            self.headings[section.name] = heading = QToolButton()
            heading.setCheckable(True)
            heading.setProperty("role", "heading")
            heading.setAccessibleName(_(section.title))
            heading.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            heading.clicked.connect(lambda checked, name=section.name: self._fold(name, checked))
            grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
            if section.name == "contract":
                for part in (self.side, self.legs):
                    grid.addWidget(part, grid.rowCount(), 0, 1, 2)
            for name in section.terms:
                self._add_row(grid, BY_NAME[name])
        for name, groups in _GROUPED.items():
            if isinstance(field := self.fields[name], ChoiceField):
                field.choices = under_headings(groups)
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
            rows.offer_height(_TABLE_HEIGHT * (term.kind in ("assets", "correlation")))
            grid.addWidget(rows, grid.rowCount(), 0, 1, 2)
        self.problems[name] = problem = plain_label(role="error", wrap=True)
        problem.setFont(theme.font(11))
        grid.addWidget(problem, grid.rowCount(), 0, 1, 2)

    def show_desk(self, desk: Desk) -> None:
        before, self._terms = self._terms, desk.panel_terms
        shown = desk.shown_terms()
        visible = self._visible(desk)
        arrangement = (
            shown,
            desk.choices,
            visible,
            self._open(desk),
            desk.ticker,
            multiplier_text(desk),
            is_short(desk),
        )
        if self._terms == before and arrangement == self._arranged:
            return
        if arrangement != self._arranged:
            self._arranged = arrangement
            self._column.setEnabled(False)  # or each widget that appears lays out all the others
            self._arrange(desk, shown, visible)
        for name in shown.keys() & self.fields.keys():
            implied = desk.choices[name] if shown[name].implied_by else ""
            self.fields[name].show_text(self._terms.get(name) or implied)
        for name, rows in self.schedules.items():
            # The assets' columns follow the payoff, and their matrix follows them.
            related = (name, "payoff", "assets") if name in ("assets", "correlation") else (name,)
            if any(desk.terms.get(one) != (before or {}).get(one) for one in related):
                rows.show_sheet(schedule_sheet(desk, BY_NAME[name]))
                rows.fit()
            filled = desk.terms.get(name) or BY_NAME[name].columns
            rows.setVisible(name in visible and bool(filled and rows.cells.rowCount()))
        if not self._column.isEnabled():
            self._column.setEnabled(True)
            self._column.invalidate()
        if desk.structure:
            self.legs.show_desk(desk)
        self._mark_problems()

    def show_area(self, area: str, controls: QWidget | None) -> None:
        """`controls` are those of the view on show, which go under the inputs."""
        self._area = area
        if controls is not self._controls:
            if self._controls:
                self._controls.hide()
            if controls:
                controls.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
                self._column.insertWidget(1, controls)
                controls.show()
            self._controls = controls
        self.show_desk(self._model.desk)

    def reveal(self, name: str) -> None:
        """Unfold the section that hides this input."""
        for section in SECTIONS:
            if name in section.terms and self.fields[name].isHidden():
                self._fold(section.name, True)

    def _fold(self, section: str, unfolded: bool) -> None:
        self._unfolded[self._area, section] = unfolded
        self.show_desk(self._model.desk)

    def _open(self, desk: Desk) -> set[str]:
        """The sections. The contract's opens while the board builds a structure, for its size."""
        usual = {section.name: self._area in section.open_in for section in SECTIONS}
        usual["contract"] |= is_building(desk)
        return {name for name in usual if self._unfolded.get((self._area, name), usual[name])}

    def _visible(self, desk: Desk) -> set[str]:
        opened, names = self._open(desk), {"ticker"}
        for section in SECTIONS:
            if section.name in opened:
                names |= set(section.terms)
            elif section.shows_typed:
                names |= {name for name in section.terms if self._is_in_use(desk, name)}
        names &= desk.shown_terms().keys()
        if pair_of(desk.ticker) and not self._is_in_use(desk, "multiplier"):
            names.discard("multiplier")  # its size is a notional
        if desk.structure:
            return names - set(LEG_TERMS) | ({STRUCTURE} if "contract" in opened else set())
        return names

    def _is_in_use(self, desk: Desk, name: str) -> bool:
        typed = desk.terms.get(name, "") not in ("", BY_NAME[name].default)
        return typed or self.fields[name].hasFocus()

    def _arrange(self, desk: Desk, shown: Mapping[str, Term], visible: set[str]) -> None:
        units = {name: _(label) for name, label in _EXPIRY_UNITS.items()}
        self.expiry_unit.show_choices(units, desk.expiry_term)
        self.expiry_unit.setVisible(desk.expiry_term in visible)
        self.side.setVisible("quantity" in visible)
        self.side.show_text("short" if is_short(desk) else "long")
        self.legs.setVisible(STRUCTURE in visible)
        opened, labels = self._open(desk), _LABELS | currency_labels(desk)
        for section in SECTIONS:
            heading, unfolded = self.headings[section.name], section.name in opened
            heading.setChecked(unfolded)
            heading.setText(("▾ " if unfolded else "▸ ") + button_text(_(section.title)))
        for name, field in self.fields.items():
            field.setVisible(name in visible)
            self.problems[name].hide()
            if name in self._labels:
                self._labels[name].setVisible(name in visible)
                own = shown.get(name, BY_NAME[name]).label
                self._labels[name].setText(_(labels.get(name, own)))
            if isinstance(field, TextField) and field.term is not shown.get(name, field.term):
                field.set_term(shown[name])
            if isinstance(field, ChoiceField) and field.term is not shown.get(name, field.term):
                field.term = shown[name]  # another row of its term, with choices of its own
                field.choices = {key: _(label) for key, label in field.term.choices.items()}
            if isinstance(field, ChoiceField) and name == "method":
                field.choices = _methods(desk.choices)
            field.show_text(desk.panel_terms.get(name, ""))
        self._show_origins()

    def _take_origins(self, key: str, origins: Mapping[str, Origin]) -> None:
        if key == ORIGINS and origins != self._origins:
            self._origins = origins
            self._show_origins()

    def _show_origins(self) -> None:
        """An empty field shows in grey what it stands for, beside the word for its source."""
        hints, shown = _hints(self._model.desk), self._model.desk.shown_terms()
        for name, field in self.fields.items():
            if isinstance(field, TextField) and name in shown:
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

    def _change_side(self, side: str) -> None:
        self._model.apply(lambda desk: desk.with_settings("strategy", side=side))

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
        "monitoring_times": _("every instant"),
        **{name: _("spot") for name, term in BY_NAME.items() if term.is_past_spot},
        "initial_spot": _("spot"),
        "multiplier": multiplier_text(desk) or "1",
        "vol": _("from quote"),
        "tolerance": _("full accuracy"),
    }
