"""An even grid in log price: its fourth-order stencil, and moving values on and off it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from optiondesk.terms.term import Array

STENCIL = 6  # nodes under an interpolating polynomial
_OFFSETS = np.arange(STENCIL)
_TO_POWERS = np.linalg.inv(polynomial.polyvander(_OFFSETS - 2.0, STENCIL - 1))
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)


@dataclass(frozen=True)
class Operator:
    """mass·∂W/∂τ = stiffness·W, for ∂W/∂τ = a·W″ + b·W′. Each triple is below, at, above.

    Both come from averaging the equation under the exponential hat functions that make the
    stiffness exact. That is fourth order, and stays stable when drift outruns diffusion.
    """

    peclet: float  # b·h/a
    mass: Array
    down: float
    up: float


def _upper_share(fraction: Any, peclet: float) -> Array:
    """The weight, under its cell's upper node, of a point this far across the cell."""
    return np.asarray(np.expm1(peclet * fraction) / math.expm1(peclet))


@lru_cache(maxsize=64)
def operator(spacing: float, diffusion: float, drift: float) -> Operator:
    peclet = min(max(drift * spacing / diffusion, -50.0), 50.0) or 1e-30
    share = _upper_share(_GAUSS, peclet)
    weights = 0.5 * np.concatenate([share, 1 - share])
    points = spacing * np.concatenate([_GAUSS - 1, _GAUSS])
    # Exact on 1 and on e^±y, and so on anything linear in the price.
    odd = weights @ np.sinh(points) / math.sinh(spacing)
    even = weights @ np.sinh(points / 2) ** 2 / math.sinh(spacing / 2) ** 2
    speed = drift / spacing or 1e-30 * diffusion / spacing**2
    return Operator(
        peclet,
        np.array([(even - odd) / 2, 1 - even, (even + odd) / 2]),
        speed / math.expm1(peclet),
        -speed / math.expm1(-peclet),
    )


@dataclass(frozen=True)
class LogPriceGrid:
    start: float
    spacing: float
    size: int

    @cached_property
    def index(self) -> Array:
        return np.arange(self.size, dtype=float)

    @cached_property
    def levels(self) -> Array:
        """e^y at the nodes."""
        return np.exp(self.start + self.spacing * self.index)

    def level(self, position: Any) -> Array:
        return np.asarray(np.exp(self.start + self.spacing * position))

    def position(self, level: Any) -> Array:
        """The fractional index of a level."""
        return np.asarray((np.log(np.maximum(level, 1e-300)) - self.start) / self.spacing)

    def project(
        self, worth: Callable[[Array], Array], breaks: Sequence[float], stencil: Operator
    ) -> Array:
        """Node values whose hat averages are those of `worth`, which is rough only at `breaks`.

        Sampling instead would leave an error that swings with where a kink falls in its cell.
        """
        from scipy.linalg.lapack import dgtsv

        last = self.size - 1
        cuts = np.sort(np.append(self.index, self.position(breaks).clip(0, last)))
        widths = cuts[1:] - cuts[:-1]
        points = (cuts[:-1] + _GAUSS[:, None] * widths).ravel()
        samples = worth(self.level(np.append(points, (1e-6, last - 1e-6))))
        parts = (0.5 * widths * samples[:-2].reshape(2, -1)).ravel()
        cells = np.minimum(points.astype(np.intp), last - 1)
        upper = parts * _upper_share(points - cells, stencil.peclet)
        averages = np.bincount(cells, parts - upper, self.size)
        averages[1:] += np.bincount(cells, upper, last)
        averages[0], averages[-1] = samples[-2:]
        return np.asarray(dgtsv(*self.bands(*stencil.mass), averages)[3])

    def bands(self, below: float, at: float, above: float) -> tuple[Array, Array, Array]:
        """The diagonals of a matrix whose first and last rows hold the edge values."""
        bands = np.empty((3, self.size))
        bands[0], bands[1], bands[2] = below, at, above
        bands[0, -1] = bands[2, 0] = 0.0
        bands[1, 0] = bands[1, -1] = 1.0
        return bands[0, 1:], bands[1], bands[2, :-1]

    def interpolate(self, values: Array, levels: Array) -> Array:
        """Beyond the edges a value is linear in the price."""
        position = self.position(levels)
        inside = np.minimum(np.maximum(position, 0), self.size - 1)
        powers, offset = _polynomials(values, inside, 0, self.size - 1)
        result = _horner(powers, offset)
        if (inside != position).any():
            for beyond, edge, inner in ((position < inside, 0, 1), (position > inside, -1, -2)):
                slope = (values[edge] - values[inner]) / (self.levels[edge] - self.levels[inner])
                result[beyond] += slope * (levels[beyond] - self.levels[edge])
        return result

    def derivatives(self, values: Array, levels: Array, first: Any, last: Any) -> Array:
        """Rows: W, ∂W/∂y and ∂²W/∂y², from the nodes `first` to `last` alone."""
        powers, offset = _polynomials(values, self.position(levels), first, last)
        slope = powers[1:] * _OFFSETS[1:, None] / self.spacing
        bend = slope[1:] * _OFFSETS[1:-1, None] / self.spacing
        return np.array([_horner(part, offset) for part in (powers, slope, bend)])


def _polynomials(values: Array, position: Array, first: Any, last: Any) -> tuple[Array, Array]:
    start = np.maximum(np.minimum(position.astype(np.intp) - 2, last - STENCIL + 1), first)
    start = np.minimum(start, values.size - STENCIL)
    return _TO_POWERS @ values[start + _OFFSETS[:, None]], position - start - 2


def _horner(powers: Array, offset: Array) -> Array:
    result: Array = powers[-1].copy()
    for power in powers[-2::-1]:
        result *= offset
        result += power
    return result
