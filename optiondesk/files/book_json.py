"""A book in JSON: an object on each line, or one list of them."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from optiondesk.files.book_columns import (
    KIND_TERMS,
    OUTPUTS,
    earlier_results,
    holds_something_else,
    kinds_of,
    own_name,
)
from optiondesk.files.book_names import FIELDS
from optiondesk.files.json_input import MAX_DEPTH, is_too_deep, too_deep
from optiondesk.files.tables.names import says_percent
from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.sheet import at_line
from optiondesk.risk.book import LATER_TERMS, Book
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_MAX_KEYS = 1000


def read_json(reader: Reader, flags: Mapping[str, str]) -> Book:
    texts, lines = [row[0] for row in reader.sheet.rows], reader.sheet.lines
    rows = [_parse(text) for text in reader.watched(texts)]
    if texts[0].lstrip().startswith("[") or rows[0] is None:  # one list or object, not lines
        whole = _parse("".join(texts))
        if isinstance(whole, InputError):
            raise whole
        if isinstance(whole, list | dict):
            rows = whole if isinstance(whole, list) else [whole]
            lines = range(1, len(rows) + 1)
    no_object = _("This is not a JSON object that gives each key once.")
    unreadable = {
        row: at_line(lines[row], str(given) if isinstance(given, InputError) else no_object)
        for row, given in enumerate(rows)
        if not isinstance(given, dict)
    }
    rows = [given if isinstance(given, dict) else {} for given in rows]
    keys = list(dict.fromkeys(name for given in rows for name in given))
    if results := earlier_results(keys):  # they are priced anew
        keys = [name for name in keys if name not in results]
        rows = [{k: v for k, v in given.items() if k not in results} for given in rows]
    if len(keys) > _MAX_KEYS:
        raise InputError(_("A book may have at most {limit} columns.").format(limit=_MAX_KEYS))
    taken = dict.fromkeys(keys, 1)
    names, passed = {name: name for name in keys}, []
    headings = {term: [keys[at] for at in FIELDS[term].find(keys)] for term in KIND_TERMS}
    kinds = kinds_of({t: [r.get(k) for r in rows for k in headings[t]] for t in KIND_TERMS}, flags)
    for name in keys:
        term = next((term for term, field in FIELDS.items() if field.rank(name) == 0), None)
        if name in OUTPUTS:
            names[name] = own_name(name, taken)
        elif term in LATER_TERMS and holds_something_else(
            reader, str(term), name, (given.get(name) for given in rows), kinds
        ):
            passed.append(name)
        elif term and not says_percent(name) and not any({term, name} <= r.keys() for r in rows):
            names[name] = term
    columns = list(dict.fromkeys(names.values()))
    book = Book(columns, rows, list(lines), unreadable, reader.name, passed=passed)
    if all(old == new for old, new in names.items()):
        return book
    return replace(book, rows=[{names[k]: v for k, v in given.items()} for given in rows])


def _once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(given := dict(pairs)) < len(pairs):
        raise ValueError(pairs)
    return given


def _finite(text: str) -> float | str:
    return number if math.isfinite(number := float(text)) else text


# NaN and infinity stay text, so that their row is refused and can still be written out as JSON.
_DECODER = json.JSONDecoder(parse_constant=str, parse_float=_finite, object_pairs_hook=_once_each)


def _parse(text: str) -> Any:
    """None if it is not JSON, and the refusal if it is too deep."""
    try:
        parsed = _DECODER.decode(text)
    except ValueError:
        return None
    except RecursionError:
        return too_deep(_("The JSON"))
    nested = text.count("[") + text.count("{") > MAX_DEPTH and is_too_deep(parsed)
    return too_deep(_("The JSON")) if nested else parsed
