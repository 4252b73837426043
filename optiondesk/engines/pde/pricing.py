"""Prices and greeks for a ladder of spots: refine the grid, extrapolate, and judge the error."""

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.layout import deviation, shrinking
from optiondesk.engines.pde.levels import Levels
from optiondesk.formatting import format_short
from optiondesk.language import _
from optiondesk.terms.errors import InputError
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.ticket import Batch, Single

_KEYS = ("price", "delta", "gamma", "theta", "error_estimate")
_TOLERANCE = 5e-7  # of the contract's size: refine until the estimate is within it
_USELESS = 1e-4  # likewise: refuse if the estimate stays above it
_FLOOR = 2e-8  # likewise: what no refinement shows, such as the cut-off tails
_UNCHECKED = 3.0  # widens the estimate on a grid of the user's size, which may be far too coarse
_BUDGET = 6e6  # node-steps, past which no further level is begun
_WIDEST = 150.0  # standard deviations between the spots that share a solve
_POINTS = (8, 10_000)  # the least and the most that `steps` may ask for
_LEAST_VOL = 1e-12  # as good as zero, and safe to divide by


def run(batch: Batch, request: Request) -> Answer:
    if batch.counts["steps"] and not _POINTS[0] <= batch.counts["steps"] <= _POINTS[1]:
        message = _("A grid takes {least} to {most} points. Leave this empty to let it choose.")
        raise InputError(message.format(least=_POINTS[0], most=_POINTS[1]), "steps")
    batch = batch.replace(vol=np.maximum(batch.vol, _LEAST_VOL))
    anchors = request.anchor and request.anchor.replace(
        vol=np.maximum(request.anchor.vol, _LEAST_VOL)
    )
    values = np.empty((len(_KEYS), batch.size))
    ladders = list(_close_ladders(batch))
    for index, (ticket, rows) in enumerate(ladders):
        anchor = anchors.row(rows[0]) if anchors else None
        progress = portion(request.progress, index, len(ladders))
        values[:, rows] = _ladder(ticket, batch.spot[rows], anchor, progress)
    return Answer(dict(zip(_KEYS, values, strict=True)))


def _close_ladders(batch: Batch) -> Iterator[tuple[Single, list[int]]]:
    for ticket, rows in batch.ladders():
        risky = np.log(batch.spot[rows] - contract.escrow_after(ticket, 0.0))
        width = _WIDEST * deviation(ticket, ticket.years) if ticket.years else math.inf
        groups = (risky - risky.min()) // width
        for group in np.unique(groups):
            yield ticket, rows[groups == group].tolist()


def _ladder(ticket: Single, spots: Array, anchor: Single | None, progress: Progress) -> Array:
    """A row for each of `_KEYS`."""
    barrier = contract.barrier_of(ticket)
    reached = barrier.reached(spots) if barrier else np.zeros(spots.size, dtype=bool)
    values = np.zeros((len(_KEYS), spots.size))
    if barrier and barrier.knocks_in and reached.any():
        vanilla = ticket.replace(payoff="vanilla")
        values[:, reached] = _ladder(vanilla, spots[reached], anchor, progress)
    elif reached.any():
        values[:2, reached] = _paid_now(ticket, spots[reached], knocked_out=True)
    if reached.all():
        return values
    if ticket.years > 0:
        values[:, ~reached] = _solved(ticket, spots[~reached], anchor, progress)
    elif barrier and barrier.knocks_in:
        values[0, ~reached] = ticket.numbers["rebate"]
    else:
        values[:2, ~reached] = _paid_now(ticket, spots[~reached])
    return values


def _paid_now(ticket: Single, spots: Array, knocked_out: bool = False) -> Array:
    """Price and delta."""
    price = contract.knock_out_pay(ticket, spots) if knocked_out else ticket.intrinsic(spots)
    slope = {"cash-digital": 0.0, "asset-digital": 1.0}.get(ticket.payoff)
    if slope is None:
        slope = 0.0 if knocked_out else ticket.sign
    return np.array([price, slope * (price > 0)])


def _solved(ticket: Single, spots: Array, anchor: Single | None, progress: Progress) -> Array:
    levels, size = Levels(ticket, spots, anchor), _size(ticket, spots)
    chosen = bool(ticket.counts.get("steps"))
    # An error in delta is an error in price nearby, which a chance zero at spot would hide.
    nearby = (
        0.5
        * (spots - contract.escrow_after(ticket, 0.0))
        * min(deviation(ticket, levels.periods[-1].end), 1.0)
    )
    found: list[Array] = []
    error, coarser = np.zeros(spots.size), np.zeros(1)
    # Differences shed most of the error, so a bumped copy stops early; unless rates dominate.
    first = int(anchor is not None and not chosen and bool(shrinking(anchor, anchor.years)))
    for level in count(first):
        share = portion(progress, 2 ** (level + 1) - 2, 2 ** (level + 1))
        waiting, stopped = levels.roll(level, share).today(spots)
        found.append(np.where(stopped, _paid_now(ticket, spots), waiting[:2]))
        best, coarser = waiting + (waiting - coarser) / 3, waiting
        if anchor and level == first + 1:
            break
        if level >= 2:
            size = np.maximum(size, best[0])  # negative rates can make a price outgrow its terms
            in_price, in_delta = _error(*found[-3:])
            error = (in_price + nearby * in_delta) * (_UNCHECKED if chosen else 1) + _FLOOR * size
            if chosen or (error <= _TOLERANCE * size).all() or levels.cost(level + 1) > _BUDGET:
                break
    if not chosen and not (error <= _USELESS * size).all():
        message = _(
            "The grid does not settle on these inputs: its price could be out by {error}. "
            "The usual cause is a vol that is tiny beside the rates."
        )
        raise InputError(message.format(error=format_short(float(error.max()), 2)), "method")
    return np.vstack([_with_theta(ticket, spots, best, stopped), error])


def _size(ticket: Single, spots: Array) -> Array:
    """What errors are measured against."""
    if ticket.payoff == "cash-digital":
        size = np.full(spots.size, 10 * ticket.numbers["amount"])
    elif ticket.payoff == "asset-digital":
        size = 2 * np.maximum(spots, ticket.strike)
    else:
        size = np.maximum(spots, max(ticket.strike, ticket.numbers.get("rebate", 0.0)))
    return np.asarray(size)


def _error(coarse: Array, middle: Array, fine: Array) -> Array:
    """What extrapolation leaves falls about eightfold a level, so is a seventh of its change.

    Two extrapolations may agree by chance, so the last refinement counts too.
    """
    change = abs(4 * (fine - middle) - (middle - coarse)) / 3
    return np.asarray(0.4 * change + 0.03 * abs(fine - middle))


def _with_theta(ticket: Single, spots: Array, waiting: Array, stopped: Mask) -> Array:
    price, delta, gamma = waiting
    price = np.maximum(price, 0.0)
    if ticket.payoff == "vanilla" and not (ticket.dividends and contract.drops(ticket)):
        gamma = np.maximum(gamma, 0.0)  # rounding; a drop floored at zero is truly concave
    escrow = contract.escrow_after(ticket, 0.0)
    risky = spots - escrow
    growth = (ticket.rate - ticket.carry_yield) * risky + ticket.rate * escrow
    theta = ticket.rate * price - growth * delta - 0.5 * (ticket.vol * risky) ** 2 * gamma
    values = np.array([price, delta, gamma, theta])
    if contract.exercisable_today(ticket):
        now = np.vstack([_paid_now(ticket, spots), np.zeros((2, spots.size))])
        values[0] = np.maximum(price, now[0])
        values = np.where(now[0] > price if ticket.exercise == "bermudan" else stopped, now, values)
    return values
