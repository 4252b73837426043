"""Fit the distributions of `quantiles` to the bids and asks of all expiries at once.

The unknowns are the logarithms of the B-splines' coefficients, so that no step can bring a
butterfly arbitrage. Gauss-Newton steps lower the sum of three costs: of each quote's misfit, of
roughness, and of each expiry coming near the one before. A last pass then makes sure that no
calendar arbitrage is left, whatever the quotes hold.
"""

from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.fitting.quantiles import CHECKED, INNER_KNOTS, WIDEST, Quantiles, basis
from optiondesk.terms.term import Array, Mask


class Targets(NamedTuple):
    """One expiry's quotes, in σ√T."""

    years: float
    k: Array  # ln(K/F), ascending
    deviation: Array  # the middle of each spread
    tolerance: Array  # half its width


class _Round(NamedTuple):
    widening: float  # the least tolerance, as a share of the vol
    power: int  # the steepness of the cost at the edge of a spread; 0 for least squares
    firmness: float  # the weight of the calendar condition
    steps: int


class _Trial(NamedTuple):
    logs: Array
    quantiles: Quantiles
    deviation: Array  # at each quote
    slopes: Array  # of each deviation, in its expiry's coefficients
    dispersion: Array


# The early rounds are lenient, so that all quotes pull alike while the fit is still far off.
_ROUNDS = (
    _Round(0.1, 2, 3.0, 4),
    _Round(0.02, 2, 15.0, 4),
    _Round(0.004, 2, 45.0, 4),
    _Round(0.0, 2, 120.0, 4),
    _Round(0.0, 12, 300.0, 25),
)
_MARKING = (_Round(0.0, 0, 30.0, 6), _Round(0.0, 0, 300.0, 6), _Round(0.0, 0, 2000.0, 10))
# The weights of the costs. They were chosen on listed chains, by the share of quotes left out of
# the fit that it then passed through.
_OUTSIDE, _OFF_CENTRE, _CURVATURE, _LIKENESS = 18.0, 1.5, 10.0, 5.0
_EDGE = 0.9  # the share of the half spread at which the cost climbs
_WING = 3.5  # the z beyond which a wing soon levels off
_FORWARD_VARIANCE = 0.06  # the least that the fit aims for, as a share of the mean variance
_TAIL_ROOM = 5e-4  # a further gap in dispersion for each unit of z, as the knots are sparse there
_SETTLED = 0.05  # a step that gains less than this for each expiry ends its round
_DAMPING = 0.02
_LONGEST_STEP = 0.7  # in the logarithm of a coefficient
_LONGEST_REPAIR = 0.05  # likewise, in one raising of a tail
_NARROWEST, _USUAL_WIDEST = 1e-6, 3.0  # of a coefficient; a wider one costs
_MOST_QUOTES = 400  # of one expiry; more are thinned evenly


def fit_coefficients(
    targets: list[Targets], tied: Mask, progress: Progress, prior: Array | None = None
) -> Array:
    """A row for each expiry. Where `tied`, the next one's calls must be worth at least as much.

    Given `prior` coefficients, it starts there and counts only the roughness of the change. The
    targets are then a smile that is wanted, with no bad quotes to allow for.
    """
    problem = _Problem(targets, tied, prior)
    trial = problem.trial(_start(targets) if prior is None else np.log(prior))
    rounds = _ROUNDS if prior is None else _MARKING
    for done, rules in enumerate(rounds):
        trial = problem.descend(trial, rules, portion(progress, done, len(rounds)))
    coefficients = np.exp(trial.logs)
    for early in np.flatnonzero(tied).tolist():
        progress(1.0)
        coefficients[early + 1] = _wider_than(coefficients[early], coefficients[early + 1])
    return coefficients


def _start(targets: list[Targets]) -> Array:
    """Each coefficient is the σ√T of the quotes near its z, with lone outliers passed over."""
    rows = []
    for one in targets:
        padded = np.pad(one.deviation, 2, "edge")
        middle = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5), axis=1)
        z = np.maximum.accumulate(one.k / middle + middle / 2)
        rows.append(np.interp(basis().centres, z, np.log(middle)))
    return np.array(rows)


def _wider_than(early: Array, late: Array) -> Array:
    """The later coefficients, with a tail raised where it would fall inside the earlier one.

    If that fails, none is left below the earlier one's, which is always enough.
    """
    centres = basis().centres
    for attempt in range(12):
        gaps = np.diff(Quantiles(np.array([early, late])).dispersion(CHECKED), axis=0)[0]
        short = INNER_KNOTS[(gaps < 0).any(axis=0)]
        if not short.size:
            return late
        lower, upper = short[short < 0].max(initial=-np.inf), short[short >= 0].min(initial=np.inf)
        inward = 0.3 * (attempt + 1)
        tails = (centres < lower + inward) | (centres > upper - inward)
        rise = min((1e-4 - gaps.min()) * (2 + attempt), _LONGEST_REPAIR)
        late = np.minimum(late * np.exp(tails * rise), WIDEST)
    return np.maximum(late, early)


@cache
def _roughness() -> tuple[Array, Array]:
    """Quadratic forms in a row of logarithms: for its own shape, and for its gap from the next."""
    centres = basis().centres
    first, second = (np.diff(np.eye(centres.size), order, axis=0) for order in (1, 2))
    tension = 0.1 + ((centres[1:] + centres[:-1]) / (2 * _WING)) ** 4
    own = _CURVATURE * second.T @ second + first.T @ (tension[:, None] * first)
    return own, _LIKENESS * first.T @ first


class _Problem:
    def __init__(self, targets: list[Targets], tied: Mask, prior: Array | None) -> None:
        kept = [np.linspace(0, t.k.size - 1, min(t.k.size, _MOST_QUOTES)).round() for t in targets]
        columns = [np.array(t[1:])[:, at.astype(int)] for t, at in zip(targets, kept, strict=True)]
        self._k, self._deviation, self._tolerance = np.hstack(columns)
        counts = [at.size for at in kept]
        self._rows = np.repeat(np.arange(len(targets)), counts)
        self._spans = [slice(*ends) for ends in pairwise(np.cumsum([0, *counts]))]
        self._tied = tied.astype(float)[:, None]
        self._alike = self._tied * (prior is None)
        growth = abs(np.diff(np.log([one.years for one in targets])))[:, None]
        self._margin = _FORWARD_VARIANCE * growth / 2 + _TAIL_ROOM * abs(INNER_KNOTS)
        self._prior = np.zeros((len(targets), basis().centres.size))
        if prior is not None:
            self._prior = np.log(prior)
            self._margin = np.minimum(self._margin, np.diff(_dispersion(Quantiles(prior)), axis=0))
        self._ceiling = np.maximum(self._prior, np.log(_USUAL_WIDEST))

    def trial(self, logs: Array) -> _Trial:
        logs = logs.clip(np.log(_NARROWEST), np.log(WIDEST))
        with np.errstate(all="ignore"):  # a step too far costs NaN, and is not taken
            quantiles = Quantiles(np.exp(logs))
            fitted = quantiles.deviation_with_slopes(self._k, self._rows)
            return _Trial(logs, quantiles, *fitted, _dispersion(quantiles))

    def descend(self, trial: _Trial, rules: _Round, progress: Progress) -> _Trial:
        cost = self._cost(trial, rules)
        for done in range(rules.steps):
            progress(done / rules.steps)
            step, gain = self._step(trial, rules), 0.0
            for size in (1.0, 0.4, 0.12, 0.03):
                progress(done / rules.steps)
                following = self.trial(trial.logs + size * step)
                if (gain := cost - self._cost(following, rules)) > 0:
                    trial, cost = following, cost - gain
                    break
            if not gain > _SETTLED * len(self._spans):
                break
        return trial

    def _cost(self, trial: _Trial, rules: _Round) -> float:
        own, apart = _roughness()
        change = trial.logs - self._prior
        gap = np.diff(change, axis=0) * self._alike
        squares = np.vdot(change @ own, change) + np.vdot(gap @ apart, gap)
        for excess in (self._crowding(trial, rules), trial.logs - self._ceiling):
            squares += np.square(excess.clip(0)).sum()
        return float(self._misfit(trial, rules)[0].sum() + squares / 2)

    def _step(self, trial: _Trial, rules: _Round) -> Array:
        gradient, diagonal, ties = self._without_calendars(trial, rules)
        slopes = rules.firmness * trial.quantiles.dispersion_slopes() * np.exp(trial.logs)[:, None]
        crowding = self._crowding(trial, rules)
        active = crowding > 0
        for attempt in range(4):  # a step may crowd two expiries where they had room
            early, late = slopes[:-1] * active[..., None], slopes[1:] * active[..., None]
            blocks, right = diagonal.copy(), -gradient
            right[:-1] -= (crowding[:, None] @ early)[:, 0]
            right[1:] += (crowding[:, None] @ late)[:, 0]
            blocks[:-1] += early.mT @ early
            blocks[1:] += late.mT @ late
            try:
                step = _solve_blocks(blocks, -(early.mT @ late + ties), right)
            except np.linalg.LinAlgError:
                return np.zeros(right.shape)  # rounding has spoilt the system, so the round ends
            after = crowding - self._tied * np.diff((slopes @ step[..., None])[..., 0], axis=0)
            if np.square(after[~active].clip(0)).sum() < 0.1 * len(step):
                break
            active = (after > 0) | (active & (attempt > 0))
        return np.asarray(step / np.maximum(abs(step).max(axis=1) / _LONGEST_STEP, 1.0)[:, None])

    def _without_calendars(self, trial: _Trial, rules: _Round) -> tuple[Array, Array, Array]:
        """The other costs' gradient, and their Hessian's blocks: on its diagonal, and beside."""
        own, apart = _roughness()
        change, excess = trial.logs - self._prior, (trial.logs - self._ceiling).clip(0)
        _cost, pull, stiffness = self._misfit(trial, rules)
        slopes = trial.slopes * np.exp(trial.logs)[self._rows]
        gradient = change @ own + excess + [pull[at] @ slopes[at] for at in self._spans]
        slopes *= np.sqrt(stiffness)[:, None]
        diagonal = own + (_DAMPING + (excess > 0))[:, None] * np.eye(len(own))
        diagonal += [slopes[at].T @ slopes[at] for at in self._spans]
        ties = self._alike[..., None] * apart
        likeness = np.diff(change, axis=0) * self._alike @ apart
        gradient[:-1] -= likeness
        gradient[1:] += likeness
        diagonal[:-1] += ties
        diagonal[1:] += ties
        return gradient, diagonal, ties

    def _misfit(self, trial: _Trial, rules: _Round) -> tuple[Array, Array, Array]:
        """Each quote's cost, with its slope and its stiffness in the fitted σ√T.

        The cost is slight within the spread, climbs at its edge, and beyond grows only as a
        logarithm, so that a bad quote cannot drag its neighbours out of theirs.
        """
        tolerance = np.maximum(self._tolerance, rules.widening * self._deviation)
        x, power = (trial.deviation - self._deviation) / tolerance, rules.power
        if not power:
            return x * x / 2, x / tolerance, tolerance**-2
        per_square = (x / _EDGE) ** (power - 2) / _EDGE**2
        wall, bowl = 1 + per_square * x * x, 1 + x * x
        cost = _OUTSIDE / power * np.log(wall) + _OFF_CENTRE * np.log(bowl)
        steep = _OUTSIDE * per_square / wall
        pull = steep + 2 * _OFF_CENTRE / bowl
        stiffness = pull + steep * np.maximum(power / wall - 2, 0.0)
        return cost, pull * x / tolerance, stiffness / tolerance**2

    def _crowding(self, trial: _Trial, rules: _Round) -> Array:
        """Where positive, how far an expiry falls short of spreading wider than the one before."""
        shortfall = self._margin - np.diff(trial.dispersion, axis=0)
        return np.asarray(rules.firmness * self._tied * shortfall)


def _dispersion(quantiles: Quantiles) -> Array:
    return quantiles.dispersion(np.zeros(1))[:, 0]


def _solve_blocks(diagonal: Array, above: Array, right: Array) -> Array:
    """A symmetric block-tridiagonal system, by elimination. It overwrites its arguments.

    It keeps to numpy. Scipy has a BLAS of its own, and the two libraries' threads slow each other.
    """
    solved = []
    for index, block in enumerate(above):
        found = np.linalg.solve(diagonal[index], np.column_stack([block, right[index]]))
        solved.append(found)
        carried = block.T @ found
        diagonal[index + 1] -= carried[:, :-1]
        right[index + 1] -= carried[:, -1]
    rows = [np.linalg.solve(diagonal[-1], right[-1])]
    for part in reversed(solved):
        rows.append(part[:, -1] - part[:, :-1] @ rows[-1])
    return np.array(rows[::-1])
