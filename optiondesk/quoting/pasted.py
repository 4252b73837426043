"""What other programs write: option symbols, and thinkorswim's order lines."""

import math
import re
from datetime import datetime

from optiondesk.contracts.symbols import read_symbol
from optiondesk.market.tickers import plain_ticker
from optiondesk.quoting.quote import QuotedLeg, QuoteError
from optiondesk.quoting.tokens import KEYWORDS, RESERVED, Kind, Token
from optiondesk.terms.shorthand import MonthDay, parse_expiry, write_expiry, write_number
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Known = dict[int, tuple[Token, ...]]  # stretches of a line that are read, by where each starts

_SYMBOL_WORDS = 8  # the most in one symbol
_AFTER_SYMBOL = re.compile(r" +(?:equity|index|comdty|curncy)\b")
_BEFORE_CBOE = re.compile(r"(?<!\S)[0-9]{2} [a-z]{3} [0-9.]+ $")

# The legs of one unit bought, in the order that thinkorswim writes them.
_ORDERS: dict[str, tuple[int, ...]] = {
    "": (1,),
    "vertical": (1, -1),
    "backratio": (-1, 1),
    "calendar": (1, -1),
    "diagonal": (1, -1),
    "straddle": (1, 1),
    "strangle": (1, 1),
    "combo": (1, -1),
    "butterfly": (1, -2, 1),
    "condor": (1, -1, -1, 1),
    "iron condor": (1, -1, 1, -1),
    "dbl diag": (1, 1, -1, -1),
    "vert roll": (1, -1, -1, 1),
    "covered": (-1, 1),
    "collar": (-1, 1, 1),
    "custom": (),
}
_DECIMAL = r"-?(?:[0-9]{1,12}(?:\.[0-9]{1,12})?|\.[0-9]{1,12})"
_TAGS = r"(?: +(?:\([a-z0-9 ]{1,20}\)|\[[ap]m\]))*"
_DATE = r"(?:[0-9]{1,2} +)?[a-z]{3} +(?:20)?[0-9]{2}"
_FUTURE = r"/[a-z0-9]+(?::[a-z]+)?"
_ORDER = re.compile(
    r" *(?P<head>(?:(?:#[0-9]+|t(?:ip|ipad|android|osweb)) +)*"
    r"(?:(?P<side>buy|sell|bot|sold) +)?(?:(?P<size>[+-]?[0-9]+(?:,[0-9]{3})*) +)?)"
    rf"(?:(?P<ratios>{_DECIMAL}(?:/{_DECIMAL})+) +)?"
    rf"(?:~?(?P<kind>{'|'.join(filter(None, _ORDERS))}) +)?"
    rf"(?P<ticker>{_FUTURE}|[$^]?[a-z][a-z0-9./]{{0,9}}) +(?P<future>1/)?(?P<multiplier>[0-9]+)"
    rf"(?P<dates>{_TAGS} +{_DATE}{_TAGS}(?:/ *{_DATE}{_TAGS})*)(?: +(?:{_FUTURE})+{_TAGS})?"
    rf" +(?P<strikes>{_DECIMAL}(?:/{_DECIMAL})*) +(?P<types>(?:call|put)(?:/[a-z0-9.]+)*)(?![^ @])"
)
# They say how an order is worked or where it was filled, which has no bearing on its value.
_HANDLING = re.compile(
    r"(?<!\S)(?:lmt|mkt|gtc|day|ext|aon|fok|ioc|best|cboe|ise|phlx|amex|nyse|nasdaq|bats|box|miax"
    r"|edgx|arca|c2|gemini|mercury|pearl|emerald|memx"
    r"|\[?to (?:open|close)(?:/to (?:open|close))*\]?)(?!\S)"
)
_INDEX_FUTURES = re.compile(r"/(?:m?es|m?nq|rty|m2k|m?ym)[hmuz][0-9]+")


def find_symbols(plain: str, most_words: int = _SYMBOL_WORDS) -> Known:
    """The option symbols in a line. Each is the fewest words that make one."""
    words = list(re.finditer(r"[^ ,;@]+", plain))
    found: Known = {}
    end = 0
    for index, first in enumerate(words):
        if (
            first.start() < end
            or first[0] in RESERVED
            or (first[0] in KEYWORDS and len(first[0]) > 3)
        ):
            continue
        for last in words[index : index + (most_words if first[0][0].isalpha() else 1)]:
            if last is not first and last[0].endswith(")") and re.search("[0-9]", last[0]):
                break  # Cboe's symbol in brackets, which would swallow the words before it
            if tokens := _symbol(plain, first.start(), last.end()):
                found[tokens[0].start], end = tokens, tokens[0].end
                break
    return found


def _symbol(plain: str, start: int, end: int) -> tuple[Token, ...]:
    if not (symbol := read_symbol(plain[start:end])):
        return ()
    if plain[start] == "(" and (before := _BEFORE_CBOE.search(plain[:start])):
        start = before.start()
    if after := _AFTER_SYMBOL.match(plain, end):
        end = after.end()
    parts: list[tuple[Kind, object]] = [(Kind.EXPIRY, write_expiry(symbol.expiry))]
    if symbol.root:
        parts.append((Kind.TICKER, "$" + symbol.root.partition("_")[0]))  # BTC_USDC is on BTC
    if not math.isnan(symbol.strike):
        parts.append((Kind.STRIKES, (write_number(symbol.strike),)))
    parts.append((Kind.TYPE, "call" if symbol.sign > 0 else "put"))
    return tuple(Token(kind, value, start, end) for kind, value in parts)


def find_order(plain: str) -> tuple[str, Known] | None:
    """A thinkorswim order's parts, and the line with the words about its handling blanked out."""
    order = _ORDER.match(plain)
    if not order:
        return None
    if order["ticker"] in KEYWORDS and not (order["size"] or "").startswith(("+", "-")):
        return None  # as in sell 10 tt 84 21 Mar 31 80 put
    if (
        int(order["multiplier"]) <= 31
        and not order["future"]
        and order["dates"].lstrip()[0].isalpha()
    ):
        return None  # the number is the day of KELP 21 Mar 31 80 put
    start, end = order.start("head"), order.end()
    ticker = order["ticker"].partition(":")[0]
    tokens = []
    if order["side"]:
        tokens.append(Token(*KEYWORDS[order["side"]][0], *order.span("side")))
    if order["size"]:
        tokens.append(Token(Kind.NUMBERS, (order["size"].replace(",", ""),), *order.span("size")))
    tokens += [
        Token(Kind.TICKER, "$" + ticker.lstrip("$^").upper(), *order.span("ticker")),
        Token(Kind.TERM, ("multiplier", order["multiplier"]), *order.span("multiplier")),
        Token(Kind.LEGS, _legs(order, ticker), order.start("strikes"), end),
    ]
    if settlement := _settlement(order["dates"], ticker):
        tokens.append(Token(Kind.TERM, ("settlement", settlement), *order.span("dates")))
    rest = _HANDLING.sub(lambda word: " " * len(word[0]), plain[end:])
    return plain[:end] + rest, {start: tuple(tokens)}


def _legs(order: re.Match[str], ticker: str) -> tuple[QuotedLeg, ...]:
    kind = order["kind"] or ""
    types = ["stock" if name == ticker else name for name in order["types"].split("/")]
    if not set(types) <= {"call", "put", "stock"}:
        message = _("“{word}” is not understood.").format(word=order["types"].upper())
        raise QuoteError(message, *order.span("types"))
    ratios = [float(ratio) for ratio in _ORDERS[kind]]
    if kind == "covered" and types[0] == "put":  # a put is bought with the stock, and a call sold
        ratios = [1.0, 1.0]
    if order["ratios"]:
        written = [float(ratio) for ratio in order["ratios"].split("/")]
        if not all(written) or (ratios and (len(written) != len(ratios) or min(written) < 0)):
            raise _misfit(order, "ratios")
        ratios = list(map(math.copysign, written, ratios or written))
    elif kind in ("custom", "backratio"):
        raise _misfit(order, "kind")
    stock = types.count("stock")
    if kind != "custom" and stock != (kind in ("covered", "collar")):
        raise _misfit(order, "types")
    if kind == "custom" and stock and len(types) != len(ratios):
        raise _misfit(order, "types")
    count = len(ratios) - stock
    strikes = [write_number(float(strike)) for strike in order["strikes"].split("/")]
    if len(strikes) != count and (len(strikes) > 1 or kind in _SEVERAL_STRIKES):
        raise _misfit(order, "strikes")
    columns = (
        _spread(order, "types", [name for name in types if name != "stock"], count),
        _spread(order, "strikes", strikes, count),
        _spread(order, "dates", _expiries(order, ticker), count),
    )
    options = list(zip(*columns, strict=True))
    if len(set(options)) < count and kind not in ("custom", "condor"):
        raise _misfit(order, "kind")
    if kind in _BOTH_TYPES and len(set(columns[0])) < 2:
        raise _misfit(order, "types")
    places = types if stock else [""] * count
    return tuple(
        QuotedLeg(ratio, "stock") if name == "stock" else QuotedLeg(ratio, *options.pop(0))
        for ratio, name in zip(ratios, places[: len(ratios)], strict=False)
    )


_SEVERAL_STRIKES = ("vertical", "backratio", "strangle", "butterfly", "condor", "iron condor")
_BOTH_TYPES = ("straddle", "strangle", "combo", "iron condor", "dbl diag", "collar")


def _spread(order: re.Match[str], part: str, values: list[str], count: int) -> list[str]:
    """One value serves every leg, and two serve four legs in pairs."""
    in_pairs = (len(values), count) == (2, 4) and order["kind"] != "custom"
    if len(values) not in (1, count) and not in_pairs:
        raise _misfit(order, part)
    return [value for value in values for _leg in range(count // len(values))]


def _expiries(order: re.Match[str], ticker: str) -> list[str]:
    expiries = []
    for date in re.finditer(
        _DATE, re.sub(r"\(.*?\)", lambda tag: " " * len(tag[0]), order["dates"])
    ):
        start = order.start("dates") + date.start()
        try:
            *day, month, year = date[0].split()
            expiry = parse_expiry("".join((*day, month, year)))
            # Only a plain month of a stock or an index future means its third Friday.
            listed = "(" not in order["dates"] and (
                ticker[0] != "/" or _INDEX_FUTURES.match(ticker)
            )
            if isinstance(expiry, MonthDay) and not listed:
                raise InputError(_("Write the day on which this option expires."))
            assert isinstance(expiry, datetime | MonthDay)
        except InputError as error:
            raise QuoteError(error.reason, start, start + len(date[0])) from None
        expiries.append(write_expiry(expiry))
    return expiries


def _settlement(dates: str, ticker: str) -> str:
    """Nothing if the legs differ in it: each then settles as its own date usually does."""
    if "[am]" in dates:
        return "am" if all("[am]" in date for date in dates.split("/")) else ""
    afternoon = re.search(r"\[pm\]|\((?:weekly|quarterly)", dates)
    return "pm" if afternoon and plain_ticker(ticker) != "VIX" else ""


def _misfit(order: re.Match[str], part: str) -> QuoteError:
    message = _("The strikes, dates, types and ratios do not fit this kind of order.")
    return QuoteError(message, *order.span(part if order[part] else "strikes"))
