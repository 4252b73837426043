"""Distributions of the price at expiry, each given by its quantiles, and their options' prices.

X is the price over its forward, and Z is a standard normal. X = Q(Z), where the slope of ln Q is a
cubic B-spline h(z) with positive coefficients, and Q is scaled to a mean of 1. So Q rises, the
density is positive, and no butterfly has a negative price. A constant h is Black's lognormal with
σ√T = h. This is the exponential B-spline collocation of Le Floc'h and Oosterlee (2019).

Prices are undiscounted, in units of the forward, for options out of the money. Integrated by parts,
the put struck at Q(z) is the integral of N(z)·Q′(z) up to z. Nothing cancels in that form, so even
a price of 1e-40 has its vol.
"""

from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.special import ndtr

from optiondesk.engines.black import normal_density
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.terms.term import Array

Indices = NDArray[np.intp]

CHECKED = np.arange(8) / 8  # the shares of each cell at which two dispersions are compared
WIDEST = 12.0  # of a coefficient: a wider distribution would have its mean near the last knot
# In z. They are 0.27 apart at the money, and further apart in the tails, out to 24.
_KNOTS = 2.5 * np.sinh(0.1096 * np.arange(-27, 28))
_WIDTHS = np.diff(_KNOTS)
_CELLS = _WIDTHS.size
_OUTERMOST = 2  # cells at each end that only complete the integrals; the vol is level beyond them
_POINTS, _WEIGHTS = (0.5 * part for part in legendre.leggauss(8))
_POINTS += 0.5
_GRID = _KNOTS[:-1, None] + _WIDTHS[:, None] * _POINTS  # [cell, point]: z, for Gauss-Legendre
_CHANCES = normal_density(_GRID) * _WIDTHS[:, None] * _WEIGHTS
_INNER = np.arange(_OUTERMOST, _CELLS - _OUTERMOST + 1)
INNER_KNOTS = _KNOTS[_INNER]
_INNER_SIDES = np.where(INNER_KNOTS >= 0, 1.0, -1.0)
_POWERS = np.arange(5)
_NEWTON_STEPS = 3


class Basis(NamedTuple):
    centres: Array  # the z about which each coefficient acts
    integrals: Array  # [cell, power, coefficient]: of each B-spline from z = 0, as a polynomial
    at_points: Array  # [cell, point, coefficient]: the same at the quadrature's points


@cache
def basis() -> Basis:
    """The polynomials are in the share of the cell's width."""
    knots = np.pad(_KNOTS, 3, "edge")
    samples = np.linspace(0.1, 0.9, 4)  # in each cell, which fix a cubic
    values = _b_splines(knots, _KNOTS[:-1, None] + _WIDTHS[:, None] * samples)
    cubics = np.linalg.solve(samples[:, None] ** _POWERS[:-1], values)
    rises = cubics * (_WIDTHS[:, None] / _POWERS[1:])[..., None]
    starts = _tails(rises.sum(axis=1)[None])[0, 0, :-1]
    powers = np.hstack([(starts - starts[_CELLS // 2])[:, None], rises])
    centres = np.convolve(knots[1:-1], np.ones(3) / 3, "valid")
    return Basis(centres, powers, _POINTS[:, None] ** _POWERS @ powers)


def _b_splines(knots: Array, z: Array) -> Array:
    """The cubic ones, by Cox and de Boor's recursion. scipy's are slow to import."""
    z = z[..., None]
    values = 1.0 * ((knots[:-1] <= z) & (z < knots[1:]))
    for degree in (1, 2, 3):
        spans = knots[degree:] - knots[:-degree]
        rising = (z - knots[:-degree]) / np.where(spans > 0, spans, np.inf)
        values = (rising * values)[..., :-1] + ((1 - rising) * values)[..., 1:]
    return np.asarray(values)


class _Place(NamedTuple):
    """Where strikes fall among the knots."""

    cell: Indices
    share: Array  # of the cell's width

    @property
    def z(self) -> Array:
        return np.asarray(_KNOTS[self.cell] + _WIDTHS[self.cell] * self.share)

    def rest_of_cell(self, side: Array) -> tuple[Array, Array, Array]:
        """Quadrature from here to the cell's end, upwards for +1: shares, z and weights."""
        span = (side > 0) - self.share
        shares = self.share + span * _POINTS[:, None]
        width = _WIDTHS[self.cell]
        return shares, _KNOTS[self.cell] + width * shares, abs(span) * width * _WEIGHTS[:, None]


class Quantiles:
    """Several distributions, one for each row of coefficients."""

    def __init__(self, coefficients: Array) -> None:
        logs = np.einsum("cpb,nb->pnc", basis().integrals, coefficients)
        log, slope = _log_and_slope(logs[..., None], _POINTS)
        rise = np.exp(log) * slope * _WEIGHTS
        puts, calls = _tails(np.vecdot(rise, ndtr(_GRID)), np.vecdot(rise, ndtr(-_GRID)))
        mean = 1 + (calls - puts)[:, _CELLS // 2, None]  # by parity, at z = 0 where Q is still 1
        logs[0] -= np.log(mean)
        self._logs = logs  # [power, row, cell]: of ln Q
        self._prices = np.array([puts, calls]) / mean  # [side, row, knot]
        self._masses = np.exp(log) * _CHANCES / mean[..., None]  # [row, cell, point]: of E[X]
        self._levels = np.exp(np.hstack([logs[0], logs[:, :, -1:].sum(axis=0)]))  # Q at the knots

    def deviation(self, k: Array, rows: Indices, weights: Any = 1.0) -> Array:
        """Black's σ√T at each k = ln(K/F). Each column of `rows` names distributions to blend.

        The blend's Q is the mean of their Qs, by `weights`.
        """
        return self._priced(k, rows, weights)[0]

    def deviation_with_slopes(self, k: Array, row: Indices) -> tuple[Array, Array]:
        """Of one distribution for each k, with its derivatives in that one's coefficients."""
        deviation, k, place = self._priced(k, row[None], 1.0)
        side = np.where(k >= 0, 1.0, -1.0)
        shares, z, weights = place.rest_of_cell(side)
        mass = np.exp(_log_and_slope(self._logs[:, row, place.cell], shares)[0])
        mass *= normal_density(z) * weights
        moments = np.empty((k.size, _POWERS.size))
        for power in _POWERS:
            moments[:, power] = mass.sum(axis=0)
            mass *= shares
        means, tails = self._slopes
        slopes = tails[(side > 0).astype(np.intp), row, place.cell + (side > 0)]
        slopes -= moments[:, :1] * means[row]
        for cell in np.unique(place.cell).tolist():
            inside = np.flatnonzero(place.cell == cell)
            slopes[inside] += moments[inside] @ basis().integrals[cell]
        vega = normal_density(0.5 * deviation - k / deviation)
        slopes *= (side / vega)[:, None]
        return deviation, slopes

    def dispersion(self, shares: Array) -> Array:
        """ln|ln E[X]| in the tail beyond z, by [row, share of a cell, inner knot].

        Later calls are worth more at every strike just when this is greater at every z.
        """
        cell, side = np.tile(_INNER, shares.size), np.tile(_INNER_SIDES, shares.size)
        points, z, weights = _Place(cell, shares.repeat(_INNER.size)).rest_of_cell(side)
        upper, chances = (side > 0).astype(np.intp), normal_density(z) * weights
        levels = np.exp(_log_and_slope(self._logs[:, :, None, cell], points)[0])
        mass = self._tail_masses[upper, :, cell + upper].T + (levels * chances).sum(axis=1)
        chance = _TAIL_CHANCES[upper, 0, cell + upper] + chances.sum(axis=0)
        return np.asarray(np.log(abs(np.log(mass / chance)))).reshape(len(mass), shares.size, -1)

    def dispersion_slopes(self) -> Array:
        """[row, inner knot, coefficient]."""
        upper = (_INNER_SIDES > 0).astype(np.intp)
        mass = self._tail_masses[upper, :, _INNER]
        scale = mass * np.log(mass / _TAIL_CHANCES[upper, :, _INNER])
        return np.asarray((self._slopes[1][upper, :, _INNER] / scale[..., None]).swapaxes(0, 1))

    def _priced(self, k: Array, rows: Indices, weights: Any) -> tuple[Array, Array, _Place]:
        """The deviations, each k as it was used, and where it falls."""

        def level(knot: Any) -> Array:
            return np.asarray((weights * self._levels[rows, knot]).sum(axis=0))

        strike = np.exp(k).clip(level(_OUTERMOST), level(-1 - _OUTERMOST))
        k, cell = np.log(strike), np.zeros(k.size, dtype=np.intp)
        for stride in (32, 16, 8, 4, 2, 1):
            trial = np.minimum(cell + stride, _CELLS - 1)
            cell = np.where(level(trial) <= strike, trial, cell)
        low, high = np.log(level(cell)), np.log(level(cell + 1))
        share, logs = (k - low) / (high - low), self._logs[:, rows, cell]
        for _step in range(_NEWTON_STEPS):
            log, slope = _log_and_slope(logs, share)
            parts = weights * np.exp(log)
            total = parts.sum(axis=0)
            share = (share + (k - np.log(total)) * total / (parts * slope).sum(axis=0)).clip(0, 1)
        place, side = _Place(cell, share), np.where(k >= 0, 1.0, -1.0)
        price = self._price_at(place, rows, weights, strike, side)
        # Black's formula is symmetric, so the option is inverted as a call with the lower forward.
        forward, strike = np.minimum(strike, 1.0), np.maximum(strike, 1.0)
        price = np.minimum(price, forward * (1 - 1e-15))
        return implied_deviation(1.0, forward, strike, price), k, place

    def _price_at(
        self, place: _Place, rows: Indices, weights: Any, strike: Array, side: Array
    ) -> Array:
        """E[±(X − strike)] over the tail beyond the place. At the strike's own, it is the price."""
        shares, z, sizes = place.rest_of_cell(side)
        logs, upper = self._logs[:, rows, place.cell], (side > 0).astype(np.intp)
        log, slope = _log_and_slope(logs[:, :, None], shares)
        sizes = sizes * ndtr(-side * z) / _WIDTHS[place.cell]
        prices = self._prices[upper, rows, place.cell + upper]
        prices += (np.exp(log) * slope * sizes).sum(axis=1)
        gaps = np.exp(_log_and_slope(logs, place.share)[0]) - strike
        return np.asarray((weights * (prices + side * gaps * ndtr(-side * place.z))).sum(axis=0))

    @cached_property
    def _tail_masses(self) -> Array:
        """[side, row, knot]: E[X] over the tail."""
        return _tails(self._masses.sum(axis=-1))

    @cached_property
    def _slopes(self) -> tuple[Array, Array]:
        """Derivatives in the coefficients: of ln E[X] before scaling, and of E[X] in each tail."""
        by_cell = (self._masses.transpose(1, 0, 2) @ basis().at_points).transpose(1, 0, 2)
        means = by_cell.sum(axis=1)
        by_cell -= self._masses.sum(axis=-1)[..., None] * means[:, None]
        return means, _tails(by_cell)


def _log_and_slope(powers: Array, share: Any) -> tuple[Array, Array]:
    """A quartic and its derivative, by Horner's rule."""
    value, slope = powers[4] * share + powers[3], powers[4]
    for power in powers[2::-1]:
        slope = slope * share + value
        value = value * share + power
    return value, slope


def _tails(lower: Array, upper: Array | None = None) -> Array:
    """From [row, cell] to [side, row, knot]: the sums of the cells below each knot, and above."""
    sums = np.zeros((2, len(lower), _CELLS + 1, *lower.shape[2:]))
    np.cumsum(lower, axis=1, out=sums[0, :, 1:])
    np.cumsum((lower if upper is None else upper)[:, ::-1], axis=1, out=sums[1, :, -2::-1])
    return sums


# By the same quadrature as the masses, so that its error cancels in their ratio.
_TAIL_CHANCES = _tails(_CHANCES.sum(axis=-1)[None])
