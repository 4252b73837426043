"""The inputs that are more than one value, as tables: lists of dates, assets and FX smiles."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import zip_longest
from typing import Any

from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Table
from optiondesk.views.inputs import InputRow

_SMILE_QUOTES = ("ATM", "RR 25Δ", "BF 25Δ", "RR 10Δ", "BF 10Δ")
_MOST_DECIMALS = 6


def items_of(row: InputRow) -> tuple[Any, ...]:
    """Those of a list of dates, prices or pairs; none for any other input."""
    if row.stored and row.term.kind in ("times", "prices", "pairs"):
        with suppress(InputError):
            return tuple(row.term.read(row.stored))
    return ()


def is_grid(row: InputRow) -> bool:
    """Whether it has rows and columns, and so no place in a line."""
    kind = row.term.kind
    matrix = kind == "correlation" and len(row.term.read(row.stored)) > 1
    return matrix or kind in ("assets", "smile")


def list_tables(rows: Sequence[InputRow]) -> Iterator[Table]:
    for row in rows:
        if items := items_of(row):
            term = row.term
            firsts = [item[0] for item in items] if term.item else items
            units = {_("Date") if isinstance(first, date) else _("Years") for first in firsts}
            name = _("Price") if term.kind == "prices" else " / ".join(sorted(units))
            columns = [_column(name, firsts)]
            if term.item:
                amounts = [item[1] for item in items]
                columns.append(_column(_(term.item.label), amounts, term.item.percent))
            yield Table(_(term.label), tuple(columns))


def grid_tables(rows: Sequence[InputRow]) -> Iterator[Table]:
    names: list[str] = []  # of the assets, which come before their correlations
    for row in filter(is_grid, rows):
        term, title, value = row.term, _(row.term.label), row.term.read(row.stored)
        if term.kind == "assets":
            numbered = enumerate(value, start=1)
            names = [one.name or _("Asset {number}").format(number=at) for at, one in numbered]
            figures = (
                _column(_(own.label), [getattr(one, own.name) for one in value], own.percent)
                for own in term.columns
            )
            given = (one for one in figures if any(cell is not None for cell in one.values))
            yield Table(title, (Column(_("Asset"), names), *given))
        elif term.kind == "correlation":
            decimals = _decimals([cell for line in value for cell in line])
            columns = (Column(n, line, decimals) for n, line in zip(names, value, strict=True))
            yield Table(title, (Column(_("Asset"), names), *columns), frozen=True)
        else:
            tenors, *quotes = zip_longest(*value)
            quoted = map(_column, _SMILE_QUOTES, quotes)
            title = _("{label}, in vol points").format(label=title)
            yield Table(title, (Column(_("Tenor"), tenors), *quoted))


def _column(name: str, values: Sequence[Any], percent: bool = False) -> Column:
    numbers = [100 * v if percent else v for v in values if isinstance(v, float)]
    return Column(name, values, _decimals(numbers), percent)


def _decimals(numbers: Sequence[float]) -> int:
    """As many as they were given with, and at least two."""
    enough = (
        n for n in range(2, _MOST_DECIMALS) if all(abs(round(x, n) - x) < 1e-9 for x in numbers)
    )
    return next(enough, _MOST_DECIMALS)
