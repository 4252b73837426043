"""The distribution of an arithmetic average of a driftless lognormal price, by convolution.

Going back from the last fixing, the average still to come is X = R·(a + (1 − a)·X′), with R the
return over one gap and a that fixing's share of the remaining weight (Carverhill and Clewlow 1990).
ln X is held as masses on an even lattice. Each step integrates Gaussians by the trapezoid rule,
whose error falls like exp(−2π²·deviation²/spacing²). The first gap is left to Black's formula.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.exotics.closed_form import deviation_over
from optiondesk.engines.ticket import Single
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
    """Fixings at rising `times` on the clock of variance, each with its share of the mean."""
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


def _variance_clock(ticket: Single, times: Array) -> tuple[Array, float]:
    """Times, and one vol, that give the ticket's variance to each of `times`."""
    if ticket.curves and (variances := ticket.variance(times))[-1] > 0:
        return variances / variances[-1], math.sqrt(variances[-1])
    return times, 0.0 if ticket.curves else ticket.vol


def average_at(ticket: Single, times: Array, weights: Any, progress: Progress) -> Mixture:
    growth = ticket.log_growth(times)
    shares = weights * np.exp(growth - growth.max())
    clock, vol = _variance_clock(ticket, times)
    return discrete_average(clock, shares / shares.sum(), vol, progress)


def continuous_average(ticket: Single, anchor: Single, panels: int, progress: Progress) -> Mixture:
    """Midpoint rules of rising fineness, extrapolated in the square of their step.

    No panel straddles a knot of the curves. A bumped ticket takes its anchor's count of panels.
    """

    def graded(one: Single) -> tuple[float, Array]:
        """Early times matter most, so panels are even in a mark that runs from 0 to 1."""
        variance, growth = one.variance(one.years), one.log_growth(one.years)
        grading = math.log1p(variance / (4 + 2 * max(growth, 0.0))) + 1e-6
        edges = np.array([0.0, *ticket.knots, ticket.years]) / ticket.years
        return grading, np.log1p(edges * math.expm1(grading)) / grading

    grading, edges = graded(ticket)
    variances = np.diff(anchor.diffusion(np.array([0.0, *ticket.knots, anchor.years])))
    portions = np.maximum(np.diff(graded(anchor)[1]), variances / (variances.sum() or 1.0))
    ends = np.append(0, np.cumsum(np.maximum(np.ceil(panels * portions - 1e-9), 1)))
    parts = []
    for index, count in enumerate(_REFINEMENTS.tolist()):
        marks = np.interp(np.arange(2 * count * ends[-1] + 1) / (2 * count), ends, edges)
        marks = ticket.years * np.expm1(grading * marks) / math.expm1(grading)
        part = portion(progress, index, _REFINEMENTS.size)
        parts.append(average_at(ticket, marks[1::2], np.diff(marks[::2]), part))
    best, *cruder = _extrapolation(0, 5), _extrapolation(1, 5), _extrapolation(0, 4)

    def combined(factors: Array) -> Array:
        return np.concatenate([f * part.weights for f, part in zip(factors, parts, strict=True)])

    return Mixture(
        np.concatenate([part.means for part in parts]),
        np.concatenate([part.deviations for part in parts]),
        combined(best),
        np.stack([combined(best - factors) for factors in cruder]),
        float(abs(best) @ [part.error for part in parts]),
    )


@cache
def _extrapolation(first: int, end: int) -> Array:
    """Richardson's factors for every refinement, zero for those outside this range."""
    rules = slice(first, end)
    squares = 1.0 / _REFINEMENTS[rules] ** 2
    factors = np.zeros(_REFINEMENTS.size)
    factors[rules] = np.linalg.solve(np.vander(squares, increasing=True).T, np.eye(squares.size)[0])
    return factors
