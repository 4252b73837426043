"""The position that a desk describes: its trades in one ticker, or else the panel's contract."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

from optiondesk.desk.desk import QUOTE_TERMS, Change, Desk
from optiondesk.desk.quoting import is_building, is_short, multiplier_text, quoted_size
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.table import engine_for
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.quoting.describing import describe_quote
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import Portfolio, Position, is_normal
from optiondesk.risk.reading import PAYOFF_TYPES, LegReader, Terms, check_leg_count, check_vol
from optiondesk.risk.shock import MOVES, SCENARIO, scenario_of
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import (
    format_amount,
    format_number,
    format_percent,
    format_short,
    swap_marks,
)
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Action
from optiondesk.views.headline import contract_name
from optiondesk.views.inputs import describe_inputs, describe_market
from optiondesk.views.strategy.editing import drag_panel_strike, drag_quoted_strike, drag_strike
from optiondesk.views.strategy.market import (
    desk_quote,
    has_vol_choice,
    leg_reader,
    position_multiplier,
    typed_vols,
)
from optiondesk.views.strategy.rows import (
    IMPLY,
    LEGS,
    SECTION,
    Row,
    Rows,
    terms_of,
)
from optiondesk.views.strategy.structured import template_notes

Cells = dict[tuple[int, int], str]
SIDES = {"long": N_("Long"), "short": N_("Short")}
_SIDE = Term("side", N_("Side"), kind="choice", choices=SIDES)
# fmt: off
APPLIED = Term("everywhere", N_("Apply the scenario"),
               N_("Apply the scenario that Strategy, Grid and Explain share."), "flag",
               group=SCENARIO, default="yes")
# fmt: on
SCENARIO_CONTROLS = (
    APPLIED,
    *(
        replace(MOVES[name], when={**MOVES[name].when, APPLIED.name: ("yes",)})
        for name in ("spot", "vol", "normal_vol", "date", "rate", "smile")
    ),
)
SCENARIO_NAMES = tuple(term.name for term in SCENARIO_CONTROLS)


@dataclass
class Entries:
    """What a sheet's rows came to."""

    legs: dict[int, Leg] = field(default_factory=dict)  # by row
    hints: Cells = field(default_factory=dict)
    errors: Cells = field(default_factory=dict)


@dataclass(frozen=True)
class Holding:
    position: Position  # with no legs if none is valid
    entries: Entries
    notes: tuple[str, ...]
    inputs: str  # for exports
    from_panel: bool
    # Moves a strike that is dragged on a chart. It gets the legs struck there (their rows in
    # `entries`, or else their places in the position), the axis's span and the new strike.
    drag: Callable[[Sequence[int], float, float], Change] | None = None

    def actions(self, desk: Desk) -> tuple[Action, ...]:
        """For the views that have no control of their own for the side."""
        label, side = (_("Go long"), "long") if is_short(desk) else (_("Go short"), "short")
        turn = Action(label, lambda desk: desk.with_settings(SECTION, side=side))
        return (turn,) if self.from_panel else ()

    @property
    def choices(self) -> dict[str, Mapping[str, str]]:
        """With no smile, there is none to stick to anything. An FX smile follows spot."""
        rules = {value: _(label) for value, label in MOVES["smile"].choices.items()}
        chained = any(leg.market.has_smile for leg in self.position.legs)
        return {"smile": rules if chained and not self.position.market.has_fx_smile else {}}


def desk_holding(desk: Desk, progress: Progress) -> Holding:
    if not LEGS.of(desk):
        return _priced_holding(desk, progress) if desk.structure else _panel_holding(desk, progress)
    reader = leg_reader(desk, progress)
    entries = read_rows(desk, LEGS, reader, progress)
    notes: list[str] = []
    if left_out := sorted({row + 1 for row, _column in entries.errors}):
        note = Caution(_("Every total leaves out the invalid legs: row {rows}."))
        notes.append(note.format(rows=", ".join(map(str, left_out))))
    position = reader.position([leg.trade for leg in entries.legs.values()])
    notes += [*template_notes(LEGS.of(desk)), *reader.notes(position)]
    if has_vol_choice(desk, progress):
        chosen = _("Legs with no vol of their own take the chain's.")
        notes.append(
            chosen
            if reader.market.has_smile
            else Caution(_("The typed vol overrides the chain's."))
        )
        position = replace(position, market=position.market.overridden(typed_vols(desk)))
    elif reader.market.vols is None or desk.assumed.get("vol") == "marks":
        # Spot's distribution then takes the legs' own vols.
        vols = [leg.ticket.vol for leg in position.legs if math.isfinite(leg.ticket.vol)]
        market = position.market.overridden({"vol": fmean(vols)} if vols else {})
        position = replace(position, market=market)
    held = [f"{format_amount(leg.size)} × {leg.name}" for leg in position.legs]
    inputs = "; ".join([*held[:8], *["…"] * (len(held) > 8), describe_market(desk)])
    return Holding(position, entries, tuple(notes), inputs, False, drag_strike)


def quote_holding(desk: Desk, progress: Progress) -> Holding:
    """What is being quoted, filled at its price if it has one, whatever trades are held."""
    desk = desk.with_settings(SECTION, multiplier=multiplier_text(desk))
    priced = desk.structure or is_building(desk) or any(map(desk.terms.get, QUOTE_TERMS))
    return _priced_holding(desk, progress) if priced else _panel_holding(desk, progress)


def required_holding(desk: Desk, progress: Progress) -> Holding:
    """For the views without the sheet of legs, which must say what they show."""
    holding = desk_holding(desk, progress)
    if not holding.position.legs:
        raise InputError(_("No leg is valid and held. Mend the legs on the Strategy tab."))
    return holding


def subject(holding: Holding) -> str:
    """One sentence on what is held."""
    first = holding.position.legs[0]
    if holding.from_panel and len(holding.position.legs) > 1:
        return _("Holding the structure being quoted.")
    if holding.from_panel:
        text = _("Holding {quantity} × the panel's contract ({contract}).")
        return text.format(quantity=format_amount(first.size), contract=contract_name(first.ticket))
    if len(holding.position.legs) == 1:
        return _("Holding the one leg on the Strategy tab.")
    text = _("Holding the {count} legs on the Strategy tab.")
    return text.format(count=len(holding.position.legs))


def desk_scenario(desk: Desk, position: Position, *, always: bool = False) -> Scenario:
    """The one that the views share. Unless `always`, none while it is switched off."""
    stored = desk.section(SCENARIO)
    if not (always or APPLIED.read(stored.get(APPLIED.name) or "yes")):
        return TODAY
    typed = (t for t in MOVES.values() if t.applies(desk.choices) and stored.get(t.name))
    return scenario_of({term.name: term.read(stored[term.name]) for term in typed}, position)


def read_row(desk: Desk, row: Row, reader: LegReader, progress: Progress) -> Leg:
    leg = reader.leg(_row_terms(desk, row, reader, progress), progress)
    check_vol(leg)
    return leg


def _row_terms(desk: Desk, row: Row, reader: LegReader, progress: Progress) -> dict[str, Any]:
    """Until a row has been entered, its strike may be spot, and its vol a quote's."""
    terms: dict[str, Any] = dict(terms_of(row))
    if not {*PAYOFF_TYPES, "stock", "future"} & {terms.get("type"), terms.get("payoff")}:
        terms.setdefault(
            "strike", "ATM" if terms.keys() & {"atm", "assets"} else reader.market.spot
        )
        unmarked = not terms.keys() & {"vol", "market_price", "mark"}
        lacking = reader.market.vols is None and "premium" not in terms
        if unmarked and row.get(IMPLY) == "fill" and "premium" in terms:
            terms["market_price"] = terms["premium"]
        elif unmarked and (lacking or row.get(IMPLY)) and desk.implies_vol:
            terms["vol"] = desk.ticket(progress).vol
    return terms


def read_rows(desk: Desk, source: Rows, reader: LegReader, progress: Progress) -> Entries:
    """An invalid row is marked at the cell at fault, and costs the others nothing."""
    rows, entries = source.of(desk), Entries()
    check_leg_count(len(rows))
    terms: list[Terms | InputError] = []
    for row in rows:
        try:
            terms.append(_row_terms(desk, row, reader, progress))
        except InputError as error:
            terms.append(error)
    legs = reader.legs(terms, lambda _part: progress(0.0))
    for index, (row, leg) in enumerate(zip(rows, legs, strict=True)):
        try:
            if isinstance(leg, InputError):
                raise leg
            check_vol(leg)
        except InputError as error:
            column = source.column_of(error.term)
            own = column < len(source.columns) - 1
            label = _(source.columns[column].label)
            entries.errors[index, column] = f"{label}: {error.reason}" if own else str(error)
        else:
            entries.legs[index] = leg
            for name, text in _hints(leg, row.get("expiry") or source.usual_expiry(desk)).items():
                if source.columns[column := source.column_of(name)].name == name:
                    entries.hints[index, column] = text
    return entries


def _panel_holding(desk: Desk, progress: Progress) -> Holding:
    reading, chosen = desk.reading(progress), desk.ticket(progress)
    _SIDE.read(desk.section(SECTION).get("side") or "long")
    quantity = quoted_size(desk)
    marks = {"vol": chosen.vol} if desk.implies_vol else {}
    trade = Trade(
        reading.contract, reading.market.ticker, quantity, position_multiplier(desk), marks=marks
    )
    position = Portfolio((trade,)).position(reading.market, reading.method)
    [leg], market = position.legs, position.market
    ticket = Leg.marked(trade, market, leg.method).ticket  # as it is before any touch
    leg = leg.traded(fill=evaluate_one(ticket, (), progress)["price"])
    notes = []
    if (method := engine_for(ticket).method) != engine_for(chosen).method:
        notes.append(_("Valued with {method}, whose curves are smooth.").format(method=method))
    inputs = " · ".join([describe_inputs(desk), _("Units") + " " + format_amount(leg.size)])
    if not market.has_smile:  # the panel hides the vol of a forward
        market = market.overridden(marks or typed_vols(desk))
    position = replace(position, market=market, legs=(leg,))
    return Holding(position, Entries(), tuple(notes), inputs, True, drag_panel_strike)


def _priced_holding(desk: Desk, progress: Progress) -> Holding:
    priced, reader = desk_quote(desk, progress), leg_reader(desk, progress)
    quote = priced.quote
    trades = [
        replace(
            leg.trade,
            quantity=quote.size * leg.trade.quantity,
            fill=fill,
            multiplier=priced.multiplier,
        )
        for leg, fill in zip(priced.legs, priced.fills(), strict=True)
    ]
    position = reader.position(trades)
    if priced.at_quote and not position.market.has_smile:
        market = position.market.overridden({"vol": priced.legs[-1].ticket.vol})
        position = replace(position, market=market)
    notes = list(reader.notes(position)) if not priced.at_quote else []
    if priced.price is not None:
        notes.append(_("Dealt at {price}.").format(price=format_short(priced.price, 8)))
    inputs = "; ".join([describe_quote(quote), describe_market(desk)])
    drag = drag_quoted_strike if desk.structure else drag_panel_strike
    return Holding(position, Entries(), tuple(notes), inputs, True, drag)


def _hints(leg: Leg, expiry: str) -> dict[str, str]:
    ticket = leg.ticket
    hints = {"quantity": "1", "premium": format_number(leg.trade.fill, grouped=False), "fee": "0"}
    if not leg.stock:
        hints["expiry"] = swap_marks(expiry)
        hints["strike"] = format_short(ticket.strike) if math.isfinite(ticket.strike) else ""
    if not leg.linear:
        hints["exercise"] = _(BY_NAME["exercise"].choices[ticket.exercise])
        shown = format_short(ticket.vol) if is_normal(ticket) else format_percent(ticket.vol)
        hints["vol"] = shown if math.isfinite(ticket.vol) else ""
    return hints
