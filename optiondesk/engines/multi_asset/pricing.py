"""From a batch of options on several assets to a method's problems, and on to the greeks.

Spot, the rate and the yield scale all the forwards alike, which is the same as scaling the strike
the other way. So rows that share a vol and an expiry are one problem with many strikes. Only the
discount and the forwards to expiry matter, and so a rate curve is honoured as it stands.
"""

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.engine import Answer, Request, portion
from optiondesk.engines.multi_asset.problem import (
    Assets,
    Problem,
    Solution,
    Solver,
    correlation_factors,
)
from optiondesk.engines.multi_asset.results import CORRELATION_KEY, LIST_KEYS, item_key
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import _

COMMON_CORRELATION = "common_correlation"  # a ticket's number, while one is being implied
_ACCURACY = 1e-10  # of the assets' value, that a quadrature aims for with no tolerance
_ROUNDING = 1e-13
_UNBOUNDED = 1e7  # times that value: the slope at a kink, as where two assets move as one


def asset_vols(batch: Batch) -> Array:
    """By row and asset. A shift stops at zero."""
    payoff = batch.payoff_as(OnAssets)
    return np.maximum(payoff.vols + (batch.vol - payoff.own_vol)[:, None], 0.0)


def run(solve: Solver, batch: Batch, request: Request) -> Answer:
    payoff, years = batch.payoff_as(OnAssets), batch.years
    growth = payoff.scale(batch.spot) * np.exp(batch.log_growth(years))
    worth = growth * np.exp(-batch.interest(years))  # of 1 in a problem's values
    found = _solutions(solve, batch, request, growth, worth)
    price, deltas = worth * np.maximum(found.value, 0.0), worth[:, None] * found.deltas
    vegas = (worth * np.sqrt(years))[:, None] * found.vegas
    cash_delta, vols = deltas.sum(axis=1), asset_vols(batch)
    rate, carry_yield, _vol = batch.instant
    drift = (rate - carry_yield) * cash_delta - (deltas * _yields(batch)).sum(axis=1)
    decay = (vols * vegas).sum(axis=1) / np.where(years > 0, 2 * years, np.inf)
    values = {
        "price": price,
        "error_estimate": worth * found.error,
        "delta": cash_delta / batch.spot,
        "gamma": worth * found.gamma / batch.spot**2,
        "theta": rate * price - drift - decay,
        "vega": vegas.sum(axis=1),
        "rho": years * (cash_delta - price),
        "dividend_rho": -years * cash_delta,
        CORRELATION_KEY: worth * found.correlation,
    }
    prices = np.outer(payoff.scale(batch.spot), payoff.spots)
    for key, columns in zip(LIST_KEYS, ((deltas / prices).T, vegas.T), strict=True):
        values |= {item_key(key, place): column for place, column in enumerate(columns)}
    unseen = np.isnan(found.correlation + found.gamma) & np.isfinite(cash_delta)
    note = _("Some greeks are missing, since the matrix is singular or a vol is zero.")
    return Answer(values, {note: unseen})


def _yields(batch: Batch) -> Array:
    """By row and asset, a year of the clock for variance, as the ticket's own rates are."""
    pace = batch.numbers.get("interest_pace", np.ones(batch.size))
    return np.outer(pace, batch.payoff_as(OnAssets).yields)


def _solutions(
    solve: Solver, batch: Batch, request: Request, growth: Array, worth: Array
) -> Solution:
    payoff, anchor = batch.payoff_as(OnAssets), request.anchor or batch
    own, unbumped = _moments(batch), _moments(anchor)
    common = batch.numbers.get(COMMON_CORRELATION)
    keys = np.column_stack([*own, *unbumped, batch.years if common is None else common])
    groups: dict[bytes, list[int]] = {}
    for row, key in enumerate(keys):
        groups.setdefault(key.tobytes(), []).append(row)
    asked = batch.exact() if request.anchor else batch  # a difference would magnify a loose error
    parts = []
    for done, rows in enumerate(groups.values()):
        correlation = payoff.correlation if common is None else ((float(common[rows[0]]),),)
        factors = correlation_factors(correlation, len(payoff.assets))
        assets, usual = (Assets(f[rows[0]], s[rows[0]], factors) for f, s in (own, unbumped))
        size = abs(payoff.units(assets.forwards)) @ assets.forwards
        strikes = batch.strike[rows] / growth[rows]
        tolerances = asked.tolerance(_ACCURACY * size * worth)[rows] / worth[rows]
        counts = {name: batch.counts[name] for name in ("paths", "seed") if name in batch.counts}
        usual = usual if usual.deviations.any() else assets
        problem = Problem(payoff, assets, usual, strikes, tolerances, **counts)
        progress = portion(request.progress, done, len(groups))
        progress(0.0)
        found = _certain(problem) if _is_certain(problem) else solve(problem, progress)
        gamma, correlated = (
            np.where(abs(slope) < _UNBOUNDED * size, slope, np.nan)
            for slope in (found.gamma, found.correlation)
        )
        error = found.error + _ROUNDING * (size + abs(strikes))
        parts.append(found._replace(error=error, gamma=gamma, correlation=correlated))
    order = np.argsort(np.concatenate(list(groups.values())))
    return Solution(*(np.concatenate(column)[order] for column in zip(*parts, strict=True)))


def _moments(batch: Batch) -> tuple[Array, Array]:
    """The forwards before any interest, and the deviations; each by row and asset."""
    years = batch.years[:, None]
    forwards = batch.payoff_as(OnAssets).spots * np.exp(-years * _yields(batch))
    return forwards, asset_vols(batch) * np.sqrt(years)


def _is_certain(problem: Problem) -> bool:
    """Whether no asset that matters can move. In a basket, one with no weight does not."""
    deviations = problem.assets.deviations
    return not np.any(deviations * problem.payoff.counted > 1e-10)


def _certain(problem: Problem) -> Solution:
    """At the strike the value has a kink, and so no delta."""
    payoff, forwards = problem.payoff, problem.assets.forwards
    values = payoff.units(forwards) * forwards
    gain = payoff.sign * (values.sum() - problem.strikes)
    exercised = np.where(gain == 0, np.nan, gain > 0)
    deltas, nothing = np.outer(payoff.sign * exercised, values), 0 * exercised
    error = np.full(gain.size, abs(values) @ problem.assets.deviations)
    return Solution(np.maximum(gain, 0.0), error, deltas, nothing, 0 * deltas, nothing)
