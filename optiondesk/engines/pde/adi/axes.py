"""The two uneven axes of the grid, with their differences and interpolation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from optiondesk.terms.term import Array

_STENCIL = 4  # nodes under an interpolating polynomial


class Focus(NamedTuple):
    """Draws nodes to `centre`: weight · asinh((y − centre) ÷ width) grows evenly along them."""

    centre: float
    width: float
    weight: float


def focused(foci: Sequence[Focus], low: float, high: float, step: float, parts: int) -> Array:
    """Nodes `step` ÷ `parts` apart in the foci's summed measure, from `low` to `high` or beyond.

    Zero is one of them, and they move continuously with the inputs.
    """
    centre, width, weight = np.array(foci).T[..., None]

    def measure(y: Any) -> Array:
        rise = np.arcsinh((y - centre) / width) + np.arcsinh(centre / width)
        return np.asarray((weight * rise).sum(axis=0))

    first, last = measure(np.array([low, high])) / step
    targets = np.arange(math.floor(first + 1e-9) * parts, math.ceil(last - 1e-9) * parts + 1)
    span = np.arcsinh(4 * (high - low + abs(centre)) / width) * np.linspace(-1, 1, 200)
    table = np.sort(centre + width * np.sinh(span), axis=None)
    nodes = np.interp(targets * step / parts, measure(table), table)
    for _newton in range(2):
        slope = (weight / np.hypot(nodes - centre, width)).sum(axis=0)
        nodes -= (measure(nodes) - targets * step / parts) / slope
    return np.where(targets == 0, 0.0, nodes)


def interpolate(nodes: Array, values: Array, at: Array, first: Any = 0, last: Any = None) -> Array:
    """Cubic along the last axis, from the nodes `first` to `last`; linear beyond the edges."""
    last = nodes.size - 1 if last is None else last
    inside = at.clip(nodes[0], nodes[-1])
    start = np.maximum(np.minimum(nodes.searchsorted(inside) - 2, last - _STENCIL + 1), first)
    near = np.minimum(start, nodes.size - _STENCIL) + np.arange(_STENCIL)[:, None]
    result = np.zeros((*values.shape[:-1], at.size))
    for index, own in enumerate(near):
        others = nodes[np.delete(near, index, axis=0)]
        result += values[..., own] * ((inside - others) / (nodes[own] - others)).prod(axis=0)
    for beyond, edge, inner in ((at < inside, 0, 1), (at > inside, -1, -2)):
        slope = (values[..., edge] - values[..., inner]) / (nodes[edge] - nodes[inner])
        result[..., beyond] += slope[..., None] * (at[beyond] - nodes[edge])
    return result


@dataclass(frozen=True)
class Prices:
    """Three-point differences in the price itself, which are exact on a forward."""

    levels: Array

    @cached_property
    def slope(self) -> Array:
        """S·∂/∂S, as the weights below, at and above each node. One-sided at the edges."""
        gaps = np.diff(self.levels)
        share = np.concatenate([[0.0], gaps[1:] / (gaps[1:] + gaps[:-1]), [1.0]])
        below, above = -share / np.append(1.0, gaps), (1 - share) / np.append(gaps, 1.0)
        return np.asarray(np.array([below, -below - above, above]) * self.levels)

    @cached_property
    def bend(self) -> Array:
        """S²·∂²/∂S², likewise. Zero at the edges."""
        gaps = np.diff(self.levels)
        below, above = 2 / (gaps[1:] + gaps[:-1]) / np.array([gaps[:-1], gaps[1:]])
        weights = np.array([below, -below - above, above]) * self.levels[1:-1] ** 2
        return np.pad(weights, ((0, 0), (1, 1)))

    def where_positive(self, test: Array, gain: Array) -> Array:
        """`gain` where `test` is positive, else zero, for rows of values that are smooth.

        What sampling loses in the cell where `test` changes sign is shared between its two nodes.
        Otherwise the error would swing with where a kink or a jump falls in that cell.
        """
        test, gain = np.broadcast_arrays(test, gain)
        on = test > 0
        result = np.where(on, gain, 0.0)
        rows, cells = (on[:, 1:] != on[:, :-1]).nonzero()
        inner, outer = cells + on[rows, cells + 1], cells + on[rows, cells]
        part = test[rows, inner] / (test[rows, inner] - test[rows, outer])
        start, rise = gain[rows, inner], gain[rows, outer] - gain[rows, inner]
        area = start * (part - 1 / 2) + rise * part**2 / 2
        moment = start * (part**2 / 2 - 1 / 6) + rise * part**3 / 3
        gaps, widths = np.diff(self.levels)[cells], np.gradient(self.levels)
        np.add.at(result, (rows, inner), (area - moment) * gaps / widths[inner])
        np.add.at(result, (rows, outer), moment * gaps / widths[outer])
        return result


@dataclass(frozen=True)
class Variances:
    """v = unit · sinh(step · index): even near zero, and geometric further up.

    Every price shares these differences, so they are dense matrices, and high order costs nothing.
    """

    unit: float
    step: float
    size: int

    @cached_property
    def levels(self) -> Array:
        return np.asarray(self.unit * np.sinh(self.step * np.arange(self.size)))

    def slope(self, below: int = 2, above: int = 2) -> Array:
        """∂/∂v, from so many nodes on each side."""
        stretch = self.step * np.hypot(self.levels, self.unit)
        return np.asarray(_differences(self.size, 1, below, above) / stretch[:, None])

    def bend(self) -> Array:
        """∂²/∂v²."""
        second = _differences(self.size, 2, 2, 2) / self.step**2
        squares = (self.levels**2 + self.unit**2)[:, None]
        return np.asarray((second - self.levels[:, None] * self.slope()) / squares)

    def weights(self, variance: float) -> Array:
        """Of each node in the value at one variance."""
        return interpolate(self.levels, np.eye(self.size), np.array([variance]))[:, 0]


@cache
def _differences(size: int, order: int, below: int, above: int) -> Array:
    """A derivative on unit spacing. Stencils shorten towards the edges, which keeps them stable."""
    matrix = np.zeros((size, size))
    for row in range(size):
        first, last = max(row - below, 0), min(row + above, size - 1)
        if row == 0:
            last = 3
        elif row >= size - 2:
            first = size - 3
        offsets = np.arange(first - row, last - row + 1.0)
        powers = np.linalg.inv(np.vander(offsets, increasing=True))
        matrix[row, first : last + 1] = math.factorial(order) * powers[order]
    return matrix
