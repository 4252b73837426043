"""Numbers and dates as people type them. What could mean two things is refused."""

import math
import re
from datetime import date, datetime

import numpy as np

from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(
    r"(?P<whole>[+-]?[1-9]\d{0,2}(?P<group>[., '])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?!(?P=group))[.,](?P<fraction>\d*))?",
    re.ASCII,
)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}", re.ASCII)
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "’": "'"})
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?:[ T]+(.+))?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})(?:[ T]+(.+))?", re.ASCII)
_AMOUNT = re.compile(r"[-+−]?[\d.,'\s]+(?:[eE][-+]?\d+)?\s*(?:%|[^\W\d]*)")
_DOTTED_DATE = re.compile(r"\d\d?([.,])\d\d?\1\d+|\d{4}([.,])\d\d?\2\d\d?")


def excerpt(value: object) -> str:
    """A user's value, cut to fit in a one-line message."""
    text = " ".join(str(value).split())
    return text if len(text) <= 40 else text[:39] + "…"


def parse_number(text: str) -> float:
    """Read either decimal mark, grouped thousands and a percent sign."""
    body = text.translate(_LOOKALIKES).strip()
    percent = body.endswith("%")
    body = body.removesuffix("%").rstrip()
    if _AMBIGUOUS.fullmatch(body):
        decimal = float(body.replace(",", "."))
        raise InputError(
            _("This could mean {large} or {small}. Write the one you mean.").format(
                large=body.replace(",", ""), small=format_short(decimal)
            )
        )
    if _PLAIN.fullmatch(body):
        body = body.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(body):
        body = grouped["whole"].replace(grouped["group"], "") + "." + (grouped["fraction"] or "0")
    else:
        raise InputError(_("“{text}” is not a number.").format(text=excerpt(text)))
    if percent:  # shift the exponent, so that 7% is exactly the same number as 0.07
        digits, _mark, exponent = body.lower().partition("e")
        body = f"{digits}e{int(exponent or 0) - 2}"
    if not math.isfinite(number := float(body)):
        raise InputError(_("“{text}” is too large.").format(text=excerpt(text)))
    return number


def is_amount(text: str) -> bool:
    """Whether it is a number, perhaps with a unit such as 1.5m, whose marks follow the locale."""
    return bool(_AMOUNT.fullmatch(text.strip())) and not _DOTTED_DATE.fullmatch(text.strip())


def is_year_first(text: str) -> bool:
    """Whether it is a date in the one order that reads the same in every region."""
    return bool(_YEAR_FIRST.fullmatch(text.strip()))


def looks_like_date(value: object) -> bool:
    if isinstance(value, str):
        return bool(_YEAR_FIRST.fullmatch(value.strip()) or _YEAR_LAST.fullmatch(value.strip()))
    return isinstance(value, date | np.datetime64)


def parse_moment(value: object) -> datetime:
    """Read a date with an optional time of day. A time zone is converted to local time."""
    if isinstance(value, np.datetime64):
        value = str(value.astype("datetime64[s]"))
    try:
        moment = datetime.fromisoformat(_iso(str(value).strip()))
        return moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(
            _("“{text}” is not a date. Write it like 2027-03-19 or 2027-03-19 16:00.").format(
                text=excerpt(value)
            )
        ) from None


def _iso(text: str) -> str:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups()[:3])
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = map(int, match.groups()[:3])
        if day != month and max(day, month) <= 12:
            raise InputError(
                _("“{text}” could be day first or month first. Write year-month-day.").format(
                    text=excerpt(text)
                )
            )
        if month > 12:
            day, month = month, day
    else:
        raise ValueError(text)
    clock = re.sub(r"^(\d:)", r"0\1", match[4] or "00:00")
    return f"{year:04}-{month:02}-{day:02}T{clock}"
