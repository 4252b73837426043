"""Rows that differ only in spot share a solve, unless they are settled and need none."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from optiondesk.contracts.payoffs.base import any_reached
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_KEYS = ("price", "delta", "gamma", "theta", "error_estimate")

# Takes a live contract, its spots, and its anchor if it is bumped. Gives a row for each of `_KEYS`.
Solve = Callable[[Single, Array, Single | None, Progress], Array]
Widest = Callable[[Single], float]  # in log price, between the spots that share a solve


def check_points(batch: Batch, least: int, most: int) -> None:
    if batch.counts["steps"] and not least <= batch.counts["steps"] <= most:
        message = _("A grid takes {least} to {most} points. Leave this empty to let it choose.")
        raise InputError(message.format(least=least, most=most), "steps")


def by_ladders(batch: Batch, request: Request, solve: Solve, widest: Widest) -> Answer:
    values = np.empty((len(_KEYS), batch.size))
    ladders = list(_close_ladders(batch, widest))
    for index, (ticket, rows) in enumerate(ladders):
        anchor = request.anchor.row(rows[0]) if request.anchor else None
        progress = portion(request.progress, index, len(ladders))
        values[:, rows] = _ladder(solve, ticket, batch.spot[rows], anchor, progress)
    return Answer(dict(zip(_KEYS, values, strict=True)))


def _close_ladders(batch: Batch, widest: Widest) -> Iterator[tuple[Single, list[int]]]:
    for ticket, rows in batch.ladders():
        risky = np.log(batch.spot[rows] - contract.escrow_after(ticket, 0.0))
        width = widest(ticket) if ticket.years else math.inf
        groups = (risky - risky.min()) // width
        for group in np.unique(groups):
            yield ticket, rows[groups == group].tolist()


def _ladder(
    solve: Solve, ticket: Single, spots: Array, anchor: Single | None, progress: Progress
) -> Array:
    """A row for each of `_KEYS`."""
    barrier = contract.barrier_of(ticket)
    reached = any_reached(contract.barriers_of(ticket), spots)
    values = np.zeros((len(_KEYS), spots.size))
    if barrier and barrier.knocks_in and not ticket.payoff.delivery[0]:  # cash, due at expiry
        values[0] = reached * ticket.intrinsic(spots) * math.exp(-ticket.rate * ticket.years)
        values[3] = values[0] * ticket.stretches[0].rate
    elif barrier and barrier.knocks_in and reached.any():
        vanilla = Vanilla(ticket.payoff.type, ticket.strike)
        delivered, model = ticket.with_payoff(vanilla), anchor and anchor.with_payoff(vanilla)
        values[:, reached] = _ladder(solve, delivered, spots[reached], model, progress)
    elif reached.any():
        values[:2, reached] = paid_now(ticket, spots[reached], knocked_out=True)
    if reached.all():
        return values
    if ticket.years > 0:
        values[:, ~reached] = solve(ticket, spots[~reached], anchor, progress)
    elif barrier and barrier.knocks_in:
        values[0, ~reached] = ticket.payoff.paid_untouched
    else:
        values[:2, ~reached] = paid_now(ticket, spots[~reached])
    return values


def paid_now(ticket: Single, spots: Array, knocked_out: bool = False) -> Array:
    """Price and delta."""
    price = contract.knock_out_pay(ticket, spots) if knocked_out else ticket.intrinsic(spots)
    slope = 0.0 if knocked_out and not ticket.payoff.digital else ticket.payoff.delivery[0]
    return np.array([price, slope * (price > 0)])


def size_of(ticket: Single, spots: Array) -> Array:
    """What errors are measured against."""
    payoff = ticket.payoff
    if not payoff.delivery[0]:
        return np.full(spots.size, 10 * payoff.cash)
    return np.asarray(
        (2 if payoff.digital else 1) * np.maximum(spots, max(ticket.strike, payoff.cash))
    )


def within_bounds(ticket: Single, waiting: Array) -> Array:
    """Rows of price, delta, gamma and any more, without the error that oversteps a bound."""
    waiting = waiting.copy()
    waiting[0] = np.maximum(waiting[0], 0.0)
    if ticket.payoff.plain:
        shares = math.exp(
            -min(ticket.carry_yield * ticket.years, *(s.carry for s in ticket.stretches))
        )
        waiting[1] = waiting[1].clip(-shares, shares)
        if not (ticket.dividends and contract.drops(ticket)):  # floored at zero, it is concave
            waiting[2] = np.maximum(waiting[2], 0.0)
    return waiting


def or_exercised(ticket: Single, spots: Array, waiting: Array, stopped: Mask) -> Array:
    """Rows of price, delta, gamma and theta, from those of waiting and where an American stops."""
    if not contract.exercisable_today(ticket):
        return waiting
    now = np.vstack([paid_now(ticket, spots), np.zeros((2, spots.size))])
    held = np.vstack([np.maximum(waiting[0], now[0]), waiting[1:]])
    return np.where(now[0] > waiting[0] if ticket.exercise == "bermudan" else stopped, now, held)
