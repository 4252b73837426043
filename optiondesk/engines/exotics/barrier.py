"""Single barriers, continuously monitored, and the American digitals that pay at a touch.

The prices are those of Reiner and Rubinstein (1991), built from the reflected density rather than
from their table of cases. Levels are log distances from the barrier, positive on spot's side.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.barriers import Barrier
from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    constant,
    deviation_over,
    european,
    formula,
    values_from,
    weighted_normal,
)
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _

_FAR = 1e9  # a level that no path reaches


@dataclass(frozen=True)
class _Walk:
    """The level to expiry. Each method gives a value and its two derivatives in `start`."""

    start: Array
    carry: Array
    convexity: Array
    deviation: Array

    @property
    def drift(self) -> Array:
        return self.carry + self.convexity

    def lead_over(self, level: Any) -> Array:
        """The mean less a level, summed so that both measures share its rounding."""
        return np.asarray(self.start - level + self.carry + self.convexity)

    def ends_within(self, low: Any, high: Any) -> Array:
        side = np.where(
            self.lead_over(0.5 * (low + high)) > 0, -1.0, 1.0
        )  # subtract the smaller tails

        def tail(level: Any) -> Array:
            z = side * self.lead_over(level) / self.deviation
            return self._term(0.0, z, side, -0.5 * z * z)

        return np.asarray(side * (tail(low) - tail(high)))

    def returns_within(self, low: Any, high: Any) -> Array:
        """The chance of touching the barrier and then ending between two levels on spot's side."""
        variance = self.deviation**2

        def tail(level: Any) -> Array:
            log_gauss = -(0.5 * self.lead_over(level) ** 2 + 2 * self.start * level) / variance
            z = self.lead_over(level + 2 * self.start) / self.deviation
            return self._term(-2 * self.drift / variance, z, -1.0, log_gauss)

        return tail(low) - tail(high)

    def touch_value(self, interest: Array) -> Array:
        """1 paid at the touch; `interest` is rT. An imaginary root makes the terms conjugates."""
        variance = self.deviation**2
        root = np.emath.sqrt(self.drift**2 + 2 * interest * variance)
        root = np.where(self.drift < 0, -root, root)
        outer = self.drift + root
        inner = np.where(outer == 0, 0.0, 2 * interest / outer)  # (root − drift) / variance
        log_gauss = -0.5 * self.lead_over(0.0) ** 2 / variance - interest
        return np.real(
            self._term(-outer / variance, (root - self.start) / self.deviation, -1.0, log_gauss)
            + self._term(inner, (-root - self.start) / self.deviation, -1.0, log_gauss)
        )

    def _term(self, power: Any, z: Any, direction: Any, log_gauss: Array) -> Array:
        """e^(power·start)·N(z), where z moves with `start` in `direction`."""
        value = weighted_normal(power * self.start, z, log_gauss)
        speed = direction / self.deviation
        density = speed * np.exp(log_gauss) / ROOT_TWO_PI
        second = power * (power * value) + density * (2 * power - speed * z)
        return np.stack([value, power * value + density, second])


def _walk(batch: Batch, barrier: Array, side: float, *, in_shares: bool = False) -> _Walk:
    """`side` is +1 when spot starts above the barrier."""
    deviation = deviation_over(batch.vol, batch.years)
    convexity = (0.5 if in_shares else -0.5) * deviation**2
    carry = (batch.rate - batch.carry_yield) * batch.years
    start = np.maximum(side * np.log(batch.spot / barrier), 0.0)
    return _Walk(start, side * carry, side * convexity, deviation)


def _profile(chance: Array, side: float, *, in_shares: bool = False) -> Array:
    """The profile of one unit of cash, or of spot, times this chance."""
    value, first, second = chance
    if in_shares:
        return np.stack([value, value + side * first, second + side * first])
    return np.stack([value, side * first, second - side * first])


def run(batch: Batch, request: Request) -> Answer:
    payoff = batch.payoff_as(Barrier)
    side, barrier, rebate = -payoff.side, payoff.barrier, payoff.rebate
    discount = np.exp(-batch.rate * batch.years)
    asset, cash = batch.spot * np.exp(-batch.carry_yield * batch.years), batch.strike * discount
    strike = np.clip(side * np.log(batch.strike / barrier), -_FAR, _FAR)
    low, high = (strike, _FAR) if side == batch.sign else (-_FAR, strike)  # in the money
    near = np.maximum(low, 0.0), np.maximum(high, 0.0)
    beyond = np.minimum(low, 0.0), np.minimum(high, 0.0)

    def exercised(in_shares: bool) -> Array:
        walk = _walk(batch, barrier, side, in_shares=in_shares)
        if payoff.knocks_in:
            chance = walk.ends_within(*beyond) + walk.returns_within(*near)
        else:
            chance = walk.ends_within(*near) - walk.returns_within(*near)
        return _profile(chance, side, in_shares=in_shares)

    profile = batch.sign * (asset * exercised(True) - cash * exercised(False))
    walk = _walk(batch, barrier, side)
    if rebate.any() and payoff.knocks_in:
        untouched = walk.ends_within(0.0, _FAR) - walk.returns_within(0.0, _FAR)
        profile += rebate * discount * _profile(untouched, side)
    elif rebate.any():
        profile += rebate * _profile(walk.touch_value(batch.rate * batch.years), side)

    breached = side * (batch.spot - barrier) <= 0
    after = (
        european(batch.sign, asset, cash, walk.deviation) if payoff.knocks_in else constant(rebate)
    )
    size = asset + cash + rebate * np.maximum(discount, 1.0)
    values = values_from(batch, np.where(breached, after, profile), size)
    values["delta"][np.isnan(values["gamma"]) & ~breached] = np.nan  # a kink with no variance left
    if payoff.knocks_in:
        note = _("Spot is at or past the barrier, so the option is knocked in: it is a vanilla.")
    else:
        note = _("Spot is at or past the barrier, so the option is knocked out for its rebate.")
        values["theta"][breached] = 0.0
    return Answer(values, {note: breached})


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


def _never_waits(batch: Batch) -> Mask:
    """Taking the payment at once is best, unless what is paid costs money to hold."""
    return (batch.carry_yield if batch.payoff.delivery[0] else batch.rate) >= 0


ENGINES = (
    formula(run, payoffs=("barrier",), dividend_models=()),
    formula(
        run_digital,
        payoffs=("cash-digital", "asset-digital"),
        exercises=("american",),
        dividend_models=(),
        suits=_never_waits,
        reach=N_("It pays at the first touch, but at a negative rate or yield a holder may wait."),
    ),
)
