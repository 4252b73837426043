"""The local variance with which an implicit grid reprices the surface at every node and date.

This is Dupire's equation in the discrete form of Andreasen and Huge (2011). With δ² the change of
slope at a node, one step takes call prices from C to C′ by

    m · (C′ − C) = δ²C′

δ²C′ is the chance of ending the step on that node, and the mass m is its cell's width over half
the local variance of the step. The surface gives C′, so m follows with no search. The same matrix
rolls a contract back. However rough the local vol, the grid sees its correct mean over each cell.

Where the surface admits arbitrage, m would be negative. The variance is then zero, if a call falls
with time, or infinite, if the density is negative. The next step starts from the grid's own
prices, and so makes up the difference as soon as it can.
"""

from dataclasses import dataclass

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Progress
from optiondesk.engines.local_vol.layout import Indices
from optiondesk.engines.local_vol.variances import Variances
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array

PINNED = 1e30  # the mass of a node whose value stays as it is
_TINY = 1e-300
_NEAR = 3  # nodes


@dataclass(frozen=True)
class Grid:
    """Each row of a batch has its own nodes and masses. All rows are solved in one system."""

    times: Array
    levels: Array  # [row, node]: the risky price, as a multiple of its forward
    start: Indices  # each row's node for today's spot
    masses: Array  # [step, row, node]
    # What arbitrage has cost, as a share of the forward: the largest miss of a call on any date,
    # and of a call and of a digital at expiry, struck near the contract's strike or barrier.
    misses: Array  # [3, row]


def calibrate(batch: Batch, times: Array, x: Array, start: Indices, progress: Progress) -> Grid:
    """`x` is [row, node], and is zero at each row's `start`."""
    levels = np.exp(x)
    links = 1 / np.diff(levels)
    # Options out of the money stand in for calls, so that the tails keep their digits.
    deviations = np.sqrt(Variances(batch).at(x, times[1:]))
    targets = black_price(np.where(x < 0, -1.0, 1.0), 1.0, levels, deviations)
    targets[..., 0] = targets[..., -1] = 0.0
    kink = (np.arange(x.shape[1]) == start[:, None]).astype(float)
    chances = np.zeros_like(targets)
    chances[..., 1:-1] = np.diff(np.diff(targets) * links)
    chances = np.maximum(chances + kink, 0.0)
    chances[..., 0] = chances[..., -1] = 1.0  # nothing leaves an edge
    floors = chances / PINNED + _TINY
    diagonal, beside = bands(links)
    masses, prices = np.empty_like(targets), np.zeros((times.size, *x.shape))
    for step, mass in enumerate(masses):
        progress(step / times.size)
        np.divide(chances[step], np.maximum(targets[step] - prices[step], floors[step]), out=mass)
        prices[step + 1] = solve(mass + diagonal, beside, mass * prices[step] + kink)
    missed = prices[1:] - targets
    near = np.zeros(x.shape, dtype=bool)
    for level in batch.payoff.levels:
        node = (levels < np.reshape(level / batch.forward, (-1, 1))).sum(axis=1, keepdims=True)
        near |= abs(np.arange(x.shape[1]) - node) <= _NEAR
    slopes = np.diff(missed[-1]) * links
    misses = abs(missed).max(axis=0), abs(missed[-1]) * near, abs(slopes) * near[:, 1:]
    return Grid(times, levels, start, masses, np.array([miss.max(axis=1) for miss in misses]))


def bands(links: Array) -> tuple[Array, Array]:
    """The diagonal of −δ² and the band beside it, from the reciprocals of the cells' widths."""
    beside = np.zeros((*links.shape[:-1], links.shape[-1] + 1))
    beside[..., :-1] = -links
    diagonal = -beside
    diagonal[..., 1:] += links
    return diagonal, beside


def solve(diagonal: Array, beside: Array, known: Array) -> Array:
    """Each row's symmetric tridiagonal system. `diagonal` and `known` are overwritten."""
    from scipy.linalg.lapack import dptsv

    *_factors, values, failed = dptsv(
        diagonal.ravel(), beside.ravel()[:-1], known.ravel(), overwrite_d=True, overwrite_b=True
    )
    return np.full(known.shape, np.nan) if failed else np.asarray(values.reshape(known.shape))
