"""Price a book: rows of one kind together as arrays, and each refusal kept to its own row."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS
from optiondesk.engines.decay import at_expiry, is_last_day
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Progress, further_greeks, no_progress
from optiondesk.engines.evaluation import Rows
from optiondesk.engines.multi_asset.results import asset_results, row_results
from optiondesk.engines.reading import read_terms, with_source_choices
from optiondesk.engines.table import ENGINES
from optiondesk.engines.ticket import Batch
from optiondesk.engines.valuation import NUMERIC_KEYS, completed, value_batch
from optiondesk.market.calendars import calendar_named
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.market import TYPED_TIME
from optiondesk.market.pairs import pips_of
from optiondesk.market.reading import ticker_of
from optiondesk.market.sources import Source
from optiondesk.risk.book import LATER_RESULTS, Book, Row
from optiondesk.risk.book_dates import Conventions, timing
from optiondesk.risk.book_stock import read_stock, stock_rows
from optiondesk.terms.reading import is_implied, note_or_refuse, read_choices
from optiondesk.terms.term import Array, Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    METHOD_SETTINGS,
    NORMAL_MODELS,
    REPLACEMENTS,
    YIELD_TERMS,
    applicable_terms,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_ROWS_AT_ONCE = 2048
_VARYING = frozenset(name for name, term in BY_NAME.items() if term.kind in ("number", "moment"))
_SCHEDULES = frozenset(n for n, term in BY_NAME.items() if term.kind in ("times", "pairs"))
_CURVES = frozenset(curve for _flat, curve in REPLACEMENTS)
_TARGETS = ("market_price", "target_delta")
# A row takes one of each.
_ALTERNATIVES = (EXPIRY_TERMS, _TARGETS, ("strike", "atm"), *REPLACEMENTS)


class PricedBook:
    """Results for each row. NaN is what does not exist; `units` is quantity times multiplier."""

    def __init__(self, size: int) -> None:
        self.values = {key: np.full(size, np.nan) for key in NUMERIC_KEYS + LATER_RESULTS}
        self.units = np.full(size, np.nan)
        self.spots = np.full(size, np.nan)
        self.days_per_year = np.full(size, np.nan)
        self.last_decay = np.full(size, np.nan)  # to expiry, of the rows with under a day left
        self.vol_in_price_units = np.zeros(size, dtype=bool)
        self.methods = np.full(size, None, dtype=object)
        self.notes: list[tuple[str, ...]] = [()] * size
        self.errors: dict[int, str] = {}
        self.of_assets: dict[int, dict[str, Any]] = {}  # the further results of several assets

    def refuse(self, rows: Rows, error: InputError) -> None:
        self.errors.update(dict.fromkeys(rows.tolist(), str(error)))

    def note(self, rows: Rows, text: str) -> None:
        for row in rows.tolist():
            self.notes[row] += (text,)


def price_book(
    book: Book, progress: Progress = no_progress, sources: Sequence[Source] = ()
) -> PricedBook:
    """`sources` give each row what it and the book's `fill` leave out."""
    priced = PricedBook(len(book.rows))
    priced.errors.update(_other_underlyings(book, sources) | dict(book.unreadable))
    stock = [row for row in stock_rows(book) if row not in priced.errors]
    _price_stock(book, stock, sources, priced, progress)
    done = len(stock)
    for kind in _kinds(book, {*priced.errors, *stock}, progress):
        try:
            terms = _shared_terms(book, kind[0], sources)
        except InputError as error:
            priced.refuse(np.array(kind), error)
            continue
        single = _single_terms(terms, sources)
        for rows in _batches(book, kind, single):
            start, share = done / len(book.rows), rows.size / len(book.rows)

            def advance(fraction: float, start: float = start, share: float = share) -> None:
                progress(start + share * fraction)

            advance(0.0)
            own = _read_rows(book, rows, terms, single, priced)
            if good := [at for at, row in enumerate(rows.tolist()) if row not in priced.errors]:
                _price(_take(own, good), sources, rows[good], priced, advance)
            done += rows.size
    for key in priced.values.keys() & HIGHER_GREEKS:
        priced.values[key][[row for row in stock if row not in priced.errors]] = 0.0
    pips = priced.values["premium_domestic_pips"]  # their size depends on each row's own pair
    for row in np.flatnonzero(np.isfinite(pips)).tolist():
        pips[row] = priced.values["price"][row] * pips_of(ticker_of(book.ticker(row), sources))
    return priced


def _price_stock(
    book: Book, rows: list[int], sources: Sequence[Source], priced: PricedBook, progress: Progress
) -> None:
    for count, row in enumerate(rows):
        if count % _ROWS_AT_ONCE == 0:
            progress(count / len(book.rows))
        try:
            priced.spots[row], priced.units[row] = read_stock(book, row, sources)
        except InputError as error:
            priced.errors[row] = str(error)
    good = [row for row in rows if row not in priced.errors]
    results = dict.fromkeys((*GREEKS, "error_estimate"), 0.0) | {"delta": 1.0}
    for key, value in (results | {"price": priced.spots[good]}).items():
        priced.values[key][good] = value
    priced.days_per_year[good], priced.methods[good] = 365, "analytic"


def _other_underlyings(book: Book, sources: Sequence[Source]) -> dict[int, str]:
    """The refusal of each row whose ticker is not the chain's."""
    refusals = {}
    for row in range(len(book.rows) if any(source.ticker for source in sources) else 0):
        try:
            ticker_of(book.ticker(row), sources)
        except InputError as error:
            refusals[row] = str(error)
    return refusals


def _kinds(book: Book, settled: set[int], progress: Progress) -> list[list[int]]:
    """Rows that give the same terms, and differ only in their numbers and dates."""
    varying = [name for name in book.term_columns if name in _VARYING]
    fixed = [name for name in book.term_columns if name not in _VARYING]
    implied = [term for term in BY_NAME.values() if set(term.implied_by).intersection(varying)]
    kinds: dict[tuple[Any, ...], list[int]] = {}
    for index, row in enumerate(book.rows):
        if index % _ROWS_AT_ONCE == 0:
            progress(0.0)
        if index not in settled:
            given = [type(v) is float or not is_blank(v) for v in map(row.get, varying)]
            given += [is_implied(term, row) for term in implied]
            kinds.setdefault((*given, *map(repr, map(row.get, fixed))), []).append(index)
    return list(kinds.values())


def _shared_terms(book: Book, row: int, sources: Sequence[Source]) -> dict[str, Any]:
    """The terms of a kind's first row, once those that all of its rows share are found valid."""
    terms = dict(with_source_choices(terms_of(book, row, sources), sources))
    terms.pop("ticker", None)
    applicable = applicable_terms(read_choices(terms))
    for name in terms.keys() & applicable.keys() - _VARYING:
        applicable[name].read(terms[name], from_file=True)
    calendar_named(str(terms.get("calendar", "")))
    return terms


def _single_terms(terms: Row, sources: Sequence[Source]) -> set[str]:
    """The numbers and dates that rows must have in common to be priced as if each were alone.

    In a flat market on one clock there are none, since only the years to expiry count.
    """
    choices = read_choices(terms)
    clocks = {choices["day_count"], choices["rate_day_count"]} - {"same"}
    clocks |= {CALENDAR_TIME} if sources else set()
    chained = any(source.growth for source in sources)
    scheduled = bool(terms.keys() & _SCHEDULES) or any(source.dividends for source in sources)
    uneven = len(clocks) > 1 and not clocks <= {"act/365", "act/360"}
    single = {"valuation_date"} if sources or scheduled or uneven else set()
    if chained or scheduled or uneven:
        single.add("expiry")
    # A ticket's rows share the shape of their curves, which here depends on these numbers too.
    as_implied = chained and PAYOFFS[choices["payoff"]].terminal and not scheduled
    shaped = uneven or chained or choices["compounding"] == "simple"
    if shaped and (scheduled or sources) and not as_implied:
        single |= {*EXPIRY_TERMS, "rate", *YIELD_TERMS}
    if "vol_smile" in terms:  # it is built for one date and one pair of rates
        single |= {"valuation_date", "expiry", "rate", *YIELD_TERMS}
        single |= set(() if PAYOFFS[choices["payoff"]].terminal else EXPIRY_TERMS)
    return single


def _batches(book: Book, kind: list[int], single: set[str]) -> Iterator[Rows]:
    parts: dict[tuple[str, ...], list[int]] = {(): kind}
    tickers = [book.ticker_column] if book.ticker_column and "expiry" in single else []
    if names := [*single.intersection(book.term_columns), *tickers]:
        parts = {}
        for row in kind:
            parts.setdefault(tuple(map(repr, map(book.rows[row].get, names))), []).append(row)
    for rows in parts.values():
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            yield np.array(rows[start : start + _ROWS_AT_ONCE])


def _read_rows(
    book: Book, rows: Rows, shared: Row, single: set[str], priced: PricedBook
) -> dict[str, Any]:
    """The terms, with an array for each number that may differ. Invalid rows are refused."""
    terms, choices = dict(shared), read_choices(shared)
    applicable = applicable_terms(choices)
    members = [book.rows[row] for row in rows.tolist()]

    def column(name: str) -> list[Any]:
        filled = name not in book.term_columns or is_blank(members[0].get(name))
        return [shared[name]] * rows.size if filled else [row[name] for row in members]

    for name in [name for name in terms if BY_NAME[name].kind == "number"]:
        if name in applicable:
            numbers = _numbers(applicable[name], column(name), rows, priced)
            terms[name] = float(numbers[0]) if name in single else numbers
        else:
            _check_idle(name, column(name), choices, rows, priced)
            del terms[name]
    dates = {name: column(name) for name in terms if BY_NAME[name].kind == "moment"}
    terms |= {name: cells[0] for name, cells in dates.items()}
    if dates and "expiry" not in single:
        years = _years(book, dates, terms, rows, priced)
        if "valuation_date" not in single:
            terms.pop("valuation_date", None)
        if "expiry" in terms and not terms.keys() & {"years", "days"}:
            del terms["expiry"]
            terms["years"] = years
    elif "expiry" in dates:  # its exchange may decide the day and the hour
        terms["ticker"] = book.ticker(int(rows[0]))
    return terms


def terms_of(book: Book, row: int, sources: Sequence[Source] = ()) -> dict[str, Any]:
    """A row's own terms, and those of the book's `fill` that it lacks and that apply to it."""
    cells = {name: book.rows[row].get(name) for name in book.term_columns}
    own = {k: v for k, v in (cells | {"ticker": book.ticker(row)}).items() if not is_blank(v)}
    if not (fill := book.fill):
        return own
    choices = read_choices(with_source_choices({**fill, **own}, sources))
    method = choices["method"]
    unwanted = {name for names in _ALTERNATIVES if own.keys() & names for name in names}
    if method != "auto":
        read = {name for engine in ENGINES if engine.method == method for name in engine.settings}
        unwanted |= {term.name for term in METHOD_SETTINGS} - read
    else:
        unwanted |= {term.name for term in METHOD_SETTINGS if not term.harmless}
    if not (own.keys() | fill.keys()) & set(_TARGETS):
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
    book: Book, dates: Mapping[str, list[Any]], terms: Row, rows: Rows, priced: PricedBook
) -> Array:
    """Each row's years to its expiry date."""
    years, names, minute = np.full(rows.size, np.nan), tuple(dates), time.time() // 60
    choices, calendar = read_choices(terms), calendar_named(str(terms.get("calendar", "")))
    rules = Conventions(
        choices["day_count"], calendar, choices["underlying"], choices["settlement"]
    )
    for index, texts in enumerate(zip(*(map(str, cells) for cells in dates.values()), strict=True)):
        try:
            found = timing(names, texts, rules, None, minute)
            found = found or timing(names, texts, rules, book.ticker(int(rows[index])), minute)
        except InputError as error:
            priced.errors.setdefault(int(rows[index]), str(error))
        else:
            assert found
            years[index], notes = found
            priced.notes[rows[index]] += notes
    return years


def _take(terms: Row, part: Any) -> dict[str, Any]:
    return {k: v[part] if isinstance(v, np.ndarray) else v for k, v in terms.items()}


def _price(
    terms: Row, sources: Sequence[Source], rows: Rows, priced: PricedBook, progress: Progress
) -> None:
    def apart(parts: Sequence[Rows]) -> None:
        for part in filter(len, parts):
            _price(_take(terms, part), sources, rows[part], priced, progress)

    progress(0.0)
    if rows.size > 1:  # the rows may differ in nothing, and each still needs its place in the batch
        terms = {"quantity": np.ones(rows.size), **terms}
    try:
        reading = read_terms(_take(terms, 0) if rows.size == 1 else terms, sources)
    except InputError as error:
        # Terms that cannot hold together may concern only some rows; a missing one concerns all.
        if rows.size > 1 and error.term in terms.keys() - {*EXPIRY_TERMS, *_CURVES}:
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
    for key in (*NUMERIC_KEYS, *LATER_RESULTS, *further_greeks(batch.choices["greeks"])):
        if key not in priced.values:
            priced.values[key] = np.full(priced.units.size, np.nan)
        priced.values[key][rows] = results[key]
    if of_assets := asset_results(batch, results.values):
        valued = (at for at in range(rows.size) if at not in results.errors)
        priced.of_assets |= {int(rows[at]): row_results(of_assets, at) for at in valued}
    priced.methods[rows] = results.methods
    priced.units[rows] = batch.numbers["quantity"] * batch.numbers["multiplier"]
    implied_spot = results["solved"] if batch.choices["solve_for"] == "spot" else np.nan
    priced.spots[rows] = np.where(np.isnan(batch.spot), implied_spot, batch.spot)
    priced.days_per_year[rows] = batch.days_per_year
    if (last := is_last_day(batch) & np.isfinite(results["price"])).any():
        priced.last_decay[rows[last]] = (
            at_expiry(completed(batch.take(last))) - results["price"][last]
        )
    priced.vol_in_price_units[rows] = batch.model in NORMAL_MODELS
    priced.errors.update({int(rows[row]): str(error) for row, error in results.errors.items()})
    for text, concerned in reading.notes_with(results).items():
        priced.note(rows[concerned], text)


def _nearly_on_a_date(batch: Batch) -> Any:
    """Read alone, a row takes a date that is within rounding of its expiry as that expiry."""
    near = np.zeros(batch.size, dtype=bool)
    for when in (
        *(pair[0] for pair in batch.dividends),
        *(pair[0] for pair in (batch.curves.events if batch.curves else ())),
        *batch.exercise_times,
        *batch.fixing_times,
    ):
        near |= (batch.years != when) & (abs(batch.years - when) < TYPED_TIME)
    return near
