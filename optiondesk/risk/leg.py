"""A trade in its market, and what one unit of it is worth under a scenario."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs import SAME_TIME, Forward, Payoff, Trigger
from optiondesk.engines.engine import Progress
from optiondesk.engines.method import Method
from optiondesk.engines.projection import as_quoted, project, timed
from optiondesk.engines.skew import has_skew_term
from optiondesk.engines.sweep import rough_tolerance, sweep
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.market.curves import VolCurve
from optiondesk.market.market import Market
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.durations import format_duration
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

Values = dict[str, Array]

_QUICK_FAMILIES = ("formula", "integral", "lattice", "grid", "convolution", "")
_UNDERLYING = Contract(Forward(strike=0.0), 0.0)  # stock is a forward for delivery now


@dataclass(frozen=True)
class Leg:
    trade: Trade
    market: Market  # with the trade's marks
    method: Method
    settled: float | None = None  # what one unit paid, if a touch has ended it

    @classmethod
    def marked(cls, trade: Trade, market: Market, method: Method) -> "Leg":
        """A trade's own vol shifts a smile or a curve, whose shape still counts in scenarios.

        But where the smile's shape would change today's price, the vol is flat, as a typed one is.
        """
        marks, contract = dict(trade.marks), trade.contract or _UNDERLYING
        flat = market.vols is None or (
            isinstance(market.vols, VolCurve) and not market.vols.pillars
        )
        method = method.overridden(marks)
        listed = contract.payoff.plain and contract.exercise == "european"
        local = method.model == "local-vol" and not listed
        flat |= market.has_smile and (local or has_skew_term(contract.payoff, contract.exercise))
        if "vol" in marks and not flat:
            clocked, expiry = timed(contract, market)
            shift = marks.pop("vol") - float(clocked.vol(contract.payoff.smile_strike, expiry))
            market = Scenario(vol=shift).moved(market)
        market = market.overridden(marks) if marks else market
        return cls(trade, market, as_quoted(contract, market, method))

    def held(self) -> "Leg":
        """As a position holds it: with smooth curves, and past any barrier that spot is past.

        A tree's or a simulation's curves are jagged, so `auto` takes over; a custom tree stays.
        """
        custom = self.method.engine != "auto" and not self.linear and not self.family
        leg = self if custom else replace(self, method=self.method.automatic())
        return leg.touched() if leg.is_touched(self.ticket.spot) else leg

    @property
    def stock(self) -> bool:
        return self.trade.contract is None

    @property
    def contract(self) -> Contract:
        return self.trade.contract or _UNDERLYING

    @cached_property
    def ticket(self) -> Single:
        return project(self.contract, self.market, self.method).batch().row(0)

    @property
    def payoff(self) -> Payoff:
        """With its dates in years, and with today's spot on record."""
        return self.ticket.payoff

    @property
    def size(self) -> float:
        return self.trade.size

    @property
    def linear(self) -> bool:
        return self.settled is not None or self.contract.payoff.linear

    @property
    def name(self) -> str:
        ticket = self.ticket
        if self.stock:
            return _(BY_NAME["underlying"].choices[self.market.underlying])
        kinds = [("type", self.payoff.type), ("payoff", self.payoff.qualifier)]
        words = [_(BY_NAME[name].choices[kind]) for name, kind in kinds if kind]
        strike = [format_short(ticket.strike)] if math.isfinite(ticket.strike) else []
        return " ".join(words + strike) + " · " + days_text(ticket, ticket.years)

    @property
    def levels(self) -> list[float]:
        """The spots at which its payoff bends or jumps."""
        return [] if self.linear else [x for x in self.payoff.levels if math.isfinite(x)]

    @property
    def trigger(self) -> Trigger | None:
        return None if self.linear else self.payoff.trigger(self.contract.exercise)

    @cached_property
    def family(self) -> str:
        return "formula" if self.linear else engine_for(self.ticket).family

    @property
    def slow(self) -> bool:
        """Whether each spot costs a simulation or a tree of its own."""
        return self.family not in _QUICK_FAMILIES

    def traded(self, **changes: Any) -> "Leg":
        """With other fields of its trade."""
        return replace(self, trade=replace(self.trade, **changes))

    def touched(self) -> "Leg":
        """What it becomes once its trigger is reached."""
        after = self.payoff.touched()
        if isinstance(after, Payoff):
            return self.traded(contract=replace(self.contract, payoff=after))
        return replace(self, settled=after)

    def is_touched(self, spot: Any) -> Mask:
        level, side = self.trigger or (math.inf, 1.0)
        return np.asarray(side * (spot - level) >= 0)

    def expires_by(self, elapsed: Any) -> Any:
        return self.ticket.years - elapsed <= SAME_TIME

    def spot_under(self, scenario: Scenario) -> Array:
        """The price of its own underlying, which in a chain of futures differs by expiry."""
        market = replace(self.market, spot=scenario.spot.applied(self.market.spot))
        return np.asarray(market.spot_for(market.listed(self.contract.expiry)), dtype=float)

    @cached_property
    def rough(self) -> "Leg":
        """As it is valued at many points: to a tenth of a tick, if that is cheaper."""
        tolerance = None if self.linear else rough_tolerance(self.ticket)
        if tolerance is None:
            return self
        return replace(self, method=self.method.with_tolerance(tolerance))

    def revalued(
        self, keys: tuple[str, ...], progress: Progress, scenario: Scenario, strikes: Any = None
    ) -> Values:
        """Like `values`, but `rough` at many points. One that moves nothing is still today's."""
        moves = np.broadcast_arrays(
            scenario.spot.applied(self.market.spot) - self.market.spot,
            *(scenario.vol, scenario.rate, scenario.carry_yield, scenario.elapsed),
        )
        if moves[0].size == 1 or self.rough is self:
            return self.values(keys, progress, scenario, strikes)
        found = self.rough.values(keys, progress, scenario, strikes)
        if (unmoved := ~np.any(moves, axis=0)).any():
            today = self.values(keys, lambda _part: progress(1.0), TODAY, strikes)
            found = {key: np.where(unmoved, today[key], found[key]) for key in keys}
        return found

    def values(
        self, keys: tuple[str, ...], progress: Progress, scenario: Scenario, strikes: Any = None
    ) -> Values:
        """Of one unit, had spot moved at once and stayed. NaN marks a refusal.

        `strikes` take the place of its own, so that legs that are otherwise alike share a solve.
        """
        spots, times, *_rest = np.broadcast_arrays(
            self.spot_under(scenario), scenario.elapsed, scenario.vol, strikes
        )
        if self.stock or self.settled is not None:
            own = {"price": spots, "delta": 1.0} if self.stock else {"price": self.settled}
            return {key: np.full(spots.shape, own.get(key, 0.0)) for key in keys}
        payoff = self.payoff if strikes is None else replace(self.payoff, strike=strikes)
        expired = self.expires_by(times)
        paid = payoff.at_expiry(spots) if expired.any() else None
        times = np.where(expired, self.ticket.years, times)
        if paid is not None and keys == ("price",):  # the engines are slow to give a payoff
            if expired.all():
                return {"price": paid}
            times = np.where(expired, np.nan, times)
        if np.any(scenario.elapsed):
            payoff = payoff.over(self.ticket.years)
        contract = replace(self.contract, payoff=payoff)
        ticket = project(contract, scenario.moved(self.market), self.method)
        within_life = ticket.replace(dividends=self.ticket.dividends)
        found = sweep(within_life, keys, progress, times)
        if paid is not None and "price" in found:
            found["price"] = np.where(expired, paid, found["price"])
        if self.linear:  # a forward has no vol, so the engines give it no vol greeks
            found |= {k: np.zeros(spots.shape) for k in found.keys() & {"vega", "vanna", "volga"}}
        return found


def days_text(ticket: Single, years: float) -> str:
    """So many years of the ticket's day count, in days, hours and minutes."""
    return format_duration(years * ticket.days_per_year)
