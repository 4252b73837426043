"""What the views say and draw about a ticket's curves, events and smile."""

import math
from contextlib import suppress

from optiondesk.desk.desk import Desk
from optiondesk.engines.adjustments import ordinary
from optiondesk.engines.engine import Progress
from optiondesk.engines.ticket import Single
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.terms.vocabulary.adjustments import PLAIN
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _
from optiondesk.views.figures import Marker

MOST_LABELS = 8  # of dates on a chart; more are marked without their sizes


def flat_inputs(ticket: Single) -> tuple[Single, list[str]]:
    """For a view that can draw only one rate and one vol: that ticket, and the note to show."""
    if not ticket.curves:
        return ticket, []
    flat = ticket.flat().batch().row(0)
    rate = flat.rate / flat.numbers.get("interest_pace", 1.0)
    inputs = [_("rate {rate}").format(rate=format_percent(rate))]
    if not math.isnan(flat.vol):
        vol = format_short(flat.vol) if flat.model in NORMAL_MODELS else format_percent(flat.vol)
        inputs.append(_("vol {vol}").format(vol=vol))
    note = _("Drawn with flat inputs to expiry ({inputs}); a price on the curves may differ.")
    return flat, [note.format(inputs="; ".join(inputs))]


def unadjusted(ticket: Single) -> tuple[Single, list[str]]:
    """For a view that works inside a model: the ordinary contract to draw, and the note to show."""
    if not ticket.adjusted:
        return ticket, []
    if not ticket.is_quanto:
        note = _("Drawn for the ordinary call, without the warrant's dilution.")
    else:
        note = _("Drawn with the quanto drift. Values are before the fixed exchange rate.")
    return ordinary(ticket).batch().row(0), [Caution(note)]


def smile_notes(ticket: Single) -> list[str]:
    """For a view that moves spot or time and keeps the vol."""
    if ticket.model == "local-vol":
        return [_("Each strike and expiry keeps its implied vol, and the local vol is refitted.")]
    return [_("The vol is held at the smile's for this strike and expiry.")] if ticket.smile else []


def with_market_vol(ticket: Single, desk: Desk, progress: Progress) -> Single:
    """A contract that takes no vol, given that of a vanilla in its place, or else an example's."""
    plain = desk.with_terms(**PLAIN, model="black-scholes", method="auto")
    with suppress(InputError):  # the quote is another contract's, so it must imply nothing
        vanilla = plain.with_terms(market_price=None, bid=None, ask=None).ticket(progress)
        if vanilla.pricing_vol > 0:
            return ticket.replace(vol=vanilla.vol, curves=vanilla.curves)
    return ticket.replace(vol=BY_NAME["vol"].example)


def event_markers(ticket: Single, unit: float) -> list[Marker]:
    """On an axis of time from today, with `unit` to a year."""
    events = [e for e in (ticket.curves.events if ticket.curves else ()) if e[0] <= ticket.years]
    label = _("Event {move}") if len(events) <= MOST_LABELS else ""
    return [
        Marker(label.format(move=format_short(100 * move) + "%"), unit * time)
        for time, move in events
    ]
