"""What the payoffs on paths share."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optiondesk.contracts.payoffs import Payoff
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.timeline import drops
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array

TINY = 1e-300  # keeps the logarithm of a ruined price finite
SAME = 1e-12  # a tree's node that differs from a strike or barrier by rounding is on it


class Outcome(NamedTuple):
    value: Array
    controls: tuple[Array, ...] = ()  # each has a mean of exactly zero
    shortfall: Array | float = 0.0  # what the path's value may lack, from a known bias


PathPayoffs = dict[type[Payoff], Callable[[Paths], Outcome]]


def discount(ticket: Single) -> float:
    return math.exp(-ticket.rate * ticket.years)


def at_expiry(paths: Paths) -> Outcome:
    ticket, final = paths.ticket, paths.spots[-1]
    final = np.where(abs(final - ticket.strike) < SAME * abs(ticket.strike), ticket.strike, final)
    return Outcome(discount(ticket) * ticket.intrinsic(final))


def needs_spare(ticket: Single) -> bool:
    """Whether a draw within each step is needed: of the time of a touch, or of an extreme."""
    payoff = ticket.payoff
    timed = payoff.watched and payoff.paid_at_touch > 0
    return bool(timed or payoff.keeps_extremes)


def bounds(ticket: Single) -> tuple[float, float]:
    """What no-arbitrage allows, where that is simple. Noise must not carry a price outside."""
    cash, forward, payoff = discount(ticket), ticket.forward, ticket.payoff
    if not payoff.delivery[0]:
        return 0.0, math.inf if payoff.paid_at_touch else cash * payoff.cash
    if ticket.model == "bachelier":
        return cash * float(ticket.intrinsic(forward)) if payoff.plain else -math.inf, math.inf
    prepaid = ticket.spot * math.exp(-ticket.carry_yield * ticket.years)
    if not payoff.plain:
        return 0.0, prepaid if payoff.digital else math.inf
    low = 0.0 if drops(ticket) else cash * float(ticket.intrinsic(forward))
    high = prepaid if ticket.sign > 0 else cash * ticket.strike
    if ticket.exercise == "american" or 0 in ticket.exercise_times:
        low = max(low, float(ticket.intrinsic(ticket.spot)))
    if ticket.exercise != "european":
        for one in ticket.stretches:
            received = ticket.spot * math.exp(-one.carry), ticket.strike * math.exp(-one.interest)
            high = max(high, received[ticket.sign < 0])
    return low, high
