"""A typed value, one step of an arrow key up or down."""

import re
from datetime import datetime, timedelta
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from optiondesk.terms.reading import read_field
from optiondesk.terms.shorthand import MonthDay, Tenor, write_expiry, write_number
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.parsing import parse_number

_NUMBER_AND_UNIT = re.compile(r"([-+]?[\d.,]+(?:[eE][-+]?\d+)?)(\s*(?:%|[^\W\d]*))")
_MOST_DIGITS = 6  # that a person would type, as in 1.08435 or 6012.25
_STEPPED_DIGITS = 4  # of a number that has more, so that 84.371234 moves by cents


def nudged(term: Term, stored: str, steps: int) -> str:
    """By the last digit typed, by days or by months. An InputError if it would not be valid."""
    value = read_field(term, stored)
    if isinstance(value, datetime):
        return BY_NAME["expiry"].write(value + timedelta(days=steps))
    if isinstance(value, MonthDay):
        if value.day:
            return stored
        years, month = divmod(value.month - 1 + steps, 12)
        return write_expiry(MonthDay(month + 1, value.year and value.year + years))
    if term.kind not in ("number", "integer") and not term.is_expiry:
        return stored
    if not (match := _NUMBER_AND_UNIT.fullmatch(stored.strip())):
        if not isinstance(value, Tenor):
            return stored
        return nudged(term, write_expiry(value), steps)  # such as 1h30, or today
    digits, unit = match.groups()
    if term.percent and not unit:  # a decimal, which the field shows in percent
        return nudged(term, term.write(value), steps)
    grouped = digits.count(",") + digits.count(".") > 1
    number = Decimal(write_number(parse_number(digits)) if grouped else digits.replace(",", "."))
    moved = f"{_stepped(number, steps, term.percent):zf}{unit}"
    read_field(term, moved)
    return moved


def _stepped(number: Decimal, steps: int, percent: bool) -> Decimal:
    """A computed value has digits that nobody would step by, so it moves to a round one."""
    _sign, digits, exponent = number.as_tuple()
    place = min(int(exponent), 0)
    if (len(digits) > _MOST_DIGITS and place < -2) or (percent and place < -3):
        useful = number.adjusted() - _STEPPED_DIGITS + 1 + percent  # a vol of 37.8
        place = max(place, min(useful, 0))
    step = Decimal(1).scaleb(place)
    return number.quantize(step, ROUND_FLOOR if steps > 0 else ROUND_CEILING) + steps * step
