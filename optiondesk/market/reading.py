"""A market from its sources, with the typed terms over them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.market.clock import CALENDAR_TIME, Clock, year_fraction
from optiondesk.market.curves import RateCurve
from optiondesk.market.forwards import net_growth, present_values
from optiondesk.market.market import Market
from optiondesk.market.quoted_surface import with_quoted_smile
from optiondesk.market.sources import Source, gives_borrow, suppliers
from optiondesk.market.tickers import check_ticker
from optiondesk.terms.reading import Values, missing
from optiondesk.terms.term import When
from optiondesk.terms.vocabulary import BY_NAME


def read_market(values: Values, sources: Sequence[Source] = ()) -> Market:
    given, choices = values.given, values.choices
    by_part = suppliers(sources, given)
    supplied = {part: getattr(source, part) for part, source in by_part.items()}
    if "spot" not in given and "spot" not in supplied:
        raise missing(BY_NAME["spot"])
    if not ("rate" in given or given.get("rate_curve") or "rates" in supplied):
        raise missing(BY_NAME["rate"])
    quoted = supplied.pop("date", None)
    today = given.get("valuation_date", quoted)
    clock = Clock.at(today if isinstance(today, datetime) else None, choices["day_count"])
    if not has_lognormal_vol(values):
        supplied.pop("vols", None)
    paid = supplied.pop("dividends", ()) * BY_NAME["dividends"].applies(choices)
    market = Market(
        clock,
        **supplied,
        dividends=tuple((_on_clock(clock, when), cash) for when, cash in paid),
        ticker=ticker_of(given.get("ticker", ""), sources),
        underlying=choices["underlying"],
        expiries=tuple(expiry for source in sources for expiry in source.expiries),
        age=year_fraction(quoted, clock.today, CALENDAR_TIME) if quoted else 0.0,
    )
    market = market.overridden(given)
    if given.get("vol_smile"):
        market = with_quoted_smile(market, given["vol_smile"], choices)
    if "borrow" in given and BY_NAME["borrow"].applies(choices) and gives_borrow(by_part, given):
        return replace(market, growth=None)  # the typed fee takes the place of the chain's
    if market.growth and market.dividends:
        chain = by_part["growth"]
        return replace(market, growth=_net_growth(market, chain), chain_spot=chain.spot or 0.0)
    return market


def _on_clock(clock: Clock, when: When) -> When:
    if isinstance(when, datetime):
        return when
    return float(clock.convert(when, CALENDAR_TIME, clock.day_count))


def _net_growth(market: Market, chain: Source) -> RateCurve:
    """The growth that gives the chain's own forwards, with whatever dividends are in force."""
    assert chain.growth
    assert chain.rates
    assert chain.spot
    one_curve = np.ndim(market.rates.level) == 0 and np.isfinite(market.rates.level)
    rates = market.rates if one_curve else chain.rates
    ahead = tuple(
        (market.clock.years(when, CALENDAR_TIME) + market.age, cash)
        for when, cash in market.dividends
    )
    return net_growth(chain.growth, chain.spot, present_values(ahead, rates))


def has_lognormal_vol(values: Values) -> bool:
    """Whether the model takes a vol of returns, which is what chains and histories give."""
    return values.choices["model"] in BY_NAME["vol"].when["model"]


def ticker_of(typed: str, sources: Sequence[Source]) -> str:
    """The ticker typed, else the sources'. A source for another underlying is refused."""
    for source in sources:
        check_ticker(typed, source.ticker, source.name)
    return typed or next((source.ticker for source in sources if source.ticker), "")


def source_choices(sources: Sequence[Source]) -> dict[str, Any]:
    """The choices that a chain makes for terms that leave them out."""
    names = ("underlying", "exercise")
    return {name: getattr(one, name) for one in sources for name in names if getattr(one, name)}
