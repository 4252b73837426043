"""Where an underlying's options trade: the holidays there, and the hour at which they expire."""

import re
from datetime import time
from typing import NamedTuple

from optiondesk.market.pairs import pair_of
from optiondesk.market.tickers import INDEXES, plain_ticker, underlying_of
from optiondesk.text.language import N_


class Exchange(NamedTuple):
    """Times are on the exchange's own clock."""

    place: str  # how a note names that clock
    zone: str  # in the tz database; empty for the machine's own
    calendar: str
    usual: time
    morning: time | None = None  # where some options settle on the opening prices
    mornings: str = ""  # which do so unless the contract says otherwise: "monthly" or "all"


_NEW_YORK = Exchange(N_("New York time"), "America/New_York", "nyse", time(16), time(9, 30))
_MEFF = Exchange(N_("Madrid time"), "Europe/Madrid", "meff", time(17, 35))
_EUREX = Exchange(N_("Frankfurt time"), "Europe/Berlin", "xetra", time(17, 30))
CURRENCY_CUT = _NEW_YORK._replace(calendar="", usual=time(10), morning=None)
COINS = Exchange("UTC", "UTC", "", time(8))
UNKNOWN = _NEW_YORK._replace(place=N_("local time"), zone="", calendar="")

_ROOTS = {
    root: exchange
    for roots, exchange in (
        ("SPX NDX RUT DJX", _NEW_YORK._replace(mornings="monthly")),
        ("VIX", _NEW_YORK._replace(mornings="all")),
        ("XSP XND MRUT XEO", _NEW_YORK),
        ("IBEX IBX", _MEFF._replace(usual=time(16, 45))),
        ("DAX ODAX", _EUREX._replace(usual=time(13))),
        ("OESX SX5E", _EUREX._replace(usual=time(12))),
        ("BTC ETH SOL XRP", COINS),
    )
    for root in roots.split()
}
_CALENDARS = {"nyse": _NEW_YORK, "meff": _MEFF, "xetra": _EUREX}
_SUFFIXES = {"MC": _MEFF, "DE": _EUREX}
_US_ROOT = re.compile(r"[A-Z]{1,5}(?:[./-][AB])?")  # BRK.B is a class of shares


def exchange_of(ticker: str, calendar: str = "", underlying: str = "stock") -> Exchange:
    """A short ticker that nothing places elsewhere is taken for a US share's."""
    root = underlying_of(ticker)
    if known := _ROOTS.get(root):
        # SPXW is the root of SPX's options that settle in the afternoon.
        afternoon = known.mornings == "monthly" and plain_ticker(ticker) not in _bare(ticker)
        return known._replace(mornings="") if afternoon else known
    if underlying == "fx" or pair_of(ticker):
        return CURRENCY_CUT
    if underlying in ("future", "commodity") or root in INDEXES:
        return UNKNOWN
    if calendar:
        return _CALENDARS.get(calendar, UNKNOWN)
    if _US_ROOT.fullmatch(root):
        return _NEW_YORK
    return _SUFFIXES.get(root.partition(".")[2], UNKNOWN)


def _bare(ticker: str) -> list[str]:
    return re.findall(r"[A-Z]+", ticker.upper())
