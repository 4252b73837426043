"""What a chain's market gives it before it is inverted: dividends, a curve and corrections."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from optiondesk.fitting.chain import Correction
from optiondesk.fitting.dividends import Dividends
from optiondesk.market.calendars import calendar_named
from optiondesk.market.clock import CALENDAR_TIME, Clock, year_fraction
from optiondesk.market.sources import Source
from optiondesk.terms.reading import TODAY
from optiondesk.terms.term import Pairs, Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_

CLOCK_TERMS = ("valuation_date", "day_count", "calendar")
CORRECTED = (  # in the order of `Correction`
    Term("forward", N_("Forward"), N_("The price agreed today for delivery at expiry."), low=1e-9),
    replace(
        BY_NAME["rate"],
        label=N_("Rate"),
        meaning=N_("The continuous zero rate to expiry."),
        low=-0.1,
        high=0.9,
    ),
    replace(BY_NAME["borrow"], label=N_("Borrow")),
)


def clock_of(terms: Mapping[str, Any], quoted: datetime | None = None) -> Clock:
    """The market's, from its typed terms. `quoted` is its chain's date."""
    typed = {name: terms[name] for name in CLOCK_TERMS if not is_blank(terms.get(name))}
    if str(typed.get("valuation_date")).strip().lower() == TODAY:
        quoted, typed["valuation_date"] = None, None
    date, day_count, calendar = (
        BY_NAME[name].default if typed.get(name) is None else BY_NAME[name].read(typed[name])
        for name in CLOCK_TERMS
    )
    return Clock.at(date or quoted, day_count, calendar_named(calendar))


def given_dividends(
    terms: Mapping[str, Any], history: Source | None, start: datetime | None
) -> Dividends | None:
    """Those typed, else a history's, for a chain whose days count from `start`."""
    if not is_blank(text := terms.get("dividends")):
        return _timed(BY_NAME["dividends"].read(text), "typed", (), terms, start)
    if history and history.dividends is not None:
        return _timed(history.dividends, "projected", history.notes, terms, start)
    return None


def _timed(
    pairs: Pairs,
    origin: str,
    notes: tuple[str, ...],
    terms: Mapping[str, Any],
    start: datetime | None,
) -> Dividends:
    """Typed years count from the valuation date, on the market's day count."""
    clock = clock_of(terms, start)
    start = start or clock.today
    age = year_fraction(start, clock.today, CALENDAR_TIME)
    timed = (
        (year_fraction(start, when, CALENDAR_TIME), cash)
        if isinstance(when, datetime)
        else (float(clock.years(when, CALENDAR_TIME)) + age, cash)
        for when, cash in pairs
    )
    return Dividends(tuple(sorted(pair for pair in timed if min(pair) > 0)), origin, notes)


def read_correction(texts: Mapping[str, str]) -> Correction:
    """A cell that cannot be read is left as implied, and the Carry view marks it."""
    values: dict[str, float] = {}
    for term in CORRECTED:
        with suppress(InputError):
            values |= {term.name: term.read(texts[term.name])} if texts.get(term.name) else {}
    return Correction(**values)
