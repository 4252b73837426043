"""Linear algebra and linear programmes, on matrices scaled so that one tolerance serves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.discrete.limits import TOLERANCE
from optiondesk.terms.term import Array

INFEASIBLE = 2  # linprog's status
_OPTIONS = {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "presolve": False,  # it only slows a dense problem
    "maxiter": 3000,  # several times what the largest market needs, but an end to cycling
}


@dataclass(frozen=True)
class Span:
    """What portfolios can pay: the row space of a matrix with a row for each asset."""

    row_scales: Array
    column_scales: Array
    basis: list[int]  # assets that are not redundant
    scaled: Array  # their rows
    axes: Array  # orthonormal columns that span those rows
    triangle: Array  # scaled.T = axes @ triangle

    def holdings(self, outcome: Array) -> Array:
        """Scaled units of the basis that come nearest to a scaled outcome."""
        units = np.linalg.solve(self.triangle, self.axes.T @ outcome)
        units += np.linalg.solve(self.triangle, self.axes.T @ (outcome - units @ self.scaled))
        return np.where(abs(units) > 1e-14 * abs(units).max(initial=0), units, 0.0)

    def portfolio(self, holdings: Array) -> Array:
        """Units of every asset, in the user's own scale."""
        units = np.zeros(self.row_scales.size)
        units[self.basis] = holdings
        return units * self.row_scales


def span_of(matrix: Array, column_scales: Array | None = None, keep: Sequence[int] = ()) -> Span:
    """Rescaling an asset or a state changes no verdict, so each is brought to the size of 1."""
    if column_scales is None:
        column_scales = _reciprocal(matrix * _reciprocal(matrix, 1)[:, None], 0)
    row_scales = _reciprocal(matrix * column_scales, 1)
    scaled = matrix * column_scales * row_scales[:, None]
    basis = _independent_rows(scaled, keep)
    return Span(row_scales, column_scales, basis, scaled[basis], *np.linalg.qr(scaled[basis].T))


def _reciprocal(matrix: Array, axis: int) -> Array:
    """Of the largest entries, to the nearest power of two, which scales without rounding."""
    return np.asarray(np.ldexp(1.0, -np.frexp(abs(matrix).max(axis))[1]))


def _independent_rows(matrix: Array, keep: Sequence[int]) -> list[int]:
    """Gram-Schmidt. It takes the earliest row that is safe, so later assets are the redundant."""
    rest = matrix.copy()
    chosen: list[int] = []
    while len(chosen) < min(matrix.shape):
        lengths = np.linalg.norm(rest, axis=1)
        if len(chosen) < len(keep) and lengths[keep[len(chosen)]] > 0:
            row = keep[len(chosen)]
        elif lengths.max() > TOLERANCE:
            row = int(np.argmax(lengths > max(0.01 * lengths.max(), TOLERANCE)))
        else:
            break
        direction = rest[row] / lengths[row]
        rest -= np.outer(rest @ direction, direction)
        rest[row] = 0.0
        chosen.append(row)
    return chosen


def minimise(costs: Array, bounds: Any = (None, None), **constraints: Any) -> Any:
    """scipy's result. Its `x` is None unless solved, and the caller verifies it even then."""
    from scipy.optimize import linprog  # slow to import

    for method in ("highs-ds", "highs-ipm"):
        result = linprog(costs, bounds=bounds, method=method, options=_OPTIONS, **constraints)
        if result.status in (0, INFEASIBLE):
            return result
    result.x = None
    return result
