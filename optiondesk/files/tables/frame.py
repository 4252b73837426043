"""A pandas DataFrame or Series as a sheet of text, so that it reads as its file would."""

import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from optiondesk.files.tables.delimited import unpacked
from optiondesk.files.tables.sheet import Exact, Sheet, check_size, filled

_UNNAMED = re.compile(r"Unnamed: \d+(_level_\d+)?")  # what pandas calls an empty heading
_REPEAT = re.compile(r"(.+)\.\d+")  # and it tells a second "Bid" apart as "Bid.1"


def frame_sheet(frame: Any) -> Sheet:
    """The headings are its first lines. An index counts as columns, unless it only numbers rows."""
    if frame.ndim == 1:
        frame = frame.to_frame("" if frame.name is None else frame.name)
    check_size(rows=len(frame), cells=frame.size, columns=frame.shape[1])
    index, columns = frame.index, frame.columns
    numbered = index.name is None and index.dtype.kind in "iu"
    if numbered and frame.shape[1] == 1:  # the numbers of a lone column may be its tenors
        numbered = list(index) == list(range(len(index)))
    levels = [] if numbered else [index.get_level_values(n) for n in range(index.nlevels)]
    parts = [*levels, *(frame.iloc[:, n] for n in range(frame.shape[1]))]
    rows: list[list[str]] = []
    if list(columns) != list(range(len(columns))):  # or else it was read with `header=None`
        for level in range(columns.nlevels):
            last = level == columns.nlevels - 1
            names = [str(one.name) if last and one.name is not None else "" for one in levels]
            rows.append(_headings([*names, *_texts(columns.get_level_values(level))]))
    rows += map(list, zip(*map(_texts, parts), strict=True))
    lines = [line for line, row in enumerate(rows, start=1) if filled(row)]
    return unpacked(Sheet("", [rows[line - 1] for line in lines], lines))


def _headings(names: Iterable[str]) -> list[str]:
    """As they were before pandas made them unique."""
    found: list[str] = []
    for name in names:
        repeat = _REPEAT.fullmatch(name)
        if repeat and repeat[1] in found and not repeat[1].isdecimal():
            name = repeat[1]
        found.append("" if _UNNAMED.fullmatch(name) else name)
    return found


def _texts(column: Any) -> list[str]:
    # An array keeps each number's own type, so a float32 gains no false digits.
    values = column.to_numpy() if column.dtype.kind == "f" else column
    return ["" if gap else _text(x) for x, gap in zip(values, column.isna(), strict=True)]


def _text(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    if isinstance(value, timedelta):
        value = value / timedelta(days=1)
    if isinstance(value, float | int | np.number):
        return Exact(str(value).removesuffix(".0"))
    if isinstance(value, datetime):
        text = value.isoformat(" ", "seconds")
        return text[:10] if text[11:19] == "00:00:00" else text
    return value.isoformat() if isinstance(value, date) else str(value)
