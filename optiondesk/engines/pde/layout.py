"""Cut an option's life into periods, and give each its grid and its time steps.

A grid spans only the prices that the spots can reach by the end of its period, so it is as fine
for a dividend an hour away as for an expiry in fifty years. It moves with the forward, which
removes the drift, unless a barrier is within reach: then its edge follows the barrier.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from optiondesk.engines.pde import contract
from optiondesk.engines.pde.contract import Barrier
from optiondesk.engines.pde.grid import Grid
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

DEVIATIONS = 5.6  # from the spots to a grid's edge
_FARTHEST = 24.0  # in log price: no vol makes a move this large matter more than e^−24
_LEAST_DEVIATION = 1e-8  # below it, differences on the grid are mostly rounding
_MOST_CELLS = 400  # in one grid, before it is refined
_SHRINK = 4.0  # a new grid is laid when the time from today has shrunk by this factor
_MOST_SHRINKS = 7
_RUINED = 1e-3  # as a share of a dividend: a price left below this is all but zero


@dataclass(frozen=True)
class Frame:
    """The span of a grid in y = ln(risky price ÷ scale), and where that scale is at each time."""

    low: float
    high: float
    detail: float  # the width in y of the finest feature that matters
    escrow: float  # today's value of the escrowed dividends to come
    barrier: Barrier | None  # if within reach, and then at y = 0

    def scale(self, ticket: Single, time: float) -> float:
        if self.barrier:
            return self.barrier.level - self.escrow * math.exp(ticket.rate * time)
        return math.exp((ticket.rate - ticket.carry_yield) * time)

    def drift(self, ticket: Single, time: float) -> float:
        """Of y."""
        drift = -0.5 * ticket.vol**2
        if self.barrier:
            lag = ticket.rate * (self.barrier.level / self.scale(ticket, time) - 1)
            drift += ticket.rate - ticket.carry_yield + lag
        return drift

    def grid(self, density: float) -> Grid:
        """`density` is nodes per `detail`. The nodes move continuously with the inputs."""
        width = self.high - self.low
        spacing = min(max(self.detail, width / _MOST_CELLS) / density, width / 7, 1.0)
        cells = math.ceil(width / spacing)
        from_top = self.barrier and self.barrier.side > 0
        return Grid(self.high - cells * spacing if from_top else self.low, spacing, cells + 1)


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    frame: Frame
    effort: float  # its share of time steps; 1 for the whole life of a plain option
    graded: bool  # steps crowd its end, from which a boundary sets off like a square root

    def times(self, steps: int) -> list[float]:
        """From its end back to its start."""
        done = np.arange(steps + 1) / steps
        if self.graded:
            # Short last steps keep today's gamma smooth next to the exercise boundary.
            done = done**2 if self.start else done**2 * (2 - done)
        return [*(self.end - (self.end - self.start) * done[:-1]).tolist(), self.start]


def deviation(ticket: Single, time: float) -> float:
    return max(ticket.vol * math.sqrt(time), _LEAST_DEVIATION)


def _reach(ticket: Single, time: float) -> float:
    spread = deviation(ticket, time)
    growth = max(-ticket.rate, -ticket.carry_yield, 0.0) * ticket.years
    return min(DEVIATIONS * spread + 0.5 * spread**2, _FARTHEST + growth) if time else 0.0


def lay_out(ticket: Single, spots: Array, anchor: Single, barrier: Barrier | None) -> list[Period]:
    """Periods from expiry back to today. A bumped ticket gets the layout of its `anchor`."""
    ticket = ticket.replace(vol=anchor.vol)
    paid = contract.dividends_by_date(ticket)
    events = sorted({0.0, *paid, *(t for t in ticket.exercise_times if t < ticket.years)})
    events += [ticket.years] * (events[-1] < ticket.years)
    american = contract.is_american(ticket) and contract.costly_to_hold(anchor)[1] > 0
    bounded = american or contract.barrier_of(ticket) is not None
    openings = _openings(ticket, events) if american else {}
    cuts = {*events, *openings.values(), *(shrinking(anchor, ticket.years) if bounded else ())}

    legs: list[list[tuple[float, float]]] = []  # the periods that share a grid
    for end, start in pairwise(sorted(cuts, reverse=True)):
        if not legs or end in paid or end * _SHRINK <= legs[-1][0][1]:
            legs.append([])
        legs[-1].append((start, end))

    periods: list[Period] = []
    low, high = (
        float(spot) - contract.escrow_after(ticket, 0) for spot in (min(spots), max(spots))
    )
    for leg in reversed(legs):
        start, end = leg[-1][0], leg[0][1]
        if start in paid and contract.drops(ticket):
            low = max(low - paid[start], _RUINED * paid[start])
            high = max(high - paid[start], low * math.exp(2 * _reach(ticket, start) * _RUINED))
        frame, low, high = _frame(ticket, start, end, low, high, barrier)
        gap = min(b - a for a, b in pairwise(events) if b > start and a < end)
        # Dates in quick succession leave kinks, or jumps, that have had no time to spread.
        crowding = (6 if ticket.payoff.name == "vanilla" else 3) * math.sqrt(gap / end)
        crowding = min(max(crowding, 0.15), 1.0)
        # Deviations by which a boundary and the forward part: more steps must follow that.
        drift = frame.drift(ticket, end) if frame.barrier else ticket.rate - ticket.carry_yield
        sweep = abs(drift) * (end - start) / deviation(ticket, end)
        haste = min(max(1.5 * sweep, 1.0), 12.0 if frame.barrier else 3.0 if american else 1.0)
        frame = replace(frame, detail=frame.detail * crowding / math.sqrt(haste))
        for first, last in reversed(leg):
            effort = math.sqrt((last - first) / last) * max((last / ticket.years) ** 0.25, 0.5)
            if ticket.payoff.name != "vanilla":
                effort = max(effort, 0.5)  # the date may leave a full jump to smooth out
            idle = openings.get(last) == first
            graded = (last in events or last in openings.values() or not first) and not idle
            if idle and ticket.payoff.name == "vanilla":
                effort *= 0.6  # no boundary and no kink to follow
            if american and graded:
                effort = max(effort, 0.25)  # one step is too few to follow a boundary's start
            periods.append(Period(first, last, frame, effort * haste, bounded and graded))
    return periods[::-1]


def _frame(
    ticket: Single, start: float, end: float, low: float, high: float, barrier: Barrier | None
) -> tuple[Frame, float, float]:
    """The frame for risky prices that start between `low` and `high`, and their range at `end`."""
    drift = ticket.rate - ticket.carry_yield
    spread = max(_reach(ticket, end) - _reach(ticket, start), 0.0)
    low, high = low * math.exp(-spread), high * math.exp(spread)
    frame = Frame(
        math.log(low) - drift * start,
        math.log(high) - drift * start,
        min(deviation(ticket, end), 1.5),
        contract.escrow_after(ticket, start),
        None,
    )
    growth = math.exp(drift * (end - start))
    if barrier:
        pinned = replace(frame, barrier=barrier)
        before, after = pinned.scale(ticket, start), pinned.scale(ticket, end)
        if barrier.side < 0 and low > before and low * growth > after:
            return frame, low * growth, high * growth
        if min(before, after) < 0.05 * barrier.level:
            message = _(
                "The dividends in escrow are worth about as much as the barrier, or more. "
                "Use the spot-drop dividend model."
            )
            raise InputError(message, "dividend_model")
        moves = (1 / before, growth / after)
        bottom, top = math.log(low * min(moves)), math.log(high * max(moves))
        if barrier.side > 0 and top > 0:
            frame = replace(pinned, low=min(bottom, -_reach(ticket, end)), high=0.0)
        elif barrier.side < 0:
            frame = replace(pinned, low=0.0, high=max(top, _reach(ticket, end)))
    return frame, low * growth, high * growth


def shrinking(ticket: Single, years: float) -> list[float]:
    """Cuts ever nearer today, until diffusion outweighs the rates and a boundary layer is wide."""
    rates = (abs(ticket.rate - ticket.carry_yield) / ticket.vol + ticket.vol / 2) ** 2
    stiffness = (rates + max(abs(ticket.rate), abs(ticket.carry_yield))) * ticket.years
    count = math.ceil(math.log(max(2 * stiffness, 1.0), _SHRINK))
    return [years / _SHRINK**power for power in range(1, min(count, _MOST_SHRINKS) + 1)]


def _openings(ticket: Single, events: list[float]) -> dict[float, float]:
    """For each dividend, the last time before it at which a deep put is exercised.

    There the interest on the strike just matches the dividends, and the boundary falls abruptly.
    """
    found: dict[float, float] = {}
    if ticket.sign > 0 or ticket.rate <= 0 or not ticket.strike:
        return found
    paid, best = contract.dividends_by_date(ticket), 0.0
    for end, start in pairwise(reversed(events)):
        best = max(best, ticket.strike * math.exp(-ticket.rate * end))
        best += paid.get(end, 0.0) * math.exp(-ticket.rate * end)
        time = math.log(ticket.strike / best) / ticket.rate
        if end in paid and start < time < end:
            found[end] = time
    return found
