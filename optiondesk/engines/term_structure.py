"""The shapes of a ticket's curves, and the stretches of time on which they are flat."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.market.curves import Pillars, RateCurve, VolCurve

_SAME_LEVEL = 1e-13  # two pillars that differ by less differ by rounding


@dataclass(frozen=True)
class TermStructure:
    """On the ticket's clock. None is flat."""

    rates: RateCurve | None = None
    yields: RateCurve | None = None
    vols: VolCurve | None = None
    events: Pillars = ()  # ascending, each with the standard deviation of its jump

    @cached_property
    def knots(self) -> list[float]:
        """The times at which a forward rate or a forward variance changes, or an event falls."""
        times = sorted(time for pillars in (*self._pillars, self.events) for time, _v in pillars)
        return [late for early, late in pairwise([0.0, *times]) if late - early > SAME_TIME]

    @cached_property
    def flat_until(self) -> float:
        """The last time to which flat numbers describe the market in full."""
        bends = [
            time
            for pillars in self._pillars
            for (time, level), (_later, following) in pairwise(pillars)
            if abs(following - level) > _SAME_LEVEL
        ]
        eves = [math.nextafter(time, 0.0) for time, _move in self.events]
        return min(bends + eves, default=math.inf)

    @property
    def _pillars(self) -> list[Pillars]:
        return [curve.pillars for curve in (self.rates, self.yields, self.vols) if curve]


class Stretch(NamedTuple):
    """A time over which the forward rate, yield and vol are constant."""

    start: float
    end: float
    rate: float
    carry_yield: float
    vol: float
    interest: float = 0.0  # ∫r from today to its start
    carry: float = 0.0  # ∫q, likewise
    diffusion: float = 0.0  # ∫σ², likewise

    @property
    def drift(self) -> float:
        return self.rate - self.carry_yield

    def discount(self, time: float) -> float:
        """From a time within it to today."""
        return math.exp(-self.interest - self.rate * (time - self.start))

    def log_growth(self, time: float) -> float:
        """Of the forward, from today to a time within it."""
        return self.interest - self.carry + (self.rate - self.carry_yield) * (time - self.start)

    def variance(self, time: float) -> float:
        """Without events, from today to a time within it."""
        return self.diffusion + self.vol**2 * (time - self.start)
