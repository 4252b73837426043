"""A vol surface: an SVI smile for each listed expiry, joined in total variance.

k is ln(K/F), the log of the strike over its expiry's forward. Years are of 365 days, from the
moment of the quotes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from optiondesk.terms.term import Array

MAX_VOL = 10.0  # the limit on a typed vol too


class Svi(NamedTuple):
    """Total variance at k = ln(K/F) is a + b·(ρ·(k − m) + √((k − m)² + σ²))."""

    a: Any
    b: Any
    rho: Any
    m: Any
    sigma: Any

    def variance(self, k: Any) -> Array:
        y = k - self.m
        total = self.a + self.b * (self.rho * y + np.sqrt(y * y + self.sigma**2))
        return np.asarray(np.maximum(total, 1e-16))

    def slope(self, k: Any) -> Array:
        return np.asarray(self.b * (self.rho + (k - self.m) / np.hypot(k - self.m, self.sigma)))

    def density_factor(self, k: Any) -> Array:
        """g(k), which has the sign of the implied density."""
        w, slope = self.variance(k), self.slope(k)
        bend = self.b * self.sigma**2 / np.hypot(k - self.m, self.sigma) ** 3
        return np.asarray((1 - k * slope / (2 * w)) ** 2 - slope**2 * (1 / w + 0.25) / 4 + bend / 2)


class Slice(NamedTuple):
    """One listed expiry's smile."""

    years: float
    forward: float
    svi: Svi
    reach: tuple[float, float]  # the lowest and highest k that quotes cover
    root: str = ""  # its option root, if others expire with it


@dataclass(frozen=True)
class Surface:
    """It is tied to the forwards of its quotes, so a strike keeps its vol when spot moves."""

    slices: tuple[Slice, ...]  # from the nearest
    spot: float  # where the forwards start
    growth: float = 0.0  # of the forward after the last expiry, a year

    def vol(self, strike: Any, years: Any) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            k = np.clip(np.log(strike / self.forward(years)), -50.0, 50.0)
        return np.minimum(self.vol_at(k, years), MAX_VOL)

    def vol_at(self, k: Any, years: Any) -> Array:
        """Total variance is linear in time at a fixed k.

        Before the first expiry its smile holds. After the last, that smile widens with √T.
        """
        times, fits = self.times, self._parameters
        k = k * np.sqrt(times[-1] / np.maximum(years, times[-1]))
        years = np.clip(years, times[0], times[-1])
        late = np.minimum(np.searchsorted(times, years), times.size - 1)
        early = np.maximum(late - 1, 0)
        share = (years - times[early]) / np.where(late > early, times[late] - times[early], 1.0)
        first, second = (Svi(*fits[:, at]).variance(k) for at in (early, late))
        return np.asarray(np.sqrt((first + share * (second - first)) / years))

    def forward(self, years: Any) -> Array:
        """Its logarithm is linear in time."""
        logs = np.log([self.spot, *(one.forward for one in self.slices)])
        beyond = np.maximum(years - self.times[-1], 0.0) * self.growth
        return np.asarray(np.exp(np.interp(years, [0.0, *self.times], logs) + beyond))

    def reach(self, years: Any) -> tuple[Array, Array]:
        """The range of k that quotes cover."""
        low, high = np.array([one.reach for one in self.slices]).T
        return np.interp(years, self.times, low), np.interp(years, self.times, high)

    @cached_property
    def times(self) -> Array:
        return np.array([one.years for one in self.slices])

    @cached_property
    def _parameters(self) -> Array:
        return np.array([one.svi for one in self.slices]).T
