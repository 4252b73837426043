"""The implied total variance that a ticket's smile gives, at any strike and any date on the way.

What diffuses is the risky price, which is spot less the dividends in escrow. x is the log of that
price over its forward, and w(x, t) the total variance of an option struck there. The surface's
own k is x plus an offset, which is zero until spot or the rates move: so each strike keeps its vol.

A solve reads tens of thousands of points, so the surface is tabulated once for each expiry: by
cubic splines in strike, and linearly in time, which adds no calendar arbitrage.
"""

import math
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

import numpy as np

from optiondesk.engines.smile import Smile
from optiondesk.engines.ticket import Batch
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.surface import Surface
from optiondesk.terms.term import Array

_SPACING = 0.04  # of the table's strikes, in asinh(k / width)
_WIDTH = 0.125  # in standard deviations at the horizon: within it the strikes are evenly spaced
_DATES = 40  # besides the surface's own
_LEAST_VOL = 1e-4  # to which a shift down may take the smile
_LEAST_YEARS = 1e-14


@dataclass(frozen=True)
class _Table:
    times: Array  # from zero, in the surface's years
    width: float
    cubics: Array  # [time, power, cell], of total variance

    def vol(self, k: Array, years: Array) -> Array:
        """`k` is [time, …], with one of `years` for each time."""
        place = np.interp(years, self.times, np.arange(self.times.size))
        early = np.minimum(place.astype(np.intp), self.times.size - 2)
        share = (place - early)[:, None, None]
        cubics = (1 - share) * self.cubics[early] + share * self.cubics[early + 1]
        cubics = (cubics / years[:, None, None]).swapaxes(0, 1).reshape(4, -1)
        cells = self.cubics.shape[-1]
        offset = (np.arcsinh(k / self.width) / _SPACING + cells / 2).clip(0, cells - 1e-9)
        cell = offset.astype(np.intp)
        offset -= cell
        cell += cells * np.arange(years.size).reshape(-1, *[1] * (k.ndim - 1))
        variance = cubics[0].take(cell)
        for coefficients in cubics[1:]:
            variance *= offset
            variance += coefficients.take(cell)
        return np.asarray(np.sqrt(variance.clip(0)))


@dataclass(frozen=True)
class _Key:
    """Holds the surface, so that its identity cannot pass to another."""

    surface: Surface = field(compare=False)
    identity: int
    horizon: float


@lru_cache(maxsize=16)
def _tabulate(key: _Key) -> _Table:
    from scipy.interpolate import CubicSpline  # slow to import

    surface, horizon = key.surface, key.horizon
    # The smile changes fastest at first, where it widens like the root of time.
    spread = np.linspace(0.05, 1, _DATES) ** 2 * horizon
    times = np.unique(np.append(spread, surface.times[surface.times < horizon]))
    deviation = max(float(surface.vol_at(0.0, horizon)), _LEAST_VOL) * math.sqrt(horizon)
    width = _WIDTH * deviation
    half = math.ceil(math.asinh(np.clip(40 * deviation, 2, 40) / width) / _SPACING)
    places = np.arange(-half, half + 1)
    k = width * np.sinh(_SPACING * places)
    variances = surface.vol_at(k, times[:, None]) ** 2 * times[:, None]
    cubics = CubicSpline(places, np.vstack([0 * k, variances]), axis=1).c
    return _Table(np.append(0.0, times), width, np.ascontiguousarray(cubics.transpose(2, 0, 1)))


class Variances:
    """For a batch whose rows share their `years` and `smile_years`."""

    def __init__(self, batch: Batch) -> None:
        assert batch.smile
        surface = batch.smile.market.vols
        assert isinstance(surface, Surface)
        self._batch, self._surface, self._market = batch, surface, batch.smile.market
        self.years, quoted = float(batch.years[0]), float(batch.numbers["smile_years"][0])
        self._elapsed, self._stretch = quoted - self.years, _stretch(batch.smile)
        horizon = float(self._surface_years(np.array(self.years)))
        self._table = _tabulate(_Key(surface, id(surface), horizon))

    def at(self, x: Array, times: Array) -> Array:
        """w as [time, row, node], for `x` as [row, node] and `times` above zero."""
        vol = self._vol(x + self._offsets(times)[..., None], times)
        vol += (self._batch.vol - self._batch.numbers["smile_level"])[:, None]
        return np.asarray(np.maximum(vol, _LEAST_VOL) ** 2 * times[:, None, None])

    def at_the_money(self, times: Array) -> Array:
        """Of the surface as it was quoted, and so the same for every row. It never falls."""
        vol = np.maximum(self._vol(np.zeros((times.size, 1, 1)), times).ravel(), _LEAST_VOL)
        return np.maximum.accumulate(vol**2 * times)

    def _vol(self, k: Array, times: Array) -> Array:
        pace = self._calendar_years(times) / (times + self._elapsed)
        return self._table.vol(k, self._surface_years(times)) * np.sqrt(pace)[:, None, None]

    def _calendar_years(self, times: Array) -> Array:
        """From the valuation date."""
        years = self._market.clock.years(times + self._elapsed, CALENDAR_TIME)
        return np.asarray(self._stretch * years)

    def _surface_years(self, times: Array) -> Array:
        return np.maximum(self._calendar_years(times) + self._market.age, _LEAST_YEARS)

    def _offsets(self, times: Array) -> Array:
        """k less x, as [time, row].

        It is exact today, at expiry and at the listed expiries, and linear between them, where the
        surface's forward need not drop on the day of a dividend.
        """
        batch, market = self._batch, self._market
        listed = self._surface.times[self._surface.times > market.age] - market.age
        listed = market.clock.convert(listed / self._stretch, CALENDAR_TIME, market.clock.day_count)
        listed = listed - self._elapsed
        dates = np.unique(np.append(listed.clip(0, self.years), [0.0, self.years]))
        # A European feels its own expiry alone, and each future has only one.
        if batch.choices["underlying"] == "future" or (
            batch.payoff.terminal and batch.exercise == "european"
        ):
            dates = dates[-1:]
        when = dates[:, None]
        paid = sum(
            cash * np.exp(-batch.interest(time)) * (time <= when) for time, cash in batch.dividends
        )
        quoted = self._surface.forward(self._surface_years(when)) * batch.numbers["smile_scale"]
        offsets = np.log((batch.spot - paid) / quoted) + batch.log_growth(when)
        weights = [np.interp(times, dates, one) for one in np.eye(dates.size)]
        return np.asarray(np.transpose(weights) @ offsets)


def _stretch(smile: Smile) -> float:
    """Corrects calendar years, where the day count's own do not give the expiry's date back."""
    clock = smile.market.clock
    if not isinstance(smile.expiry, datetime):
        return 1.0
    found = clock.years(clock.years(smile.expiry), CALENDAR_TIME)
    return float(clock.years(smile.expiry, CALENDAR_TIME) / found) if found > 0 else 1.0
