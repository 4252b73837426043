"""Options on the best or the worst of a few assets (Stulz 1982; Johnson 1987).

The option delivers asset i if that beats every other asset and the strike. With asset i as the
numeraire, those are n conditions on n normal variables, so Dᵢ is Fᵢ times their distribution
function. The strike is one more rival, which has no vol. The symbols are those of `problem.py`.
"""

from dataclasses import replace

import numpy as np

from optiondesk.contracts.payoffs.assets import Rainbow
from optiondesk.engines.engine import Progress
from optiondesk.engines.multi_asset.orthant import given, orthant
from optiondesk.engines.multi_asset.problem import Problem, Solution
from optiondesk.terms.term import Array

MOST_ASSETS = 5
_ORDERS = (8, 12, 18, 27)
_TIE_BREAK = 1e-11  # a deviation of each asset's own, so that two that move as one share the prize
_FAR = 40.0
_SAFETY = 3.0


def solve(problem: Problem, progress: Progress) -> Solution:
    count, size = problem.strikes.size, problem.assets.forwards.size
    value, error = np.full(count, np.inf), np.full(count, np.inf)
    deltas, hessian = np.zeros((count, size)), np.zeros((count, size, size))
    step = 4096 // 16 ** (size - 2)  # strikes at a time
    for order in _ORDERS:
        unsettled = np.flatnonzero(error > problem.tolerances)
        for rows in filter(len, np.array_split(unsettled, unsettled.size // step + 1)):
            part = replace(problem, strikes=problem.strikes[rows])
            new, deltas[rows], hessian[rows] = _with_order(part, order, progress)
            error[rows] = _SAFETY * abs(new - value[rows]) if size > 2 else 0.0
            value[rows] = new
    error += _TIE_BREAK * problem.assets.forwards.max()
    return Solution.of(problem.assets, value, error, deltas, hessian)


def _with_order(problem: Problem, order: int, progress: Progress) -> tuple[Array, Array, Array]:
    """V, D and H."""
    payoff, forwards, strikes = problem.payoff, problem.assets.forwards, problem.strikes
    assert isinstance(payoff, Rainbow)
    sign, side, size = payoff.sign, payoff.side, forwards.size
    loadings = np.hstack([problem.assets.loadings, _TIE_BREAK * np.eye(size)])
    moneyness = np.log(forwards / strikes[:, None])
    deltas, hessian = np.zeros((strikes.size, size)), np.zeros((strikes.size, size, size))
    for own in range(size):
        progress(0.5)
        is_strike = np.arange(size) == own  # the strike takes its place among the rivals
        ways = np.where(is_strike, sign, side)
        leads = np.where(is_strike, moneyness, np.log(forwards[own] / forwards))
        spreads, among = _standardised(
            ways[:, None] * (loadings[own] - loadings * ~is_strike[:, None])
        )
        limits = (ways * (leads / spreads + spreads / 2)).clip(-_FAR, _FAR)
        deltas[:, own] = sign * forwards[own] * orthant(limits, among, order)
        for rival in range(own, size):
            density, rest, between = given(limits, among, rival)
            bend = sign * ways[rival] * forwards[own] * density / spreads[rival]
            bend *= orthant(rest, between, order)
            swap = is_strike - 1.0 * (np.arange(size) == rival) * (rival != own)
            hessian += bend[:, None, None] * np.outer(swap, swap)
    spreads, among = _standardised(loadings)
    limits = (-side * (moneyness / spreads - spreads / 2)).clip(-_FAR, _FAR)
    none_past = orthant(limits, among, order)  # the chance that no asset beats the strike
    exercised = 1 - none_past if sign == side else none_past
    return deltas.sum(axis=1) - sign * strikes * exercised, deltas, hessian


def _standardised(loadings: Array) -> tuple[Array, Array]:
    """The deviations and correlations of variables with these loadings."""
    spreads = np.linalg.norm(loadings, axis=1)
    units = loadings / spreads[:, None]
    return spreads, (units @ units.T).clip(-1, 1)
