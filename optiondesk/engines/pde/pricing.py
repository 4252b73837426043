"""Prices and greeks for a ladder of spots: refine the grid, extrapolate, and judge the error."""

from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.ladders import (
    by_ladders,
    check_points,
    or_exercised,
    paid_now,
    size_of,
    within_bounds,
)
from optiondesk.engines.pde.layout import deviation, is_demanding, shrinking
from optiondesk.engines.pde.levels import Levels
from optiondesk.engines.pde.rollback import LEAST_VOL
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

_TOLERANCE = 5e-7  # of the contract's size: refine until within it, or within the one given
_USELESS = 1e-4  # likewise: refuse if the estimate stays above it
_FLOOR = 2e-8  # likewise: what no refinement shows, such as the cut-off tails
# Likewise, on the third level. A boundary that restarts at each dividend leaves errors of several
# orders and both signs, which may hide each other. They grow with the interest over the life,
# and fall about threefold a level.
_LAYERED = 1.5e-7
_UNCHECKED = 3.0  # widens the estimate on a grid of the user's size, which may be far too coarse
_DOUBT = 0.03  # see `_error`
_UNEVEN_DOUBT = 0.25  # an event, or an exercise boundary that turns at knots, converges unevenly
_BUDGET = 6e6  # node-steps, past which no further level is begun
_PATIENCE = 8.0  # times that, for a tolerance below the usual
_WIDEST = 150.0  # standard deviations between the spots that share a solve
_POINTS = (8, 10_000)  # the least and the most that `steps` may ask for


def run(batch: Batch, request: Request, first_level: int = 0) -> Answer:
    check_points(batch, *_POINTS)
    batch = batch.replace(vol=np.maximum(batch.vol, LEAST_VOL))
    anchor = request.anchor and request.anchor.replace(
        vol=np.maximum(request.anchor.vol, LEAST_VOL)
    )
    return by_ladders(
        batch, replace(request, anchor=anchor), partial(_solved, first_level=first_level), _widest
    )


def _widest(ticket: Single) -> float:
    return _WIDEST * deviation(ticket, ticket.years)


def _solved(
    ticket: Single, spots: Array, anchor: Single | None, progress: Progress, first_level: int
) -> Array:
    levels, size = Levels(ticket, spots, anchor), size_of(ticket, spots)
    chosen = bool(ticket.counts.get("steps"))
    # An error in delta is an error in price nearby, which a chance zero at spot would hide.
    nearby = (
        0.5
        * (spots - contract.escrow_after(ticket, 0.0))
        * min(deviation(ticket, levels.periods[-1].end), 1.0)
    )
    uneven = ticket.curved and (contract.is_american(ticket) or contract.jumps_by_date(ticket))
    doubt = _UNEVEN_DOUBT if uneven else _DOUBT
    floor = _FLOOR / (10 if is_demanding(ticket) else 1)
    layered = _LAYERED * bool(ticket.dividends and contract.is_american(ticket))
    layered *= 1 + min(10 * max(abs(ticket.rate), abs(ticket.carry_yield)) * ticket.years, 3.0)
    found: list[Array] = []
    error, coarser = np.zeros(spots.size), np.zeros(1)
    # Differences shed most of the error, so a bumped copy stops early; unless rates dominate.
    first = int(anchor is not None and not chosen and bool(shrinking(anchor, anchor.years)))
    first = max(first, first_level)
    for level in count(first):
        share = portion(progress, 2 ** (level + 1) - 2, 2 ** (level + 1))
        waiting, stopped = levels.roll(level, share).today(spots)
        found.append(np.where(stopped, paid_now(ticket, spots), waiting[:2]))
        best, coarser = waiting + (waiting - coarser) / 3, waiting
        if anchor and level == first + 1:
            break
        if level >= first + 2:
            size = np.maximum(size, best[0])  # negative rates can make a price outgrow its terms
            in_price, in_delta = _error(found[-3:], doubt)
            error = (in_price + nearby * in_delta) * (_UNCHECKED if chosen else 1) + floor * size
            error += layered * size / 3 ** (level - 2)
            aim = ticket.tolerance(_TOLERANCE * size)
            budget = _BUDGET * (_PATIENCE if np.any(aim < _TOLERANCE * size) else 1)
            reached = error <= np.maximum(aim, 2 * floor * size)
            if chosen or reached.all() or levels.cost(level + 1) > budget:
                break
    if not chosen and not (error <= np.maximum(_USELESS * size, ticket.tolerance(0.0))).all():
        message = _(
            "The grid does not settle on these inputs: its price could be out by {error}. "
            "The usual cause is a vol that is tiny beside the rates."
        )
        raise InputError(message.format(error=format_short(float(error.max()), 2)), "method")
    waiting = _with_theta(ticket, spots, within_bounds(ticket, best))
    return np.vstack([or_exercised(ticket, spots, waiting, stopped), error])


def _error(levels: list[Array], doubt: float) -> Array:
    """What extrapolation leaves falls about eightfold a level, so is a seventh of its change.

    Two extrapolations may agree by chance, so a share `doubt` of the last refinement counts too.
    """
    coarse, middle, fine = levels
    change = abs(4 * (fine - middle) - (middle - coarse)) / 3
    return np.asarray(0.4 * change + doubt * abs(fine - middle))


def _with_theta(ticket: Single, spots: Array, waiting: Array) -> Array:
    price, delta, gamma = waiting
    escrow = contract.escrow_after(ticket, 0.0)
    risky = spots - escrow
    now = ticket.stretches[0]
    growth = now.drift * risky + now.rate * escrow
    theta = now.rate * price - growth * delta - 0.5 * (now.vol * risky) ** 2 * gamma
    return np.array([price, delta, gamma, theta])
