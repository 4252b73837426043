"""Books of contracts, one to a row: a table, or lines of JSON."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from optiondesk.files.book_columns import (
    KIND_TERMS,
    earlier_results,
    holds_something_else,
    kinds_of,
    own_name,
)
from optiondesk.files.book_json import read_json
from optiondesk.files.book_names import FIELDS, choice_named, textbook_terms
from optiondesk.files.tables.failures import failures
from optiondesk.files.tables.layout import RawTable, find_header, named_table
from optiondesk.files.tables.names import count_fields, says_percent
from optiondesk.files.tables.numbers import is_absent, is_missing, is_number
from optiondesk.files.tables.reader import RATE_UNIT, UNIT_EXPONENTS, Reader, listed, shifted
from optiondesk.files.tables.sheet import Exact, Sheet, at_line, filled
from optiondesk.files.tables.source import JSON
from optiondesk.risk.book import LATER_TERMS, Book
from optiondesk.risk.book_stock import STOCK_TERMS, is_stock
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.words import key

_ALL = tuple(FIELDS.values())
# The preview offers these even where no column was found for them.
_OFFERED = {"type", "exercise", "strike", "spot", "vol", "rate", "dividend_yield", "market_price"}
_OFFERED |= {"quantity", *EXPIRY_TERMS}
_NUMERIC_SENSE = {"underlying": "spot", "subyacente": "spot", "ejercicio": "strike"}
_TICKER = re.compile(r"[\^$.]?[A-Z][A-Z\d.&/ -]*")
_ZONED = re.compile(r":\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)$")  # which its term turns into local time


def recognise(sheet: Sheet) -> float:
    if sheet.separator == JSON:
        return 1.0
    names = sheet.rows[find_header(sheet, _ALL)[0]]
    found = {name: len(field.find(names)) for name, field in FIELDS.items() if field.find(names)}
    if "vol" in found and (textbook_terms(list(names)) or {"type", "rate"} <= found.keys()):
        return 0.9
    if "strike" not in found:
        return 0.7 if {"spot", "rate"} <= found.keys() else 0.1 * bool(found)
    return 0.9 if found.keys() & {"rate", "quantity", "payoff", "model", "years"} else 0.7


def read_book(reader: Reader, flags: Mapping[str, str] | None = None) -> Book:
    """`flags` are the terms that will fill its rows, where they are known."""
    book = (read_json if reader.sheet.separator == JSON else _read_table)(reader, flags or {})
    if unknown := [name for name in book.unknown_columns if key(name) != "ticker"]:
        message = _("Not terms, and passed through: {names}.")
        reader.notes.append(message.format(names=listed(unknown, 50)))
    return replace(book, passed=book.unknown_columns)


def _read_table(reader: Reader, flags: Mapping[str, str]) -> Book:
    sheet = reader.sheet
    header, count = find_header(sheet, _ALL)
    if not count and not any(name.startswith("column_") for name in reader.answers):
        message = _("No header names a term. Head the columns type, strike, spot, vol and so on.")
        raise InputError(message)
    end = len(sheet.rows) - 1
    last = next((at for at in range(end, header - 1, -1) if len(filled(sheet.rows[at])) > 1), end)

    def is_record(at: int) -> bool:
        """A stray line among the contracts is a bad row, unless it is the title of a new table."""
        if choice_named(BY_NAME["type"], filled(sheet.rows[at])[0]) in BY_NAME["type"].choices:
            return True
        return at < last and count_fields(_ALL, sheet.rows[at + 1]) < max(count // 2, 2)

    table = named_table(sheet, _ALL, reader.progress, header=header, is_record=is_record)
    reader.table = table
    if not table.rows:
        raise InputError(_("There are no contracts under the header."))
    terms = _term_columns(reader, flags)
    earlier = earlier_results(table.names)
    problems = reader.overfull()
    columns: dict[str, Sequence[Any]] = {}
    taken = dict.fromkeys(terms.values(), 1)
    kinds = next((table.column(at) for at, name in terms.items() if name == "type"), [])
    stock = set(filter(is_stock, set(kinds)))
    for index, name in enumerate(table.names):
        if index in terms:
            columns[terms[index]], doubts = _term_cells(reader, index, BY_NAME[terms[index]])
            for row, why in doubts.items():
                if terms[index] in STOCK_TERMS or not (stock and kinds[row] in stock):
                    problems.setdefault(row, f"{terms[index]}: {why}")
        elif name not in earlier:
            cells = [str(cell) for cell in table.raw_column(index)]
            if key(name) == "ticker":
                problems = failures(table.column(index), unavailable=True) | problems
            if earlier:  # undo the guard against formulas
                cells = [re.sub(r"^'(?=\s*[=+@-])", "", cell) for cell in cells]
            if name or any(map(str.strip, cells)):
                columns[own_name(name or table.label(index), taken)] = cells
    records = reader.watched(list(zip(*columns.values(), strict=True)))
    rows = [dict(zip(columns, record, strict=True)) for record in records]
    unreadable = {row: at_line(table.lines[row], why) for row, why in problems.items()}
    passed = [name for name in columns if name not in terms.values()]
    return Book(list(columns), rows, table.lines, unreadable, reader.name, passed=passed)


def _term_columns(reader: Reader, flags: Mapping[str, str]) -> dict[int, str]:
    """The term of each column. One that the user has placed displaces the one that was found."""
    terms: dict[int, str] = {}
    names = [_meaning(reader.table, index) for index in range(len(reader.table.names))]
    letters, column = textbook_terms(names), reader.table.column
    cells = {name: chain(*map(column, FIELDS[name].find(names))) for name in KIND_TERMS}
    kinds = kinds_of(cells, flags)
    for name, field in FIELDS.items():
        found = field.find(names) or ([letters[name]] if name in letters else [])
        chosen = "column_" + name in reader.answers
        if name in LATER_TERMS and not chosen:
            found = [
                at
                for at in found
                if not holds_something_else(
                    reader, name, names[at], _term_cells(reader, at, BY_NAME[name])[0], kinds
                )
            ]
        if found or chosen or name in _OFFERED:
            index = reader.column(field, found, whole=False)
            if index is not None and (chosen or index not in terms):
                terms[index] = name
    return terms


def _meaning(table: RawTable, index: int) -> str:
    """Its name, unless its cells show another sense: `Underlying` may hold tickers or prices."""
    name = table.names[index]
    if key(name) not in _NUMERIC_SENSE:
        return name
    cells = [cell for cell in table.column(index) if not is_missing(cell)]
    term, kinds = _NUMERIC_SENSE[key(name)], BY_NAME["underlying"]
    # One bad cell refuses its own row, and does not change what the column is.
    if cells and 2 * sum(map(is_number, cells)) >= len(cells):
        return name if FIELDS[term].find(table.names) else term
    tickers = any(map(_TICKER.fullmatch, cells)) and not any(
        choice_named(kinds, cell) in kinds.choices for cell in set(cells)
    )
    return "" if term == "spot" and tickers else name


def _term_cells(reader: Reader, index: int, term: Term) -> tuple[list[Any], dict[int, str]]:
    """Each cell as `read_terms` takes it, and by row the doubts that it could not see."""
    cells = reader.table.column(index)
    if term.kind in ("number", "integer"):
        values, doubts = _number_cells(reader, index, term, cells)
    elif term.kind == "moment":
        parsed = reader.dates(index)
        texts = {
            cell: term.write(moment) if moment and not _ZONED.search(cell) else _given(cell)
            for cell, moment in dict(zip(cells, parsed.values, strict=True)).items()
        }
        values, doubts = [texts[cell] for cell in cells], parsed.problems
    else:
        texts = {cell: _given(choice_named(term, cell)) for cell in set(cells)}
        values, doubts = [texts[cell] for cell in cells], {}
    return values, doubts | failures(cells, unavailable=True)


def _given(cell: str) -> str | None:
    return None if is_absent(cell) else str(cell)


def _number_cells(
    reader: Reader, index: int, term: Term, cells: list[str]
) -> tuple[list[Any], dict[int, str]]:
    parsed = reader.numbers(index, small=term.high <= 1000 and term.name != "vol")
    in_percent = term.percent and says_percent(reader.table.description(index))
    exponent = _exponent(reader, term, cells, parsed.values) if in_percent else 0
    values: list[Any] = parsed.values.tolist()
    unusual = ~(abs(parsed.values) <= term.bare_limit) | bool(exponent or term.kind == "integer")
    shares = np.array([term.is_level and "%" in cell for cell in cells], dtype=bool)
    for row in np.flatnonzero(unusual | shares).tolist():
        if math.isnan(number := values[row]) or shares[row]:
            values[row] = _given(cells[row])
        elif exponent and "%" not in cells[row]:
            values[row] = plain_value(term, shifted(number, exponent), True)
        else:
            values[row] = plain_value(term, number, "%" in cells[row])
    # A count has no decimals, so its term reads 1,000 with no doubt.
    doubts = {
        row: why
        for row, why in parsed.problems.items()
        if is_number(cells[row]) and not (term.kind == "integer" and "," in cells[row])
    }
    return values, doubts


def plain_value(term: Term, number: float, in_percent: bool) -> float | int | str:
    """A number, unless it is so large that it needs its percent sign to be read back."""
    if in_percent and abs(number) > term.bare_limit:
        return term.write(number)
    return int(number) if term.kind == "integer" and number.is_integer() else number


def _exponent(reader: Reader, term: Term, cells: Sequence[str], numbers: Any) -> int:
    """Under `Vol (%)`, 25 is 25%. But 0.25 may be too, above all in a workbook's percent format."""
    bare = [row for row in np.flatnonzero(np.isfinite(numbers)).tolist() if "%" not in cells[row]]
    largest = max(bare, key=lambda row: abs(numbers[row]), default=None)
    if largest is None or numbers[largest] == 0:
        return 0
    table = reader.table
    marked = [i for i in range(len(table.names)) if says_percent(table.description(i))]
    typed = isinstance(cells[largest], Exact)
    peers = [numbers] if typed else [reader.numbers(index).values for index in marked]
    if any((abs(values) > 1).any() for values in peers):
        return -2
    message = _("“{text}” under {name} could be in percent or a decimal.")
    reason = message.format(text=cells[largest], name=term.name)
    return UNIT_EXPONENTS[reader.require(RATE_UNIT, reason, largest)]
