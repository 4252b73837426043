"""One tenor's FX smile, through its at-the-money vol, risk reversals and butterflies.

k is ln(K/F), s the at-the-money σ√T, and z = (k − k_atm)/s, which stands for a delta. The squared
vol over the at-the-money one is a tilted hyperbola in z, so that as in SVI the wings' variance
tends to a line in k. With five quotes, a natural spline takes up what the hyperbola misses.

A risk reversal is the call's vol less the put's, each at the strike that has the delta at its own
vol. A smile butterfly is the mean of those two, less the at-the-money vol. A market butterfly is
a price instead: that of the strangle whose strikes and prices all take one vol, the at-the-money
one plus the butterfly. The smile must give the same price for the same two strikes (Reiswich and
Wystup 2010), and Newton's method finds the smile butterflies that do.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from optiondesk.market.deltas import atm_log_strike, log_strike
from optiondesk.market.surface import Variance, between
from optiondesk.terms.smile_quotes import DELTAS
from optiondesk.terms.term import Array

# In z. They make a 10-delta butterfly about 3.5 times the 25-delta one, and a risk reversal 1.9.
_WIDTH, _TILT_WIDTH = 1.8, 1.1
_SOFTNESS = 0.1  # of the floor at zero, which a falling wing approaches and never reaches
_FARTHEST = 40.0  # the z beyond which the vol stays, so that it is finite at expiry
_NEWTON_STEPS, _HALVINGS = 25, 12
_BUMP, _CLOSE = 1e-7, 1e-12  # as shares of s


class NoSmileError(ValueError):
    """No smile has these quotes."""


class Quotes(NamedTuple):
    """Each vol is times √T. The tuples have an item for each of the first of `DELTAS`."""

    atm: float
    reversals: tuple[float, ...]
    butterflies: tuple[float, ...]
    market_butterfly: bool
    atm_rule: str
    adjusted: bool  # its deltas are less the premium
    per_forward: float  # the forward deltas in one quoted delta


@dataclass(frozen=True, eq=False)
class DeltaSmile:
    deviation: float  # s
    lean: float  # k_atm over s²
    nodes: Array  # the quotes' z, ascending
    hyperbola: Array  # the coefficients of `_terms`
    spline: Array  # the weights of |z − node|³, then of 1 and z

    @property
    def reach(self) -> tuple[float, float]:
        low, high = self.deviation * (self.lean * self.deviation + self.nodes[[0, -1]])
        return float(low), float(high)

    def variance(self, k: Any) -> Array:
        s = self.deviation
        return s**2 * self.relative(np.asarray(k) / s - self.lean * s)

    def relative(self, z: Array) -> Array:
        """The variance over that at the money."""
        level = _terms(z) @ self.hyperbola
        if self.spline.size:
            # Beyond the quotes it is straight, which is said outright to spare the rounding.
            inner = np.clip(z, self.nodes[0], self.nodes[-1])
            gaps = inner[..., None] - self.nodes
            cubes = abs(gaps) * gaps * (gaps + 3 * (z - inner)[..., None])
            level = level + cubes @ self.spline[:-2] + self.spline[-2] + self.spline[-1] * z
        return np.asarray(0.5 * (level + np.sqrt(level**2 + 4 * _SOFTNESS)))

    @classmethod
    def joined(cls, times: Array, smiles: Sequence["DeltaSmile"]) -> Variance:
        """At each z the total variance is linear in time, and the vol flat beyond the tenors."""
        totals = np.array([smile.deviation**2 for smile in smiles])

        def variance(k: Array, years: Array) -> Array:
            k, years = np.broadcast_arrays(k, years)
            held = np.clip(years, times[0], times[-1])
            early, late, share = between(times, held)
            parts = (early, (1 - share) * totals[early] / held), (late, share * totals[late] / held)
            s = np.sqrt((parts[0][1] + parts[1][1]) * np.maximum(years, 1e-12))
            z = np.clip(k / s - smiles[0].lean * s, -_FARTHEST, _FARTHEST)
            found = np.zeros(k.shape)
            for places, weights in parts:
                for place in np.unique(places[weights > 0]).tolist():
                    rows = places == place
                    found[rows] += weights[rows] * smiles[place].relative(z[rows])
            return np.where(np.isnan(years), np.nan, found)

        return variance


@lru_cache(maxsize=512)
def fitted_smile(quotes: Quotes) -> DeltaSmile:
    """It depends on neither spot nor the domestic rate, so a change in those refits nothing."""
    butterflies = np.array(quotes.butterflies)
    if not quotes.market_butterfly:
        return _through(quotes, butterflies)
    one_vol = np.broadcast_to(quotes.atm + butterflies, (2, butterflies.size))
    strikes = _log_strikes(quotes, one_vol)
    prices = _strangles(strikes, one_vol)

    def misses(trial: Array) -> Array:
        deviations = np.sqrt(_through(quotes, trial).variance(strikes))
        return (_strangles(strikes, deviations) - prices) / quotes.atm

    miss, bump = misses(butterflies), _BUMP * quotes.atm
    for _step in range(_NEWTON_STEPS):
        if abs(miss).max() < _CLOSE:
            return _through(quotes, butterflies)
        slopes = [(misses(butterflies + bump * one) - miss) / bump for one in np.eye(miss.size)]
        step = np.linalg.lstsq(np.transpose(slopes), miss)[0]
        for share in 0.5 ** np.arange(_HALVINGS):
            try:
                nearer = misses(butterflies - share * step)
            except NoSmileError:
                continue
            if nearer @ nearer < miss @ miss:
                butterflies, miss = butterflies - share * step, nearer
                break
        else:
            break
    raise NoSmileError


_SIGNS = np.array([[-1.0], [1.0]])  # arrays of wings are [put or call, delta]


def _log_strikes(quotes: Quotes, deviations: Array) -> Array:
    sizes = quotes.per_forward * np.array(DELTAS[: len(quotes.reversals)])
    strikes = log_strike(sizes, _SIGNS, deviations, quotes.adjusted)
    if np.isnan(strikes).any():
        raise NoSmileError
    return strikes


def _strangles(k: Array, deviations: Array) -> Array:
    """Black's prices, as shares of the forward."""
    d1 = 0.5 * deviations - k / deviations
    legs = _SIGNS * (ndtr(_SIGNS * d1) - np.exp(k) * ndtr(_SIGNS * (d1 - deviations)))
    return np.asarray(legs.sum(axis=0))


def _terms(z: Array) -> Array:
    return np.stack([np.ones_like(z), np.arcsinh(z / _TILT_WIDTH), np.hypot(z, _WIDTH)], axis=-1)


def _through(quotes: Quotes, butterflies: Array) -> DeltaSmile:
    """The smile that has these smile butterflies."""
    s, lean = quotes.atm, atm_log_strike(quotes.atm_rule, 1.0, quotes.adjusted)
    wings = s + butterflies + 0.5 * _SIGNS * np.array(quotes.reversals)
    puts, calls = _log_strikes(quotes, wings) / s - lean * s
    nodes = np.concatenate([puts[::-1], [0.0], calls])
    if np.diff(nodes).min() < 1e-3 or not math.isfinite(nodes.sum()):
        raise NoSmileError
    relative = (np.concatenate([wings[0, ::-1], [s], wings[1]]) / s) ** 2
    levels, terms = relative - _SOFTNESS / relative, _terms(nodes)
    if nodes.size == 3:
        return DeltaSmile(s, lean, nodes, np.linalg.solve(terms, levels), np.empty(0))
    hyperbola = np.linalg.solve(terms.T @ terms, terms.T @ levels)
    system, line = np.zeros((7, 7)), np.array([np.ones(5), nodes])
    system[:5, :5], system[:5, 5:], system[5:, :5] = abs(nodes[:, None] - nodes) ** 3, line.T, line
    spline = np.linalg.solve(system, np.append(levels - terms @ hyperbola, [0.0, 0.0]))
    return DeltaSmile(s, lean, nodes, hyperbola, spline)
