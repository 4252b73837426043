"""A book row's years to expiry, from its dates."""

import math
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from optiondesk.market.clock import Clock
from optiondesk.market.expiries import expiry_date
from optiondesk.market.market import Market
from optiondesk.market.settlement import hours_matter, settlement_of
from optiondesk.terms.reading import TODAY, read_term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _


class Conventions(NamedTuple):
    day_count: str
    calendar: str
    underlying: str
    settlement: str


@lru_cache(maxsize=16_384)
def timing(
    names: tuple[str, ...],
    texts: tuple[str, ...],
    rules: Conventions,
    ticker: str | None,
    _minute: float,
) -> tuple[float, tuple[str, ...]] | None:
    """The years and the notes; None if they depend on the ticker and that is None.

    A book repeats its dates. The answer holds for a minute, since it may count from now.
    """
    values = {n: read_term(BY_NAME[n], text) for n, text in zip(names, texts, strict=True)}
    expiry, today = values.get("expiry"), values.get("valuation_date")
    if expiry is None:
        return math.nan, ()
    start = Clock.at(None if today == TODAY else today, rules.day_count, rules.calendar)
    if not isinstance(expiry, datetime) or hours_matter(expiry, start):
        if ticker is None:
            return None
        expiry = expiry_date(expiry, start, ticker)
        market = Market(start, ticker=ticker, underlying=rules.underlying)
        if settled := settlement_of(expiry, rules.settlement, market):
            return settled.clock.years_to_expiry(settled.expiry), (settled.note,)
    clock = start.towards(expiry)
    note = _("Valued at {moment}, local time.").format(moment=format_date(clock.today))
    return clock.years_to_expiry(expiry), () if clock is start else (note,)
