"""From a driftless path to the quoted prices of one contract."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.simulation.processes import Shocks
from optiondesk.engines.simulation.timeline import Timeline, drops
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array


@dataclass(frozen=True)
class Paths:
    """A block of one contract's paths, in arrays of [node, path]."""

    ticket: Single
    timeline: Timeline
    shocks: Shocks
    spare: Array | None = None  # a normal draw a step, for what happens between nodes
    elapsed: float = 0.0  # years by which a copy for theta has aged, with spot standing still
    start: Any = 1.0  # multiplies today's price, path by path

    @cached_property
    def escrow(self) -> Array:
        if drops(self.ticket) or not self.ticket.dividends:
            return np.zeros((self.timeline.times.size, 1))
        return self.timeline.to_come(self.ticket)[:, None]

    @cached_property
    def growth(self) -> Array:
        return np.exp(self.ticket.log_growth(self.timeline.times))[:, None]  # type: ignore[no-any-return]

    @cached_property
    def interest(self) -> Array:
        """∫r to each node."""
        return np.asarray(self.ticket.interest(self.timeline.times))

    @property
    def bridge_variance(self) -> Array:
        """Of each step. A price that gaps passes through none between its two ends."""
        variance, gaps = self.shocks.step_variance, self.timeline.before[:-1, None]
        return np.where(gaps, 0.0, variance) if self.ticket.events else variance

    def towards(self, variance: Array, first: Array, last: Array) -> Array:
        """Each step's variance on the way to a level at these distances in log price from its ends.

        A local vol is read midway from each end to the level.
        """
        if self.shocks.tilt is None:
            return variance
        return np.asarray(
            variance * np.exp((self.shocks.tilt * (3 * first - last) / 4).clip(-1, 1))
        )

    @cached_property
    def risky(self) -> Array:
        """The part of the price to which the vol applies."""
        ticket, martingale = self.ticket, self.shocks.martingale
        today = (ticket.spot - self.escrow[0]) * self.start
        if ticket.model == "bachelier":  # the vol is that of the forward to expiry
            return np.asarray(
                self.growth * (today + ticket.vol * (martingale - 1) / self.growth[-1])
            )
        if not drops(ticket):
            return np.asarray(martingale * (today * self.growth))
        grown = martingale * self.growth
        held = np.broadcast_to(today, grown.shape).copy()
        cash = -np.diff(self.timeline.to_come(ticket, discounted=False))
        paying = np.flatnonzero(self.timeline.before)
        if paying.size:
            paid = np.cumsum(cash[paying, None] / np.maximum(grown[paying + 1], 1e-300), axis=0)
            held[paying[0] + 1 :] -= paid[np.cumsum(self.timeline.before)[paying[0] : -1] - 1]
        return np.asarray(np.maximum(held, 0.0) * grown)

    @cached_property
    def spots(self) -> Array:
        return self.risky + self.escrow if self.ticket.dividends else self.risky


def deviation(ticket: Ticket[Any]) -> Any:
    """σ√T, or what stands for it where the vol is random or the price jumps."""
    return dynamics(ticket.model).typical_vol(ticket) * np.sqrt(ticket.years)


def typical_move(ticket: Ticket[Any]) -> Any:
    """Of the spot by expiry, in price units."""
    if ticket.model == "bachelier":
        return deviation(ticket) * np.exp((ticket.carry_yield - ticket.rate) * ticket.years)
    return np.minimum(deviation(ticket), 1.0) * ticket.risky_spot
