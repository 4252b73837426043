"""The definition of one input, from which its parsing, limits, flag and widget all follow."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from optiondesk.terms.assets import Asset, read_assets, write_assets
from optiondesk.terms.correlation import read_correlation, write_correlation
from optiondesk.terms.move import Move
from optiondesk.terms.shorthand import Tenor, parse_expiry, parse_size
from optiondesk.terms.smile_quotes import read_smile, write_smile
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt, looks_like_date, parse_moment, parse_number

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Kind = Literal[
    "number", "integer", "choice", "moment", "times", "prices", "pairs", "flag", "text", "move",
    "smile", "assets", "correlation",
]  # fmt: skip
Condition = Mapping[str, tuple[str, ...]]

When = float | datetime  # years from the valuation date, or a date
Pairs = tuple[tuple[When, float], ...]

MAX_DATES = 10_000
_DAYS_IN = {"d": 1.0, "h": 1 / 24, "min": 1 / 1440}
HIGHEST_RATE_STRIKE = 0.25  # an option on an interest rate is struck in percent, at less


@dataclass(frozen=True)
class Term:
    """An input. Labels, units and meanings are marked with `N_` and translated when shown."""

    name: str
    label: str
    meaning: str = ""
    kind: Kind = "number"
    group: str = ""
    unit: str = ""
    percent: bool = False  # a decimal that the window shows in percent
    low: float = -1e12
    high: float = 1e12
    bare_limit: float = math.inf  # above this, a file or flag must write the % sign
    default: Any = None
    optional: bool = False  # may be absent although it has no default
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label
    when: Condition = field(default_factory=dict)  # applies when every named choice matches
    unless: Condition = field(default_factory=dict)  # but not when any of these does
    harmless: bool = False  # where it does not apply it is ignored, not refused
    example: float | None = None  # what the window starts from
    example_of: str = ""  # the term of which `example` is a multiple
    slider: bool = False
    in_days: bool = False  # of times: a number is of days, and may also be written as 2h
    zero_is_none: bool = False  # of times: a lone 0 is a book's unused cell, and not today
    item: "Term | None" = None  # of a list of pairs: the number that goes with each time
    columns: "tuple[Term, ...]" = ()  # of a list of assets: the figures that each one has here
    sample: tuple[Asset, ...] = ()  # their example, whose spots are multiples of `example_of`
    implied_by: tuple[str, ...] = ()  # of a yes-or-no choice: the terms whose presence says yes

    def applies(self, values: Mapping[str, Any]) -> bool:
        if self.unless and any(values.get(key) in self.unless[key] for key in self.unless):
            return False
        return not self.when or all(values.get(key) in self.when[key] for key in self.when)

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    @property
    def is_level(self) -> bool:
        """A strike or barrier, which people also quote as a share of spot."""
        return self.group == "contract" and self.example_of == "spot" and self.kind == "number"

    @property
    def is_past_spot(self) -> bool:
        """A price that the underlying has had, such as an extreme. Left empty, it is spot."""
        return self.is_level and self.optional and self.example is None

    @property
    def is_expiry(self) -> bool:
        """One of the three forms of a contract's expiry, and not a view's control of that name."""
        return self.group == "contract" and self.name in ("years", "days", "expiry")

    @property
    def is_size(self) -> bool:
        """A quantity or a multiplier, which people also write as 500x, 2k or 10m."""
        return self.kind == "number" and self.name in ("quantity", "multiplier")

    def read(self, value: object, *, from_file: bool = False) -> Any:
        """Parse and check a value given as text or as a Python object."""
        try:
            match self.kind:
                case "number":
                    return self._number(value, from_file)
                case "integer":
                    return self._integer(value)
                case "choice":
                    return self._choice(value)
                case "moment":
                    return parse_moment(value)
                case "times" if self.zero_is_none and _is_zero(value):
                    return ()
                case "times":
                    return tuple(map(_days if self.in_days else _time, _items(value)))
                case "prices":  # a row of a book that has none may hold a zero
                    items = () if _is_zero(value) else _items(value)
                    return tuple(self._number(_scalar(item), from_file) for item in items)
                case "pairs":
                    pairs = (item for item in _items(value) if not _is_zero(item))
                    return tuple(self._pair(item, from_file) for item in pairs)
                case "move":
                    return self._move(str(value).strip(), from_file)
                case "smile":
                    return read_smile(value)
                case "assets":
                    return read_assets(value, partial(self._figure, from_file))
                case "correlation":
                    return read_correlation(value, _scalar)
                case "flag":
                    return str(value).strip().lower() in ("yes", "true", "1")
                case "text":
                    return str(value).strip()
        except InputError as error:
            raise InputError(error.reason, self.name) from None

    def write(self, value: Any) -> str:
        """The text that `read` turns back into this parsed value."""
        if isinstance(value, Move):
            size = replace(self, percent=self.percent or value.proportional).write(abs(value.size))
            sign = "-" if value.size < 0 else "+" * value.relative
            return "=" * (value.size < 0 and not value.relative) + sign + size
        if self.kind == "smile":
            return write_smile(value)
        if self.kind in ("assets", "correlation"):
            return write_assets(value) if self.kind == "assets" else write_correlation(value)
        if isinstance(value, tuple):
            if self.item:
                return "; ".join(f"{_text(when)}:{self.item.write(each)}" for when, each in value)
            return "; ".join(map(_text, value))
        if self.percent:
            return f"{Decimal(repr(float(value))).scaleb(2).normalize():f}%"
        return _text(value)

    def _number(self, value: object, from_file: bool) -> float | Array:
        if self.is_size and isinstance(value, str) and value.strip()[-1:].isalpha():
            value = parse_size(value)
        number = _scalar(value) if from_file or _is_scalar(value) else _array(value)
        if isinstance(number, float):
            least = most = number
        else:
            least, most = number.min(initial=self.high), number.max(initial=self.low)
        marked = isinstance(value, str) and "%" in value
        if marked and self.is_level and most > HIGHEST_RATE_STRIKE:
            raise InputError(_("Give this as a price, not as a percentage of spot."))
        bare = self.percent and not marked
        size = most if most >= -least else least
        outside = least < self.low or most > self.high
        if (
            bare
            and abs(size) > self.bare_limit
            and (from_file or outside)
            and self.fits(size / 100)
        ):
            raise InputError(
                _("{value} would mean {meant}%. Write {value}% or {decimal}.").format(
                    value=format_short(size),
                    meant=format_short(100 * size),
                    decimal=format_short(size / 100),
                )
            )
        if least < self.low:
            if 0 < self.low < 1e-6 and least <= 0:
                raise InputError(
                    _("Must be above zero, not {value}.").format(value=self.show(least))
                )
            raise InputError(
                _("Must be at least {limit}, not {value}.").format(
                    limit=self.show(self.low), value=self.show(least)
                )
            )
        if most > self.high:
            raise InputError(
                _("Must be at most {limit}, not {value}.").format(
                    limit=self.show(self.high), value=self.show(most)
                )
            )
        return number

    def fits(self, number: float) -> bool:
        return self.low <= number <= self.high

    def show(self, number: float) -> str:
        return format_short(100 * number) + "%" if self.percent else format_short(number)

    def _integer(self, value: object) -> int:
        if isinstance(value, str) and value.count(",") == 1 and len(value.split(",")[1]) == 3:
            value = value.replace(",", "")  # a count has no decimals, so 1,000 is not ambiguous
        number = _scalar(value)
        if not number.is_integer():
            raise InputError(_("Must be a whole number, not {value}.").format(value=excerpt(value)))
        return int(self._number(number, False))

    def _move(self, text: str, from_file: bool) -> Move:
        """A sign makes it a change. An = before the sign makes it a level again."""
        relative, text = text.startswith(("+", "-", "−")), text.removeprefix("=")
        if self.percent and relative:  # in points, with or without the % sign
            return Move(_scalar(text.removesuffix("%") + "%"))
        proportional = "%" in text and not self.percent
        size = _scalar(text) if relative or proportional else self._number(text, from_file)
        return Move(size, relative, proportional)

    def _pair(self, given: object, from_file: bool) -> tuple[When, float]:
        assert self.item
        pair = given.rsplit(":", 1) if isinstance(given, str) else given
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(_(self.item.meaning))
        if "%" in str(pair[1]) and not self.item.percent:
            raise InputError(
                _("A dividend is a cash amount. Give a percentage as the dividend yield.")
            )
        if _scalar(pair[1]) < 0 <= self.item.low:
            raise InputError(_("{name} cannot be negative.").format(name=_(self.item.label)))
        return _time(pair[0]), float(self.item._number(pair[1], from_file))

    def _figure(self, from_file: bool, name: str, value: object) -> float:
        """One of an asset's. The payoff judges a figure that has no column here."""
        number = _scalar(value)
        for column in (column for column in self.columns if column.name == name):
            column._number(value, from_file)
        return number

    def _choice(self, value: object) -> str:
        key = str(value).strip().lower()
        if key in self.choices or not self.choices:  # no choices: a later layer lists them
            return key
        raise InputError(
            _("“{value}” is not known. Choose from {choices}.").format(
                value=excerpt(value), choices=", ".join(self.choices)
            )
        )


def is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _is_scalar(value: object) -> bool:
    return isinstance(value, str | float | int | np.generic) or not hasattr(value, "__len__")


def _scalar(value: Any) -> float:
    if isinstance(value, str):
        return parse_number(value)
    try:
        number = math.nan if isinstance(value, bool | np.bool_ | complex) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(_("“{text}” is not a number.").format(text=excerpt(value)))
    return number


def _array(value: object) -> float | Array:
    try:
        given = np.asarray(value)
    except ValueError:
        raise InputError(_("The rows of this array differ in length.")) from None
    if given.ndim == 0:
        return _scalar(given.item())
    if given.dtype.kind in "fiu" and np.isfinite(given).all():
        return given.astype(float)
    return np.array([_scalar(item) for item in given.ravel().tolist()]).reshape(given.shape)


def _items(value: object) -> Sequence[Any]:
    if isinstance(value, str):
        try:
            value = json.loads(value) if value.lstrip().startswith("[") else value.split(";")
        except (ValueError, RecursionError):
            raise InputError(_("“{text}” is not a list.").format(text=excerpt(value))) from None
    if not _is_scalar(value) and hasattr(value, "tolist"):  # an array, or a pandas series
        value = value.tolist()
    items = value if isinstance(value, list | tuple) else [value]
    if len(items) > MAX_DATES:
        raise InputError(_("At most {limit} dates are allowed.").format(limit=MAX_DATES))
    return [item for item in items if not is_blank(item)]


def _is_zero(item: object) -> bool:
    return isinstance(item, str | float | int) and str(item).strip() in ("0", "0.0")


def _time(value: object) -> When:
    return parse_moment(value) if looks_like_date(value) else _scalar(value)


def _days(value: object) -> When:
    with suppress(InputError):
        if isinstance(span := parse_expiry(str(value)), Tenor) and span.unit in _DAYS_IN:
            return span.length * _DAYS_IN[span.unit]
    return _time(value)


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
