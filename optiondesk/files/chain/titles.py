"""What the lines around a chain say: the spot, the quote date, and each section's expiry."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from optiondesk.files.chain.columns import SPOT, is_labels
from optiondesk.files.tables import dates, numbers
from optiondesk.files.tables.names import folded, key
from optiondesk.files.tables.sheet import Cells, filled

EXPIRY, QUOTED, OTHER = "expiry", "quoted", "other"
_MONTH = "(?:" + "|".join(sorted(dates.MONTHS, key=len, reverse=True)) + r")(?![a-z])\.?"
_DATE = re.compile(
    r"(?<![\d.])(?P<day>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?(?P<mark>[-/.])\d\d?(?P=mark)(?:\d{4}|\d\d)"
    rf"|\d\d?(?: de |[-/ ])?{_MONTH}(?: del? |,? |[-/])?'?(?:\d{{4}}|\d\d)"
    rf"|(?<![a-z]){_MONTH}[- ]?\d\d?(?:st|nd|rd|th)?(?:,? ?'|,? |[-,])(?:\d{{4}}|\d\d)"
    r"|20\d\d[01]\d[0-3]\d)(?!\d|:\d\d(?!\d))"
    r"(?:(?:[ ,@t]|at|a las)+(?P<time>\d\d?:\d\d(?::\d\d)?(?: ?[ap]\.? ?m\b)?))?"
)
_MONTH_ONLY = re.compile(
    rf"(?<![a-z\d])(?<!\d[-/. ])(?:(?P<name>{_MONTH})(?: del? |[-/ ])?'?(?P<year>20\d\d|\d\d)"
    r"|(?P<y>20\d\d)[-/]?(?P<m>0[1-9]|1[0-2])|(?P<mm>0?[1-9]|1[0-2])[-/.](?P<yy>20\d\d))"
    r"(?![-/.,]? ?\d)"
)
_ROLES = {
    OTHER: re.compile(r"\bdiv|theo|earning|last trade|export|created|printed"),
    EXPIRY: re.compile(r"\bexp(?!ort)|venc|\bvto|matur|verfall|(?:calls|puts) for|chain.ed\b"),
    QUOTED: re.compile(r"\bas o[fn]|date|fecha|quote|download|cotiza|\bdatos|sesion|\bal\b"),
}
_US_CLOCK = re.compile(r"\b[ecmp][sd]?t\b")
_SPOT_WORDS = frozenset(
    {
        "last",
        "lastprice",
        "price",
        "close",
        "currentprice",
        "ultimo",
        "ultimoprecio",
        "precio",
        "cierre",
    }
)
_SPOT_PHRASE = re.compile(
    r"\b(?:spot|underlying|subyacente|contado|last|ultimo|stock price|current price)"
    r"(?: (?:price|value|index|stock|precio|last))?"
    r"(?:[ :=$€]+(?P<bare>\d[\d.,]*)(?![\d/:%-])"
    r"|[ :=]+[a-z][^:;]{1,25}? (?P<named>\d[\d.,]*[.,]\d\d?)\b)"
)


@dataclass(frozen=True)
class Mention:
    """A date in a line of text."""

    text: str
    readings: dates.Readings
    role: str  # empty if nothing says what it is the date of


def mentions(line: str, label: str = "") -> list[Mention]:
    """`label` is the cell above, where the line is a value under its name."""
    found, start, text = [], 0, " ".join(folded(line[:400]).split())
    for match in _DATE.finditer(text):
        before, start = folded(label) + " " + text[start : match.start()], match.end()
        role = next((role for role, words in _ROLES.items() if words.search(before)), "")
        clock = dates.time_of_day(match["time"] or "")
        readings = dates.readings(match["day"], True)
        if clock and _US_CLOCK.match(text[start:].strip()) and dates.MONTH_FIRST in readings:
            readings = {dates.CERTAIN: readings[dates.MONTH_FIRST]}
        readings = {order: day + clock if clock else day for order, day in readings.items()}
        if readings:
            unknown = QUOTED if clock else OTHER if before.rstrip().endswith(":") else ""
            found.append(Mention(match[0], readings, role or unknown))
    return found


def month_in(text: str) -> tuple[int, int] | None:
    """The year and month of a contract month. A year of two digits is left as it is."""
    if not (match := _MONTH_ONLY.search(folded(text[:200]).removesuffix(".0"))):
        return None
    month = dates.MONTHS[match["name"].rstrip(".")] if match["name"] else match["m"] or match["mm"]
    return int(match["year"] or match["y"] or match["yy"]), int(month)


def speaks_of_expiry(text: str) -> bool:
    return bool(_ROLES[EXPIRY].search(folded(text[:200])))


def title_mentions(titles: Sequence[Cells]) -> list[Mention]:
    """A line is joined again, since a comma may have split its date."""
    found = []
    for above, row in zip([(), *titles], titles, strict=False):
        if (
            is_labels(above)
            and not is_labels(row)
            and len(filled(row)) > 1
            and not mentions(" ".join(above))
        ):
            for label, cell in zip_longest(above, row, fillvalue=""):
                found += mentions(cell, label)
        else:
            found += mentions(" ".join(filled(row)))
    return found


def title_spot(titles: Sequence[Cells], lowest: float, highest: float) -> float | None:
    """The first price so labelled that is of the size of the strikes, which settles its marks."""
    for text in _spot_texts(titles):
        values = {v for v in numbers.readings(text) if v and lowest / 2 < v < 2 * highest}
        if len(values) == 1:
            return values.pop()
    return None


def _spot_texts(titles: Sequence[Cells]) -> Iterator[str]:
    for row, below in zip(titles, [*titles[1:], ()], strict=False):
        for index, cell in enumerate(row[:60]):
            named = SPOT.rank(cell) is not None or key(cell) in _SPOT_WORDS
            if named or re.fullmatch(r"[\^$.]?[A-Z.]{1,6} \(.+\)", cell.strip()):
                yield from filled(row[index + 1 :])[:1]
                yield from below[index : index + 1] if named else ()
            for match in _SPOT_PHRASE.finditer(" ".join(folded(cell[:400]).split())):
                yield (match["bare"] or match["named"]).rstrip(".,")
