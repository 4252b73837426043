"""The position that a desk describes: its legs, or else the contract on the input panel."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, TypeVar

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.sweep import smooth
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.risk.position import Leg, Position, is_normal
from optiondesk.risk.reading import (
    VolSource,
    as_of_today,
    check_leg_count,
    is_market_term,
    position_of,
    read_leg,
    read_market,
)
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, METHOD_SETTINGS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import (
    STYLE,
    format_number,
    format_percent,
    format_short,
    swap_marks,
)
from optiondesk.text.language import N_, _
from optiondesk.views.chain.surface import has_surface, surface_vol
from optiondesk.views.figures import Action
from optiondesk.views.headline import contract_name, describe_inputs
from optiondesk.views.strategy.rows import LEGS, SECTION, Rows, is_short, panel_expiry, terms_of

Cells = dict[tuple[int, int], str]
Found = TypeVar("Found")
SIDES = {"long": N_("Long"), "short": N_("Short")}
_SIDE = Term("side", N_("Side"), kind="choice", choices=SIDES)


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

    def actions(self, desk: Desk) -> tuple[Action, ...]:
        """For the views that have no control of their own for the side."""
        label, side = (_("Go long"), "long") if is_short(desk) else (_("Go short"), "short")
        turn = Action(label, lambda desk: desk.with_settings(SECTION, side=side))
        return (turn,) if self.from_panel else ()


def desk_holding(desk: Desk, progress: Progress) -> Holding:
    shared, rows = shared_terms(desk, progress), LEGS.of(desk)
    if not rows:
        return _panel_holding(desk, shared, progress)
    entries = read_rows(desk, LEGS, shared, progress)
    notes = []
    if left_out := sorted({row + 1 for row, _column in entries.errors}):
        note = _("Every total leaves out the invalid legs: row {rows}.")
        notes.append(note.format(rows=", ".join(map(str, left_out))))
    position = position_of(shared, list(entries.legs.values()))
    if position.legs and chain_vols(desk, progress):
        notes.append(_("Legs with no vol of their own take the chain's."))
    held = [f"{format_short(leg.size)} × {leg.name}" for leg in position.legs]
    market = [
        f"{_(BY_NAME[name].label)} {swap_marks(str(text))}"
        for name, text in shared.items()
        if is_market_term(name) and text != BY_NAME[name].default
    ]
    inputs = "; ".join([*held[:8], *["…"] * (len(held) > 8), " · ".join(market)])
    return Holding(position, entries, tuple(notes), inputs, False)


def required_holding(desk: Desk, progress: Progress) -> Holding:
    """For the views without the sheet of legs, which must say what they show."""
    holding = desk_holding(desk, progress)
    if not holding.position.legs:
        raise InputError(_("No leg is valid and held. Mend the legs on the Strategy tab."))
    return holding


def subject(holding: Holding) -> str:
    """One sentence on what is held."""
    first = holding.position.legs[0]
    if holding.from_panel:
        text = _("Holding {quantity} × the panel's contract ({contract}).")
        return text.format(quantity=format_short(first.size), contract=contract_name(first.ticket))
    if len(holding.position.legs) == 1:
        return _("Holding the one leg on the Strategy tab.")
    text = _("Holding the {count} legs on the Strategy tab.")
    return text.format(count=len(holding.position.legs))


def _panel_holding(desk: Desk, shared: dict[str, Any], progress: Progress) -> Holding:
    chosen = desk.ticket(progress)
    ticket = smooth(chosen)
    _SIDE.read(desk.section(SECTION).get("side") or "long")
    quantity = (desk.number(BY_NAME["quantity"]) or 1.0) * (-1 if is_short(desk) else 1)
    premium = evaluate_one(ticket, (), progress)["price"]
    leg = as_of_today(Leg(ticket, quantity, shared["multiplier"], premium))
    notes = []
    if (method := engine_for(ticket).method) != engine_for(chosen).method:
        notes.append(_("Valued with {method}, whose curves are smooth.").format(method=method))
    inputs = " · ".join([describe_inputs(desk), _("Units") + " " + format_short(leg.size)])
    return Holding(position_of(shared, [leg]), Entries(), tuple(notes), inputs, True)


def shared_terms(desk: Desk, progress: Progress) -> dict[str, Any]:
    """The panel's market and expiry, and the multiplier. Legs are priced by `auto`."""
    choices = desk.choices
    dropped = {"method", *(term.name for term in METHOD_SETTINGS)}
    dropped -= {"steps"} if choices["density"] == "binomial" else set()
    shared: dict[str, Any] = {
        name: text
        for name, text in desk.live_terms().items()
        if (is_market_term(name) or name in EXPIRY_TERMS) and name not in dropped
    }
    if "vol" in desk.shown_terms() and is_blank(shared.get("vol")):
        shared["vol"] = desk.ticket(progress).vol
    elif choices["model"] not in ("heston", "cycloid"):  # hidden while the panel shows a forward
        shared["vol"] = desk.terms.get("vol")
    stored = desk.section(SECTION).get("multiplier")
    term = BY_NAME["multiplier"]
    shared["multiplier"] = desk.number(term) if is_blank(stored) else term.read(stored)
    shared = {name: value for name, value in shared.items() if not is_blank(value)}
    read_market(shared)
    return shared


def has_chain(desk: Desk, progress: Progress) -> bool:
    """Whether one is loaded and fitted, and its vols mean something under the model."""
    usable = desk.choices["model"] == "black-scholes"
    return usable and has_surface(desk, progress)


def chain_vols(desk: Desk, progress: Progress) -> VolSource | None:
    wanted = desk.section(SECTION).get("vols") != "market"
    return partial(surface_vol, desk) if wanted and has_chain(desk, progress) else None


def read_rows(desk: Desk, source: Rows, shared: dict[str, Any], progress: Progress) -> Entries:
    """An invalid row is marked at the cell at fault, and costs the others nothing."""
    rows = source.of(desk)
    check_leg_count(len(rows))
    entries, vols = Entries(), chain_vols(desk, progress)
    for index, row in enumerate(rows):
        progress(0.0)
        try:
            terms = terms_of(row)
            if not {"forward", "stock"} & {terms.get("type"), terms.get("payoff")}:
                terms.setdefault("strike", shared["spot"])
            entries.legs[index] = leg = read_leg(shared, terms, progress, vols)
        except InputError as error:
            column = source.column_of(error.term)
            own = column < len(source.columns) - 1
            label = _(source.columns[column].label)
            entries.errors[index, column] = f"{label}: {error.reason}" if own else str(error)
        else:
            for name, text in _hints(leg, desk).items():
                if source.columns[column := source.column_of(name)].name == name:
                    entries.hints[index, column] = text
    return entries


def _hints(leg: Leg, desk: Desk) -> dict[str, str]:
    ticket = leg.ticket
    hints = {"quantity": "1", "premium": format_number(leg.premium), "fee": "0"}
    if not leg.stock:
        hints["expiry"] = swap_marks(panel_expiry(desk))
        hints["strike"] = format_short(ticket.strike)
    if not leg.linear:
        hints["exercise"] = _(BY_NAME["exercise"].choices[ticket.exercise])
        hints["vol"] = vol_text(ticket) if math.isfinite(ticket.vol) else ""
    return hints


def vol_text(ticket: Single) -> str:
    return format_short(ticket.vol) if is_normal(ticket) else format_percent(ticket.vol)


def remembered(
    compute: Callable[[Desk, Progress], Found], *ignored: str
) -> Callable[[Desk, Progress], Found]:
    """Keeps the last answer for as long as only the `ignored` settings of the strategy change."""
    last: list[tuple[object, Found]] = []

    def recall(desk: Desk, progress: Progress) -> Found:
        settings = desk.with_settings(SECTION, **dict.fromkeys(ignored)).settings
        expiries = [panel_expiry(desk), *(row.get("expiry", "") for row in LEGS.of(desk))]
        now = time.time() // 60 if ":" in "".join(expiries) else date.today()
        key = (desk.terms, settings, now, repr(STYLE), _("Spot"))
        for known, found in last[:]:
            if known == key:
                return found
        found = compute(desk, progress)
        last[:] = [(key, found)]
        return found

    return recall
