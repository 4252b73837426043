"""Rates and vols by time. A flat rate or vol is the curve with no pillars.

`level` is added at every pillar, so it is both the flat number and a curve's parallel shift. It
may be an array, for many markets at once.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _

Pillars = tuple[tuple[float, float], ...]  # years, ascending and above zero, each with its value

_ROUNDING = 1e-12  # relative


@dataclass(frozen=True)
class RateCurve:
    """Linear in rate × time, with the first zero rate before it and the last forward rate after."""

    pillars: Pillars = ()  # continuous zero rates
    level: Any = 0.0
    compounding: str = "continuous"  # of `level`
    day_count: str = ""  # of its years, if not the market's clock for interest
    dated: bool = False  # its pillars are a chain's expiries, not tenors from the valuation date

    def __post_init__(self) -> None:
        check_order(self.pillars, "rate_curve")

    def zero(self, years: Any) -> Any:
        """The continuous rate to `years`."""
        level = continuous_rate(self.level, years, self.compounding)
        if not self.pillars:
            return level
        times, growth = self._growth
        years = np.maximum(years, times[1])
        last = (growth[-1] - growth[-2]) / (times[-1] - times[-2])
        beyond = last * np.maximum(years - times[-1], 0.0)
        return level + (np.interp(years, times, growth) + beyond) / years

    def shifted(self, by: Any) -> "RateCurve":
        return replace(self, level=self.level + by)

    def after(self, elapsed: float) -> "RateCurve":
        """The curve that its forward rates imply for a later day."""
        times = _later_times(self.pillars, elapsed)
        growth = self.zero(times) * times - self.zero(elapsed) * elapsed
        return RateCurve(paired(times - elapsed, growth / (times - elapsed)))

    @cached_property
    def _growth(self) -> tuple[Array, Array]:
        times, rates = np.array([(0.0, 0.0), *self.pillars]).T
        return times, times * rates


@dataclass(frozen=True)
class VolCurve:
    """Linear in total variance, with the nearest pillar's vol before and after. It has no smile."""

    pillars: Pillars = ()  # implied vols
    level: Any = 0.0

    def __post_init__(self) -> None:
        check_order(self.pillars, "vol_curve")
        for (early, before), (late, vol) in pairwise(self.pillars):
            if vol**2 * late < before**2 * early * (1 - _ROUNDING):
                message = _(
                    "Total variance falls from {early} to {late} years, which is an arbitrage. "
                    "The later vol must be at least {least}."
                )
                least = format_percent(np.ceil(1e4 * before * np.sqrt(early / late)) / 1e4)
                ends = {"early": format_short(early, 4), "late": format_short(late, 4)}
                raise InputError(message.format(**ends, least=least), "vol_curve")

    def vol(self, years: Any, shift: Any = 0.0) -> Any:
        """The implied vol to `years`, with `shift` added at every pillar."""
        if not self.pillars:
            return self.level + shift
        times, vols = self._arrays
        years = np.clip(years, times[0], times[-1])
        late = np.minimum(np.searchsorted(times, years), times.size - 1)
        early = np.maximum(late - 1, 0)
        share = (years - times[early]) / np.where(late > early, times[late] - times[early], 1.0)
        first, second = (
            np.maximum(vols[at] + self.level + shift, 0.0) ** 2 * times[at] for at in (early, late)
        )
        return np.sqrt((first + share * (second - first)) / years)

    def after(self, elapsed: float) -> "VolCurve":
        """The curve that its forward variances imply for a later day."""
        times = _later_times(self.pillars, elapsed)
        variance = self.vol(times) ** 2 * times - self.vol(elapsed) ** 2 * elapsed
        return VolCurve.from_variances(times - elapsed, variance)

    @classmethod
    def from_variances(cls, times: Array, variances: Array) -> "VolCurve":
        """A total variance that falls is held at the highest before it."""
        return cls(paired(times, np.sqrt(np.maximum.accumulate(variances.clip(0)) / times)))

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        times, vols = np.array(self.pillars).T
        return times, vols


def paired(times: Any, values: Any) -> Pillars:
    return tuple(zip(np.ravel(times).tolist(), np.ravel(values).tolist(), strict=True))


def check_order(pillars: Pillars, term: str) -> None:
    for number, ((early, _before), (late, _value)) in enumerate(pairwise(pillars), 2):
        if late <= early:
            message = _("Point {number} is not later than the one before. List them in order.")
            raise InputError(message.format(number=number), term)


def _later_times(pillars: Pillars, elapsed: float) -> Array:
    """The pillars still ahead, and a distant one that carries on the extrapolation."""
    ahead = [time for time, _value in pillars if time > elapsed + 1e-9]
    return np.array([*ahead, 2 * max([elapsed, *ahead]) + 1000.0])


def continuous_rate(quoted: Any, years: Any, compounding: str) -> Any:
    """The continuous rate with the same growth to `years`; not finite if there is no growth."""
    with np.errstate(all="ignore"):
        if compounding == "annual":
            return np.log1p(quoted)
        if compounding == "simple":
            return np.where(years > 0, np.log1p(quoted * years) / years, quoted)
    return quoted


def continuous_per_quoted(rate: Array, years: Array, compounding: str) -> Array:
    """How far the continuous `rate` moves for a unit move in its quote."""
    period = years if compounding == "simple" else float(compounding == "annual")
    return np.exp(-rate * period)
