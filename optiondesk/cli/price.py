"""The `price` command."""

import argparse
from pathlib import Path
from typing import Any

from optiondesk.analysis.book_pricing import Book, PricedBook, price_book
from optiondesk.cli.command import (
    Command,
    add_output_flags,
    add_term_flags,
    emit,
    given_terms,
    warn,
)
from optiondesk.files.book import read_book
from optiondesk.language import N_, _
from optiondesk.terms.errors import InputError


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("book", nargs="?", type=Path, metavar="BOOK")
    add_output_flags(parser)
    add_term_flags(parser)


def _run(arguments: argparse.Namespace) -> int:
    flags = given_terms(arguments)
    book = read_book(arguments.book) if arguments.book else Book(list(flags), [flags], [1])
    priced = price_book(book, flags)
    if priced.errors and not arguments.book:
        raise InputError(priced.errors[0])
    if book.unknown_columns:
        warn(
            _("Not terms, and passed through: {names}.").format(
                names=", ".join(book.unknown_columns)
            )
        )
    from optiondesk.analysis.figures import Column, Table

    records = _records(book, priced)
    emit(
        arguments,
        lambda: records,
        lambda: [Table("", tuple(Column(k, [r.get(k) for r in records]) for k in records[0]))],
    )
    return 1 if priced.errors else 0


def _records(book: Book, priced: PricedBook) -> list[dict[str, Any]]:
    return [
        {
            **row,
            **{k: None if v[i] != v[i] else float(v[i]) for k, v in priced.values.items()},
            "method": priced.methods[i],
            "notes": list(priced.notes[i]),
            "error": priced.errors.get(i),
        }
        for i, row in enumerate(book.rows)
    ]


COMMANDS = (Command("price", N_("Price one contract, or a book of them."), _add_arguments, _run),)
