"""A structure has one settlement term, which must name the root of every leg that was clicked."""

from contextlib import suppress

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import is_building, quoted_legs
from optiondesk.fitting.smiles import Smile
from optiondesk.text.errors import InputError
from optiondesk.views.board.strikes import ListedStrikes, Strikes


def is_on_panel(desk: Desk, rows: Strikes) -> bool:
    """Whether the panel's settlement names this board's root."""
    return not isinstance(rows, ListedStrikes) or _names(rows, _settlement(desk), rows.smile)


def shared_settlement(desk: Desk, rows: Strikes) -> str | None:
    """One that suits this board and the structure being built; None if there is none."""
    if not isinstance(rows, ListedStrikes):
        return rows.settlement
    wanted = [rows.smile, *_held(desk, rows)]
    terms = (rows.settlement, _settlement(desk), "auto")
    return next((term for term in terms if all(_names(rows, term, one) for one in wanted)), None)


def _held(desk: Desk, rows: ListedStrikes) -> list[Smile]:
    """The listed expiries of the structure's legs."""
    days: set[str] = set()
    with suppress(InputError):
        days = {leg.expiry[:10] for leg in quoted_legs(desk)} if is_building(desk) else days
    dated = (one for one in rows.smiles.expiries if one.day in days)
    return [one for one in dated if _names(rows, _settlement(desk), one)]


def _names(rows: ListedStrikes, settlement: str, smile: Smile) -> bool:
    return not smile.days > 0 or rows.roots.named(smile.days, settlement) is smile


def _settlement(desk: Desk) -> str:
    return desk.choices["settlement"] or "auto"
