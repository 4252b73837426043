"""The Book view: each contract's value and risk, and their totals by quantity."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from optiondesk.desk.attaching import visit
from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import HIGHER_GREEKS, Progress
from optiondesk.risk.book import Book
from optiondesk.risk.book_pricing import PricedBook, price_book, terms_of
from optiondesk.risk.book_stock import is_stock
from optiondesk.risk.book_totals import (
    IN_UNITS,
    Groups,
    currencies,
    grouped,
    position_risks,
    totals,
    underlyings,
)
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.figures import Page
from optiondesk.views.headline import RESULTS
from optiondesk.views.view import Imported, Settings, View

_UNGROUPED = "-"
GROUP_BY = Term(
    "group_by",
    N_("Totals by"),
    N_("The column whose values each get a total, such as the ticker."),
    "choice",
    default=_UNGROUPED,
)
_RISKS = {
    "price": N_("Value"),
    "delta": N_("Delta (units)"),
    "gamma": N_("Gamma (units)"),
    "theta": N_("Theta per day"),
    "vega": N_("Vega per point"),
    "rho": N_("Rho per point"),
    "cash_delta": N_("Cash delta"),
    "cash_gamma": N_("Cash gamma per 1%"),
    **{key: RESULTS[key][0] for key in HIGHER_GREEKS},
}
_DATA = Imported(
    Book.from_json,
    N_("No book is open"),
    N_(
        "To price a book of contracts, open its file with File > Open, drop it on this window, "
        "or paste its cells. Head the columns type, strike, spot, vol, rate, expiry, quantity."
    ),
)


def _pages(_desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    book = Book.from_json(settings["data"])
    if settings["greeks"] == "all":
        book = replace(book, fill={**book.fill, "greeks": "all"})
    priced = price_book(book, progress)
    risks, underlying = position_risks(priced), underlyings(book, priced)
    groupings = {str(n): name for n, name in enumerate(book.columns)}
    tables = [_positions(book, priced, risks)]
    if name := groupings.get(settings["group_by"]):
        tables = [_totals(book, name, risks, underlying), *tables]
    facts = [Fact(_("Contracts"), len(book.rows))]
    notes = [f"{book.name}."] if book.name else []
    if priced.errors:
        facts.append(Fact(_("Refused"), len(priced.errors)))
        notes.append(
            Caution(_("The totals leave out the refused rows, which are marked and come first."))
        )
    if np.isfinite(priced.last_decay).any():
        notes.append(_("The theta of a row with under a day left is its decay to expiry."))
    whole = totals(risks, np.zeros_like(underlying), underlying)
    valued = np.isfinite(risks["price"])
    mixed = np.unique(underlying[valued]).size > 1
    for key, values in risks.items():
        total = None if np.isnan(whole[key][0]) else whole[key][0]
        shown = not (mixed and key in IN_UNITS)
        facts.append(Fact(_(_RISKS[key]), total, decimals=_decimals(key), on_screen=shown))
        if shown and (lacking := int((valued & ~np.isfinite(values)).sum())):
            message = Caution(_("Rows with no {greek}, left out of its total: {count}."))
            notes.append(message.format(greek=_(_RISKS[key]), count=lacking))
    if mixed:
        notes.append(
            _(
                "Delta and gamma of different underlyings add up only in cash. For units, take "
                "totals by the ticker."
            )
        )
    if priced.of_assets:
        notes.append(_("The cash delta of a row on several assets is the sum of theirs."))
    if len(names := currencies(book)) > 1:
        message = Caution(_("The totals add up amounts in different currencies: {names}."))
        notes.append(message.format(names=", ".join(names[:8])))
    yield Page(
        tables=tuple(tables),
        facts=tuple(facts),
        notes=tuple(notes),
        choices={GROUP_BY.name: {_UNGROUPED: _("Whole book")} | groupings},
        hint=_("Click a row to open its contract, in a market of its own."),
        inputs=book.name,
    )


def _positions(book: Book, priced: PricedBook, risks: dict[str, Array]) -> Table:
    """Refused rows first; and what tells a contract apart, then its results, then the rest."""
    order = sorted(range(len(book.rows)), key=lambda row: row not in priced.errors)
    own = book.own_columns([book.rows[row] for row in order])
    columns = [Column(_("Line"), [book.lines[row] for row in order], grouped=False)]
    leading = {*book.unknown_columns[:1], "type", "strike", "quantity", *EXPIRY_TERMS}
    columns += [column for column in own if column.name in leading]
    columns.append(Column(_("Price"), priced.values["price"][order]))
    if np.isfinite(implied := priced.values["implied_vol"]).any():
        in_percent = not priced.vol_in_price_units.any()
        columns.append(Column(_("Implied vol"), implied[order], percent=in_percent))
    columns += [
        Column(_(_RISKS[key]), values[order], _decimals(key)) for key, values in risks.items()
    ]
    columns += [column for column in own if column.name not in {*leading, "method"}]
    columns.append(Column(_("Method"), [method or "" for method in priced.methods[order]]))
    columns.append(Column(_("Notes"), [" ".join(priced.notes[row]) for row in order]))
    if priced.errors:
        columns.insert(1, Column(_("Reason"), [priced.errors.get(row, "") for row in order]))
    return Table(
        _("Contracts"),
        tuple(columns),
        flagged=frozenset(range(len(priced.errors))),
        on_click=lambda row, _column: (
            None if order[row] in priced.errors else _open(book, order[row])
        ),
    )


def _decimals(key: str) -> int | None:
    """The higher greeks are mostly too small for cents."""
    return None if key in HIGHER_GREEKS else 2


def _open(book: Book, row: int) -> Change | None:
    if is_stock(book.rows[row].get("type")):
        return None
    try:
        terms = terms_of(book, row)
        opened = opening_desk({k: v for k, v in terms.items() if BY_NAME[k].group != "position"})
    except InputError:
        return None
    return visit(opened, f"{book.name}:{book.lines[row]}")


def _totals(book: Book, name: str, risks: dict[str, Array], underlying: Groups) -> Table:
    labels, groups = grouped(["" if (c := row.get(name)) is None else str(c) for row in book.rows])
    columns = [Column(name, labels), Column(_("Contracts"), np.bincount(groups).tolist())]
    for key, sums in totals(risks, groups, underlying).items():
        columns.append(Column(_(_RISKS[key]), sums, _decimals(key)))
    return Table(_("Totals by {name}").format(name=name), tuple(columns))


VIEWS: tuple[View, ...] = (
    View(
        "book",
        N_("Book"),
        _pages,
        (GROUP_BY, BY_NAME["greeks"]),
        follows_terms=False,
        imported=_DATA,
    ),
)
