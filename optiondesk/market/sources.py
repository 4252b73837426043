"""What a chain, a curve or a history gives a market, and which inputs come from which."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from optiondesk.market.curves import RateCurve, VolCurve
from optiondesk.market.surface import Surface
from optiondesk.terms.vocabulary import YIELD_TERMS
from optiondesk.text.language import N_

SOURCE_KINDS = {"curve": N_("curve"), "chain": N_("chain"), "history": N_("history")}  # by rank

# Each part of a source, and the terms that override it when they are typed.
OVERRIDES: Mapping[str, tuple[str, ...]] = {
    "spot": ("spot",),
    "date": ("valuation_date",),
    "rates": ("rate", "rate_curve"),
    "growth": (*YIELD_TERMS, "dividends"),
    "vols": ("vol", "vol_curve"),
}


@dataclass(frozen=True)
class Source:
    """None is what it does not give. Its curves are in years of 365 days."""

    kind: str
    name: str
    ticker: str = ""
    spot: float | None = None
    date: datetime | None = None  # the valuation date that it sets
    rates: RateCurve | None = None
    growth: RateCurve | None = None  # of the forwards from spot: r − q
    vols: Surface | VolCurve | None = None
    underlying: str = ""
    exercise: str = ""
    expiries: tuple[datetime, ...] = ()  # listed, with their times of day where those count
    as_of: datetime | None = None  # the date of data that sets no valuation date


def suppliers(sources: Sequence[Source]) -> dict[str, Source]:
    """For each part, the source of highest rank that gives it."""
    ranked = sorted(sources, key=lambda source: -list(SOURCE_KINDS).index(source.kind))
    return {
        part: source for source in ranked for part in OVERRIDES if getattr(source, part) is not None
    }
