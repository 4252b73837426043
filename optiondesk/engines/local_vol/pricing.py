"""Local-vol prices on a grid: refine, extrapolate, and judge the error.

The scheme is first order in time and second order in price. Each level halves the time step and
divides the spacing by √2, so that both errors halve and extrapolate together.

Each strike keeps its implied vol as spot moves, so each spot has a local vol of its own. Delta and
gamma therefore come from further calibrations, started at the nodes beside spot.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from optiondesk.contracts.payoffs.base import Trigger, any_reached, nearest
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.black import normal_density
from optiondesk.engines.engine import Answer, Progress, Request, no_progress, portion
from optiondesk.engines.local_vol.calibration import calibrate
from optiondesk.engines.local_vol.layout import Indices, Layout
from optiondesk.engines.local_vol.rollback import Rollback
from optiondesk.engines.local_vol.variances import Variances
from optiondesk.engines.pde import pricing as black_scholes
from optiondesk.engines.pde.contract import barriers_of, exercisable_today
from optiondesk.engines.pde.ladders import check_points
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _

_KEYS = ("price", "delta", "gamma", "error_estimate")
_STEPS = 24.0  # on the coarsest level
_LAST_LEVEL, _LAST_LEVEL_IF_ASKED = 4, 6  # the second under a `tolerance`
_POINTS = (8, 2_000)  # the least and the most time steps that `steps` may ask for
_TOLERANCE = 1e-5  # of the contract's size: refine until the estimate is within it
_FLOOR = 2e-7  # likewise: what no refinement shows, such as the tails and the table's error
_DOUBT = 0.15  # see `_error`
_SWING = 2.0  # see `_swing`
_UNCHECKED = 3.0  # widens the estimate on a grid of the user's size, which may be far too coarse
_STRIDE = 2  # nodes between the spots that give delta and gamma
_BLOCK = 100_000  # node-steps solved at a time
_NOTED_MISS = 5e-4  # in vol at the money


def run(batch: Batch, request: Request) -> Answer:
    check_points(batch, *_POINTS)
    anchor = request.anchor or batch
    found, doubtful = np.empty((len(_KEYS), batch.size)), np.zeros(batch.size, dtype=bool)
    barriers = barriers_of(batch)
    reached = any_reached(barriers, batch.spot)
    becomes_option = bool(barriers and barriers[0].knocks_in and batch.payoff.delivery[0])
    settled = (batch.years == 0) | (reached & (not becomes_option))
    if settled.any():  # these need no model
        values = black_scholes.run(batch.take(settled), Request()).values
        found[:, settled] = [values[key] for key in _KEYS]
    groups = list(_groups(batch, anchor, ~settled, reached))
    for index, rows in enumerate(groups):
        part, model = batch.take(rows), anchor.take(rows)
        if reached[rows[0]]:
            part = part.with_payoff(Vanilla(part.payoff.type, part.strike))
        asked = replace(request, progress=portion(request.progress, index, len(groups)))
        found[:, rows], doubtful[rows] = _refined(part, Layout.of(model), asked)
    keys = {"price", *request.wanted} & set(_KEYS)
    return Answer({key: found[_KEYS.index(key)] for key in keys}, {arbitrage_note(): doubtful})


def arbitrage_note() -> str:
    return _(
        "The surface admits arbitrage at this spot and these vols, so local vol cannot match all "
        "of it. Treat the price with care."
    )


def arbitrage(batch: Batch) -> tuple[Array, Mask]:
    """For one live contract: what arbitrage may cost its price, and whether that needs a note."""
    layout = Layout.of(batch)
    times, (x, centre) = layout.times(batch, _STEPS, 1), layout.nodes(_STEPS, 1)
    return _cost_of(batch, calibrate(batch, times, x, centre, no_progress).misses)


def _groups(batch: Batch, anchor: Batch, live: Mask, reached: Mask) -> Iterator[Indices]:
    """The rows that can share their dates, and the sides of their barriers."""
    sides = (np.broadcast_to(barrier.side, batch.size) for barrier in barriers_of(batch))
    keys = np.array([batch.years, batch.numbers["smile_years"], anchor.years, reached, *sides])
    rows = np.flatnonzero(live)
    kinds = np.unique(keys[:, rows], axis=1, return_inverse=True)[1].ravel()
    return (rows[kinds == kind] for kind in np.unique(kinds))


def _refined(batch: Batch, layout: Layout, request: Request) -> tuple[Array, Mask]:
    """A row for each of `_KEYS`, and where the surface's arbitrage needs a note."""
    chosen = batch.counts["steps"]
    steps = chosen / 4 if chosen else _STEPS
    places = _places(batch, layout, steps, bool(request.wanted & {"delta", "gamma"}))
    size = _size(batch)
    tolerance = np.maximum(batch.tolerance(_TOLERANCE * size), 1.5 * _FLOOR * size)
    last_level = _LAST_LEVEL_IF_ASKED if "tolerance" in batch.numbers else _LAST_LEVEL
    # A bumped copy keeps to fixed levels, so that its error cancels in a difference.
    fixed = bool(request.anchor) or (chosen and "error_estimate" not in request.wanted)
    history = np.zeros((3, 3, batch.size))  # [the last three levels; price, delta, gamma; row]
    misses, error = np.zeros((3, batch.size)), np.zeros(batch.size)
    rows = np.arange(batch.size)
    swing = 0.0 if fixed else sum(_swing(batch, one, layout, steps) for one in barriers_of(batch))
    for level in count(int(fixed)):
        share = portion(request.progress, 3**level - 1, 3 ** max(level + 1, 3))
        history[:2, :, rows] = history[1:, :, rows]
        history[2][:, rows], misses[:, rows] = _on_level(
            batch.take(rows), layout.take(rows), places[:, rows], steps, level, share
        )
        if level < 2:
            continue
        if not fixed:
            found = _error(history[:, 0]) * (_UNCHECKED if chosen else 1)
            error[rows] = (found + swing / 2 ** (1.5 * level) + _FLOOR * size)[rows]
        rows = rows[(error > tolerance)[rows]]
        if chosen or not rows.size or level == last_level:
            break
    price, delta, gamma = _within_bounds(batch, 2 * history[2] - history[1], history[2, 0])
    cost, doubtful = _cost_of(batch, misses)
    return np.array([price, delta, gamma, error + cost]), doubtful


def _places(batch: Batch, layout: Layout, steps: float, with_greeks: bool) -> Indices:
    """[copy, row]: the nodes from spot at which to start. By a barrier, all are on one side."""
    if not with_greeks:
        return np.zeros((1, batch.size), dtype=np.intp)
    if not (barriers := barriers_of(batch)):
        return np.outer([0, -1, 1], np.full(batch.size, _STRIDE))
    barrier = nearest(barriers, batch.spot)
    near = abs(barrier.level - batch.spot) < batch.risky_spot * np.expm1(
        1.2 * _STRIDE * layout.cell(0.0, steps)
    )
    away = -_STRIDE * np.asarray(barrier.side, dtype=np.intp)
    return away * np.where(near, [[0], [1], [2], [3]], [[0], [1], [-1], [2]])


def _on_level(
    batch: Batch, layout: Layout, places: Indices, steps: float, level: int, progress: Progress
) -> tuple[Array, Array]:
    """Price, delta and gamma, and the grid's misses, each as [3, row]."""
    times, (x, centre) = layout.times(batch, steps, level), layout.nodes(steps, level)
    rows = np.tile(np.arange(batch.size), len(places))
    start = (centre + places).ravel()
    moves = batch.risky_spot[rows] * np.expm1(x[rows, start])
    copies = batch.take(rows).replace(spot=batch.spot[rows] + moves)
    prices, misses = np.empty(rows.size), np.empty((3, rows.size))
    block = max(_BLOCK // (times.size * x.shape[1]), 1)
    for first in range(0, rows.size, block):
        own = slice(first, first + block)
        share = portion(progress, first // block, math.ceil(rows.size / block))
        part, nodes = copies.take(own), x[rows[own]] - x[rows[own], start[own]][:, None]
        grid = calibrate(part, times, nodes, start[own], portion(share, 0, 2))
        prices[own], misses[:, own] = Rollback(part, grid).today(portion(share, 1, 2)), grid.misses
    values = _with_greeks(prices.reshape(places.shape), moves.reshape(places.shape))
    return values, misses[:, : batch.size]


def _with_greeks(prices: Array, moves: Array) -> Array:
    """The first price, and the slope and curvature there of the polynomial through them all."""
    if len(prices) == 1:
        return np.pad(prices, ((0, 2), (0, 0)))
    powers = (moves / moves[1]).T[..., None] ** np.arange(len(prices))
    terms = np.linalg.solve(powers, (prices - prices[0]).T[..., None])[..., 0].T
    return np.array([prices[0], terms[1] / moves[1], 2 * terms[2] / moves[1] ** 2])


def _error(prices: Array) -> Array:
    """The change in the extrapolated price.

    Two extrapolations may agree by chance, so a share of the last refinement counts too.
    """
    coarse, middle, fine = prices
    last, before = fine - middle, middle - coarse
    return np.asarray(abs(2 * last - before) + _DOUBT * np.maximum(abs(last), abs(before) / 2))


def _swing(batch: Batch, barrier: Trigger, layout: Layout, steps: float) -> Array:
    """The error that swings with a barrier's place in its cell, on the coarsest level.

    It is of third order in the cell's width, and comes from the payoff's jump at the barrier.
    No comparison of levels can be trusted to show it.
    """
    x = np.log(barrier.level / batch.forward).clip(-50, 50)
    variances = Variances(batch).at(np.column_stack([x, 0 * x]), batch.years[:1])[0]
    there, at_the_money = np.sqrt(variances).T
    payoff = batch.payoff
    jump = (
        payoff.payout(barrier.level)
        if payoff.digital
        else batch.intrinsic(barrier.level) - payoff.paid_at_touch - payoff.paid_untouched
    )
    cell = layout.cell(x, steps)
    chance = normal_density(x / there + there / 2) * cell / there
    swing = _SWING * abs(jump) * chance * (cell / np.minimum(there, at_the_money)) ** 2
    return np.asarray(np.exp(-batch.rate * batch.years) * swing)


def _size(batch: Batch) -> Array:
    """What errors are measured against."""
    payoff = batch.payoff
    if not payoff.delivery[0]:
        return np.asarray(20 * payoff.cash * np.ones(batch.size))
    return np.asarray((20 if payoff.digital else 1) * np.maximum(batch.spot, payoff.cash))


def _within_bounds(batch: Batch, values: Array, finest: Array) -> Array:
    """Extrapolation must not take a price below zero, or off the payoff where it is exercised."""
    values[0] = np.maximum(values[0], 0.0)
    if not exercisable_today(batch):
        return values
    now = batch.intrinsic(batch.spot)
    exercised = (now > 0) & (np.minimum(values[0], finest) <= now + 1e-12 * batch.spot)
    return np.where(exercised, [now, 0 * now + batch.payoff.delivery[0], 0 * now], values)


def _cost_of(batch: Batch, misses: Array) -> tuple[Array, Mask]:
    """What the grid's `misses` may cost the price, and where they need a note."""
    on_the_way, call, digital = misses
    jump = abs(batch.payoff.payout(batch.strike)) if batch.payoff.digital else 0.0
    cost = abs(batch.payoff.delivery[0]) * batch.forward * call + jump * digital
    felt = call if batch.payoff.terminal and batch.exercise == "european" else on_the_way
    vega = 0.4 * np.sqrt(batch.years)
    return np.exp(-batch.rate * batch.years) * cost, felt > _NOTED_MISS * vega
