"""A report's terms and market, and where each input came from."""

import re
from collections.abc import Iterator, Sequence

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import statements
from optiondesk.engines.engine import Progress
from optiondesk.market.sources import OVERRIDES, SOURCE_KINDS, suppliers
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import YIELD_TERMS
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.currency import currency_labels
from optiondesk.views.inputs import InputRow, input_rows, written
from optiondesk.views.page_writing import input_cell
from optiondesk.views.report.content import MOST_IN_LINE
from optiondesk.views.report.lists import is_grid, items_of

_UNSAID_DEFAULTS = ("settlement", "rate_day_count", "method")
_ASSUMED = {
    "example": N_("Example, not market data"),
    "quote": N_("Implied by the last quote"),
    "marks": N_("Implied by the marks"),
    "statement": N_("Statement"),
    "earlier": N_("Given before the statement"),
}


def stated_rows(desk: Desk, progress: Progress) -> list[InputRow]:
    """Those worth a line, with the numbers that an empty field stands for."""
    given, rows = {row.term.name: row for row in input_rows(desk)}, []
    for name, term in desk.shown_terms().items():
        if name == "vol" and desk.implies_vol:
            rows.append(_row(term, desk.ticket(progress).vol))
        elif name in given:
            rows += [] if _is_unsaid(desk, given[name]) else [given[name]]
        elif term.group != "position" and _has_telling_default(term):
            rows.append(_row(term, term.default))
    return rows


def terms_table(rows: Sequence[InputRow]) -> Table:
    rows = [row for row in rows if not is_grid(row)]
    labels = Column(_("Term"), [_label(row) for row in rows])
    return Table(_("Terms of the contract"), (labels, Column(_("Value"), [*map(_cell, rows)])))


def market_table(desk: Desk, rows: Sequence[InputRow], progress: Progress) -> Table:
    named, rows = currency_labels(desk), [row for row in rows if not is_grid(row)]
    columns = (
        Column(_("Input"), [named.get(row.term.name) or _label(row) for row in rows]),
        Column(_("Value"), [*map(_cell, rows)]),
        Column(_("Source"), [source_of(desk, row.term, progress) for row in rows]),
    )
    return Table(_("Market and model"), columns)


def source_of(desk: Desk, term: Term, progress: Progress, *, brief: bool = False) -> str:
    """It prices nothing, so a portfolio may ask it of every ticker.

    If `brief`, the desk's only statement goes without its file's name.
    """
    name, typed = term.name, [key for key, text in desk.panel_terms.items() if text]
    if name == "vol" and desk.implies_vol:
        return _("Implied by a price of {price}").format(price=format_short(desk.mid_price(), 10))
    if name in typed and name in desk.assumed:
        return _(_ASSUMED[desk.assumed[name]])
    if name in typed:
        return _("Default") if desk.terms[name] == term.default else _("Given")
    for part, source in suppliers(desk.files.sources(progress), typed).items():
        if name in OVERRIDES[part] or (name, part) == ("borrow", "growth"):
            kind = _(SOURCE_KINDS[source.kind]).capitalize()
            named = source.kind != "statement" or len(statements(desk)) > 1 or not brief
            return f"{kind}: {source.name}" if named else kind
    return _("Today") if name == "valuation_date" else _("Default")


def example_cautions(desk: Desk, rows: Sequence[InputRow]) -> Iterator[Caution]:
    named = currency_labels(desk)
    labels = [
        named.get(row.term.name) or _(row.term.label)
        for row in rows
        if row.stored
        and desk.panel_terms.get(row.term.name)
        and desk.assumed.get(row.term.name) == "example"
    ]
    if labels:
        note = Caution(_("These inputs are examples, and not market data: {inputs}."))
        yield note.format(inputs=", ".join(labels))


def _row(term: Term, value: float) -> InputRow:
    stored = term.write(value)
    return InputRow(term, written(term, stored), stored)


def _has_telling_default(term: Term) -> bool:
    """Such as a digital's amount. A rebate of zero goes without saying, but a yield does not."""
    known = term.kind == "number" and term.default is not None and term.group != "quote"
    return known and bool(term.default or term.name in YIELD_TERMS)


def _is_unsaid(desk: Desk, row: InputRow) -> bool:
    term = row.term
    if term.name in _UNSAID_DEFAULTS:
        return bool(desk.choices[term.name] == term.default)
    unused = term.name == "atm" and "atm" not in desk.live_terms()
    return unused or term.name in ("ticker", "greeks") or is_blank(row.text)


def _label(row: InputRow) -> str:
    """With the unit, which a number in a cell of its own would lose."""
    term = row.term
    united = term.unit and not term.percent and isinstance(row.value, float)
    return f"{_(term.label)} ({_(term.unit)})" if united else _(term.label)


def _cell(row: InputRow) -> object:
    if len(items := items_of(row)) > MOST_IN_LINE:
        return _("{count} entries, listed apart").format(count=len(items))
    if row.term.kind == "pairs":
        return re.sub(r":(?=[^:;]*(;|$))", ":\N{NO-BREAK SPACE}", row.text).replace("; ", ";\n")
    if row.term.kind == "correlation":
        return Fact("", row.text)  # which a workbook takes for the number that it is
    return input_cell(row)
