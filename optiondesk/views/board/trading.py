"""The board's clicks and buttons, which build the structure being quoted."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.quoting import (
    is_building,
    panel_leg,
    quoted,
    quoted_legs,
    quoted_size,
    with_built,
    with_leg,
)
from optiondesk.engines.engine import Progress
from optiondesk.quoting.quote import QuotedLeg
from optiondesk.terms.shorthand import parse_expiry, write_expiry
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.text.tables import Fact
from optiondesk.views.board.columns import Board
from optiondesk.views.board.settling import is_on_panel, shared_settlement
from optiondesk.views.board.strikes import ListedStrikes, Strikes
from optiondesk.views.board.values import KINDS
from optiondesk.views.figures import Action
from optiondesk.views.quoting.figures import name_fact, structure_facts
from optiondesk.views.strategy.adding import add_to_position
from optiondesk.views.strategy.market import desk_quote
from optiondesk.views.strategy.placing import Guide
from optiondesk.views.strategy.templates import menu_of, template_legs

_LABELS = {  # by the contracts added, for a call and for a put
    1: (N_("Buy the {strike} call"), N_("Buy the {strike} put")),
    -1: (N_("Sell the {strike} call"), N_("Sell the {strike} put")),
    0: (N_("Load the {strike} call"), N_("Load the {strike} put")),
}


def label(rows: Strikes, side: int, row: int, way: int) -> str:
    return _(_LABELS[way][side]).format(strike=format_amount(rows.strikes[row], 10))


def has_structure(desk: Desk) -> bool:
    return bool(desk.structure) or is_building(desk)


def marked(desk: Desk, board: Board) -> Board:
    """With the structure's legs, or else the panel's contract, where they are on this board."""
    rows = board.rows
    held: dict[tuple[int, int], float] = {}
    if not is_on_panel(desk, rows):
        return replace(board, held=held if rows.tradable else None)
    with suppress(InputError):
        for leg in quoted_legs(desk) if has_structure(desk) else ():
            if cell := _cell(rows, leg):
                held[cell] = held.get(cell, 0.0) + quoted_size(desk) * leg.ratio
    loaded = None if has_structure(desk) else _cell(rows, panel_leg(desk))
    return replace(board, held=held if rows.tradable else None, loaded=loaded)


def trade(rows: Strikes, side: int, row: int, way: int) -> Change | None:
    """One more contract, bought or sold. None if the chain does not list it."""
    if isinstance(rows, ListedStrikes) and rows.quotes[side, row] < 0:
        return None
    leg = QuotedLeg(float(way), KINDS[side], f"{rows.strikes[row]:.12g}", _spelled(rows.expiry))

    def change(desk: Desk) -> Desk:
        desk = rows.keeping_vol(desk).at_home()
        if settlement := shared_settlement(desk, rows):
            return with_leg(desk, leg, rows.exercise, settlement)
        return with_leg(desk.without_structure(), leg, rows.exercise, rows.settlement)

    return change


def cautions(desk: Desk, rows: ListedStrikes) -> tuple[str, ...]:
    """Why a click here would not add to the structure."""
    if not rows.tradable:
        text = _(
            "No contract's terms tell {root} from this date's other root, so it is not traded."
        )
        return (Caution(text.format(root=rows.smile.root)),)
    if not shared_settlement(desk, rows):
        text = _("A structure cannot mix AM and PM settlement, so a click here starts a new one.")
        return (Caution(text),)
    return ()


def waiting_facts(desk: Desk) -> tuple[Fact, ...]:
    """The structure's name, which is known before it is priced."""
    with suppress(InputError):
        if has_structure(desk):
            return (name_fact(quoted(desk)),)
    return ()


def priced_facts(desk: Desk, progress: Progress) -> tuple[Fact, ...]:
    try:
        return structure_facts(desk_quote(desk, progress, greeks=False))
    except InputError as error:
        return (*waiting_facts(desk), Fact(_("Fair"), str(error)))


def actions(desk: Desk, board: Board) -> tuple[Action, ...]:
    if board.held is None:
        return ()
    hint = _("Quote a known structure at this expiry.")
    templates = Action(_("Templates"), menu_of(partial(_template, board)), hint)
    if not has_structure(desk):
        return (templates,)
    return (
        Action(_("Add to position"), add_to_position, _("Add what is being quoted.")),
        Action(_("Clear"), Desk.without_structure, _("Take every leg off the board.")),
        templates,
    )


def _template(board: Board, name: str) -> Change:
    rows = board.rows
    vol = np.interp(board.spot, rows.strikes, board.values.vol) if board.values else np.nan
    guide = Guide(board.spot, float(vol), rows.strikes.tolist())

    def change(desk: Desk) -> Desk:
        desk = rows.keeping_vol(desk.at_home())
        legs = template_legs(name, desk, _spelled(rows.expiry), guide)
        settlement = rows.settlement
        if settlement == "am" and len({leg.expiry for leg in legs if leg.expiry}) > 1:
            settlement = "auto"  # which names the morning's root too, and any other date's
        return with_built(desk, legs, rows.exercise, settlement)

    return change


def _cell(rows: Strikes, leg: QuotedLeg) -> tuple[int, int] | None:
    """Its side and row. A date with no time of day is that of the day's listed expiry."""
    expiry = _spelled(rows.expiry)
    if leg.type not in KINDS or not expiry or _spelled(leg.expiry) not in (expiry, expiry[:10]):
        return None
    try:
        found = np.flatnonzero(np.isclose(rows.strikes, parse_number(leg.strike), 1e-10, 0))
    except InputError:  # such as 25d
        return None
    return (KINDS.index(leg.type), int(found[0])) if found.size and "%" not in leg.strike else None


def _spelled(expiry: str) -> str:
    """As a structure gives it back, so that a second click finds the leg of the first."""
    try:
        return write_expiry(parse_expiry(expiry))
    except InputError:
        return expiry
