"""The dates at which a path is sampled."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Mask


@dataclass(frozen=True)
class Grid:
    """A dividend's date comes twice: before the payment, then after it."""

    times: Array
    before: Mask  # the nodes just before a payment
    coarse: Mask  # the nodes that remain with half as many steps

    @property
    def steps(self) -> int:
        return self.times.size - 1

    def node(self, dates: Any) -> Any:
        """The node of each date, after any dividend paid on it."""
        return np.searchsorted(self.times, dates, side="right") - 1

    def halved(self) -> "Grid":
        return Grid(self.times[self.coarse], self.before[self.coarse], self.coarse[self.coarse])

    def to_come(self, ticket: Single, rate: float) -> Array:
        """At each node, the value then of the dividends not yet paid."""
        horizon = ticket.numbers.get("inner_years", ticket.years)
        dates, cash = np.reshape([d for d in ticket.dividends if d[0] <= horizon], (-1, 2)).T
        remaining = np.append(np.cumsum((cash * np.exp(-rate * dates))[::-1])[::-1], 0.0)
        first, beyond = (np.searchsorted(dates, self.times, side) for side in ("left", "right"))
        return np.asarray(
            remaining[np.where(self.before, first, beyond)] * np.exp(rate * self.times)
        )


def drops(ticket: Single) -> bool:
    return bool(ticket.dividends) and ticket.choices["dividend_model"] == "spot"


def watched(ticket: Single) -> bool:
    """Whether the price matters at every instant."""
    averaged = ticket.payoff.name == "asian" and not ticket.fixing_times
    return (
        averaged or ticket.payoff.name in ("barrier", "lookback") or ticket.exercise == "american"
    )


def make_grid(
    ticket: Single, anchor: Single, steps: int, *, halves: bool = False, through: Any = ()
) -> Grid:
    """The contract's dates and those of `through`, with about `steps` steps spread among them.

    A bumped ticket takes its anchor's count in each period, so that both use the same draws.
    """
    dates, model = (_dates(one, through) for one in (ticket, anchor))
    periods = np.diff(model if model.size == dates.size else dates)
    unit = 2 if halves else 1
    counts = steps * periods / max(periods.sum(), 1e-300) / unit
    counts = unit * np.maximum(np.ceil(counts - 1e-9), 1).astype(int)
    ends = np.append(0, np.cumsum(counts))
    times = np.interp(np.arange(ends[-1] + 1), ends, dates)
    repeats = 1 + np.isin(times, _payments(ticket))
    before = np.zeros(repeats.sum(), dtype=bool)
    before[np.cumsum(repeats)[repeats == 2] - 2] = True
    coarse = np.arange(times.size) % unit == 0
    return Grid(np.repeat(times, repeats), before, np.repeat(coarse, repeats))


def _payments(ticket: Single) -> list[float]:
    if not (drops(ticket) or watched(ticket)):
        return []
    return [date for date, _cash in ticket.dividends if date <= ticket.years]


def _dates(ticket: Single, through: Any) -> Array:
    own = [*ticket.fixing_times, *ticket.exercise_times, ticket.numbers.get("choose_years", 0.0)]
    dates = np.unique(np.concatenate([own, _payments(ticket), through]))
    return np.concatenate([[0.0], dates[(dates > 0) & (dates < ticket.years)], [ticket.years]])
