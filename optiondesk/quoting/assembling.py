"""Putting a line's tokens together as a quote. Every token must find its place."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from optiondesk.market.pairs import pair_of
from optiondesk.market.tickers import INDEXES
from optiondesk.quoting.quote import Quote, QuotedLeg, QuoteError
from optiondesk.quoting.roles import Count, Parts
from optiondesk.quoting.spelling import LARGEST
from optiondesk.quoting.structures import SHAPES, Legs, Structure, first_is_later
from optiondesk.quoting.tenors import find_expiries
from optiondesk.quoting.tokens import Kind, Token
from optiondesk.quoting.underlying import find_ticker, take_currencies
from optiondesk.quoting.units import in_money
from optiondesk.quoting.wording import check_extras, read_before_price, read_phrases
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS, TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import parse_number

_PRICES = ("spot", "bid", "ask", "price")
_IN_WORDS = ("type", "strike", "expiry", "years", "days", "quantity", "target_delta", "solve_for")
_AT_FAULT = {"strike": Kind.STRIKES, "type": Kind.TYPE, "expiry": Kind.EXPIRY, "ratio": Kind.RATIOS}
_SHARES_PER_LOT = 25  # more stock than this to each option was surely counted in shares


def assemble(line: str, tokens: Sequence[Token], shown: str) -> Quote:
    parts = Parts(line, list(tokens))
    if not tokens:
        raise QuoteError(_("Type a quote, such as KELP Mar31 80P 3.40/3.60."), 0, len(line))
    for token in parts.of(Kind.FAULT):
        raise parts.refusal(token, token.value)
    take_currencies(parts, shown)
    read_phrases(parts)
    if ticker := find_ticker(parts):
        parts.pair = pair_of(ticker)
    parts.bind_labels()
    parts.take_counts()
    check_extras(parts)
    legs, size = _legs_and_size(parts)
    parts.find_prices()
    terms = _terms(parts)
    numbers = {name: parse_number(terms.pop(name)) for name in _PRICES if name in terms}
    terms.pop("ticker", None)
    spot = numbers.pop("spot", None)
    numbers = in_money(parts, numbers, legs, size)
    _check_prices(parts, numbers, legs)
    root = next((token.value.upper().lstrip("$^.") for token in parts.of(Kind.TICKER)), ticker)
    if root != ticker and ticker in INDEXES - {"VIX"}:  # SPXW; but VIXW settles in the morning
        terms.setdefault("settlement", "pm")
    if ticker.startswith("/"):
        terms.setdefault("underlying", "future")
    timed = {"calendar", "diagonal"} & set(parts.values(Kind.STRUCTURE))
    unordered = bool(timed) and first_is_later(*(leg.expiry for leg in legs)) is None
    return Quote(legs, ticker, size, spot, terms=terms, buys_later=unordered, **numbers)


def _legs_and_size(parts: Parts) -> tuple[Legs, float]:
    if order := parts.of(Kind.LEGS):
        for token in parts.of(
            Kind.TYPE,
            Kind.STRUCTURE,
            Kind.RATIOS,
            Kind.STRIKES,
            Kind.EXPIRY,
            Kind.DAYS,
            Kind.MONTHS,
        ):
            raise parts.refusal(token, _("“{word}” is not understood."))
        for token in parts.of(Kind.NUMBERS):
            if len(token.value) != 2:
                raise parts.stray(token)
        return order[0].value, _size(parts, parts.counts) or 1.0
    name, types = _structure_name(parts), parts.values(Kind.TYPE)
    listed = not name and _is_list(parts, types)
    options = sum(kind != "stock" for kind in types)
    shape = SHAPES[name]._replace(strikes=(options,), expiries=options) if listed else SHAPES[name]
    parts.find_strikes(shape, bool(name))
    read_before_price(parts)
    dated = len(parts.of(Kind.EXPIRY, Kind.MONTHS, Kind.DAYS))
    find_expiries(parts, 1 if listed and dated < options else shape.expiries)
    strikes = tuple(strike for token in parts.of(Kind.STRIKES) for strike in token.value)
    for token in parts.of(Kind.STRIKES):
        if any(re.match(r"-?[0-9]{13}", strike) for strike in token.value):  # from a symbol
            raise parts.refusal(token, _("“{word}” is too large."))
    last = (parts.of(Kind.TYPE, Kind.STRUCTURE) or parts.of(Kind.STRIKES) or parts.tokens)[-1]
    if not types and not name:
        raise parts.refusal(last, _("Say call or put, or name a structure."))
    if not strikes and (options or name):
        raise parts.refusal(last, _("The strike is missing."))
    if listed:
        return _listed(parts, strikes)
    for token in parts.of(Kind.TYPE) if len(types) > 1 else ():
        if token.end - token.start == 1 and not parts.beside(token, -1, Kind.STRIKES):  # a ticker?
            raise parts.refusal(token, _("“{word}” repeats what the line already says."))
    for extra in parts.of(Kind.RATIOS)[1:]:
        raise parts.refusal(extra, _("“{word}” repeats what the line already says."))
    ratios = next((token.value for token in parts.of(Kind.RATIOS)), ())
    size = _size(parts, parts.counts, whole=True)
    lots = _common_factor(ratios) if len(set(ratios)) > 1 or not size else 1.0
    if size and abs(size) != 1 and lots > 1:
        raise parts.refusal(parts.of(Kind.RATIOS)[0], _("Write the ratio in its lowest terms."))
    expiries = parts.values(Kind.EXPIRY) or ("",)
    try:
        legs = Structure(name, strikes, types, expiries, tuple(r / lots for r in ratios)).legs
    except InputError as error:
        blamed = parts.of(_AT_FAULT[error.term or "expiry"]) or [last]
        raise parts.refusal(blamed[-1], error.reason) from None
    return legs, (size or 1.0) * lots


def _structure_name(parts: Parts) -> str:
    """`spread` and `ratio` give way to a fuller name, as in `calendar spread`."""
    tokens = parts.of(Kind.STRUCTURE)
    vague = {"spread": 2, "ratio": 1}
    tokens.sort(key=lambda token: vague.get(token.value, 0))
    for before, token in pairwise(tokens):
        abbreviated = token.end - token.start == 2 and before.value not in ("ratio", "backspread")
        if token.value not in vague or token.value == before.value or abbreviated:
            later = max(before, token, key=lambda each: each.start)
            raise parts.refusal(later, _("“{word}” names a second structure."))
    return str(tokens[0].value) if tokens else "spread" if parts.of(Kind.RATIOS) else ""


def _is_list(parts: Parts, types: Sequence[str]) -> bool:
    """One option is a list only if it has a count of its own besides the quote's."""
    if len(types) != 1 or types[0] == "stock":
        return bool(types)
    return [(c.worded, c.size is not None) for c in parts.counts] == [(True, True), (False, True)]


def _size(parts: Parts, counts: Sequence[Count], whole: bool = False) -> float | None:
    """That of the whole quote, with its side; None if the line gives neither."""
    sizes: list[tuple[float, Token]] = [(abs(token.value), token) for token in parts.of(Kind.SIZE)]
    sizes += [(count.size, count.token) for count in counts if count.size is not None]
    sizes.sort(key=lambda each: each[1].start)
    for extra in [count.token for count in counts[1:]] + [token for _size, token in sizes[1:]]:
        raise parts.refusal(extra, _("“{word}” is a second side or size."))
    if not sizes:
        return float(counts[0].sign) if counts else None
    size, token = sizes[0]
    if whole and counts and not counts[0].worded and not size.is_integer():
        raise parts.stray(token)
    _check_size(parts, size, token)
    written = parts.line[token.start] if token.kind is Kind.SIZE else ""
    sign = -1 if token.kind is Kind.SIZE and token.value < 0 else 1 if written == "+" else 0
    if counts and sign == -counts[0].sign:
        raise parts.refusal(token, _("The sign of “{word}” contradicts the side."))
    return size * (counts[0].sign if counts else sign or 1)


def _check_size(parts: Parts, size: float, token: Token) -> None:
    if not 0 < size <= LARGEST:
        raise parts.refusal(
            token, _("“{word}” is too large.") if size else _("A size cannot be zero.")
        )


def _common_factor(ratios: Sequence[float]) -> float:
    whole = all(ratio.is_integer() for ratio in ratios)
    return float(math.gcd(*map(int, ratios)) or 1) if whole else 1.0


def _listed(parts: Parts, strikes: Sequence[str]) -> tuple[Legs, float]:
    """Legs listed one by one. The counts, strikes, types and expiries pair off in their order."""
    types, counts = parts.of(Kind.TYPE), parts.counts
    whole = counts[:1] if counts and counts[0].worded and not counts[-1].worded else []
    counts = counts[len(whole) :]
    if len(types) == 1 and not counts and not whole:
        counts = [Count(1, None, True, types[0])]
    if len(counts) != len(types) or len({count.worded for count in counts}) > 1:
        message = _("Name the structure, or give each leg its count, such as +1 80P -2 70P.")
        raise parts.refusal(types[-1], message)
    options = [token for token in types if token.value != "stock"]
    if len(strikes) != len(options):
        blamed = parts.of(Kind.STRIKES) if len(strikes) > len(options) else options
        raise parts.refusal(blamed[-1], _("Give each option one strike."))
    expiries = parts.values(Kind.EXPIRY) or ("",) * bool(options)
    if len(expiries) not in (min(1, len(options)), len(options)):
        message = _("Give one expiry for all the options, or one for each.")
        raise parts.refusal(parts.of(Kind.EXPIRY)[-1], message)
    terms = zip(strikes, expiries * len(options), strict=False)
    legs = []
    for count, kind in zip(counts, types, strict=True):
        ratio = 1.0 if count.size is None else count.size
        _check_size(parts, ratio, count.token)
        own = () if kind.value == "stock" else next(terms)
        legs.append(QuotedLeg(count.sign * ratio, kind.value, *own))
    if (size := _size(parts, whole)) is not None and (
        not whole or whole[0].size or parts.of(Kind.SIZE)
    ):
        return tuple(legs), size
    most = max((abs(leg.ratio) for leg in legs if leg.type != "stock"), default=math.inf)
    for leg, count in zip(legs, counts, strict=True):
        if abs(leg.ratio) >= _SHARES_PER_LOT * most:
            message = _("Count stock in contracts: +1 stock covers one option.")
            raise parts.refusal(count.token, message)
    lots = legs[0].ratio if len(legs) == 1 else _common_factor([leg.ratio for leg in legs])
    return tuple(replace(leg, ratio=leg.ratio / lots) for leg in legs), (size or 1.0) * lots


def _terms(parts: Parts) -> dict[str, str]:
    """The prices too, all checked."""
    terms: dict[str, str] = {}
    normal = any(
        name == "model" and text.lower() in NORMAL_MODELS
        for name, text in (token.value for token in parts.of(Kind.TERM))
    )
    for token in parts.of(Kind.TERM):
        name, text = token.value
        name = "price" if name == "market_price" else name
        if name in _IN_WORDS:
            message = _("Write the legs and the size in words, such as sell 10 Mar31 80P.")
            raise parts.refusal(token, message)
        if not (term := _term(name, normal)) or not text.strip():
            raise parts.refusal(token, _("“{word}” is not understood."))
        try:
            value = term.read(text, from_file=True)
        except InputError as error:
            raise parts.refusal(token, error.reason) from None
        if name in _PRICES and "%" in text:
            raise parts.refusal(token, _("“{word}” is not understood."))
        text = value if term.kind == "choice" else text
        if name in terms and (name in _PRICES or terms[name] != text):
            raise parts.refusal(token, _("“{word}” repeats what the line already says."))
        terms[name] = text
    return terms


def _term(name: str, normal: bool) -> Term | None:
    if name in ("bid", "ask", "price"):
        return BY_NAME["market_price"]
    if normal:  # its rows come first: spot may be negative, and vol is in price units
        return next((term for term in TERMS if term.name == name), None)
    return BY_NAME.get(name)


def _check_prices(parts: Parts, numbers: dict[str, float], legs: Legs) -> None:
    tokens = {token.value[0]: token for token in parts.of(Kind.TERM)}
    if numbers.get("bid", -math.inf) > numbers.get("ask", math.inf):
        raise parts.refusal(tokens["ask"], _("The bid is above the ask."))
    if len(legs) == 1 and legs[0].ratio > 0 and legs[0].type != "stock":
        for name in ("bid", "ask", "price"):
            if numbers.get(name, 0) < 0:
                token = tokens.get(name) or tokens["market_price"]
                raise parts.refusal(token, _("One option's price cannot be negative."))
