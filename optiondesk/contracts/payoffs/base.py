"""The questions that every payoff answers."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

SAME_TIME = 1e-9  # years


class Trigger(NamedTuple):
    """A level whose touch changes a contract."""

    level: Any
    side: Any  # +1 above spot, −1 below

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


def any_reached(triggers: Iterable[Trigger], spot: Any) -> Mask:
    reached = np.zeros(np.shape(spot), dtype=bool)
    for trigger in triggers:
        reached = reached | trigger.reached(spot)
    return reached


def nearest(triggers: Sequence[Trigger], spot: Array) -> Trigger:
    """For each spot, the one that is closest."""
    found = triggers[0]
    for other in triggers[1:]:
        closer = abs(other.level - spot) < abs(found.level - spot)
        found = Trigger(*(np.where(closer, *parts) for parts in zip(other, found, strict=True)))
    return found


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
    signed: ClassVar[bool] = False  # its value may be below zero
    digital: ClassVar[bool] = False  # it pays all or nothing, by the side of the strike
    jumps: ClassVar[bool] = False  # what it pays is discontinuous in spot
    watches_extreme: ClassVar[bool] = False  # the path's highest or lowest price matters
    locks_gain: ClassVar[bool] = False  # once, the holder may lock in the gain and keep the option
    struck_on_spot: ClassVar[bool] = True  # the strike is a price of the underlying
    countdowns: ClassVar[tuple[str, ...]] = ()  # fields in years, which fall as time passes
    dates_field: ClassVar[str] = "fixing_times"  # the one that lists the dates when it reads spot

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
    def exponent(self) -> Any:
        """Between its levels, what it pays at expiry is a straight line in this power of spot."""
        return 1.0

    @property
    def curved(self) -> bool:
        """Whether that may be another power than the first."""
        return bool(self.exponent != 1)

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
    def edges(self) -> tuple[Trigger, ...]:
        """The spots beyond which it is another contract today: barriers, or extremes so far."""
        return ()

    @property
    def paid_at_touch(self) -> Any:
        """The sum that a European pays at the moment when a trigger is reached."""
        return 0.0

    @property
    def paid_untouched(self) -> Any:
        """The sum that a knock-in pays at expiry if it never started."""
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

    @property
    def set_when_traded(self) -> tuple[str, ...]:
        """The fields that `at_spot` fills in, and that a trade must then remember."""
        return ()

    @property
    def keeps_extremes(self) -> bool:
        """Whether it pays on the highest or the lowest price so far."""
        return self.watches_extreme and self.fixes_early

    @property
    def path_assumed(self) -> str:
        """What curves take the path to have been, where its value remembers the path."""
        return _("Curves and breakevens assume that spot moves at once and then stays.")

    def remarks(self) -> Iterable[str]:
        """What a reader of its price might not expect."""
        return ()

    def strike_at(self, spot: Any) -> Any:
        """The strike that stands for this price of the underlying."""
        return spot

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

    def dates_after(self, dates: tuple[float, ...], elapsed: float) -> tuple[float, ...]:
        """Its dates, `elapsed` years on. A fixing that has passed is taken at spot."""
        return tuple(max(time - elapsed, 0.0) for time in dates)

    def triggers(self, exercise: str) -> tuple[Trigger, ...]:
        """The levels of which a touch of any changes the contract, from the lowest up."""
        return ()

    def is_triggered(self, spot: Any, exercise: str) -> Mask:
        """Where this spot would change the contract today."""
        return any_reached(self.triggers(exercise), spot)

    def touched(self) -> "Payoff | float":
        """What it becomes once a trigger is reached: another payoff, or the sum paid."""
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
