"""The `price` command."""

import argparse
import textwrap
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from optiondesk.cli.command import (
    Command,
    add_output_flags,
    add_source_flags,
    add_term_flags,
    emit,
    given_terms,
    to_json,
)
from optiondesk.cli.sources import read_sources
from optiondesk.cli.table_input import add_table_flags, read_table
from optiondesk.cli.tenors import add_tenor_flag, with_tenors
from optiondesk.engines.multi_asset.results import ASSET_KEYS, CORRELATION_KEY, LIST_KEYS
from optiondesk.engines.reading import read_terms
from optiondesk.files.book import plain_value, read_book
from optiondesk.files.book_columns import making_way
from optiondesk.files.kind import Kind
from optiondesk.files.market_kinds import BOOK
from optiondesk.files.statement.recognising import refuse_statement
from optiondesk.files.table_writing import to_aligned_text
from optiondesk.files.tables.reader import RATE_UNIT, Reader
from optiondesk.files.tables.sheet import Sheet
from optiondesk.market.calendars import calendar_named
from optiondesk.risk.book import OPTIONAL_RESULTS, RESULT_KEYS, Book
from optiondesk.risk.book_pricing import PricedBook, price_book
from optiondesk.risk.book_stock import is_stock
from optiondesk.risk.tenors import ByTenor, contract_by_tenor
from optiondesk.terms.reading import read_term
from optiondesk.terms.vocabulary import BY_NAME, TERMS
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_number, format_percent, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.text.tables import Column, Table

_KEYS = (*RESULT_KEYS, *OPTIONAL_RESULTS)
_UNITS = {
    "theta": N_("per year"),
    "vega": N_("per 1.00 of vol"),
    "rho": N_("per 1.00 of rate"),
    "dividend_rho": N_("per 1.00 of yield"),
    **dict.fromkeys(("charm", "color"), N_("per year")),
    **dict.fromkeys(("vanna", "zomma"), N_("per 1.00 of vol")),
    "volga": N_("per 1.00 of vol, squared"),
    "veta": N_("per year and 1.00 of vol"),
    CORRELATION_KEY: N_("per 1.00 of correlation"),
    "time_to_expiry": N_("years"),
    "premium_foreign_percent": N_("% of spot"),
    "premium_domestic_percent": N_("% of strike"),
}


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    about = _("a .csv, .xlsx or .jsonl file with a contract on each row")
    parser.add_argument("book", nargs="?", type=Path, metavar="BOOK", help=about)
    add_output_flags(parser)
    add_tenor_flag(parser)
    add_source_flags(parser)
    add_term_flags(parser)
    add_table_flags(parser, [RATE_UNIT])


def _run(arguments: argparse.Namespace) -> int:
    flags = given_terms(arguments)
    tenors: ByTenor = {}
    if arguments.book:
        if arguments.by_tenor:
            message = _("This is for one contract. For several, use the strategy command.")
            raise InputError(message, "--by-tenor")
        _check_flags(flags)
        kind: Kind[Any] = replace(BOOK, read=partial(_book_and_sheet, flags))  # type: ignore[arg-type]
        book, sheet = read_table(arguments.book, kind, arguments)
        priced = price_book(
            book := replace(book, fill=flags), sources=read_sources(arguments, flags)
        )
        options = (at for at, row in enumerate(book.rows) if not is_stock(row.get("type")))
        if all(at in priced.errors for at in options) and priced.errors:
            refuse_statement(sheet)
        book = making_way(book, _result_keys(priced) & set(OPTIONAL_RESULTS))
    else:
        sources = read_sources(arguments, flags)
        priced = price_book(Book(list(flags), [flags], [1]), sources=sources)
        if priced.errors:
            raise InputError(priced.errors[0])
        if arguments.by_tenor:
            tenors = contract_by_tenor(read_terms(flags, sources, from_file=True))
        book = Book(list(flags), [{name: _typed(name, text) for name, text in flags.items()}], [1])
    on_screen = not (arguments.json or arguments.output)
    if on_screen and not arguments.book:
        more = map(to_aligned_text, with_tenors([], tenors, arguments))
        print(_summary(book, priced), *more, sep="\n\n")
    else:
        emit(
            arguments,
            lambda: [{**record, **tenors} for record in _records(book, priced)],
            lambda: with_tenors([_table(book, priced, on_screen)], tenors, arguments),
        )
    return 1 if priced.errors else 0


def _book_and_sheet(flags: dict[str, str], reader: Reader) -> tuple[Book, Sheet]:
    return read_book(reader, flags), reader.sheet


def _check_flags(flags: dict[str, str]) -> None:
    """A flag that could suit no contract is a fault of the input as a whole."""
    calendar_named(flags.get("calendar", ""))
    for name, text in flags.items():
        for term in (term for term in TERMS if term.name == name):
            try:
                read_term(term, text, from_file=True)
                break
            except InputError:
                if term is BY_NAME[name]:
                    raise


def _typed(name: str, text: str) -> Any:
    with suppress(InputError):
        if BY_NAME[name].kind in ("number", "integer"):
            return plain_value(BY_NAME[name], parse_number(text), "%" in text)
    return text


def _methods(book: Book, priced: PricedBook) -> list[Any]:
    """The method used; for a refused row, the one that it asked for."""
    return [used or row.get("method") for used, row in zip(priced.methods, book.rows, strict=True)]


def _result_keys(priced: PricedBook) -> set[str]:
    return {*priced.values, *(ASSET_KEYS if priced.of_assets else ())}


def _records(book: Book, priced: PricedBook) -> list[dict[str, Any]]:
    results = {
        key: np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]
        for key, values in priced.values.items()
    }
    results |= {"method": _methods(book, priced), "notes": priced.notes}
    results["error"] = [priced.errors.get(row) for row in range(len(book.rows))]
    results = {key: results[key] for key in _KEYS if key in results}
    records = [
        {**row, **dict(zip(results, values, strict=True))}
        for row, values in zip(book.rows, zip(*results.values(), strict=True), strict=True)
    ]
    for row, further in priced.of_assets.items():
        records[row] |= further
    return records


def _table(book: Book, priced: PricedBook, on_screen: bool) -> Table:
    """A terminal is spared the columns that hold nothing."""
    columns = [column for column in book.own_columns() if column.name != "method"]
    results = {
        key: Column(key, values, scientific=key == "error_estimate")
        for key, values in priced.values.items()
        if not on_screen or key == "price" or np.isfinite(values).any()
    }
    texts = {
        "method": [method or "" for method in _methods(book, priced)],
        "notes": [" ".join(notes) for notes in priced.notes],
        "error": [priced.errors.get(row, "") for row in range(len(book.rows))],
    }
    results |= {k: Column(k, cells) for k, cells in texts.items() if any(cells) or not on_screen}
    for key in ASSET_KEYS if priced.of_assets else ():
        cells = (priced.of_assets.get(row, {}).get(key) for row in range(len(book.rows)))
        write = _listed if on_screen else to_json
        results[key] = Column(key, [write(c) if isinstance(c, list) else c for c in cells])
    columns += [results[key] for key in _KEYS if key in results]
    return Table(_("Book"), tuple(columns), frozenset(priced.errors))


def _listed(values: list[float | None]) -> str:
    return "; ".join(map(format_number, values))


def _summary(book: Book, priced: PricedBook) -> str:
    """One contract, down the page."""
    values = {key: float(v[0]) for key, v in priced.values.items() if np.isfinite(v[0])}
    shown = {key: format_number(value) for key, value in values.items()}
    units = {key: _(unit) for key, unit in _UNITS.items()}
    if "error_estimate" in values:
        shown["error_estimate"] = format_short(values["error_estimate"], 2)
    if not priced.vol_in_price_units[0]:
        shown |= {k: format_percent(v, 4) for k, v in values.items() if k.endswith("_vol")}
    units["solved"] = book.rows[0].get("solve_for", "vol").replace("vol", "strike")
    if 0 < (days := values.get("time_to_expiry", 0.0) * priced.days_per_year[0]) < 1:
        units["time_to_expiry"] += f" ({format_duration(days)})"
    further = priced.of_assets.get(0, {})
    if further:
        shown[CORRELATION_KEY] = format_number(further[CORRELATION_KEY])
    shown["method"] = priced.methods[0]
    shown = {key: shown[key] for key in _KEYS if key in shown}
    width, figures = max(map(len, shown)), max(map(len, shown.values()))
    lines = [
        f"{key:<{width}}  {text:>{figures}}  {units.get(key, '')}" for key, text in shown.items()
    ]
    if further:
        lists = [Column(key, further[key]) for key in LIST_KEYS]
        places = Column("asset", range(1, len(lists[0].values) + 1))
        lines += "", to_aligned_text(Table("", (places, *lists)))
    notes = [textwrap.fill(note, 79) for note in priced.notes[0]]
    return "\n".join([*map(str.rstrip, lines), *[""] * bool(notes), *notes])


COMMANDS = (Command("price", N_("Price one contract, or a book of them."), _add_arguments, _run),)
