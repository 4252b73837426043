"""The distribution of an arithmetic average of a driftless lognormal price, by convolution.

Going back from the last fixing, the average still to come is X = R·(a + (1 − a)·X′), with R the
return over one gap and a that fixing's share of the remaining weight (Carverhill and Clewlow 1990).
ln X is held as masses on an even lattice. Each step integrates Gaussians by the trapezoid rule,
whose error falls like exp(−2π²·deviation²/spacing²). The first gap is left to Black's formula.
"""

import math
from dataclasses import dataclass

import numpy as np

from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.exotics.closed_form import deviation_over
from optiondesk.terms.term import Array

_REACH = 7.5  # deviations of each Gaussian that are kept
_NEGLIGIBLE = 1e-15  # mass, and share of the mean
_WIDEST_SPACING = 0.5  # ln(a + eˣ) is analytic only within π of the real axis
_SHORTEST_GAP = 1e-7  # of the last fixing's time; a shorter one would need too fine a lattice
_LATTICE_ERROR = 1e-9
_REFINEMENTS = np.array([2, 3, 4, 6, 8])


@dataclass(frozen=True)
class Mixture:
    """An average with mean 1, as a weighted sum of lognormals."""

    means: Array
    deviations: Array
    weights: Array
    doubts: Array  # rows of weights, each giving a price's distance from a cruder mixture's
    error: float  # what the doubts do not show, per unit of the mean


def discrete_average(
    times: Array, shares: Array, vol: float, progress: Progress, fineness: float = 1.0
) -> Mixture:
    """Fixings at ascending `times` after today, each with its share of the mean."""
    times, shares, moved = _spaced(times, shares)
    deviations = deviation_over(vol, np.diff(times, prepend=0.0)).tolist()
    remaining = np.cumsum(shares[::-1])[::-1]
    logs, masses = np.zeros(1), np.ones(1)
    for index in range(times.size - 1, 0, -1):
        progress(1 - index / times.size)
        own, following = deviations[index], deviations[index - 1]
        spacing = min(own * following / math.hypot(own, following), _WIDEST_SPACING) / fineness
        if own > 8 * spacing:  # between two short gaps, fine points would each spread widely
            own /= math.sqrt(2)
            logs, masses = _diffuse(logs, masses, own, min(0.7 * own, _WIDEST_SPACING))
        logs, masses = _diffuse(logs, masses, own, spacing)
        fixed, later = shares[index - 1], remaining[index]
        if max(-logs[0], logs[-1]) < 1:  # keeps the digits of a tiny vol
            logs = np.log1p(later / (fixed + later) * np.expm1(logs))
        else:
            logs = np.log((fixed + later * np.exp(logs)) / (fixed + later))
    means = np.exp(logs)
    defect = abs(masses.sum() - 1) + abs(masses @ means - 1)
    error = _LATTICE_ERROR + 10 * defect + vol * moved
    return Mixture(
        means, np.full(means.size, deviations[0]), masses, np.zeros((1, means.size)), error
    )


def _spaced(times: Array, shares: Array) -> tuple[Array, Array, float]:
    """Merge fixings that all but coincide. Also gives the price's error per unit of vol."""
    shortest = _SHORTEST_GAP * times[-1]
    kept = [0]
    for index, time in enumerate(times):
        if time - times[kept[-1]] >= shortest:
            kept.append(index)
    merged = np.maximum(times[kept], shortest)
    shift = abs(times - np.repeat(merged, np.diff(kept, append=times.size)))
    # The average's variance moves by at most 2σ²·shift, and a price by 0.4 of its root's move.
    spread = math.sqrt(np.diff(times, prepend=0.0) @ np.cumsum(shares[::-1])[::-1] ** 2)
    return merged, np.add.reduceat(shares, kept), float(shares @ shift) / spread


def _diffuse(logs: Array, masses: Array, deviation: float, spacing: float) -> tuple[Array, Array]:
    """Add a lognormal return of mean 1 to each ascending point, and gather on a new lattice."""
    width = deviation / spacing
    centres = (logs - 0.5 * deviation**2) / spacing
    starts = np.floor(centres - _REACH * width)
    offsets = np.arange(int((2 * _REACH + deviation) * width) + 2)  # the mean lies further right
    kernel = np.add.outer(starts - centres, offsets)
    kernel *= kernel
    kernel *= -0.5 / width**2
    np.exp(kernel, out=kernel)
    kernel *= (masses / (width * ROOT_TWO_PI))[:, None]
    first = starts.min()
    cells = np.add.outer((starts - first).astype(np.intp), offsets)
    gathered = np.bincount(cells.ravel(), kernel.ravel())
    lattice = spacing * (first + np.arange(gathered.size))
    kept = gathered * (1 + np.exp(lattice)) > _NEGLIGIBLE
    return lattice[kept], gathered[kept]


def panels_needed(variance: float, growth: float) -> int:
    """The unit of the panel counts for a continuous average, from σ²T and (r − q)T."""
    return 2 + int(1.5 * math.sqrt(variance) + 0.5 * abs(growth))


def continuous_average(variance: float, growth: float, panels: int, progress: Progress) -> Mixture:
    """Midpoint rules of rising fineness, extrapolated in the square of their step."""
    grading = math.log1p(variance / (4 + 2 * max(growth, 0.0))) + 1e-6  # early times matter most
    parts = []
    for index, count in enumerate(panels * _REFINEMENTS):
        marks = np.expm1(grading * np.linspace(0, 1, 2 * count + 1)) / math.expm1(grading)
        times, widths = marks[1::2], np.diff(marks[::2])
        shares = widths * np.exp(growth * times - max(growth, 0.0))
        part = portion(progress, index, _REFINEMENTS.size)
        parts.append(discrete_average(times, shares / shares.sum(), math.sqrt(variance), part))
    best, *cruder = (_extrapolation(rules) for rules in (slice(5), slice(1, 5), slice(4)))

    def combined(factors: Array) -> Array:
        return np.concatenate([f * part.weights for f, part in zip(factors, parts, strict=True)])

    return Mixture(
        np.concatenate([part.means for part in parts]),
        np.concatenate([part.deviations for part in parts]),
        combined(best),
        np.stack([combined(best - factors) for factors in cruder]),
        float(abs(best) @ [part.error for part in parts]),
    )


def _extrapolation(rules: slice) -> Array:
    """Richardson's factors for every refinement, zero for those outside `rules`."""
    squares = 1.0 / _REFINEMENTS[rules] ** 2
    factors = np.zeros(_REFINEMENTS.size)
    factors[rules] = np.linalg.solve(np.vander(squares, increasing=True).T, np.eye(squares.size)[0])
    return factors
