"""Payoffs with two dates: something is chosen or set at the first, and paid at the second."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from optiondesk.contracts.payoffs.base import SAME_TIME, Payoff, refuse
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.terms.term import Array
from optiondesk.text.language import _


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


@dataclass(frozen=True)
class ForwardStart(Payoff):
    """A vanilla whose strike is set at the start, to `moneyness` times spot on that day."""

    start_years: Any = math.nan
    moneyness: Any = 1.0
    start_spot: Any = None  # sets the strike once it has started; None until spot has been seen

    name, countdowns = "forward-start", ("start_years",)

    @property
    def smile_strike(self) -> Any:
        """Its strike once it has started."""
        return math.nan if self.start_spot is None else self.moneyness * self.start_spot

    @property
    def levels(self) -> tuple[Any, ...]:
        return (self.smile_strike,)

    @property
    def centre(self) -> Any:
        """Before the start its value is proportional to spot, so a search may begin anywhere."""
        return np.nan_to_num(self.smile_strike, nan=1.0)

    @property
    def decision_times(self) -> tuple[Any, ...]:
        """One that has started has no date ahead of it but its expiry."""
        return (np.where(self.start_years > 0, self.start_years, np.inf),)

    @property
    def rises_with_vol(self) -> bool:
        return True

    @property
    def spans_its_range(self) -> bool:
        """A put's strike has no upper limit until it is set."""
        return self.sign > 0

    @property
    def set_when_traded(self) -> tuple[str, ...]:
        return () if self.start_years > 0 else ("start_spot",)

    @property
    def path_assumed(self) -> str:
        return _(
            "A forward start's strike follows spot until the start. For any later day, curves and "
            "breakevens take it as set from today's spot."
        )

    def intrinsic(self, spot: Any) -> Array:
        return Vanilla(self.type, self.smile_strike).intrinsic(spot)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        start = spots[abs(times - self.start_years).argmin()]
        started = replace(self, start_spot=start) if self.start_years > 0 else self
        return np.asarray(discounts[-1] * started.intrinsic(spots[-1]))

    def remembers_path(self, years: float, exercise: str) -> bool:
        return bool(0 < self.start_years <= years + SAME_TIME)

    def at_spot(self, spot: Any) -> Self:
        return replace(self, start_spot=spot) if self.start_spot is None else self

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.start_years > years, "start_years", _("Cannot be after expiry."))
        message = _("It has not started yet. Leave this out, or make the start 0.")
        refuse((self.start_years > 0) & (abs(self.start_spot - spot) > 0), "start_spot", message)


@dataclass(frozen=True)
class Extendible(Payoff):
    """At expiry it may become a vanilla of the same type, with another strike and expiry."""

    extended_strike: Any = math.nan
    extended_years: Any = math.nan  # from today

    countdowns = ("extended_years",)

    @property
    def levels(self) -> tuple[Any, ...]:
        return self.strike, self.extended_strike

    def settled(self, spot: Any, extension: Any) -> Array:
        """Its value at the first expiry, where the extended option is worth `extension`."""
        raise NotImplementedError

    def at_expiry(self, spot: Any) -> None:
        return None

    def last_date(self, years: Any) -> Any:
        return self.extended_years

    def check(self, spot: Any, years: Any) -> None:
        refuse(self.extended_years < years, "extended_years", _("Cannot be before expiry."))


@dataclass(frozen=True)
class HolderExtendible(Extendible):
    """The holder exercises, lets it lapse, or pays the premium to extend it."""

    extension_premium: Any = 0.0

    name = "holder-extendible"

    @property
    def rises_with_vol(self) -> bool:
        return True

    def settled(self, spot: Any, extension: Any) -> Array:
        return np.asarray(np.maximum(self.intrinsic(spot), extension - self.extension_premium))


@dataclass(frozen=True)
class WriterExtendible(Extendible):
    """It is extended, at no cost, unless it is in the money."""

    name, jumps = "writer-extendible", True

    def settled(self, spot: Any, extension: Any) -> Array:
        return np.where(self._gain(spot) > 0, self._gain(spot), extension)
