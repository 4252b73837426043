"""A market from its sources, with the typed terms over them."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from optiondesk.market.clock import CALENDAR_TIME, Clock, year_fraction
from optiondesk.market.market import Market
from optiondesk.market.sources import Source, suppliers
from optiondesk.market.tickers import check_ticker
from optiondesk.terms.reading import Values, missing
from optiondesk.terms.vocabulary import BY_NAME


def read_market(values: Values, sources: Sequence[Source] = ()) -> Market:
    given, choices = values.given, values.choices
    supplied = {part: getattr(source, part) for part, source in suppliers(sources).items()}
    if "spot" not in given and "spot" not in supplied:
        raise missing(BY_NAME["spot"])
    if not ("rate" in given or given.get("rate_curve") or "rates" in supplied):
        raise missing(BY_NAME["rate"])
    quoted = supplied.pop("date", None)
    today = given.get("valuation_date", quoted)
    clock = Clock.at(today if isinstance(today, datetime) else None, choices["day_count"])
    if not has_lognormal_vol(values):
        supplied.pop("vols", None)
    market = Market(
        clock,
        **supplied,
        ticker=ticker_of(given.get("ticker", ""), sources),
        underlying=choices["underlying"],
        expiries=tuple(expiry for source in sources for expiry in source.expiries),
        age=year_fraction(quoted, clock.today, CALENDAR_TIME) if quoted else 0.0,
    )
    return market.overridden(given)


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
