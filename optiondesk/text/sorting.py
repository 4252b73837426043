"""The order of a table's rows when it is sorted by one column."""

import math
import re
from datetime import date
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.text.formatting import MISSING, stored_dates, swap_marks
from optiondesk.text.tables import Column, Table

_DIGITS = re.compile(r"(\d{1,30}(?:\.\d+)?)")
_MOST_READ = 5000  # distinct texts; more are sorted as they stand, which is ten times as fast


def sorted_rows(table: Table, column: int, *, descending: bool = False) -> NDArray[np.intp]:
    """Ties keep their order, missing values come last, and fixed rows stay where they are."""
    count = table.row_count
    keys = np.full(count, np.nan)
    own = _keys(table.columns[column])
    keys[: own.size] = -own if descending else own
    order = np.arange(count)
    for above, below in pairwise([-1, *sorted(table.fixed), count]):
        order[above + 1 : below] = above + 1 + np.argsort(keys[above + 1 : below], kind="stable")
    return order


def _keys(column: Column) -> NDArray[np.float64]:
    """A number for each value that sorts as it should; NaN for one that is missing."""
    values = column.values
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return np.where(np.isfinite(values), values, np.nan)
    if set(map(type, values)) <= {float, np.float64, type(None)}:
        return _keys(Column("", np.array(values, dtype=float)))
    known = [value for value in dict.fromkeys(values) if not _is_missing(value)]
    plain = len(known) > _MOST_READ and set(map(type, known)) == {str}
    known.sort(key=str.casefold if plain else _key)
    ranks = {value: float(rank) for rank, value in enumerate(known)}
    return np.array([ranks.get(value, np.nan) for value in values])


def _is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return not math.isfinite(value)
    return value is None or value in ("", MISSING)


def _key(value: Any) -> tuple[int, Any]:
    """Numbers, then dates, then text. Numbers and dates within a text count by their value."""
    if isinstance(value, int | Real):
        return 0, value
    if isinstance(value, date):
        return 1, value.isoformat()
    text = swap_marks(stored_dates(str(value))).replace("−", "-").replace(",", "")
    if re.fullmatch(r"[-+]?\d+(\.\d+)?%?", text):
        return 0, float(text.rstrip("%"))
    parts = _DIGITS.split(text.casefold())
    return 2, [float(part) if place % 2 else part for place, part in enumerate(parts)]
