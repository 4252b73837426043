"""What a line's prices are in: money or pips, and a credit or a debit."""

import math

from optiondesk.market.pairs import METALS, Pair
from optiondesk.quoting.levels import in_thousands
from optiondesk.quoting.recognising import price_sign
from optiondesk.quoting.roles import Parts
from optiondesk.quoting.structures import Legs
from optiondesk.quoting.tokens import Kind, Token
from optiondesk.terms.shorthand import write_number
from optiondesk.text.language import _

Prices = dict[str, float]  # the bid, the ask and the price, of those that there are

_LEAST_VOL = 0.1  # points; a smaller price is taken for money
_NAMES = ("bid", "ask", "price", "market_price")


def pip_places(pair: Pair) -> int:
    return round(math.log10(pair.pips))


def has_pips(pair: Pair) -> bool:
    """Nobody counts gold or the won in ten-thousandths."""
    return pair.foreign not in METALS and not in_thousands(pair.name)


def may_be_vols(prices: Prices, legs: Legs) -> bool:
    """Currency options that are struck by delta or at the money are quoted in vols."""
    floating = any(leg.strike == "ATM" or leg.strike.endswith("d") for leg in legs)
    return floating and any(abs(price) >= _LEAST_VOL for price in prices.values())


def in_money(parts: Parts, prices: Prices, legs: Legs, size: float) -> Prices:
    """Those of one unit as it is bought. A word after one price holds for them all."""
    tokens = [token for token in parts.of(Kind.TERM) if token.value[0] in _NAMES]
    words: dict[str, Token] = {}
    for word, price in parts.units:
        if not any(token.start == price.start for token in tokens):
            raise parts.refusal(word, _("“{word}” goes after a price."))
        words[word.value] = word
        if {"credit", "debit"} <= words.keys() or {"pips", "money"} <= words.keys():
            raise parts.refusal(word, _("“{word}” contradicts what the line already says."))
    if "pips" in words:
        if not parts.pair:
            raise parts.refusal(words["pips"], _("Only a currency pair has prices in pips."))
        places = -pip_places(parts.pair)
        prices = {name: float(write_number(price, places)) for name, price in prices.items()}
    elif parts.pair and "money" not in words and may_be_vols(prices, legs):
        message = _(
            "“{word}” could be in vols, and prices in vols are not taken. Put pips or {currency} "
            "after a premium, or write vol 9.5 to price at one vol."
        )
        raise parts.refusal(
            tokens[0]._replace(end=tokens[-1].end),
            message.replace("{currency}", parts.pair.domestic),
        )
    if flow := words.get("credit") or words.get("debit"):
        return _signed(parts, flow, prices, legs, size)
    return prices


def _signed(parts: Parts, flow: Token, prices: Prices, legs: Legs, size: float) -> Prices:
    """A buyer's debit and a seller's credit are positive prices."""
    sign = 1 if (flow.value == "debit") == (size > 0) else -1
    if sign == -price_sign(legs):
        costs = _("“{word}” does not fit the side: this trade costs money. Check buy or sell.")
        earns = _("“{word}” does not fit the side: this trade takes in money. Check buy or sell.")
        raise parts.refusal(flow, costs if flow.value == "credit" else earns)
    lowest, highest = min(prices.values()), max(prices.values())
    if lowest < 0 and (sign > 0 or highest > 0):
        raise parts.refusal(flow, _("“{word}” contradicts the sign of the price."))
    if sign > 0 or lowest < 0:
        return prices
    signed = {name: 0.0 - price for name, price in prices.items()}
    if sides := sorted(signed[name] for name in ("bid", "ask") if name in signed):
        if len(sides) == 1:  # a bid for the credit is an offer of the structure
            message = _("With “{word}”, this could be either side. Give the price its sign.")
            raise parts.refusal(flow, message)
        signed["bid"], signed["ask"] = sides
    return signed
