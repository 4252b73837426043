"""A broker's turns of phrase, such as `3.2 bid for 500`, put into the grammar's own tokens."""

import re

from optiondesk.quoting.roles import Parts
from optiondesk.quoting.tokens import NAMES, Kind, Token
from optiondesk.terms.shorthand import parse_size
from optiondesk.text.language import _

_LARGEST_RATIO = 5  # beside a market, 10x20 is more likely its sizes
_WIDEST_MARKET = 4  # no ask is taken to be more than this many times its bid
_LEGS = (Kind.TYPE, Kind.STRUCTURE)
_GLUED_MARKET = re.compile(r"([0-9]*[.,][0-9]{2,})[xX×]([0-9]*[.,][0-9]{2,})")


def read_phrases(parts: Parts) -> None:
    """Before the labels are bound to their numbers."""
    _markets_with_x(parts)
    _bids_at(parts)
    for token in parts.of(Kind.WORD):
        _PHRASES[token.value](parts, token)
    for token in parts.of(Kind.UNIT):
        _take_unit(parts, token)


def _markets_with_x(parts: Parts) -> None:
    """3.10 x 3.30 and 3.10x3.30. Whole numbers are sizes or a ratio, and X is a ticker too."""
    for token in parts.of(Kind.RATIOS):
        if _GLUED_MARKET.fullmatch(parts.written(token)) and not parts.beside(token, 1, *_LEGS):
            parts.settle(token, Kind.NUMBERS, tuple(map(repr, token.value)))
            _as_price(parts, next(t for t in parts.tokens if t.start == token.start))
    for cross in parts.of(Kind.TICKER):
        bid, ask = (_single(parts, cross, step) for step in (-1, 1))
        if (
            cross.value == "x"
            and bid
            and parts.beside(bid, -1, Kind.SIDE)
            and len(parts.of(Kind.TICKER)) > 1
        ):
            parts.tokens.remove(cross)  # sell 10 x KELP
            continue
        if cross.value not in ("x", "X", "×") or not bid or not ask:
            continue
        if parts.beside(bid, -1, Kind.LABEL, Kind.SIDE) or parts.beside(ask, 1, *_LEGS):
            continue
        both = Token(Kind.NUMBERS, bid.value + ask.value, bid.start, ask.end)
        place = parts.tokens.index(bid)
        if not parts.is_whole(bid):
            parts.tokens[place : place + 3] = [both]
            _as_price(parts, both)
        elif parts.is_whole(ask) and parts.beside(bid, -1, Kind.NUMBERS, Kind.TERM):
            sizes = tuple(map(float, both.value))
            parts.tokens[place : place + 3] = [both._replace(kind=Kind.RATIOS, value=sizes)]


def _bids_at(parts: Parts) -> None:
    """The price in `3.10 bid at 3.30` is the ask, and that in `bid at 3.10` the bid."""
    for label in parts.of(Kind.LABEL):
        side = parts.beside(label, -1, Kind.LABEL)
        if (
            not side
            or side.value not in ("bid", "ask")
            or parts.written(label).lower() not in ("at", "@")
        ):
            continue
        if side.value == "bid" and _single(parts, side, -1):
            parts.settle(label, Kind.LABEL, "ask")
        elif not _single(parts, side, -1):
            parts.tokens.remove(label)


def _single(parts: Parts, token: Token, step: int) -> Token | None:
    number = parts.beside(token, step, Kind.NUMBERS)
    return number if number and len(number.value) == 1 else None


def _as_price(parts: Parts, number: Token) -> None:
    if not parts.beside(number, -1, Kind.LABEL):
        label = number._replace(kind=Kind.LABEL, value="price")
        parts.tokens.insert(parts.tokens.index(number), label)


def _as_size(parts: Parts, word: Token, step: int) -> bool:
    """Whether there is a count or a notional on that side of the word. It becomes the size."""
    number = parts.beside(word, step, Kind.NUMBERS, Kind.MONTHS, Kind.SIZE)
    if not number or parts.beside(number, -1, Kind.SIDE, Kind.LABEL):
        return False
    if number.kind is Kind.MONTHS:
        if not parts.pair:
            return False
        parts.settle(number, Kind.SIZE, parse_size(number.value))
    elif number.kind is Kind.NUMBERS:
        if not parts.is_whole(number) or parts.beside(number, 1, *NAMES):
            return False
        parts.settle(number, Kind.SIZE, float(number.value[0]))
    return True


def _size(parts: Parts, word: Token) -> None:
    if not _as_size(parts, word, -1 if word.value == "up" else 1):
        raise parts.refusal(word, _("“{word}” is not understood."))
    parts.tokens.remove(word)


def _for(parts: Parts, word: Token) -> None:
    """After a price it brings the size or the legs. Anywhere else it brings the price."""
    before = parts.tokens[: parts.tokens.index(word)]
    labels = [t.value for t in before[-3:] if t.kind is Kind.LABEL]
    labels += [t.value[0] for t in before[-1:] if t.kind is Kind.TERM]
    market = parts.beside(word, -1, Kind.NUMBERS)
    quoted = market and len(market.value) == 2 and any(t.kind in NAMES for t in before)
    if {"price", "bid", "ask"} & set(labels):
        notional = parts.beside(word, 1, Kind.MONTHS) and not any(t.kind in NAMES for t in before)
        if not notional:  # in `pay 57 pips for 3m ATM call`, it is the expiry
            _as_size(parts, word, 1)
        parts.tokens.remove(word)
    elif parts.beside(word, 1, Kind.LABEL, Kind.SIZE) or (quoted and _is_market(parts, word)):
        _as_size(parts, word, 1)
        parts.tokens.remove(word)
    elif (
        (number := _single(parts, word, 1)) and parts.is_whole(number) and not _priced(parts, word)
    ):
        message = _("“{word}” could be a size or a price. Write {word}x or @ {word}.")
        raise parts.refusal(number, message)
    else:
        parts.settle(word, Kind.LABEL, "price")


def _is_market(parts: Parts, word: Token) -> bool:
    """Whether the two numbers before the word come after the strikes."""
    earlier = parts.tokens[: parts.tokens.index(word) - 1]
    return any(t.kind in (Kind.STRIKES, Kind.DAYS) or parts.is_bare_strike(t) for t in earlier)


def _priced(parts: Parts, word: Token) -> bool:
    """Whether the whole number after `for` must be a price: it has a unit, or there is a size."""
    number = parts.tokens[parts.tokens.index(word) + 1]
    counted = any(_single(parts, side, 1) for side in parts.of(Kind.SIDE))
    return bool(counted or parts.of(Kind.SIZE) or parts.beside(number, 1, Kind.UNIT))


def _pay(parts: Parts, word: Token) -> None:
    if not (number := _single(parts, word, 1)):
        raise parts.refusal(word, _("“{word}” needs one number after it."))
    parts.settle(word, Kind.LABEL, "price")
    parts.units.append((word._replace(value="debit"), number))


def _live(parts: Parts, word: Token) -> None:
    if parts.tokens == [word]:
        raise parts.refusal(word, _("Say call or put, or name a structure."))
    if "spot" in (*parts.values(Kind.LABEL), *(name[0] for name in parts.values(Kind.TERM))):
        raise parts.refusal(word, _("“{word}” means tied to no spot, but the line has one."))
    parts.tokens.remove(word)


def _over(parts: Parts, word: Token) -> None:
    """The leg that is over is the one bought, and the price is its premium less the other's."""
    names = [token for token in parts.of(Kind.STRUCTURE) if token.value in ("RR", "collar")]
    if not names or sum(value.endswith("over") for value in parts.values(Kind.WORD)) > 1:
        raise parts.refusal(word, _("“{word}” goes once with a risk reversal or a collar."))
    number = _single(parts, word, -1)
    if number and not parts.is_whole(number) and names[0].start < number.start:
        _as_price(parts, number)
    parts.settle(names[0], Kind.STRUCTURE, "collar" if word.value == "put over" else "RR")
    parts.tokens.remove(word)


_PHRASES = {
    "up": _size,
    "size": _size,
    "for": _for,
    "pay": _pay,
    "live": _live,
    "put over": _over,
    "call over": _over,
}


def _take_unit(parts: Parts, unit: Token) -> None:
    """Set aside a word such as pips or credit, with the price that it follows."""
    price = parts.beside(unit, -1, Kind.NUMBERS, Kind.TERM, Kind.LABEL)
    if price and price.kind is Kind.LABEL:  # 55 bid pips
        price = parts.beside(price, -1, Kind.NUMBERS)
    # In `10 DB Mar31 20C`, the number is a size and DB the ticker.
    if not price or (price == parts.tokens[0] and parts.is_whole(price) and unit.value != "pips"):
        raise parts.refusal(unit, _("“{word}” goes after a price."))
    parts.tokens.remove(unit)
    parts.units.append((unit, price))
    after = parts.beside(price, 1, Kind.LABEL)
    if price.kind is Kind.NUMBERS and not (after and after.value in ("bid", "ask")):
        if parts.is_whole(price) and parts.beside(price, -1, Kind.SIDE):
            raise parts.refusal(unit, _("“{word}” goes after a price."))
        _as_price(parts, price)


def check_extras(parts: Parts) -> None:
    """Refuse what brokers add to a quote and the grammar has no place for, by its name."""
    for token in parts.of(Kind.RATIOS):
        if _is_two_sizes(parts, token):
            if token.value[0] != token.value[1]:
                message = _("“{word}” gives each side a size. Write the one you deal, like 500x.")
                raise parts.refusal(token, message)
            parts.settle(token, Kind.SIZE, token.value[0])
    for token in parts.of(Kind.DAYS, Kind.STRIKES):
        if _is_hedge(parts, token):
            message = _("“{word}” looks like the hedge's delta. Leave it out: it is worked out.")
            raise parts.refusal(token, message)


def _is_two_sizes(parts: Parts, token: Token) -> bool:
    if len(token.value) != 2 or max(token.value) <= _LARGEST_RATIO:
        return False
    strikes = [t for t in parts.tokens if t.kind is Kind.STRIKES or parts.is_bare_strike(t)]
    if not parts.of(Kind.STRUCTURE) and [len(t.value) for t in strikes] == [1]:
        return True
    before = parts.beside(token, -1, Kind.NUMBERS, Kind.TERM)
    if not before or parts.beside(token, 1, *NAMES):
        return False
    if before.kind is Kind.TERM:
        return before.value[0] in ("bid", "ask")
    return len(before.value) == 2 and _is_market(parts, token)


def _is_hedge(parts: Parts, token: Token) -> bool:
    """A delta just after the spot, in a line that has its strikes and its expiry."""
    spot = parts.beside(token, -1, Kind.TERM)
    if not spot or spot.value[0] != "spot" or parts.beside(token, 1, *NAMES):
        return False
    if len(token.value) > 1 or not token.value[0].endswith("d"):
        return False
    earlier = {other.kind for other in parts.tokens if other.start < token.start}
    dated = token.kind is Kind.STRIKES or earlier & {Kind.EXPIRY, Kind.MONTHS, Kind.LEGS}
    return bool(dated and earlier & {Kind.STRIKES, Kind.NUMBERS, Kind.DAYS, Kind.LEGS})


def read_before_price(parts: Parts) -> None:
    """Once the strikes are found, a number before `at` is a bid or a size."""
    for number in filter(parts.is_before_price, parts.of(Kind.NUMBERS)):
        price = parts.tokens[parts.tokens.index(number) + 1]
        bid, ask = float(number.value[0]), float(price.value[1])
        sized = parts.of(Kind.SIZE) or any(count.size for count in parts.counts[:1])
        market = ask / _WIDEST_MARKET <= bid <= ask
        in_pips = any(unit.value == "pips" for unit, _price in parts.units)
        if _may_be_misplaced(parts, number):
            raise parts.stray(number)
        if bid and parts.is_whole(number) and not (market and (sized or in_pips)):
            if market and not parts.counts:
                message = _("“{word}” could be a size or a bid. Write {word}x or {word} bid.")
                raise parts.refusal(number, message)
            parts.settle(number, Kind.SIZE, bid)
        elif bid <= ask and (number.value[0][0] not in "+-" or not bid.is_integer()):
            parts.settle(number, Kind.TERM, ("bid", number.value[0]))
            parts.settle(price, Kind.TERM, ("ask", price.value[1]))
        else:
            raise parts.stray(number)


def _may_be_misplaced(parts: Parts, number: Token) -> bool:
    """It is the strike in `10 puts IBEX mar31 15500 at 412`, and a day in `80P Mar 21 at 3`."""
    bare = [t for t in parts.of(Kind.STRIKES) if parts.written(t).isdigit()]
    bare = [t for t in bare if parts.line[t.end : t.end + 1].isspace()]
    if any(map(parts.may_be_day, (number, *bare))):
        return True
    later = parts.of(Kind.TICKER, Kind.EXPIRY, Kind.MONTHS)
    return any(
        strike == parts.tokens[0] or any(strike.start < t.start < number.start for t in later)
        for strike in bare
    )
