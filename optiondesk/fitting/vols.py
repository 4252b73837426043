"""Prices and implied vols of many calls and puts at once, European or American."""

from typing import Any, NamedTuple

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.ticket import Ticket
from optiondesk.market.surface import MAX_VOL
from optiondesk.terms.reading import read_choices
from optiondesk.terms.term import Array

_VOL_TOLERANCE = 2e-7
_MAX_STEPS = 40
_ROUNDING = 1e-12  # of a price, as a share of the strike


class Options(NamedTuple):
    """Arrays of one length. Rates are continuous."""

    sign: Array
    spot: Array
    strike: Array
    years: Array
    rate: Array
    carry_yield: Array

    def take(self, rows: Any) -> "Options":
        return Options(*(column[rows] for column in self))

    @property
    def forward(self) -> Array:
        return self.spot * np.exp((self.rate - self.carry_yield) * self.years)

    @property
    def discount(self) -> Array:
        return np.exp(-self.rate * self.years)

    def european_price(self, vol: Array) -> Array:
        deviation = vol * np.sqrt(self.years)
        return self.discount * black_price(self.sign, self.forward, self.strike, deviation)

    def european_vol(self, price: Array) -> Array:
        deviation = implied_deviation(self.sign, self.forward, self.strike, price / self.discount)
        return deviation / np.sqrt(self.years)

    def floor(self, american: bool) -> Array:
        """The value at zero vol. An American's best moment is now, expiry, or where rK = qS."""
        sign, spot, strike, years, rate, carry = self
        with np.errstate(all="ignore"):
            turn = np.nan_to_num(np.log(rate * strike / (carry * spot)) / (rate - carry))
        times = np.array([years, 0 * years, np.clip(turn, 0, years)] if american else [years])
        gains = sign * (spot * np.exp(-carry * times) - strike * np.exp(-rate * times))
        return np.asarray(gains.max(axis=0, initial=0.0))

    def american_price(self, vol: Array, progress: Progress) -> Array:
        """By the desk's own engines, on a scale of 100, where their quickest rule serves."""
        scale = 100 / np.maximum(self.spot, self.strike)
        scaled = self._replace(spot=scale * self.spot, strike=scale * self.strike)
        prices = np.empty(vol.size)
        for kind, rows in (("call", self.sign > 0), ("put", self.sign < 0)):
            choices = read_choices({"type": kind, "exercise": "american"})
            choices["yield_compounding"] = "continuous"
            _sign, spot, strike, years, rate, carry = scaled.take(rows)
            if rows.any():
                batch = Ticket(spot, strike, years, rate, carry, vol[rows], {}, choices, {})
                prices[rows] = evaluate(batch, (), lambda _part: progress(0.5))["price"]
        return prices / scale


def implied_vols(
    options: Options, price: Array, american: bool, progress: Progress
) -> tuple[Array, Array]:
    """The vols, NaN where none above zero fits, and each price's excess over its lower bound."""
    floor = options.floor(american)
    excess = np.where(
        abs(price - floor) <= _ROUNDING * options.strike * (floor > 0), 0, price - floor
    )
    vols = np.where(excess > 0, options.european_vol(price), np.nan)
    if american:
        rows = np.flatnonzero(vols > 0)
        vols[rows] = _american_vols(options.take(rows), price[rows], vols[rows], progress)
    return np.where((vols > 0) & (vols <= MAX_VOL), vols, np.nan), excess


def _american_vols(options: Options, price: Array, target: Array, progress: Progress) -> Array:
    """Secant steps within a bracket, from the European vol `target`, which is an upper bound.

    Prices are compared as European vols. That is nearly the identity, so two steps usually do.
    """
    found, rows = np.full(price.size, np.nan), np.arange(price.size)
    vol, low, high = target, np.zeros(price.size), target
    before = gap_before = np.full(price.size, np.nan)
    for step in range(_MAX_STEPS):
        part = options.take(rows)
        value = part.american_price(vol, portion(progress, min(step, 5), 6))
        gap = part.european_vol(value) - target[rows]
        above = value >= price[rows]
        low, high = np.where(above, low, vol), np.where(above, vol, high)
        with np.errstate(all="ignore"):
            following = vol - gap * ((vol - before) / (gap - gap_before) if step else 1.0)
        inside = (following >= np.maximum(low, 0.5 * vol)) & (following <= high)
        following = np.where(inside, following, (low + high) / 2)
        # A secant's error is about the product of its last two steps, times the curvature.
        stride = abs(following - vol)
        done = (stride < _VOL_TOLERANCE) | (inside & (stride * abs(vol - before) < 2e-9))
        found[rows[done]] = np.where(inside, following, vol)[done]
        going = ~done & np.isfinite(value)
        if not going.any():
            break
        rows, low, high = rows[going], low[going], high[going]
        before, gap_before, vol = vol[going], gap[going], following[going]
    return found
