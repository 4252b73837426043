"""The structures that have names: the legs of each, and the name of some legs.

A refusal's `term` says which part is at fault: strike, type, expiry or ratio. Legs keep the order
in which their strikes or expiries were written.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, time
from typing import NamedTuple

from optiondesk.quoting.quote import QuotedLeg
from optiondesk.terms.shorthand import (
    MonthDay,
    RelativeStrike,
    Tenor,
    parse_expiry,
    parse_strike,
    write_expiry,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Legs = tuple[QuotedLeg, ...]
_DAYS = {"min": 1 / 1440, "h": 1 / 24, "d": 1.0, "w": 7.0, "m": 365.25 / 12, "y": 365.25}
_WING_DELTA = 0.3  # up to this delta, an option is out of the money


class Structure(NamedTuple):
    """A structure as it is written."""

    name: str  # a key of SHAPES
    strikes: tuple[str, ...]
    types: tuple[str, ...] = ()
    expiries: tuple[str, ...] = ("",)
    ratios: tuple[float, ...] = ()

    @property
    def legs(self) -> Legs:
        """Those of one unit bought."""
        shape = SHAPES[self.name]
        if len(self.strikes) not in shape.strikes and not (shape.by_delta and self.is_by_delta):
            message = _("This structure takes {wanted} strikes, not {count}.")
            if shape.strikes == (1,):
                message = _("This takes one strike, not {count}. Name a structure that has more.")
            count = len(self.strikes)
            raise InputError(message.format(wanted=shape.strikes[0], count=count), "strike")
        if len(self.expiries) != shape.expiries:
            one, two = _("This takes one expiry."), _("This takes two expiries, such as Feb/Mar.")
            raise InputError(one if shape.expiries == 1 else two, "expiry")
        if self.ratios and (len(self.ratios) != shape.ratios or min(self.ratios) <= 0):
            raise InputError(_("This ratio does not fit the structure."), "ratio")
        return shape.build(self)

    @property
    def is_by_delta(self) -> bool:
        """Whether one delta gives both the put's strike and the call's."""
        return len(self.strikes) == 1 and self.strikes[0].endswith("d")

    @property
    def type(self) -> str:
        """The one type of all its options."""
        if not self.types:
            raise InputError(_("Say whether it is of calls or of puts."), "type")
        if len(set(self.types)) > 1 or "stock" in self.types:
            raise InputError(_("This structure is all of calls or all of puts."), "type")
        return self.types[0]

    def leg(self, ratio: float, kind: str, strike: str) -> QuotedLeg:
        return QuotedLeg(float(ratio), kind, strike, self.expiries[0])


def _ranks(strikes: Sequence[str], kind: str = "", ties: bool = False) -> list[int]:
    """The place of each strike from the lowest. Deltas have an order only within a type."""
    parsed = [parse_strike(strike) for strike in strikes]
    relative = [strike for strike in parsed if isinstance(strike, RelativeStrike)]
    kinds = {strike.kind for strike in relative}
    levels = [strike for strike in parsed if not isinstance(strike, RelativeStrike)]
    if not levels and "delta" not in kinds:
        levels = [strike.size or 1.0 for strike in relative]
    elif not levels and kind and "share" not in kinds:
        near = "atm" in kinds and any(strike.size > _WING_DELTA for strike in relative)
        levels = [] if near else [(s.size or 0.5) * (1 if kind == "put" else -1) for s in relative]
    if len(levels) != len(strikes):
        message = _("Which of these strikes is the higher depends on the market. Write them alike.")
        raise InputError(message, "strike")
    if len(set(levels)) < len(levels) and not ties:
        raise InputError(_("These strikes must differ."), "strike")
    order = sorted(range(len(levels)), key=levels.__getitem__)
    return [order.index(place) for place in range(len(levels))]


def _single(given: Structure) -> Legs:
    return (given.leg(1, given.type, given.strikes[0]),)


def _spread(given: Structure) -> Legs:
    kind, (bought, sold) = given.type, given.ratios or (1, 1)
    dearer = int(kind == "put")
    ranked = zip(_ranks(given.strikes, kind), given.strikes, strict=True)
    return tuple(given.leg(bought if rank == dearer else -sold, kind, k) for rank, k in ranked)


def _ratio(given: Structure) -> Legs:
    if not given.ratios:
        raise InputError(_("Give the ratio, such as 1x2."), "ratio")
    return _spread(given)


def _backspread(given: Structure) -> Legs:
    """It buys more of the cheaper leg than it sells of the dearer, however the ratio is written."""
    return negated(_ratio(given._replace(ratios=tuple(sorted(given.ratios)))))


def _winged(given: Structure, signs: tuple[int, ...]) -> Legs:
    ranks = _ranks(given.strikes, given.type)
    sizes = given.ratios or [abs(signs[rank]) for rank in ranks]
    return tuple(
        given.leg(size if signs[rank] > 0 else -size, given.type, strike)
        for size, rank, strike in zip(sizes, ranks, given.strikes, strict=True)
    )


def _fly(given: Structure) -> Legs:
    if not given.is_by_delta:
        return _winged(given, (1, -2, 1))
    if given.ratios:
        raise InputError(_("This ratio does not fit the structure."), "ratio")
    return negated(_iron_fly(given))  # as FX has it: the strangle against the straddle


def _condor(given: Structure) -> Legs:
    return _winged(given, (1, -1, -1, 1))


def _put_and_call(given: Structure, put: int, call: int, ties: bool = False) -> Legs:
    """The put has the lower strike, or the first delta, unless each strike has its type."""
    strikes, types = given.strikes * (2 // len(given.strikes)), given.types
    if types and sorted(types) != ["call", "put"]:
        raise _both_types()
    if not types and all(strike.endswith("d") for strike in strikes):
        types = ("put", "call")
    elif not types:
        types = tuple(("put", "call")[rank] for rank in _ranks(strikes, ties=ties))
    return tuple(
        given.leg(size * (put if kind == "put" else call), kind, strike)
        for size, kind, strike in zip(given.ratios or (1, 1), types, strikes, strict=True)
    )


def _straddle(given: Structure) -> Legs:
    if given.is_by_delta:
        raise InputError(
            _("A straddle has one strike, which a delta does not give. Write ATM."), "strike"
        )
    return _put_and_call(given._replace(types=given.types or ("call", "put")), 1, 1)


def _both_types() -> InputError:
    return InputError(_("This structure has both calls and puts."), "type")


def _iron_condor(given: Structure) -> Legs:
    strikes, types = given.strikes, () if sorted(given.types) == ["call", "put"] else given.types
    if types and sorted(types) != ["call", "call", "put", "put"]:
        raise _both_types()
    if not types and any(strike.endswith("d") for strike in strikes):
        types = ("put", "put", "call", "call")
    elif not types:
        types = tuple("put" if rank < 2 else "call" for rank in _ranks(strikes, ties=True))
    typed = list(zip(types, strikes, strict=True))
    spreads = {
        kind: list(
            _spread(given._replace(strikes=tuple(k for t, k in typed if t == kind), types=(kind,)))
        )
        for kind in ("put", "call")
    }
    return tuple(spreads[kind].pop(0) for kind in types)


def _iron_fly(given: Structure) -> Legs:
    if len(given.strikes) == 4:
        legs = _iron_condor(given)
        if len({leg.strike for leg in legs if leg.ratio > 0}) > 1 or "d" in given.strikes[1]:
            raise InputError(_("An iron fly's two inner strikes are the same."), "strike")
        return legs
    if given.types:
        raise _both_types()
    strikes = (given.strikes[0], "ATM", given.strikes[0]) if given.is_by_delta else given.strikes
    if not any(strike.endswith("d") for strike in strikes):
        strikes = tuple(
            strike for _rank, strike in sorted(zip(_ranks(strikes), strikes, strict=True))
        )
    low, body, high = strikes
    if not given.is_by_delta:
        _ranks((low, body), "put"), _ranks((body, high), "call")
    wanted = ((-1, "put", low), (1, "put", body), (1, "call", body), (-1, "call", high))
    return tuple(given.leg(*leg) for leg in wanted)


def _box(given: Structure) -> Legs:
    if given.types:
        raise _both_types()
    _ranks(given.strikes)  # a box has no deltas, whose calls and puts differ in strike
    return _spread(given._replace(types=("call",))) + _spread(given._replace(types=("put",)))


def _covered(given: Structure) -> Legs:
    if given.type != "call":
        raise InputError(_("Only a call is read as covered. List the legs of any other."), "type")
    return QuotedLeg(1.0, "stock"), given.leg(-1, "call", given.strikes[0])


def _protective(given: Structure) -> Legs:
    if given.type != "put":
        raise InputError(_("This structure is all of calls or all of puts."), "type")
    return QuotedLeg(1.0, "stock"), given.leg(1, "put", given.strikes[0])


def _collared(given: Structure) -> Legs:
    return QuotedLeg(1.0, "stock"), *_put_and_call(given, 1, -1)


def _calendar(given: Structure) -> Legs:
    strikes = given.strikes * (2 // len(given.strikes))
    if given.name == "diagonal" and strikes[0] == strikes[1]:
        raise InputError(_("These strikes must differ."), "strike")
    expiries = _sharing_year(*given.expiries)
    signs = (1.0, -1.0) if first_is_later(*expiries) else (-1.0, 1.0)
    legs = zip(signs, strikes, expiries, strict=True)
    return tuple(QuotedLeg(sign, given.type, strike, expiry) for sign, strike, expiry in legs)


def _sharing_year(first: str, second: str) -> tuple[str, str]:
    """Feb/Mar33 starts in February 2033, and Dec/Mar33 in December 2032."""
    near, far = (parse_expiry(text) if text else None for text in (first, second))
    if isinstance(near, MonthDay) and not near.year and isinstance(far, MonthDay | datetime):
        if not far.year:
            return first, second
        earlier = (near.month, near.day or 0) >= (far.month, far.day or 0)
        first = write_expiry(near._replace(year=far.year - earlier))
        first = write_expiry(parse_expiry(first))  # with a day, it is now a whole date
    return first, second


def first_is_later(first: str, second: str) -> bool | None:
    """Of two expiries. None if that depends on the valuation date, as for Feb and Mar."""
    if first == second or not (first and second):
        raise InputError(_("This takes two expiries, such as Feb/Mar."), "expiry")
    keys: list[tuple[object, ...]] = []
    for expiry in map(parse_expiry, (first, second)):
        if isinstance(expiry, Tenor):
            keys.append(("tenor", expiry.length * _DAYS[expiry.unit]))
        elif isinstance(expiry, time):
            keys.append(("time", expiry))
        elif isinstance(expiry, datetime):
            keys.append(("date", expiry, expiry))
        elif isinstance(expiry, MonthDay) and expiry.year:  # its monthly expiry is in these days
            keys.append(("date", *(datetime(expiry.year, expiry.month, day) for day in (12, 22))))
    if len(keys) < 2 or keys[0][0] != keys[1][0]:
        return None
    one, other = keys
    return True if one[1:2] > other[-1:] else False if one[-1:] < other[1:2] else None


class Shape(NamedTuple):
    build: Callable[[Structure], Legs]
    strikes: tuple[int, ...]  # how many it may have
    ratios: int = 0  # how many numbers a ratio has, if it takes one
    expiries: int = 1
    by_delta: bool = False  # one delta will do for its strikes


# Legs that fit several are named for the first.
SHAPES = {
    "": Shape(_single, (1,)),
    "spread": Shape(_spread, (2,), ratios=2),
    "ratio": Shape(_ratio, (2,), ratios=2),
    "backspread": Shape(_backspread, (2,), ratios=2),
    "straddle": Shape(_straddle, (1,)),
    "strangle": Shape(lambda given: _put_and_call(given, 1, 1), (2,), 2, by_delta=True),
    "RR": Shape(lambda given: _put_and_call(given, -1, 1), (2,), 2, by_delta=True),
    "collar": Shape(lambda given: _put_and_call(given, 1, -1), (2,), 2, by_delta=True),
    "combo": Shape(lambda given: _put_and_call(given, -1, 1, ties=True), (1, 2)),
    "fly": Shape(_fly, (3,), ratios=3, by_delta=True),
    "condor": Shape(_condor, (4,), ratios=4),
    "iron fly": Shape(_iron_fly, (3, 4), by_delta=True),
    "box": Shape(_box, (2,)),
    "iron condor": Shape(_iron_condor, (4,)),
    "calendar": Shape(_calendar, (1,), expiries=2),
    "diagonal": Shape(_calendar, (2,), expiries=2),
    "covered": Shape(_covered, (1,)),
    "protective": Shape(_protective, (1,)),
    "collared": Shape(_collared, (2,), by_delta=True),
}


def negated(legs: Sequence[QuotedLeg]) -> Legs:
    return tuple(replace(leg, ratio=-leg.ratio) for leg in legs)
