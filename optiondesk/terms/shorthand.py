"""A trader's shorthand for an expiry, a strike and a size. No market is needed to read it."""

import math
import re
from datetime import datetime, time
from decimal import Decimal
from typing import Literal, NamedTuple

from optiondesk.text.errors import InputError
from optiondesk.text.formatting import day_first
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt, looks_like_date, parse_moment, parse_number
from optiondesk.text.words import ENGLISH_MONTHS, MONTHS, folded

Unit = Literal["min", "h", "d", "w", "m", "y"]


class Tenor(NamedTuple):
    """A span from the valuation date: 90min, 2h, 30d, 2w, 3m or 1y."""

    length: float
    unit: Unit


class MonthDay(NamedTuple):
    """Mar31, Mar or 21 Mar. No year means the next such, and no day the monthly expiry."""

    month: int
    year: int | None = None
    day: int | None = None


class RelativeStrike(NamedTuple):
    """25d, 95% or ATM."""

    kind: Literal["delta", "share", "atm"]
    size: float = 0.0  # the delta without its sign, or the share of spot


Expiry = datetime | Tenor | MonthDay | time  # a time of day alone is on the valuation date

_UNIT_NAMES: dict[Unit, str] = {
    "min": "min mins minute minutes minuto minutos",
    "h": "h hr hrs hour hours hora horas",
    "d": "d dte day days dia dias",
    "w": "w wk wks week weeks s sem semana semanas",
    "m": "m mo mos mth mths month months mes meses",
    "y": "y yr yrs year years a ano anos",
}
UNITS = {name: unit for unit, names in _UNIT_NAMES.items() for name in names.split()}
_SCALE_NAMES = {
    0: "x",
    3: "k mil",  # Spanish for a thousand
    6: "m mm mn mio mln million millions millon millones",
    9: "bn billion yard yards",
}
SCALES = {name: power for power, names in _SCALE_NAMES.items() for name in names.split()}
_DAYS_AHEAD = {"today": 0, "hoy": 0, "tomorrow": 1, "manana": 1, "on": 1, "o/n": 1, "overnight": 1}
_LONGEST = 80  # characters
_TYPOGRAPHY = str.maketrans("−–—‑’×∆", "----'xδ")

_TENOR = re.compile(r"\+?([0-9]{1,15}(?:,[0-9]{1,2}|\.[0-9]+)?)[ -]?([a-z]+)")
_HOURS_AND_MINUTES = re.compile(r"\+?([0-9]{1,3}) ?h ?([0-5][0-9]|[0-9](?= ?m))(?: ?m(?:ins?)?)?")
_YEARS_AND_MONTHS = re.compile(r"([0-9]{1,3})y ?([0-9]{1,2})m")
_CLOCK = re.compile(
    r"(?:^|,? (?:at |a las? )?)(?P<hour>[0-9]{1,2})"
    r"(?=:| ?[ap]\.?m)(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?| ?h)?$"
)
_NUMERIC = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})", re.ASCII)
_NAME = r"(?P<month>[a-z]{3,})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_NAMED = tuple(
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_DAY}(?: de | of |[-/ ])?{_NAME}(?:(?: del? |, |[-/ ])?{_YEAR})?",  # 21 Mar 31
        rf"{_NAME}(?:(?: del? |[-/ ])?{_YEAR})?",  # Mar31
        rf"{_NAME}[-/ ]?{_DAY}(?:, ?|[-/ ]|(?=')){_YEAR}",  # Mar 21, 2031
        rf"{_NAME} ?(?P<day>\d\d?(?=[snrt])|\d)(?:st|nd|rd|th)?",  # Mar 21st
        rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ]{_DAY}",  # 2031-Mar-21
    )
)
_DAY_OR_YEAR = re.compile(r"([a-z]+)\.? ([0-2][0-9]|3[01])")
_SUFFIXED = re.compile(r"(.*[0-9]) ?([a-zδ]+)")
_COUNT = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")


def parse_expiry(text: str) -> Expiry:
    """Read a date, a month, a tenor or a time of day. A bare number is none of them."""
    plain = _plain(text)
    if plain in _DAYS_AHEAD:
        return Tenor(float(_DAYS_AHEAD[plain]), "d")
    if tenor := _tenor(plain):
        return tenor
    try:
        if expiry := _dated(plain):
            return expiry
    except InputError:
        raise
    except ValueError:
        message = _("There is no such day or time as “{text}”.")
        raise InputError(message.format(text=excerpt(text))) from None
    if looks_like_date(text):
        return parse_moment(text)
    message = _("“{text}” is not an expiry. Write it like 2027-03-19, Mar27, 3m or 16:00.")
    raise InputError(message.format(text=excerpt(text)))


def parse_strike(text: str) -> float | RelativeStrike:
    """Read a price, a delta, a share of spot or ATM."""
    plain = _plain(text)
    if plain == "atm":
        return RelativeStrike("atm")
    if plain.endswith("%"):
        if (share := parse_number(plain)) <= 0 or plain.startswith("+"):
            raise InputError(_("Write a share of spot with no sign, such as 95% or 105%."))
        return RelativeStrike("share", share)
    match = _SUFFIXED.fullmatch(plain)
    if match and match[2] in ("d", "δ", "delta"):
        if not 0.01 <= (delta := abs(_scaled(match[1], -2))) < 1:
            raise InputError(_("Write a delta as a number from 1 to 99, such as 25d."))
        return RelativeStrike("delta", delta)
    return _scaled(match[1], 3) if match and match[2] == "k" else parse_number(text)


def parse_size(text: str) -> float:
    """Read a signed count or notional: 500x, 2k, 10m, 1.5bn or 1,000."""
    plain = _plain(text)
    if (match := _SUFFIXED.fullmatch(plain)) and match[2] in SCALES:
        plain, power = match[1], SCALES[match[2]]
    else:
        power = 0
    if not power and _COUNT.fullmatch(plain):  # a count has no decimals, so this is a thousand
        plain = plain.replace(",", "")
    try:
        if "%" not in plain and math.isfinite(size := _scaled(plain, power)):
            return size
    except InputError:
        if _COUNT.fullmatch(plain):
            raise
    message = _("“{text}” is not a size. Write it like 500, 2k or 10m.")
    raise InputError(message.format(text=excerpt(text)))


def write_expiry(expiry: Expiry) -> str:
    """The text that `parse_expiry` turns back into this expiry, in any language and region."""
    if isinstance(expiry, Tenor):
        return write_number(expiry.length) + expiry.unit
    if isinstance(expiry, MonthDay):
        year = str(expiry.year or "")
        name = ENGLISH_MONTHS[expiry.month - 1]
        return f"{expiry.day or ''}{name}{year[2:] if year.startswith('20') else year}"
    clock = f"{expiry:%H:%M:%S}".removesuffix(":00")
    if isinstance(expiry, time):
        return clock
    return f"{expiry.date().isoformat()} {clock}".removesuffix(" 00:00")


def write_strike(strike: float | RelativeStrike) -> str:
    """The text that `parse_strike` turns back into this strike."""
    if not isinstance(strike, RelativeStrike):
        return write_number(strike)
    if strike.kind == "atm":
        return "ATM"
    return write_number(strike.size, 2) + ("d" if strike.kind == "delta" else "%")


def write_number(number: float, power: int = 0) -> str:
    """Every digit of `number` times ten to the `power`, with a point and no exponent."""
    return f"{Decimal(repr(float(number))).scaleb(power).normalize():zf}"


def _plain(text: str) -> str:
    """Nothing for a text too long to be shorthand."""
    return " ".join(folded(text).translate(_TYPOGRAPHY).split()) if len(text) <= _LONGEST else ""


def _scaled(digits: str, power: int) -> float:
    """Shifts the decimal point, so that 1.1k is exactly 1100."""
    return float(Decimal(repr(parse_number(digits))).scaleb(power))


def _tenor(plain: str) -> Tenor | None:
    if match := _HOURS_AND_MINUTES.fullmatch(plain):
        return Tenor(60.0 * int(match[1]) + int(match[2]), "min")
    if match := _YEARS_AND_MONTHS.fullmatch(plain):
        return Tenor(12.0 * int(match[1]) + int(match[2]), "m")
    if (match := _TENOR.fullmatch(plain)) and match[2] in UNITS:
        return Tenor(parse_number(match[1]), UNITS[match[2]])
    return None


def _dated(plain: str) -> Expiry | None:
    """Raises ValueError for a day or a time that does not exist."""
    if not (match := _CLOCK.search(plain)):
        return _day(plain)
    hour = int(match["hour"])
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(plain)
        hour = hour % 12 + 12 * (match["half"] == "p")
    clock = time(hour, int(match["minute"] or 0), int(match["second"] or 0))
    if (before := plain[: match.start()]) in ("", "today", "hoy"):
        return clock
    day = _day(before)
    return datetime.combine(day, clock) if isinstance(day, datetime) else None


def _day(plain: str) -> datetime | MonthDay | None:
    if match := _NUMERIC.fullmatch(plain):
        first, second, year = int(match[1]), int(match[3]), _full_year(match[4])
        if day_first() and second <= 12:
            return datetime(year, second, first)
        return parse_moment(f"{match[1]}/{match[3]}/{year:04}")
    if looks_like_date(plain) and ":" not in plain and " " not in plain:
        return parse_moment(plain)
    match = next(filter(None, (pattern.fullmatch(plain) for pattern in _NAMED)), None)
    if not match or match["month"] not in MONTHS:
        return None
    parts, month = match.groupdict(), MONTHS[match["month"]]
    if doubt := _DAY_OR_YEAR.fullmatch(plain):
        message = _(
            "This could be a day or a year. Write {number} {month} for the day, "
            "or {month}{number} for the month."
        )
        raise InputError(message.format(month=doubt[1].title(), number=doubt[2]))
    day = int(parts["day"]) if parts.get("day") else None
    if not parts.get("year"):
        datetime(2000, month, 1 if day is None else day)  # a leap year has every day
        return MonthDay(month, None, day)
    year = _full_year(parts["year"])
    return MonthDay(month, year) if day is None else datetime(year, month, day)


def _full_year(digits: str) -> int:
    year = int(digits) + (2000 if len(digits) == 2 else 0)
    if not 1900 <= year < 2300:  # four digits beside a month are more often a strike
        raise ValueError(digits)
    return year
