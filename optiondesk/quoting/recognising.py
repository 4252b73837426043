"""Finding the named structure that some legs make."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from optiondesk.quoting.quote import QuotedLeg
from optiondesk.quoting.structures import SHAPES, Structure, negated
from optiondesk.text.errors import InputError

# With no ratio, each of these costs money to buy.
_DEBITS = ("spread", "iron fly", "iron condor", "box", "calendar", "covered", "collared")


def structures_of(legs: Sequence[QuotedLeg]) -> Iterator[Structure]:
    """The ways to write these legs by name, the plainest first. Some change their order."""
    options = [leg for leg in legs if leg.type != "stock"]
    if not options or len(legs) > 4:
        return
    strikes = tuple(leg.strike for leg in options)
    expiries = tuple(dict.fromkeys(leg.expiry for leg in options))
    types = tuple(leg.type for leg in options)
    sizes = tuple(abs(leg.ratio) for leg in options)
    spellings = dict.fromkeys((strikes[:1], tuple(dict.fromkeys(strikes)), strikes))
    wanted = Counter(legs)
    for ratios in ((),) if set(sizes) == {1} else dict.fromkeys(((), sizes, sizes[::-1])):
        for name, shape in SHAPES.items():
            if len(expiries) != shape.expiries or len(ratios) not in (0, shape.ratios):
                continue
            for written in spellings:
                kinds = types[:1] if len(set(types)) == 1 else ()
                structure = Structure(name, written, kinds, expiries, ratios)
                try:
                    if Counter(structure.legs) == wanted:
                        yield structure
                except InputError:
                    continue


def price_sign(legs: Sequence[QuotedLeg]) -> int:
    """1 if these legs cost money in any market, -1 if they take it in, and 0 if that depends."""
    for sign, bought in ((1, legs), (-1, negated(legs))):
        if all(leg.ratio > 0 for leg in bought) or any(map(_is_debit, structures_of(bought))):
            return sign
    return 0


def _is_debit(structure: Structure) -> bool:
    if structure.ratios or structure.name not in ("fly", "condor"):
        return not structure.ratios and structure.name in _DEBITS
    try:
        strikes = sorted(float(strike.removesuffix("%")) for strike in structure.strikes)
    except ValueError:  # deltas
        return False
    return math.isclose(strikes[1] - strikes[0], strikes[-1] - strikes[-2])  # no broken wing
