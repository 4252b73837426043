"""Payoffs of an average or an extreme of the path."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from optiondesk.contracts.payoffs.base import SAME_TIME, Payoff, Trigger, refuse
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _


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
    def edges(self) -> tuple[Trigger, ...]:
        return (self.edge,)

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
