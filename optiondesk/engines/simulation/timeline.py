"""The dates at which a path is sampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.local_vol.dupire import pace
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array, Mask


@dataclass(frozen=True)
class Timeline:
    """The date of a dividend or an event comes twice: before the price gaps, then after."""

    times: Array
    clock: Array  # the years that give each node's variance at the pricing vol
    before: Mask  # the nodes just before a gap
    coarse: Mask  # the nodes that remain with half as many steps

    @property
    def steps(self) -> int:
        return self.times.size - 1

    def node(self, dates: Any) -> Any:
        """The node of each date, after any dividend paid on it."""
        return np.searchsorted(self.times, dates, side="right") - 1

    def halved(self) -> "Timeline":
        return Timeline(*(nodes[self.coarse] for nodes in vars(self).values()))

    def to_come(self, ticket: Single, *, discounted: bool = True) -> Array:
        """At each node, the value then of the dividends not yet paid, or their plain sum."""
        horizon = ticket.payoff.last_date(ticket.years)
        dates, cash = np.reshape([d for d in ticket.dividends if d[0] <= horizon], (-1, 2)).T
        values = cash * np.exp(-ticket.interest(dates) * discounted)
        remaining = np.append(np.cumsum(values[::-1])[::-1], 0.0)
        first, beyond = (np.searchsorted(dates, self.times, side) for side in ("left", "right"))
        growth = np.exp(ticket.interest(self.times) * discounted)
        return np.asarray(remaining[np.where(self.before, first, beyond)] * growth)


def drops(ticket: Single) -> bool:
    return bool(ticket.dividends) and ticket.choices["dividend_model"] == "spot"


def stops_early(ticket: Ticket[Any]) -> bool:
    """Whether the holder picks a moment, for which a rule must be learnt."""
    return ticket.exercise != "european" or ticket.payoff.locks_gain


def watched(ticket: Single) -> bool:
    """Whether the price matters at every instant."""
    return ticket.payoff.watched or ticket.exercise == "american"


def jumps_late(ticket: Single) -> bool:
    """Whether the model's jumps must fall between the steps, as each step needs its bridge."""
    return dynamics(ticket.model).jumps and watched(ticket) and ticket.payoff.watches_extreme


def make_timeline(
    ticket: Single, anchor: Single, steps: int, *, halves: bool = False, through: Any = ()
) -> Timeline:
    """The contract's dates and those of `through`, with about `steps` steps spread among them.

    A bumped ticket takes its anchor's count in each period, so that both use the same draws.
    """
    dates, model = (_dates(one, through) for one in (ticket, anchor))
    model = model if model.size == dates.size else dates
    uneven = pace(anchor) if ticket.model == "local-vol" and ticket.years > 0 else None
    periods = np.diff(model if uneven is None else np.interp(model / anchor.years, *uneven))
    unit = 2 if halves else 1
    counts = steps * periods / max(periods.sum(), 1e-300) / unit
    counts = unit * np.maximum(np.ceil(counts - 1e-9), 1).astype(int)
    ends = np.append(0, np.cumsum(counts))
    times = np.interp(np.arange(ends[-1] + 1), ends, dates)
    if uneven is not None:
        marks = np.interp(np.arange(ends[-1] + 1), ends, np.interp(dates / ticket.years, *uneven))
        times = ticket.years * np.interp(marks, *uneven[::-1])
        times[ends] = dates
        times = np.maximum.accumulate(times)  # rounding may cross two dates that nearly meet
    repeats = 1 + (np.isin(times, _gaps(ticket)) | (jumps_late(ticket) & (times > 0)))
    before = np.zeros(repeats.sum(), dtype=bool)
    before[np.cumsum(repeats)[repeats == 2] - 2] = True
    coarse = np.arange(times.size) % unit == 0
    times = np.repeat(times, repeats)
    return Timeline(times, _clock(ticket, times, before), before, np.repeat(coarse, repeats))


def _clock(ticket: Single, times: Array, before: Mask) -> Array:
    if not (ticket.curves and (ticket.curves.vols or ticket.events) and ticket.pricing_vol):
        return times
    events = ticket.event_variance(np.where(before, np.nextafter(times, 0.0), times))
    return np.maximum.accumulate(ticket.diffusion(times) + events) / ticket.pricing_vol**2


def _gaps(ticket: Single) -> list[float]:
    if not (drops(ticket) or watched(ticket)):
        return []
    return [date for date, _size in (*ticket.dividends, *ticket.events) if date <= ticket.years]


def _dates(ticket: Single, through: Any) -> Array:
    own = [*ticket.fixing_times, *ticket.exercise_times, *ticket.payoff.decision_times]
    own += ticket.knots if watched(ticket) else []  # a bridge needs a constant drift and vol
    dates = np.unique(np.concatenate([own, _gaps(ticket), through]))
    return np.concatenate([[0.0], dates[(dates > 0) & (dates < ticket.years)], [ticket.years]])
