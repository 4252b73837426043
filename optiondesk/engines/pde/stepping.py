"""One implicit solve on a grid, with or without the right to exercise.

With that right, the solution is the free one plus a multiple of the decaying solution of the
homogeneous equation on each side of the exercise region. The boundary is where the multiple
needed to meet the payoff is largest. So it takes no iteration, and is found between the nodes.
"""

import math

import numpy as np

from optiondesk.engines.pde.grid import LogPriceGrid, Operator
from optiondesk.terms.term import Array

Region = tuple[float, float]  # fractional node positions; infinite where it runs off the grid
_STEEPEST = 1e-9  # decay from one node to the next
_FADED = 30.0  # e-foldings after which the value of exercise is lost in rounding


class Implicit:
    """Solves W − weight·∂W/∂τ = known."""

    def __init__(self, grid: LogPriceGrid, stencil: Operator, weight: float) -> None:
        from scipy.linalg.lapack import dgttrf, dgttrs

        below, at, above = stencil.mass.tolist()
        below, above = below - weight * stencil.down, above - weight * stencil.up
        at += weight * (stencil.down + stencil.up)
        self.grid, self.stencil, self.weight = grid, stencil, weight
        # With a unit diagonal no rows are swapped, which would spread the rounding of huge values.
        self._factors = dgttrf(*grid.bands(below / at, 1.0, above / at))[:5]
        self._mass, self._substitute = stencil.mass / at, dgttrs
        root = 0.5 * (at + math.sqrt(max(at * at - 4 * below * above, 0.0)))
        self._rising, self._falling = max(-below / root, _STEEPEST), max(-above / root, _STEEPEST)

    def solve(self, known: Array, first: float, last: float) -> Array:
        right = np.correlate(known, self._mass, "same")
        right[0], right[-1] = first, last
        values: Array = self._substitute(*self._factors, right, overwrite_b=True)[0]
        return values

    def exercise(self, values: Array, gain: Array, first: int, last: int) -> Region | None:
        """Raise the free `values` in place, given that only nodes `first` to `last` may stop."""
        top = values.size - 1
        excess = gain - values
        first, last = max(first, 1), min(last, top - 1)
        better = (excess[first : last + 1] > 0).nonzero()[0]
        if not better.size:
            return None
        first, last = first + int(better[0]), first + int(better[-1])
        rounding = -1e-12 * abs(gain[0]), -1e-12 * abs(gain[-1])
        low, high = -math.inf, math.inf
        if last < top - 1 or excess[-1] < rounding[1]:
            high = self._paste(values, excess, first, last, self._rising)
        if first > 1 or excess[0] < rounding[0]:
            low = top - self._paste(
                values[::-1], excess[::-1], top - last, top - first, self._falling
            )
        inside = slice(math.ceil(max(low, 1)), math.floor(min(high, top - 1)) + 1)
        np.maximum(values[inside], gain[inside], out=values[inside])
        return min(low, high), max(low, high)

    def _paste(self, values: Array, excess: Array, first: int, last: int, decay: float) -> float:
        """Find the upper boundary, and add the value of exercise to the nodes above it."""
        top, rate = values.size - 1, math.log(decay)
        # The logarithm of decay^i, less its reflection if it is still alive at the far edge.
        end = min(last + int(_FADED / -rate) + 2, top)
        index = self.grid.index[first - 1 : end + 1]
        shape = rate * index
        if end == top:
            echo = min(math.log(self._rising * self._falling), -1e-12)
            shape += np.log(1e-300 - np.expm1(echo * (top - index)))
        scores = np.log(np.maximum(excess[first : last + 1], 1e-300)) - shape[1 : last - first + 2]
        best = int(scores.argmax())
        node, offset = first + best, 0.0
        before, level, after = shape[best : best + 3].tolist()
        inner, size, outer = excess[node - 1 : node + 2].tolist()
        if node < top - 1:
            # Against 1/shape, the multiple is a parabola while the cost of waiting is constant.
            left, right = math.exp(level - before), math.exp(level - after)
            rise, fall = (size - inner * left) / (1 - left), (outer * right - size) / (right - 1)
            if rise > 0 > fall:
                bend = (fall - rise) / (right - left)
                slope = rise + bend * (1 - left)
                size -= slope * slope / (4 * bend)
                offset = -math.log1p(-slope / (2 * bend)) / rate
        start = node + (offset >= 0)
        values[start:end] += size * np.exp(shape[start - first + 1 : -1] - level)
        return node + offset
