"""A vol surface: a fitted smile for each listed expiry, joined between their dates.

k is ln(K/F), the log of the strike over its expiry's forward. Years are of 365 days, from the
moment of the quotes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from optiondesk.market.curves import Pillars, RateCurve
from optiondesk.market.forwards import paid_by
from optiondesk.terms.term import Array

MAX_VOL = 10.0  # the limit on a typed vol too


Variance = Callable[[Array, Array], Array]  # the squared vol by k and years, which broadcast


class Shape(Protocol):
    """A kind of fitted smile."""

    def variance(self, k: Any) -> Array:
        """The total implied variance."""

    @classmethod
    def joined(cls, times: Array, smiles: Sequence[Self]) -> Variance:
        """The surface through these smiles, for all dates."""


class Slice(NamedTuple):
    """One listed expiry's smile."""

    years: float
    shape: Shape
    reach: tuple[float, float]  # the lowest and highest k that quotes cover
    root: str = ""  # its option root, if others expire with it
    marked: bool = False  # the user has moved it from the quotes


@dataclass(frozen=True)
class Surface:
    """A chain's is tied to its quotes' forwards, so a strike keeps its vol when spot moves."""

    slices: tuple[Slice, ...]  # from the nearest
    spot: float  # where the forwards start
    growth: RateCurve = field(default_factory=RateCurve)  # of spot less the dividends
    dividends: Pillars = ()  # each with its present value
    by_delta: bool = False  # it is a typed FX smile, and so moves along with spot
    notes: tuple[str, ...] = ()  # on a typed smile's quotes

    def vol(self, strike: Any, years: Any) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            k = np.clip(np.log(strike / self.forward(years)), -50.0, 50.0)
        return self.vol_at(k, years)

    def vol_at(self, k: Any, years: Any) -> Array:
        return np.asarray(np.sqrt(self._variance(np.asarray(k, float), np.asarray(years, float))))

    def forward(self, years: Any) -> Array:
        """The market's own, as it stood at the moment of the quotes."""
        left = np.maximum(self.spot - paid_by(years, self.dividends), 1e-9 * self.spot)
        return np.asarray(left * np.exp(self.growth.zero(years) * years))

    def reach(self, years: Any) -> tuple[Array, Array]:
        """The range of k that quotes cover."""
        low, high = np.array([one.reach for one in self.slices]).T
        return np.interp(years, self.times, low), np.interp(years, self.times, high)

    def is_marked(self, years: Any) -> Any:
        return np.interp(years, self.times, [one.marked for one in self.slices]) > 1e-6

    @cached_property
    def times(self) -> Array:
        return np.array([one.years for one in self.slices])

    @cached_property
    def _variance(self) -> Variance:
        shapes = [one.shape for one in self.slices]
        return shapes[0].joined(self.times, shapes)


def between(times: Array, years: Array) -> tuple[Any, Any, Array]:
    """For years within the times: the positions of those either side, and the share of the way."""
    late = np.minimum(np.searchsorted(times, years), times.size - 1)
    early = np.maximum(late - 1, 0)
    return (
        early,
        late,
        (years - times[early]) / np.where(late > early, times[late] - times[early], 1.0),
    )
