"""A portfolio of trades, and the position that those in one underlying make in its market."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.decay import is_last_day
from optiondesk.engines.engine import GREEKS, Progress
from optiondesk.engines.method import Method
from optiondesk.engines.projection import market_for, project, timed
from optiondesk.engines.sweep import spot_range
from optiondesk.engines.ticket import Single
from optiondesk.market.market import Market
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.risk.leg import Leg, Values, revalued
from optiondesk.risk.trade import Trade
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import NORMAL_MODELS


@dataclass(frozen=True)
class Portfolio:
    trades: tuple[Trade, ...]

    def position(
        self, market: Market, method: Method, expiry: Any = 0.0, *, own_spot: bool = True
    ) -> "Position":
        """Its trades in this market's underlying. `expiry` is the horizon if none has one.

        If all are on several assets, `own_spot` lets the first one's spot replace the market's.
        """
        held = [trade for trade in self.trades if trade.ticker == market.ticker and trade.quantity]
        payoffs = [trade.contract and trade.contract.payoff for trade in held]
        on_assets = [payoff for payoff in payoffs if isinstance(payoff, OnAssets)]
        if own_spot := own_spot and bool(on_assets) and on_assets == payoffs:
            market = market_for(on_assets[0], replace(market, spot=on_assets[0].own_spot))
        contracts = (trade.contract for trade in held if trade.contract)
        soonest = min(contracts, key=partial(_years_left, market), default=None)
        first = market.listed(soonest.expiry) if soonest else expiry
        market = market.quoted_for(first)
        legs = tuple(Leg.marked(trade, market, method).held() for trade in held)
        settlement = soonest.settlement if soonest else "auto"
        return Position(market, method, first, legs, settlement=settlement, of_assets=own_spot)


def _years_left(market: Market, contract: Contract) -> float:
    clocked, expiry = timed(contract, market)
    return float(clocked.clock.years(expiry))


@dataclass(frozen=True)
class Position:
    market: Market
    method: Method
    first_expiry: Any  # a date, or years
    legs: tuple[Leg, ...]
    fixed_fees: float = 0.0
    settlement: str = "auto"  # of the first expiry
    financed: bool = False  # its P&L at a later date counts `financing`
    of_assets: bool = False  # its spot is that of its first leg's assets, and no ticker's

    @property
    def front_contract(self) -> Contract:
        return Contract(Vanilla("call"), self.first_expiry, settlement=self.settlement)

    @cached_property
    def front(self) -> Single:
        """The market's numbers to the first expiry, with its vol at the money."""
        return project(self.front_contract, self.market, self.method).batch().row(0)

    @property
    def odds(self) -> Single:
        """The same for spot's distribution. It has no vol where several assets share one level."""
        several = any(leg.on_assets for leg in self.legs)
        return self.front.replace(vol=math.nan) if several else self.front

    @property
    def spot(self) -> float:
        return float(self.market.spot)

    @property
    def horizon(self) -> float:
        return self.front.years

    @property
    def net_premium(self) -> float:
        return math.fsum(leg.trade.premium for leg in self.legs)

    @property
    def fees(self) -> float:
        return self.fixed_fees + math.fsum(leg.trade.fees for leg in self.legs)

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
        return 2 if self.gross_size * abs(self.spot) >= 2000 else None

    def with_legs(self, legs: Iterable[Leg]) -> "Position":
        return replace(self, legs=tuple(legs))

    def by_leg(self, keys: tuple[str, ...], progress: Progress, scenario: Scenario) -> list[Values]:
        """Each leg's values in money. Legs that are alike share one call to the engines."""
        units = revalued(self.legs, keys, progress, scenario)
        return [
            {key: leg.size * values for key, values in unit.items()}
            for leg, unit in zip(self.legs, units, strict=True)
        ]

    def total(self, key: str, progress: Progress, scenario: Scenario) -> Array:
        return np.asarray(sum(leg[key] for leg in self.by_leg((key,), progress, scenario)))

    def profit(self, progress: Progress, scenario: Scenario) -> Array:
        """Value less premiums and fees, and with any `financing`."""
        value = self.total("price", progress, scenario)
        return np.asarray(value - self.net_premium - self.fees + self.financing(scenario.elapsed))

    def financing(self, elapsed: Any) -> Any:
        """Dividends and other carry earned from today, less interest. Zero unless `financed`.

        Premiums and fees bear the market's rate. A unit of the underlying earns what sets its
        forward below spot compounded at that rate. So the sum does not depend on the path.
        """
        if not self.financed:
            return 0.0
        front = self.front
        growth, kept = np.exp(front.interest(elapsed)), np.exp(-front.carry(elapsed))
        dividends = front.until(elapsed).dividend_value
        total = (self.net_premium + self.fees) * (1 - growth)
        for leg in (leg for leg in self.legs if leg.stock):
            spot, mark = leg.spot_under(TODAY), leg.trade.mark
            income = growth * (spot - (spot - np.minimum(dividends, abs(spot))) * kept)
            total = total + leg.size * (mark.ratio if mark else 1.0) * income
        return total

    def today(self, progress: Progress, greeks: Sequence[str] = GREEKS) -> list[dict[str, float]]:
        """Each leg's value, open P&L and greeks in money, in the engines' units."""
        found = self.by_leg(("price", *greeks), progress, TODAY)
        return [
            {key: float(value) for key, value in values.items()}
            | {"open_pnl": open_pnl(leg.trade, float(values["price"]))}
            for leg, values in zip(self.legs, found, strict=True)
        ]

    def shown_today(self, progress: Progress) -> list[dict[str, float]]:
        """The same for the window, where `display_scale` then gives theta for the time left."""
        return self.with_decay(self.today(progress), lambda _part: progress(1.0))

    def with_decay(
        self, today: list[dict[str, float]], progress: Progress
    ) -> list[dict[str, float]]:
        """On the last day, a day of theta is each leg's change in value up to the first expiry."""

        def shown(leg: Leg, values: dict[str, float]) -> dict[str, float]:
            last = next((one for one in (self.front, leg.ticket) if is_last_day(one)), None)
            if last is None:
                return values
            later = (
                leg.size * leg.values(("price",), progress, Scenario(elapsed=last.years))["price"]
            )
            return values | {"theta": (float(later) - values["price"]) * last.days_per_year}

        return [shown(leg, values) for leg, values in zip(self.legs, today, strict=True)]

    def spot_range(self, deviations: float, *levels: float) -> tuple[float, float]:
        return spot_range(self.front, deviations, *self.levels, *levels)


def open_pnl(trade: Trade, value: float) -> float:
    """After fees. A fill is stored to ten digits, and what lies beyond them is no P&L."""
    gain = value - trade.premium
    return (0.0 if abs(gain) <= 1e-8 * abs(value) else gain) - trade.fees


def net(legs: Sequence[dict[str, float]], greeks: Sequence[str] = GREEKS) -> dict[str, float]:
    """NaN where any leg has no such greek."""
    return {key: sum(leg[key] for leg in legs) for key in ("price", "open_pnl", *greeks)}


def is_normal(ticket: Single) -> bool:
    return ticket.model in NORMAL_MODELS
