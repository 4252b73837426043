"""Each expiry's carry in cash, S − F·D, and what dividends would add to it.

The forwards are those that parity gives under a continuous yield. They are net of early-exercise
premiums, and those would differ under cash dividends; so would the rate, where parity finds it.
A dividend's effect on these forwards is therefore its present value, less a rough premium for the
calls, less a correction. Solving parity with one schedule measures that correction, which makes
the effects exact at that schedule and close for those near it.

Cash is in units of spot, and times are days from the quotes.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from optiondesk.engines.black import normal_density
from optiondesk.fitting.chain import DAYS_PER_YEAR, Chain
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.parity import Parity
from optiondesk.terms.term import Array

_MIN_EXPIRIES = 3
_LEAST_NOISE = 5e-6
_RATE_BIAS = 0.01  # about how far a yield in place of cash dividends moves parity's rate
_NODES = ndtri((np.arange(12) + 0.5) / 12)


@dataclass(frozen=True)
class CashCarry:
    """The arrays have a value for each expiry. A schedule is its ex-dates along a last axis."""

    spot: float
    expiries: list[int]  # their places in parity's arrays
    days: Array
    rate: Array
    carry: Array
    noise: Array
    width: Array  # the standard deviation of the price at expiry
    rate_error: float
    correction: Array  # for each unit of cash paid by the last expiry
    amount: float = 0.0  # once corrected, the effects are linear, with the premiums of this amount

    @classmethod
    def of(cls, chain: Chain, parity: Parity) -> "CashCarry | None":
        """Of two roots that share a date, the one with more pairs. None if there are too few."""
        known = np.flatnonzero((parity.years > 0) & (parity.forward > 0)).tolist()
        known.sort(key=lambda at: (parity.years[at], parity.pairs[at].strike.size))
        kept = list({parity.years[at]: at for at in known}.values())
        if len(kept) < _MIN_EXPIRIES:
            return None
        prepaid, pairs = _prepaid(parity)[kept], [parity.pairs[at] for at in kept]
        spot, days = chain.spot or float(prepaid[0]), DAYS_PER_YEAR * parity.years[kept]
        width = np.array([(own.call + own.put).min() for own in pairs]) * np.sqrt(np.pi / 2) / spot
        error = _rate_error(parity, kept, 0.0)
        carry, noise = 1 - prepaid / spot, _noise(parity, kept) / spot
        return cls(spot, kept, days, parity.rate[kept], carry, noise, width, error, 0 * days)

    def uncorrected(self, parity: Parity) -> "CashCarry":
        """For a first search. If the share pays cash, parity's rate is out by an unknown amount."""
        return replace(self, rate_error=_rate_error(parity, self.expiries, _RATE_BIAS))

    def corrected(self, parity: Parity, dividends: Dividends) -> "CashCarry":
        """`parity` has been solved with these dividends."""
        kept, (years, cash) = self.expiries, np.array(dividends.payments).T
        rough = replace(
            self,
            rate=parity.rate[kept],
            correction=0 * self.days,
            amount=float(cash.mean()) / self.spot,
        )
        left = 1 - (_prepaid(parity) + dividends.value(parity.years, parity.rate))[kept] / self.spot
        effect = rough.effects(DAYS_PER_YEAR * years, cash / self.spot) @ cash / self.spot
        return replace(
            rough,
            noise=_noise(parity, kept) / self.spot,
            rate_error=_rate_error(parity, kept, _RATE_BIAS / 3),
            correction=(effect + left - self.carry) * self.spot / cash.sum(),
        )

    def effects(self, dates: Array, amounts: Any) -> Array:
        """What a unit of each dividend adds to each expiry's carry: [..., expiry, dividend]."""
        dates = dates[..., None, :]
        due = dates <= self.days[:, None] + 1e-6
        value = due * np.exp(-self.rate[:, None] * np.where(due, dates, 0) / DAYS_PER_YEAR)
        last = np.where(due, dates, 0.0).max(axis=-1)
        is_last = due & (dates == last[..., None])
        cash = np.maximum((is_last * np.asarray(amounts)[..., None, :]).sum(axis=-1), 1e-9)
        cash = np.full(cash.shape, self.amount) if self.amount else cash
        value = value - is_last * (self._premium(last, cash) / cash)[..., None]
        return np.asarray(value - self.correction[:, None] * due[..., -1:, :])

    def covariance(self, spot_error: float, fee: float, noise: float) -> Array:
        """From the standard deviations of spot and of the fee, and a multiple of the noise."""
        years = self.days / DAYS_PER_YEAR
        early, late = np.minimum.outer(years, years), np.maximum.outer(years, years)
        level = fee**2 + self.rate_error**2  # an error in the rate looks like a fee
        wander = level / 4 * early**2 * (3 * late - early) / 6  # the fee is a random walk
        own = np.diag((noise * self.noise) ** 2 + _LEAST_NOISE**2 * (1 + 25 * years))
        return np.asarray(spot_error**2 + level * early * late + wander + own)

    def _premium(self, last: Array, cash: Array) -> Array:
        """Of calls near the money, in Bachelier's model, for exercise on the eve of `last`.

        Exercise gains the dividend, and gives up the interest on the strike and the put.
        """
        left = np.maximum(self.days - last, 1e-6)
        gain = cash - self.rate * left / DAYS_PER_YEAR
        after = (self.width * np.sqrt(left / self.days))[..., None]
        # The strikes used lie on both sides of the forward, which adds to the price's variance.
        x = (self.width * np.sqrt(last / self.days + 0.4))[..., None] * _NODES / after
        put = after * (normal_density(x) - x * ndtr(-x))
        return np.asarray(np.maximum(gain[..., None] - put, 0.0).mean(axis=-1) * (last > 0))


def _prepaid(parity: Parity) -> Array:
    return np.asarray(parity.forward * np.exp(-parity.rate * parity.years))


def _rate_error(parity: Parity, kept: list[int], bias: float) -> float:
    return float(np.hypot(parity.rate_error[kept].min(), bias * parity.free.any()))


def _noise(parity: Parity, kept: list[int]) -> Array:
    """About half a pair's spread; more where the pairs are few, or disagree."""
    noises = (parity.pairs[at].noise for at in kept)
    usual = np.array([np.median(noise) * np.sqrt(1 + 9 / noise.size) for noise in noises])
    return np.asarray(usual * np.maximum(parity.misfit[kept], 1.0))
