"""A ticket as the grid sees it.

What diffuses is the *risky* price: spot less the escrow, which is zero in the spot-drop model.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Mask


@dataclass(frozen=True)
class Barrier:
    level: float
    side: float  # +1 above spot, −1 below
    knocks_in: bool = False

    def reached(self, spot: Any) -> Mask:
        return np.asarray(self.side * (spot - self.level) >= 0)


def barrier_of(ticket: Single) -> Barrier | None:
    """An American digital pays on reaching its strike, which is therefore a barrier."""
    if ticket.payoff.name == "barrier":
        direction, effect = ticket.choices["barrier_kind"].split("-")
        side = 1.0 if direction == "up" else -1.0
        return Barrier(ticket.numbers["barrier"], side, effect == "in")
    if ticket.payoff.name != "vanilla" and ticket.exercise == "american":
        return Barrier(ticket.strike, ticket.sign)
    return None


def is_american(ticket: Single) -> bool:
    """Whether the holder has a choice to make at every moment."""
    return ticket.exercise == "american" and ticket.payoff.name in ("vanilla", "barrier")


def exercisable_today(ticket: Single) -> bool:
    barrier = barrier_of(ticket)
    dormant = barrier is not None and barrier.knocks_in
    return (is_american(ticket) or 0.0 in ticket.exercise_times) and not dormant


def drops(ticket: Single) -> bool:
    return ticket.choices["dividend_model"] == "spot"


def dividends_by_date(ticket: Single) -> dict[float, float]:
    paid: dict[float, float] = {}
    for time, amount in ticket.dividends:
        paid[time] = paid.get(time, 0.0) + amount
    return paid


def escrow_after(ticket: Single, time: float) -> float:
    """Today's value of the escrowed dividends dated after `time`."""
    if drops(ticket):
        return 0.0
    return sum(cash * math.exp(-ticket.rate * t) for t, cash in ticket.dividends if t > time)


def payout(ticket: Single, spot: Any) -> Array:
    """What exercise pays in the money, continued smoothly past the strike."""
    if ticket.payoff.name == "cash-digital":
        return np.full(np.shape(spot), ticket.numbers["amount"])
    if ticket.payoff.name == "asset-digital":
        return np.asarray(spot, dtype=float)
    return np.asarray(ticket.sign * (spot - ticket.strike), dtype=float)


def knock_out_pay(ticket: Single, spot: Any) -> Array:
    if ticket.payoff.name == "barrier":
        return np.full(np.shape(spot), ticket.numbers["rebate"])
    return payout(ticket, spot)


def costly_to_hold(ticket: Single) -> tuple[float, float]:
    """The risky prices at which waiting costs carry. Between dividends, exercise needs that."""
    interest, income = ticket.sign * ticket.rate * ticket.strike, ticket.sign * ticket.carry_yield
    if income > 0:
        return max(interest / income, 0.0), math.inf
    if interest >= 0:
        return 0.0, 0.0
    return 0.0, interest / income if income else math.inf
