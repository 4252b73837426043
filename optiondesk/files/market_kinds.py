"""Histories of prices and of dividends, curves and books, as kinds of table to import."""

from dataclasses import replace

from optiondesk.files import book, curve, dividends, history
from optiondesk.files.kind import Kind
from optiondesk.files.tables.reader import Reader
from optiondesk.fitting.dividend_history import DividendHistory
from optiondesk.fitting.history import History
from optiondesk.fitting.rates import Curve
from optiondesk.risk.book import Book, missing_terms
from optiondesk.text.formatting import format_amount, format_date
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Fact, Table

Description = tuple[tuple[Fact, ...], Table]
_SHOWN_ROWS = 2000


def _describe_history(prices: History) -> Description:
    facts = (
        Fact(_("Prices"), prices.close.size),
        Fact(_("From"), format_date(prices.moment(0))),
        Fact(_("To"), format_date(prices.moment(-1))),
        Fact(_("Last price"), format_amount(prices.close[-1], 8)),
        Fact(_("Vol"), prices.vol, percent=True),
    )
    latest = slice(None, -_SHOWN_ROWS, -1)
    named = {_("Price"): prices.close, _("Open"): prices.open}
    named |= {_("High"): prices.high, _("Low"): prices.low}
    columns = [Column(_("Date"), prices.seconds[latest].astype("datetime64[s]").tolist())]
    columns += [Column(name, v[latest]) for name, v in named.items() if v is not None]
    return facts, Table(prices.name, tuple(columns))


def _describe_dividends(paid: DividendHistory) -> Description:
    latest = paid.payments[::-1]
    facts = (
        Fact(_("Dividends"), len(latest)),
        Fact(_("From"), format_date(latest[-1].date)),
        Fact(_("To"), format_date(latest[0].date)),
    )
    columns = [
        Column(_("Ex-date"), [one.date.date() for one in latest]),
        Column(_("Amount"), [one.amount for one in latest], 4),
    ]
    if any(one.special for one in latest):
        columns.append(Column(_("Type"), [_("Special") * one.special for one in latest]))
    return facts, Table(paid.name, tuple(columns))


def _describe_curve(rates: Curve) -> Description:
    facts = (
        Fact(_("Date"), format_date(rates.date) if rates.date else None),
        Fact(_("Tenors"), rates.tenors.size),
    )
    columns = (
        Column(_("Tenor (years)"), rates.tenors),
        Column(_("Quoted rate"), rates.quoted_rates, 3, percent=True),
        Column(_("Zero rate, continuous"), rates.zero_rates(), 3, percent=True),
    )
    return facts, Table(rates.name, columns)


def _read_filled_book(reader: Reader) -> Book:
    """Ask for the terms that its rows lack. The book loads without them, with those rows marked."""
    contracts = book.read_book(reader)
    asked = [term for term in missing_terms(contracts) if reader.ask(term) is not None]
    return replace(contracts, fill={term.name: reader.answers[term.name] for term in asked})


def _describe_book(contracts: Book) -> Description:
    rows = contracts.rows[:_SHOWN_ROWS]
    columns = [
        Column(_("Line"), contracts.lines[:_SHOWN_ROWS], grouped=False),
        *contracts.own_columns(rows),
    ]
    facts = [Fact(_("Contracts"), len(contracts.rows))]
    if contracts.unreadable:
        facts.append(Fact(_("Unreadable"), len(contracts.unreadable)))
        columns.insert(
            1, Column(_("Problem"), [contracts.unreadable.get(n, "") for n in range(len(rows))])
        )
    return tuple(facts), Table(contracts.name, tuple(columns), frozenset(contracts.unreadable))


HISTORY = Kind(
    "history",
    N_("Price history"),
    history.recognise,
    history.read_history,
    _describe_history,
)
DIVIDENDS = Kind(
    "dividends",
    N_("Dividend history"),
    dividends.recognise,
    dividends.read_dividends,
    _describe_dividends,
)
CURVE = Kind(
    "curve",
    N_("Yield curve"),
    curve.recognise,
    curve.read_curve,
    _describe_curve,
)
BOOK = Kind(
    "book",
    N_("Book of contracts"),
    book.recognise,
    _read_filled_book,
    _describe_book,
)
