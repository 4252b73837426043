"""Fixed-strike Asians: geometric in closed form, arithmetic by convolution.

Delta and gamma move a fixing at time 0 with spot. Theta lets the average accrue at today's spot.
Past fixings scale a geometric average, and lower the strike of an arithmetic one.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel, ndtr

from optiondesk.contracts.payoffs.paths import Asian
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Answer, Engine, Progress, Request, Run, portion
from optiondesk.engines.exotics.averaging import (
    Mixture,
    average_at,
    continuous_average,
    discrete_average,
    panels_needed,
)
from optiondesk.engines.exotics.closed_form import (
    deviation_over,
    european,
    formula,
    powered,
    values_from,
)
from optiondesk.engines.ticket import Batch, Single, stack
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _

_MOST_VARIANCE = 400  # σ²T; the lattice's tails would soon overflow
_GAUSS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
_CELLS = 50_000  # strikes times lognormals, priced between two calls of `progress`


def _fixed_today(batch: Batch) -> float:
    """The share of the average that is today's spot."""
    return batch.fixing_times.count(0.0) / max(batch.payoff_as(Asian).count, 1)


def _geometric(batch: Batch, request: Request) -> dict[str, Array]:
    """The log of the average is normal (Kemna and Vorst 1990)."""
    payoff, (growth, variance) = batch.payoff_as(Asian), _log_moments(batch)
    asset = payoff.whole_average(batch.spot)
    asset = asset * np.exp(growth + 0.5 * variance - batch.rate * batch.years)
    cash = batch.strike * np.exp(-batch.rate * batch.years)
    profile = european(batch.sign, asset, cash, deviation_over(1.0, variance))
    moving = powered(profile, payoff.open_share - _fixed_today(batch))
    return values_from(batch, powered(profile, payoff.open_share), asset + cash, moving=moving)


def _log_moments(batch: Batch) -> tuple[Array, Array]:
    """The mean and the variance of the log of the geometric average, over its value at spot."""
    if not (batch.curves or batch.fixing_times):
        variance = batch.variance(batch.years)
        return batch.log_growth(batch.years / 2) - variance / 4, variance / 3
    if count := (payoff := batch.payoff_as(Asian)).count:
        times = np.array(payoff.to_come)[:, None]
        weights = np.full(times.shape, 1 / count)
        later = (np.arange(times.size, 0, -1)[:, None] - 0.5) / count
    else:  # between knots the integrands are parabolas, for which two Gauss points are exact
        edges = _edges(batch, batch.years)
        widths = np.diff(edges, axis=0)
        times = np.concatenate([edges[:-1] + point * widths for point in _GAUSS])
        weights, later = np.tile(widths, (2, 1)) / 2, batch.years - times
        weights, later = (np.nan_to_num(part / batch.years) for part in (weights, later))
    if not batch.curves:  # both are then linear in time, which saves an array of dates by rows
        mean_time, shared_time = (weights * times).sum(0), 2 * (weights * later * times).sum(0)
        mean = batch.log_growth(mean_time) - 0.5 * batch.variance(mean_time)
        return mean, batch.variance(shared_time)
    variances = batch.variance(times)
    mean = (weights * (batch.log_growth(times) - 0.5 * variances)).sum(axis=0)
    return mean, 2 * (weights * later * variances).sum(axis=0)


def _edges(batch: Batch, end: Array) -> Array:
    """[edge, row] of the stretches from today to `end`."""
    return np.minimum.outer([0.0, *batch.knots, np.inf], end)


def _arithmetic(batch: Batch, request: Request) -> dict[str, Array]:
    escrow, today = batch.dividend_value, _fixed_today(batch)
    spot, discount = batch.spot - escrow, np.exp(-batch.rate * batch.years)
    strike = batch.strike - batch.payoff_as(Asian).accrued - _average_escrow(batch)
    mean = spot * _average_growth(batch)  # of the part that is still random
    hurdle = strike - today * spot
    sums = np.zeros((4, batch.size))
    groups = _same_average(batch, (mean > 0) & (hurdle > 0))
    # Only the side that is out of the money is summed; parity gives the other.
    side = np.where(hurdle >= mean, 1.0, -1.0)
    for index, rows in enumerate(groups):
        progress = portion(request.progress, index, len(groups))
        mixture = _mixture(batch.row(rows[0]), (request.anchor or batch).row(rows[0]), progress)
        for part in np.array_split(rows, 1 + rows.size * mixture.means.size // _CELLS):
            progress(1.0)
            sums[:, part] = _tail_sums(mixture, hurdle[part] / mean[part], side[part])
    in_money = batch.sign * (side != batch.sign)
    shares, bonds = side * sums[:2] + in_money
    price = discount * (mean * shares - hurdle * bonds)
    moving = np.stack([price, discount * mean * shares, discount * mean * sums[2]])
    gearing = np.where(hurdle > 0, strike / hurdle, 0.0)
    profile = np.stack([price, moving[1] + discount * today * spot * bonds, moving[2] * gearing**2])
    size = discount * (mean + today * spot + abs(strike) + batch.payoff_as(Asian).accrued)
    values = values_from(batch, profile, size, escrow=escrow, moving=moving)
    values["error_estimate"] += discount * mean * sums[3]
    return values


def _average_growth(batch: Batch) -> Array:
    """The average's forward per unit of spot, leaving out any fixing made by today."""
    if not (batch.curves or batch.fixing_times):
        return np.asarray(exprel(batch.log_growth(batch.years)))
    if not batch.fixing_times:
        return np.where(batch.years > 0, _time_average(batch, batch.log_growth, batch.years), 1.0)
    times, count = np.array(batch.fixing_times), batch.payoff_as(Asian).count
    return np.asarray(np.exp(batch.log_growth(times[times > 0, None])).sum(axis=0) / count)


def _average_escrow(batch: Batch) -> Array:
    """What the dividends still to come add to the average. A fixing on an ex-date is ex."""
    payoff = batch.payoff_as(Asian)
    total, times = np.zeros(batch.size), np.array(payoff.to_come)
    for time, amount in batch.dividends:
        if payoff.count:
            held = np.exp(batch.interest(times[times < time, None])).sum(axis=0) / payoff.count
        else:
            held = _time_average(batch, batch.interest, np.minimum(time, batch.years))
        total += np.where(time <= batch.years, amount * held * np.exp(-batch.interest(time)), 0.0)
    return total


def _time_average(batch: Batch, exponent: Callable[[Array], Array], end: Array) -> Array:
    """∫e^exponent from today to `end`, over the years to expiry. It is linear between knots."""
    edges = _edges(batch, end)
    logs = exponent(edges)
    parts = np.diff(edges, axis=0) * np.exp(logs[:-1]) * exprel(np.diff(logs, axis=0))
    return np.asarray(parts.sum(axis=0) / batch.years)


def _same_average(batch: Batch, uncertain: Mask) -> list[NDArray[np.intp]]:
    """Group the rows that one solve serves: spot, strike and discounting play no part in it."""
    drift = np.round(batch.rate - batch.carry_yield, 14)  # a bump up in r is a bump down in q
    years = np.zeros(batch.size) if batch.fixing_times and not batch.curves else batch.years
    groups: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(uncertain).tolist():
        groups.setdefault((batch.vol[row], drift[row], years[row]), []).append(row)
    return [np.array(rows) for rows in groups.values()]


def _mixture(ticket: Single, anchor: Single, progress: Progress) -> Mixture:
    span = anchor.fixing_times[-1] if anchor.fixing_times else anchor.years
    if (variance := anchor.variance(span)) > _MOST_VARIANCE:
        message = _("Too high to average over so long: vol² × years must be at most {limit}.")
        raise InputError(message.format(limit=_MOST_VARIANCE), "vol")
    if not ticket.years:  # the average is spot
        return discrete_average(np.ones(1), np.ones(1), 0.0, progress)
    if not ticket.fixing_times:
        panels = panels_needed(variance, anchor.log_growth(span))
        return continuous_average(ticket, anchor, panels, progress)
    return average_at(ticket, np.array([t for t in ticket.fixing_times if t > 0]), 1.0, progress)


def _tail_sums(mixture: Mixture, strike: Array, side: Array) -> Array:
    """Beyond each strike: the mean's share and the chance; then k²·density, and the error."""
    strike, side = strike[:, None], side[:, None]
    d1 = black_d1(mixture.means, strike, mixture.deviations)
    shares = mixture.means * ndtr(side * d1)
    chances = ndtr(side * (d1 - mixture.deviations))
    bends = mixture.means * normal_density(d1) / mixture.deviations
    doubt = abs((shares - strike * chances) @ mixture.doubts.T).max(axis=1)
    sums = np.stack([shares, chances, bends]) @ mixture.weights
    return np.vstack([sums, doubt + mixture.error])


def _with_charm(values_of: Callable[[Batch, Request], dict[str, Array]]) -> Run:
    """A bump in time would restart a continuous average, so charm is theta's slope in spot."""

    def run(batch: Batch, request: Request) -> Answer:
        if "charm" not in request.wanted:
            return Answer(values_of(batch, request))
        deviation = np.clip(batch.pricing_vol * np.sqrt(batch.years), 1e-3, 0.5)
        step = 1e-4 * deviation * (batch.spot - batch.dividend_value)
        copies = stack([batch.replace(spot=batch.spot + move * step) for move in (0, -1, 1)])
        values = values_of(copies, Request(progress=request.progress))
        _theta, below, above = np.split(values["theta"], 3)
        own = {name: column[: batch.size] for name, column in values.items()}
        charm = np.where(np.isnan(own["gamma"]), np.nan, (above - below) / (2 * step))
        return Answer(own | {"charm": charm})

    return run


ENGINES = (
    formula(
        _with_charm(_geometric),
        payoffs=("asian",),
        only={"average": ("geometric",)},
        dividend_models=(),
        takes_curves=True,
    ),
    Engine(
        "convolution",
        N_("Convolution"),
        _with_charm(_arithmetic),
        payoffs=("asian",),
        only={"average": ("arithmetic",)},
        takes_curves=True,
        automatic=True,
        family="convolution",
    ),
)
