"""Numbers and dates as people read them. Files get full precision instead."""

import math
import re
from datetime import date, datetime
from numbers import Integral, Real

from optiondesk.text.style import STYLE as STYLE
from optiondesk.text.style import style_in_force

MISSING = "—"
EPOCH = datetime(1970, 1, 1)  # from which histories and axes count their dates
_LARGE = 1e4  # from here up, a number shows two decimals fewer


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


def without_groups(shown: str) -> str:
    """A number as it was shown, made fit to be read again: 1,000 alone could mean one."""
    return re.sub(rf"(?<=\d){re.escape(STYLE.group_mark)}(?=\d{{3}}(?!\d))", "", shown)


def format_number(value: float | None, decimals: int | None = None, *, grouped: bool = True) -> str:
    """Fixed decimals if given; else the user's, with more for small values and fewer for large.

    Text that is stored, edited or parsed again must not be `grouped` by thousands.
    """
    if value is None or not math.isfinite(value):
        return MISSING
    size, style = abs(value), style_in_force()
    grouped = grouped and style.grouped
    if decimals is None:
        decimals = style.decimals
        if 1e-7 <= size < 1 and decimals >= 4:
            decimals = max(decimals, 2 - math.floor(math.log10(size)))
        elif grouped and size >= _LARGE:
            decimals = max(decimals - 2, 2)
    return _local(f"{value:.6e}" if size >= 1e15 else f"{value:z{',' * grouped}.{decimals}f}")


def format_percent(value: float | None, decimals: int = 2, *, grouped: bool = False) -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    return format_number(100 * value, decimals, grouped=grouped) + "%"


def format_short(value: float | None, digits: int = 6, *, grouped: bool = False) -> str:
    """Significant digits with no trailing zeros. Names and messages are not `grouped`."""
    if value is None or not math.isfinite(value):
        return MISSING
    comma = "," * (grouped and STYLE.grouped)
    if 10**digits - 0.5 <= abs(value) < 1e10 and digits >= 4:
        return _local(f"{value:{comma}.0f}")
    return _local(f"{value:z{comma}.{digits}g}".replace("e-0", "e-").replace("e+0", "e+"))


def format_amount(value: float | None, digits: int = 6) -> str:
    """A level, a size or a sum that stands as a figure: short, and grouped by thousands."""
    return format_short(value, digits, grouped=True)


def _local(text: str) -> str:
    """From Python's marks to the region's."""
    style = style_in_force()
    whole, point, fraction = text.partition(".")
    return whole.replace(",", style.group_mark) + (point and style.decimal_mark) + fraction


def format_date(moment: date) -> str:
    timed = isinstance(moment, datetime) and (moment.hour or moment.minute)
    return moment.strftime(STYLE.date_pattern + (" %H:%M" if timed else ""))


def format_value(
    value: object, decimals: int | None = None, percent: bool = False, *, grouped: bool = True
) -> str:
    """A table's cell or a page's figure, of whatever type."""
    if isinstance(value, date):
        return format_date(value)
    if value is not None and (isinstance(value, bool) or not isinstance(value, Real)):
        return str(value)
    if isinstance(value, int) and abs(value) > 1e15:  # perhaps too large for a float
        return str(value)
    number = None if value is None else float(value)
    if percent:
        return format_percent(number, 2 if decimals is None else decimals, grouped=grouped)
    return format_number(number, 0 if isinstance(value, Integral) else decimals, grouped=grouped)


def signed(value: float) -> str:
    return ("+" if value > 0 else "") + format_short(value)
