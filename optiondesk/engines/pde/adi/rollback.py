"""Roll a contract's value back from expiry to today, on one grid in variance and price."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.heston import Parameters
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.adi.axes import Prices, interpolate
from optiondesk.engines.pde.adi.layout import HestonMesh, dates, stops_between_dates
from optiondesk.engines.pde.adi.scheme import Scheme
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array


class Rollback:
    """`values` are discounted to today. A knock-in carries along the option that it `delivers`."""

    def __init__(
        self, ticket: Single, mesh: HestonMesh, level: int, delivered: bool = False
    ) -> None:
        self.ticket, self._mesh, self._steps = ticket, mesh, mesh.steps(level)
        levels, self.variances = mesh.prices(level), mesh.variances(level)
        self._barrier = barrier = None if delivered else contract.barrier_of(ticket)
        self._delivers: Rollback | None = None
        if barrier and barrier.knocks_in:
            self._delivers = Rollback(ticket, mesh, level, delivered=True)
            self._touch = int(levels.searchsorted(1.0))
            levels = levels[barrier.side * (levels - 1) <= 0]
        self.prices = Prices(levels)
        share_like = ticket.sign > 0 and ticket.payoff.delivery[0] > 0 and not self._delivers
        self.scheme = Scheme(self.prices, self.variances, Parameters.of(ticket), share_like)
        self._american = contract.is_american(ticket) and not self._delivers
        self._today = self.variances.weights(ticket.numbers["heston_v0"])
        self.earlier: list[tuple[float, Array, Array]] = []  # time, spots and line, of two steps
        self.choices: list[tuple[float, Array, Array]] = []  # time, spots and gain, of each date
        self.escrow = 0.0  # today's value of the escrowed dividends to come
        self._move_to(ticket.years)
        self.values: Array = np.zeros((self.variances.size, levels.size))
        if self._delivers:
            self.values += self.discount * ticket.payoff.paid_untouched
        else:
            self._exercise()

    def run(self, progress: Progress, after_step: Callable[[], None] = lambda: None) -> None:
        periods = list(zip(pairwise(dates(self.ticket)), self._steps, strict=True))
        done, total = 0, sum(self._steps)
        for (start, end), count in reversed(periods):
            self._cross(start)
            # Steps crowd the date, where they damp its kinks and a boundary sets off fastest.
            parts = np.arange(1, count) / count
            for time in [*(end - (end - start) * parts**2 * (2 - parts)).tolist(), start]:
                self.earlier = [*self.earlier[-1:], (self.time, self.spots, self.line())]
                self._step(time, partial(progress, done / total))
                after_step()
                done += 1

    def line(self) -> Array:
        """The values at today's variance."""
        return np.asarray(self._today @ self.values)

    def gain(self) -> Array:
        """From exercise, at each price."""
        return self.discount * self.ticket.payoff.payout(self.spots)

    def choose(self) -> None:
        """Offer exercise on a date."""
        self.choices.append((self.time, self.spots, self.gain() - self.line()))
        self._exercise()

    def _move_to(self, time: float) -> None:
        self.time, self.discount = time, contract.discount(self.ticket, time)
        self.risky = self._mesh.scale(self.ticket, time, self.escrow) * self.prices.levels
        self.spots = self.risky + self.escrow / self.discount

    def _exercise(self) -> None:
        """Take the better of holding and exercising."""
        test = excess = self.gain() - self.values
        if self.ticket.payoff.digital:
            test, excess = self.ticket.sign * (self.spots - self.ticket.strike), excess.clip(0)
        self.values = self.values + self.prices.where_positive(test, excess)

    def _cross(self, start: float) -> None:
        """From just after a date to just before it, in the period that began at `start`."""
        ticket, time, barrier = self.ticket, self.time, self._barrier
        if time in ticket.exercise_times and time < ticket.years and not self._delivers:
            self.choose()
        after = partial(interpolate, self.spots, self.values)
        self.escrow = contract.escrow_after(ticket, start)
        self._move_to(time)
        if dividend := contract.dividends_by_date(ticket).get(time):
            # It can take the price down through a barrier, or to nothing.
            floor = barrier.level if barrier and barrier.side < 0 else 0.0
            landing = self.spots - dividend
            beyond = self._knocked(landing.clip(0)) if floor else after(np.zeros(1))
            self.values = beyond + self.prices.where_positive(
                landing - floor, after(landing) - beyond
            )
            self.scheme.restart()
            if self._american and (ticket.sign > 0 or barrier):  # a put gains by the dividend
                self.choose()
        if self._delivers:
            self._delivers._cross(start)

    def _knocked(self, spots: Array) -> Array:
        if self._delivers:
            return interpolate(self._delivers.spots, self._delivers.values, spots)
        return self.discount * contract.knock_out_pay(self.ticket, spots)

    def _step(self, time: float, poll: Callable[[], None]) -> None:
        ticket, years = self.ticket, self.time - time
        drift = self._mesh.drift(ticket, time, self.time, self.escrow)
        self._move_to(time)
        edge = floor = None
        if self._barrier:
            column = -1 if self._barrier.side > 0 else 0
            if self._delivers:
                self._delivers._step(time, poll)
                touch = self._delivers.values[:, self._touch]
            else:
                touch = self._knocked(self.spots[column])
                if self._american:  # the holder exercises an instant before the knock-out
                    touch = np.maximum(touch, self.gain()[column])
            edge = column, touch
        if self._american and stops_between_dates(ticket):
            gain, (low, high) = self.gain(), contract.costly_to_hold(ticket)
            stoppable = (gain > 0) & (low <= self.risky) & (self.risky <= high)
            floor = np.where(stoppable, gain, -np.inf)
        self.values = self.scheme.step(self.values, years, drift, edge, floor, poll)
