"""Roll a contract's value back from expiry to today by TR-BDF2, on one level of refinement.

Values are discounted to today throughout, so that the equation has no term in the rate.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from optiondesk.contracts.payoffs import Trigger
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.grid import LogPriceGrid, Operator, operator
from optiondesk.engines.pde.jumps import before_jump
from optiondesk.engines.pde.layout import Frame, Period
from optiondesk.engines.pde.stepping import Implicit, Region
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Mask

LEAST_VOL = 1e-12  # as good as zero, and safe to divide by
_IMPLICIT = 1 - math.sqrt(0.5)  # of a step, in both of its stages
_BDF = 0.5 + math.sqrt(0.5)  # weight of the first stage in the second


@dataclass(frozen=True)
class Worth:
    """A value against the risky price, smooth between its `breaks`."""

    at: Callable[[Array], Array]
    breaks: tuple[float, ...] = ()


@dataclass(frozen=True)
class Stop:
    """The spots between which exercise is best at one time; NaN if there are none."""

    time: float
    low: float
    high: float
    dated: bool  # on a Bermudan date or just before a dividend, rather than between dates


@dataclass
class Rollback:
    ticket: Single
    barrier: Trigger | None = None
    delivered: "Rollback | None" = None  # the option that a knock-in becomes, already rolled back
    watched: Trigger | None = None  # keep what a knock-in at this barrier will need
    stops: list[Stop] | None = None  # filled in if given
    touches: list[float] = field(default_factory=list)  # the value at `watched`, at each solve
    dated: dict[float, Worth] = field(default_factory=dict)  # and just after each date

    def run(
        self, periods: list[Period], steps: list[int], density: float, progress: Progress
    ) -> None:
        ticket = self.ticket
        self._paid, self._jumps = contract.dividends_by_date(ticket), contract.jumps_by_date(ticket)
        self._density = density
        self._at_touch = float(
            contract.knock_out_pay(ticket, self.barrier.level) if self.barrier else 0
        )
        self._american = contract.is_american(ticket) and not self.delivered
        self._dates = set(() if self.delivered else ticket.exercise_times)
        self._touches: Iterator[float] = iter(self.delivered.touches if self.delivered else ())
        self.region: Region | None = None
        for index, (period, count) in enumerate(zip(periods, steps, strict=True)):
            self._now = now = ticket.stretch(0.5 * (period.start + period.end))
            self._costly = contract.costly_during(ticket, now) if self._american else (0.0, 0.0)
            fresh = index == 0 or period.frame is not self.frame
            if fresh or period.end in self._dates:
                # A coarser grid would sample a finer one's sharp features by chance.
                finer = index > 0 and self.frame.detail < 0.45 * period.frame.detail
                worth = self._held(period.end, finer) if index else self._at_expiry()
                if fresh:
                    self.frame: Frame = period.frame
                    self.grid: LogPriceGrid = period.frame.grid(density)
                self._cross(worth, period.end)
            self._march(period.times(count), portion(progress, index, len(periods)))

        if self.stops is not None and 0.0 in self._dates:
            nodes = self.frame.scale(self._now, 0.0) * self.grid.levels
            self._exercisable(self._held(0.0), 0.0, self.frame.escrow, nodes)

    def today(self, spots: Array) -> tuple[Array, Mask]:
        """Rows of price, delta and gamma if the holder waits, and where they exercise."""
        grid, scale = self.grid, self.frame.scale(self._now, 0.0)
        risky = spots - self.frame.escrow
        position = grid.position(risky / scale)
        first, last = np.zeros(spots.size, dtype=np.intp), np.full(spots.size, grid.size - 1)
        stopped = np.zeros(spots.size, dtype=bool)
        if self.region:  # gamma jumps at the boundary, so no polynomial may straddle it
            low, high = self.region
            stopped = (low <= position) & (position <= high)
            above = high - position < position - low
            first[above] = math.ceil(min(high, grid.size - 1))
            last[~above] = math.floor(max(low, 0))
        value, slope, bend = grid.derivatives(self.values, risky / scale, first, last)
        curvature = bend - slope
        rounding = 1e-13 * (abs(value) + abs(slope)) / grid.spacing**2
        curvature[abs(curvature) < rounding] = 0.0
        return np.array([value, slope / risky, curvature / risky**2]), stopped

    def _at_expiry(self) -> Worth:
        ticket = self.ticket
        discount = self._now.discount(ticket.years)
        if self.delivered:
            return Worth(lambda risky: np.full(risky.size, discount * ticket.payoff.paid_untouched))
        kinks = () if math.isnan(ticket.strike) else (ticket.strike,)
        return Worth(lambda risky: discount * ticket.intrinsic(risky), kinks)

    def _held(self, time: float, rough: bool = False) -> Worth:
        grid, values, scale = self.grid, self.values, self.frame.scale(self._now, time)
        breaks = tuple((scale * grid.levels[::2]).tolist()) if rough else ()
        return Worth(lambda risky: grid.interpolate(values, risky / scale), breaks)

    def _cross(self, worth: Worth, time: float) -> None:
        """Put on the grid the value just before `time`, given that just after it."""
        ticket, dividend = self.ticket, self._paid.get(time, 0.0)
        scale = self.frame.scale(self._now, time)
        nodes = scale * self.grid.levels
        drop = dividend if contract.drops(ticket) else 0.0
        escrow = contract.escrow_after(ticket, time) / self._now.discount(time)
        if time in self._dates and time < ticket.years:
            worth = self._exercisable(worth, time, escrow, np.maximum(nodes - drop, 0.0))
        if self.watched:
            self.dated[time] = worth
        jump = self._jumps.get(time, 0.0)
        if self.barrier and (jump or (self.barrier.side < 0 and dividend)):
            worth = self._knocked(worth, self.barrier, time, escrow)
        if drop:
            worth = _before_drop(worth, drop)
        if jump:
            detail = self.frame.detail
            worth = Worth(before_jump(worth.at, worth.breaks, jump, nodes, detail, self._density))
        # A put gains by a dividend, and any vanilla by a jump; but either may bring a knock-out.
        if self._american and (
            (dividend or jump) if self.barrier else dividend and ticket.sign > 0
        ):
            worth = self._exercisable(worth, time, escrow + dividend - drop, nodes)
        self.values: Array = self.grid.project(
            lambda levels: worth.at(scale * levels),
            [point / scale for point in worth.breaks],
            self._operator(time),
        )
        # Far from a barrier, a value stays linear in the forward while the grid stands still.
        edge, inner = (0, 1) if self.barrier and self.barrier.side > 0 else (-1, -2)
        slope = (self.values[edge] - self.values[inner]) / (nodes[edge] - nodes[inner])
        linear = slope * nodes[edge]
        self._far = (self._now.log_growth(time), self.values[edge] - linear, linear / scale)

    def _exercisable(self, held: Worth, time: float, escrow: float, nodes: Array) -> Worth:
        ticket, discount = self.ticket, self._now.discount(time)

        def advantage(risky: Array) -> Array:
            gain = discount * ticket.payoff.payout(risky + escrow)
            return np.asarray(gain - held.at(risky) - 1e-11 * abs(gain))

        excess = advantage(nodes)
        cells = ((excess[1:] > 0) != (excess[:-1] > 0)).nonzero()[0]
        left, right = nodes[cells], nodes[cells + 1]
        run = (right - left) / (excess[cells + 1] - excess[cells])
        crossings = left - run * excess[cells]
        if self.stops is not None:  # a price needs them only roughly, but these are shown
            crossings = (crossings - run * advantage(crossings)).clip(left, right)
            self.stops.append(dated_stop(ticket, time, nodes + escrow, excess, crossings + escrow))
        return Worth(
            lambda risky: np.maximum(held.at(risky), discount * ticket.intrinsic(risky + escrow)),
            (*held.breaks, ticket.strike - escrow, *crossings),
        )

    def _knocked(self, alive: Worth, barrier: Trigger, time: float, escrow: float) -> Worth:
        """A dividend or an event can take the price through a barrier without touching it."""
        ticket, discount = self.ticket, self._now.discount(time)
        beyond = Worth(lambda risky: discount * contract.knock_out_pay(ticket, risky + escrow))
        if self.delivered:
            beyond = self.delivered.dated[time]
        return Worth(
            lambda risky: np.where(
                barrier.reached(risky + escrow), beyond.at(risky), alive.at(risky)
            ),
            (*alive.breaks, *beyond.breaks, barrier.level - escrow),
        )

    def _operator(self, time: float) -> Operator:
        vol = max(self._now.vol, LEAST_VOL)
        return operator(self.grid.spacing, 0.5 * vol**2, self.frame.drift(self._now, vol, time))

    def _march(self, times: list[float], progress: Progress) -> None:
        values, system = self.values, None
        slope: Array | None = None
        # The drift changes within a period only where a barrier's frame follows the escrow.
        steady = None if self.frame.barrier and self.frame.escrow else self._operator(times[0])

        def stage(known: Array, time: float) -> Array:
            nonlocal system
            stencil = steady or self._operator(time)
            if (
                not system
                or stencil is not system.stencil
                or not math.isclose(weight, system.weight)
            ):
                system = Implicit(self.grid, stencil, weight)
            return self._solve(system, known, time)

        for number, (late, early) in enumerate(pairwise(times)):
            progress(number / len(times))
            weight = _IMPLICIT * (late - early)
            if slope is None:  # a fully implicit start, of the same order and as well damped
                known = values + 2 * _BDF * (stage(values, late - weight) - values)
            else:
                known = values + _BDF * (stage(values + weight * slope, late - 2 * weight) - values)
            values = stage(known, early)
            slope = (values - known) / weight if weight else None
            if self.stops is not None and self._american:
                self.stops.append(self._stop(early))
        self.values = values

    def _solve(self, system: Implicit, known: Array, time: float) -> Array:
        ticket, grid, frame = self.ticket, self.grid, self.frame
        discount, scale = self._now.discount(time), frame.scale(self._now, time)
        edges = [known[0], known[-1]]
        touch = next(self._touches, 0.0)
        if frame.barrier:
            if not self.delivered:
                touch = discount * self._at_touch
            if self._american:  # the holder exercises an instant before the knock-out
                touch = max(touch, discount * ticket.sign * (frame.barrier.level - ticket.strike))
            grown, level, slope = self._far
            far = level + slope * scale * math.exp(grown - self._now.log_growth(time))
            edges = [far, touch] if frame.barrier.side > 0 else [touch, far]
        strike = ticket.strike - frame.escrow / discount
        low, high = self._costly
        low, high = (max(low, strike), high) if ticket.sign > 0 else (low, min(high, strike))
        self.region = None
        if low < high:
            gain = grid.levels * (ticket.sign * discount * scale)
            gain -= ticket.sign * discount * strike
            first, last = grid.levels.searchsorted((low / scale, high / scale)).tolist()
            values = system.solve(known, max(edges[0], gain[0]), max(edges[1], gain[-1]))
            self.region = system.exercise(values, gain, first, last - 1)
        else:
            values = system.solve(known, *edges)
        if self.watched:
            level = (self.watched.level - frame.escrow / discount) / scale
            self.touches.append(float(grid.interpolate(values, np.array([level]))[0]))
        return values

    def _stop(self, time: float) -> Stop:
        if self.region is None:
            return Stop(time, math.nan, math.nan, False)
        ends, margin = np.array(self.region), 0.1 * self.grid.size
        # Deep in the money, a boundary at the rim of a free grid is the rim's own doing.
        if not self.frame.barrier and self.ticket.sign < 0 and ends[0] < margin:
            ends[0] = -math.inf
        if not self.frame.barrier and self.ticket.sign > 0 and ends[1] > self.grid.size - margin:
            ends[1] = math.inf
        risky = self.frame.scale(self._now, time) * self.grid.level(ends)
        low, high = risky + self.frame.escrow / self._now.discount(time) * (risky > 0)
        return Stop(time, low, high, False)


def _before_drop(after: Worth, drop: float) -> Worth:
    return Worth(
        lambda risky: after.at(np.maximum(risky - drop, 0.0)),
        (drop, *(point + drop for point in after.breaks)),
    )


def dated_stop(ticket: Single, time: float, spots: Array, excess: Array, ends: Array) -> Stop:
    best = spots[(excess > 0) & (ticket.intrinsic(spots) > 0)]
    if not best.size:
        return Stop(time, math.nan, math.nan, True)
    ends = np.append(ends, ticket.strike)
    low, high = ends[ends <= best[0]].max(initial=0), ends[ends >= best[-1]].min(initial=np.inf)
    return Stop(time, float(low), float(high), True)
