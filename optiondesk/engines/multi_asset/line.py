"""A basket's value along one axis of the normal variables, in closed form.

Given the other axes, the basket is B(x) = Σ aᵢ·exp(bᵢ·x − bᵢ²/2) for a standard normal x. Between
the points where B crosses the strike, the option is linear in the assets, so its value is a sum of
normal distribution functions (Choi 2018, "Sum of all Black-Scholes-Merton models"). Choi needs B
to rise with x. Here every crossing is found, so that correlations of ±1 are priced too.
"""

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import normal_density
from optiondesk.engines.multi_asset.problem import Assets
from optiondesk.terms.term import Array

TAIL = 8.0  # standard deviations, beyond which lies less than 1e-15
_SCAN_STEP = 0.5
_SETTLED = 1e-8  # a Newton step this short leaves an error of its square


def steepest_direction(assets: Assets, weights: Array) -> Array:
    """The unit vector along which the basket rises fastest from its forward."""
    loadings = (weights * assets.forwards)[:, None] * assets.loadings
    slope = loadings.sum(axis=0)
    if (size := np.linalg.norm(slope)) > 1e-9 * abs(loadings).max():
        return np.asarray(slope / size)
    return np.asarray(np.linalg.svd(loadings)[2][0])


def rising_direction(assets: Assets, weights: Array) -> Array | None:
    """The nearest to the steepest along which no asset lowers the basket; None if there is none.

    B then crosses the strike at most once, and the value is smooth in the other axes.
    """
    steepest = steepest_direction(assets, weights)
    held = weights * assets.deviations != 0
    signed = np.sign(weights[held])[:, None] * assets.factors[held]
    if (signed @ steepest >= 0).all():
        return steepest
    from scipy.optimize import nnls  # slow to import, and seldom needed

    nearest = steepest + signed.T @ nnls(signed.T, -steepest)[0]
    size = np.linalg.norm(nearest)
    return np.asarray(nearest / size) if size > 1e-3 else None


def along_line(
    sign: float, amounts: Array, slopes: Array, strikes: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """For each strike: V on each line, and the weighted sums of D and H over them.

    A row of `amounts` holds the a of one line, and `slopes` are the b.
    """
    terms = amounts * np.exp(-0.5 * slopes**2)
    points, baskets = _scan(terms, slopes)
    above = baskets > strikes[:, None, None]
    strike, line, cell = np.nonzero(above[..., 1:] != above[..., :-1])
    ends = np.array([cell, cell + 1])
    gaps = baskets[line, ends] - strikes[strike]
    roots, parts = _crossings(terms[line], slopes, strikes[strike], points[line, ends], gaps)

    # It is exercised on the whole line if at the far end, and each crossing turns that on or off.
    whole = sign * (above[..., -1] == (sign > 0))
    turn = np.where(gaps[1] > 0, -1.0, 1.0)
    below = turn[:, None] * amounts[line] * ndtr(roots[:, None] - slopes)
    values = whole * (amounts.sum(axis=1) - strikes[:, None])
    np.add.at(values, (strike, line), below.sum(axis=1) - turn * strikes[strike] * ndtr(roots))
    deltas = (whole * weights) @ amounts
    hessian = np.empty((*deltas.shape, slopes.size))
    densities = weights[line] * normal_density(roots) / abs(parts @ slopes)
    edges = np.searchsorted(strike, np.arange(strikes.size + 1)).tolist()
    for row, own in enumerate(map(slice, edges[:-1], edges[1:])):
        deltas[row] += weights[line[own]] @ below[own]
        hessian[row] = (parts[own].T * densities[own]) @ parts[own]
    return values, deltas, hessian


def _scan(terms: Array, slopes: Array) -> tuple[Array, Array]:
    """Points of x on each line, and B there. A point moves onto any turn of B that is near it."""
    low, high = min(slopes.min(), 0) - TAIL, max(slopes.max(), 0) + TAIL
    grid = np.linspace(low, high, int((high - low) / _SCAN_STEP) + 2)
    growth = np.exp(np.outer(slopes, grid))
    points, baskets = np.broadcast_to(grid, (len(terms), grid.size)), terms @ growth
    if (terms[0] * slopes >= -1e-14 * abs(terms[0])).all():
        return points, baskets
    rises = (terms * slopes) @ growth
    line, cell = np.nonzero(rises[:, 1:] * rises[:, :-1] < 0)
    ends = np.array([cell, cell + 1])
    flat = np.zeros(line.size)
    turns, _parts = _crossings(terms[line] * slopes, slopes, flat, grid[ends], rises[line, ends])
    nearest = cell + (turns > grid[ends].mean(axis=0))
    points = points.copy()
    points[line, nearest] = turns
    baskets[line, nearest] = (terms[line] * np.exp(np.outer(turns, slopes))).sum(axis=1)
    return points, baskets


def _crossings(
    terms: Array, slopes: Array, levels: Array, brackets: Array, gaps: Array
) -> tuple[Array, Array]:
    """Where each Σ terms·exp(slopes·x) meets its level, and the sum's parts there.

    Newton's method, which falls back on halving the bracket.
    """
    low, high = brackets
    x = low + (high - low) * gaps[0] / (gaps[0] - gaps[1])
    for _step in range(50):
        parts = terms * np.exp(np.outer(x, slopes))
        gap = parts.sum(axis=1) - levels
        past = (gap > 0) == (gaps[1] > 0)
        low, high = np.where(past, low, x), np.where(past, x, high)
        trial = x - gap / (parts @ slopes)
        step = np.where((low <= trial) & (trial <= high), trial, (low + high) / 2) - x
        x = x + step
        if not (abs(step) > _SETTLED).any():
            break
    return x, parts * (1 + np.outer(step, slopes))
