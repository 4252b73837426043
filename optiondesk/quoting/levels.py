"""What a ticker says about its spot and strikes: 1,085 is a decimal in EURUSD, but not in gold."""

import re
from collections.abc import Sequence
from itertools import pairwise

from optiondesk.market.pairs import METALS, pair_of
from optiondesk.market.tickers import plain_ticker
from optiondesk.quoting import patterns
from optiondesk.quoting.tokens import NAMES, Kind, Token, keyword_meaning

_LARGE = "SPX NDX RUT IBEX DAX SX5E ESTX50 FTSE UKX CAC SMI N225 NKY HSI NIFTY BTC ETH"
# A dollar buys about a thousand of each of these, or more.
_SMALL_CURRENCIES = "ARS CLP COP IDR IQD IRR KHR KRW LAK LBP MMK MNT NGN PYG TZS UGX UZS VND"
_LARGE_CURRENCIES = ("USD", "EUR", "GBP", "CHF")
_WORD = re.compile(r"[a-z]{3}[/-][a-z]{3}\b|[a-z][a-z0-9]*")


def in_thousands(ticker: str) -> bool | None:
    """Whether its level is in the thousands. None if its name does not tell."""
    if not (pair := pair_of(ticker)):
        return plain_ticker(ticker) in _LARGE.split() or None
    if pair.foreign == "XAG":
        return False if pair.domestic in _LARGE_CURRENCIES else None
    if pair.foreign in METALS:
        return True
    if pair.domestic in _SMALL_CURRENCIES.split():
        return pair.foreign in _LARGE_CURRENCIES or None
    return False


def line_in_thousands(plain: str, shown: str) -> bool | None:
    """Of the ticker in a `plain_line`, or else of a pair that is on show."""
    found = {in_thousands(word.upper()) for word in _WORD.findall(plain)} - {None}
    if not found and pair_of(shown):
        return in_thousands(shown)
    return found.pop() if len(found) == 1 else None


def is_level(numbers: re.Match[str], before: Sequence[Token]) -> bool:
    """Whether these stand where a spot or a strike does, and no price or size."""
    if before and before[-1].kind in (Kind.LABEL, Kind.SIDE, Kind.WORD):
        return bool(before[-1].value == "spot")
    if word := patterns.KEYWORD.match(numbers.string[numbers.end() :].lstrip()):
        kind, value = keyword_meaning(word[0])[0]
        if value not in ("price", "spot"):  # those label the number after them
            return kind in NAMES
    struck = any(token.kind is Kind.STRIKES for token in before) or any(
        token.kind is Kind.NUMBERS and previous.kind not in (Kind.SIDE, Kind.LABEL)
        for previous, token in pairwise((*before[:1], *before))
    )
    placed = bool(before) and before[-1].kind in (Kind.EXPIRY, Kind.MONTHS, *NAMES)
    return placed and not struck and "/" not in numbers[0]
