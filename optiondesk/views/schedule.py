"""A term that is a list, as a sheet with a row for each item and a spare one."""

import re
from collections.abc import Sequence
from functools import partial

from optiondesk.desk.desk import Change, Desk
from optiondesk.terms.smile_quotes import joined, rows_of
from optiondesk.terms.term import Term
from optiondesk.text.language import N_, _
from optiondesk.views.asset_sheets import assets_sheet, correlation_sheet, with_percent_signs
from optiondesk.views.figures import Sheet, SheetColumn

SCHEDULE_KINDS = ("pairs", "times", "prices", "smile", "assets", "correlation")
_BARE_NUMBER = re.compile(r"(:\s*[-+−]?[\d.,]*\d\.?)(?=\s*(?:;|$))")
_SMILE_COLUMNS = {
    "ATM": N_("The vol at the money, in points."),
    "RR25": N_("The 25-delta risk reversal: the call's vol less the put's."),
    "BF25": N_("The 25-delta butterfly."),
    "RR10": N_("The 10-delta risk reversal, if there is one."),
    "BF10": N_("The 10-delta butterfly, if there is one."),
}


def schedule_sheet(desk: Desk, term: Term) -> Sheet:
    if term.kind in ("assets", "correlation"):
        return assets_sheet(desk) if term.kind == "assets" else correlation_sheet(desk)
    columns = [SheetColumn(_("Price") if term.kind == "prices" else _("Date or years"))]
    if term.kind == "smile":
        columns = [SheetColumn(_("Tenor"))]
        columns += [SheetColumn(name, _(meaning)) for name, meaning in _SMILE_COLUMNS.items()]
    elif term.item:
        columns.append(SheetColumn(_(term.item.label)))
    rows = [*_rows(desk, term), _blank(term)]
    return Sheet(tuple(columns), rows, partial(_write, term), numbered=term.kind != "smile")


def in_percent(term: Term, text: str) -> str:
    """As everywhere in the window, a bare rate or vol is in percent."""
    if term.kind == "assets":
        return with_percent_signs(text)
    return _BARE_NUMBER.sub(r"\1%", text) if term.item and term.item.percent else text


def _blank(term: Term) -> list[str]:
    return [""] * {"pairs": 2, "smile": 1 + len(_SMILE_COLUMNS)}.get(term.kind, 1)


def _rows(desk: Desk, term: Term) -> list[list[str]]:
    """The text as typed, even if it cannot be read yet."""
    if term.kind == "smile":
        blank = _blank(term)
        return [row + blank[len(row) :] for row in rows_of(desk.terms.get(term.name, ""))]
    width, items = len(_blank(term)), desk.terms.get(term.name, "").split(";")
    rows = ([*item.rsplit(":", width - 1), ""][:width] for item in items if item.strip())
    return [[cell.strip() for cell in row] for row in rows]


def _write(term: Term, top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
    """A row that is emptied goes."""

    def change(desk: Desk) -> Desk:
        rows, pasted = _rows(desk, term), block
        if term.kind == "smile" and not left and len(block) > 1:  # it may have a heading
            pasted = rows_of("\n".join(map("\t".join, block))) or block
            pasted = [[*cells, *_blank(term)][: len(block[0])] for cells in pasted]
        rows += [_blank(term) for _row in range(len(rows), top + len(pasted))]
        for row, cells in zip(rows[top:], pasted, strict=False):
            row[left : left + len(cells)] = cells[: len(row) - left]
        if term.kind == "smile":
            return desk.with_terms(**{term.name: joined(rows)})
        items = (":".join(row).removesuffix(":") for row in rows)
        return desk.with_terms(**{term.name: in_percent(term, "; ".join(filter(None, items)))})

    return change
