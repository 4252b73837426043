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
_DISTANT = 1000.0  # years; beyond any expiry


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
        early, late, weight = self._blend(years)
        first, second = (np.maximum(vol + self.level + shift, 0.0) for vol in (early, late))
        return np.sqrt(first**2 + weight * (second**2 - first**2))

    def shift_for(self, vol: Any, years: Any) -> tuple[Any, Any]:
        """The shift of the pillars that gives `vol` to `years`, and that vol's slope in it."""
        early, late, weight = self._blend(years)
        # vol² is the square of the two pillars' weighted mean, plus their weighted variance.
        spread = weight * (1 - weight) * (late - early) ** 2
        mean = np.sqrt(np.maximum(vol**2 - spread, 0.0))
        higher = np.sqrt(np.where(late > early, weight, 1 - weight))
        floored = vol < higher * abs(late - early)  # the lower pillar has stopped at zero
        with np.errstate(divide="ignore", invalid="ignore"):
            both = mean - early - weight * (late - early), np.where(vol > 0, mean / vol, 1.0)
            shift = np.where(floored, vol / higher - np.maximum(early, late), both[0])
        return shift - self.level, np.where(floored, higher, both[1])

    def through(self, vol: Any, years: Any) -> tuple[Array, Array]:
        """Times and total variances, along a last axis, once shifted to give `vol` to `years`.

        A shift down may make the total variance fall. It is then held level.
        """
        times, vols = self._arrays
        times, vols = np.append(times, times[-1] + _DISTANT), np.append(vols, vols[-1])
        shift = self.shift_for(vol, years)[0] + self.level
        shift, end, total = (
            x[..., None] for x in np.broadcast_arrays(shift, years, vol**2 * years)
        )
        variances = np.maximum.accumulate(np.maximum(vols + shift, 0.0) ** 2 * times, axis=-1)
        before = np.where(times < end, np.minimum(variances, total), total)
        beyond = np.where(times > end, np.maximum(variances, total), total)
        return (
            np.concatenate([0 * end, np.minimum(times, end), np.maximum(times, end)], axis=-1),
            np.concatenate([0 * end, before, beyond], axis=-1),
        )

    def fitted(self, vol: float, years: float) -> "VolCurve":
        """The curve `through` one vol, on the same pillars."""
        times = self._arrays[0]
        return VolCurve.from_variances(times, self.variance(times, vol, years))

    def variance(self, time: Any, vol: Any, years: Any) -> Any:
        """The total variance to `time` of the curve `through` that vol."""
        times, variances = self.through(vol, years)
        if times.size == times.shape[-1]:
            return np.interp(time + 0 * times[..., 0], times.ravel(), variances.ravel())
        total: Any = 0.0
        for at in range(times.shape[-1] - 1):
            width = np.maximum(times[..., at + 1] - times[..., at], 1e-300)
            share = np.clip(time - times[..., at], 0.0, width) / width
            total = total + share * (variances[..., at + 1] - variances[..., at])
        return total

    def after(self, elapsed: float) -> "VolCurve":
        """The curve that its forward variances imply for a later day."""
        times = _later_times(self.pillars, elapsed)
        variance = self.vol(times) ** 2 * times - self.vol(elapsed) ** 2 * elapsed
        return VolCurve.from_variances(times - elapsed, variance)

    def _blend(self, years: Any) -> tuple[Any, Any, Any]:
        """The vols of the pillars either side, and the later one's weight in the squared vol."""
        times, vols = self._arrays
        years = np.clip(years, times[0], times[-1])
        late = np.minimum(np.searchsorted(times, years), times.size - 1)
        early = np.maximum(late - 1, 0)
        share = (years - times[early]) / np.where(late > early, times[late] - times[early], 1.0)
        return vols[early], vols[late], share * times[late] / years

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
    return np.array([*ahead, 2 * max([elapsed, *ahead]) + _DISTANT])


def continuous_rate(quoted: Any, years: Any, compounding: str) -> Any:
    """The continuous rate with the same growth to `years`; not finite if there is no growth."""
    if compounding not in ("annual", "simple"):
        return quoted
    with np.errstate(all="ignore"):
        if compounding == "annual":
            return np.log1p(quoted)
        return np.where(years > 0, np.log1p(quoted * years) / years, quoted)


def continuous_per_quoted(rate: Array, years: Array, compounding: str) -> Array:
    """How far the continuous `rate` moves for a unit move in its quote."""
    period = years if compounding == "simple" else float(compounding == "annual")
    return np.exp(-rate * period)
