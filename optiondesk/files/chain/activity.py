"""Each option's volume and open interest. No price rests on them, so they never refuse a file."""

import re

import numpy as np

from optiondesk.files.chain import columns
from optiondesk.files.chain.columns import OPEN_INTEREST, VOLUME, ChainColumns, Side
from optiondesk.files.tables.numbers import readings
from optiondesk.files.tables.reader import Reader
from optiondesk.terms.term import Array
from optiondesk.text.words import key

_MULTIPLES = {"k": 1e3, "m": 1e6}


def read_activity(reader: Reader, layout: ChainColumns, side: Side) -> Array:
    """By row of the table, its volume and its open interest. NaN is unknown."""
    counts = np.full((len(reader.table.rows), 2), np.nan)
    starts = [min(one.prices.values(), default=0) for one in layout.sides]
    on_left = min(side.prices.values(), default=0) == min(starts)
    names = layout.names
    if not columns.named(OPEN_INTEREST, names):  # a lone `Vol` is as likely a volatility
        names = ["" if re.fullmatch(r"(call|put)?vol\d?", key(name)) else name for name in names]
    for place, field in enumerate((VOLUME, OPEN_INTEREST)):
        found = columns.named(field, names)
        if len(layout.sides) > 1:
            found = columns.of_side(found, names, side.sign, on_left)
        if len(found) == 1:
            counts[:, place] = _counts(reader.table.column(found[0]))
    return counts


def _counts(cells: list[str]) -> list[float]:
    """A count is whole, which tells 1.250 from a decimal. A column with fractions holds none."""
    texts = set(cells)
    padded = all(text[-4:] in (".000", ",000") for text in texts if text[:1].isdigit())
    found = {}
    for text in texts:
        multiple = _MULTIPLES.get(text[-1:].lower())
        numbers = [n for n in readings(text[:-1] if multiple else text) if n is not None]
        whole = [round(n * multiple) for n in numbers] if multiple else numbers
        whole = [float(n) for n in whole if 0 <= n < 1e12 and n == int(n)]
        found[text] = (min if padded or multiple else max)(whole, default=np.nan)
    known = sum(count == count for count in found.values())
    fractions = sum(count != count and text[:1].isdigit() for text, count in found.items())
    return [np.nan if fractions > known else found[text] for text in cells]
