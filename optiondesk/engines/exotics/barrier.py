"""Barriers and touches that are watched at every instant, and American digitals.

With one barrier the prices are those of Reiner and Rubinstein (1991), and with two those of
Kunitomo and Ikeda (1992). They are built from the reflected density and not from a table of cases,
so a strike may lie anywhere. Levels are log distances from the first barrier, towards spot.
"""

from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.barriers import KNOCKS, Knock
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    constant,
    deviation_over,
    european,
    formula,
    values_from,
)
from optiondesk.engines.exotics.reflection import FAR, Walk
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _

EVERY_INSTANT = N_("It watches a barrier at every instant, and not on listed dates.")


def _walk(
    batch: Batch, barrier: Array, side: Any, width: Any = None, *, in_shares: bool = False
) -> Walk:
    """`side` is +1 when spot starts above the barrier."""
    deviation = deviation_over(batch.vol, batch.years)
    convexity = (0.5 if in_shares else -0.5) * deviation**2
    carry = (batch.rate - batch.carry_yield) * batch.years
    start = np.clip(side * np.log(batch.spot / barrier), 0.0, width)
    return Walk(start, side * carry, side * convexity, deviation, width)


def _profile(chance: Array, side: Any, *, in_shares: bool = False) -> Array:
    """The profile of one unit of cash, or of spot, times this chance."""
    value, first, second = chance
    if in_shares:
        return np.stack([value, value + side * first, second + side * first])
    return np.stack([value, side * first, second - side * first])


def free_claim(payoff: Knock, asset: Array, discount: Any, deviation: Any) -> Array:
    """The profile of its claim with no barrier. `asset` is the present value of one unit."""
    shares, cash = payoff.delivery
    if shares:
        return european(payoff.sign, asset, payoff.strike * discount, deviation)
    return constant(cash * discount + 0 * asset)


def with_breaches(batch: Batch, values: dict[str, Array]) -> Answer:
    """With a note for the rows that spot triggers today. What is paid at once does not decay."""
    payoff = batch.payoff_as(Knock)
    breached = payoff.is_triggered(batch.spot, batch.exercise)
    if not payoff.delivery[0]:
        note = _("Spot is at or past the barrier, which counts as a touch.")
    elif payoff.knocks_in:
        note = _("Spot is at or past the barrier, so the option is knocked in: it is a vanilla.")
    else:
        note = _("Spot is at or past the barrier, so the option is knocked out for its rebate.")
    if not payoff.knocks_in:
        values["theta"][breached] = 0.0
    return Answer(values, {note: breached})


def run(batch: Batch, request: Request) -> Answer:
    payoff = batch.payoff_as(Knock)
    first, *second = payoff.barriers
    side, barrier = -first.side, first.level
    width = np.log(second[0].level / barrier) if second else None
    discount = np.exp(-batch.rate * batch.years)
    asset, (shares, cash) = batch.spot * np.exp(-batch.carry_yield * batch.years), payoff.delivery
    money: Array = np.array([-FAR, FAR])  # the levels between which the claim is paid
    if shares:
        strike = np.clip(side * np.log(batch.strike / barrier), -FAR, FAR)
        money = np.array(
            np.broadcast_arrays(*((strike, FAR) if side == shares else (-FAR, strike)))
        )
    end = FAR if width is None else width
    near = [np.clip(level, 0.0, end) for level in money]

    def exercised(in_shares: bool) -> Array:
        walk = _walk(batch, barrier, side, width, in_shares=in_shares)
        if payoff.knocks_in:
            chance = walk.ends_within(*np.minimum(money, 0.0)) + walk.returns_within(*near)
            if second:
                chance += walk.ends_within(*(np.maximum(level, end) for level in money))
        else:
            chance = walk.stays_within(*near)
        return _profile(chance, side, in_shares=in_shares)

    profile = cash * discount * exercised(False)
    if shares:
        profile += shares * asset * exercised(True)
    walk = _walk(batch, barrier, side, width)
    if np.any(payoff.paid_untouched):
        profile += payoff.paid_untouched * discount * _profile(walk.stays_within(0.0, end), side)
    if np.any(payoff.paid_at_touch):
        profile += payoff.paid_at_touch * _profile(walk.touch_value(batch.rate * batch.years), side)

    breached = payoff.beyond(batch.spot)
    if payoff.knocks_in:
        after = free_claim(payoff, asset, discount, walk.deviation)
    else:
        after = constant(payoff.paid_at_touch + 0 * asset)
    size = abs(shares) * asset + abs(cash) * discount + payoff.cash * np.maximum(discount, 1.0)
    values = values_from(batch, np.where(breached, after, profile), size)
    values["delta"][np.isnan(values["gamma"]) & ~breached] = np.nan  # a kink with no variance left
    return with_breaches(batch, values)


def run_digital(batch: Batch, request: Request) -> Answer:
    side, at_touch = -batch.sign, batch.payoff.payout(batch.strike)
    shares, cash = batch.payoff.delivery
    now = np.outer([shares, shares, 0.0], batch.spot) + constant(np.full(batch.size, cash))
    touch = _walk(batch, batch.strike, side).touch_value(batch.rate * batch.years)
    paid = side * (batch.spot - batch.strike) <= 0
    profile = np.where(paid, now, at_touch * _profile(touch, side))
    values = values_from(batch, profile, np.maximum(at_touch, profile[0]))
    values["theta"][paid] = 0.0
    for name in ("delta", "gamma"):  # the price has a kink at the strike
        values[name][batch.spot == batch.strike] = np.nan
    return Answer(values, {_("The digital has reached its strike, so it pays at once."): paid})


def has_no_dates(batch: Batch) -> Mask:
    return np.full(batch.size, not batch.fixing_times)


def _never_waits(batch: Batch) -> Mask:
    """Taking the payment at once is best, unless what is paid costs money to hold."""
    return (batch.carry_yield if batch.payoff.delivery[0] else batch.rate) >= 0


ENGINES = (
    formula(run, payoffs=KNOCKS, dividend_models=(), suits=has_no_dates, reach=EVERY_INSTANT),
    formula(
        run_digital,
        payoffs=("cash-digital", "asset-digital"),
        exercises=("american",),
        dividend_models=(),
        suits=_never_waits,
        reach=N_("It pays at the first touch, but at a negative rate or yield a holder may wait."),
    ),
)
