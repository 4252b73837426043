"""A trade in its market, and what one unit of it is worth under a scenario."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs import SAME_TIME, Payoff, Trigger
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.contracts.payoffs.terminal import Forward
from optiondesk.engines.engine import VOL_GREEKS, Progress, portion
from optiondesk.engines.method import Method
from optiondesk.engines.projection import as_quoted, is_usual_american, market_for, project, timed
from optiondesk.engines.skew import has_skew_term
from optiondesk.engines.sweep import rough_tolerance, sweep
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Batch, Single
from optiondesk.market.curves import VolCurve
from optiondesk.market.market import Market
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.market.ticks import tick
from optiondesk.risk.pooling import joined, pools
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.durations import format_duration
from optiondesk.text.formatting import format_date, format_short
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
        if isinstance(payoff := contract.payoff, OnAssets):
            spot = payoff.own_spot if math.isnan(market.spot) else market.spot
            market = market_for(payoff, replace(market, spot=spot))
        flat = market.vols is None or (
            isinstance(market.vols, VolCurve) and not market.vols.pillars
        )
        method = method.overridden(marks)
        listed = contract.plain and contract.exercise == "european"
        local = method.model == "local-vol" and not listed
        flat |= market.has_smile and (local or has_skew_term(contract.payoff, contract.exercise))
        if "vol" in marks and not flat:
            clocked, expiry = timed(contract, market)
            shift = marks.pop("vol") - float(clocked.vol(contract.payoff.smile_strike, expiry))
            market = Scenario(vol=shift).moved(market)
        market = market.overridden(marks) if marks else market
        if trade.mark and _needs_grid(contract, market, method):
            method = method.with_tolerance(method.parameters.get("tolerance") or _rounding(market))
        return cls(trade, market, as_quoted(contract, market, method))

    def held(self) -> "Leg":
        """As a position holds it: with smooth curves, and past any barrier that spot is past.

        A tree's or a simulation's curves are jagged, so `auto` takes over; a custom tree stays.
        """
        custom = self.method.engine != "auto" and not self.linear and not self.family
        method = self.method if custom else self.method.automatic()
        leg = self if method == self.method else replace(self, method=method)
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
    def on_assets(self) -> bool:
        """Whether it is on several assets of its own, and not on its market's underlying."""
        return isinstance(self.contract.payoff, OnAssets)

    @property
    def name(self) -> str:
        ticket = self.ticket
        if self.trade.future:
            delivery = self.trade.delivery
            return _("Future") + (" · " + format_date(delivery) if delivery else "")
        if self.stock:
            return _(BY_NAME["underlying"].choices[self.market.underlying])
        kinds = [("type", self.payoff.type), ("payoff", self.payoff.qualifier)]
        words = [_(BY_NAME[name].choices[kind]) for name, kind in kinds if kind]
        words += filter(None, [ticket.adjustment])
        face = self.payoff.cash if self.payoff.linear else 0.0
        sizes = [format_short(size) for size in [face or ticket.strike] if math.isfinite(size)]
        return " ".join(words + sizes) + " · " + days_text(ticket, ticket.years)

    @property
    def levels(self) -> list[float]:
        """The spots at which its payoff bends or jumps."""
        return [] if self.linear else [x for x in self.payoff.levels if math.isfinite(x)]

    @property
    def triggers(self) -> tuple[Trigger, ...]:
        return () if self.linear else self.payoff.triggers(self.contract.exercise)

    @cached_property
    def family(self) -> str:
        return "formula" if self.linear else engine_for(self.ticket).family

    @property
    def slow(self) -> bool:
        """Whether each spot costs a simulation or a tree of its own."""
        return self.family not in _QUICK_FAMILIES

    def traded(self, **changes: Any) -> "Leg":
        """With other fields of its trade."""
        leg = replace(self, trade=replace(self.trade, **changes))
        if "ticket" in vars(self) and "contract" not in changes:
            vars(leg)["ticket"] = self.ticket  # it is the same, and slow to project again
        return leg

    def touched(self) -> "Leg":
        """What it becomes once a trigger is reached."""
        after = self.payoff.touched()
        if isinstance(after, Payoff):
            return self.traded(contract=replace(self.contract, payoff=after))
        return replace(self, settled=after * self.ticket.payout_units)

    def is_touched(self, spot: Any) -> Mask:
        return self.payoff.is_triggered(spot, self.contract.exercise) & (not self.linear)

    def at_expiry(self, spot: Any) -> Array | None:
        """What it pays there, once its dates have passed as they do in any scenario."""
        ticket = self.ticket
        if dates := ticket.fixing_times:
            ticket = ticket.replace(fixing_times=self.payoff.dates_after(dates, ticket.years))
        return ticket.at_expiry(spot)

    def expires_by(self, elapsed: Any) -> Any:
        return self.ticket.years - elapsed <= SAME_TIME

    def spot_under(self, scenario: Scenario) -> Array:
        """The price of its own underlying, which in a chain of futures differs by expiry."""
        market = replace(self.market, spot=scenario.spot.applied(self.market.spot))
        return np.asarray(market.spot_for(market.listed(self.contract.expiry)), dtype=float)

    @cached_property
    def rough(self) -> "Leg":
        """As it is valued at many points: to a tenth of a tick, if that is cheaper."""
        if self.on_assets and self.slow:
            return replace(self)  # `sweep` is rough with it, so today's value is found apart
        tolerance = None if self.linear else rough_tolerance(self.ticket)
        if tolerance is None:
            return self
        return replace(self, method=self.method.with_tolerance(tolerance))

    def values(self, keys: tuple[str, ...], progress: Progress, scenario: Scenario) -> Values:
        """Of one unit, had spot moved at once and stayed. NaN marks a refusal."""
        return _values([self], keys, progress, scenario)[0]

    def with_gap(self, price: Array, elapsed: Any) -> Array:
        """A model's price, with what is left of the part of its mark that no vol accounts for."""
        mark = self.trade.mark
        if not (mark and mark.gap):
            return price
        left = (self.ticket.years - elapsed) / mark.years if mark.years else np.equal(elapsed, 0)
        price = price + mark.gap * (1.0 if self.stock else np.clip(left, 0.0, 1.0))
        return price if self.linear else np.maximum(price, 0.0)

    def _without_engine(self, keys: tuple[str, ...], scenario: Scenario) -> Values | None:
        """None unless it is the underlying, or has been paid."""
        if not (self.stock or self.settled is not None or keys == ("price",)):
            return None
        spots, times, _vols = np.broadcast_arrays(
            self.spot_under(scenario), scenario.elapsed, scenario.vol
        )
        if self.stock or self.settled is not None:
            ratio = self.trade.mark.ratio if self.trade.mark else 1.0
            own = (
                {"price": ratio * spots, "delta": ratio} if self.stock else {"price": self.settled}
            )
            return {key: np.full(spots.shape, own.get(key, 0.0)) for key in keys}
        paid = self.at_expiry(spots) if np.all(self.expires_by(times)) else None
        return None if paid is None else {"price": paid}

    def _under(self, scenario: Scenario, shape: tuple[int, ...]) -> Batch:
        """A row for each point of the scenario, before any time has passed."""
        if scenario is TODAY:
            return self.ticket.batch()
        payoff = self.payoff.over(self.ticket.years) if np.any(scenario.elapsed) else self.payoff
        contract = replace(self.contract, payoff=payoff)
        ticket = project(contract, scenario.moved(self.market), self.method)
        return ticket.replace(dividends=self.ticket.dividends).batch(shape)


def revalued(
    legs: Sequence[Leg], keys: tuple[str, ...], progress: Progress, scenario: Scenario
) -> list[Values]:
    """Like each leg's `values`, but `rough` at many points. One that moves nothing is today's."""
    if not legs:
        return []
    spot = legs[0].market.spot
    moves = np.broadcast_arrays(
        scenario.spot.applied(spot) - spot,
        *(scenario.vol, scenario.rate, scenario.carry_yield, scenario.elapsed),
    )
    used = []
    for leg in legs:
        progress(0.0)
        used.append(leg.rough if moves[0].size > 1 else leg)
    found = _values(used, keys, progress, scenario)
    if not (unmoved := ~np.any(moves, axis=0)).any():
        return found
    rough = [index for index, leg in enumerate(legs) if used[index] is not leg]
    exact = _values([legs[index] for index in rough], keys, lambda _part: progress(1.0), TODAY)
    for index, today in zip(rough, exact, strict=True):
        found[index] = {key: np.where(unmoved, today[key], found[index][key]) for key in keys}
    for leg, values in zip(legs, found, strict=True):
        if (mark := leg.trade.mark) and mark.current and "price" in keys:
            # Its vol gives back its mark to within rounding, unless a view has shifted that vol.
            near = unmoved & (abs(values["price"] - mark.price) <= 2 * _rounding(leg.market))
            values["price"] = np.where(near, mark.price, values["price"])
    return found


def _values(
    legs: Sequence[Leg], keys: tuple[str, ...], progress: Progress, scenario: Scenario
) -> list[Values]:
    found = {index: leg._without_engine(keys, scenario) or {} for index, leg in enumerate(legs)}
    waiting = [index for index, values in found.items() if not values]
    groups = pools([legs[index].ticket for index in waiting])
    for done, pool in enumerate(groups):
        places, share = [waiting[place] for place in pool], portion(progress, done, len(groups))
        found |= zip(places, _swept([legs[i] for i in places], keys, share, scenario), strict=True)
    if "price" in keys:
        for leg, values in zip(legs, found.values(), strict=True):
            values["price"] = leg.with_gap(values["price"], scenario.elapsed)
    return list(found.values())


def _swept(
    legs: Sequence[Leg], keys: tuple[str, ...], progress: Progress, scenario: Scenario
) -> list[Values]:
    """The model's values of one pool."""
    shape = scenario.shape
    elapsed = np.broadcast_to(scenario.elapsed, shape)
    batches, times, payments = [], [], []
    for leg in legs:
        progress(0.0)
        expired = leg.expires_by(elapsed)
        paid = leg.at_expiry(leg.spot_under(scenario)) if expired.any() else None
        skipped = paid is not None and keys == ("price",)  # the engines are slow to give a payoff
        times.append(np.where(expired, np.nan if skipped else leg.ticket.years, elapsed))
        batches.append(leg._under(scenario, shape))
        payments.append(paid)
    # A mark pins a leg's price, so its neighbours' grid does not show in it.
    batch = joined(batches).replace(pooled=all(leg.trade.mark for leg in legs))
    swept = sweep(batch, keys, progress, np.ravel(times))
    found = []
    for row, (leg, paid) in enumerate(zip(legs, payments, strict=True)):
        values = {key: swept[key].reshape(len(legs), *shape)[row, ...] for key in keys}
        if paid is not None and "price" in values:
            values["price"] = np.where(leg.expires_by(elapsed), paid, values["price"])
        # A forward has no vol, so the engines give it no vol greeks, unless it is a quanto.
        if leg.linear and not leg.contract.is_quanto:
            values |= {key: np.zeros(shape) for key in values.keys() & VOL_GREEKS}
        found.append(values)
    return found


def _needs_grid(contract: Contract, market: Market, method: Method) -> bool:
    """Whether it is a listed American that is slow to price to the last digit."""
    return is_usual_american(contract, method) and bool(market.dividends or market.rates.pillars)


def _rounding(market: Market) -> float:
    """The error that a mark has from being rounded to a tick."""
    return float(tick(market.spot)) / 2


def days_text(ticket: Single, years: float) -> str:
    """So many years of the ticket's day count, in days, hours and minutes."""
    return format_duration(years * ticket.days_per_year)
