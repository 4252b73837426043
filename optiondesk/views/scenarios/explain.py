"""P&L explain: what each greek predicts for a move in the market, beside the full repricing."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.market.scenario import Scenario
from optiondesk.risk.leg import Leg
from optiondesk.risk.outcome import assumptions
from optiondesk.risk.reading import finite
from optiondesk.risk.shock import MOVES, SCENARIO, describe
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import drag_text
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Axis, Chart, Marker, Page, Series
from optiondesk.views.strategy.holding import desk_scenario, required_holding, subject
from optiondesk.views.view import Settings, View

_TERMS = {
    "delta": N_("Delta term"),
    "gamma": N_("Gamma term"),
    "theta": N_("Theta term"),
    "vega": N_("Vega term"),
    "rho": N_("Rho term"),
    "dividend_rho": N_("Yield rho term"),
}


def _contributions(greeks: dict[str, float], leg: Leg, scenario: Scenario) -> list[Any]:
    """Each greek times its input's move. One that does not exist is missed only if that moved."""
    change = leg.spot_under(scenario) - leg.ticket.spot
    vol = scenario.vol
    if scenario.moves_smile(leg.market) and leg.ticket.smile:  # its vol moves with spot too
        moved = scenario.moved(leg.market)
        vol = moved.vol(leg.payoff.smile_strike, leg.ticket.years) - leg.ticket.vol
    sizes: list[Any] = [
        change,
        0.5 * change**2,
        scenario.elapsed,
        vol,
        scenario.rate,
        scenario.carry_yield,
    ]
    return [
        np.where(size == 0, 0.0, greeks[key] * size)
        for key, size in zip(_TERMS, sizes, strict=True)
    ]


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    holding = required_holding(desk, progress)
    position, spot = holding.position, holding.position.spot
    scenario = desk_scenario(desk, position, always=True)
    new_spot, today = scenario.spot.applied(spot), position.today(portion(progress, 0, 2))
    after = position.by_leg(("price",), portion(progress, 2, 4), scenario)
    if not all(np.isfinite(values["price"]) for values in after):
        raise InputError(_("The position cannot be valued at this spot and these rates."))
    labels = [*map(_, _TERMS.values()), _("Sum of terms"), _("Full repricing"), _("Residual")]
    columns = []
    for leg, greeks, values in zip(position.legs, today, after, strict=True):
        terms = list(map(float, _contributions(greeks, leg, scenario)))
        explained, full = float(np.nansum(terms)), float(values["price"]) - greeks["price"]
        columns.append([*terms, explained, full, full - explained])
    totals, decimals = np.sum(columns, axis=0), position.decimals
    by_leg = (Column(leg.name, c, decimals) for leg, c in zip(position.legs, columns, strict=True))
    table = Table(
        _("P&L explain"),
        (Column(_("Term"), labels), Column(_("P&L"), totals, decimals), *by_leg),
        highlighted=frozenset({len(labels) - 2}),
        fixed=frozenset(range(len(_TERMS), len(labels))),
    )

    spots = np.linspace(*position.spot_range(1.0, new_spot), 7 if position.slow else 101)
    spots = np.union1d(spots, [new_spot])
    full_curve = position.total("price", portion(progress, 3, 4), scenario.at(spots))
    estimate = np.zeros(spots.size)
    for leg, greeks in zip(position.legs, today, strict=True):
        estimate += sum(map(np.nan_to_num, _contributions(greeks, leg, scenario.at(spots))))
    chart = Chart(
        _("Change in value"),
        Axis(_("New spot (price)")),
        Axis(_("P&L (money)")),
        (
            Series(
                _("Full repricing"), spots, full_curve - sum(leg["price"] for leg in today), "bold"
            ),
            Series(_("Sum of terms"), spots, estimate, "dashed", 1),
        ),
        (
            Marker(_("New spot"), x=new_spot, on_drag=partial(_drag, float(np.ptp(spots)))),
            *([Marker(_("Spot"), x=spot, colour="accent")] if new_spot != spot else []),
            Marker("", new_spot, float(totals[-2]), "ink"),
        ),
    )
    notes = [describe(scenario, position), subject(holding), *holding.notes, *assumptions(position)]
    if np.isnan(totals).any():
        notes.append(_("What a missing greek would explain is in the residual."))
    facts = (
        Fact(n, finite(v), decimals=decimals) for n, v in zip(labels, totals.tolist(), strict=True)
    )
    yield Page(
        (chart,),
        (table,),
        tuple(facts),
        tuple(notes),
        holding.actions(desk),
        hint=_("A signed input is a change, such as -3% or +4. An empty one stays as it is."),
        choices=holding.choices,
        inputs=holding.inputs,
    )


def _drag(span: float, spot: float) -> Change:
    return lambda desk: desk.with_settings(SCENARIO, spot="=" * (spot < 0) + drag_text(spot, span))


_RARE = ("dividend_yield", "foreign_rate", "storage_cost", "smile")
VIEW = View(
    "explain", N_("Explain"), _pages, (*MOVES.values(),), SCENARIO, stays_home=True, aside=_RARE
)
