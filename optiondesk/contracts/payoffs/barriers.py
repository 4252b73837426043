"""Payoffs that change when spot touches a level."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from optiondesk.contracts.payoffs.base import (
    SAME_TIME,
    KnockIn,
    Payoff,
    Trigger,
    any_reached,
    refuse,
)
from optiondesk.contracts.payoffs.terminal import Bond, Vanilla
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _


class Knock(Payoff):
    """A claim at expiry that touching any of its `barriers` ends, or else starts.

    The claim is its `intrinsic`. In place of it, a knock-out pays `paid_at_touch`, and a knock-in
    that never starts pays `paid_untouched`.
    """

    monitoring_times: tuple[Any, ...]  # years or dates; none if it is watched at every instant

    jumps, watches_extreme, dates_field = True, True, "monitoring_times"

    @property
    def knocks_in(self) -> bool:
        raise NotImplementedError

    @property
    def barriers(self) -> tuple[Trigger, ...]:
        """One, or the lower and then the upper."""
        raise NotImplementedError

    @property
    def levels(self) -> tuple[Any, ...]:
        return self.strike, *(barrier.level for barrier in self.barriers)

    @property
    def watched(self) -> bool:
        return not self.monitoring_times

    @property
    def coming_times(self) -> tuple[float, ...]:
        """Its monitoring dates from today on. Those that have passed saw no breach."""
        return tuple(time for time in self.monitoring_times if time >= 0)

    @property
    def edges(self) -> tuple[Trigger, ...]:
        return self.barriers if self.watched or 0.0 in self.monitoring_times else ()

    @property
    def paid_at_touch(self) -> Any:
        return 0.0 if self.knocks_in else self.cash

    @property
    def paid_untouched(self) -> Any:
        return self.cash if self.knocks_in else 0.0

    def beyond(self, spot: Any) -> Mask:
        """Where this spot is on or past a barrier, whether or not anyone is watching."""
        return any_reached(self.barriers, spot)

    def at_expiry(self, spot: Any) -> Array:
        touched = self.beyond(spot) & bool(self.watched or self.coming_times)
        instead = self.paid_at_touch + self.paid_untouched
        return np.where(touched == self.knocks_in, self.intrinsic(spot), instead)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        beyond = self.beyond(spots)
        if not self.watched:
            places = np.arange(times.size)
            beyond &= np.isin(places, np.rint(np.interp(self.coming_times, times, places)))[:, None]
        instead = self.paid_at_touch * discounts[beyond.argmax(axis=0)]
        instead += self.paid_untouched * discounts[-1]
        alive = beyond.any(axis=0) == self.knocks_in
        return np.asarray(np.where(alive, discounts[-1] * self.intrinsic(spots[-1]), instead))

    def dates_after(self, dates: tuple[float, ...], elapsed: float) -> tuple[float, ...]:
        """Those that pass stay on as negative times, since none at all would mean every instant."""
        left = (time - elapsed for time in dates)
        return tuple(0.0 if abs(time) < 1e-3 * SAME_TIME else time for time in left)

    def triggers(self, exercise: str) -> tuple[Trigger, ...]:
        return self.barriers

    def is_triggered(self, spot: Any, exercise: str) -> Mask:
        return self.beyond(spot) & bool(self.edges)

    def touched(self) -> Payoff | float:
        return Vanilla(self.type, self.strike) if self.knocks_in else float(self.paid_at_touch)

    def check(self, spot: Any, years: Any) -> None:
        if times := self.monitoring_times:
            refuse(times[-1] > years + SAME_TIME, "monitoring_times", _("Cannot be after expiry."))
        lower, *others = self.barriers
        for upper in others:
            message = _("Must be above the lower barrier.")
            refuse(upper.level <= lower.level, "upper_barrier", message)

    def _at(self, level: Any, side: Any) -> Trigger:
        return (KnockIn if self.knocks_in else Trigger)(level, side)


@dataclass(frozen=True)
class Barrier(Knock):
    barrier_kind: str = "down-in"
    barrier: Any = math.nan
    rebate: Any = 0.0
    monitoring_times: tuple[Any, ...] = ()

    name = "barrier"

    @property
    def knocks_in(self) -> bool:
        return self.barrier_kind.endswith("in")

    @property
    def barriers(self) -> tuple[Trigger, ...]:
        return (self._at(self.barrier, 1.0 if self.barrier_kind.startswith("up") else -1.0),)

    @property
    def cash(self) -> Any:
        return self.rebate


@dataclass(frozen=True)
class DoubleBarrier(Knock):
    barrier_kind: str = "knock-out"
    lower_barrier: Any = math.nan
    upper_barrier: Any = math.nan
    rebate: Any = 0.0
    monitoring_times: tuple[Any, ...] = ()

    name = "double-barrier"

    @property
    def knocks_in(self) -> bool:
        return self.barrier_kind == "knock-in"

    @property
    def barriers(self) -> tuple[Trigger, ...]:
        return self._at(self.lower_barrier, -1.0), self._at(self.upper_barrier, 1.0)

    @property
    def cash(self) -> Any:
        return self.rebate


@dataclass(frozen=True)
class Touch(Knock):
    """Its claim is a sum of cash, which a touch ends unless a subclass says otherwise."""

    amount: Any = 1.0
    monitoring_times: tuple[Any, ...] = ()

    @property
    def knocks_in(self) -> bool:
        return False

    @property
    def levels(self) -> tuple[Any, ...]:
        return tuple(barrier.level for barrier in self.barriers)

    @property
    def cash(self) -> Any:
        return self.amount

    @property
    def delivery(self) -> tuple[float, Any]:
        return 0.0, self.amount - self.paid_at_touch

    @property
    def paid_at_touch(self) -> Any:
        return 0.0

    @property
    def paid_untouched(self) -> Any:
        return 0.0

    def intrinsic(self, spot: Any) -> Array:
        return self.payout(spot)


@dataclass(frozen=True)
class SingleTouch(Touch):
    barrier: Any = math.nan
    initial_spot: Any = None  # it tells the barrier's side; None until spot has been seen

    set_when_traded = ("initial_spot",)

    @property
    def barriers(self) -> tuple[Trigger, ...]:
        start = math.nan if self.initial_spot is None else self.initial_spot
        sides = np.where(self.barrier >= start, 1.0, -1.0)
        alike = sides.size and sides.min() == sides.max()
        return (self._at(self.barrier, float(sides.flat[0]) if alike else sides),)

    @property
    def smile_strike(self) -> Any:
        return self.barrier

    def at_spot(self, spot: Any) -> Self:
        return replace(self, initial_spot=spot) if self.initial_spot is None else self

    def check(self, spot: Any, years: Any) -> None:
        super().check(spot, years)
        message = _("Missing. With no spot, it must tell which side the barrier is on.")
        refuse(np.isnan(self.initial_spot), "initial_spot", message)


@dataclass(frozen=True)
class OneTouch(SingleTouch):
    """Paid at the hit, it is a knock-out's rebate. Paid at expiry, it is a knock-in."""

    pay_at: str = "hit"

    name = "one-touch"

    @property
    def knocks_in(self) -> bool:
        return self.pay_at == "expiry"

    @property
    def paid_at_touch(self) -> Any:
        return 0.0 if self.knocks_in else self.amount

    def touched(self) -> Payoff | float:
        return Bond(amount=self.amount) if self.knocks_in else float(self.amount)


@dataclass(frozen=True)
class NoTouch(SingleTouch):
    name = "no-touch"


@dataclass(frozen=True)
class DoubleNoTouch(Touch):
    lower_barrier: Any = math.nan
    upper_barrier: Any = math.nan

    name = "double-no-touch"

    @property
    def barriers(self) -> tuple[Trigger, ...]:
        return self._at(self.lower_barrier, -1.0), self._at(self.upper_barrier, 1.0)

    @property
    def centre(self) -> Any:
        return np.sqrt(self.lower_barrier * self.upper_barrier)


ONE_BARRIER = (Barrier.name, OneTouch.name, NoTouch.name)
KNOCKS = (*ONE_BARRIER, DoubleBarrier.name, DoubleNoTouch.name)
