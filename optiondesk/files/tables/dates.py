"""Dates as spreadsheets and vendors write them. A time is read as written, whatever its zone."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from optiondesk.text.formatting import EPOCH
from optiondesk.text.words import MONTHS, folded

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day-first", "month-first", "year-first"
CERTAIN = ""  # the order of a date that can be read in only one way
MONTH_AND_YEAR = "month-year"  # `Jan-24`, which may as well be a day with no year
Readings = dict[str, datetime]  # by order

_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "lunes martes miercoles jueves viernes sabado domingo"
)
_FILLERS = {name[:length] for name in _WEEKDAYS.split() for length in range(3, len(name) + 1)}
_FILLERS |= {"de", "del", "of", "st", "nd", "rd", "th"}
_CLOCK = re.compile(
    r"(?:^|(?<=[\s,;@_t:-]))(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.? ?m\b\.?)?"
    r"\s*(?:z|[a-z]{1,4}|[a-z]+/[a-z_]+)?\s*(?:[+-]\d\d?(?::?\d\d)?)?$"
)
_BEFORE_CLOCK = re.compile(r"(?:(?<=\d)t|\sat|\sa las?|[\s,;@_:-])+$")
_ZONE_NAME = re.compile(r" \([a-z ]+ time\)$")  # as JavaScript writes it
_YEAR_LAST = re.compile(r"( \d\d:\d\d:\d\d(?: [a-z]{3,4})?) (\d{4})$")  # as Unix and Java do
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:GMT|UTC)?([+-])(\d\d):?(\d\d)$")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_DIGITS_ONLY = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[ ;,t]*(\d\d)(\d\d)(\d\d)?)?(?:\.0)?")
_MONTH = re.compile(r"(?P<year>\d{4})[-/m](?P<month>\d\d)|(?P<m>\d\d?)[-/](?P<y>\d{4})")
_EXCEL_EPOCH = datetime(1899, 12, 30)


def is_date(cell: str, counts: bool = False) -> bool:
    return bool(readings(cell, counts))


def readings(cell: str, counts: bool = False) -> Readings:
    """What it may mean. `counts` admits 20240131, spreadsheet serials and Unix time."""
    if not 4 < len(cell) < 90:
        return {}
    try:
        if _ISO.fullmatch(cell):
            return {CERTAIN: datetime.fromisoformat(cell)}
        text = _ZONE_NAME.sub("", folded(cell))
        text = _YEAR_LAST.sub(r" \2\1", text) if ":" in text else text
        if counts and (moment := _counted(text)):
            return {CERTAIN: moment}
    except ValueError:
        return {}
    clock = timedelta()
    if ":" in text:
        match = _CLOCK.search(text)
        if not match or (time := time_of_day(match[0])) is None:
            return {}
        text, clock = _BEFORE_CLOCK.sub("", text[: match.start()]), time
    found = {}
    for order, (year, month, day) in _parts(text, counts or ":" in cell).items():
        try:
            if len(year) in (2, 4) and 1700 < (full := _full_year(year)) < 3100:
                found[order] = datetime(full, int(month), int(day)) + clock
        except ValueError:
            continue
    return found


def time_of_day(cell: str) -> timedelta | None:
    if not (match := _CLOCK.fullmatch(folded(cell))):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4] == "p")
    valid = hour <= 24 and minute < 60 and second <= 60
    return timedelta(hours=hour, minutes=minute, seconds=second) if valid else None


def zone_offset(cell: str) -> int:
    """The seconds by which its clock is ahead of UTC; 0 if it does not say."""
    match = _OFFSET.search(cell)
    return int(match[1] + "60") * (60 * int(match[2]) + int(match[3])) if match else 0


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 69 else 1900)


def _counted(text: str) -> datetime | None:
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
        return datetime(year, month, day, hour, minute, second)
    if not re.fullmatch(r"\d+(?:[.,]\d+)?", text, re.ASCII):  # 1.7E+12 has lost its digits
        return None
    count = float(text.replace(",", "."))
    if 10_000 <= count < 80_000:
        return _EXCEL_EPOCH + timedelta(seconds=round(count * 86400))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= count / per_second < 4e9:
            return EPOCH + timedelta(seconds=int(count / per_second))
    return None


def _parts(text: str, compact: bool) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order that the shape of the text allows."""
    text = re.sub("[年月년월]", "-", text).rstrip("日일")
    if match := _DIGITS_ONLY.fullmatch(text):
        first, mark, middle, last = match.groups()
        if len(first) == 4:
            return {CERTAIN: (first, middle, last)}
        orders = {DAY_FIRST: (last, middle, first)}
        if mark != "." or int(middle) > 12:  # with dots, the month is seldom first
            orders[MONTH_FIRST] = (last, first, middle)
        return orders | ({YEAR_FIRST: (first, middle, last)} if len(last) == 2 else {})
    if compact and (match := _COMPACT.fullmatch(text)):
        return {CERTAIN: (match[1], match[2], match[3])}
    if match := _MONTH.fullmatch(text):
        return {CERTAIN: (match["year"] or match["y"], match["month"] or match["m"], "1")}
    words = re.findall(r"[^\W\d_]+", text)
    months = [MONTHS[word] for word in words if word in MONTHS]
    if not months or any(word not in MONTHS and word not in _FILLERS for word in words):
        return {}
    month = str(months[-1])  # `mar` may come first, as Tuesday
    match re.findall(r"[0-9]+", text):
        case [year]:
            return {CERTAIN if len(year) == 4 else MONTH_AND_YEAR: (year, month, "1")}
        case [first, last]:
            return {CERTAIN: (first, month, last) if len(first) == 4 else (last, month, first)}
    return {}


def orders_shown(dates: Iterable[Readings]) -> set[str]:
    """The orders of day and month that these dates prove."""
    shown = set()
    for date in dates:
        if (DAY_FIRST in date) != (MONTH_FIRST in date):
            shown.add(DAY_FIRST if DAY_FIRST in date else MONTH_FIRST)
    return shown


def were_swapped(moments: list[datetime]) -> bool:
    """Whether a spreadsheet took the first of each month, 01/02/2024, for days of January."""
    if any(moment.day > 12 for moment in moments) or len({m.date() for m in moments}) <= 12:
        return False
    both = [{MONTH_FIRST: m, DAY_FIRST: m.replace(month=m.day, day=m.month)} for m in moments]
    return steadiest_order(both) == DAY_FIRST


def steadiest_order(dates: list[Readings]) -> str | None:
    """The order under which a series has by far the smallest largest gap.

    It is no proof for a short series: days of one month look like months of a year, or years.
    """
    gaps = {}
    for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST):
        if all(order in date for date in dates):
            days = np.unique([date[order].toordinal() for date in dates])
            if days.size > 1:
                gaps[order] = np.diff(days).max()
    ranked = sorted(gaps, key=gaps.__getitem__)
    return ranked[0] if len(ranked) > 1 and 3 * gaps[ranked[0]] < gaps[ranked[1]] else None
