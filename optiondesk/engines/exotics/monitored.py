"""Barriers that are watched on listed dates, and double barriers on curves, by repeated quadrature.

The value is carried back from each date to the one before by integrating it against the density of
the step between them (Andricopoulos, Widdicks, Duck and Newton 2003). Panels end on the barriers,
so every integrand is smooth. Between dates the density is normal, or that of `reflection` if the
barriers are watched all the while. A knock-in is its claim less a knock-out.

Levels are logarithms of the risky price over that of the first spot. Values are present values.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.contracts.payoffs.barriers import KNOCKS, Knock
from optiondesk.engines.engine import Answer, Engine, Progress, Request, portion
from optiondesk.engines.exotics.barrier import free_claim, with_breaches
from optiondesk.engines.exotics.closed_form import LEAST_DEVIATION, deviation_to, values_from
from optiondesk.engines.exotics.panels import DEVIATIONS, Panels, convolve, integrate, normal_kernel
from optiondesk.engines.exotics.reflection import Walk
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_

_ORDER, _CHECK_ORDER = 13, 11  # nodes in a panel, for the price and for its error estimate
_PANEL = 4.0  # a panel's width, in deviations of a step
_WIDEST_PANEL = 3.0  # in log price, so that the price itself stays smooth across one
_FINEST = 250.0  # the most that the life's deviation may be, in those of its shortest step
_LADDER = 30.0  # deviations of the life between the spots that share a solve
_ROUNDING = 1e-12  # of the contract's size
_AROUND_STRIKE = np.array([-8.0, -4.0, -2.0, 0.0, 2.0, 4.0, 8.0])  # deviations left to expiry


@dataclass(frozen=True)
class _Steps:
    """From today to each date in turn. A step of no time is an event's jump."""

    times: Array  # today first
    variances: Array  # from today
    growths: Array  # of the forward from today, as logarithms
    watched: Mask  # for each step, whether the barriers count all the way through it

    @classmethod
    def of(cls, ticket: Single) -> "_Steps":
        payoff = ticket.payoff_as(Knock)
        dates = [*ticket.knots, ticket.years] if payoff.watched else payoff.coming_times
        times = np.unique(np.minimum([0.0, *dates], ticket.years))
        times = np.delete(times, 1 + np.flatnonzero(np.diff(times[1:]) <= SAME_TIME))
        variances = ticket.variance(times) + 0 * times
        if payoff.watched:
            jumps = np.flatnonzero(np.diff(ticket.event_variance(times) + 0 * times)) + 1
            before = ticket.diffusion(times[jumps]) + ticket.event_variance(times[jumps - 1])
            variances, times = (
                np.insert(variances, jumps, before),
                np.insert(times, jumps, times[jumps]),
            )
        return cls(
            times, variances, ticket.log_growth(times), payoff.watched & (np.diff(times) > 0)
        )

    @cached_property
    def deviations(self) -> Array:
        return np.asarray(np.sqrt(np.diff(self.variances).clip(LEAST_DEVIATION**2)))

    @cached_property
    def means(self) -> Array:
        return np.asarray(np.diff(self.growths - 0.5 * self.variances))

    @cached_property
    def details(self) -> Array:
        """The finest feature of each step's density. Drift steepens it by a watched barrier."""
        steepness = self.watched * abs(self.means) / self.deviations
        return np.asarray(self.deviations / (1 + 0.5 * steepness))


@dataclass(frozen=True)
class _KnockOut:
    """One contract at a ladder of spots. Of a knock-in, the part that a touch takes away."""

    ticket: Single
    risky: Array  # today's spots, less the dividends in escrow
    order: int

    def profile(self, progress: Progress) -> Array:
        steps, last = self._steps, self._steps.watched.size
        starts = np.log(self.risky / self.risky[0])
        if not last:
            return self._claim(0, starts)
        panels = self._panels(last, starts)
        values = self._claim(last, panels.nodes)[0]
        for date in range(last - 1, 0, -1):
            progress(1 - date / last)
            onto = self._panels(date, starts)
            alike = onto.width == panels.width > 0 and onto.size and panels.size
            if alike and not steps.watched[date]:
                rebate = self._rebates[date + 1]
                step = steps.means[date], steps.deviations[date]
                values = rebate + convolve(panels, values - rebate, onto, *step)
            else:
                waiting = partial(_at, progress, 1 - date / last)
                values = self._step_back(date, panels, values, onto.nodes, waiting)[0]
            panels = onto
        value, slope, bend = self._step_back(0, panels, values, starts, partial(_at, progress, 1.0))
        return np.array([value, slope, bend - slope])

    @cached_property
    def _steps(self) -> _Steps:
        return _Steps.of(self.ticket)

    @cached_property
    def _rebates(self) -> Array:
        """What a knock-out on each date is worth today."""
        discounts = np.exp(-self.ticket.interest(self._steps.times))
        return np.asarray(self.ticket.payoff.paid_at_touch * discounts)

    @cached_property
    def _corridors(self) -> list[list[float]]:
        """The levels between which it lives on each date."""
        ticket, times = self.ticket, self._steps.times
        escrow = sum(
            cash * np.exp(ticket.interest(times) - ticket.interest(date)) * (date > times)
            for date, cash in ticket.dividends
        )
        ends = np.outer(np.ones(times.size), [-np.inf, np.inf])
        for level, side in ticket.payoff_as(Knock).barriers:
            ends[:, int(side > 0)] = np.log(np.maximum((level - escrow) / self.risky[0], 1e-100))
        return ends.tolist()

    @cached_property
    def _widths(self) -> list[float]:
        """The widest panel on each date after today. The inner dates share one."""
        details = self._steps.details
        widths = np.full(details.size, details[1:].min(initial=np.inf))
        widths[-1] = details[-1]
        # Gamma is the integral against the first step's second derivative, which is rougher.
        widths[0] = min(0.5 * details[0], details[:2].min())
        return np.minimum(_PANEL * widths, _WIDEST_PANEL).tolist()  # type: ignore[no-any-return]

    def _panels(self, date: int, starts: Array) -> Panels:
        """Over the levels at which it lives on that date, as far as the spots can reach."""
        (low, high), width = self._corridors[date], self._widths[date - 1]
        if low >= high:
            return Panels(np.empty(0), self.order)
        origin, least, most = (low, 0, math.inf) if low > -math.inf else (high, -math.inf, 0)
        if math.isfinite(high - low):
            most = math.ceil((high - low) / width)
            width = (high - low) / most
        variance = float(self._steps.variances[date])
        centre = (float(self._steps.growths[date]) - origin) / width
        reach = (DEVIATIONS * math.sqrt(variance) + 0.5 * variance) / width
        if date == 1:  # it may be so near that each spot reaches only a few narrow panels
            around = np.arange(-math.ceil(reach), math.ceil(reach) + 2)
            own = np.unique(np.floor(centre + starts / width))
            places = np.unique((own[:, None] + around).clip(least, most))
        else:
            first = max(math.floor(centre - reach + starts[0] / width), least)
            last = min(math.ceil(centre + reach + starts[-1] / width), most)
            places = np.arange(float(first), last + 1)
        edges = origin + width * places
        if date < len(self._widths) or not self.ticket.payoff.delivery[0] or not edges.size:
            return Panels(edges, self.order, width * (date > 1))
        growth, deviation = self._left(date)
        kink = np.log(self.ticket.strike / self.risky[0]) - growth + deviation * _AROUND_STRIKE
        return Panels(np.union1d(edges, kink.clip(edges[0], edges[-1])), self.order)

    def _left(self, date: int) -> tuple[float, float]:
        """The forward's log growth and the deviation, from a date to expiry."""
        ticket, steps = self.ticket, self._steps
        variance = max(ticket.variance(ticket.years) - steps.variances[date], LEAST_DEVIATION**2)
        return ticket.log_growth(ticket.years) - steps.growths[date], math.sqrt(variance)

    def _claim(self, date: int, levels: Array) -> Array:
        """The profile on the last date of what is paid at expiry."""
        ticket, (growth, deviation) = self.ticket, self._left(date)
        discount = math.exp(-ticket.rate * ticket.years)
        risky = self.risky[0] * np.exp(levels) if date else self.risky
        asset = risky * math.exp(growth) * discount
        profile = free_claim(ticket.payoff_as(Knock), asset, discount, deviation)
        profile[0] -= ticket.payoff.paid_untouched * discount
        return profile

    def _step_back(
        self, date: int, panels: Panels, values: Array, starts: Array, progress: Progress
    ) -> Array:
        """The value at `starts` on a date from that on the next; today, with two derivatives."""
        steps, orders = self._steps, 1 if date else 3
        step = float(steps.means[date]), float(steps.deviations[date])
        if not steps.watched[date]:
            rebate, kernel = self._rebates[date + 1], normal_kernel(*step, orders)
            found = integrate(panels, values - rebate, starts, kernel, step, progress)
            found[0] += rebate
            return found
        low, high = self._corridors[date]

        def walk(levels: Array) -> Walk:
            return Walk(levels.clip(low, high) - low, step[0], 0.0, step[1], high - low)

        def staying(levels: Array, ends: Array) -> Array:
            return walk(levels).staying_density(ends - low, orders)

        found = integrate(panels, values, starts, staying, step, progress)
        if rebate := self._rebates[date]:
            interest = np.diff(self.ticket.interest(steps.times[date : date + 2]))[0]
            found += rebate * walk(starts).touch_value(interest)[:orders]
        return found


def _at(progress: Progress, fraction: float, _part: float) -> None:
    progress(fraction)


def _knock_outs(batch: Batch, order: int, progress: Progress) -> Array:
    """The profile of each row's knock-out, were it not to be triggered today."""
    profile, risky, ladders = np.empty((3, batch.size)), batch.risky_spot, list(batch.ladders())
    for index, (ticket, rows) in enumerate(ladders):
        rows = rows[np.argsort(risky[rows])]
        groups = np.log(risky[rows] / risky[rows[0]]) // (_LADDER * ticket.deviation(ticket.years))
        for near in np.split(rows, 1 + np.flatnonzero(np.diff(np.nan_to_num(groups)))):
            contract = _KnockOut(ticket, risky[near], order)
            profile[:, near] = contract.profile(portion(progress, index, len(ladders)))
    return profile


def run(batch: Batch, request: Request) -> Answer:
    payoff, checked = batch.payoff_as(Knock), "error_estimate" in request.wanted
    found = _knock_outs(batch, _ORDER, portion(request.progress, 0, 1 + checked))
    breached = payoff.is_triggered(batch.spot, batch.exercise)
    profile = np.where(breached, np.array([[1.0], [0.0], [0.0]]) * payoff.paid_at_touch, found)
    discount = np.exp(-batch.rate * batch.years)
    asset = batch.risky_spot * np.exp(-batch.carry_yield * batch.years)
    if payoff.knocks_in:
        profile = free_claim(payoff, asset, discount, deviation_to(batch, batch.years)) - profile
    shares, cash = payoff.delivery
    size = abs(shares) * asset + abs(cash) * discount + payoff.cash * np.maximum(discount, 1.0)
    values = values_from(batch, profile, size, escrow=batch.dividend_value)
    if checked:
        rougher = _knock_outs(batch, _CHECK_ORDER, portion(request.progress, 1, 2))
        values["error_estimate"] += ~breached * abs(rougher[0] - found[0]) + _ROUNDING * size
    return with_breaches(batch, values)


def _suits(batch: Batch) -> Mask:
    """The other barriers have a formula or a grid."""
    payoff = batch.payoff_as(Knock)
    able = np.full(batch.size, not payoff.watched)
    if payoff.watched and len(payoff.barriers) == 2:
        able = batch.curved & (batch.dividend_value == 0)
    if able.any():
        for ticket, rows in batch.ladders():
            steps = _Steps.of(ticket)
            finest = steps.details[0 if payoff.watched else 1 :].min(initial=np.inf)
            able[rows] &= not math.sqrt(steps.variances[-1]) > _FINEST * finest
    return able


ENGINES = (
    Engine(
        "convolution",
        N_("Convolution"),
        run,
        payoffs=KNOCKS,
        suits=_suits,
        reach=N_(
            "It needs monitoring dates, or two barriers on curves with no cash dividends; and "
            "some variance between any two dates."
        ),
        takes_curves=True,
        automatic=True,
        family="convolution",
    ),
)
