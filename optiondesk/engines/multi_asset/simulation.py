"""Any number of assets, by simulation on shifted copies of a Sobol set.

One axis of the normal variables is integrated in closed form, which smooths the kink at the strike.
For a basket it is that of `line.py`. For a best-of or a worst-of it is the axis along which all the
assets move in proportion, so that the same one stays the best. The assets' own means are the
control variates. The symbols are those of `problem.py`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs.assets import Rainbow
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Progress
from optiondesk.engines.multi_asset.line import along_line, rising_direction, steepest_direction
from optiondesk.engines.multi_asset.problem import (
    Assets,
    Problem,
    Solution,
    across,
    cross_deviations,
    principal_axes,
)
from optiondesk.engines.simulation.sampling import SobolSets, normal_blocks, power_of_two
from optiondesk.engines.simulation.tally import three_errors
from optiondesk.terms.term import Array

_USUAL_DRAWS = 2**21  # paths times assets
_USUAL_PATHS = 2**16  # at most
_BLOCK = 2**16  # paths times assets at a time
_UNSEEN = 6.0  # paths' worth of a typical move, for an event that the sample may have missed

# From a strike, z[axis, path] and growths[path, asset]: V on each path, and the sums of D and of a
# matrix that gives H.
Sampler = Callable[[float, Array, Array], tuple[Array, Array, Array]]


def solve(problem: Problem, progress: Progress) -> Solution:
    return (_rainbow if isinstance(problem.payoff, Rainbow) else _basket)(problem, progress)


def _basket(problem: Problem, progress: Progress) -> Solution:
    assets, unbumped = problem.assets, problem.unbumped
    weights = problem.payoff.units(assets.forwards)
    direction, rising = steepest_direction(unbumped, weights), rising_direction(unbumped, weights)
    if rising is not None and rising @ direction > 0.5:
        direction = rising
    sizes = weights * unbumped.forwards
    axes, _strengths = principal_axes(across(unbumped.loadings, direction), sizes)
    slopes, amounts = assets.loadings @ direction, weights * assets.forwards

    def sample(strike: float, _normals: Array, growths: Array) -> tuple[Array, Array, Array]:
        values, deltas, hessian = along_line(
            problem.payoff.sign,
            amounts * growths,
            slopes,
            np.array([strike]),
            np.ones(len(growths)),
        )
        return values[0], deltas[0], hessian[0]

    return Solution.of(assets, *_means(problem, assets.loadings @ axes, sample, progress))


def _rainbow(problem: Problem, progress: Progress) -> Solution:
    """H comes from Stein's lemma: the mean of a path's D times zᵀ is (H + diag D)·L."""
    payoff, assets, unbumped = problem.payoff, problem.assets, problem.unbumped
    assert isinstance(payoff, Rainbow)
    (common, deviation), (usual, _deviation) = _common_move(assets), _common_move(unbumped)
    axes, _strengths = principal_axes(across(unbumped.loadings, usual), unbumped.forwards)
    axes = axes - np.outer(common + usual, common @ axes) / (1 + common @ usual)  # turned with it
    loadings, sign = assets.loadings @ axes, payoff.sign

    def sample(strike: float, normals: Array, growths: Array) -> tuple[Array, Array, Array]:
        prices = assets.forwards * growths
        winners = np.argmax(payoff.side * prices, axis=1)
        won = winners == np.arange(len(loadings))[:, None]
        price = prices[np.arange(winners.size), winners]
        d1 = black_d1(price, strike, deviation)
        held = sign * price * ndtr(sign * d1)
        deltas = won @ held
        moments = won @ (held * normals).T - deltas[:, None] * loadings
        values = held - sign * strike * ndtr(sign * (d1 - deviation))
        return values, deltas, np.column_stack([moments, won @ (price * normal_density(d1))])

    value, error, deltas, moments = _means(problem, loadings, sample, progress)
    spanned = np.column_stack([loadings, np.full(len(loadings), deviation)])
    inverse = np.linalg.pinv(spanned, 1e-9)
    found = Solution.of(assets, value, error, deltas, moments @ inverse)
    # The paths tell nothing of a move that a singular matrix never makes.
    wanted = cross_deviations(assets)
    seen = np.allclose(spanned @ inverse @ wanted, wanted, atol=1e-9)
    return found._replace(
        gamma=np.where(deviation > 0, found.gamma, np.nan),
        correlation=np.where(seen, found.correlation, np.nan),
    )


def _common_move(assets: Assets) -> tuple[Array, float]:
    """The unit axis that moves every log price alike, and by how much. Zeros if there is none."""
    axis = np.linalg.pinv(assets.loadings, 1e-9).sum(axis=1)
    if not np.allclose(assets.loadings @ axis, 1.0, rtol=0, atol=1e-9):
        return 0 * axis, 0.0
    length = float(np.linalg.norm(axis))
    return axis / length, 1 / length


def _means(
    problem: Problem, loadings: Array, sample: Sampler, progress: Progress
) -> tuple[Array, Array, Array, Array]:
    """For each strike, V and its error, and the means of the sampler's two sums."""
    size, axes = loadings.shape
    sets = SobolSets.of(problem.paths or min(power_of_two(_USUAL_DRAWS // size), _USUAL_PATHS))
    values = np.zeros((problem.strikes.size, sets.replicates))
    controls = np.zeros((sets.replicates, size))
    sums: list[Any] = [0.0, 0.0]
    done, step = 0, sets.replicates * power_of_two(_BLOCK // size // sets.replicates)
    for block in normal_blocks(sets, max(axes, 1), 1, [problem.seed]):
        for start in range(0, block.shape[-1], step):
            normals = block[:axes, 0, start : start + step]
            growths = np.exp(normals.T @ loadings.T - 0.5 * (loadings**2).sum(axis=1))
            controls += (growths - 1).reshape(-1, *controls.shape).sum(axis=0)
            found = []
            for row, strike in enumerate(problem.strikes.tolist()):
                progress(done / sets.paths)
                paid, *risks = sample(strike, normals, growths)
                values[row] += paid.reshape(-1, sets.replicates).sum(axis=0)
                found.append(risks)
            parts = zip(sums, zip(*found, strict=True), strict=True)
            sums = [total + np.array(part) / sets.paths for total, part in parts]
            done += len(growths)
    values = (values - sums[0] @ controls.T) / sets.points
    units = abs(problem.payoff.units(problem.assets.forwards))
    unseen = _UNSEEN * (units * problem.assets.forwards) @ np.linalg.norm(loadings, axis=1)
    error = np.hypot(three_errors(values), unseen / sets.paths)
    return values.mean(axis=1), error, sums[0], sums[1]
