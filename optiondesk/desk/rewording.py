"""The texts that a desk's terms take when a choice changes what they mean, or first shows them."""

from contextlib import suppress

from optiondesk.terms.reading import is_relative
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.parsing import parse_number


def example_text(term: Term, scale: float) -> str:
    """`scale` is the spot or the years of which the term's example is a multiple, or else 1."""
    if term.sample:
        return term.write([a._replace(spot=float(f"{a.spot * scale:.6g}")) for a in term.sample])
    if term.example is None:
        quarters = "; ".join(f"{scale * part / 4:.6g}" for part in (1, 2, 3))
        return quarters if term.required else ""
    return term.write(float(f"{term.example * scale:.6g}"))


def vol_in_units_of(row: Term, text: str, spot: float) -> str:
    """Between a vol in percent and one in price units, keep the size of the moves."""
    vol, spot = parse_number(text), abs(spot) or 1.0
    return row.write(float(f"{vol / spot if row.percent else vol * spot:.10g}"))


def strike_in_power(text: str, old_power: str, new_power: str) -> float | None:
    """Between payoffs on two powers of spot, keep the spot at which it pays. None leaves it."""
    with suppress(InputError, ArithmeticError):
        old, new = parse_number(old_power), parse_number(new_power)
        if old != new and not is_relative(text) and (strike := parse_number(text)) > 0:
            return float(f"{strike ** (new / old):.10g}")
    return None
