"""A term that lists dates or dated numbers, as a sheet with a row for each and a spare one."""

import re
from collections.abc import Sequence
from functools import partial

from optiondesk.desk.desk import Change, Desk
from optiondesk.terms.term import Term
from optiondesk.text.language import _
from optiondesk.views.figures import Sheet, SheetColumn

SCHEDULE_KINDS = ("pairs", "times")
_BARE_NUMBER = re.compile(r"(:\s*[-+−]?[\d.,]*\d\.?)(?=\s*(?:;|$))")


def schedule_sheet(desk: Desk, term: Term) -> Sheet:
    columns = [SheetColumn(_("Date or years"))]
    if term.item:
        columns.append(SheetColumn(_(term.item.label)))
    return Sheet(tuple(columns), [*_rows(desk, term), _blank(term)], partial(_write, term))


def in_percent(term: Term, text: str) -> str:
    """As everywhere in the window, a bare rate or vol is in percent."""
    return _BARE_NUMBER.sub(r"\1%", text) if term.item and term.item.percent else text


def _blank(term: Term) -> list[str]:
    return ["", ""] if term.kind == "pairs" else [""]


def _rows(desk: Desk, term: Term) -> list[list[str]]:
    """The text as typed, even if it cannot be read yet."""
    width, items = len(_blank(term)), desk.terms.get(term.name, "").split(";")
    rows = ([*item.rsplit(":", width - 1), ""][:width] for item in items if item.strip())
    return [[cell.strip() for cell in row] for row in rows]


def _write(term: Term, top: int, left: int, block: Sequence[Sequence[str]]) -> Change:
    """A row that is emptied goes."""

    def change(desk: Desk) -> Desk:
        rows = _rows(desk, term)
        rows += [_blank(term) for _row in range(len(rows), top + len(block))]
        for row, cells in zip(rows[top:], block, strict=False):
            row[left : left + len(cells)] = cells[: len(row) - left]
        items = (":".join(row).removesuffix(":") for row in rows)
        return desk.with_terms(**{term.name: in_percent(term, "; ".join(filter(None, items)))})

    return change
