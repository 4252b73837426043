"""Prices and greeks for a ladder of spots: refine the grid, extrapolate, and judge the error."""

import math
from collections.abc import Iterator

import numpy as np

from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.layout import DEVIATIONS, deviation, lay_out
from optiondesk.engines.pde.rollback import Rollback
from optiondesk.formatting import format_short
from optiondesk.language import _
from optiondesk.terms.errors import InputError
from optiondesk.terms.term import Array
from optiondesk.terms.ticket import Batch, Single

_KEYS = ("price", "delta", "gamma", "theta", "error_estimate")
_STEPS = 8.0  # time steps per unit of effort, on the coarsest level
_DENSITY = 20.0  # nodes per standard deviation, on the coarsest level
_TOLERANCE = 4e-7  # of the contract's size: refine until the estimate is within it
_USELESS = 3e-4  # likewise: refuse if the estimate stays above it
_BUDGET = 4e6  # node-steps, past which no further level is begun
_STEP_COST = 700  # the fixed cost of a time step, in nodes
_WIDEST = 150.0  # standard deviations between the spots that share a solve
MOST_STEPS = 20_000
MOST_DATES = 5_000


def run(batch: Batch, request: Request) -> Answer:
    if batch.counts["steps"] > MOST_STEPS:
        message = _("A grid takes at most {limit} points. Leave this empty to let it choose.")
        raise InputError(message.format(limit=MOST_STEPS), "steps")
    values = np.empty((len(_KEYS), batch.size))
    ladders = list(_close_ladders(batch))
    for index, (ticket, rows) in enumerate(ladders):
        anchor = request.anchor.row(rows[0]) if request.anchor else None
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


class Levels:
    """The same problem on ever finer grids.

    Each level halves the time step, and divides the spacing by √2. The scheme is second order in
    one and fourth in the other, so that both errors fall fourfold and extrapolate together.
    """

    def __init__(self, ticket: Single, spots: Array, anchor: Single | None = None) -> None:
        for name in ("exercise_times", "dividends"):
            if len(getattr(ticket, name)) > MOST_DATES:
                message = _("A grid takes at most {limit} dates.").format(limit=MOST_DATES)
                raise InputError(message, name)
        self.ticket, self.barrier = ticket, contract.barrier_of(ticket)
        self.periods = model = lay_out(ticket, spots, anchor or ticket, self.barrier)
        if anchor:
            unbumped = lay_out(anchor, spots, anchor, self.barrier)
            model = unbumped if len(unbumped) == len(model) else model
        knocks_in = self.barrier and self.barrier.knocks_in
        self._delivered = lay_out(ticket, spots, anchor or ticket, None) if knocks_in else None
        steps, self._density = _STEPS, _DENSITY
        if points := ticket.counts.get("steps"):  # across the third level's grid
            self._density = points / (4 * DEVIATIONS)
            steps = _STEPS * self._density / _DENSITY
        self._steps = [max(round(steps * period.effort), 1) for period in model]

    def cost(self, level: int) -> float:
        density = self._density * 2 ** (level / 2)
        return sum(
            steps * 2**level * (period.frame.grid(density).size + _STEP_COST)
            for steps, period in zip(self._steps, self.periods, strict=True)
        ) * (2.0 if self._delivered else 1.0)

    def roll(self, level: int, progress: Progress, record: bool = False) -> Rollback:
        """`record` keeps the exercise regions: for a knock-in, those of the option delivered."""
        steps, density = [n * 2**level for n in self._steps], self._density * 2 ** (level / 2)
        rollback = Rollback(self.ticket, self.barrier, stops=[] if record else None)
        if self._delivered:
            rollback.delivered = Rollback(self.ticket, watched=self.barrier)
            rollback.delivered.run(self._delivered, steps, density, portion(progress, 0, 2))
            progress = portion(progress, 1, 2)
        rollback.run(self.periods, steps, density, progress)
        return rollback


def _solved(ticket: Single, spots: Array, anchor: Single | None, progress: Progress) -> Array:
    levels = Levels(ticket, spots, anchor)
    size = _size(ticket, spots)
    chosen = bool(ticket.counts.get("steps"))
    found: list[Array] = []
    error, coarser = np.zeros(spots.size), np.zeros(1)
    while True:
        level = len(found)
        share = portion(progress, 2**level - 1, 2 ** (level + 1))
        waiting, stopped = levels.roll(level, share).today(spots)
        found.append(np.where(stopped, _paid_now(ticket, spots)[0], waiting[0]))
        best, coarser = waiting + (waiting - coarser) / 3, waiting
        if level >= 2:
            error = _error(found) + 2e-9 * size
        if (anchor and level == 1) or (
            level >= 2
            and (chosen or (error <= _TOLERANCE * size).all() or levels.cost(level + 1) > _BUDGET)
        ):
            break
    if not chosen and not (error <= _USELESS * size).all():
        message = _(
            "The grid does not settle on these inputs: its price could be out by {error}. "
            "The usual cause is a vol that is tiny beside the rates."
        )
        raise InputError(message.format(error=format_short(float(error.max()), 2)), "method")
    return np.vstack([_with_theta(ticket, spots, best, stopped > 0, levels), error])


def _size(ticket: Single, spots: Array) -> Array:
    """What errors are measured against."""
    if ticket.payoff == "cash-digital":
        size = np.full(spots.size, 10 * ticket.numbers["amount"])
    elif ticket.payoff == "asset-digital":
        size = 2 * np.maximum(spots, ticket.strike)
    else:
        size = np.maximum(spots, max(ticket.strike, ticket.numbers.get("rebate", 0.0)))
    return size * math.exp(max(-ticket.rate, -ticket.carry_yield, 0.0) * ticket.years)


def _error(prices: list[Array]) -> Array:
    """The last two extrapolations may agree by chance, so the last correction counts too."""
    coarse, middle, fine = prices[-3:]
    change = abs(4 * (fine - middle) - (middle - coarse)) / 3
    return np.asarray(change + 0.05 * abs(fine - middle))


def _with_theta(
    ticket: Single, spots: Array, waiting: Array, stopped: Array, levels: Levels
) -> Array:
    price, delta, gamma = waiting
    price = np.maximum(price, 0.0)
    escrow = contract.escrow_after(ticket, 0.0)
    risky = spots - escrow
    growth = (ticket.rate - ticket.carry_yield) * risky + ticket.rate * escrow
    theta = ticket.rate * price - growth * delta - 0.5 * (ticket.vol * risky) ** 2 * gamma
    values = np.array([price, delta, gamma, theta])
    may_stop = contract.is_american(ticket) or 0.0 in ticket.exercise_times
    if may_stop and not (levels.barrier and levels.barrier.knocks_in):
        now = np.vstack([_paid_now(ticket, spots), np.zeros((2, spots.size))])
        if ticket.exercise == "bermudan":
            stopped = now[0] > price
        values[0] = np.maximum(price, now[0])
        values = np.where(stopped, now, values)
    return values
