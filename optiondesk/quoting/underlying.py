"""Which of a line's words is its ticker, and which are a pair's currencies."""

import re

from optiondesk.market.pairs import Pair, pair_of
from optiondesk.market.tickers import INDEXES, plain_ticker
from optiondesk.quoting.roles import Parts
from optiondesk.quoting.tokens import UNREAD, Kind, Token
from optiondesk.terms.shorthand import parse_size
from optiondesk.text.language import _

_AS_BLOOMBERG = re.compile(r"(?: +US)?(?: +(?:Equity|Index))?", re.IGNORECASE)  # after a ticker


def take_currencies(parts: Parts, shown: str) -> None:
    """Find the pair. Its first currency may follow a notional, and its second a premium."""
    named = [text for name, text in (t.value for t in parts.of(Kind.TERM)) if name == "ticker"]
    words = parts.of(Kind.TICKER)
    pairs = filter(
        None, (pair_of(text.lstrip("$")) for text in (*named, *parts.values(Kind.TICKER)))
    )
    own: Pair | None = next(pairs, None)
    parts.pair = own or pair_of(shown)
    if not parts.pair:
        return
    if not own and (named or any(w.value.upper() not in (*parts.pair, "X") for w in words)):
        parts.pair = None  # the line is of another market
        return
    for word in words:
        if word.value.upper() == parts.pair.foreign:
            _foreign(parts, word, named=bool(own))
        elif word.value.upper() == parts.pair.domestic:
            _domestic(parts, word)


def _foreign(parts: Parts, word: Token, named: bool) -> None:
    """As in `10m EUR`, `EUR 10m` and `EUR call`."""
    before, after = (parts.beside(word, step, Kind.SIZE, Kind.MONTHS) for step in (-1, 1))
    bought = parts.beside(word, 1, Kind.TYPE)
    if not (before or (named and (after or bought))):
        return
    amount = after or before
    dated = len(parts.of(Kind.EXPIRY, Kind.MONTHS)) > 1
    # Between two amounts, it says nothing of which is the notional.
    if amount and amount.kind is Kind.MONTHS and dated and not bought and not (before and after):
        parts.settle(amount, Kind.SIZE, parse_size(amount.value))
    parts.tokens.remove(word)


def _domestic(parts: Parts, word: Token) -> None:
    """As in `@ 85 USD` and `57 USD pips`. But a `USD call` is a put on EURUSD, and is not read."""
    if parts.beside(word, -1, Kind.NUMBERS, Kind.TERM) and not parts.beside(word, 1, Kind.TYPE):
        unit = parts.beside(word, 1, Kind.UNIT)
        if unit and unit.value == "pips":
            parts.tokens.remove(word)
        else:
            parts.settle(word, Kind.UNIT, "money")


def find_ticker(parts: Parts) -> str:
    named = [token for token in parts.of(Kind.TERM) if token.value[0] == "ticker"]
    words = parts.of(Kind.TICKER)
    for word in words[1:]:
        repeated = word.value.upper().lstrip("$") == words[0].value.upper().lstrip("$")
        if repeated or _AS_BLOOMBERG.fullmatch(parts.line, words[0].end, word.end):
            parts.tokens.remove(word)
    words = sorted(
        parts.of(Kind.TICKER),
        key=lambda word: not _may_be_ticker(parts, word) or word.value.islower(),
    )
    for word in words:
        if named or word != words[0] or not _may_be_ticker(parts, word):
            raise parts.refusal(word, _("“{word}” is not understood."))
    ticker = plain_ticker(named[0].value[1] if named else words[0].value if words else "")
    pair = pair_of(ticker) if not named else None
    return pair.name if pair else ticker


def _may_be_ticker(parts: Parts, word: Token) -> bool:
    text: str = word.value
    if text[0] in "$^" or pair_of(text) or plain_ticker(text) in INDEXES:
        return True
    if text.lower() in UNREAD or not text.isascii() or (text[3:4] in ("/", "-") and len(text) == 7):
        return False
    longest = 10 if text.isupper() or word == parts.tokens[0] else 6
    return len(text.partition(".")[0]) <= longest
