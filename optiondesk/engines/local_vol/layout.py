"""Where a local-vol grid puts its dates and its nodes.

Nodes are fixed in the risky price over its forward, so that the equation has no drift. They are
even in asinh(x / width): close together near spot, and sparse in a smile's long tails.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from optiondesk.engines.black import black_price
from optiondesk.engines.local_vol.variances import Variances
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Indices = NDArray[np.intp]

_WIDTH = 0.9  # in standard deviations
_CELLS = 26.0  # times the root of the number of steps
_PROBES = 4 * 1.2 ** np.arange(18)  # standard deviations at which a grid may end
_TAIL = 1e-8  # in standard deviations: a grid ends where an option is worth less
_FARTHEST = 25.0  # in log price
_MOST_DATES = 2_000
_MOST_KNOTS = 100
# The shares of the life at which the clock is sampled.
_SHARES = np.sin(0.5 * np.pi * np.linspace(0.0, 1.0, 129)[1:] ** 2) ** 2


@dataclass(frozen=True)
class Layout:
    """What all levels of refinement share. A bumped batch takes its anchor's."""

    clock: Array  # [2, sample]: shares of the life, and the share of the steps that each has had
    dates: Array  # the anchor's
    width: Array  # for each row, in log price
    reach: Array  # [2, row]: the ends, in asinh(x / width)

    @classmethod
    def of(cls, batch: Batch) -> "Layout":
        variances = Variances(batch)
        expiry = np.array([variances.years])
        grown = variances.at_the_money(_SHARES * variances.years)
        grown /= grown[-1]
        # Steps follow time and variance, and crowd both ends, where prices change fastest.
        done = (_SHARES + grown + grown**0.25 + 1 - np.sqrt(1 - _SHARES)) / 4
        deviation = np.sqrt(variances.at(np.zeros((batch.size, 1)), expiry)[0])
        ends = []
        for side in (-1.0, 1.0):
            x = side * np.minimum(_PROBES * deviation, _FARTHEST)
            price = black_price(side, 1.0, np.exp(x), np.sqrt(variances.at(x, expiry)[0]))
            last = np.minimum((price > _TAIL * deviation).sum(axis=1), _PROBES.size - 1)
            ends.append(x[np.arange(batch.size), last])
        width = _WIDTH * np.minimum(deviation[:, 0], 1.0)
        clock = np.pad([_SHARES, done], ((0, 0), (1, 0)))
        return cls(clock, _dates(batch), width, np.arcsinh(ends / width))

    def take(self, rows: Indices) -> "Layout":
        return Layout(self.clock, self.dates, self.width[rows], self.reach[:, rows])

    def times(self, batch: Batch, steps: float, level: int) -> Array:
        """From today to expiry through the contract's dates, with `steps` doubled at each level."""
        dates = _dates(batch)
        model = self.dates if self.dates.size == dates.size else dates
        marks = np.interp(model / model[-1], *self.clock)
        times = [dates[:1]]
        for (first, last), (start, end) in zip(pairwise(marks), pairwise(dates), strict=True):
            count = max(round(steps * (last - first)), 1) * 2**level
            shares = np.interp(np.linspace(first, last, count + 1), *self.clock[::-1])
            gone = (shares[1:-1] - shares[0]) / max(shares[-1] - shares[0], 1e-300)
            times += [
                np.minimum(start + (end - start) * gone, np.nextafter(end, 0)),
                np.array([end]),
            ]
        return np.concatenate(times)

    def cell(self, x: Array | float, steps: float) -> Array:
        """The width of each row's cell at `x`, on the coarsest level."""
        spacing = (self.reach[1] - self.reach[0]) / _cells(steps, 0)
        return np.asarray(spacing * np.hypot(self.width, x))

    def nodes(self, steps: float, level: int) -> tuple[Array, Indices]:
        """x as [row, node], and each row's node at x = 0. The spacing falls by √2 a level."""
        cells = _cells(steps, level)
        spacing = (self.reach[1] - self.reach[0]) / cells
        centre = np.ceil(-self.reach[0] / spacing).astype(np.intp)
        places = np.arange(math.ceil(cells) + 2) - centre[:, None]
        return self.width[:, None] * np.sinh(spacing[:, None] * places), centre


def _cells(steps: float, level: int) -> float:
    return _CELLS * math.sqrt(steps * 2**level)


def _dates(batch: Batch) -> Array:
    for name in ("exercise_times", "dividends"):
        if len(getattr(batch, name)) > _MOST_DATES:
            message = _("A grid takes at most {limit} dates.").format(limit=_MOST_DATES)
            raise InputError(message, name)
    own = [*batch.exercise_times, *(time for time, _cash in batch.dividends)]
    # A step across a turn in the forward would converge unevenly.
    own += batch.knots if len(batch.knots) <= _MOST_KNOTS else []
    return np.unique(np.clip([0.0, *own, batch.years[0]], 0.0, batch.years[0]))
