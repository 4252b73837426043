"""The Strategy view: what the contract makes or loses, long or short."""

from collections.abc import Iterator

import numpy as np

from optiondesk.analysis.desk import Desk
from optiondesk.analysis.figures import Axis, Chart, Fact, Marker, Page, Series
from optiondesk.analysis.sweep import smooth, spot_range, sweep
from optiondesk.analysis.view import Settings, View
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.formatting import format_number
from optiondesk.language import N_, _
from optiondesk.terms.term import Term


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket = smooth(desk.ticket(progress))
    size = 1.0 if settings["side"] == "long" else -1.0
    premium = evaluate_one(ticket, (), progress)["price"]
    digital = ticket.payoff.endswith("digital")
    breakeven = ticket.strike + (0.0 if digital else ticket.sign * premium)
    spots = np.linspace(*spot_range(ticket, 2.5, ticket.strike, breakeven), 201)
    spots = np.sort(np.append(spots, ticket.strike * np.array([1 - 1e-9, 1 + 1e-9])))
    today = sweep(ticket, ("price",), progress, spot=spots)["price"]
    series = (
        Series(_("At expiry"), spots, size * (ticket.intrinsic(spots) - premium), "profit", "ink"),
        Series(_("Today"), spots, size * (today - premium)),
    )
    markers = (Marker(_("Spot"), x=ticket.spot), Marker(format_number(breakeven), breakeven, 0, "ink"))
    chart = Chart(_("Profit and loss"), Axis(_("Spot (price)")), Axis(_("P&L (money)")), series, markers)
    yield Page((chart,), facts=(Fact(_("Premium"), size * premium), Fact(_("Breakeven"), breakeven)))


_SIDES = {"long": N_("Long"), "short": N_("Short")}
_SIDE = Term("side", N_("Side"), kind="choice", default="long", choices=_SIDES)
VIEWS = (View("strategy", N_("Strategy"), N_("Strategy"), _pages, (_SIDE,)),)
