"""Cut an option's life into periods, and give each its grid and its time steps.

A grid spans only the prices that the spots can reach by the end of its period, so it is as fine
for a dividend an hour away as for an expiry in fifty years. It moves with the forward, which
removes the drift, unless a barrier is within reach: then its edge follows the barrier.
No period straddles a knot of the curves, so the equation's coefficients are constant within each.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from optiondesk.contracts.payoffs import SAME_TIME, Trigger
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.grid import LogPriceGrid
from optiondesk.engines.term_structure import Stretch
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

DEVIATIONS = 5.6  # from the spots to a grid's edge
_FARTHEST = 24.0  # in log price: no vol makes a move this large matter more than e^−24
_LEAST_DEVIATION = 1e-8  # below it, differences on the grid are mostly rounding
_LEAST_SHARE = 1e-4  # of the mean variance, that a grid spans where the curves give none
_EVEN = np.linspace(0.0, 1.0, 257)
_MOST_CELLS = 400  # in one grid, before it is refined
_SHRINK = 4.0  # a new grid is laid when the time from today has shrunk by this factor
_MOST_SHRINKS = 7
_SHARP = 0.15  # a relative change in a forward rate or variance that a boundary feels as a date
_CLOSING_EFFORT = 0.9  # the least for an American between its last ex-date and expiry
_RUINED = 1e-3  # as a share of a dividend: a price left below this is all but zero


@dataclass(frozen=True)
class Frame:
    """The span of a grid in y = ln(risky price ÷ scale), and where that scale is at each time."""

    low: float
    high: float
    detail: float  # the width in y of the finest feature that matters
    escrow: float  # today's value of the escrowed dividends to come
    barrier: Trigger | None  # if within reach, and then at y = 0

    def scale(self, stretch: Stretch, time: float) -> float:
        if self.barrier:
            return float(self.barrier.level - self.escrow / stretch.discount(time))
        return math.exp(stretch.log_growth(time))

    def drift(self, stretch: Stretch, vol: float, time: float) -> float:
        """Of y."""
        drift = -0.5 * vol**2
        if self.barrier:
            lag = stretch.rate * (self.barrier.level / self.scale(stretch, time) - 1)
            drift += stretch.drift + lag
        return drift

    def grid(self, density: float) -> LogPriceGrid:
        """`density` is nodes per `detail`. The nodes move continuously with the inputs."""
        width = self.high - self.low
        spacing = min(max(self.detail, width / _MOST_CELLS) / density, width / 7, 1.0)
        cells = math.ceil(width / spacing)
        from_top = self.barrier and self.barrier.side > 0
        return LogPriceGrid(
            self.high - cells * spacing if from_top else self.low, spacing, cells + 1
        )


@dataclass(frozen=True)
class Period:
    start: float
    end: float
    frame: Frame
    effort: float  # its share of time steps; 1 for the whole life of a plain option
    graded: bool  # steps crowd its end, from which a boundary sets off like a square root
    to_today: bool  # it is, or was cut from, the period that starts today
    part: tuple[float, float] = (0.0, 1.0)  # its share of that one's steps, counted from the end

    def times(self, steps: int) -> list[float]:
        """From its end back to its start."""
        first, last = self.part
        done = self._elapsed(first + (last - first) * np.arange(steps + 1) / steps)
        done = (done[:-1] - done[0]) / (done[-1] - done[0])
        return [*(self.end - (self.end - self.start) * done).tolist(), self.start]

    def cut_at_knots(self, ticket: Single, knots: list[float]) -> Iterator["Period"]:
        """From its start on. Steps are shared out by the mean of time and variance."""
        inner = [t for t in knots if self.start + SAME_TIME < t < self.end - SAME_TIME]
        if not inner:
            yield self
            return
        times = np.array([self.start, *inner, self.end])
        variances = np.array([_diffusion(ticket, time) for time in times.tolist()])
        left = sum((x[-1] - x) / (x[-1] - x[0]) for x in (times, variances) if x[-1] > x[0])
        marks = np.interp(left / np.max(left), self._elapsed(_EVEN), _EVEN).tolist()
        for (start, end), (last, first) in zip(
            pairwise(times.tolist()), pairwise(marks), strict=True
        ):
            effort = self.effort * (last - first)
            yield replace(self, start=start, end=end, effort=effort, part=(first, last))

    def _elapsed(self, steps: Array) -> Array:
        """The share of the time that this share of the steps covers."""
        if not self.graded:
            return steps
        # Short last steps keep today's gamma smooth next to the exercise boundary.
        return steps**2 * (2 - steps) if self.to_today else steps**2


def _diffusion(ticket: Single, time: float) -> float:
    return ticket.stretch(time).variance(time)


def deviation(ticket: Single, time: float) -> float:
    """Of the log price just before `time`, and so before any event on it."""
    variance = _diffusion(ticket, time)
    if ticket.curves:
        variance += sum(move**2 for when, move in ticket.events if when < time)
        variance = max(variance, _LEAST_SHARE * ticket.pricing_vol**2 * time)
    return max(math.sqrt(variance), _LEAST_DEVIATION)


def is_demanding(ticket: Single) -> bool:
    """Whether its tolerance is so fine that the tails which a grid cuts off would matter."""
    return bool(ticket.tolerance(math.inf) < 1e-7 * max(ticket.spot, ticket.strike))


def _reach(ticket: Single, time: float, jump: float = 0.0) -> float:
    spread = math.sqrt(deviation(ticket, time) ** 2 + jump)
    growth = max(-ticket.rate, -ticket.carry_yield, 0.0) * ticket.years
    deviations = DEVIATIONS + 0.6 * is_demanding(ticket)
    return min(deviations * spread + 0.5 * spread**2, _FARTHEST + growth) if time else 0.0


def lay_out(ticket: Single, spots: Array, anchor: Single, barrier: Trigger | None) -> list[Period]:
    """Periods from expiry back to today. A bumped ticket gets the layout of its `anchor`."""
    knots = ticket.knots
    if ticket is not anchor:
        curves = ticket.curves and anchor.curves and replace(ticket.curves, vols=anchor.curves.vols)
        ticket = ticket.replace(vol=anchor.vol, curves=curves)
    paid, jumps = contract.dividends_by_date(ticket), contract.jumps_by_date(ticket)
    dates = sorted({0.0, *paid, *jumps, *(t for t in ticket.exercise_times if t < ticket.years)})
    dates += [ticket.years] * (dates[-1] < ticket.years)
    american = contract.is_american(ticket) and contract.costly_to_hold(anchor)[1] > 0
    bounded, plain = american or contract.barrier_of(ticket) is not None, ticket.payoff.plain
    # An opening that came or went with a bump would make the price jump.
    same_dates = ticket.years == anchor.years
    openings = _openings(anchor if same_dates else ticket, dates) if american else {}
    restarts = {*dates, *openings.values(), *(_sharp_knots(anchor, knots) if american else ())}
    cuts = {*restarts, *(shrinking(anchor, ticket.years) if bounded else ())}

    legs: list[list[tuple[float, float]]] = []  # the periods that share a grid
    for end, start in pairwise(sorted(cuts, reverse=True)):
        if not legs or end in paid or end in jumps or end * _SHRINK <= legs[-1][0][1]:
            legs.append([])
        legs[-1].append((start, end))

    periods: list[Period] = []
    low, high = (
        float(spot) - contract.escrow_after(ticket, 0) for spot in (min(spots), max(spots))
    )
    for leg in reversed(legs):
        start, end = leg[-1][0], leg[0][1]
        reached = _reach(ticket, start, jumps.get(start, 0.0))
        if start in jumps:
            leap = math.exp(reached - _reach(ticket, start))
            low, high = low / leap, high * leap
        if start in paid and contract.drops(ticket):
            low = max(low - paid[start], _RUINED * paid[start])
            high = max(high - paid[start], low * math.exp(2 * reached * _RUINED))
        spread = math.exp(max(_reach(ticket, end) - reached, 0.0))
        frame, low, high = _frame(ticket, start, end, low / spread, high * spread, barrier)
        # Dates in quick succession leave kinks, or jumps, that have had no time to spread.
        gap = min(b - a for a, b in pairwise(dates) if b > start and a < end)
        crowding = min(max((6 if plain else 3) * math.sqrt(gap / end), 0.15), 1.0)
        # Deviations by which a boundary and the forward part: more steps must follow that.
        sweep = _travel(ticket, frame, start, end) / deviation(ticket, end)
        haste = min(max(1.5 * sweep, 1.0), 12.0 if frame.barrier else 3.0 if american else 1.0)
        # A boundary sets off from the strike as sharply in a short last period as in a long one.
        closing = american and bool(paid) and end == ticket.years and end not in paid
        if closing:
            share = math.sqrt((end - dates[-2]) / end)
            crowding = min(crowding, max(share / _CLOSING_EFFORT, 0.15))
        frame = replace(frame, detail=frame.detail * crowding / math.sqrt(haste))
        for first, last in reversed(leg):
            effort = math.sqrt((last - first) / last) * max((last / ticket.years) ** 0.25, 0.5)
            if not plain:
                effort = max(effort, 0.5)  # the date may leave a full jump to smooth out
            idle = openings.get(last) == first
            graded = (last in restarts or not first) and not idle
            if idle and plain:
                effort *= 0.6  # no boundary and no kink to follow
            if american and graded:
                effort = max(effort, 0.25)  # one step is too few to follow a boundary's start
            if closing and last == end:
                effort = max(effort, _CLOSING_EFFORT)
            whole = Period(first, last, frame, effort * haste, bounded and graded, not first)
            periods += whole.cut_at_knots(ticket, knots)
    return periods[::-1]


def _within(ticket: Single, start: float, end: float) -> Iterator[tuple[Stretch, float, float]]:
    """The stretches that overlap this time, each with the overlap's start and end."""
    for one in ticket.stretches:
        if one.start < end and one.end > start:
            yield one, max(one.start, start), min(one.end, end)


def _travel(ticket: Single, frame: Frame, start: float, end: float) -> float:
    """How far the forward moves in log price, against the barrier if the frame follows one."""
    return sum(
        abs(frame.drift(one, one.vol, last) if frame.barrier else one.drift) * (last - first)
        for one, first, last in _within(ticket, start, end)
    )


def _frame(
    ticket: Single, start: float, end: float, low: float, high: float, barrier: Trigger | None
) -> tuple[Frame, float, float]:
    """The frame that spans `low` to `high` at `start`, and where that range is at `end`."""
    grown = contract.log_growth(ticket, start)
    frame = Frame(
        math.log(low) - grown,
        math.log(high) - grown,
        min(deviation(ticket, end), 1.5),
        contract.escrow_after(ticket, start),
        None,
    )
    growth = math.exp(contract.log_growth(ticket, end) - grown)
    if barrier:
        pinned = replace(frame, barrier=barrier)
        turns = [(one, time) for one, *ends in _within(ticket, start, end) for time in ends]
        path = [(math.exp(one.log_growth(t) - grown), pinned.scale(one, t)) for one, t in turns]
        if barrier.side < 0 and all(low * forward > scale for forward, scale in path):
            return frame, low * growth, high * growth
        if min(scale for _forward, scale in path) < 0.05 * barrier.level:
            message = _(
                "The dividends in escrow are worth about as much as the barrier, or more. "
                "Use the spot-drop dividend model."
            )
            raise InputError(message, "dividend_model")
        moves = [forward / scale for forward, scale in path]
        bottom, top = math.log(low * min(moves)), math.log(high * max(moves))
        if barrier.side > 0 and top > 0:
            frame = replace(pinned, low=min(bottom, -_reach(ticket, end)), high=0.0)
        elif barrier.side < 0:
            frame = replace(pinned, low=0.0, high=max(top, _reach(ticket, end)))
    return frame, low * growth, high * growth


def shrinking(ticket: Single, years: float) -> list[float]:
    """Cuts ever nearer today, until diffusion outweighs the rates and a boundary layer is wide."""
    vol = ticket.pricing_vol
    rates = (abs(ticket.rate - ticket.carry_yield) / vol + vol / 2) ** 2
    stiffness = (rates + max(abs(ticket.rate), abs(ticket.carry_yield))) * ticket.years
    count = math.ceil(math.log(max(2 * stiffness, 1.0), _SHRINK))
    return [years / _SHRINK**power for power in range(1, min(count, _MOST_SHRINKS) + 1)]


def _sharp_knots(anchor: Single, knots: list[float]) -> Iterator[float]:
    """Those at which the forwards change enough to set an exercise boundary off afresh."""
    for (early, late), time in zip(pairwise(anchor.stretches), knots, strict=False):
        rates = abs(late.rate - early.rate) + abs(late.carry_yield - early.carry_yield)
        size = max(abs(one.rate) + abs(one.carry_yield) for one in (early, late))
        if rates > _SHARP * size or abs(late.vol - early.vol) > 0.5 * _SHARP * late.vol:
            yield time


def _openings(ticket: Single, dates: list[float]) -> dict[float, float]:
    """For each dividend, the last time before it at which a deep put is exercised.

    There the interest on the strike just matches the dividends, and the boundary falls abruptly.
    """
    found: dict[float, float] = {}
    if ticket.sign > 0 or not ticket.strike or not ticket.dividends:
        return found
    paid, best = contract.dividends_by_date(ticket), 0.0
    for end, start in pairwise(reversed(dates)):
        discount = contract.discount(ticket, end)
        best = max(best, ticket.strike * discount) + paid.get(end, 0.0) * discount
        for one, first, last in _within(ticket, start, end):
            if end in paid and one.rate > 0:
                time = one.start + (math.log(ticket.strike / best) - one.interest) / one.rate
                if first < time < last:
                    found[end] = time
    return found
