"""Any node of a tree, however deep, recomputed on demand from a few stored layers."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.rollback import Layer, expiry_layer, roll_back
from optiondesk.terms.term import Array, Mask

WHOLE_TREE_STEPS = 1000  # a deeper tree leaves out the nodes that no path comes near
DRAWN_TAIL = 5.0  # standard deviations at expiry
_COMPUTED_TAIL = 11.0  # far enough beyond those drawn for the cut to leave no trace in them
_STORED_LAYERS = 128

Figures = dict[str, Array]


@dataclass(frozen=True)
class SolvedTree:
    lattice: Lattice
    stored: Mapping[int, Layer]  # by step, ascending

    def figures(self, wanted: Mapping[int, Array], progress: Progress) -> Figures:
        """Everything known about these levels of these steps, in the order given."""
        return self.read(self.layers(wanted, progress), wanted)

    def read(self, layers: Mapping[int, Layer], wanted: Mapping[int, Array]) -> Figures:
        lattice = self.lattice
        parts = []
        for step, levels in wanted.items():
            here, after = layers[step], layers.get(step + 1)
            places = levels.astype(int) - here.lowest
            part = np.full((6, levels.size), np.nan)
            part[0], part[1], part[2] = step, levels, here.values[places]
            if after:
                below = levels.astype(int) - after.lowest
                part[3:] = (
                    here.held[places],
                    after.values[below],
                    after.values[below + lattice.top(1)],
                )
            parts.append(part)
        return _figures(lattice, *np.concatenate([np.empty((6, 0)), *parts], axis=1))

    def layers(self, wanted: Iterable[int], progress: Progress) -> dict[int, Layer]:
        """At these steps, and at the step after each."""
        stored = list(self.stored)
        steps = {min(step + ahead, self.lattice.steps) for step in wanted for ahead in (0, 1)}
        layers: dict[int, Layer] = {}
        layer = self.stored[stored[-1]]
        for step in sorted(steps, reverse=True):
            nearest = self.stored[stored[bisect_left(stored, step)]]
            start = nearest if nearest.step <= layer.step else layer
            if start.step > step:
                start = next(roll_back(self.lattice, start, [step], self._band, progress))
            layers[step] = layer = start
        return layers

    def _band(self, step: int) -> tuple[int, int]:
        return level_range(self.lattice, step, _COMPUTED_TAIL)


def level_range(lattice: Lattice, step: int, tail: float = DRAWN_TAIL) -> tuple[int, int]:
    if lattice.steps <= WHOLE_TREE_STEPS:
        return 0, lattice.top(step)
    return lattice.likely_levels(step, tail, spread_step=lattice.steps)


def stride_for(steps: float, columns: int) -> int:
    """A power of two, so that the columns of a wide view are layers already stored."""
    return int(2 ** max(math.ceil(math.log2(max(steps, 1) / columns)), 0))


_last_solved: dict[str, SolvedTree] = {}


def solved(lattice: Lattice, progress: Progress) -> SolvedTree:
    """The last tree is remembered, so that zooming and selecting do not solve it again."""
    key = repr(lattice)
    if (tree := _last_solved.get(key)) is None:
        band = SolvedTree(lattice, {})._band
        # One step past each column, since a node's hedge needs the layer after it.
        stops = [*range(1, lattice.steps, stride_for(lattice.steps, _STORED_LAYERS)), lattice.steps]
        layers = roll_back(lattice, expiry_layer(lattice, band), reversed(stops), band, progress)
        tree = SolvedTree(lattice, {layer.step: layer for layer in reversed(list(layers))})
        _last_solved.clear()
        _last_solved[key] = tree
    return tree


def is_exercised(lattice: Lattice, value: Array, held: Array) -> Mask:
    """Early, and by more than rounding."""
    return np.asarray(value - held > 1e-11 * (abs(value) + lattice.ticket.strike))


def _figures(
    lattice: Lattice, step: Array, level: Array, value: Array, held: Array, down: Array, up: Array
) -> Figures:
    ticket, spot = lattice.ticket, lattice.spot(step, level)
    gap = lattice.spot(step + 1, level + lattice.top(1)) - lattice.spot(step + 1, level)
    shares = math.exp(-ticket.carry_yield * lattice.step_years) * (up - down) / gap
    exercised = is_exercised(lattice, value, held)
    probability = np.exp(lattice.log_probability(step, level))
    years = step * lattice.step_years
    exercise = np.where(exercised | (step == lattice.steps), value, ticket.intrinsic(spot))
    return {
        "step": step,
        "level": level,
        "years": years,
        "spot": spot,
        "value": value,
        "continuation": held,
        "exercise": np.where(lattice.exercisable(step), exercise, np.nan),
        "exercised": exercised.astype(float),
        "shares": shares,
        "cash": value - shares * spot,
        "probability": probability,
        "state_price": probability * np.exp(-ticket.rate * years),
    }
