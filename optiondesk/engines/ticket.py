"""What the engines take: a contract and its market, projected onto flat numbers.

`rate`, `carry_yield` and `vol` are those to expiry. Where the market has a term structure, `curves`
holds its shape, and the three numbers shift that shape in parallel. So a bump of one number is a
parallel shift of its curve, and rows that differ in their numbers can share one shape.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from optiondesk.contracts.payoffs import PAYOFFS, SAME_TIME, Payoff
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.smile import Smile
from optiondesk.engines.term_structure import Stretch, TermStructure
from optiondesk.market.curves import Pillars, RateCurve
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import BY_NAME, DAYS_PER_YEAR, NORMAL_MODELS, YIELD_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

Number = TypeVar("Number", float, Array)
Other = TypeVar("Other", float, Array)
Kind = TypeVar("Kind", bound=Payoff)

_NUMBERS = ("spot", "strike", "years", "rate", "carry_yield", "vol")
_COUNTS = ("steps", "paths", "seed")
# Terms that the projection folds into `years` and `carry_yield`, where a change would be lost.
_FOLDED = frozenset({"days", *YIELD_TERMS})
_OTHER_NUMBERS = {name for name, term in BY_NAME.items() if term.kind == "number"} - _FOLDED


@dataclass(frozen=True)
class Ticket(Generic[Number]):
    """One contract (`Single`), or many that differ only in numbers (`Batch`, of flat arrays).

    Times are years from today and rates are continuous. A number that does not apply is NaN.
    `projection.project` makes it; `replace` checks names, but trusts its caller's values.
    """

    spot: Number
    strike: Number
    years: Number
    rate: Number
    carry_yield: Number  # q: dividend yield, foreign rate, minus storage cost, or r for a future
    vol: Number  # without events
    numbers: Mapping[str, Number]  # the other numeric terms that apply or were given
    choices: Mapping[str, str]  # every choice; "" where it does not apply
    counts: Mapping[str, int]  # steps, paths and seed, where given
    dividends: tuple[tuple[float, float], ...] = ()  # after today, ascending; may outlast expiry
    exercise_times: tuple[float, ...] = ()  # ascending; expiry counts whether listed or not
    fixing_times: tuple[float, ...] = ()  # ascending; those of the payoff's `dates_field`
    lists: Mapping[str, tuple[Any, ...]] = field(default_factory=dict)  # other terms that are lists
    curves: TermStructure | None = None
    smile: Smile | None = field(default=None, compare=False, repr=False)  # if `vol` is from one
    pooled: bool = False  # rows may share the finest grid that any needs, and so affect each other

    @property
    def sign(self) -> float:
        """+1 for a call, −1 for a put."""
        return -1.0 if self.choices["type"] == "put" else 1.0

    @cached_property
    def payoff(self) -> Payoff:
        kind = PAYOFFS[self.choices["payoff"]]
        own = {"strike": self.strike, kind.dates_field: self.fixing_times}
        return kind.from_terms({**self.choices, **self.numbers, **self.lists, **own})

    def payoff_as(self, kind: type[Kind]) -> Kind:
        """For an engine whose scope is this one payoff."""
        assert isinstance(self.payoff, kind)
        return self.payoff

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
    def is_quanto(self) -> bool:
        return "quanto_rate" in self.numbers

    @property
    def adjusted(self) -> bool:
        """Whether it is a quanto or a warrant, which only `evaluate` knows how to price."""
        return self.is_quanto or "dilution" in self.numbers

    @property
    def adjustment(self) -> str:
        """The word that a title needs for that; else empty."""
        return _("Quanto") if self.is_quanto else _("Warrant") * self.adjusted

    @property
    def plain(self) -> bool:
        """Whether it is an ordinary call or put, such as an exchange lists."""
        return self.payoff.plain and not self.adjusted

    @property
    def payout_units(self) -> Any:
        """What it pays for each unit of its payoff: a quanto's fixed exchange rate, or 1."""
        return self.numbers.get("quanto_fx", 1.0)

    @property
    def days_per_year(self) -> float:
        return DAYS_PER_YEAR[self.choices["day_count"]]

    @property
    def scheduled(self) -> bool:
        """Whether it has dates that all rows share, so that `after` takes one time only."""
        return bool(self.dividends or self.exercise_times or self.fixing_times or self.curves)

    @property
    def size(self) -> int:
        return int(getattr(self.spot, "size", 1))

    @property
    def curved(self) -> Any:
        """Whether a forward rate or variance changes, or an event falls, within its life."""
        return self.curves is not None and (
            self.payoff.last_date(self.years) > self.curves.flat_until
        )

    @property
    def knots(self) -> list[float]:
        """The curves' pillars and the events, up to the last expiry."""
        if not self.curves:
            return []
        last = np.max(self.years, initial=0.0) - SAME_TIME
        return [time for time in self.curves.knots if time < last]

    @property
    def events(self) -> Pillars:
        return self.curves.events if self.curves else ()

    def interest(self, time: Any) -> Any:
        """∫r from today to `time`, which is minus the log of the discount factor."""
        return time * self._zero(self.curves.rates if self.curves else None, self.rate, time)

    def carry(self, time: Any) -> Any:
        """∫q from today to `time`."""
        shape = self.curves.yields if self.curves else None
        return time * self._zero(shape, self.carry_yield, time)

    def log_growth(self, time: Any) -> Any:
        """∫(r − q) from today to `time`."""
        if not self.curves:
            return (self.rate - self.carry_yield) * time
        return self.interest(time) - self.carry(time)

    def variance(self, time: Any) -> Any:
        """The variance of the log price from today to `time`, with the events up to and on it."""
        return self.diffusion(time) + self.event_variance(time)

    def event_variance(self, time: Any) -> Any:
        return sum(move**2 * (when <= time) for when, move in self.events)

    def diffusion(self, time: Any) -> Any:
        """The variance without the events."""
        if not (self.curves and (shape := self.curves.vols)):
            return self.vol**2 * time
        return shape.variance(time, self.vol, self.years)

    def deviation(self, time: Any) -> Any:
        """The root of `variance`."""
        return np.sqrt(self.variance(time)) if self.curves else self.vol * np.sqrt(time)

    @property
    def instant(self) -> tuple[Any, Any, Any]:
        """The forward rate, yield and vol that hold today, which are what theta feels."""
        if not self.curves:
            return self.rate, self.carry_yield, self.vol
        soon = self.until(np.minimum(self.years, min(self.curves.knots, default=np.inf)))
        return soon.rate, soon.carry_yield, soon.vol

    @cached_property
    def stretches(self: "Single") -> list[Stretch]:
        """One contract's life, cut at its `knots`."""
        if not self.knots:
            return [Stretch(0.0, self.years, self.rate, self.carry_yield, self.vol)]
        times = np.array([0.0, *self.knots, self.years])
        totals: Array = np.array([self.interest(times), self.carry(times), self.diffusion(times)])
        rates, yields, variances = np.diff(totals) / np.diff(times)
        columns: tuple[Array, ...] = (
            times[:-1],
            times[1:],
            rates,
            yields,
            np.sqrt(variances.clip(0)),
            *totals[:, :-1],
        )
        return [Stretch(*row) for row in np.transpose(columns).tolist()]

    def stretch(self: "Single", time: float) -> Stretch:
        """The one that leads up to `time`."""
        found = self.stretches
        return found[bisect_left(found, time, hi=len(found) - 1, key=lambda one: one.end)]

    @property
    def pricing_vol(self) -> Number:
        """The one vol that gives the variance to expiry, events included."""
        return np.sqrt(self.vol**2 + self._events_a_year) if self.events else self.vol

    def without_events(self, pricing_vol: Array) -> Array:
        """The `vol` that has this pricing vol; NaN if the events alone give more."""
        if not self.events:
            return pricing_vol
        left = pricing_vol**2 - self._events_a_year
        return np.sqrt(np.where(left >= 0, left, np.nan))

    def flat(self) -> "Ticket[Number]":
        """With the flat rate, yield and vol that give the same discount and variance to expiry."""
        return self.replace(vol=self.pricing_vol, curves=None) if self.curves else self

    def until(self, years: Any) -> "Ticket[Number]":
        """The same market, to another expiry."""
        return self.replace(years=years, **self._forward_levels(0.0, years))

    @cached_property
    def dividend_value(self) -> Number:
        """Present value of the cash dividends up to and including expiry."""
        return sum((value for _time, value in self._dividend_values()), 0.0 * self.spot)

    @property
    def dividend_duration(self) -> Any:
        """Minus the slope of `dividend_value` in the rate."""
        return sum(time * value for time, value in self._dividend_values())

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
        return self.choices["dividend_model"] == "spot" and not self.payoff.linear

    @property
    def forward(self) -> Number:
        """NaN when drained, and for the best or the worst of several assets."""
        growth = np.exp((self.rate - self.carry_yield) * self.years)
        if self.lists and isinstance(payoff := self.payoff, OnAssets):
            held = payoff.forward(self.years * self.numbers.get("interest_pace", 1.0))
            growth = growth * held / payoff.anchor
        if self.dividends:
            growth = np.where(self.drained, np.nan, growth)
        return (self.spot - self.dividend_value) * growth  # type: ignore[no-any-return]

    def tolerance(self, default: Any) -> Any:
        """The price error that is good enough: the one asked for, or else `default`."""
        return self.numbers.get("tolerance", default) + 0 * self.spot

    def exact(self) -> "Ticket[Number]":
        """With no tolerance, and so at each method's own accuracy."""
        return self.replace(numbers={k: v for k, v in self.numbers.items() if k != "tolerance"})

    def intrinsic(self, spot: Any) -> Array:
        gain = self.payoff.intrinsic(spot)
        return gain * self.payout_units if self.is_quanto else gain

    def at_expiry(self, spot: Any) -> Array | None:
        """Like the payoff's own, in the currency that the contract pays in."""
        paid = self.payoff.at_expiry(spot)
        return None if paid is None else paid * self.payout_units

    def replace(self, **changes: Any) -> "Ticket[Number]":
        """A copy with fields, choices, counts or other numbers changed, each by its own name."""
        fields = self._fields()
        for name, value in changes.items():
            if name in fields:
                fields[name] = value
                continue
            if name in self.choices:
                kind = "choices"
            elif name in _COUNTS:
                kind = "counts"
            elif name in self.numbers or name in _OTHER_NUMBERS:
                kind = "numbers"
            elif name in BY_NAME and isinstance(value, tuple):
                kind = "lists"
            else:
                raise TypeError(f"A ticket has no {name!r} to replace.")
            fields[kind] = {**fields[kind], name: value}
        return _made_of(fields)

    def with_payoff(self, payoff: Payoff) -> "Ticket[Number]":
        """Another payoff with the same exercise, expiry and market."""
        old = payoff_terms(self.payoff)
        cleared = {name: "" for name in old if name in self.choices}
        numbers = {name: value for name, value in self.numbers.items() if name not in old}
        bare = self.replace(numbers=numbers, fixing_times=(), lists={}, **cleared)
        return bare.replace(**payoff_terms(payoff))

    def with_rate(self, rate: Any) -> "Ticket[Number]":
        """At another continuous rate, which a future's carry follows."""
        future = self.choices["underlying"] == "future"
        return self.replace(rate=rate, carry_yield=rate if future else self.carry_yield)

    def after(self, elapsed: Any) -> "Ticket[Number]":
        """The same contract `elapsed` years on, along the curves' forwards."""
        changes: dict[str, Any] = {"years": np.maximum(self.years - elapsed, 0.0)}
        for name in self.payoff.countdowns:
            changes[name] = np.maximum(self.numbers[name] - elapsed, 0.0)
        if self.scheduled:
            elapsed = float(elapsed)
            changes["dividends"] = _still_to_come(self.dividends, elapsed)
            changes["exercise_times"] = tuple(
                time - elapsed for time in self.exercise_times if time >= elapsed
            )
            changes["fixing_times"] = self.payoff.dates_after(self.fixing_times, elapsed)
        if self.curves and elapsed:
            changes |= self._forward_levels(elapsed, changes["years"])
            changes["curves"] = self._curves_after(self.curves, elapsed)
        return self.replace(**changes)

    def batch(self, shape: tuple[int, ...] = ()) -> "Batch":
        """Broadcast all numbers against each other and `shape`, and flatten them in C order."""
        numbers = self._all_numbers()
        if not shape and all(isinstance(number, float | int) for number in numbers):
            return self._map(lambda number: np.array([number], dtype=float))
        shape = np.broadcast_shapes(shape, *map(np.shape, numbers))
        return self._map(lambda number: np.full(shape, number, dtype=float).ravel())

    def take(self, rows: NDArray[Any] | slice) -> "Batch":
        return self._map(lambda number: np.asarray(number[rows], dtype=float))

    def row(self, index: int) -> "Single":
        """One row of a batch, with only the dividends that fall within its life."""
        single = self._map(lambda number: float(number[index]))
        if not single.dividends:
            return single
        last = single.payoff.last_date(single.years)
        return single.replace(dividends=tuple(d for d in self.dividends if d[0] <= last))

    def ladders(self) -> Iterator[tuple["Single", NDArray[np.intp]]]:
        """Group a batch's rows that differ only in spot: each group's first row, and its rows."""
        others = np.column_stack(self._all_numbers()[1:])
        groups: dict[bytes, list[int]] = {}
        for index, key in enumerate(others):
            groups.setdefault(key.tobytes(), []).append(index)
        for rows in groups.values():
            yield self.row(rows[0]), np.array(rows)

    def _zero(self, shape: RateCurve | None, to_expiry: Any, time: Any) -> Any:
        return to_expiry + (shape.zero(time) - shape.zero(self.years)) if shape else to_expiry

    @property
    def _events_a_year(self) -> Any:
        return self.event_variance(self.years) / np.where(self.years > 0, self.years, 1.0)

    def _dividend_values(self) -> Iterator[tuple[float, Any]]:
        for time, amount in self.dividends:
            yield time, amount * np.exp(-self.interest(time)) * (time <= self.years)

    def _forward_levels(self, start: float, years: Any) -> dict[str, Any]:
        """The rate, yield and vol over `years` from `start`, for those that have a curve."""
        levels: dict[str, Any] = {}
        if curves := self.curves:
            years = np.maximum(years, SAME_TIME)
            for name, shape, total in (
                ("rate", curves.rates, self.interest),
                ("carry_yield", curves.yields, self.carry),
                ("vol", curves.vols, self.diffusion),
            ):
                if shape:
                    mean = (total(start + years) - (total(start) if start else 0.0)) / years
                    levels[name] = np.sqrt(np.maximum(mean, 0.0)) if name == "vol" else mean
        return levels

    def _curves_after(self, curves: TermStructure, elapsed: float) -> TermStructure:
        """Forward vols depend on the shift, so rows that differ in it take the first's shape."""
        vols = curves.vols
        if vols and np.size(self.vol):
            vol, years = np.ravel(self.vol)[0], np.ravel(self.years)[0]
            vols = (vols if np.isnan(vol) else vols.fitted(vol, years)).after(elapsed)
        return TermStructure(
            curves.rates and curves.rates.after(elapsed),
            curves.yields and curves.yields.after(elapsed),
            vols,
            _still_to_come(curves.events, elapsed),
        )

    def _fields(self) -> dict[str, Any]:
        fields = vars(self).copy()
        for cached in ("payoff", "stretches", "dividend_value"):
            fields.pop(cached, None)
        return fields

    def _all_numbers(self) -> list[Any]:
        return [getattr(self, name) for name in _NUMBERS] + list(self.numbers.values())

    def _map(self, change: Callable[[Any], Other]) -> "Ticket[Other]":
        fields = self._fields()
        for name in _NUMBERS:
            fields[name] = change(fields[name])
        fields["numbers"] = {name: change(value) for name, value in self.numbers.items()}
        return _made_of(fields)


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


def payoff_terms(payoff: Payoff) -> dict[str, Any]:
    """By the names that a ticket gives them."""
    terms = {"payoff": payoff.name, **vars(payoff)}
    if payoff.dates_field in terms:
        terms["fixing_times"] = terms.pop(payoff.dates_field)
    return terms


def _made_of(fields: dict[str, Any]) -> Ticket[Any]:
    """Every price copies several tickets, and a frozen dataclass's own constructor is slow."""
    ticket: Ticket[Any] = object.__new__(Ticket)
    vars(ticket).update(fields)
    return ticket


def _still_to_come(pairs: Pillars, elapsed: float) -> Pillars:
    return tuple((time - elapsed, size) for time, size in pairs if time > elapsed)
