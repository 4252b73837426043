"""Theta on the last day, when it is shown as the change in value over the time that is left.

A day's worth of the rate of decay would then be more than the option has to lose. The results of
the commands and of Python keep the rate, a year.
"""

from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.engines.sweep import sweep
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.engines.valuation import display_scale
from optiondesk.terms.term import Array

# Each rate, and the result that it is the rate of.
DECAYING = {"theta": "price", "charm": "delta", "color": "gamma", "veta": "vega"}


def is_last_day(ticket: Ticket[Any]) -> Any:
    days = ticket.years * ticket.days_per_year
    return (days > 0) & (days < 1 - 1e-9)


def at_expiry(
    ticket: Ticket[Any], key: str = "price", progress: Progress = no_progress, **inputs: Any
) -> Array:
    """The result at the end of the contract's life, had spot stayed where it is."""
    paid = ticket.at_expiry(ticket.spot) if key == "price" and not inputs else None
    if paid is not None:
        return np.asarray(paid)
    return sweep(ticket, (key,), progress, ticket.years, **inputs)[key]


def shown_sweep(
    ticket: Single, keys: tuple[str, ...], progress: Progress, elapsed: Any = 0.0, **inputs: Any
) -> dict[str, Array]:
    """Like `sweep`, in the window's units. On the last day, the rates in time run to expiry."""
    changes = {key: DECAYING[key] for key in keys if key in DECAYING and is_last_day(ticket)}
    asked = tuple(dict.fromkeys(changes.get(key, key) for key in keys))
    found = sweep(ticket, asked, portion(progress, 0, 1 + bool(changes)), elapsed, **inputs)
    shown = {key: found[key] * display_scale(key, ticket) for key in keys if key not in changes}
    for key, of in changes.items():
        change = at_expiry(ticket, of, portion(progress, 1, 2), **inputs) - found[of]
        shown[key] = change * display_scale(of, ticket)
    return shown
