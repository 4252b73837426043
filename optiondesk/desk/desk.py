"""A desk: its state, and the input panel's terms, which are edited and read into a contract."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.desk.expiry import counts_minutes, dates_in, is_shorthand, rough_expiry
from optiondesk.desk.rewording import example_text, strike_in_power, vol_in_units_of
from optiondesk.desk.state import State, Texts
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Engine, Progress, no_progress
from optiondesk.engines.reading import Reading, read_terms
from optiondesk.engines.strikes import awaits_strike
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import completed
from optiondesk.fitting.given import clock_of
from optiondesk.market.clock import CALENDAR_TIME, Clock
from optiondesk.terms.reading import (
    TODAY,
    expiry_terms,
    is_at_the_money,
    is_relative,
    read_choices,
    stale_choices,
)
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    METHOD_SETTINGS,
    REPLACEMENTS,
    SMILE_CHOICES,
    applicable_terms,
)
from optiondesk.terms.vocabulary.names import DIFFUSION_VOL_MODELS, OWN_VOL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_
from optiondesk.text.parsing import parse_number

SIDES = (
    Term("bid", N_("Bid"), N_("The market's bid, to see its implied vol."), optional=True),
    Term("ask", N_("Ask"), N_("The market's ask, to see its implied vol."), optional=True),
)
QUOTE_TERMS = ("bid", "ask", "market_price")
# Beside the panel's terms: the legs of a structure being quoted, and whether the board adds to it.
STRUCTURE, BUILDING = "structure", "building"
LEG_TERMS = ("type", "strike", *EXPIRY_TERMS)  # those in which a structure's legs differ
ASSUMED = {  # the sources of what stands in for a typed value
    "example": N_("example"),
    "quote": N_("last quote"),
    "marks": N_("marks"),
    "statement": N_("statement"),  # which is newer than the market's chain
    "earlier": N_("earlier"),  # typed before the statement's prices changed
}
_MOMENT = ("spot", "valuation_date")
# A model's parameters describe one underlying, so they are kept with its market.
MARKET_TERMS = frozenset(
    name for name, term in BY_NAME.items() if term.group in ("market", "model")
) - {"ticker", "method", "tolerance", *(term.name for term in METHOD_SETTINGS)}
_EXAMPLE_YEARS, _EXAMPLE_SPOT = "0.5", 100.0
_DATE = re.compile(r"\d[-/]\d")


class Desk(State):
    def with_terms(self, **changes: Any) -> "Desk":
        """Like `reworded`. But a quote belongs to its contract, so a change to that drops it."""
        desk = self.without_structure() if changes.keys() & LEG_TERMS else self
        desk = desk._with_terms(changes)
        # A new payoff that has no early exercise starts from the European. So does a new model of
        # the smile that can at best simulate it.
        model = desk.choices["model"]
        smiling = model != self.choices["model"] and dynamics(model).fat_tails
        early = desk.choices["exercise"] not in ("", "european") and "exercise" not in changes
        if not (early and (smiling or "payoff" in changes)):
            return desk
        european, engine = desk._with_terms({"exercise": "european"}), desk.engine()
        if not (other := european.engine()):
            return desk
        slow = smiling and engine and engine.family == "simulation" != other.family
        return european if slow or not engine else desk

    def without_structure(self) -> "Desk":
        """Back to the one contract on the panel."""
        if not (self.structure or self.terms.get(BUILDING)):
            return self
        gone = dict.fromkeys((STRUCTURE, BUILDING, "quantity", *QUOTE_TERMS))
        return self.reworded(**gone).with_settings("strategy", side=None)

    def assuming(self, source: str, **values: Any) -> "Desk":
        """Market terms that stand in until they are given. A quote's vol outranks such a vol."""
        desk = self.reworded(**values)
        return desk.with_market(
            self.ticker, assumed={**desk.assumed, **dict.fromkeys(values, source)}
        )

    def _with_terms(self, changes: Mapping[str, Any]) -> "Desk":
        desk = self.reworded(**changes)
        if desk._contract == self._contract:
            moved = any(desk.terms.get(name) != self.terms.get(name) for name in _MOMENT)
            return desk.without_listed_quote() if moved else desk
        desk = desk.reworded(**{name: None for name in QUOTE_TERMS if name not in changes})
        # The quote check holds a call and a put, so only their type may change.
        other = desk._contract | {"type": ""} != self._contract | {"type": ""}
        checked = other and self.behind is None and self.section("quote-check")
        return desk.with_settings("quote-check", call=None, put=None) if checked else desk

    def with_listed_quote(self, **terms: Any) -> "Desk":
        """A contract with its quote from the chain, which holds at the chain's spot and date."""
        desk = self.with_terms(**terms)
        return desk.with_settings("chain", quote=desk._quote)

    def without_listed_quote(self) -> "Desk":
        """A quote that was typed, or edited, stays."""
        listed = self.behind is None and self.section("chain").get("quote") == self._quote
        gone = dict.fromkeys(QUOTE_TERMS)
        return self.reworded(**gone).with_settings("chain", quote=None) if listed else self

    def adopting(self, name: str, value: float) -> "Desk":
        """Take an implied input. On a chain, a quote's vol is for its contract, not for all."""
        quoted = self.reworded(vol="")
        own = name == "vol" and self.files.listed and self.choices["model"] not in OWN_VOL_MODELS
        return quoted if own and quoted.implies_vol else self.reworded(**{name: value})

    def reworded(self, **changes: Any) -> "Desk":
        """Text is kept as it is, other values are written as text, and None removes a term."""
        terms = dict(self.terms)
        if any(changes.get(name) is not None for name in EXPIRY_TERMS):
            terms = {name: text for name, text in terms.items() if name not in EXPIRY_TERMS}
        chosen = {name: value for name, value in changes.items() if value}
        for name in stale_choices(terms | chosen):
            terms.pop(name, None)
        rows = applicable_terms(read_choices(terms | chosen))
        for name, term in self._shown.items() if "payoff" in changes else ():
            if term.sample and rows.get(name) != term and terms.get(name) == self._example(term):
                del terms[name]  # another payoff has an example of its own
        for name, value in changes.items():
            if value is None:
                terms.pop(name, None)
            else:
                row = rows.get(name) or BY_NAME.get(name) or SIDES[0]
                terms[name] = value if isinstance(value, str) else row.write(value)
        if "vol" not in changes:
            terms |= self._vol_in_new_units(rows.get("vol"))
            terms = self._with_vol_for(read_choices(terms)["model"], terms)
        cleared = (name for name, text in self.terms.items() if text and terms.get(name) == "")
        edited = {*changes, *cleared}
        assumed = {name: source for name, source in self.assumed.items() if name not in edited}
        desk = self.with_market(self.ticker, assumed=assumed)._holding(terms)._with_examples()
        return desk._restruck(self) if "payoff" in changes and "strike" not in changes else desk

    @cached_property
    def choices(self) -> dict[str, str]:
        return read_choices(self.terms)

    @property
    def expiry_term(self) -> str:
        return next((name for name in EXPIRY_TERMS if name in self.terms), "years")

    @property
    def expiry_text(self) -> str:
        return self.terms.get(self.expiry_term, "").strip()

    @property
    def dated(self) -> bool:
        """Whether the panel's expiry names a date, in full or in shorthand."""
        return self.expiry_term == "expiry" or "expiry" in expiry_terms(self.expiry_text)

    @property
    def leg_expiry(self) -> str:
        """The panel's expiry as a leg holds it, with its unit."""
        terms = expiry_terms(self.expiry_text, self.expiry_term) or {self.expiry_term: ""}
        return next(
            text + {"days": "d", "years": "y"}.get(name, "") for name, text in terms.items()
        )

    @property
    def structure(self) -> str:
        return self.terms.get(STRUCTURE, "")

    @property
    def has_typed_vol(self) -> bool:
        return not is_blank(self.terms.get("vol")) and "vol" not in self.assumed

    @cached_property
    def panel_terms(self) -> Texts:
        """The terms in force for the panel's contract, whose quote ousts an assumed vol."""
        return {**self.terms, "vol": ""} if self.implies_vol else self.terms

    @property
    def implies_vol(self) -> bool:
        """Whether the vol is the quote's, which ranks below a typed one and above any other."""
        if "vol" not in self._shown or self.has_typed_vol or self.structure:
            return False
        quoted = self.terms.get("market_price") or all(map(self.terms.get, ("bid", "ask")))
        return bool(quoted) and self.choices["solve_for"] == "vol"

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

    def live_terms(self) -> dict[str, str]:
        """The shown terms of the contract, market and model, ready for `read_terms`."""
        shown = (n for n, term in self._shown.items() if term.group not in ("quote", "position"))
        terms = self._texts_of(shown, self.panel_terms)
        priced = terms.get("strike") and not is_at_the_money(terms["strike"])
        if priced or "strike" not in self._shown:  # `atm` then only defines ATM
            terms.pop("atm", None)
        if expiry := expiry_terms(self.expiry_text, self.expiry_term):
            del terms[self.expiry_term]  # the field on show takes an expiry in any form
        return terms | expiry

    def struck_terms(self, progress: Progress = no_progress) -> dict[str, str]:
        """The same, with the price that a strike such as 25d comes to. Worker only."""
        terms = self.live_terms()
        if not is_relative(terms.get("strike", "")):
            return terms
        quoted = terms | ({"market_price": repr(self.mid_price())} if self.implies_vol else {})

        def strike() -> float:
            batch = self._read(quoted, progress).batch
            return (completed(batch, progress) if awaits_strike(batch) else batch).row(0).strike

        found = self.memory.recall("strike", (quoted, self.files.inputs, self.now()), strike)
        return {n: text for n, text in terms.items() if n != "atm"} | {"strike": repr(float(found))}

    def market_terms(self) -> dict[str, str]:
        """Those of the market and the model, whatever contract the panel shows."""
        own = self.markets[self.ticker].market
        names = applicable_terms(read_choices(own)).keys() & MARKET_TERMS - self._replaced
        return self._texts_of([*names, "ticker"], self.terms)

    def reading(self, progress: Progress = no_progress) -> Reading:
        """The contract on the input panel, in its market. Worker only."""
        return self._read(self.struck_terms(progress), progress)

    def _read(self, terms: Texts, progress: Progress) -> Reading:
        try:
            return read_terms(terms, self.files.sources(progress), interactive=True)
        except InputError as error:
            if error.term not in EXPIRY_TERMS:
                raise
            raise InputError(error.reason, self.expiry_term) from None

    def ticket(self, progress: Progress = no_progress) -> Single:
        """The same for the engines, at the quote's vol if that is the one in force."""
        batch = self.reading(progress).batch
        if self.implies_vol:
            quoted = batch.replace(vol=np.nan, market_price=self.mid_price()).batch()
            batch = completed(quoted, progress)
        return batch.row(0)

    def number(self, term: Term) -> float | None:
        text = self.terms.get(term.name)
        return term.default if is_blank(text) else term.read(text)  # type: ignore[no-any-return]

    def mid_price(self) -> float | None:
        """The one price if it is typed, else the middle of the bid and the ask."""
        if (price := self.number(BY_NAME["market_price"])) is not None:
            return price
        bid, ask = map(self.number, SIDES)
        return None if bid is None or ask is None else (bid + ask) / 2

    def rough_spot(self) -> float:
        """The one typed, else a file's, with no fit."""
        return parse_number(self.terms.get("spot") or str(self.files.spot))

    def clock(self) -> Clock:
        """From the date typed, else the chain's, else today."""
        terms = {
            **self.terms,
            "calendar": self.terms.get("calendar", "") * ("calendar" in self._shown),
        }
        return clock_of(terms, self.files.date)

    def now(self, trades: Sequence[Texts] | None = None) -> object:
        """What the machine's clock adds to its inputs: this minute if a time of day counts.

        With `trades`, only their expiries count.
        """
        typed = self.terms.get("valuation_date", "").strip().lower()
        if typed != TODAY and (typed or self.files.date) and self.behind is None:
            return None
        expiries = {row.get("expiry", "") for row in (self.trades if trades is None else trades)}
        if trades is None:
            sections = (own.sections.get("quotes", {}) for own in self.markets.values())
            recent = (row["line"] for section in sections for row in section.get("rows", ()))
            expiries |= {self.expiry_text, *dates_in(" ".join([self.structure, *recent]))}
        clock = Clock.at(None, CALENDAR_TIME)
        timed = any(counts_minutes(text, clock) for text in expiries)
        return time.time() // 60 if timed else date.today()

    def expiry_as(self, name: str) -> str:
        """The panel's expiry, written as years, days or a date; empty if it cannot be read."""
        try:
            expiry = rough_expiry(self.expiry_text, self.clock(), self.expiry_term)
            clock = self.clock().towards(expiry)
            years = clock.years(expiry)
            if name == "expiry":
                dated = isinstance(expiry, datetime)
                return BY_NAME[name].write(expiry if dated else clock.date_after(years))
        except (InputError, OverflowError):
            return ""
        return f"{years * (clock.days_per_year if name == 'days' else 1):.12g}"

    def with_expiry_as(self, name: str) -> "Desk":
        """Shorthand stays as it is, since every unit's field takes it."""
        kept = is_shorthand(self.expiry_text) and self.expiry_as(name)
        return self.reworded(**{name: self.expiry_text if kept else self.expiry_as(name)})

    @cached_property
    def _shown(self) -> dict[str, Term]:
        choices, engine, terms = self.choices, self.engine(), self.terms
        hidden = {term.name for term in METHOD_SETTINGS} | set(EXPIRY_TERMS) | self._replaced
        hidden -= {self.expiry_term, *(engine.settings if engine else ())}
        if engine and choices["method"] == "auto" and engine.family != "formula":
            hidden |= set(engine.settings)  # a numerical method's resolution is auto's to pick
        if engine and not engine.uses_vol:
            hidden |= {"vol", "vol_curve", "vol_smile", "events"}
        if is_blank(terms.get("vol_smile")):
            hidden |= set(SMILE_CHOICES)
        filed = "dividends" in self.files.kinds or (
            self.files.listed and choices["dividend_model"] == "spot"
        )
        if is_blank(terms.get("dividends")) and not filed:
            hidden.add("dividend_model")
        if "bus/252" not in (choices["day_count"], choices["rate_day_count"]):
            hidden |= set() if terms.get("calendar") else {"calendar"}
        if not self.dated and choices["settlement"] == "auto":
            hidden.add("settlement")
        texts = (*terms.values(), *(row.get("expiry", "") for row in self.own_trades))
        if not ("valuation_date" in terms or self.dated or self.files.date):
            hidden |= set() if any(map(_DATE.search, texts)) else {"valuation_date"}
        return {n: term for n, term in applicable_terms(choices).items() if n not in hidden}

    @property
    def _replaced(self) -> set[str]:
        """The flat numbers whose curves are typed."""
        rows = applicable_terms(read_choices(self.markets[self.ticker].market))
        return {n for n, curve in REPLACEMENTS if curve in rows and self.terms.get(curve)}

    @property
    def _contract(self) -> dict[str, str]:
        names = (
            n for n, term in applicable_terms(self.choices).items() if term.group == "contract"
        )
        return {name: self.choices.get(name) or self.terms.get(name, "") for name in names}

    @property
    def _quote(self) -> list[str]:
        return [self.terms.get(name, "") for name in QUOTE_TERMS]

    def _texts_of(self, names: Any, terms: Texts) -> dict[str, str]:
        """The boxes for exercise and underlying are always in force, whatever a chain says."""
        chosen = {name: self.choices[name] for name in ("exercise", "underlying")}
        texts = {**terms, **chosen}
        return {name: texts[name] for name in names if name in texts}

    def _holding(self, terms: Texts) -> "Desk":
        market = {name: text for name, text in terms.items() if name in MARKET_TERMS}
        contract = {k: v for k, v in terms.items() if k not in MARKET_TERMS and k != "ticker"}
        return self.with_market(self.ticker, market=market, contract=contract)

    def _vol_in_new_units(self, row: Term | None) -> dict[str, str]:
        text = self.terms.get("vol", "")
        was = applicable_terms(self.choices).get("vol")
        if row is None or row == was or not text or text.endswith("%") == row.percent:
            return {}
        try:
            return {"vol": vol_in_units_of(row, text, self.rough_spot())}
        except InputError:
            return {}

    def _with_vol_for(self, model: str, terms: dict[str, str]) -> dict[str, str]:
        """A file's implied vol and a diffusion's vol never stand for each other."""
        was, will_be = (one in DIFFUSION_VOL_MODELS for one in (self.choices["model"], model))
        if will_be and not (was or self.has_typed_vol):  # it starts from its example
            return {name: text for name, text in terms.items() if name != "vol"}
        if was and not will_be and {"chain", "history"} & {*self.files.kinds}:
            return terms | {"vol": ""}
        return terms

    def _restruck(self, before: "Desk") -> "Desk":
        old, new = (one._contract.get("power", "1") for one in (before, self))
        strike = strike_in_power(self.terms.get("strike", ""), old, new)
        return self if strike is None else self.reworded(strike=strike)

    def _with_examples(self) -> "Desk":
        """Start a newly shown input from a plausible value, so that the desk stays priced."""
        desk = self
        if not any(name in self.terms for name in EXPIRY_TERMS):
            desk = self._holding({**self.terms, "years": _EXAMPLE_YEARS})
        shown = desk._shown.values()
        wanted = (t for t in shown if t.example is not None or t.sample or t.kind == "times")
        for term in sorted(wanted, key=lambda term: bool(term.example_of)):
            if term.name not in desk.terms and (text := desk._example(term)):
                desk = desk._holding({**desk.terms, term.name: text})
                if term.group == "market":
                    assumed = {**desk.assumed, term.name: "example"}
                    desk = desk.with_market(desk.ticker, assumed=assumed)
        return desk

    def _example(self, term: Term) -> str:
        spotless = "spot" not in self._shown and not (self.terms.get("spot") or self.files.spot)
        if spotless and term.is_level and "assets" in self.terms:
            return "ATM"
        try:
            scale = 1.0
            if term.example_of == "spot":
                scale = _EXAMPLE_SPOT if spotless else self.rough_spot()
            if term.example_of == "years" or term.kind == "times":
                scale = parse_number(self.expiry_as("years"))
        except InputError:
            return ""
        return example_text(term, scale)


Change = Callable[[Desk], Desk]
