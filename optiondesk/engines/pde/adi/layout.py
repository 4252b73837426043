"""Where the nodes and the time steps of a Heston grid go, at each level of refinement."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import exprel

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.engines.heston import Parameters
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.adi.axes import Focus, Variances, focused
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array

_PRICE_STEP, _VARIANCE_STEP = 0.3, 0.35  # on the coarsest level, in each axis's even measure
_TIME_STEPS = 10  # on the coarsest level, for a life with no dates
_FARTHEST = 16.0  # in log price: no move this large matters more than e^−16
_RUINED = 1e-2  # as a share of spot: no nodes are spent on what dividends leave below this
USUAL_POINTS = 200  # in price, on the third level of a plain contract


def deviation(ticket: Ticket[Any], years: Any) -> Any:
    """Of the log price, at the variance expected on average."""
    return np.sqrt(Parameters.of(ticket).mean_variance(years) * years)


def wildness(ticket: Ticket[Any], years: Any) -> Any:
    """About the standard deviation of the total variance, over its mean.

    Above 1, the price's density is a narrow peak with long tails.
    """
    _v0, kappa, _theta, xi, _rho = Parameters.of(ticket)
    return xi * years / (math.sqrt(3) + kappa * years) / deviation(ticket, years)


def peak_width(ticket: Ticket[Any], years: Any) -> Any:
    """Of the log price's density."""
    return deviation(ticket, years) / np.hypot(1, wildness(ticket, years))


def dates(ticket: Single) -> list[float]:
    """Today, the expiry, and all between on which something happens.

    Steps take the curves' mean drift, but theta is read from those before the first knot.
    """
    early = (time for time in ticket.exercise_times if time < ticket.years)
    return sorted(
        {0.0, *contract.dividends_by_date(ticket), *early, *ticket.knots[:1], ticket.years}
    )


def stops_between_dates(ticket: Single) -> bool:
    return contract.is_american(ticket) and contract.costly_to_hold(ticket)[1] > 0


@dataclass(frozen=True)
class HestonMesh:
    """Each level halves the time step and the spacing in price. Bumps share their anchor's."""

    ticket: Single
    spots: Array

    @cached_property
    def fineness(self) -> float:
        return (self.ticket.counts.get("steps") or USUAL_POINTS) / USUAL_POINTS

    @cached_property
    def still(self) -> bool:
        """Nodes move with the forward, which removes the drift, unless a boundary needs them."""
        return bool(contract.barrier_of(self.ticket)) or stops_between_dates(self.ticket)

    def scale(self, ticket: Single, time: float, escrow: float) -> float:
        """The risky price at the level 1. `escrow` is valued today."""
        if barrier := contract.barrier_of(self.ticket):
            return float(barrier.level - escrow / contract.discount(ticket, time))
        return 1.0 if self.still else math.exp(contract.log_growth(ticket, time))

    def drift(self, ticket: Single, start: float, end: float, escrow: float) -> float:
        """Of the price against `scale`, over one step."""
        if not self.still:
            return 0.0
        first, last = ticket.stretch(start + SAME_TIME), ticket.stretch(end)
        drift, middle = last.drift, 0.5 * (start + end)
        if first.end < end:
            drift = (last.log_growth(end) - first.log_growth(start)) / (end - start)
        if barrier := contract.barrier_of(self.ticket):
            lag = barrier.level / self.scale(ticket, middle, escrow) - 1
            drift += ticket.stretch(middle).rate * lag
        return drift

    def prices(self, level: int) -> Array:
        """In units of `scale`. They pass a barrier only for the option that it delivers."""
        ticket, years = self.ticket, self.ticket.years
        barrier, escrow = contract.barrier_of(ticket), contract.escrow_after(ticket, 0.0)
        first, last = self.scale(ticket, 0.0, escrow), self.scale(ticket, years, 0.0)
        spots = np.array([self.spots.min(), self.spots.max()])
        today = np.log((spots - escrow) / first)
        forwards = np.log(
            np.maximum(spots - ticket.dividend_value, _RUINED * (spots - escrow)) / last
        )
        forwards += (ticket.rate - ticket.carry_yield) * years
        origin = 0.0 if barrier else today.mean()
        today, forwards = today - origin, forwards - origin
        low, high = min(today[0], forwards[0]), max(today[1], forwards[1])

        width = 0.7 * min(peak_width(ticket, years), 1.0)
        near = min(max(0.7 * peak_width(ticket, dates(ticket)[1]), 0.05 * width), width)

        def across(low: float, high: float, width: float) -> Focus:
            wider = math.hypot(width, (high - low) / 2)
            return Focus((low + high) / 2, wider, 0.5 * min(wider / width, 6) ** 0.75)

        foci = [across(today[0], today[1], near), across(low, high, width)]
        if not math.isnan(ticket.strike):
            foci.append(Focus(math.log(ticket.strike / last) - origin, width, 1.0))
        spread = deviation(ticket, years) * (1 + wildness(ticket, years))
        reach = min(6 * spread + spread**2 / 2, _FARTHEST)
        low, high = low - reach, high + reach
        if barrier:
            foci.append(Focus(0.0, 0.15 * width, 0.7))
            low, high = min(low, -reach), max(high, reach)
            if not barrier.knocks_in:
                low, high = (low, 0.0) if barrier.side > 0 else (0.0, high)
        return np.exp(origin + focused(foci, low, high, _PRICE_STEP / self.fineness, 2**level))

    def variances(self, level: int) -> Variances:
        """From zero to far in the tail, with today's on a node unless it is next to zero."""
        years = self.ticket.years
        v0, kappa, theta, xi, _rho = Parameters.of(self.ticket)
        spread = 0.5 * xi * math.sqrt(years * exprel(-kappa * years))  # of √v
        top = (1.3 * math.sqrt(max(v0, theta)) + 5 * spread) ** 2
        usual = deviation(self.ticket, years) ** 2 / years
        unit = 0.4 * usual / math.hypot(1, wildness(self.ticket, years)) ** 0.5
        # These differences are of higher order, so that their error falls as fast with fewer nodes.
        step = _VARIANCE_STEP / (self.fineness * 2**level) ** (2 / 3)
        if (today := math.asinh(v0 / unit)) > step:
            nodes = round(today / step)  # the unit gives way, so that the levels keep their ratio
            unit = v0 / math.sinh(nodes * step)
        return Variances(unit, step, max(math.ceil(math.asinh(top / unit) / step), 5) + 1)

    def steps(self, level: int) -> list[int]:
        """For each period between dates, from today on."""
        efforts = (
            math.sqrt((end - start) / end) * max((end / self.ticket.years) ** 0.25, 0.5)
            for start, end in pairwise(dates(self.ticket))
        )
        return [math.ceil(_TIME_STEPS * self.fineness * effort) * 2**level for effort in efforts]

    def cost(self, level: int) -> float:
        """In node-steps."""
        barrier = contract.barrier_of(self.ticket)
        nodes = self.prices(level).size * self.variances(level).size
        return nodes * sum(self.steps(level)) * (1.5 if barrier and barrier.knocks_in else 1)
