"""The Simulate view: the distribution of the error that discrete delta hedging leaves."""

import math
import secrets
from collections.abc import Iterator

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.risk.leg import days_text
from optiondesk.risk.rebalancing import Plan, hedging_errors
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount, format_percent
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import round_step
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Action, Axis, Chart, Marker, Page, Series
from optiondesk.views.strategy.holding import required_holding, subject
from optiondesk.views.view import Settings, View

_BARS = 60
_MOST_STEPS = 50_000_000  # paths × rebalances


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    holding = required_holding(desk, progress)
    position, market = holding.position, holding.position.front
    vol, seed = settings["realised_vol"], _SEED.read(settings.get("seed", 1))
    plan = Plan(settings["rebalances"], vol, settings["cost"], settings["paths"], seed)
    if plan.paths * plan.rebalances > _MOST_STEPS:
        message = _("Paths times rebalances may be at most {limit}. Lower either.")
        raise InputError(message.format(limit=format_amount(_MOST_STEPS)), "paths")
    errors, costs = hedging_errors(position, plan, progress)
    mean, deviation = float(errors.mean()), float(errors.std(ddof=1))
    low, high = np.quantile(errors, [0.05, 0.95]).tolist()
    least = 1e-6 * position.gross_size * market.spot  # so that rounding is not drawn as a spread
    width = round_step(max(float(np.ptp(errors)), least) / _BARS)
    places = np.rint(errors / width).astype(int)
    counts = np.bincount(places - places.min() + 1, minlength=int(np.ptp(places)) + 3)
    centres = (places.min() - 1 + np.arange(counts.size)) * width
    chart = Chart(
        _("Hedging error at the first expiry"),
        Axis(_("Hedged P&L (money)")),
        Axis(_("Share of paths (%)"), percent=True, span=(0.0, 1.12 * counts.max() / plan.paths)),
        (Series(_("Paths"), centres, counts / plan.paths, "bars"),),
        (Marker(_("Mean"), x=mean, colour="ink"), Marker("5%", x=low), Marker("95%", x=high)),
    )
    figures = {
        _("Mean"): mean,
        _("Standard error"): deviation / math.sqrt(plan.paths),
        _("Standard deviation"): deviation,
        _("5th percentile"): low,
        _("95th percentile"): high,
        _("Worst"): float(errors.min()),
        _("Mean costs"): float(costs.mean()),
    }
    note = _(
        "Bought at model value, and rebalanced every {time} to each leg's own delta, while "
        "spot moves at {vol} vol and the risk-neutral drift."
    )
    every = days_text(market, position.horizon / plan.rebalances)
    vol = float(market.pricing_vol) if vol is None else vol
    notes = [subject(holding), note.format(time=every, vol=format_percent(vol, 1)), *holding.notes]
    if any(leg.ticket.exercise != "european" for leg in position.legs):
        notes.append(_("A leg is exercised once it has no time value."))
    yield Page(
        (chart,),
        facts=tuple(
            Fact(name, value, decimals=position.decimals) for name, value in figures.items()
        ),
        notes=tuple(notes),
        actions=(*holding.actions(desk), Action(_("New paths"), _redraw)),
        inputs=f"{holding.inputs} · {_(_SEED.label)} {seed}",
    )


def _redraw(desk: Desk) -> Desk:
    return desk.with_settings(VIEW.name, seed=str(secrets.randbelow(10**6)))


_SEED = Term("seed", N_("Seed"), kind="integer", low=0, high=2**53)

# fmt: off
VIEW = View("hedge-simulation", N_("Simulate"), _pages, (
    Term("rebalances", N_("Hedges"), N_("How many times the hedge is set, evenly to expiry."),
         "integer", low=1, high=5000, default=26),
    Term("realised_vol", N_("Realised vol"), N_("The paths' vol; the market's if left empty."),
         percent=True, low=0, high=3, bare_limit=3, optional=True),
    Term("cost", N_("Cost"), N_("One-way cost, as a share of the value traded."), percent=True,
         low=0, high=0.2, default=0.0),
    Term("paths", N_("Paths"), N_("The number of simulated paths."), "integer", low=2,
         high=200_000, default=5000),
), stays_home=True)
# fmt: on
