"""Price a book: rows of one kind together as arrays, and each refusal kept to its own row."""

import json
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.evaluation import Rows
from optiondesk.engines.reading import read_terms
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Batch
from optiondesk.engines.valuation import NUMERIC_KEYS, value_batch
from optiondesk.market.clock import Clock
from optiondesk.market.market import TYPED_TIME
from optiondesk.terms.reading import note_or_refuse, read_choices
from optiondesk.terms.term import Array, Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    METHOD_SETTINGS,
    NORMAL_MODELS,
    applicable_terms,
)
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _
from optiondesk.text.tables import Column

Row = Mapping[str, Any]
RESULT_KEYS = (*NUMERIC_KEYS, "method", "notes", "error")

_ROWS_AT_ONCE = 2048
_COUNTS = ("quantity", "multiplier", "days")
_VARYING = frozenset(name for name, term in BY_NAME.items() if term.kind in ("number", "moment"))
_SCHEDULES = frozenset(n for n, term in BY_NAME.items() if term.kind in ("times", "pairs"))
_ALTERNATIVES = (EXPIRY_TERMS, ("market_price", "target_delta"))  # a row takes one of each


@dataclass(frozen=True)
class Book:
    """Contracts as their file gave them. A key that is no term is the user's own."""

    columns: Sequence[str]
    rows: Sequence[Row]
    lines: Sequence[int]  # of each row in its file
    unreadable: Mapping[int, str] = field(default_factory=dict)  # row: reason
    name: str = ""
    fill: Row = field(default_factory=dict)  # for the rows that lack a term, where it applies

    @property
    def unknown_columns(self) -> list[str]:
        return [name for name in self.columns if name not in BY_NAME]

    def own_columns(self, rows: Sequence[Row] | None = None) -> list[Column]:
        columns = []
        for name in self.columns:
            cells = [row.get(name) for row in (self.rows if rows is None else rows)]
            if set(map(type, cells)) & {list, dict}:
                cells = [json.dumps(c) if isinstance(c, list | dict) else c for c in cells]
            percent = name in BY_NAME and BY_NAME[name].percent
            if name == "vol" and any(row.get("model") in NORMAL_MODELS for row in self.rows):
                percent = False
            whole = name in _COUNTS and all(c.is_integer() for c in cells if type(c) is float)
            columns.append(Column(name, cells, 0 if whole else None, percent))
        return columns

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {"unreadable": [list(pair) for pair in self.unreadable.items()]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Book":
        try:
            book = cls(**{**data, "unreadable": dict(data["unreadable"])})
            texts = (book.name, *book.columns, *book.fill, *book.unreadable.values())
            whole = len(book.lines) == len(book.rows) and set(map(type, book.rows)) == {dict}
            if whole and set(map(type, texts)) == {str} and isinstance(book.fill, dict):
                return book
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError(_("The saved book is damaged. Open its file again."))


def missing_terms(book: Book) -> list[Term]:
    """The usual terms for which the book has no column."""
    given = set(book.columns)
    others = {"years": EXPIRY_TERMS, "vol": ("vol", "market_price", "heston_v0")}
    names = ("spot", "strike", "years", "vol", "rate")
    return [BY_NAME[name] for name in names if not given.intersection(others.get(name, [name]))]


class PricedBook:
    """Results for each row. NaN is what does not exist; `units` is quantity times multiplier."""

    def __init__(self, size: int) -> None:
        self.values = {key: np.full(size, np.nan) for key in NUMERIC_KEYS}
        self.units = np.full(size, np.nan)
        self.days_per_year = np.full(size, np.nan)
        self.vol_in_price_units = np.zeros(size, dtype=bool)
        self.methods = np.full(size, None, dtype=object)
        self.notes: list[tuple[str, ...]] = [()] * size
        self.errors: dict[int, str] = {}

    def refuse(self, rows: Rows, error: InputError) -> None:
        self.errors.update(dict.fromkeys(rows.tolist(), str(error)))

    def note(self, rows: Rows, text: str) -> None:
        for row in rows.tolist():
            self.notes[row] += (text,)


def price_book(book: Book, progress: Progress = no_progress) -> PricedBook:
    priced = PricedBook(len(book.rows))
    priced.errors.update(book.unreadable)
    done = 0
    for rows in _kinds(book, progress):
        start, share = done / len(book.rows), rows.size / len(book.rows)

        def advance(fraction: float, start: float = start, share: float = share) -> None:
            progress(start + share * fraction)

        advance(0.0)
        for terms, good in _read_kind(book, rows, priced):
            _price(terms, good, priced, advance)
        done += rows.size
    return priced


def _kinds(book: Book, progress: Progress) -> Iterator[Rows]:
    """Rows that give the same terms, and differ only in their numbers and dates."""
    varying = [name for name in book.columns if name in _VARYING]
    fixed = [name for name in book.columns if name in BY_NAME and name not in _VARYING]
    kinds: dict[tuple[Any, ...], list[int]] = {}
    for index, row in enumerate(book.rows):
        if index % _ROWS_AT_ONCE == 0:
            progress(0.0)
        if index not in book.unreadable:
            given = [type(v) is float or not is_blank(v) for v in map(row.get, varying)]
            kinds.setdefault((*given, *map(repr, map(row.get, fixed))), []).append(index)
    for rows in kinds.values():
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield np.array(rows[start : start + _ROWS_AT_ONCE])


def _read_kind(book: Book, rows: Rows, priced: PricedBook) -> Iterator[tuple[dict[str, Any], Rows]]:
    """The terms of the rows that are each valid, with an array for each number."""
    try:
        terms = terms_of(book, int(rows[0]))
        choices = read_choices(terms)
        applicable = applicable_terms(choices)
        for name in terms.keys() & applicable.keys() - _VARYING:
            applicable[name].read(terms[name])
    except InputError as error:
        priced.refuse(rows, error)
        return
    members = [book.rows[row] for row in rows.tolist()]

    def column(name: str) -> list[Any]:
        filled = is_blank(members[0].get(name))
        return [terms[name]] * rows.size if filled else [row[name] for row in members]

    dates = {name: column(name) for name in terms if BY_NAME[name].kind == "moment"}
    for name in [name for name in terms if BY_NAME[name].kind == "number"]:
        if name in applicable:
            terms[name] = _numbers(applicable[name], column(name), rows, priced)
        else:
            _check_idle(name, column(name), choices, rows, priced)
            del terms[name]
    calendars: list[tuple[Any, ...]] = [()] * rows.size
    if dates:
        years, todays = _years(dates, choices["day_count"], rows, priced)
        terms.pop("valuation_date", None)
        if terms.keys() & _SCHEDULES:  # their dates are placed by the row's own today and expiry
            calendars = list(zip(todays, dates.get("expiry", [None] * rows.size), strict=True))
        elif "expiry" in terms and not terms.keys() & {"years", "days"}:
            del terms["expiry"]
            terms["years"] = years
    parts: dict[tuple[Any, ...], list[int]] = {}
    for index, row in enumerate(rows.tolist()):
        if row not in priced.errors:
            parts.setdefault(calendars[index], []).append(index)
    for calendar, part in parts.items():
        own = dict(zip(("valuation_date", "expiry"), calendar, strict=False))
        yield _take(terms, part) | own, rows[part]


def terms_of(book: Book, row: int) -> dict[str, Any]:
    """A row's own terms, and those of the book's `fill` that it lacks and that apply to it."""
    own = {k: v for k, v in book.rows[row].items() if k in BY_NAME and not is_blank(v)}
    if not (fill := book.fill):
        return own
    choices = read_choices({**fill, **own})
    method = choices["method"]
    unwanted = {name for names in _ALTERNATIVES if own.keys() & names for name in names}
    if method != "auto":
        read = {name for engine in ENGINES if engine.method == method for name in engine.settings}
        unwanted |= {term.name for term in METHOD_SETTINGS} - read
    else:
        unwanted |= {term.name for term in METHOD_SETTINGS if not term.harmless}
    if not (own.keys() | fill.keys()) & set(_ALTERNATIVES[1]):
        unwanted.add("solve_for")
    wanted = applicable_terms(choices).keys() - unwanted
    return {name: value for name, value in fill.items() if name in wanted} | own


def _numbers(term: Term, values: list[Any], rows: Rows, priced: PricedBook) -> Array:
    """Plain numbers well within their limits need no reading one by one."""
    numbers = np.array([value if type(value) is float else math.nan for value in values])
    plain = (numbers >= term.low) & (numbers <= term.high) & (abs(numbers) <= term.bare_limit)
    known: dict[str, float] = {}
    for index in np.flatnonzero(~plain).tolist():
        try:
            if (key := repr(values[index])) not in known:
                known[key] = term.read(values[index], from_file=True)
            numbers[index] = known[key]
        except InputError as error:
            priced.errors.setdefault(int(rows[index]), str(error))
    return numbers


def _check_idle(
    name: str, values: list[Any], choices: Mapping[str, str], rows: Rows, priced: PricedBook
) -> None:
    """A number that does not apply to its row is noted, refused, or its default."""
    for row, value in zip(rows.tolist(), values, strict=True):
        try:
            if note := note_or_refuse(name, value, choices):
                priced.notes[row] += (note,)
        except InputError as error:
            priced.errors.setdefault(row, str(error))


def _years(
    dates: Mapping[str, list[Any]], day_count: str, rows: Rows, priced: PricedBook
) -> tuple[Array, Any]:
    """Each row's years to its expiry date, and the moment from which they count."""
    years, todays = np.full(rows.size, np.nan), np.zeros(rows.size, dtype=object)
    names, minute = tuple(dates), time.time() // 60
    for index, texts in enumerate(zip(*(map(str, cells) for cells in dates.values()), strict=True)):
        try:
            years[index], todays[index], notes = _timing(names, texts, day_count, minute)
        except InputError as error:
            priced.errors.setdefault(int(rows[index]), str(error))
        else:
            priced.notes[rows[index]] += notes
    return years, todays


@lru_cache(maxsize=16_384)
def _timing(
    names: tuple[str, ...], texts: tuple[str, ...], day_count: str, _minute: float
) -> tuple[float, datetime, tuple[str, ...]]:
    """A book repeats its dates. The answer holds for a minute, since it may count from now."""
    values = {name: BY_NAME[name].read(text) for name, text in zip(names, texts, strict=True)}
    expiry, midnight = values.get("expiry"), Clock.at(values.get("valuation_date"), day_count)
    clock = midnight.towards(expiry)
    note = _("Valued at {moment}, local time.").format(moment=format_date(clock.today))
    years = clock.years_to_expiry(expiry) if expiry else math.nan
    return years, clock.today, () if clock is midnight else (note,)


def _take(terms: Row, part: Any) -> dict[str, Any]:
    return {k: v[part] if isinstance(v, np.ndarray) else v for k, v in terms.items()}


def _price(terms: Row, rows: Rows, priced: PricedBook, progress: Progress) -> None:
    def apart(parts: Sequence[Rows]) -> None:
        for part in filter(len, parts):
            _price(_take(terms, part), rows[part], priced, progress)

    progress(0.0)
    try:
        reading = read_terms(_take(terms, 0) if rows.size == 1 else terms)
    except InputError as error:
        # Terms that cannot hold together may concern only some rows; a missing one concerns all.
        if rows.size > 1 and error.term in terms.keys() - set(EXPIRY_TERMS):
            apart(np.array_split(np.arange(rows.size), 2))
        else:
            priced.refuse(rows, error)
        return
    batch = reading.batch
    if rows.size > 1 and (alone := _nearly_on_a_date(batch)).any():
        apart([*np.flatnonzero(alone)[:, None], np.flatnonzero(~alone)])
        return
    try:
        results = value_batch(batch, progress=progress)
    except InputError as error:
        priced.refuse(rows, error)
        return
    except (ArithmeticError, LookupError, TypeError, ValueError) as fault:
        if rows.size > 1:  # an engine's fault on one contract must not cost the book
            apart(np.array_split(np.arange(rows.size), 2))
        else:
            message = _("This could not be priced, because of a fault in optiondesk: {fault}")
            priced.refuse(rows, InputError(message.format(fault=repr(fault))))
        return
    for key, values in priced.values.items():
        values[rows] = results[key]
    priced.methods[rows] = results.methods
    priced.units[rows] = batch.numbers["quantity"] * batch.numbers["multiplier"]
    priced.days_per_year[rows] = batch.days_per_year
    priced.vol_in_price_units[rows] = batch.model in NORMAL_MODELS
    priced.errors.update({int(rows[row]): str(error) for row, error in results.errors.items()})
    for text, concerned in (reading.notes | results.notes).items():
        priced.note(rows[concerned], text)


def _nearly_on_a_date(batch: Batch) -> Any:
    """Read alone, a row takes a date that is within rounding of its expiry as that expiry."""
    near = np.zeros(batch.size, dtype=bool)
    for when in (
        *(pair[0] for pair in batch.dividends),
        *batch.exercise_times,
        *batch.fixing_times,
    ):
        near |= (batch.years != when) & (abs(batch.years - when) < TYPED_TIME)
    return near
