"""Backward induction over a band of levels, so that memory and time stay far below N²."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.terms.term import Array

Band = Callable[[int], tuple[int, int]]  # a step's lowest and highest level to keep
_BLOCK_NODES = 15_000  # exercise values made at a time; more would leave the cache


@dataclass(frozen=True)
class Layer:
    """Neighbouring nodes of one step."""

    step: int
    lowest: int
    values: Array
    held: Array  # the values if not exercised

    @property
    def levels(self) -> Array:
        return self.lowest + np.arange(self.values.size, dtype=float)

    def within(self, lowest: int, highest: int) -> "Layer":
        """Cut, or padded with zeros, to these levels."""
        return Layer(
            self.step,
            lowest,
            *(
                _window(a, lowest - self.lowest, highest - lowest + 1)
                for a in (self.values, self.held)
            ),
        )


def expiry_layer(lattice: Lattice, band: Band) -> Layer:
    lowest, highest = band(lattice.steps)
    values = lattice.payoff(lattice.steps, np.arange(lowest, highest + 1.0))
    return Layer(lattice.steps, lowest, values, values)


def roll_back(
    lattice: Lattice, start: Layer, stops: Iterable[int], band: Band, progress: Progress
) -> Iterator[Layer]:
    """The layer at each of `stops`, which descend from `start`. Outside the band counts as zero."""
    weights = lattice.discount * lattice.chances
    step, lowest, values, held = start.step, start.lowest, start.values, start.held
    correlate, maximum = np.correlate, np.maximum
    for stop in stops:
        while step > stop:
            progress(1 - step / lattice.steps)
            count = min(step - stop, max(_BLOCK_NODES // max(values.size, 200), 16))
            # A "same" correlation keeps the width, and slides the window down a level a step.
            (low, high), (next_low, next_high) = band(step), band(step - count)
            low, high = min(low, next_low + count), max(high, next_high + count, low + 2)
            values = _window(values, low - lowest, high - low + 1)
            steps = np.arange(step - 1.0, step - count - 1, -1)
            exercise = lattice.exercise_values(steps, np.arange(low - 1.0, high), slide=1)
            if lattice.ticket.exercise != "american":
                exercise[~lattice.exercisable(steps)] = -np.inf
            for row in exercise:
                held = correlate(values, weights, "same")
                maximum(held, row, out=values)
            step, lowest = step - count, low - count
        yield Layer(step, lowest, values, held).within(*band(step))


def _window(values: Array, offset: int, size: int) -> Array:
    window = np.zeros(size)
    first, last = max(offset, 0), min(offset + size, values.size)
    if first < last:
        window[first - offset : last - offset] = values[first:last]
    return window
