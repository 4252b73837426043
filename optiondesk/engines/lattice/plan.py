"""Choose each option's time step from a model of the lattice's error, before anything is rolled.

With a step δ, the error has three parts. Exercise between ex-dates leaves one of order c·δ^(3/2),
where c is the yearly cost of waiting. Each kink, at expiry or an ex-date, leaves one of order δ².
The grid's edges leave a constant. The orders follow from the scheme. The factors cover the worst
errors measured on random contracts, and `benchmarks/dividends.py` checks them on others.
"""

from dataclasses import dataclass

import numpy as np

from optiondesk.engines.lattice.rollback import LEAD, NEAR_TODAY, SOON, early_step, ex_dates
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask

_STEPS: Array = np.exp2(-np.arange(3.0, 25.0, 0.5))[:, None]  # those on offer, in years
_FEWEST_STEPS = 16
_MOST_STEPS = 6000
_MOST_DATED_STEPS = 40_000  # they only set the grid's spacing, as each period is one leap
_WIDEST_CELL = 0.15  # in log price
_NEGLIGIBLE = 0.1  # of the tolerance: exercise between ex-dates that is worth less is left out
_EDGES = 3e-8  # of the contract's size


@dataclass(frozen=True)
class Plan:
    step: Array
    dated: Mask  # exercise between ex-dates is worth too little to look for
    error: Array  # infinite where no step will do


@dataclass(frozen=True)
class _Periods:
    """Between today, the ex-dates and expiry, by option. Those after its expiry are empty."""

    ends: Array
    lengths: Array
    paying: Mask  # it ends on an ex-date
    last: Array  # the length of the one that ends on expiry

    @classmethod
    def of(cls, batch: Batch) -> "_Periods":
        dates = np.array([*ex_dates(batch), np.inf])[:, None]
        ends, paying = np.minimum(dates, batch.years), dates <= batch.years
        lengths = np.diff(ends, axis=0, prepend=0.0)
        return cls(ends, lengths, paying, (lengths * ~paying).sum(axis=0))


def plan(batch: Batch, tolerance: Array) -> Plan:
    """The longest step that meets the tolerance, or else the shortest that is affordable."""
    years, periods = batch.years, _Periods.of(batch)
    interest, income = _flows(batch)
    cost, chance = _cost_of_waiting(batch, periods.ends, interest.max(axis=0), income.max(axis=0))
    early = cost * (periods.lengths * chance).sum(axis=0)  # the most that it can be worth
    dated = early <= _NEGLIGIBLE * tolerance
    first = np.where(periods.paying[0], early_step(periods.ends[0].max(), _STEPS), _STEPS)
    errors = _kink_error(batch, periods, first) + early * dated
    if not dated.all():
        errors += _exercise_error(batch, periods, cost * chance * ~dated)
    if batch.knots:
        errors += _curve_error(batch, interest, income) * chance[-1] * ~dated

    gaps = np.where(periods.paying, periods.lengths, np.inf)[1:]
    longest = np.minimum(years / _FEWEST_STEPS, gaps.min(axis=0, initial=np.inf) / LEAD)
    longest = np.minimum(longest, (_WIDEST_CELL / batch.vol) ** 2 / 3)
    shortest = years / np.where(dated, _MOST_DATED_STEPS, _MOST_STEPS)
    errors[(longest < _STEPS) | (shortest > _STEPS)] = np.inf
    meets = errors <= tolerance
    choice = np.where(meets.any(axis=0), meets.argmax(axis=0), errors.argmin(axis=0))
    return Plan(_STEPS[choice, 0], dated, errors[choice, np.arange(batch.size)])


def _kink_error(batch: Batch, periods: _Periods, first: Array) -> Array:
    """By step on offer and option. `first` is the step up to the first ex-date."""
    vol, years, ends, lengths = batch.vol, batch.years, periods.ends, periods.lengths
    growth = np.maximum(-np.minimum(batch.rate, batch.carry_yield), 0.0) * years
    size = np.maximum(batch.spot, batch.strike) * np.exp(growth)
    peaks = size * vol / np.sqrt(ends)  # of the order of a kink's S²σ²Γ at each date
    cuts = periods.paying & (batch.sign > 0)
    shares = np.where(cuts, 1.0, np.sqrt(lengths / years))
    spreading = 0.015 * peaks * (1 + vol**2 * ends) ** 2 / ends * shares
    # Cutting a call at an ex-date, or dropping any price, is hardest where the next date is near.
    cutting = batch.sign > 0 or batch.choices["dividend_model"] == "spot"
    sharp = (0.012 if cutting else 0.004) * peaks * periods.paying
    followed = periods.paying[1:]
    spreading[:-1] += sharp[:-1] * followed / np.where(followed, lengths[1:], 1.0)
    latest = (sharp[:-1] * ~followed).sum(axis=0) / np.maximum(periods.last, SOON * _STEPS)
    errors = first**2 * spreading[0] + _STEPS**2 * (spreading[1:].sum(axis=0) + latest)
    return np.asarray(errors + _EDGES * size * (1 + vol * np.sqrt(years)))


def _exercise_error(batch: Batch, periods: _Periods, costs: Array) -> Array:
    """Likewise. `costs` are those of waiting, times the chance of meeting them by each date.

    The error arises where the boundary moves fast: before expiry, after each ex-date, and wherever
    drift outruns the vol. It is greater after an early ex-date, when prices have spread little.
    """
    ends, lengths = periods.ends, periods.lengths
    expiry = (0.11 + 0.2 / (1 + periods.last / (8 * _STEPS))) / np.sqrt(batch.years)
    drift = 0.08 * (batch.vol + abs(batch.rate - batch.carry_yield) / batch.vol)
    spread = np.maximum(ends[:-1], ends[0] + lengths[1:2] / 4)
    dates = 0.02 * np.sqrt((costs[:-1] ** 2 * periods.paying[:-1] / spread).sum(axis=0))
    today = 0.04 * costs[0] / np.sqrt(np.maximum(ends[0], NEAR_TODAY * _STEPS))
    # A call's boundary sets off from a kink at every ex-date, and so converges a little slower.
    calls = 2 * _STEPS**-0.1 if batch.sign > 0 else 1.0
    return np.asarray(calls * _STEPS**1.5 * (costs[-1] * (expiry + drift) + dates + today))


def _flows(batch: Batch) -> tuple[Array, Array]:
    """Between knots, the yearly cost of waiting for each unit of the strike, and of spot.

    The cost is rK − qS for a put, and qS − rK for a call. After expiry the first rates repeat.
    """
    times = np.minimum(np.array([0.0, *batch.knots, np.inf])[:, None], batch.years)
    widths = np.diff(times, axis=0)
    totals = np.array([-batch.interest(times), batch.carry(times)])
    flows = batch.sign * np.diff(totals, axis=1) / np.where(widths > 0, widths, 1.0)
    interest, income = np.where(widths > 0, flows, flows[:, :1])
    return interest, income


def _curve_error(batch: Batch, interest: Array, income: Array) -> Array:
    """A knot falls between steps. That costs most where it may be the best moment to exercise."""
    turn = batch.strike * (np.ptp(interest, axis=0) + np.ptp(income, axis=0))
    pausing = np.minimum(interest, interest + income).min(axis=0) < 0
    return np.asarray(turn * (0.25 * pausing * _STEPS + 0.2 * _STEPS**1.5 / np.sqrt(batch.years)))


def _cost_of_waiting(
    batch: Batch, times: Array, interest: Array, income: Array
) -> tuple[Array, Array]:
    """The most that waiting costs a year in the money, and a bound on the chance by each time."""
    sign, strike = batch.sign, batch.strike
    # The cost is interest·K + income·S. It may be positive only beyond a level in the money.
    beyond = (sign * income > 0) & (interest + income < 0)
    level = strike * np.where(beyond, np.maximum(-interest / np.where(beyond, income, 1), 1e-9), 1)
    deviation = batch.vol * np.sqrt(times)
    dividends = batch.dividend_value
    # Dividends take a put toward that level. In escrow they count toward a call's.
    spot = batch.spot - (sign < 0) * dividends
    deviation = deviation * (batch.risky_spot / (batch.spot - dividends))
    drift = np.maximum(sign * batch.log_growth(times), 0.0) + 0.5 * deviation**2
    distance = (sign * np.log(level / spot) - drift) / deviation
    chance = np.exp(-0.5 * np.maximum(distance, 0.0) ** 2)
    if sign < 0:
        cost = strike * (np.maximum(interest, 0.0) + np.maximum(income, 0.0))
        return cost * ((interest > 0) | (interest + income > 0)), chance
    cost = np.maximum(income, 0.0) * np.maximum(level, spot) + np.maximum(interest, 0.0) * strike
    return cost * ((income > 0) | (interest + income > 0)), chance
