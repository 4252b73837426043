"""Legs on one underlying, and what they are worth at other spots, dates and vols."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.engines.engine import GREEKS, Progress, portion
from optiondesk.engines.sweep import spot_range, sweep
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

SAME_TIME = 1e-9  # years
_FIXINGS = 48  # stand in for a continuous average that is partly past
_QUICK_FAMILIES = ("formula", "integral", "grid", "convolution", "")
Values = dict[str, Array]


@dataclass(frozen=True)
class Leg:
    ticket: Single  # for stock, just the market
    quantity: float  # contracts; negative when short
    multiplier: float
    premium: float  # the entry price of one unit
    fee: float = 0.0  # for each contract, long or short
    stock: bool = False
    settled: float | None = None  # what one unit paid, if a touch has ended it

    @property
    def size(self) -> float:
        """In units of the underlying."""
        return self.quantity * self.multiplier

    @property
    def linear(self) -> bool:
        return self.stock or self.settled is not None or self.ticket.payoff.name == "forward"

    @property
    def name(self) -> str:
        ticket = self.ticket
        if self.stock:
            return _(BY_NAME["underlying"].choices[ticket.choices["underlying"]])
        kinds = [("type", ticket.choices["type"]), ("payoff", ticket.payoff.name)]
        words = [_(BY_NAME[n].choices[kind]) for n, kind in kinds if kind not in ("", "vanilla")]
        strike = [format_short(ticket.strike)] if math.isfinite(ticket.strike) else []
        return " ".join(words + strike) + " · " + days_text(ticket, ticket.years)

    @property
    def levels(self) -> list[float]:
        """The spots at which its payoff bends or jumps."""
        if self.linear:
            return []
        numbers = self.ticket.numbers
        named = [numbers.get(name, math.nan) for name in ("barrier", "extreme")]
        strike = numbers.get("inner_strike", self.ticket.strike)
        return [level for level in (strike, *named) if math.isfinite(level)]

    @property
    def trigger(self) -> tuple[float, float] | None:
        """The level whose touch changes the contract, and its side: +1 above, −1 below."""
        ticket = self.ticket
        if self.linear:
            return None
        if ticket.payoff.name == "barrier":
            above = ticket.choices["barrier_kind"].startswith("up")
            return ticket.numbers["barrier"], 1.0 if above else -1.0
        if ticket.payoff.name == "cash-digital" and ticket.exercise == "american":
            return ticket.strike, ticket.sign
        return None

    @cached_property
    def family(self) -> str:
        return "formula" if self.linear else engine_for(self.ticket).family

    @property
    def slow(self) -> bool:
        """Whether each spot costs a simulation or a tree of its own."""
        return self.family not in _QUICK_FAMILIES

    def touched(self) -> "Leg":
        """What it becomes once its trigger is reached."""
        ticket = self.ticket
        if ticket.payoff.name != "barrier":
            return replace(self, settled=ticket.numbers["amount"])
        if ticket.choices["barrier_kind"].endswith("out"):
            return replace(self, settled=ticket.numbers["rebate"])
        numbers = {k: v for k, v in ticket.numbers.items() if k not in ("barrier", "rebate")}
        vanilla = ticket.replace(payoff="vanilla", barrier_kind="", numbers=numbers)
        return replace(self, ticket=vanilla)

    def is_touched(self, spot: Any) -> Mask:
        level, side = self.trigger or (math.inf, 1.0)
        return np.asarray(side * (spot - level) >= 0)

    def expires_by(self, elapsed: Any) -> Any:
        return self.ticket.years - elapsed <= SAME_TIME

    def shifted_vols(self, points: Any) -> dict[str, Any]:
        """The terms that a shift in vol moves. Under Heston, both v₀ and θ."""
        ticket = self.ticket
        shift = points * display_scale("vega", ticket)
        if ticket.model != "heston":
            return {"vol": np.maximum(ticket.vol + shift, 0.0)}
        names = ("heston_v0", "heston_theta")
        return {n: np.maximum(math.sqrt(ticket.numbers[n]) + shift, 0.0) ** 2 for n in names}

    def with_vol_shift(self, points: float) -> "Leg":
        return replace(self, ticket=self.ticket.replace(**self.shifted_vols(points)))

    def values(
        self, keys: tuple[str, ...], progress: Progress, spot: Any, elapsed: Any = 0.0, **more: Any
    ) -> Values:
        """Of one unit, had spot moved there at once and stayed. NaN marks a refusal."""
        spots, times, *others = np.broadcast_arrays(
            np.asarray(spot, float), elapsed, *more.values()
        )
        if self.stock or self.settled is not None:
            own = {"price": spots, "delta": 1.0} if self.stock else {"price": self.settled}
            return {key: np.full(spots.shape, own.get(key, 0.0)) for key in keys}
        ticket = self.ticket
        expired = self.expires_by(times) & (ticket.payoff.name != "compound")
        if keys == ("price",) and expired.any():  # the engines are slow to give a payoff
            prices, live = np.array(self._payoff(spots)), ~expired
            if live.any():
                rest = {name: values[live] for name, values in zip(more, others, strict=True)}
                prices[live] = self.values(keys, progress, spots[live], times[live], **rest)[
                    "price"
                ]
            return {"price": prices}
        if ticket.payoff.name == "asian" and not ticket.fixing_times and times.any():
            middles = (np.arange(_FIXINGS) + 0.5) / _FIXINGS  # `after` would restart the average
            ticket = ticket.replace(fixing_times=tuple((ticket.years * middles).tolist()))
        times = np.where(expired, ticket.years, times)
        found = sweep(ticket, keys, progress, times, spot=spots, **more)
        if "price" in found and expired.any():
            found["price"] = np.where(expired, self._payoff(spots), found["price"])
        if self.linear:  # a forward has no vol, so the engines give it no vol greeks
            found |= {k: np.zeros(spots.shape) for k in found.keys() & {"vega", "vanna", "volga"}}
        return found

    def _payoff(self, spots: Array) -> Array:
        ticket = self.ticket
        if ticket.payoff.name == "barrier":
            alive = self.is_touched(spots) == ticket.choices["barrier_kind"].endswith("in")
            return np.where(alive, ticket.intrinsic(spots), ticket.numbers["rebate"])
        if ticket.payoff.name == "chooser":
            return np.asarray(abs(spots - ticket.strike))
        if ticket.choices["lookback_kind"] == "floating":
            return ticket.replace(strike=ticket.numbers["extreme"]).intrinsic(spots)
        if ticket.payoff.name == "lookback":
            return np.maximum(ticket.intrinsic(spots), ticket.intrinsic(ticket.numbers["extreme"]))
        return ticket.intrinsic(spots)


@dataclass(frozen=True)
class Position:
    market: Single  # a call at the market's vol that expires with the first leg
    legs: tuple[Leg, ...]
    fixed_fees: float = 0.0

    @property
    def horizon(self) -> float:
        return self.market.years

    @property
    def net_premium(self) -> float:
        return math.fsum(leg.size * leg.premium for leg in self.legs)

    @property
    def fees(self) -> float:
        return self.fixed_fees + math.fsum(abs(leg.quantity) * leg.fee for leg in self.legs)

    @property
    def gross_size(self) -> float:
        return sum(abs(leg.size) for leg in self.legs)

    @property
    def levels(self) -> list[float]:
        return sorted({level for leg in self.legs for level in leg.levels})

    @property
    def slow(self) -> bool:
        return any(leg.slow for leg in self.legs)

    @property
    def decimals(self) -> int | None:
        """For sums of money on screen: cents, unless the position is too small for them."""
        return 2 if self.gross_size * abs(self.market.spot) >= 2000 else None

    def with_legs(self, legs: Iterable[Leg]) -> "Position":
        return replace(self, legs=tuple(legs))

    def by_leg(
        self, keys: tuple[str, ...], progress: Progress, spot: Any, elapsed: Any = 0.0
    ) -> list[Values]:
        """Each leg's values in money. Vanillas that differ only in strike share one solve."""
        groups: dict[object, list[int]] = {}
        for index, leg in enumerate(self.legs):
            plain = not leg.linear and leg.ticket.payoff.name == "vanilla"
            shared = plain and not np.any(leg.expires_by(elapsed))
            groups.setdefault(repr(leg.ticket.replace(strike=0)) if shared else index, []).append(
                index
            )
        found: dict[int, Values] = {}
        for done, members in enumerate(groups.values()):
            legs = [self.legs[index] for index in members]
            shape = (len(legs), *[1] * np.broadcast(spot, elapsed).ndim)
            strikes = np.reshape([leg.ticket.strike for leg in legs], shape)
            units = legs[0].values(
                keys, portion(progress, done, len(groups)), spot, elapsed, strike=strikes
            )
            for row, (index, leg) in enumerate(zip(members, legs, strict=True)):
                found[index] = {key: leg.size * values[row] for key, values in units.items()}
        return [found[index] for index in range(len(self.legs))]

    def total(self, key: str, progress: Progress, spot: Any, elapsed: Any = 0.0) -> Array:
        return np.asarray(sum(leg[key] for leg in self.by_leg((key,), progress, spot, elapsed)))

    def profit(self, progress: Progress, spot: Any, elapsed: Any = 0.0) -> Array:
        """Value less premiums and fees, which are not financed."""
        return self.total("price", progress, spot, elapsed) - self.net_premium - self.fees

    def today(self, progress: Progress) -> list[dict[str, float]]:
        """Each leg's value and greeks in money, in the engines' units."""
        found = self.by_leg(("price", *GREEKS), progress, self.market.spot)
        return [{key: float(value) for key, value in leg.items()} for leg in found]

    def spot_range(self, deviations: float, *levels: float) -> tuple[float, float]:
        return spot_range(self.market, deviations, *self.levels, *levels)


def net(legs: Sequence[dict[str, float]]) -> dict[str, float]:
    """NaN where any leg has no such greek."""
    return {key: sum(leg[key] for leg in legs) for key in ("price", *GREEKS)}


def typical_vol(ticket: Single) -> float:
    """For Heston, the root of the variance expected on average to expiry."""
    if ticket.model != "heston":
        return ticket.vol
    now, speed, level = (ticket.numbers[f"heston_{name}"] for name in ("v0", "kappa", "theta"))
    decay = speed * ticket.years
    return math.sqrt(level + (now - level) * (-math.expm1(-decay) / decay if decay else 1.0))


def is_normal(ticket: Single) -> bool:
    return ticket.model in NORMAL_MODELS


def days_text(ticket: Single, years: float) -> str:
    return _("{days} d").format(days=format_short(round(years * ticket.days_per_year, 1)))


def decimals_for(values: Array) -> int:
    """That show four digits of the largest."""
    largest = float(np.nanmax(abs(values), initial=0.0))
    return int(np.clip(3 - math.floor(math.log10(largest)), 0, 8)) if largest else 2


def signed(value: float) -> str:
    return ("+" if value > 0 else "") + format_short(value)


def drag_text(value: float, span: float) -> str:
    """A dragged level, rounded to a tick that suits the width in view."""
    tick = 10.0 ** math.floor(math.log10(span / 50))
    return f"{round(value / tick) * tick:.12g}"


def round_step(size: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return power * min((1, 2, 2.5, 5, 10), key=lambda step: abs(math.log(step * power / size)))
