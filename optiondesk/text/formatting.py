"""Numbers and dates as people read them. Files get full precision instead."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime
from numbers import Integral, Real

MISSING = "—"
EPOCH = datetime(1970, 1, 1)  # from which histories and axes count their dates


@dataclass
class Style:
    """The user's preferences, shared by the whole process."""

    decimals: int = 4
    decimal_mark: str = "."
    date_pattern: str = "%Y-%m-%d"


STYLE = Style()


def swap_marks(text: str) -> str:
    """Convert between stored text, whose decimal mark is the point, and the user's own."""
    return text if STYLE.decimal_mark == "." else text.translate(str.maketrans(".,", ",."))


def local_decimals(sentence: str) -> str:
    """For a fixed sentence with examples in it: one catalogue serves regions of either mark."""
    return re.sub(r"(?<=\d)\.(?=\d)", STYLE.decimal_mark, sentence)


def day_first() -> bool:
    return STYLE.date_pattern.startswith("%d")


def local_dates(stored: str) -> str:
    """Stored dates are year first. Where the user's are day first, show them so."""
    return re.sub(r"\b(\d{4})-(\d\d)-(\d\d)\b", r"\3/\2/\1", stored) if day_first() else stored


def stored_dates(typed: str) -> str:
    return re.sub(r"\b(\d\d?)/(\d\d?)/(\d{4})\b", r"\3-\2-\1", typed) if day_first() else typed


def format_number(value: float | None, decimals: int | None = None) -> str:
    """Fixed decimals if given; else the user's, extended so that small values keep 3 digits."""
    if value is None or not math.isfinite(value):
        return MISSING
    size = abs(value)
    if decimals is None:
        decimals = STYLE.decimals
        if 1e-7 <= size < 1 and decimals >= 4:
            decimals = max(decimals, 2 - math.floor(math.log10(size)))
    return swap_marks(f"{value:.6e}" if size >= 1e15 else f"{value:z.{decimals}f}")


def format_percent(value: float | None, decimals: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return format_number(100 * value, decimals) + "%"


def format_short(value: float | None, digits: int = 6) -> str:
    """Significant digits with no trailing zeros, for labels and messages."""
    if value is None or not math.isfinite(value):
        return MISSING
    if 10**digits <= abs(value) < 1e10 and digits >= 4:
        return f"{value:.0f}"
    return swap_marks(f"{value:z.{digits}g}".replace("e-0", "e-").replace("e+0", "e+"))


def format_date(moment: date) -> str:
    timed = isinstance(moment, datetime) and (moment.hour or moment.minute)
    return moment.strftime(STYLE.date_pattern + (" %H:%M" if timed else ""))


def format_value(value: object, decimals: int | None = None, percent: bool = False) -> str:
    """A table's cell or a page's figure, of whatever type."""
    if isinstance(value, date):
        return format_date(value)
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        return str(value)
    if isinstance(value, int) and abs(value) > 1e15:  # perhaps too large for a float
        return str(value)
    number = None if value is None else float(value)
    if percent:
        return format_percent(number, 2 if decimals is None else decimals)
    return format_number(number, 0 if isinstance(value, Integral) else decimals)


def signed(value: float) -> str:
    return ("+" if value > 0 else "") + format_short(value)
