"""Which of a book's columns are the user's own, in a table and in JSON alike."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from optiondesk.files.book_names import FIELDS, choice_named
from optiondesk.files.tables.failures import is_failed
from optiondesk.files.tables.reader import Reader
from optiondesk.market.calendars import calendar_named
from optiondesk.risk.book import LATER_RESULTS, LATER_TERMS, OPTIONAL_RESULTS, RESULT_KEYS, Book
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

OUTPUTS = frozenset(RESULT_KEYS) - BY_NAME.keys()
KIND_TERMS = ("payoff", "model")
Kinds = Mapping[str, set[str]]  # the payoffs and the models that a book may hold


def earlier_results(names: Sequence[str]) -> set[str]:
    """The results in a file that `price` wrote. Before `error`, the later ones are the user's."""
    if not (released := OUTPUTS - set(LATER_RESULTS)) <= set(names):
        return set()
    return set(released | {*OUTPUTS, *OPTIONAL_RESULTS}.intersection(names[names.index("error") :]))


def kinds_of(columns: Mapping[str, Iterable[Any]], flags: Mapping[str, str]) -> Kinds:
    """From the cells under each of `KIND_TERMS`, and the flags that fill the empty ones."""
    return {
        name: {
            choice_named(BY_NAME[name], str(cell))
            for cell in {*map(str, columns[name]), flags.get(name, BY_NAME[name].default)}
        }
        for name in KIND_TERMS
    }


def holds_something_else(
    reader: Reader, name: str, heading: str, cells: Iterable[Any], kinds: Kinds
) -> bool:
    """Whether a column named like a later term has text that is no such term, and none that is.

    That is also so of a term that none of the book's payoffs or models takes, such as `moneyness`.
    """
    term, reason = BY_NAME[name], ""
    idle = not term.harmless and any(
        kinds[kind].isdisjoint(term.when[kind]) for kind in term.when.keys() & kinds.keys()
    )
    if term.required and term.when.keys() & kinds.keys() and not idle:
        return False  # a contract here needs it, and its row must say what is wrong with it
    for cell in {repr(cell): cell for cell in cells if not is_blank(cell)}.values():
        if idle:
            reason = _("No contract here takes it.")
            break
        if is_failed(str(cell)):
            return False
        try:
            value = term.read(cell, from_file=True)
            if calendar_named(value) if name == "calendar" else value:
                return False
        except InputError as error:
            reason = reason or error.reason
    if reason:
        message = _("The column {heading} is not read as the term {term}. {reason}")
        reader.notes.append(message.format(heading=heading, term=name, reason=reason))
    return bool(reason)


def own_name(name: str, taken: dict[str, int]) -> str:
    """A user's column keeps its name, unless a result, an early term or another column has it.

    `taken` holds each name in use, with the last number that a namesake was given.
    """
    reserved = name in OUTPUTS or (name in FIELDS and name not in LATER_TERMS)
    stem = "input_" + name if reserved else name
    count = taken.get(stem, 1)
    while (free := stem if count == 1 else f"{stem}_{count}") in taken:
        count += 1
    taken[stem], taken[free] = count, 1
    return free


def making_way(book: Book, results: Collection[str]) -> Book:
    """With another name for each of the user's columns that one of these results needs."""
    taken = dict.fromkeys(book.columns, 1)
    names = {name: own_name("input_" + name, taken) for name in book.columns if name in results}
    if not names:
        return book
    rows = [{names.get(name, name): cell for name, cell in row.items()} for row in book.rows]
    return replace(book, columns=[names.get(name, name) for name in book.columns], rows=rows)
