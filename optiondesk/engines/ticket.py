"""A contract, its market and its method, validated and in the engines' units."""

import dataclasses
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from optiondesk.terms.conventions import DAYS_PER_YEAR
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Number = TypeVar("Number", float, Array)
Other = TypeVar("Other", float, Array)

_NUMBERS = ("spot", "strike", "years", "rate", "carry_yield", "vol")
_COUNTDOWNS = ("choose_years", "inner_years")


@dataclass(frozen=True)
class Ticket(Generic[Number]):
    """One contract (`Single`), or many that differ only in numbers (`Batch`, of flat arrays).

    Times are years from today and rates are continuous. A number that does not apply is NaN.
    `reading.read_terms` validates; `replace` trusts its caller.
    """

    spot: Number
    strike: Number
    years: Number
    rate: Number
    carry_yield: Number  # q: dividend yield, foreign rate, minus storage cost, or r for a future
    vol: Number
    numbers: Mapping[str, Number]  # the other numeric terms that apply or were given
    choices: Mapping[str, str]  # every choice; "" where it does not apply
    counts: Mapping[str, int]  # steps, paths and seed, where given
    dividends: tuple[tuple[float, float], ...] = ()  # after today, ascending; may outlast expiry
    exercise_times: tuple[float, ...] = ()  # ascending; expiry counts whether listed or not
    fixing_times: tuple[float, ...] = ()  # ascending

    @property
    def sign(self) -> float:
        """+1 for a call, −1 for a put."""
        return -1.0 if self.choices["type"] == "put" else 1.0

    @property
    def payoff(self) -> str:
        return self.choices["payoff"]

    @property
    def exercise(self) -> str:
        return self.choices["exercise"] or "european"

    @property
    def model(self) -> str:
        return self.choices["model"]

    @property
    def method(self) -> str:
        return self.choices["method"]

    @property
    def days_per_year(self) -> float:
        return DAYS_PER_YEAR[self.choices["day_count"]]

    @property
    def scheduled(self) -> bool:
        """Whether it has dates that all rows share, so that `after` takes one time only."""
        return bool(self.dividends or self.exercise_times or self.fixing_times)

    @property
    def size(self) -> int:
        return int(np.size(self.spot))

    @property
    def dividend_value(self) -> Number:
        """Present value of the cash dividends up to and including expiry."""
        total: Any = 0.0 * self.spot
        for time, amount in self.dividends:
            total = total + amount * np.exp(-self.rate * time) * (time <= self.years)
        return total  # type: ignore[no-any-return]

    @property
    def risky_spot(self) -> Number:
        """The part of spot to which the vol applies."""
        if self.choices["dividend_model"] == "spot":
            return self.spot
        return self.spot - self.dividend_value

    @property
    def drained(self) -> Any:
        """Whether the cash dividends would take all of a price that cannot be negative."""
        return (self.dividend_value >= self.spot) & (self.model not in NORMAL_MODELS)

    def check_not_drained(self) -> None:
        if self.dividends and np.any(self.drained):
            message = _("Their present value must be below spot. Lower them, or raise spot.")
            raise InputError(message, "dividends")

    @property
    def floored(self) -> bool:
        """Whether it has a price even when drained, as spot then stops at zero."""
        return self.choices["dividend_model"] == "spot" and self.payoff != "forward"

    @property
    def forward(self) -> Number:
        """NaN when drained."""
        growth = np.exp((self.rate - self.carry_yield) * self.years)
        if self.dividends:
            growth = np.where(self.drained, np.nan, growth)
        return (self.spot - self.dividend_value) * growth  # type: ignore[no-any-return]

    def intrinsic(self, spot: Any) -> Array:
        """What exercise pays at this spot; exotics give their vanilla's payoff."""
        gain: Array = np.asarray(self.sign * (spot - self.strike), dtype=float)
        if self.payoff == "forward":
            return gain
        if self.payoff == "cash-digital":
            return np.where(gain > 0, self.numbers["amount"], 0.0)
        if self.payoff == "asset-digital":
            return np.where(gain > 0, spot, 0.0)
        return np.maximum(gain, 0.0)

    def replace(self, **changes: Any) -> "Ticket[Number]":
        """A copy with fields, choices, counts or other numbers changed, each by its own name."""
        fields: dict[str, Any] = {}
        for name, value in changes.items():
            if name in self.__dataclass_fields__:
                fields[name] = value
            else:
                kind = "counts" if name in ("steps", "paths", "seed") else "numbers"
                kind = "choices" if name in self.choices else kind
                fields[kind] = {**fields.get(kind, getattr(self, kind)), name: value}
        return dataclasses.replace(self, **fields)

    def with_rate(self, rate: Any) -> "Ticket[Number]":
        """At another continuous rate, which a future's carry follows."""
        future = self.choices["underlying"] == "future"
        return self.replace(rate=rate, carry_yield=rate if future else self.carry_yield)

    def after(self, elapsed: Any) -> "Ticket[Number]":
        """The same contract `elapsed` years on. Fixings that have passed are taken at spot."""
        changes: dict[str, Any] = {"years": np.maximum(self.years - elapsed, 0.0)}
        for name in _COUNTDOWNS:
            if name in self.numbers:
                changes[name] = np.maximum(self.numbers[name] - elapsed, 0.0)
        if self.scheduled:
            elapsed = float(elapsed)
            changes["dividends"] = tuple(
                (time - elapsed, amount) for time, amount in self.dividends if time > elapsed
            )
            changes["exercise_times"] = tuple(
                time - elapsed for time in self.exercise_times if time >= elapsed
            )
            changes["fixing_times"] = tuple(max(time - elapsed, 0.0) for time in self.fixing_times)
        return self.replace(**changes)

    def batch(self) -> "Batch":
        """Broadcast all numbers against each other and flatten them, in C order."""
        shape = np.broadcast_shapes(*(np.shape(number) for number in self._all_numbers()))
        return self._map(lambda number: np.full(shape, number, dtype=float).ravel())

    def take(self, rows: NDArray[Any] | slice) -> "Batch":
        return self._map(lambda number: np.asarray(number[rows], dtype=float))

    def row(self, index: int) -> "Single":
        """One row of a batch, with only the dividends that fall within its life."""
        single = self._map(lambda number: float(number[index]))
        if single.payoff == "compound" or not single.dividends:
            return single
        return single.replace(dividends=tuple(d for d in self.dividends if d[0] <= single.years))

    def ladders(self) -> Iterator[tuple["Single", NDArray[np.intp]]]:
        """Group a batch's rows that differ only in spot: each group's first row, and its rows."""
        others = np.column_stack(self._all_numbers()[1:])
        groups: dict[bytes, list[int]] = {}
        for index, key in enumerate(others):
            groups.setdefault(key.tobytes(), []).append(index)
        for rows in groups.values():
            yield self.row(rows[0]), np.array(rows)

    def _all_numbers(self) -> list[Any]:
        return [getattr(self, name) for name in _NUMBERS] + list(self.numbers.values())

    def _map(self, change: Callable[[Any], Other]) -> "Ticket[Other]":
        fields: dict[str, Any] = dict(vars(self))
        fields.update((name, change(fields[name])) for name in _NUMBERS)
        fields["numbers"] = {name: change(value) for name, value in self.numbers.items()}
        return Ticket(**fields)


Single = Ticket[float]
Batch = Ticket[Array]


def stack(batches: Sequence[Batch]) -> Batch:
    """Join batches that share their choices and dates."""
    first = batches[0]
    return first.replace(
        **{name: np.concatenate([getattr(b, name) for b in batches]) for name in _NUMBERS},
        numbers={
            name: np.concatenate([b.numbers[name] for b in batches]) for name in first.numbers
        },
    )
