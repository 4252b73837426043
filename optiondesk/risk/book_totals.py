"""A book's risk by row and in total. Units of different underlyings are never added up."""

import numpy as np
from numpy.typing import NDArray

from optiondesk.contracts.symbols import read_symbol
from optiondesk.engines.engine import HIGHER_GREEKS
from optiondesk.engines.valuation import display_scales
from optiondesk.market.pairs import pair_of
from optiondesk.market.tickers import plain_ticker
from optiondesk.risk.book import Book
from optiondesk.risk.book_pricing import PricedBook
from optiondesk.terms.term import Array, is_blank
from optiondesk.text.words import key

Groups = NDArray[np.intp]  # for each row, the number of its group

# In units of the underlying; the other risks are money.
IN_UNITS = ("delta", "gamma", "vanna", "charm", "speed", "color", "zomma", "dual_delta")
_SYMBOL_HEADINGS = ("underlyingsymbol", "root", "symbol", "simbolo", "emisora", "stock", "asset")
_CURRENCY_HEADINGS = ("currency", "ccy", "divisa", "moneda")


def position_risks(priced: PricedBook) -> dict[str, Array]:
    """Each row's results times its quantity and multiplier: theta a day, vega and rho a point.

    Cash gamma is the change in cash delta for a rise of 1%.
    """
    names = ("price", "delta", "gamma", "theta", "vega", "rho")
    scales = display_scales(np.where(priced.vol_in_price_units, 1, 0.01), priced.days_per_year)

    def risk(name: str) -> Array:
        return np.asarray(priced.values[name] * priced.units * scales.get(name, 1.0) + 0.0)

    risks, last = {name: risk(name) for name in names}, priced.last_decay * priced.units
    return risks | {
        "theta": np.where(np.isnan(last), risks["theta"], last),
        "cash_delta": risks["delta"] * priced.spots,
        "cash_gamma": risks["gamma"] * priced.spots**2 / 100,
        **{name: risk(name) for name in HIGHER_GREEKS if name in priced.values},
    }


def underlyings(book: Book, priced: PricedBook) -> Groups:
    """Rows are on one underlying if they share a ticker or, where they have none, a spot.

    A row on several assets is on no ticker's shares, whatever ticker it names.
    """
    cells = _cells(book, book.ticker_column or _column(book, _SYMBOL_HEADINGS))
    tickers = {
        cell: plain_ticker(symbol.root if (symbol := read_symbol(cell)) else cell)
        for cell in set(cells)
    }
    spots = np.nan_to_num(priced.spots).tolist()
    labels = [tickers[cell] or spot for cell, spot in zip(cells, spots, strict=True)]
    for row in priced.of_assets:
        labels[row] = repr((book.rows[row].get("assets"), spots[row]))
    return grouped(labels)[1]


def currencies(book: Book) -> list[str]:
    """Those that the book shows its prices to be in, by a column or by its currency pairs."""
    named = set(_cells(book, _column(book, _CURRENCY_HEADINGS))) - {""}
    pairs = filter(None, map(pair_of, set(_cells(book, book.ticker_column))))
    return sorted({name.upper() for name in named} or {pair[1] for pair in pairs})


def grouped(labels: list[str | float]) -> tuple[list[str | float], Groups]:
    places: dict[str | float, int] = {}
    groups = np.array([places.setdefault(label, len(places)) for label in labels], dtype=np.intp)
    return list(places), groups


def totals(risks: dict[str, Array], groups: Groups, underlying: Groups) -> dict[str, Array]:
    """For each group. NaN where no row has that risk, or it is in units of several underlyings."""
    valued = np.isfinite(risks["price"])
    held = np.unique(np.stack([groups[valued], underlying[valued]]), axis=1)[0]
    mixed = np.bincount(held, minlength=groups.max() + 1) > 1
    found = {}
    for name, values in risks.items():
        known = np.isfinite(values)
        sums = np.bincount(groups, np.where(known, values, 0.0))
        given = (np.bincount(groups, known) > 0) & ~(mixed & (name in IN_UNITS))
        found[name] = np.where(given, sums, np.nan)
    return found


def _column(book: Book, headings: tuple[str, ...]) -> str | None:
    own = {key(name): name for name in reversed(book.unknown_columns)}
    return next((own[heading] for heading in headings if heading in own), None)


def _cells(book: Book, column: str | None) -> list[str]:
    if column is None:
        return [""] * len(book.rows)
    return ["" if is_blank(cell := row.get(column)) else str(cell).strip() for row in book.rows]
