"""Whose greeks are drawn: one contract, one unit of a quoted structure, or the whole position."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import DECAYING, is_last_day, shown_sweep
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Progress, portion
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.market.scenario import Scenario
from optiondesk.quoting.describing import describe_quote
from optiondesk.risk.position import Position
from optiondesk.terms.term import Array
from optiondesk.text.language import _
from optiondesk.views.figures import Circumstances, Page
from optiondesk.views.greeks.varied import Varied, contract_input, position_input
from optiondesk.views.headline import RESULTS, result_label
from optiondesk.views.inputs import describe_market
from optiondesk.views.pins import contract_circumstances, position_circumstances
from optiondesk.views.strategy.holding import required_holding, subject
from optiondesk.views.strategy.market import desk_quote, leg_reader
from optiondesk.views.term_structure import smile_notes
from optiondesk.views.time_axes import remaining_axis

MEASURES = {key: RESULTS[key][0] for key in ("price", *GREEKS, *HIGHER_GREEKS)}
Values = dict[str, Array]
# Points along spot and along another input, by the engine's family. One solve serves any number
# of spots on a grid.
_POINTS = {
    "formula": (201, 201),
    "integral": (161, 101),
    "grid": (201, 33),
    "lattice": (201, 101),
    "": (101, 101),
}
_FEW_POINTS = (15, 15)
_RATES = 21  # a scenario moves the rate by one number, so each point is a valuation of its own


@dataclass(frozen=True)
class Subject:
    front: Single  # the contract, or else the market to the first expiry
    varied: Callable[[str, float], Varied | None]  # from an input's name and the reach
    # In the window's units, from the keys, the progress and the inputs by name, which broadcast.
    values: Callable[[tuple[str, ...], Progress, Mapping[str, Any]], Values]
    points: Mapping[str, int]  # along each input
    strikes: tuple[float, ...]
    notes: Callable[[set[str]], Iterator[str]]  # given the inputs that are varied
    circumstances: Circumstances
    page: Page  # what its pages have besides their charts
    in_money: bool = False
    decimals: int | None = None  # of its sums of money, if not the usual

    def label(self, key: str) -> str:
        return _("Value") if self.in_money and key == "price" else result_label(key, self.front)


def quoted_subject(desk: Desk, progress: Progress) -> Subject:
    return (_structure if desk.structure else _contract)(desk, progress)


def held_subject(desk: Desk, progress: Progress) -> Subject:
    holding = required_holding(desk, progress)
    page = Page(
        notes=(subject(holding), *holding.notes),
        actions=holding.actions(desk),
        inputs=holding.inputs,
    )
    whole = _of_legs(desk, holding.position, page, holding.from_panel)
    return replace(whole, in_money=True, decimals=holding.position.decimals)


def _contract(desk: Desk, progress: Progress) -> Subject:
    chosen = desk.ticket(progress)
    ticket = smooth(chosen)
    engine = engine_for(ticket)
    notes = list(ticket.payoff.remarks()) if isinstance(ticket.payoff, OnAssets) else []
    if engine.method != engine_for(chosen).method:
        notes.append(
            _("Drawn with {method}, whose curves are smooth.").format(method=engine.method)
        )

    def values(keys: tuple[str, ...], progress: Progress, inputs: Mapping[str, Any]) -> Values:
        others = {name: value for name, value in inputs.items() if name != "time"}
        return shown_sweep(ticket, keys, progress, _elapsed(ticket, inputs), **others)

    struck = ticket.payoff.struck_on_spot and np.isfinite(ticket.strike)
    return Subject(
        ticket,
        lambda name, reach: contract_input(name, ticket, reach),
        values,
        _points([engine.family]),
        (ticket.strike,) if struck else (),
        partial(_market_notes, ticket),
        contract_circumstances(desk, ticket),
        Page(notes=tuple(notes)),
    )


def _structure(desk: Desk, progress: Progress) -> Subject:
    """For one unit, like the headline above it."""
    priced = desk_quote(desk, progress)
    position = leg_reader(desk, progress).position([leg.trade for leg in priced.legs])
    page = Page(
        notes=(_("For one unit of the whole structure, bought."),),
        inputs="; ".join([describe_quote(priced.quote), describe_market(desk)]),
    )
    return _of_legs(desk, position, page, from_panel=True)


def _of_legs(desk: Desk, position: Position, page: Page, from_panel: bool) -> Subject:
    def notes(varied: set[str]) -> Iterator[str]:
        if (
            "time" in varied
            and len({one.ticket.years for one in position.legs if not one.stock}) > 1
        ):
            yield _("Time is to the first expiry.")
        if "spot" in varied and any(leg.market.has_smile for leg in position.legs):
            follows = Scenario().moves_smile(position.market)
            yield _("The smile follows spot.") if follows else _("Each strike keeps its vol.")

    points = _points([leg.family for leg in position.legs])
    strikes = {leg.ticket.strike for leg in position.legs if leg.ticket.strike in leg.levels}
    return Subject(
        position.front,
        lambda name, reach: position_input(name, position, reach),
        partial(_position_values, position),
        points | {"rate": min(points["rate"], _RATES)},
        tuple(sorted(strikes)),
        notes,
        position_circumstances(desk, position, from_panel=from_panel),
        page,
    )


def _position_values(
    position: Position, keys: tuple[str, ...], progress: Progress, inputs: Mapping[str, Any]
) -> Values:
    spots, vols, rates, elapsed = np.broadcast_arrays(
        inputs.get("spot", position.spot),
        inputs.get("vol", 0.0) * display_scale("vega", position.front),
        inputs.get("rate", 0.0) * display_scale("rho", position.front),
        _elapsed(position.front, inputs),
    )
    found = {key: np.full(spots.shape, np.nan) for key in keys}
    moves = np.unique(rates).tolist()
    for index, rate in enumerate(moves):
        at = rates == rate
        scenario = Scenario(vol=vols[at], rate=rate).at(spots[at], elapsed[at])
        totals = shown_totals(position, keys, portion(progress, index, len(moves)), scenario)
        for key in keys:
            found[key][at] = totals[key]
    return found


def shown_totals(
    position: Position, keys: tuple[str, ...], progress: Progress, scenario: Scenario
) -> Values:
    """In money and the window's units. On the last day, a rate of decay runs to the expiry."""
    front = position.front
    changes = {key: DECAYING[key] for key in keys if key in DECAYING and is_last_day(front)}

    def totals(asked: tuple[str, ...], part: int, scenario: Scenario) -> Values:
        legs = position.by_leg(asked, portion(progress, part, 1 + bool(changes)), scenario)
        return {key: np.asarray(sum(leg[key] for leg in legs)) for key in asked}

    now = totals(tuple(dict.fromkeys(changes.get(key, key) for key in keys)), 0, scenario)
    shown = {key: now[key] * display_scale(key, front) for key in keys if key not in changes}
    if changes:
        last = replace(scenario, elapsed=position.horizon + 0 * scenario.elapsed)
        then = totals(tuple(changes.values()), 1, last)
        shown |= {
            key: (then[of] - now[of]) * display_scale(of, front) for key, of in changes.items()
        }
    return shown


def _elapsed(front: Single, inputs: Mapping[str, Any]) -> Any:
    """Years, from the time to expiry on the chart's axis."""
    if "time" not in inputs:
        return 0.0
    return np.maximum(front.years - inputs["time"] / remaining_axis(front)[1], 0)


def _points(families: list[str]) -> dict[str, int]:
    spots, others = np.min([_POINTS.get(name, _FEW_POINTS) for name in families], axis=0).tolist()
    return dict.fromkeys(("strike", "vol", "time", "rate"), others) | {"spot": spots}


def _market_notes(ticket: Single, varied: set[str]) -> Iterator[str]:
    """How the curves, the events and the smile move with the inputs that are varied."""
    if curves := ticket.curves:
        if ("rate" in varied and curves.rates) or ("vol" in varied and curves.vols):
            yield _("A rate or a vol is the one to expiry, and its curve shifts in parallel.")
        if "vol" in varied and curves.events:
            yield _("The vol leaves out the events, which keep their size.")
        if "time" in varied:
            yield _("Time passes along the curves' forwards, and an event drops out once past.")
    if ticket.smile and "vol" in varied:
        yield _("The vol is this strike's, and the whole smile shifts with it.")
    elif ticket.smile and "strike" in varied:
        yield _("Each strike takes its own vol from the smile.")
    else:
        yield from smile_notes(ticket)
