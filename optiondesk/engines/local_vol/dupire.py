"""The moves of each step of a simulation, from Dupire's formula in total variance.

With w(x, t) as in `variances`, and primes for its derivatives in x (Gatheral 2006, chapter 1):

    σ² = (∂w/∂t) / g,   g = (1 − x·w′/2w)² − w′²·(1/w + 1/4)/4 + w″/2

A step takes the whole change in w over it, and g at its middle. Where the surface admits arbitrage,
w is held at its highest so far, and g at a floor.

The log price moves by a·z + b·z² and a drift, for a normal draw z. Milstein's b gives the move its
skew. a gives it the variance that paths from there meet on average, and not that at their start
alone, which would leave a steep smile tenths of a point too low.
"""

import math
from dataclasses import dataclass

import numpy as np

from optiondesk.engines.local_vol.variances import Variances
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array

_CELLS = 400
_LEAST_DENSITY = 0.01  # g, which is 1 on a flat smile
_MOST_SKEW = 0.25  # b over the step's deviation
_SHARES = np.linspace(0.0, 1.0, 129) ** 2  # of the life, at which the pace is sampled
_SPREAD = math.sqrt(3)  # the outer points of Gauss-Hermite's three, which each weigh a sixth


@dataclass(frozen=True)
class StepMoves:
    """On nodes that are even in x / (width + |x|), which is quick to invert and covers every x."""

    width: float
    values: Array  # [step; a, b and the rise of each to the next node; node]

    def at(self, step: int, x: Array) -> tuple[Array, Array]:
        """a and b."""
        place = _place(x, self.width)
        cell = place.astype(np.intp)
        place -= cell
        a, b, *rises = self.values[step].take(cell, axis=1)
        return a + place * rises[0], b + place * rises[1]


def pace(ticket: Single) -> Array:
    """[2, sample]: shares of the life, and the share of the steps that each should have had.

    Steps follow the variance, and crowd the start, where the local vol is narrowest.
    """
    grown = np.append(0.0, Variances(ticket.batch()).at_the_money(_SHARES[1:] * ticket.years))
    grown /= grown[-1]
    return np.array([_SHARES, (_SHARES + grown + 4 * np.sqrt(grown)) / 6])


def step_moves(ticket: Single, times: Array) -> StepMoves:
    variances = Variances(ticket.batch())
    width = 0.5 * math.sqrt(variances.at_the_money(times[-1:])[0])
    even = (np.arange(_CELLS + 1) - _CELLS / 2) / (_CELLS / 2 + 1)
    x = width * even / (1 - abs(even))
    local = _local_variances(variances, x, times)
    # On average over the step, paths have had half its variance.
    centre, spread = x - 0.25 * local, _SPREAD * np.sqrt(0.5 * local)
    low, middle, high = (_read(local, _place(centre + side * spread, width)) for side in (-1, 0, 1))
    mean = (low + 4 * middle + high) / 6
    most = _MOST_SKEW * np.sqrt(mean)
    b = (0.125 * (high - low) / np.maximum(spread, 1e-300)).clip(-most, most)
    # With this a, the drift of the log price is exactly minus half the mean variance.
    a = np.sqrt(np.maximum((mean + np.log1p(-2 * b) + 2 * b) * (1 - 2 * b), 0.0))
    values = np.stack([a, b], axis=1)
    return StepMoves(width, np.hstack([values, np.diff(values, append=values[..., -1:])]))


def _local_variances(variances: Variances, x: Array, times: Array) -> Array:
    """σ² times the step's length, as [step, node]."""
    ends = variances.at(x[None], times[1:])[:, 0]
    growth = np.diff(np.maximum.accumulate(ends), axis=0, prepend=0.0)
    w = variances.at(x[None], 0.5 * (times[1:] + times[:-1]))[:, 0]
    slope, bend = np.gradient(w, x, axis=1), np.zeros_like(w)
    bend[:, 1:-1] = 2 * np.diff(np.diff(w) / np.diff(x)) / (x[2:] - x[:-2])
    g = (1 - x * slope / (2 * w)) ** 2 - slope**2 * (1 / w + 0.25) / 4 + bend / 2
    return np.asarray(np.minimum(growth / np.maximum(g, _LEAST_DENSITY), 1.0))


def _place(x: Array, width: float) -> Array:
    """The fractional node."""
    return np.asarray((x / (width + abs(x)) * (_CELLS / 2 + 1) + _CELLS / 2).clip(0, _CELLS))


def _read(values: Array, place: Array) -> Array:
    cell = np.minimum(place.astype(np.intp), _CELLS - 1)
    below, above = (np.take_along_axis(values, cell + up, axis=1) for up in (0, 1))
    return np.asarray(below + (place - cell) * (above - below))
