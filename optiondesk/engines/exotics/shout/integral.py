"""Shouts on flat inputs, from the integral equation of the boundary (Dai, Kwok and Wu 2004).

By parity, a shout call is a forward plus a put whose strike the holder may reset to spot; a shout
put is likewise with a call. Per unit of prepaid forward, with time in units of the life:

    τ, s     times left to expiry
    b, σ     the growth (r − q)·T and the deviation σ√T
    x, β(s)  φ·ln(S/K)/σ, and its value on the boundary; φ is +1 for a call and −1 for a put
    w(s)     the value of the opposite option struck at spot, which is what a reset gives
    μ        the drift of x with the asset as numeraire: φ·(b/σ + σ/2)

    premium(τ, x) = ∫ w′(s)·N((x − β(s) + μ·(τ − s))/√(τ − s)) ds, over s < τ where w′(s) > 0

On the boundary the premium's slope in x cancels the opposite option's. That is solved by Newton's
method at Chebyshev nodes. Nobody shouts while w′ < 0, so the boundary ends where w peaks, if that
is within the life. Up to there, β/√s is smooth in √s.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import erfcx, log_ndtr, ndtr

from optiondesk.engines.black import ROOT_TWO_PI, normal_density
from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.exotics.shout.value import answer_from
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask

_SCHEMES = ((24, 32, 128), (14, 20, 80))  # nodes, and Gauss points for them and for the price
_NO_PEAK = 64.0  # in √s: a peak beyond it is as good as none
_NEWTON_STEPS = 40
_FLOOR = 2e-9  # of σ: what a second scheme does not show


class _Rule(NamedTuple):
    """Places are shares of the range of √s."""

    nodes: Array
    to_series: Array  # from values at the nodes to Chebyshev coefficients
    gaps: Array  # Gauss points, as shares of the way back from a node to expiry
    weights: Array


@cache
def _rule(count: int, points: int, crowding: int) -> _Rule:
    """The points crowd towards τ as a power, which removes the integrands' singularity."""
    nodes = chebyshev.chebpts1(count)
    roots, weights = legendre.leggauss(points)
    roots = 0.5 * (roots + 1)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1)).astype(float)
    weights = 0.5 * crowding * weights * roots ** (crowding - 1)
    return _Rule(0.5 * (nodes + 1), to_series, roots**crowding, weights)


@cache
def _interpolation(count: int, points: int, crowding: int, at_nodes: bool) -> Array:
    """[end, point, node]: from the nodes to the Gauss points behind each node, or behind today."""
    rule = _rule(count, points, crowding)
    places = np.outer(rule.nodes if at_nodes else 1.0, 1 - rule.gaps)
    return np.asarray(chebyshev.chebvander(2 * places - 1, count - 1) @ rule.to_series)


def _accrual(sign: float, growth: Array, deviation: Array, root: Array) -> tuple[Array, Array]:
    """dw/d√s as two factors: a normal density, and the one that carries its sign."""
    d1 = (growth / deviation + 0.5 * deviation) * root
    mills = 0.5 * ROOT_TWO_PI * erfcx(sign * (d1 - deviation * root) / np.sqrt(2))
    return normal_density(d1), deviation - 2 * sign * growth * root * mills


class _Clock(NamedTuple):
    """Arrays of [row, 1, 1], to broadcast against [row, end, point]."""

    sign: float
    growth: Array
    deviation: Array
    peak: Array  # the √s at which w is highest

    @classmethod
    def of(cls, sign: float, growth: Array, deviation: Array) -> "_Clock":
        low, high = np.zeros_like(growth), np.full_like(growth, _NO_PEAK)
        for _step in range(48):
            middle = 0.5 * (low + high)
            rising = ~(_accrual(sign, growth, deviation, middle)[1] <= 0)
            low, high = np.where(rising, middle, low), np.where(rising, high, middle)
        return cls(sign, *(part[:, None, None] for part in (growth, deviation, low)))

    @property
    def drift(self) -> Array:
        return self.sign * (self.growth / self.deviation + 0.5 * self.deviation)

    def behind(self, ends: Array, rule: _Rule) -> tuple[Array, Array, Array, Array]:
        """√τ at each end; and at the points behind it √s, τ − s and the weights of dw."""
        end = np.minimum(self.peak, 1.0) * ends[:, None]
        root = end * (1 - rule.gaps)
        density, rate = _accrual(self.sign, self.growth, self.deviation, root)
        return end, root, end * rule.gaps * (end + root), density * rate * end * rule.weights


def _boundary(clock: _Clock, count: int, points: int, progress: Progress) -> Array:
    """β/√s at the nodes, as [row, node]. The equation is in logs, where it is nearly linear."""
    rule, spread = _rule(count, points, 2), _interpolation(count, points, 2, True)
    end, root, lag, weights = clock.behind(rule.nodes, rule)
    width, tilt = np.sqrt(lag), clock.sign * clock.deviation * end
    heights = 0.73 + 1.1 * (end / clock.peak) ** 2  # a guess, from the limit at expiry
    for step in range(_NEWTON_STEPS):
        progress(step / _NEWTON_STEPS)
        behind = np.einsum("epn,rn->rep", spread, heights[..., 0])
        d = (heights * end - behind * root) / width + clock.drift * width
        terms = weights * normal_density(d) / width
        total = terms.sum(axis=2, keepdims=True)
        d2 = heights + clock.drift * end - tilt
        tail = log_ndtr(-d2)
        excess = np.log(total / clock.deviation) - tail + tilt * heights + clock.growth * end**2
        pulls = terms * d / (width * total)
        own = np.exp(-0.5 * d2**2 - tail) / ROOT_TWO_PI + tilt - end * pulls.sum(2, keepdims=True)
        slopes = ((pulls * root)[:, :, None] @ spread)[:, :, 0] + own * np.eye(count)
        change = np.linalg.solve(slopes, excess)
        largest = abs(change).max(axis=1, keepdims=True)
        heights = heights - change / np.maximum(2 * largest, 1.0)
        if not (largest > 1e-7).any():
            break
    return np.where(largest < 1e-4, heights, np.nan)[..., 0]


def _premium(batch: Batch, scheme: tuple[int, int, int], progress: Progress) -> tuple[Array, Mask]:
    """Its profile per unit of prepaid forward, and whether spot is past today's boundary."""
    count, points, price_points = scheme
    deviation = batch.vol * np.sqrt(batch.years)
    markets, rows = np.unique(
        [batch.log_growth(batch.years), deviation], axis=1, return_inverse=True
    )
    clock, rule = _Clock.of(batch.sign, *markets), _rule(count, price_points, 4)
    heights = _boundary(clock, count, points, progress)
    end, root, lag, weights = clock.behind(np.ones(1), rule)
    lag = lag + (1 - end**2)
    boundary = (heights @ _interpolation(count, price_points, 4, False)[0].T)[:, None] * root
    today = np.where(end[:, 0, 0] == 1, heights @ rule.to_series.sum(axis=0), np.inf)
    offset, width, weights = (
        part[rows, 0] for part in (clock.drift * lag - boundary, np.sqrt(lag), weights)
    )
    x = batch.sign * np.log(batch.spot / batch.strike).clip(-1e3, 1e3) / deviation
    d = (x[:, None] + offset) / width
    densities = weights * normal_density(d) / width
    value = (weights * ndtr(d)).sum(axis=1)
    first = batch.sign * densities.sum(axis=1) / deviation
    second = -(densities * d / width).sum(axis=1) / deviation**2
    return np.stack([value, value + first, first + second]), x >= today[rows]


def run(batch: Batch, request: Request) -> Answer:
    asset = batch.spot * np.exp(-batch.carry_yield * batch.years)
    premium, past = _premium(batch, _SCHEMES[0], portion(request.progress, 0, 2))
    error = _FLOOR * batch.vol * np.sqrt(batch.years)
    if "error_estimate" in request.wanted:
        cruder, _past = _premium(batch, _SCHEMES[1], portion(request.progress, 1, 2))
        error = error + 2 * abs(premium[0] - cruder[0])
    return answer_from(batch, asset * premium, asset * error, past)


def suits(batch: Batch) -> Mask:
    """A NaN vol is yet to be implied."""
    deviation, growth = batch.vol * np.sqrt(batch.years), abs(batch.log_growth(batch.years))
    return np.asarray(~((deviation < 1e-6) | (deviation > 4) | (growth > 6 * deviation)))
