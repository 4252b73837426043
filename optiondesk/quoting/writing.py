"""Writing a quote as a line that reads back the same in any language and region."""

import re
from collections.abc import Iterator
from dataclasses import replace

from optiondesk.market.pairs import pair_of
from optiondesk.quoting.quote import Quote, QuotedLeg, QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.recognising import structures_of
from optiondesk.quoting.spelling import unmistakable
from optiondesk.quoting.structures import Structure
from optiondesk.quoting.tokens import KEYWORDS, UNREAD
from optiondesk.quoting.units import has_pips, may_be_vols, pip_places
from optiondesk.terms.shorthand import (
    SCALES,
    UNITS,
    parse_expiry,
    parse_strike,
    write_expiry,
    write_number,
    write_strike,
)
from optiondesk.text.words import OWN_MONTHS

_WITH_STOCK = {
    "covered": "covered call",
    "protective": "protective put",
    "collared": "collar with stock",
}


def write_quote(quote: Quote) -> str:
    """The plainest line that `read_quote` reads as this quote, with its legs in their order."""
    quote = replace(quote, legs=tuple(map(_stored, quote.legs)))
    if quote.ticker.startswith("/"):
        quote = replace(quote, terms={"underlying": "future", **quote.terms})
    for legs in _spellings(quote):
        line = _join(_size(quote), _ticker(quote.ticker), legs, _prices(quote), _terms(quote))
        try:
            if read_quote(line) == quote:
                return line
        except QuoteError:
            continue
    # Each part is marked as what it is, so that none depends on those around it.
    side = ("buy " if quote.size > 0 else "sell ") + _number(abs(quote.size))
    ticker = _ticker(quote.ticker)
    prices = _prices(quote, apart=True)
    return _join(side, ticker, _list(quote.legs, marked=True), prices, _terms(quote))


def storable_line(quote: Quote) -> str:
    """Like `write_quote`, but it refuses what would not read back, such as a mistyped term."""
    read_quote(line := write_quote(quote))
    return line


def _stored(leg: QuotedLeg) -> QuotedLeg:
    strike = leg.strike and write_strike(parse_strike(leg.strike))
    return replace(leg, strike=strike, expiry=leg.expiry and write_expiry(parse_expiry(leg.expiry)))


def _spellings(quote: Quote) -> Iterator[str]:
    yield from (_named(each) for each in structures_of(quote.legs) if each.legs == quote.legs)
    yield _list(quote.legs)


def _named(structure: Structure) -> str:
    strikes = "/".join(map(unmistakable, structure.strikes))
    expiries = "/".join(map(_expiry, structure.expiries))
    kind = structure.types[0] if structure.types else ""
    if not structure.name:
        return _join(expiries, _option(strikes, kind))
    name = _WITH_STOCK.get(structure.name) or _join(kind, structure.name)
    return _join(expiries, strikes, "x".join(map(_number, structure.ratios)), name)


def _expiry(text: str) -> str:
    """1.5m and 1200m would be sizes."""
    return unmistakable(text + "o" if re.fullmatch(r"(?:.*\..*|[0-9]{4,})m", text) else text)


def _option(strike: str, kind: str, marked: bool = False) -> str:
    glued = strike[-1:].isdigit() or marked
    return strike + kind[0].upper() if glued else f"{strike} {kind}"


def _list(legs: tuple[QuotedLeg, ...], marked: bool = False) -> str:
    expiries = {leg.expiry for leg in legs if leg.type != "stock"}
    shared = expiries.pop() if len(expiries) == 1 else None
    words = [_expiry(shared or "")]
    for leg in legs:
        words.append("+" * (leg.ratio > 0) + _number(leg.ratio))
        if leg.type == "stock":
            words.append("stock")
        else:
            words.append((_expiry(leg.expiry) or "undated") if shared is None else "")
            words.append(_option(unmistakable(leg.strike), leg.type, marked))
    return _join(*words)


def _size(quote: Quote) -> str:
    size = abs(quote.size)
    if quote.size == 1:
        return ""
    millions = pair_of(quote.ticker) and size >= 1e6 and size % 1e5 == 0
    written = write_number(size, -6) + "mm" if millions else _number(size)
    return ("buy " if quote.size > 0 else "sell ") + written


def _ticker(ticker: str) -> str:
    if not ticker:
        return ""
    word = ticker.lower()
    if not re.fullmatch(r"/?[A-Z]{1,10}(?:\.[A-Z]{1,3})?|/[A-Z]+[0-9]+|SX5E", ticker):
        return _term("ticker", ticker)
    unit = len(word) > 2 and (word in UNITS or word in SCALES or word.startswith(("atm", "lot")))
    taken = unit or word in (*KEYWORDS, *OWN_MONTHS, *UNREAD, "de")
    return "$" + ticker if taken else ticker


def _prices(quote: Quote, apart: bool = False) -> str:
    given = {"b": quote.bid, "o": quote.ask, "@": quote.price}
    texts, unit = _in_unit(quote, {mark: p for mark, p in given.items() if p is not None})
    words = [texts[mark] + mark for mark in "bo" if mark in texts]
    if len(words) == 2 and not apart:
        words = [f"{texts['b']}/{texts['o']}"]
    if "@" in texts:
        words.append("@ " + texts["@"])
    words.append(unit)
    if quote.spot is not None:
        words.append("vs " + _number(quote.spot))
    return _join(*words)


def _in_unit(quote: Quote, prices: dict[str, float]) -> tuple[dict[str, str], str]:
    """They need a unit only where they could be vols. It is pips, if those lose no digit."""
    money = {mark: _price(price) for mark, price in prices.items()}
    if not (pair := pair_of(quote.ticker)) or not may_be_vols(prices, quote.legs):
        return money, ""
    places = pip_places(pair)
    pips = {mark: float(write_number(price, places)) for mark, price in prices.items()}
    exact = all(float(write_number(pips[mark], -places)) == prices[mark] for mark in prices)
    if exact and has_pips(pair):
        return {mark: _number(count) for mark, count in pips.items()}, "pips"
    return money, pair.domestic


def _terms(quote: Quote) -> str:
    return _join(*(_term(name, text) for name, text in quote.terms.items()))


def _term(name: str, text: str) -> str:
    if (name, text) in (("exercise", "american"), ("exercise", "european")):
        return text
    return f'{name}="{text}"' if re.search(r"\s|[,;]$", text) else f"{name}={text}"


def _price(price: float) -> str:
    """With at least two decimals, as a market is quoted."""
    whole, _point, decimals = _number(price).partition(".")
    return f"{whole}.{decimals:0<2}"


def _number(number: float) -> str:
    return unmistakable(write_number(number))


def _join(*words: str) -> str:
    return " ".join(filter(None, words))
