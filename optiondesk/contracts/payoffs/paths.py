"""Payoffs of an average, an extreme or a chosen point of the path."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from optiondesk.contracts.payoffs.base import SAME_TIME, Payoff, Trigger, refuse
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _

_OUT_OF_REACH = 1e4  # times the strike: no chart or sample need go as far


@dataclass(frozen=True)
class Asian(Payoff):
    average: str = "arithmetic"
    fixing_times: tuple[Any, ...] = ()  # years or dates; none for a continuous average
    past_fixings: tuple[float, ...] = ()  # one for each date that has passed, if any has

    name = "asian"

    @property
    def to_come(self) -> tuple[float, ...]:
        """The years to the fixings from today on."""
        return tuple(time for time in self.fixing_times if time >= 0)

    @property
    def count(self) -> int:
        """Of all the fixings, past and to come."""
        return len(self.past_fixings) + len(self.to_come)

    @property
    def open_share(self) -> float:
        """The weight in the average of the fixings to come."""
        return len(self.to_come) / self.count if self.past_fixings else 1.0

    @property
    def accrued(self) -> float:
        """What the past fixings add to the average, or to its logarithm if it is geometric."""
        values = map(math.log, self.past_fixings) if self.geometric else self.past_fixings
        return math.fsum(values) / max(self.count, 1)

    @property
    def exponent(self) -> float:
        return (self.open_share or 1.0) if self.geometric else 1.0

    @property
    def levels(self) -> tuple[Any, ...]:
        """The mean of the fixings to come that would bring the average to the strike."""
        if not (self.past_fixings and self.open_share):
            return (self.strike,) if self.open_share else ()
        if self.geometric:
            with np.errstate(over="ignore"):
                level = np.power(self.strike / math.exp(self.accrued), 1 / self.open_share)
            return (np.where(level > _OUT_OF_REACH * self.strike, np.inf, level)[()],)
        return (np.maximum(self.strike - self.accrued, 0.0) / self.open_share,)

    def whole_average(self, mean: Any) -> Any:
        """With the past fixings, if those to come have this mean."""
        if self.geometric:
            return math.exp(self.accrued) * mean**self.open_share
        return self.accrued + self.open_share * mean

    def at_expiry(self, spot: Any) -> Array:
        return self.intrinsic(self.whole_average(spot))

    def dates_after(self, dates: tuple[float, ...], elapsed: float) -> tuple[float, ...]:
        """Those that had passed already keep their prices."""
        return tuple(time if time < 0 else max(time - elapsed, 0.0) for time in dates)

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
        return bool(self.open_share and min(self.to_come, default=0.0) < years - SAME_TIME)

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        nearest = np.rint(np.interp(self.to_come or times, times, np.arange(times.size)))
        fixings = spots[nearest.astype(int)]
        mean = np.exp(np.log(fixings).mean(axis=0)) if self.geometric else fixings.mean(axis=0)
        return np.asarray(discounts[-1] * self.at_expiry(mean))

    def over(self, years: float) -> Self:
        """A continuous average would start afresh at a later date, so 48 fixings stand in."""
        middles = years * (np.arange(48) + 0.5) / 48
        return self if self.fixing_times else replace(self, fixing_times=tuple(middles.tolist()))

    def check(self, spot: Any, years: Any) -> None:
        if not (times := self.fixing_times):
            message = _("A continuous average has no past fixings. List the fixing dates too.")
            refuse(bool(self.past_fixings), "past_fixings", message)
            return
        refuse(times[-1] > years + SAME_TIME, "fixing_times", _("Cannot be after expiry."))
        passed, given = len(times) - len(self.to_come), len(self.past_fixings)
        message = _(
            "Give one price for each fixing date before today: {passed} needed, {given} given. "
            "Or list only the dates to come."
        ).format(passed=passed, given=given)
        refuse(passed not in (0, given), "past_fixings", message)


@dataclass(frozen=True)
class Lookback(Payoff):
    lookback_kind: str = "floating"
    extreme: Any = None  # the minimum or maximum so far; None until spot has been seen

    name, watches_extreme, set_when_traded = "lookback", True, ("extreme",)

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
        self.check_extreme(spot, "extreme")

    def check_extreme(self, spot: Any, term: str) -> None:
        if self.tracks_minimum:
            message = _("This is the minimum so far, so it cannot be above spot.")
            refuse(self.extreme > spot, term, message)
        else:
            message = _("This is the maximum so far, so it cannot be below spot.")
            refuse(self.extreme < spot, term, message)


@dataclass(frozen=True)
class Range(Payoff):
    """It pays the path's maximum less its minimum."""

    minimum_so_far: Any = None  # None until spot has been seen
    maximum_so_far: Any = None

    name, watches_extreme = "range", True
    set_when_traded = ("minimum_so_far", "maximum_so_far")

    @property
    def parts(self) -> tuple[Lookback, Lookback]:
        """The floating call and put that add up to it."""
        return (
            Lookback("call", self.strike, extreme=self.minimum_so_far),
            Lookback("put", self.strike, extreme=self.maximum_so_far),
        )

    @property
    def fixes_early(self) -> bool:
        return True

    @property
    def centre(self) -> Any:
        return self.maximum_so_far

    @property
    def levels(self) -> tuple[Any, ...]:
        return self.minimum_so_far, self.maximum_so_far

    @property
    def rises_with_vol(self) -> bool:
        return True

    def at_expiry(self, spot: Any) -> Array:
        seen = self.at_spot(spot)
        return np.asarray(seen.maximum_so_far - seen.minimum_so_far)

    def remembers_path(self, years: float, exercise: str) -> bool:
        return True

    def on_paths(self, times: Array, spots: Array, discounts: Array) -> Array:
        return np.asarray(sum(part.on_paths(times, spots, discounts) for part in self.parts))

    def at_spot(self, spot: Any) -> Self:
        """Where one extreme is still to be filled in, the other stays as given, to be checked."""
        if any(level is None for level in self.levels):
            lowest, highest = (spot if level is None else level for level in self.levels)
        else:
            lowest, highest = (part.at_spot(spot).extreme for part in self.parts)
        return replace(self, minimum_so_far=lowest, maximum_so_far=highest)

    def admits(self, spot: Any) -> Mask:
        return np.asarray((spot >= self.minimum_so_far) & (spot <= self.maximum_so_far))

    def check(self, spot: Any, years: Any) -> None:
        for part, term in zip(self.parts, ("minimum_so_far", "maximum_so_far"), strict=True):
            part.check_extreme(spot, term)


@dataclass(frozen=True)
class Shout(Payoff):
    """Once, the holder may lock in the gain so far. Expiry pays that or the final gain, if more."""

    name, locks_gain = "shout", True

    @property
    def watched(self) -> bool:
        return True

    @property
    def rises_with_vol(self) -> bool:
        return True

    def remembers_path(self, years: float, exercise: str) -> bool:
        return True
