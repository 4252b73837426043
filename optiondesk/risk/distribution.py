"""Where spot may be at the first expiry: by a smile or the model, or else lognormal or normal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import normal_density
from optiondesk.engines.density import ends_below, price_density
from optiondesk.engines.dynamics import dynamics, typical_vol
from optiondesk.engines.exotics.reflection import FAR, Walk
from optiondesk.engines.ticket import Single
from optiondesk.risk.position import is_normal
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _


@dataclass(frozen=True)
class Distribution:
    market: Single
    drift: float | None = None  # of the price, in place of the risk-neutral r − q

    @property
    def growth(self) -> float:
        return self.market.rate - self.market.carry_yield if self.drift is None else self.drift

    @property
    def mean(self) -> float:
        """NaN if the dividends are worth more than spot."""
        market = self.market
        excess = self.growth - (market.rate - market.carry_yield)
        return float(market.forward) * math.exp(excess * market.years)

    @property
    def deviation(self) -> float:
        """NaN if there is no vol."""
        return typical_vol(self.market) * math.sqrt(self.market.years)

    def below(self, spots: Array) -> Array:
        """A chosen drift scales the distribution, and keeps its shape. NaN if there is none."""
        if dynamics(self.market.model).fat_tails:
            return self._of_model(spots)[0]
        if self.market.smile:
            return ends_below(self.market, spots * self.market.forward / self.mean)
        return np.asarray(ndtr(self.score(spots)))

    def within(self, ranges: Array) -> float:
        """The chance of ending in any of these rows of (low, high)."""
        return float(np.diff(self.below(ranges)).sum())

    def staying_within(self, ranges: Array, lower: float, upper: float) -> float:
        """The same with no touch of either level on the way, under flat Black-Scholes.

        The lower may be zero, or the upper infinite.
        """
        barrier, side = (lower, 1.0) if lower > 0 else (upper, -1.0)
        width = math.log(upper / lower) if lower > 0 and upper < math.inf else None
        spot, deviation = self.market.spot, self.deviation
        start, carry = math.log(spot / barrier), math.log(self.mean / spot)
        walk = Walk(side * start, side * carry, -0.5 * side * deviation**2, deviation, width)
        with np.errstate(all="ignore"):
            levels = np.minimum(side * np.log(ranges.clip(lower, upper) / barrier), width or FAR)
            return float(walk.stays_within(*np.sort(levels).T)[0].sum())

    def density(self, spots: Array) -> Array:
        if dynamics(self.market.model).fat_tails:
            return self._of_model(spots)[1]
        if self.market.smile:
            neutral = self.market.forward / self.mean
            return neutral * price_density(self.market, neutral * spots)
        scale = self.deviation * (1.0 if is_normal(self.market) else spots)
        return np.asarray(normal_density(self.score(spots)) / scale)

    def describe(self) -> str:
        vol = typical_vol(self.market)
        if self.market.smile and self.market.smile.market.has_fx_smile:
            shape = _("from the FX smile")
        elif self.market.smile:
            shape = _("from the chain's smile")
        elif dynamics(self.market.model).fat_tails:
            shape = _("from the density of {model}").format(model=_(MODELS[self.market.model]))
        elif is_normal(self.market):
            shape = _("normal at a vol of {vol}").format(vol=format_short(vol))
        else:
            shape = _("lognormal at {vol} vol").format(vol=format_percent(vol, 1))
        if self.drift is None:
            text = _("Chance of profit: {shape}, with the risk-neutral drift of {drift}.")
        else:
            text = _("Chance of profit: {shape}, with your drift of {drift}.")
        return text.format(shape=shape, drift=format_percent(self.growth))

    def score(self, spots: Array) -> Array:
        """How many deviations these are above the middle, with no smile."""
        if is_normal(self.market):
            return (spots - self.mean) / self.deviation
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(spots, 0.0) / self.mean)
        return np.asarray(logs / self.deviation + 0.5 * self.deviation)

    def _of_model(self, spots: Array) -> tuple[Array, Array]:
        neutral, inside = self.market.forward / self.mean, (spots > 0) & (spots < np.inf)
        below, density = np.array(spots > 0, dtype=float), np.zeros(spots.shape)
        if inside.any():
            found = dynamics(self.market.model).distribution(self.market, neutral * spots[inside])
            below[inside], density[inside] = found[0], neutral * found[1]
        return below, density
