"""A ticket as the grid sees it.

What diffuses is the *risky* price: spot less the escrow, which is zero in the spot-drop model.
"""

import math
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs import Trigger
from optiondesk.engines.term_structure import Stretch
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array


def barriers_of(ticket: Ticket[Any]) -> tuple[Trigger, ...]:
    """An American digital pays on reaching its strike, which is therefore a barrier."""
    if ticket.payoff.digital and ticket.exercise == "american":
        return (Trigger(ticket.strike, ticket.sign),)
    return ticket.payoff.triggers(ticket.exercise)


def barrier_of(ticket: Ticket[Any]) -> Trigger | None:
    """For a grid that takes no more than one."""
    return next(iter(barriers_of(ticket)), None)


def is_american(ticket: Ticket[Any]) -> bool:
    """Whether the holder has a choice to make at every moment."""
    return ticket.exercise == "american" and not ticket.payoff.digital


def exercisable_today(ticket: Ticket[Any]) -> bool:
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


def jumps_by_date(ticket: Single) -> dict[float, float]:
    """The variance of the events on each date up to expiry."""
    jumps: dict[float, float] = {}
    for time, move in ticket.events:
        if time <= ticket.years:
            jumps[time] = jumps.get(time, 0.0) + move**2
    return jumps


def discount(ticket: Single, time: float) -> float:
    return ticket.stretch(time).discount(time)


def log_growth(ticket: Single, time: float) -> float:
    """`Ticket.log_growth`, but quick for one time within the contract's life."""
    return ticket.stretch(time).log_growth(time)


def escrow_after(ticket: Single, time: float) -> float:
    """Today's value of the escrowed dividends dated after `time`."""
    if drops(ticket):
        return 0.0
    return sum(cash * discount(ticket, t) for t, cash in ticket.dividends if t > time)


def knock_out_pay(ticket: Single, spot: Any) -> Array:
    payoff = ticket.payoff
    return payoff.payout(spot) if payoff.digital else np.full(np.shape(spot), payoff.paid_at_touch)


def costly_to_hold(ticket: Single) -> tuple[float, float]:
    """The range of risky prices at which, at some time, waiting costs carry."""
    ranges = [found for one in ticket.stretches if (found := costly_during(ticket, one))[1] > 0]
    lows, highs = zip(*ranges or [(0.0, 0.0)], strict=True)
    return min(lows), max(highs)


def costly_during(ticket: Single, stretch: Stretch) -> tuple[float, float]:
    """The risky prices at which waiting costs carry. Between dates, exercise needs that."""
    interest = ticket.sign * stretch.rate * ticket.strike
    income = ticket.sign * stretch.carry_yield
    if income > 0:
        return max(interest / income, 0.0), math.inf
    if interest >= 0:
        return 0.0, 0.0
    return 0.0, interest / income if income else math.inf
