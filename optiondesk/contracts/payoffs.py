"""What a contract pays. A payoff is one class, and other code asks it rather than test its name.

Each field is named for its term. A number may be an array, for many contracts of one kind.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

SAME_TIME = 1e-9  # years


class Trigger(NamedTuple):
    """A level whose touch changes a contract."""

    level: Any
    side: float  # +1 above spot, −1 below

    @property
    def knocks_in(self) -> bool:
        return False

    def reached(self, spot: Any) -> Mask:
        return np.asarray(self.side * (spot - self.level) >= 0)


class KnockIn(Trigger):
    """A trigger that starts a contract, where the others end one."""

    @property
    def knocks_in(self) -> bool:
        return True


def refuse(broken: Any, name: str, message: str) -> None:
    if np.count_nonzero(broken):
        raise InputError(message, name)


@dataclass(frozen=True)
class Payoff:
    """The answers given here are a vanilla's. Each payoff overrides those that differ."""

    type: str = ""  # call or put; empty where there is no such choice
    strike: Any = math.nan

    name: ClassVar[str]
    terminal: ClassVar[bool] = False  # it pays a function of spot on the day of exercise alone
    plain: ClassVar[bool] = False  # it is an ordinary call or put
    linear: ClassVar[bool] = False  # it has no optionality, and so needs no vol
    digital: ClassVar[bool] = False  # it pays all or nothing, by the side of the strike
    jumps: ClassVar[bool] = False  # what it pays is discontinuous in spot
    watches_extreme: ClassVar[bool] = False  # the path's highest or lowest price matters
    struck_on_spot: ClassVar[bool] = True  # the strike is a price of the underlying
    countdowns: ClassVar[tuple[str, ...]] = ()  # fields in years, which fall as time passes

    @classmethod
    def from_terms(cls, values: Mapping[str, Any]) -> Self:
        return cls(**{name: values[name] for name in cls.__match_args__ if name in values})

    @property
    def sign(self) -> float:
        """+1 for a call, −1 for a put."""
        return -1.0 if self.type == "put" else 1.0

    @property
    def qualifier(self) -> str:
        """Its name, where a title needs it: "Call" alone means a vanilla."""
        return self.name

    @property
    def smile_strike(self) -> Any:
        """The price of the underlying at which it takes its vol from a smile; NaN for spot."""
        return self.strike

    @property
    def levels(self) -> tuple[Any, ...]:
        """The spots at which it bends or jumps."""
        return (self.strike,)

    @property
    def cash(self) -> Any:
        """The fixed sum that it may pay."""
        return 0.0

    @property
    def delivery(self) -> tuple[float, Any]:
        """The units of the underlying and the cash that exercise in the money brings."""
        return self.sign, -self.sign * self.strike

    @property
    def watched(self) -> bool:
        """Whether the price matters at every instant."""
        return self.watches_extreme

    @property
    def fixes_early(self) -> bool:
        """Whether a price before expiry may be what it pays on."""
        return False

    @property
    def decision_times(self) -> tuple[Any, ...]:
        """The years to each choice that the holder makes, other than to exercise."""
        return ()

    @property
    def edge(self) -> Trigger | None:
        """The spot beyond which it is another contract: a barrier, or the extreme so far."""
        return None

    @property
    def paid_at_touch(self) -> Any:
        """The sum that a European pays at the moment when its trigger is reached."""
        return 0.0

    @property
    def centre(self) -> Any:
        """The spot about which its value turns."""
        return self.smile_strike

    @property
    def rises_with_vol(self) -> bool:
        return False

    @property
    def spans_its_range(self) -> bool:
        """Whether paths that move at once and then stay reach all that it can pay."""
        return True

    def intrinsic(self, spot: Any) -> Array:
        """What exercise pays at this spot. One that depends on the path gives its vanilla's."""
        return np.maximum(self._gain(spot), 0.0)

    def payout(self, spot: Any) -> Array:
        """What exercise pays in the money, continued smoothly past the strike."""
        shares, cash = self.delivery
        return np.asarray(shares * spot + cash, dtype=float)

    def at_expiry(self, spot: Any) -> Array | None:
        """What it pays if spot moves there at once and stays; None if that needs a model."""
        return self.intrinsic(spot)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array | None:
        """Its discounted pay on each of `spots[time, path]`, watched at those times only.

        None if that needs a model, as for a choice made on the way.
        """
        return np.asarray(discounts[-1] * self.intrinsic(spots[-1])) if self.terminal else None

    def last_date(self, years: Any) -> Any:
        """How far ahead the market matters to a contract that expires in `years`."""
        return years

    def trigger(self, exercise: str) -> Trigger | None:
        """The level whose touch changes the contract."""
        return None

    def touched(self) -> "Payoff | float":
        """What it becomes once its trigger is reached: another payoff, or the sum paid."""
        return self

    def remembers_path(self, years: float, exercise: str) -> bool:
        """Whether its value in `years` depends on more of the path than a touch."""
        return False

    def at_spot(self, spot: Any) -> Self:
        """The same payoff once spot has been at this level."""
        return self

    def admits(self, spot: Any) -> Mask:
        """Where this spot agrees with what the payoff has recorded of the path."""
        return np.ones(np.shape(spot), dtype=bool)

    def over(self, years: float) -> Self:
        """In a form that can be valued part of the way through a life of `years`."""
        return self

    def check(self, spot: Any, years: Any) -> None:
        """Refuse terms that cannot hold with this spot and expiry."""

    def _gain(self, spot: Any) -> Array:
        return np.asarray(self.sign * (spot - self.strike), dtype=float)


@dataclass(frozen=True)
class Vanilla(Payoff):
    name, terminal, plain = "vanilla", True, True

    @property
    def qualifier(self) -> str:
        return ""

    @property
    def rises_with_vol(self) -> bool:
        return True


@dataclass(frozen=True)
class Forward(Payoff):
    name, terminal, linear = "forward", True, True

    @property
    def levels(self) -> tuple[Any, ...]:
        return ()

    def intrinsic(self, spot: Any) -> Array:
        return self._gain(spot)


@dataclass(frozen=True)
class CashDigital(Payoff):
    amount: Any = 1.0

    name, terminal, digital, jumps = "cash-digital", True, True, True

    @property
    def cash(self) -> Any:
        return self.amount

    @property
    def delivery(self) -> tuple[float, Any]:
        return 0.0, self.amount

    def intrinsic(self, spot: Any) -> Array:
        return np.where(self._gain(spot) > 0, self.amount, 0.0)

    def trigger(self, exercise: str) -> Trigger | None:
        return Trigger(self.strike, self.sign) if exercise == "american" else None

    def touched(self) -> float:
        return float(self.amount)


@dataclass(frozen=True)
class AssetDigital(Payoff):
    name, terminal, digital, jumps = "asset-digital", True, True, True

    @property
    def delivery(self) -> tuple[float, Any]:
        return 1.0, 0.0

    @property
    def spans_its_range(self) -> bool:
        return False

    def intrinsic(self, spot: Any) -> Array:
        return np.where(self._gain(spot) > 0, spot, 0.0)

    def remembers_path(self, years: float, exercise: str) -> bool:
        return exercise == "american"


@dataclass(frozen=True)
class Barrier(Payoff):
    barrier_kind: str = "down-in"
    barrier: Any = math.nan
    rebate: Any = 0.0

    name, jumps, watches_extreme = "barrier", True, True

    @property
    def side(self) -> float:
        """+1 for a barrier above spot, −1 for one below."""
        return 1.0 if self.barrier_kind.startswith("up") else -1.0

    @property
    def knocks_in(self) -> bool:
        return self.barrier_kind.endswith("in")

    @property
    def vanilla(self) -> Vanilla:
        return Vanilla(self.type, self.strike)

    @property
    def levels(self) -> tuple[Any, ...]:
        return self.strike, self.barrier

    @property
    def cash(self) -> Any:
        return self.rebate

    @property
    def edge(self) -> Trigger:
        return (KnockIn if self.knocks_in else Trigger)(self.barrier, self.side)

    @property
    def paid_at_touch(self) -> Any:
        return 0.0 if self.knocks_in else self.rebate

    def at_expiry(self, spot: Any) -> Array:
        touched = self.edge.reached(spot)
        return np.where(touched == self.knocks_in, self.intrinsic(spot), self.rebate)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        beyond = self.edge.reached(spots)
        # A knock-out pays its rebate at the touch, and a knock-in at expiry.
        rebate = self.rebate * discounts[-1 if self.knocks_in else beyond.argmax(axis=0)]
        alive = beyond.any(axis=0) == self.knocks_in
        return np.asarray(np.where(alive, discounts[-1] * self.intrinsic(spots[-1]), rebate))

    def trigger(self, exercise: str) -> Trigger:
        return self.edge

    def touched(self) -> Payoff | float:
        return self.vanilla if self.knocks_in else float(self.rebate)


@dataclass(frozen=True)
class Asian(Payoff):
    average: str = "arithmetic"
    fixing_times: tuple[Any, ...] = ()  # years or dates; none for a continuous average

    name = "asian"

    @property
    def geometric(self) -> bool:
        return self.average == "geometric"

    @property
    def watched(self) -> bool:
        return not self.fixing_times

    @property
    def fixes_early(self) -> bool:
        return True

    @property
    def rises_with_vol(self) -> bool:
        return not self.geometric

    @property
    def spans_its_range(self) -> bool:
        return 0.0 not in self.fixing_times

    def remembers_path(self, years: float, exercise: str) -> bool:
        return bool(min(self.fixing_times, default=0.0) < years - SAME_TIME)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        nearest = np.rint(np.interp(self.fixing_times or times, times, np.arange(times.size)))
        fixings = spots[nearest.astype(int)]
        mean = np.exp(np.log(fixings).mean(axis=0)) if self.geometric else fixings.mean(axis=0)
        return np.asarray(discounts[-1] * self.intrinsic(mean))

    def over(self, years: float) -> Self:
        """A continuous average would start afresh at a later date, so 48 fixings stand in."""
        middles = years * (np.arange(48) + 0.5) / 48
        return self if self.fixing_times else replace(self, fixing_times=tuple(middles.tolist()))

    def check(self, spot: Any, years: Any) -> None:
        if times := self.fixing_times:
            refuse(times[-1] > years + SAME_TIME, "fixing_times", _("Cannot be after expiry."))
            message = _("Past fixings are not supported. Give times from today on.")
            refuse(times[0] < 0, "fixing_times", message)


@dataclass(frozen=True)
class Lookback(Payoff):
    lookback_kind: str = "floating"
    extreme: Any = None  # the minimum or maximum so far; None until spot has been seen

    name, watches_extreme = "lookback", True

    @property
    def floating(self) -> bool:
        return self.lookback_kind == "floating"

    @property
    def tracks_minimum(self) -> bool:
        return self.floating == (self.sign > 0)

    @property
    def fixes_early(self) -> bool:
        return True

    @property
    def edge(self) -> Trigger:
        return Trigger(self.extreme, -1.0 if self.tracks_minimum else 1.0)

    @property
    def centre(self) -> Any:
        return self.extreme

    @property
    def levels(self) -> tuple[Any, ...]:
        return (self.extreme,) if self.floating else (self.strike, self.extreme)

    @property
    def spans_its_range(self) -> bool:
        return not (self.floating and self.sign < 0)

    def at_expiry(self, spot: Any) -> Array:
        if self.floating:
            return Vanilla(self.type, self.extreme).intrinsic(spot)
        return np.maximum(self.intrinsic(spot), self.intrinsic(self.extreme))

    def remembers_path(self, years: float, exercise: str) -> bool:
        return True

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        furthest = spots.min(axis=0) if self.tracks_minimum else spots.max(axis=0)
        return np.asarray(discounts[-1] * self.at_spot(furthest).at_expiry(spots[-1]))

    def at_spot(self, spot: Any) -> Self:
        further = np.minimum if self.tracks_minimum else np.maximum
        return replace(self, extreme=spot if self.extreme is None else further(self.extreme, spot))

    def admits(self, spot: Any) -> Mask:
        return np.asarray(spot >= self.extreme if self.tracks_minimum else spot <= self.extreme)

    def check(self, spot: Any, years: Any) -> None:
        if self.tracks_minimum:
            message = _("This is the minimum so far, so it cannot be above spot.")
            refuse(self.extreme > spot, "extreme", message)
        else:
            message = _("This is the maximum so far, so it cannot be below spot.")
            refuse(self.extreme < spot, "extreme", message)


@dataclass(frozen=True)
class Chooser(Payoff):
    choose_years: Any = math.nan

    name, countdowns = "chooser", ("choose_years",)

    @property
    def decision_times(self) -> tuple[Any, ...]:
        return (self.choose_years,)

    @property
    def spans_its_range(self) -> bool:
        return bool(self.choose_years != 0)

    def at_expiry(self, spot: Any) -> Array:
        return np.asarray(abs(spot - self.strike))

    def remembers_path(self, years: float, exercise: str) -> bool:
        return bool(self.choose_years < years - SAME_TIME)

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.choose_years > years, "choose_years", _("Cannot be after expiry."))


@dataclass(frozen=True)
class Compound(Payoff):
    """An option to buy or sell, at `strike`, the inner option."""

    inner_type: str = "call"
    inner_strike: Any = math.nan
    inner_years: Any = math.nan  # from today

    name, countdowns, struck_on_spot = "compound", ("inner_years",), False

    @property
    def inner(self) -> Vanilla:
        return Vanilla(self.inner_type, self.inner_strike)

    @property
    def smile_strike(self) -> Any:
        return self.inner_strike

    @property
    def levels(self) -> tuple[Any, ...]:
        return (self.inner_strike,)

    def at_expiry(self, spot: Any) -> None:
        return None

    def last_date(self, years: Any) -> Any:
        return self.inner_years

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.inner_years < years, "inner_years", _("Cannot be before expiry."))


PAYOFFS: Mapping[str, type[Payoff]] = {payoff.name: payoff for payoff in Payoff.__subclasses__()}
