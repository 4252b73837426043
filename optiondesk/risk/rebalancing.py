"""Delta hedging at discrete dates, along simulated paths of spot."""

import math
from dataclasses import dataclass

import numpy as np

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.ticket import Single
from optiondesk.market.scenario import TODAY
from optiondesk.risk.leg import Leg
from optiondesk.risk.outcome import remembers_path
from optiondesk.risk.position import Position
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_NODES = 201  # spots at which a leg with no closed form is priced on each date
_NO_TIME_VALUE = 2e-6  # of spot; a little over a grid's error
_EVE = 1e-6  # years before a dividend at which an American call may be exercised


@dataclass(frozen=True)
class Plan:
    rebalances: int  # evenly spaced, the first of them today
    vol: float | None  # realised; None for the market's, with its curve and its events
    cost: float  # one way, as a share of the value traded
    paths: int
    seed: int


def hedging_errors(position: Position, plan: Plan, progress: Progress) -> tuple[Array, Array]:
    """On each path, at the first expiry: the hedged P&L after costs, and the costs.

    The position is bought at model value with borrowed money, so a perfect hedge ends at zero.
    """
    _check(position, plan)
    market, horizon = position.front, position.horizon
    legs = [leg for leg in position.legs if not leg.stock and leg.settled is None]
    longest = max((leg.ticket for leg in legs), key=lambda t: t.years, default=market)
    asset = market.until(longest.years).replace(dividends=longest.dividends)
    rebalances = set(np.linspace(0, horizon, plan.rebalances + 1)[:-1].tolist())
    times = sorted({*rebalances, horizon, *(t for t in _events(asset, legs) if 0 < t < horizon)})
    generator = np.random.default_rng(plan.seed)
    future = market.choices["underlying"] == "future"

    spots = np.full(plan.paths, market.spot)
    cash, costs, shares = np.zeros((3, plan.paths))  # `shares` counts the stock legs too
    alive = np.ones((len(legs), plan.paths), dtype=bool)
    deltas = np.zeros(alive.shape)
    owned = sum(leg.size for leg in position.legs if leg.stock)
    for index, time in enumerate(times):
        share = portion(progress, index, len(times))
        share(0.0)
        if index:
            before, draws = spots, generator.standard_normal(plan.paths)
            spots, income = _step(asset, before, times[index - 1], time, plan.vol, draws)
            growth = math.exp(asset.interest(time) - asset.interest(times[index - 1]))
            cash = cash * growth + shares * (spots - before if future else income)
            costs *= growth
        for row, leg in enumerate(legs):
            price, delta = _marks(leg, spots, time, share)
            if index == 0:
                cash -= leg.size * price
            ending = alive[row] & (time == horizon or _exercised(leg, spots, time, price))
            cash += leg.size * np.where(ending, price, 0.0)
            alive[row] &= ~ending
            deltas[row] = np.where(
                alive[row], leg.size * delta if time in rebalances else deltas[row], 0
            )
        wanted = -deltas.sum(axis=0)
        cash -= (wanted - shares) * (0.0 if future else spots)
        costs += (
            plan.cost * spots * abs(wanted - shares + owned * ((time == horizon) - (index == 0)))
        )
        shares = wanted
    if not np.isfinite(cash).all():
        raise InputError(_("Some paths reach spots where a leg has no price. Lower the vol."))
    return cash - costs, costs


def _check(position: Position, plan: Plan) -> None:
    if position.front.model != "black-scholes":
        raise InputError(_("Hedging is simulated under Black-Scholes only."))
    if plan.vol is None and math.isnan(position.front.vol):
        raise InputError(_("The market has no vol. Give one here."), "realised_vol")
    if position.horizon == 0:
        raise InputError(_("With no time to the first expiry, there is nothing to hedge."))
    for leg in position.legs:
        if leg.on_assets:
            message = _("{leg} is on several assets. Hedging is simulated for one underlying.")
            raise InputError(message.format(leg=leg.name))
        if leg.triggers or leg.slow or remembers_path(leg, position.horizon):
            message = _("{leg} depends on the path, or has no exact delta. It cannot be simulated.")
            raise InputError(message.format(leg=leg.name))


def _events(asset: Single, legs: list[Leg]) -> list[float]:
    """Dates when cash moves or a leg may end, although the hedge is not rebalanced."""
    paid = [time for time, _amount in asset.dividends]
    early = any(leg.ticket.exercise == "american" for leg in legs)
    listed = [time for leg in legs for time in leg.ticket.exercise_times]
    return [*paid, *(time - _EVE for time in paid if early), *listed]


def _step(
    asset: Single, spots: Array, start: float, end: float, vol: float | None, draws: Array
) -> tuple[Array, Array]:
    """The next spots at the risk-neutral drift, and what a share has paid on the way."""
    interest, carry, variance = (
        float(total(end) - total(start)) for total in (asset.interest, asset.carry, asset.variance)
    )
    variance = max(variance, 0.0) if vol is None else vol**2 * (end - start)
    escrowed = asset.choices["dividend_model"] == "escrowed"
    before, after = (float(asset.after(time).dividend_value) * escrowed for time in (start, end))
    drift = interest - carry - 0.5 * variance
    moving = (spots - before) * np.exp(drift + math.sqrt(variance) * draws)
    income = moving * math.expm1(carry)
    due = sum(amount for time, amount in asset.dividends if start < time <= end)
    if escrowed:
        return moving + after, income + due
    drop = np.minimum(due, (1 - 1e-9) * moving)
    return moving - drop, income + drop


def _marks(leg: Leg, spots: Array, time: float, progress: Progress) -> tuple[Array, Array]:
    """One unit's price and delta on each path."""
    if leg.expires_by(time):
        return leg.values(("price",), progress, TODAY.at(spots, time))["price"], np.zeros(
            spots.size
        )
    if leg.family == "formula":
        found = leg.values(("price", "delta"), progress, TODAY.at(spots, time))
        return found["price"], found["delta"]
    from scipy.interpolate import CubicHermiteSpline  # slow to import

    nodes = np.geomspace(0.999 * spots.min(), 1.001 * spots.max(), _NODES)
    found = leg.rough.values(("price", "delta"), progress, TODAY.at(nodes, time))
    if not np.isfinite(found["price"] + found["delta"]).all():
        return np.full(spots.size, np.nan), np.zeros(spots.size)
    curve = CubicHermiteSpline(nodes, found["price"], found["delta"])
    return curve(spots), curve(spots, 1)


def _exercised(leg: Leg, spots: Array, time: float, price: Array) -> Mask:
    """Where no time value is left, by us or against us."""
    ticket = leg.ticket
    listed = any(abs(time - date) < SAME_TIME for date in ticket.exercise_times)
    gain = ticket.intrinsic(spots)
    return (
        (ticket.exercise == "american" or listed)
        & (gain > 0)
        & (price <= gain + _NO_TIME_VALUE * spots)
    )
