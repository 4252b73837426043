"""One underlying's market: its spot, and the discount, forward and variance to any date.

A `when` is a date, or years of the market's clock from its valuation date. Years, strikes and
the typed numbers may be arrays.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.market.calendars import calendar_named
from optiondesk.market.clock import CALENDAR_TIME, Clock, has_time
from optiondesk.market.curves import Pillars, RateCurve, VolCurve, check_order
from optiondesk.market.surface import Surface
from optiondesk.terms.term import Pairs, When
from optiondesk.terms.vocabulary import YIELD_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

TYPED_TIME = 1e-6  # years; a date typed as 0.083333 means the expiry of 1/12
_A_MOMENT = 1e-7  # years; keeps apart two dates that the day count does not


@dataclass(frozen=True)
class Market:
    clock: Clock
    spot: Any = math.nan
    rates: RateCurve = field(default_factory=RateCurve)
    vols: VolCurve | Surface | None = None
    yields: RateCurve = field(default_factory=RateCurve)  # q, without the borrow fee
    growth: RateCurve | None = None  # r − q, from a chain's forwards net of `dividends`
    borrow: Any = 0.0
    dividends: Pairs = ()
    dividend_model: str = "escrowed"
    events: Pairs = ()  # each with the standard deviation of its jump
    ticker: str = ""
    underlying: str = "stock"
    compounding: str = "continuous"  # of a typed rate or foreign rate
    delta_convention: str = "spot"  # how a currency option's delta is quoted
    rate_day_count: str = ""  # the clock for interest and yields, if not that for variance
    expiries: tuple[datetime, ...] = ()  # that a chain lists
    age: float = 0.0  # years from a chain's quotes to the valuation date
    chain_spot: float = 0.0  # at which a chain gave its forwards, if they are net of dividends
    basis: float = 0.0  # in a chain of futures: ln of the one that `spot` is, over the nearest
    # What a scenario has done, besides moving spot and the curves.
    vol_shift: Any = 0.0  # added to every vol
    yield_shift: Any = 0.0  # what it added to `yields`, for assets that bring their own
    smile_scale: Any = 1.0  # the factor by which the smile's strikes have followed spot

    def __post_init__(self) -> None:
        if any(amount < 0 for _when, amount in self.dividends):
            raise InputError(_("{name} cannot be negative.").format(name=_("Amount")), "dividends")

    def discount(self, when: Any) -> Any:
        return np.exp(-self.interest(when))

    def forward(self, when: Any) -> Any:
        years = self.clock.years(when)
        paid = sum(
            amount * self.discount(date) * (time <= years)
            for date, amount in self.dividends
            if (time := self.place(date, when)) > 0
        )
        return (self.spot_for(when) - paid) * np.exp(self.interest(when) - self.carry(when))

    def variance(self, strike: Any, when: Any) -> Any:
        """The total implied variance, with that of the events on the way."""
        years = self.clock.years(when)
        jumps = sum(move**2 * (time <= years) for time, move in self.jumps(when))
        return self.vol(strike, when) ** 2 * years + jumps

    def rate(self, when: Any) -> Any:
        """The continuous zero rate, a year of the clock for interest."""
        return self._zero(self.rates, when)

    def carry_yield(self, when: Any) -> Any:
        """q: the yield and the borrow fee, or the rate for a future. In the units of `rate`."""
        if self.underlying == "future":
            return self.rate(when)
        if self.growth:
            return self.rate(when) - self._zero(self.growth, when) + self.borrow
        return self._zero(self.yields, when) + self.borrow

    def interest(self, when: Any) -> Any:
        return self.rate(when) * self.interest_years(when)

    def carry(self, when: Any) -> Any:
        return self.carry_yield(when) * self.interest_years(when)

    def interest_years(self, when: Any) -> Any:
        return self.clock.years(when, self.rate_day_count)

    def spot_for(self, when: Any) -> Any:
        """Spot; but in a chain of options on futures, each expiry has a future of its own."""
        if self.underlying != "future" or not self.growth:
            return self.spot
        return self.spot * np.exp(self._basis_of(when) - self.basis)

    def quoted_for(self, when: Any) -> "Market":
        """The same market, with `spot` standing for that expiry's own future if it has one."""
        if self.underlying != "future" or not self.growth:
            return self
        return replace(self, spot=float(self.spot_for(when)), basis=float(self._basis_of(when)))

    def vol(self, strike: Any, when: Any) -> Any:
        """The implied vol, without typed events. A NaN strike is at the money; NaN if no vols."""
        if self.vols is None:
            return math.nan
        years = self.clock.years(when)
        if isinstance(self.vols, VolCurve):
            vol = self.vols.vol(years)
        else:
            listed = self._chain_years(when)
            if np.isnan(strike).any():
                strike = np.where(np.isnan(strike), self.spot_for(when), strike)
            vol = self.vols.vol(strike / self.smile_scale, listed)
            vol = vol * np.sqrt(_ratio(self.clock.years(when, CALENDAR_TIME), years))
        return np.maximum(vol + self.vol_shift, 0.0)

    def jumps(self, expiry: Any) -> Pillars:
        """The events still to come. A chain's vols hold its events already."""
        return () if self.has_smile else self.schedule(self.events, expiry)

    def schedule(self, pairs: Pairs, expiry: Any) -> Pillars:
        """In years and in order, without those that are past or of no size."""
        placed = sorted((self.place(when, expiry), size) for when, size in pairs)
        return tuple(pair for pair in placed if pair[0] > 0 and pair[1] > 0)

    def place(self, when: When, expiry: Any) -> float:
        """Years to a date in a contract's life.

        The calendar decides its side of today and of the expiry, even where the day count gives
        no time between the two, as from Friday to Saturday under bus/252.
        """
        today, years = self.clock.today, self.clock.years(expiry)
        if isinstance(when, datetime):
            span = self.clock.years(when)
            if when != today:
                span = max(span, _A_MOMENT) if when > today else min(span, -_A_MOMENT)
            if isinstance(expiry, datetime):
                late = when > expiry if has_time(expiry) else when.date() > expiry.date()
                return float(max(span, years + _A_MOMENT) if late else min(span, years))
            when = float(span)
        rounded = when > 0 and np.ndim(years) == 0 and abs(when - years) < TYPED_TIME
        return float(years) if rounded else when

    def listed(self, expiry: Any) -> Any:
        """A date with no time of day takes that of the chain's expiry on that day."""
        if isinstance(expiry, datetime) and not has_time(expiry):
            return next((one for one in self.expiries if one.date() == expiry.date()), expiry)
        return expiry

    @property
    def has_smile(self) -> bool:
        return isinstance(self.vols, Surface)

    @property
    def has_fx_smile(self) -> bool:
        """Whether its smile was typed by delta, and is no chain's."""
        return isinstance(self.vols, Surface) and self.vols.by_delta

    @property
    def keeps_escrow(self) -> bool:
        """A chain's vols were implied with escrowed dividends, and hold under no other model."""
        return self.has_smile and self.growth is not None

    def pillar_times(self, curve: RateCurve) -> list[float]:
        """On the market's own clock."""
        day_count = curve.day_count or self.rate_day_count or self.clock.day_count
        times = np.array([time for time, _rate in curve.pillars]) - self._age_of(curve)
        found = self.clock.convert(times[times > 0], day_count, self.clock.day_count)
        return [time for time in found.tolist() if time > 0]

    def overridden(self, values: Mapping[str, Any]) -> "Market":
        """With typed terms in place of what it had. Those of other groups are passed over."""
        plain = ("spot", "borrow", "dividends", "dividend_model", "events", "compounding")
        changes = {name: values[name] for name in (*plain, "delta_convention") if name in values}
        if "calendar" in values:
            changes["clock"] = replace(self.clock, calendar=calendar_named(values["calendar"]))
        if "rate_day_count" in values:
            changes["rate_day_count"] = values["rate_day_count"].removeprefix("same")
        market = replace(self, **changes)
        return replace(market, **dict(market._typed_curves(values)))

    def _typed_curves(self, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
        if values.get("rate_curve"):
            yield "rates", RateCurve(self._pillars(values, "rate_curve", self.rate_day_count))
        elif "rate" in values:
            yield "rates", RateCurve((), values["rate"], self.compounding)
        if values.get("vol_curve"):
            yield "vols", VolCurve(self._pillars(values, "vol_curve", ""))
        elif "vol" in values:
            yield "vols", VolCurve((), values["vol"])
        if self.underlying == "fx" and not self.yields.pillars:  # a scenario may move a rate of 0
            yield "yields", RateCurve((), self.yields.level, self.compounding)
        for name in YIELD_TERMS.keys() & values.keys():
            compounding = self.compounding if name == "foreign_rate" else "continuous"
            yield "yields", RateCurve((), YIELD_TERMS[name] * values[name], compounding)
        if YIELD_TERMS.keys() & values.keys():
            yield "growth", None

    def _pillars(self, values: Mapping[str, Any], name: str, day_count: str) -> Pillars:
        """A dated point drops out once it is past, so that a saved curve goes on working."""
        points = values[name]
        if any(not isinstance(when, datetime) and when < 0 for when, _value in points):
            raise InputError(_("Give times from today on."), name)

        timed = tuple(
            (self.clock.years(when, day_count) if isinstance(when, datetime) else when, value)
            for when, value in points
        )
        check_order(timed, name)
        if not (ahead := tuple(pillar for pillar in timed if pillar[0] > 0)):
            raise InputError(_("Give at least one point after the valuation date."), name)
        return ahead

    def _zero(self, curve: RateCurve, when: Any) -> Any:
        if not curve.day_count:
            return curve.zero(self.interest_years(when))
        years = self.clock.years(when, curve.day_count)
        pillars = curve.zero(years + self._age_of(curve)) - curve.level
        return pillars * _ratio(years, self.interest_years(when)) + curve.level

    def _basis_of(self, when: Any) -> Any:
        years = self._chain_years(when)
        return self.growth.zero(years) * years if self.growth else 0.0

    def _age_of(self, curve: RateCurve) -> float:
        return self.age * curve.dated

    def _chain_years(self, when: Any) -> Any:
        return np.maximum(self.clock.years(when, CALENDAR_TIME) + self.age, 0.0)


def _ratio(years: Any, of: Any) -> Any:
    """Of two clocks' years to one date; 1 where no time passes."""
    return np.where(of > 0, years / np.where(of > 0, of, 1.0), 1.0)
