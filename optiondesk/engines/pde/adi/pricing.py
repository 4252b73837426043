"""Heston prices and greeks for a ladder of spots: refine, extrapolate, and judge the error."""

from dataclasses import replace
from itertools import count

import numpy as np

from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.pde import contract, ladders
from optiondesk.engines.pde.adi import reading
from optiondesk.engines.pde.adi.layout import (
    HestonMesh,
    dates,
    deviation,
    peak_width,
    stops_between_dates,
    wildness,
)
from optiondesk.engines.pde.adi.rollback import Rollback
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

POINTS = (50, 800)  # the least and the most that `steps` may ask for
_TOLERANCE = 1e-5  # of the contract's size: refine until within it, or within the one given
_USELESS = 3e-3  # likewise: refuse if the estimate stays above it
_FLOOR = 2e-7  # likewise: what no refinement shows, such as the cut-off tails
_UNCHECKED = 3.0  # widens the estimate on a grid of the user's size, which may be far too coarse
_BUDGET = 6e6  # node-steps, past which no further level is begun
_PATIENCE = 8.0  # times that, for a tolerance below the usual
_WIDEST = 12.0  # standard deviations between the spots that share a solve
_MOST_DATES = 300


def suits(batch: Batch) -> Mask:
    """Beyond these limits the grid is too slow or too rough, and a simulation does better."""
    years, drift = batch.years, abs(batch.rate - batch.carry_yield)
    with np.errstate(all="ignore"):  # no variance fails the first test
        spread = deviation(batch, years)
        wildest = np.where(abs(batch.numbers["heston_rho"]) > 0.99, 1.5, 20.0)
        able = (spread > 1e-5) & (spread <= 4) & (wildness(batch, years) <= wildest)
        able &= ~(batch.strike <= 0) & (np.maximum(drift, abs(batch.rate)) * years <= 5)
        edge = next(iter(batch.payoff.edges), None)
        if edge or batch.exercise == "american":  # the nodes stand still
            able &= drift * years <= 10 * peak_width(batch, years)
        level = edge.level if edge else batch.strike
        if (
            batch.dividends
            and contract.barrier_of(first := batch.row(0))
            and not contract.drops(first)
        ):
            able &= batch.dividend_value * np.exp(batch.rate.clip(0) * years) < 0.5 * level
    few = len(batch.dividends) + len(batch.exercise_times) <= _MOST_DATES
    return np.asarray(((able & few) | (years == 0)) & (not batch.fixing_times))


def run(batch: Batch, request: Request) -> Answer:
    ladders.check_points(batch, *POINTS)
    if not batch.payoff.plain or batch.dividends or not batch.years.all():
        return ladders.by_ladders(batch, request, _solved, _widest)
    # In units of its strike, a ladder of strikes is a ladder of spots too.
    anchor = request.anchor and _per_strike(request.anchor)
    unit = ladders.by_ladders(_per_strike(batch), replace(request, anchor=anchor), _solved, _widest)
    powers = {"delta": 0, "gamma": -1}
    values = {key: own * batch.strike ** powers.get(key, 1) for key, own in unit.values.items()}
    exercised = unit.values["price"] == _per_strike(batch).intrinsic(batch.spot / batch.strike)
    return Answer(
        values | {"price": np.where(exercised, batch.intrinsic(batch.spot), values["price"])}
    )


def _per_strike(batch: Batch) -> Batch:
    if "tolerance" in batch.numbers:
        # Rounded down to a power of two, so that neighbouring strikes still share a solve.
        tolerance = np.exp2(np.floor(np.log2(batch.numbers["tolerance"] / batch.strike)))
        batch = batch.replace(tolerance=tolerance)
    return batch.replace(spot=batch.spot / batch.strike, strike=np.ones(batch.size))


def _widest(ticket: Single) -> float:
    return float(_WIDEST * deviation(ticket, ticket.years))


def _solved(ticket: Single, spots: Array, anchor: Single | None, progress: Progress) -> Array:
    mesh = HestonMesh(anchor or ticket, spots)
    size, chosen = ladders.size_of(ticket, spots), bool(ticket.counts["steps"])
    # An error in delta is an error in price nearby, which a chance zero at spot would hide.
    nearby = 0.25 * spots * min(peak_width(ticket, dates(ticket)[1]), 1.0)
    found: list[Array] = []
    error, coarser = np.zeros(spots.size), np.zeros(1)
    # Differences shed most of the error, so a bumped copy stops early; but less so at a boundary.
    first = int(anchor is not None and stops_between_dates(anchor))
    for level in count(first):
        rollback = Rollback(ticket, mesh, level)
        rollback.run(portion(progress, 2 ** (level + 1) - 2, 2 ** (level + 1)))
        waiting, stopped = reading.today(rollback, spots)
        found.append(np.where(stopped, ladders.paid_now(ticket, spots), waiting[:2]))
        best, coarser = waiting + (waiting - coarser) / 3, waiting
        if anchor and level == first + 1:
            break
        if level >= 2:
            size = np.maximum(size, found[-1][0])
            in_price, in_delta = _error(ticket, *found[-3:])
            error = (in_price + nearby * in_delta) * (_UNCHECKED if chosen else 1) + _FLOOR * size
            aim = np.maximum(ticket.tolerance(_TOLERANCE * size), 2 * _FLOOR * size)
            budget = _BUDGET * (_PATIENCE if np.any(aim < _TOLERANCE * size) else 1)
            if chosen or (error <= aim).all() or mesh.cost(level + 1) > budget:
                break
    if not chosen and not (error <= np.maximum(_USELESS * size, ticket.tolerance(0.0))).all():
        raise InputError(_("The grid does not settle on these inputs. Try mc."), "method")
    waiting = ladders.within_bounds(ticket, best)
    return np.vstack([ladders.or_exercised(ticket, spots, waiting, stopped), error])


def _error(ticket: Single, coarse: Array, middle: Array, fine: Array) -> Array:
    """From the change in the extrapolation, and in the levels, lest that be small by chance.

    A boundary's place among the nodes adds an error that does not extrapolate.
    """
    change = abs(4 * (fine - middle) - (middle - coarse)) / 3
    refinement = np.maximum(abs(fine - middle), abs(middle - coarse) / 4)
    plain = ticket.exercise == "european" and ticket.payoff.terminal
    # Near |ρ| = 1 the density ends abruptly, and prices converge erratically there.
    abrupt = abs(ticket.numbers["heston_rho"]) > 0.95
    return np.asarray((0.7 * change + (0.15 if plain else 0.3) * refinement) * (3 if abrupt else 1))
