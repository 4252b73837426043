"""Gatheral's SVI smile, fitted to lie within the bids and asks.

The start is the linear fit of Zeliade's "Quasi-explicit calibration" (2009) on a grid. The test
for butterflies is g(k) of Gatheral and Jacquier, "Arbitrage-free SVI volatility surfaces" (2014).
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, logit

from optiondesk.engines.engine import Progress
from optiondesk.market.surface import MAX_VOL, Variance, between
from optiondesk.terms.term import Array

MIN_QUOTES = 3
_MAX_SLOPE = 2.0  # of total variance in a wing: Lee's moment formula
_STEP = 1e-6
_TAMING = 0.4  # at 0 the loss is squares; at 0.5 no quote can cost more than a fixed amount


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

    @classmethod
    def joined(cls, times: Array, smiles: Sequence["Svi"]) -> Variance:
        """Total variance is linear in time at a fixed k.

        Before the first expiry its smile holds. After the last, that smile widens with √T.
        """
        fits = np.array(smiles).T

        def variance(k: Array, years: Array) -> Array:
            k = k * np.sqrt(times[-1] / np.maximum(years, times[-1]))
            years = np.clip(years, times[0], times[-1])
            early, late, share = between(times, years)
            first, second = (Svi(*fits[:, at]).variance(k) for at in (early, late))
            return np.asarray(np.minimum((first + share * (second - first)) / years, MAX_VOL**2))

        return variance


def fit_svi(
    k: Array, deviation: Array, tolerance: Array, progress: Progress, earlier: Array | None = None
) -> Svi:
    """`deviation` is each quote's σ√T, and `tolerance` half its spread in the same unit.

    `earlier` holds rows of k and of σ√T on the expiry before. The fit keeps above it, unless
    that would take it outside more of the spreads.
    """
    from scipy.optimize import leastsq

    unit = float(np.median(deviation))
    width = max(float(np.ptp(k)), unit)
    grid = np.linspace(k.min() - 0.25 * width, k.max() + 0.25 * width, 60)
    start = _start(k, deviation, tolerance, unit, width)
    weight = 1 + 2.0 * np.exp(-0.5 * (k / deviation) ** 2)  # if something must give, the wings do

    def smile(x: Array) -> Svi:
        """From free parameters to a smile with a positive floor and wings within Lee's bound."""
        floor, left, right, centre, rounding = np.clip(x, -25, 25).T[:, :, None]
        left, right = _MAX_SLOPE * expit(left), _MAX_SLOPE * expit(right)
        sigma = width * np.exp(np.minimum(rounding, 3))
        a = unit**2 * np.exp(floor) - sigma * np.sqrt(left * right)
        return Svi(a, (left + right) / 2, (right - left) / (right + left), width * centre, sigma)

    def misfits(x: Array, guards: int, taming: float = _TAMING) -> Array:
        """A row for each row of parameters. Leaving the spread costs most; outliers are tamed.

        One guard penalises a negative density; two, falling below the expiry before as well.
        """
        svi = smile(x)
        z = (np.sqrt(svi.variance(k)) - deviation) / tolerance
        z = 0.25 * z + 2 * (z - np.clip(z, -0.85, 0.85))
        parts = [weight * z / (1 + z * z / 4) ** taming, 1e-3 * (x - start)]
        if guards:
            parts.append(30 * np.minimum(svi.density_factor(grid) - 0.01, 0))
        if guards > 1 and earlier is not None:
            parts.append(
                200 * np.minimum(np.sqrt(svi.variance(earlier[0])) / earlier[1] - 1.002, 0)
            )
        return np.hstack(parts)

    def jacobian(x: Array, guards: int, taming: float) -> Array:
        progress(0.5)
        rows = misfits(x + _STEP * np.eye(6, 5, -1), guards, taming)
        return np.asarray((rows[1:] - rows[0]) / _STEP)

    def refined(x: Array, guards: int, taming: float = _TAMING) -> Array:
        found = leastsq(
            lambda x, *rest: misfits(x[None], *rest)[0],
            x,
            (guards, taming),
            jacobian,
            full_output=True,  # so that running out of steps is no warning
            col_deriv=True,
            ftol=1e-4,
            maxfev=80,
            factor=1.0,
            diag=np.ones(5),
        )
        return np.asarray(found[0])

    def outside(x: Array) -> int:
        return int((abs(np.sqrt(smile(x[None]).variance(k)) - deviation) > tolerance).sum())

    # Taming can write off a whole wing as outliers, so the untamed fit is a second start.
    tried = refined(start, 0), refined(refined(start, 0, 0.0), 0)
    best = min(tried, key=lambda x: float(np.square(misfits(x[None], 0)).sum()))
    if smile(best[None]).density_factor(grid).min() < 0:
        best = refined(best, 1)
    if earlier is not None and (smile(best[None]).variance(earlier[0]) < earlier[1] ** 2).any():
        best = min(refined(best, 2), best, key=outside)
    return Svi(*(float(value[0, 0]) for value in smile(best[None])))


def _start(k: Array, deviation: Array, tolerance: Array, unit: float, width: float) -> Array:
    """At a given m and σ the variance is linear in its level and its two wing slopes."""
    centres = np.linspace(k.min() - 0.1 * width, k.max() + 0.3 * width, 15)
    m, sigma = (v.reshape(-1, 1) for v in np.meshgrid(centres, width * np.geomspace(0.02, 1, 7)))
    y = k - m
    root = np.hypot(y, sigma)
    basis = np.stack([np.ones_like(y), (root - y) / 2, (root + y) / 2], axis=-1)
    weight = np.broadcast_to((2 * deviation * tolerance) ** -2.0, y.shape)
    for _round in range(3):
        weighted = (basis * weight[..., None]).transpose(0, 2, 1)
        normal = weighted @ basis * (1 + 1e-10 * np.eye(3))
        slopes = np.linalg.solve(normal, weighted @ deviation[:, None] ** 2)[:, 1:]
        slopes = np.clip(slopes, 1e-3 * unit**2 / width, 0.95 * _MAX_SLOPE)
        wings = (basis[..., 1:] @ slopes)[..., 0]
        level = (weight * (deviation**2 - wings)).sum(axis=1) / weight.sum(axis=1)
        dip = sigma[:, 0] * np.sqrt(slopes.prod(axis=1)[:, 0])
        floor = np.maximum(level + dip, 0.05 * deviation.min() ** 2)
        z = (np.sqrt(abs((floor - dip)[:, None] + wings)) - deviation) / tolerance
        weight = (2 * deviation * tolerance) ** -2.0 / (1 + z * z / 4)
    at = int(np.log1p(z * z).sum(axis=1).argmin())
    left, right = logit(slopes[at, :, 0] / _MAX_SLOPE)
    shape = m[at, 0] / width, np.log(sigma[at, 0] / width)
    return np.array([np.log(floor[at] / unit**2), left, right, *shape])
