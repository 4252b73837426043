"""Spreads and baskets by quadrature (Choi 2018).

One axis of the normal variables is integrated in closed form, by `line.py`. The others are turned
so that few of them matter, and take a product of Gauss-Hermite rules, with more nodes on those that
move the basket more. The rules grow until the value settles. The symbols are those of `problem.py`.
"""

from collections.abc import Iterator
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from optiondesk.engines.engine import Progress
from optiondesk.engines.multi_asset.line import (
    TAIL,
    along_line,
    rising_direction,
    steepest_direction,
)
from optiondesk.engines.multi_asset.problem import Problem, Solution, across, principal_axes
from optiondesk.terms.term import Array

MOST_ASSETS = 8
_MOST_NODES, _MOST_ON_AXIS = 100_000, 20_000
_MOST_HERMITE = 48  # past this, evenly spaced nodes resolve a sharp bend sooner
_GROWTH = 1.5  # of the nodes on an axis, from one rule to the next
_BLOCK = 4096  # nodes times strikes at a time
_SAFETY = 3.0


def solve(problem: Problem, progress: Progress) -> Solution:
    weights = problem.payoff.units(problem.assets.forwards)
    steepest = steepest_direction(problem.unbumped, weights)
    rising = rising_direction(problem.unbumped, weights)
    count, size = problem.strikes.size, weights.size
    value, error = np.zeros(count), np.full(count, np.inf)
    deltas, hessian = np.zeros((count, size)), np.zeros((count, size, size))
    # Near a correlation of ±1 the basket hardly moves along the rising direction, so the
    # steepest may do better.
    first = [] if rising is None or np.array_equal(rising, steepest) else [rising]
    for direction in (*first, steepest):
        rows = np.flatnonzero(error > problem.tolerances)
        found = _refined(problem, direction, rows, progress)
        better = found[1] < error[rows]
        for whole, part in zip((value, error, deltas, hessian), found, strict=True):
            whole[rows[better]] = part[better]
    return Solution.of(problem.assets, value, error, deltas, hessian)


def _refined(
    problem: Problem, direction: Array, rows: NDArray[np.intp], progress: Progress
) -> tuple[Array, Array, Array, Array]:
    """V, its error, D and H at these rows' strikes, each from the first rule that is enough."""
    assets, unbumped = problem.assets, problem.unbumped
    weights = problem.payoff.units(assets.forwards)
    axes, strengths = principal_axes(
        across(unbumped.loadings, direction), weights * unbumped.forwards
    )
    slopes, others = assets.loadings @ direction, assets.loadings @ axes
    along = abs((weights * unbumped.forwards) * (unbumped.loadings @ direction)).sum()
    strikes, tolerances = problem.strikes[rows], problem.tolerances[rows]
    value, deltas = np.full(rows.size, np.inf), np.zeros((rows.size, weights.size))
    hessian = np.zeros((*deltas.shape, weights.size))
    change, error = np.full(rows.size, np.inf), np.full(rows.size, np.inf)
    for counts in _rules(strengths / along):
        if not (open_rows := np.flatnonzero(error > tolerances)).size:
            break
        growths, masses = _nodes(others, counts)
        amounts = weights * assets.forwards * growths
        new = _summed(problem.payoff.sign, amounts, slopes, strikes[open_rows], masses, progress)
        # Two rules may agree by chance, so the change before the last counts too.
        last = abs(new[0] - value[open_rows])
        error[open_rows] = _SAFETY * np.maximum(last, 0.1 * change[open_rows]) if counts else 0.0
        change[open_rows] = last
        value[open_rows], deltas[open_rows], hessian[open_rows] = new
    return value, error, deltas, hessian


def _rules(importances: Array) -> Iterator[tuple[int, ...]]:
    """The nodes on each axis, for ever finer rules: three at least, and more on every axis."""
    shares = np.sqrt(importances / importances.max(initial=1e-300))
    counts, finest = np.full(shares.size, 2.0), 4.0
    rules = [] if shares.size else [counts]
    while shares.size and finest <= _MOST_ON_AXIS:
        wanted = np.maximum(np.ceil(finest * shares - 1e-6), counts + bool(rules))
        # A step of one node is a real refinement only while they are few.
        counts = counts + 1 if wanted.prod() > _MOST_NODES and counts.max() < 8 else wanted
        if counts.prod() > _MOST_NODES:
            break
        rules.append(counts)
        finest *= _GROWTH
    while len(rules) < 3:
        rules.insert(0, np.maximum(rules[0] - 1, 1))
    return (tuple(counts.astype(int).tolist()) for counts in rules)


def _nodes(loadings: Array, counts: tuple[int, ...]) -> tuple[Array, Array]:
    """At each node, every asset's growth and the node's weight. The mean growth is exactly 1."""
    growths, masses = [np.ones((1, len(loadings)))], [np.ones(1)]
    for column, count in zip(loadings.T, counts, strict=True):
        points, mass = _rule(count, int(np.ceil(abs(column).max())))
        growth = np.exp(np.outer(points, column))
        growths.append(growth / (mass @ growth))
        masses.append(mass)
    growth = reduce(lambda a, b: (a[:, None] * b).reshape(-1, len(loadings)), growths)
    return growth, reduce(np.multiply.outer, masses).ravel()


@lru_cache(maxsize=256)
def _rule(count: int, shift: int) -> tuple[Array, Array]:
    """For a standard normal variable, whose weight a growth may move by up to `shift`."""
    if count <= _MOST_HERMITE:
        points, mass = np.polynomial.hermite_e.hermegauss(count)
    else:
        points = np.linspace(-1, 1, count) * (TAIL - 1 + shift)
        mass = np.exp(-0.5 * points**2)
    return points, mass / mass.sum()


def _summed(
    sign: float, amounts: Array, slopes: Array, strikes: Array, masses: Array, progress: Progress
) -> list[Array]:
    """`along_line`, in blocks of bounded size."""
    found, step = [], max(_BLOCK // masses.size, 1)
    for first in range(0, strikes.size, step):
        blocks = []
        for start in range(0, masses.size, _BLOCK):
            progress(0.5)
            nodes, own = slice(start, start + _BLOCK), strikes[first : first + step]
            values, *risks = along_line(sign, amounts[nodes], slopes, own, masses[nodes])
            blocks.append((values @ masses[nodes], *risks))
        found.append([sum(parts) for parts in zip(*blocks, strict=True)])
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]
