"""Choose each option's time step from a bound on the lattice's error, before anything is rolled.

With a step δ, the error has three parts. Exercise between ex-dates leaves one of order c·δ^(3/2),
where c is the yearly cost of waiting. Each kink, at expiry or an ex-date, leaves one of order δ².
The grid's edges leave a constant. The orders follow from the scheme; the factors were measured on
random contracts, and `benchmarks/dividends.py` checks them on others.
"""

from dataclasses import dataclass

import numpy as np

from optiondesk.engines.lattice.rollback import LEAD, NEAR_TODAY, SOON, early_step, ex_dates
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask

_STEPS: Array = np.exp2(-np.arange(3.0, 25.0))  # the time steps on offer, in years
_FEWEST_STEPS = 16
MOST_STEPS = 6000
_MOST_DATED_STEPS = 40_000  # they only set the grid's spacing, as each period is one leap
_WIDEST_CELL = 0.15  # in log price
K = [0.15, 0.03, 0.06, 3e-8, 0.06, 0.02, 0.005, 0.03]


@dataclass(frozen=True)
class Plan:
    step: Array
    dated: Mask  # exercise between ex-dates is worth too little to look for
    error: Array  # infinite where no step will do


def plan(batch: Batch, tolerance: Array) -> Plan:
    """The longest step that meets the tolerance, or else the shortest that is affordable."""
    years, vol = batch.years, batch.vol
    dates = np.array(list(ex_dates(batch)))[:, None]
    # The ends of each option's periods. Those after its expiry are empty.
    ends = np.minimum(np.vstack([dates + 0 * years, years]), years)
    lengths = np.diff(ends, axis=0, prepend=0.0)
    paying = np.vstack([dates <= years, np.zeros(batch.size, dtype=bool)])
    cost, chance = _cost_of_waiting(batch, ends)
    early = cost * (lengths * chance).sum(axis=0)
    dated = early <= 0.1 * tolerance

    size = np.maximum(batch.spot, batch.strike)
    size = size * np.exp(np.maximum(-np.minimum(batch.rate, batch.carry_yield), 0.0) * years)
    deviation = vol * np.sqrt(years)
    haste = vol + abs(batch.rate - batch.carry_yield) / vol
    exercising = cost * chance * ~dated * (2 if batch.sign > 0 else 1)
    kinks = size * vol * (1 + vol**2 * ends) ** 2 / ends**1.5
    kinks *= (
        K[1] * (lengths > 0) * np.where(paying & (batch.sign > 0), 1.0, np.sqrt(lengths / years))
    )
    # Cutting a call at an ex-date, or dropping any price, is hardest where the next date is near.
    cutting = batch.sign > 0 or batch.choices["dividend_model"] == "spot"
    sharp = paying * size * vol / np.sqrt(ends) * (K[5] if cutting else K[6])
    step = _STEPS[:, None]
    first = np.where(paying[0], early_step(ends[0], step), step)
    near = np.maximum(ends[0], NEAR_TODAY * step)
    smooth = first**2 * kinks[0] + step**2 * kinks[1:].sum(axis=0)
    for index in range(dates.size):
        own = step if index else first
        smooth += sharp[index] * own**2 / np.maximum(lengths[index + 1], SOON * step)
    spread = np.sqrt(
        (exercising**2 * paying / np.maximum(ends, ends[0] + lengths[min(1, dates.size)] / 4)).sum(
            axis=0
        )
    )
    rough = exercising[-1] * (K[0] / np.sqrt(years) + K[4] * haste) + K[7] * spread
    rough = rough + K[2] * exercising[0] / np.sqrt(near)
    errors = step**1.5 * rough + smooth + K[3] * size * (1 + deviation) + early * dated
    counts = ends[0] / first + (years - ends[0]) / step

    shortest = np.where(paying, lengths, np.inf)[1:].min(axis=0, initial=np.inf)
    longest = np.minimum(years / _FEWEST_STEPS, shortest / LEAD)
    longest = np.minimum(longest, (_WIDEST_CELL / vol) ** 2 / 3)
    allowed = (_STEPS[:, None] <= longest) & (
        counts <= np.where(dated, _MOST_DATED_STEPS, MOST_STEPS)
    )
    errors = np.where(allowed, errors, np.inf)
    meets = errors <= tolerance
    choice = np.where(meets.any(axis=0), meets.argmax(axis=0), errors.argmin(axis=0))
    return Plan(_STEPS[choice], dated, errors[choice, np.arange(batch.size)])


def _cost_of_waiting(batch: Batch, times: Array) -> tuple[Array, Array]:
    """The most that waiting costs a year, and the chance of reaching a cost by each time.

    The cost is rK − qS for a put, and qS − rK for a call. It counts only in the money.
    """
    sign, strike = batch.sign, batch.strike
    knots = np.array([0.0, *batch.knots, np.inf])[:, None]
    knots = np.minimum(knots, batch.years)
    widths = np.diff(knots, axis=0)
    with np.errstate(invalid="ignore"):
        interest = np.nanmax(np.diff(-sign * batch.interest(knots), axis=0) / widths, axis=0)
        income = np.nanmax(np.diff(sign * batch.carry(knots), axis=0) / widths, axis=0)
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
