"""An FX smile as it is typed or pasted: `1m: 7.5 -0.3 0.2; 3m: 7.8 -0.4 0.25 -0.7 0.8`.

Each row has a tenor, the at-the-money vol, the 25-delta risk reversal and butterfly, and perhaps
the 10-delta ones. All are in vol points.
"""

import json
import re
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import numpy as np

from optiondesk.terms.shorthand import Expiry, parse_expiry, write_expiry, write_number
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt, parse_number
from optiondesk.text.words import folded

SmileRow = tuple[Any, ...]  # the tenor's text, then three or five numbers

DELTAS = (0.25, 0.10)  # of the pairs of risk reversal and butterfly
MAX_TENORS = 40
_GAP = "?"  # stands for an empty cell between others
_COLUMNS = ("atm", "rr25", "bf25", "rr10", "bf10")
_LEAST_BARE_VOL = 0.5  # points; less is more likely a decimal
_MOST_POINTS = 500.0
_NUMBER = re.compile(r"[-+−–]?(\d+[.,]?\d*|[.,]\d+) ?%?", re.ASCII)
_KIND = r"(?:rr|risk ?reversal|bf|butterfly|fly|str(?:angle)?|ms|mariposa)"
_DELTA = r"\d\d? ?(?:delta|d|δ|∆)?"
_HEADING = re.compile(rf"atm|{_DELTA}[ _-]?{_KIND}|{_KIND}[ _-]?{_DELTA}")


def read_smile(value: object) -> tuple[SmileRow, ...]:
    """From text, or from rows such as ("1m", 7.5, -0.3, 0.2)."""
    if isinstance(value, str) and value.lstrip().startswith("["):
        try:
            value = json.loads(value)
        except (ValueError, RecursionError):
            raise InputError(_("“{text}” is not a list.").format(text=excerpt(value))) from None
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        rows = [[*map(_cell, row)] if isinstance(row, list | tuple) else [] for row in value]
    else:
        rows = rows_of(str(value))
    if len(rows) > MAX_TENORS:
        raise InputError(_("At most {limit} tenors are allowed.").format(limit=MAX_TENORS))
    return tuple(map(_read_row, rows))


def write_smile(rows: Iterable[SmileRow]) -> str:
    return joined(
        [tenor, write_number(atm) + "%" * (atm < _LEAST_BARE_VOL), *map(write_number, rest)]
        for tenor, atm, *rest in rows
    )


def tenor_of(text: str) -> float | Expiry:
    """A bare number is in years."""
    return _number(text) if _NUMBER.fullmatch(text) else parse_expiry(text)


def rows_of(text: str) -> list[list[str]]:
    """The cells as typed, even if they cannot be read yet.

    A block's heading puts its columns in order, and goes. One that is not understood stays, so
    that the block is refused and not misread.
    """
    lines = text.splitlines()
    if not any(":" in line for line in lines) and len(lines) > 1:  # its semicolons part cells
        lines = [line.replace(";", "\t") for line in lines]
    parts = [part for line in lines for part in line.split(";") if part.strip()]
    rows = [_cells(part) for part in parts]
    if len(rows) > 1 and (order := _order(parts[0])):
        width = len(order)
        padded = ([*row, *[""] * width][: max(len(row), width + 1)] for row in rows[1:])
        rows = [[row[0], *(row[at] for at in order), *row[width + 1 :]] for row in padded]
    return [row for row in map(_trimmed, rows) if row]


def joined(rows: Iterable[Sequence[str]]) -> str:
    """The text whose `rows_of` are these. An empty row goes."""
    kept = filter(None, (_trimmed([cell.strip() for cell in row]) for row in rows))
    return "; ".join(
        " ".join([f"{tenor or _GAP}:", *(cell.replace(" ", "") or _GAP for cell in cells)])
        for tenor, *cells in kept
    )


def _cells(row: str) -> list[str]:
    if "\t" in row:
        cells = row.split("\t")
    elif row.count(",") > 2 and " " not in row.strip():
        cells = row.split(",")
    else:
        tenor, colon, rest = row.rpartition(":")
        cells = [tenor] * bool(colon) + [cell.rstrip(",.") for cell in rest.split()]
    return [cell.strip().removesuffix(":").removesuffix(_GAP) for cell in cells]


def _order(heading: str) -> list[int]:
    """The place in a row of each of the `_COLUMNS`; none if this is not a heading of them."""
    names = []
    for found in _HEADING.findall(folded(heading)):
        kind = "rr" if "rr" in found or "risk" in found else "bf"
        names.append("atm" if found == "atm" else kind + re.sub(r"\D", "", found))
    wanted = _COLUMNS[: len(names)]
    known = len(names) in (3, 5) and sorted(names) == sorted(wanted)
    return [names.index(name) + 1 for name in wanted] if known else []


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return write_number(value)
    return value.isoformat() if isinstance(value, date) else str(value).strip()


def _number(text: str) -> float:
    """No figure here runs to thousands, so a comma is always a decimal mark."""
    return parse_number(text.removesuffix("%").replace(",", "."))


def _read_row(cells: list[str]) -> SmileRow:
    if len(cells) not in (4, 6) or not all(cells) or not all(map(_NUMBER.fullmatch, cells[1:])):
        message = _(
            "“{row}” is not a row of a smile. Write a tenor, the ATM vol, the 25-delta risk "
            "reversal and butterfly, and perhaps the 10-delta ones."
        )
        raise InputError(message.format(row=excerpt(" ".join(cells))))
    tenor, points = tenor_of(cells[0]), [_number(cell) for cell in cells[1:]]
    if isinstance(tenor, float) and not 0 < tenor <= 100:
        raise InputError(_("{tenor}: give from 0 to 100 years.").format(tenor=excerpt(cells[0])))
    if points[0] <= 0 or max(map(abs, points)) > _MOST_POINTS:
        message = _("{tenor}: the ATM vol must be above zero, and no figure above {limit}.")
        raise InputError(message.format(tenor=cells[0], limit=format_short(_MOST_POINTS)))
    if points[0] < _LEAST_BARE_VOL and "%" not in cells[1]:
        message = _(
            "{tenor}: a smile is in vol points. Write {points}, or {value}% if you mean it."
        )
        texts = {"points": format_short(100 * points[0]), "value": format_short(points[0])}
        raise InputError(message.format(tenor=cells[0], **texts))
    return write_number(tenor) if isinstance(tenor, float) else write_expiry(tenor), *points
