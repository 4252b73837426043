"""A chart's axis of time, in a unit that suits the contract. Each gives a label and its scale."""

import math

from optiondesk.engines.decay import is_last_day
from optiondesk.engines.ticket import Single
from optiondesk.text.language import _

_Scaled = tuple[str, float]  # the label, and how many of its unit make a year


def time_axis(ticket: Single, years_from: float = math.inf) -> _Scaled:
    """A contract at least `years_from` long is drawn in years."""
    return _scaled(_("Time ({unit})"), ticket, years_from)


def elapsed_axis(ticket: Single, years_from: float = math.inf) -> _Scaled:
    label = _("Time from now ({unit})") if is_last_day(ticket) else _("Time from today ({unit})")
    return _scaled(label, ticket, years_from)


def remaining_axis(ticket: Single) -> _Scaled:
    return _scaled(_("Time to expiry ({unit})"), ticket, math.inf)


def _scaled(label: str, ticket: Single, years_from: float) -> _Scaled:
    days = ticket.days_per_year
    if not is_last_day(ticket):
        unit, scale = (_("years"), 1.0) if ticket.years >= years_from else (_("days"), days)
    elif 24 * days * ticket.years > 1:
        unit, scale = _("hours"), 24 * days
    else:
        unit, scale = _("minutes"), 1440 * days
    return label.format(unit=unit), scale
