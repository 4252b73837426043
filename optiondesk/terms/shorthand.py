"""A trader's shorthand for an expiry, a strike and a size. No market is needed to read it."""

from datetime import datetime, time
from typing import Literal, NamedTuple


class Tenor(NamedTuple):
    """A span from the valuation date: 90min, 2h, 30d, 2w, 3m or 1y."""

    length: float
    unit: Literal["min", "h", "d", "w", "m", "y"]


class MonthDay(NamedTuple):
    """Mar31, Mar or 21 Mar. No year means the next such, and no day the monthly expiry."""

    month: int
    year: int | None = None
    day: int | None = None


class RelativeStrike(NamedTuple):
    """25d, 95% or ATM."""

    kind: Literal["delta", "share", "atm"]
    size: float = 0.0  # the delta without its sign, or the share of spot


Expiry = datetime | Tenor | MonthDay | time  # a time of day alone is on the valuation date
