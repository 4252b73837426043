"""Everything that the user has entered, as one immutable snapshot."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.engines.engine import Engine, Progress, no_progress
from optiondesk.engines.reading import read_terms
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import completed
from optiondesk.market.clock import Clock, year_fraction
from optiondesk.terms.reading import check_known, note_or_refuse, read_choices
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    DAYS_PER_YEAR,
    EXPIRY_TERMS,
    METHOD_SETTINGS,
    applicable_terms,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_moment, parse_number

SIDES = (
    Term("bid", N_("Bid"), N_("The market's bid, to see its implied vol."), optional=True),
    Term("ask", N_("Ask"), N_("The market's ask, to see its implied vol."), optional=True),
)
_EXAMPLE = {"type": "put", "exercise": "american"}
_EXAMPLE_YEARS = "0.5"


@dataclass(frozen=True)
class Desk:
    """Terms are kept as typed, valid or not, and kept while hidden, so that no edit is lost.

    `settings` holds a section of JSON values for each view or kind of imported data. Nothing
    in a desk is ever changed in place.
    """

    terms: Mapping[str, str] = field(default_factory=dict)
    settings: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def section(self, name: str) -> Mapping[str, Any]:
        return self.settings.get(name, {})

    def with_settings(self, section: str, /, **values: Any) -> "Desk":
        """None removes a setting."""
        merged = {k: v for k, v in {**self.section(section), **values}.items() if v is not None}
        return replace(self, settings={**self.settings, section: merged})

    def with_terms(self, **changes: Any) -> "Desk":
        """Text is kept as it is, other values are written as text, and None removes a term."""
        terms = dict(self.terms)
        if any(changes.get(name) is not None for name in EXPIRY_TERMS):
            terms = {name: text for name, text in terms.items() if name not in EXPIRY_TERMS}
        edited = replace(self, terms=terms | {k: str(v) for k, v in changes.items() if v})
        rows = applicable_terms(edited.choices)
        for name, value in changes.items():
            if value is None:
                terms.pop(name, None)
            else:
                row = rows.get(name) or BY_NAME.get(name) or SIDES[0]
                terms[name] = value if isinstance(value, str) else row.write(value)
        if "vol" not in changes:
            terms |= self._vol_in_new_units(rows.get("vol"))
        return replace(self, terms=terms)._with_examples()

    @cached_property
    def choices(self) -> dict[str, str]:
        return read_choices(self.terms)

    @property
    def expiry_term(self) -> str:
        return next((name for name in EXPIRY_TERMS if name in self.terms), "years")

    @property
    def implies_vol(self) -> bool:
        return "vol" in self._shown and is_blank(self.terms.get("vol"))

    def engine(self) -> Engine | None:
        """The likely engine, from the choices alone and with no pricing."""
        choices = self.choices
        for engine in ENGINES:
            asked = engine.automatic if choices["method"] == "auto" else False
            if (asked or engine.method == choices["method"]) and engine.covers(choices):
                return engine
        return None

    def shown_terms(self) -> dict[str, Term]:
        """The terms that apply to the choices made, and so the inputs that the window shows."""
        return dict(self._shown)

    @cached_property
    def _shown(self) -> dict[str, Term]:
        choices, engine = self.choices, self.engine()
        shown = applicable_terms(choices)
        hidden = {term.name for term in METHOD_SETTINGS} | set(EXPIRY_TERMS)
        hidden -= {self.expiry_term, *(engine.settings if engine else ())}
        if engine and choices["method"] == "auto" and engine.family != "formula":
            hidden |= set(engine.settings)  # a numerical method's resolution is auto's to pick
        if engine and not engine.uses_vol:
            hidden.add("vol")
        if is_blank(self.terms.get("dividends")):
            hidden.add("dividend_model")
        dated = any(_DATE.search(self.terms.get(name, "")) for name in shown if name in _SCHEDULES)
        if self.expiry_term != "expiry" and not dated:
            hidden.add("valuation_date")
        return {name: term for name, term in shown.items() if name not in hidden}

    def live_terms(self) -> dict[str, str]:
        """The shown terms of the contract, market and model, ready for `read_terms`."""
        return {
            name: self.terms[name]
            for name, term in self.shown_terms().items()
            if name in self.terms and term.group not in ("quote", "position")
        }

    def ticket(self, progress: Progress = no_progress) -> Single:
        """The contract on the input panel. An empty vol is implied from the quote. Worker only."""
        terms: dict[str, Any] = self.live_terms()
        if self.implies_vol:
            terms["market_price"] = self.mid_price()
        return completed(read_terms(terms).batch, progress).row(0)

    def number(self, term: Term) -> float | None:
        text = self.terms.get(term.name)
        return term.default if is_blank(text) else term.read(text)  # type: ignore[no-any-return]

    def mid_price(self) -> float | None:
        """The one price if it is typed, else the middle of the bid and the ask."""
        if (price := self.number(BY_NAME["market_price"])) is not None:
            return price
        bid, ask = map(self.number, SIDES)
        return None if bid is None or ask is None else (bid + ask) / 2

    def is_far_from(self, spot: float) -> bool:
        """Whether a market at this spot must be another asset's."""
        try:
            return not 0.5 < parse_number(self.terms.get("spot", "")) / spot < 2
        except InputError:
            return True

    def valued_at(self) -> datetime:
        """The date typed, else today, or this minute if the expiry has a time of day."""
        today, expiry = (
            parse_moment(text) if (text := self.terms.get(name)) else None
            for name in ("valuation_date", "expiry")
        )
        return Clock.at(today, self.choices["day_count"]).towards(expiry).today

    def with_expiry_as(self, name: str) -> "Desk":
        """The same expiry, written as years, days or a date."""
        day_count = self.choices["day_count"]
        per_year = DAYS_PER_YEAR[day_count]
        try:
            today = self.valued_at()
            years = self._years(today)
            if name == "expiry":
                return self.with_terms(expiry=_date_after(today, years, day_count))
        except (InputError, OverflowError):
            return self.with_terms(**{name: ""})
        return self.with_terms(**{name: f"{years * (per_year if name == 'days' else 1):.12g}"})

    def _years(self, today: datetime) -> float:
        value = BY_NAME[self.expiry_term].read(self.terms.get(self.expiry_term, ""))
        day_count = self.choices["day_count"]
        if isinstance(value, datetime):
            return year_fraction(today, value, day_count)
        return float(value / DAYS_PER_YEAR[day_count] if self.expiry_term == "days" else value)

    def _vol_in_new_units(self, row: Term | None) -> dict[str, str]:
        """Between a vol in percent and one in price units, keep the size of the moves."""
        text = self.terms.get("vol", "")
        was = applicable_terms(self.choices).get("vol")
        if row is None or row == was or not text or text.endswith("%") == row.percent:
            return {}
        try:
            vol, spot = parse_number(text), abs(parse_number(self.terms.get("spot", ""))) or 1.0
        except InputError:
            return {}
        return {"vol": row.write(float(f"{vol / spot if row.percent else vol * spot:.10g}"))}

    def _with_examples(self) -> "Desk":
        """Start a newly shown input from a plausible value, so that the desk stays priced."""
        terms = dict(self.terms)
        if not any(name in terms for name in EXPIRY_TERMS):
            terms["years"] = _EXAMPLE_YEARS
        shown = sorted(self.shown_terms().values(), key=lambda term: bool(term.example_of))
        for term in (term for term in shown if term.name not in terms):
            try:
                scale = parse_number(terms["spot"]) if term.example_of == "spot" else 1.0
                if term.example_of == "years" or term.name == "exercise_times":
                    scale = replace(self, terms=terms)._years(parse_moment(date.today()))
            except InputError:
                continue
            if term.name == "exercise_times":
                terms[term.name] = "; ".join(f"{scale * part / 4:.6g}" for part in (1, 2, 3))
            elif term.example is not None:
                terms[term.name] = term.write(float(f"{term.example * scale:.6g}"))
        return replace(self, terms=terms)


Change = Callable[[Desk], Desk]
_DATE = re.compile(r"\d[-/]\d")
_SCHEDULES = [name for name, term in BY_NAME.items() if term.kind in ("times", "pairs")]


def opening_desk(terms: Mapping[str, Any], base: Desk | None = None) -> Desk:
    """The given terms over `base`, with examples for what is still missing."""
    given = {name: value for name, value in terms.items() if not is_blank(value)}
    sides = {term.name: term for term in SIDES}
    for name in given.keys() - sides.keys():
        check_known(name)
    if len(expiries := [name for name in EXPIRY_TERMS if name in given]) > 1:
        raise InputError(
            _("Give the expiry once: as years, as days, or as an expiry date."), expiries[-1]
        )
    rows = {
        **BY_NAME,
        **sides,
        **applicable_terms(read_choices({**(base or Desk()).terms, **given})),
    }
    texts = {}
    for name, value in given.items():
        parsed = rows[name].read(value)
        if isinstance(parsed, np.ndarray):
            raise InputError(_("The window takes one contract. Give a single number."), name)
        texts[name] = rows[name].write(parsed)
    if "market_price" in given and given.get("solve_for", "vol") == "vol":
        texts.setdefault("vol", "")
    desk = (base or Desk()).with_terms(**(texts or ({} if base else _EXAMPLE)))
    for name in given.keys() & BY_NAME.keys() - applicable_terms(desk.choices).keys():
        note_or_refuse(name, given[name], desk.choices)
    return desk


def _date_after(today: datetime, years: float, day_count: str) -> datetime:
    if day_count == "bus/252":
        day = np.busday_offset(today.date(), round(252 * years), roll="forward")
        return parse_moment(day)
    return today + timedelta(days=round(years * (360 if day_count == "act/360" else 365)))
