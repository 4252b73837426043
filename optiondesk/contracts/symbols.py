"""What an option's symbol says of it."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from optiondesk.text.words import MONTHS, key

_ROOT = r"(?P<root>[A-Z][A-Z0-9._/]{0,9}?)"
_STRIKE = r"(?P<strike>\d+(?:\.\d+)?)"
_SIDE = r"(?P<side>CALL|PUT|[CP]E?)"
_YMD = r"(?:20)?(?P<year>\d\d)(?P<month>[01]\d)(?P<day>[0-3]\d)"
_DMY = r"(?P<day>\d\d?) ?(?P<month>[A-Z]{3}) ?(?:20)?(?P<year>\d\d)"
_MDY = r"(?P<month>[A-Z]{3}|\d\d?(?!\d))[ /]?(?P<day>\d\d?)(?:,? ?'|,? |/)(?:20)?(?P<year>\d\d)"
_NAMED = rf"{_ROOT}(?: \(.*\)| US)? "
_PATTERNS = tuple(
    map(
        re.compile,
        (
            rf"(?:O:)?{_ROOT} *{_YMD}(?P<side>[CP]) ?(?P<thousandths>\d{{8}})(?:\.U)?",  # OCC
            rf"[.-]?{_ROOT}(?<!_) *{_YMD}(?P<side>[CP]){_STRIKE}",  # .SPY231108C437
            # Cboe's until 2018: months A to L are calls, and M to X puts.
            rf"(?:.*\()?{_ROOT}(?P<year>\d\d)(?P<day>\d\d)(?P<code>[A-X]){_STRIKE}(?:-\w)?\)",
            rf"(?P<root>[A-Z]+)(?P<year>\d\d)(?P<day>\d\d)(?P<code>[A-X]){_STRIKE}(?:-\w)?",
            # SPY_122024C450
            rf"{_ROOT}_(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d\d){_SIDE}{_STRIKE}",
            rf"(?P<year>\d\d) [A-Z]{{3}} {_STRIKE} \(\w+ ?(?P<code>[A-X])[A-Z](?:-\w)?\)",
            rf"{_ROOT}[- ]{_DMY}[- ]{_STRIKE}[- ]?{_SIDE}(?:-USD[TC])?",  # BTC-27DEC24-50000-C
            rf"{_ROOT}[-| ]{_YMD}[-| ]{_STRIKE}[- ]?W?{_SIDE}",  # SPY|20200710|312.00C
            rf"{_NAMED}{_MDY} \$?{_STRIKE} ?{_SIDE}(?: .*)?",  # SPY Dec20'24 450 CALL
            rf"{_NAMED}{_MDY} {_SIDE} ?{_STRIKE}(?: .*)?",  # SPX US 12/20/24 C4500 Index
            rf"O(?P<side>[CP])[EA]{_YMD}",  # MEFF's kind of contract
        ),
    )
)
_CALLS = "c call calls ce ca oce oca compra compras opciondecompra opcionesdecompra calloption"
_PUTS = "p put puts pe pa ope opa venta ventas opciondeventa opcionesdeventa putoption"
_SIGNS = dict.fromkeys(_CALLS.split(), 1.0) | dict.fromkeys(_PUTS.split(), -1.0)
COINS = frozenset({"BTC", "ETH", "SOL", "XRP", "BNB"})  # their options are European


class OptionSymbol(NamedTuple):
    root: str
    expiry: datetime
    sign: float
    strike: float  # NaN if the symbol has none


@lru_cache(maxsize=256)
def sign_of(text: str) -> float:
    """+1 for a word for a call, −1 for a put, and otherwise 0."""
    return _SIGNS.get(key(text.removeprefix("OptionType.")), 0.0)


def third_friday(year: int, month: int) -> datetime:
    middle = datetime(year, month, 15)
    return middle + timedelta(days=(4 - middle.weekday()) % 7)


def read_symbol(cell: str) -> OptionSymbol | None:
    text = " ".join(cell.upper().replace("’", "'").split()) if 9 < len(cell) < 80 else ""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _PATTERNS)), None)
    if not match:
        return None
    parts = match.groupdict()
    if code := parts.get("code"):
        put, month = divmod(ord(code) - ord("A"), 12)
        sign, month = 1.0 - 2 * put, month + 1
    else:
        sign, name = sign_of(parts["side"]), parts["month"]
        month = int(name) if name.isdigit() else MONTHS.get(name.lower(), 0)
    year, day = 2000 + int(parts["year"]), parts.get("day")
    try:
        expiry = datetime(year, month, int(day)) if day else third_friday(year, month)
    except ValueError:
        return None
    scaled = parts.get("thousandths")
    strike = int(scaled) / 1000 if scaled else float(parts.get("strike") or "nan")
    return OptionSymbol(parts.get("root") or "", expiry, sign, strike)
