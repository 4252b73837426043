"""A report's terms and market, and where each input came from."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from optiondesk.desk.desk import Desk
from optiondesk.desk.portfolio import statements
from optiondesk.engines.engine import Progress
from optiondesk.market.sources import OVERRIDES, SOURCE_KINDS, suppliers
from optiondesk.terms.term import Term, is_blank
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.currency import currency_labels
from optiondesk.views.inputs import InputRow, input_rows, written
from optiondesk.views.page_writing import input_cell
from optiondesk.views.report.content import MOST_IN_LINE

_UNSAID_DEFAULTS = ("settlement", "rate_day_count", "method")
_ASSUMED = {
    "example": N_("Example, not market data"),
    "quote": N_("Implied by the last quote"),
    "marks": N_("Implied by the marks"),
    "statement": N_("Statement"),
    "earlier": N_("Given before the statement"),
}


def stated_rows(desk: Desk, progress: Progress) -> list[InputRow]:
    """Those worth a line, with the vol that a quote implies as a number."""
    rows = []
    for row in input_rows(desk):
        term = row.term
        if term.name == "vol" and desk.implies_vol:
            stored = term.write(desk.ticket(progress).vol)
            rows.append(InputRow(term, written(term, stored), stored))
        elif term.name not in ("ticker", "greeks") and not _is_unsaid(desk, row):
            rows.append(row)
    return rows


def terms_table(rows: Sequence[InputRow]) -> Table:
    rows = [row for row in rows if not _has_table(row)]
    labels = Column(_("Term"), [_label(row) for row in rows])
    return Table(_("Terms of the contract"), (labels, Column(_("Value"), [*map(_cell, rows)])))


def market_table(desk: Desk, rows: Sequence[InputRow], progress: Progress) -> Table:
    named = currency_labels(desk)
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


def list_tables(rows: Sequence[InputRow]) -> tuple[Table, ...]:
    """A table for each list, with a row for each of its items."""
    tables = []
    for row in rows:
        if items := _items(row):
            term = row.term
            times = [item[0] for item in items] if term.item else items
            columns = [
                Column("#", range(1, len(items) + 1), grouped=False),
                Column(_("Price") if term.kind == "prices" else _time_heading(times), times),
            ]
            if term.item:
                amounts = [item[1] for item in items]
                columns.append(Column(_(term.item.label), amounts, percent=term.item.percent))
            tables.append(Table(_(term.label), tuple(columns)))
    return tuple(tables)


def asset_tables(rows: Sequence[InputRow]) -> Iterator[Table]:
    """Of a payoff on several assets: their markets, and their correlations if those differ."""
    given = {row.term.kind: row for row in rows if _has_table(row)}
    if not (row := given.get("assets")):
        return
    assets = row.term.read(row.stored)
    names = [one.name or _("Asset {number}").format(number=n) for n, one in enumerate(assets, 1)]
    first = Column(_("Asset"), names)
    figures = (
        Column(_(term.label), [getattr(one, term.name) for one in assets], percent=term.percent)
        for term in row.term.columns
    )
    yield Table(_(row.term.label), (first, *figures))
    if row := given.get("correlation"):
        matrix = zip(names, row.term.read(row.stored), strict=True)
        yield Table(_(row.term.label), (first, *(Column(name, own) for name, own in matrix)))


def _has_table(row: InputRow) -> bool:
    kind = row.term.kind
    return kind == "assets" or (kind == "correlation" and len(row.term.read(row.stored)) > 1)


def _time_heading(times: Sequence[object]) -> str:
    kinds = {_("Date") if isinstance(time, date) else _("Years") for time in times}
    return " / ".join(sorted(kinds))


def _items(row: InputRow) -> tuple[Any, ...]:
    if row.stored and row.term.kind in ("times", "prices", "pairs"):
        with suppress(InputError):
            return tuple(row.term.read(row.stored))
    return ()


def _is_unsaid(desk: Desk, row: InputRow) -> bool:
    term = row.term
    if term.name in _UNSAID_DEFAULTS:
        return bool(desk.choices[term.name] == term.default)
    return is_blank(row.text)


def _label(row: InputRow) -> str:
    """With the unit, which a number in a cell of its own would lose."""
    term = row.term
    united = term.unit and not term.percent and isinstance(row.value, float)
    return f"{_(term.label)} ({_(term.unit)})" if united else _(term.label)


def _cell(row: InputRow) -> object:
    if len(items := _items(row)) > MOST_IN_LINE:
        return _("{count} entries, listed apart").format(count=len(items))
    if row.term.kind == "pairs":
        return re.sub(r":(?=[^:;]*(;|$))", ":\N{NO-BREAK SPACE}", row.text)
    if row.term.kind == "correlation":
        return Fact("", row.text)  # which a workbook takes for the number that it is
    return input_cell(row)
