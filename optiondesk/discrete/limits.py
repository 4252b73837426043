"""How large a market may be, and how finely its numbers are believed."""

from typing import Any

import numpy as np

from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt

MAX_ASSETS, MAX_STATES = 200, 200
MAX_PATHS, MAX_PERIODS, MAX_PRICES = 5000, 250, 250_000
_SMALLEST, _LARGEST = 1e-60, 1e60  # so that no product or ratio overflows

# Each is relative to the size of the numbers concerned, so that units never matter.
ROUNDING = 1e-13  # of our own arithmetic
TOLERANCE = 1e-10  # a smaller discrepancy is put down to rounding in the data
NEAR = 1e-8  # a verdict that hangs on less than this gets a warning

NEAR_NOTE = N_(
    "The data is very near the boundary of arbitrage: a change in its ninth digit or beyond "
    "could reverse this verdict."
)

_AMOUNT = Term("", "", low=-_LARGEST, high=_LARGEST)
RATE = Term(
    "rate",
    N_("Rate per period"),
    N_("The bank's interest for one period."),
    percent=True,
    low=-0.99,
    high=100.0,
    bare_limit=1.0,
)


def read_amount(value: object) -> float:
    """A price or a payoff, from a file or a cell."""
    number: float = value if type(value) is float and abs(value) <= _LARGEST else _parse(value)
    if 0 < abs(number) < _SMALLEST:
        raise InputError(_("“{text}” is too small. Write 0.").format(text=excerpt(value)))
    return number


def _parse(value: object) -> float:
    if value is None or value == "":
        raise InputError(_("A number is missing."))
    return float(_AMOUNT.read(value, from_file=True))


def check_market_size(assets: int, states: int) -> None:
    _check(assets, MAX_ASSETS, _("There are {count} assets, and the limit is {limit}."))
    _check(states, MAX_STATES, _("There are {count} states, and the limit is {limit}."))


def check_tree_size(paths: int, dates: int) -> None:
    _check(paths, MAX_PATHS, _("There are {count} paths, and the limit is {limit}."))
    _check(dates - 1, MAX_PERIODS, _("There are {count} periods, and the limit is {limit}."))
    _check(paths * dates, MAX_PRICES, _("The paths hold {count} prices, and the limit is {limit}."))


def _check(count: int, limit: int, message: str) -> None:
    if count > limit:
        raise InputError(message.format(count=count, limit=limit))


def tidy(values: Any, size: Any = 0.0) -> Array:
    """Undo rounding: 1.9999999999999998 is 2, and what is left when `size` cancels is 0."""
    exact = np.asarray(values, dtype=float)
    short = np.array([float(f"{value:.10g}") for value in exact.flat]).reshape(exact.shape)
    nearest = np.where(np.isclose(short, exact, rtol=1e-14, atol=0), short, exact)
    return np.where(abs(exact) <= ROUNDING * size, 0.0, nearest)
