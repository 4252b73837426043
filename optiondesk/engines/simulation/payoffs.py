"""What each European contract pays on a path, discounted to today."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs import Payoff
from optiondesk.contracts.payoffs.barriers import Barrier
from optiondesk.contracts.payoffs.paths import Asian, Lookback
from optiondesk.contracts.payoffs.stages import Chooser, Compound
from optiondesk.contracts.payoffs.terminal import AssetDigital, CashDigital, Vanilla
from optiondesk.engines.black import black_price
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.timeline import drops
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array

_TINY = 1e-300  # keeps the logarithm of a ruined price finite
_SAME = 1e-12  # a tree's node that differs from a strike or barrier by rounding is on it


class Outcome(NamedTuple):
    value: Array
    controls: tuple[Array, ...] = ()  # each has a mean of exactly zero
    shortfall: Array | float = 0.0  # what the path's value may lack, from a known bias


def discount(ticket: Single) -> float:
    return math.exp(-ticket.rate * ticket.years)


def _at_expiry(paths: Paths) -> Outcome:
    ticket, final = paths.ticket, paths.spots[-1]
    final = np.where(abs(final - ticket.strike) < _SAME * abs(ticket.strike), ticket.strike, final)
    return Outcome(discount(ticket) * ticket.intrinsic(final))


def _barrier(paths: Paths) -> Outcome:
    """Each path is weighted by its bridge's chance of missing the barrier between nodes."""
    ticket, variance = paths.ticket, paths.bridge_variance
    payoff = ticket.payoff_as(Barrier)
    level, rebate = np.maximum(payoff.barrier - paths.escrow, _TINY), payoff.rebate
    room = np.log(np.maximum(paths.risky, _TINY)) - np.log(level)
    variance = paths.towards(variance, -room[:-1], -room[1:])
    room *= -payoff.side
    clear = np.where(room > _SAME, room, 0.0)
    missing = -np.expm1(-2 * clear[:-1] * clear[1:] / np.maximum(variance, _TINY))
    survival, vanilla = missing.prod(axis=0), _at_expiry(paths).value
    if payoff.knocks_in:
        return Outcome(vanilla * (1 - survival) + rebate * discount(ticket) * survival)
    if not rebate:
        return Outcome(vanilla * survival)
    hits = -np.diff(np.cumprod(missing, axis=0), axis=0, prepend=1.0)
    rebates = (hits * _discount_at_hit(paths, clear[:-1], abs(room[1:]))).sum(axis=0)
    return Outcome(vanilla * survival + rebate * rebates)


def _discount_at_hit(paths: Paths, first: Array, last: Array) -> Array:
    """For a bridge that starts and ends at these distances from the barrier, given that it hits.

    The odds of the time gone to the time left are inverse Gaussian. Both roots of Michael,
    Schucany and Haas (1976) are taken, by their chances, so that the result is smooth.
    """
    assert paths.spare is not None
    interest = paths.interest[:, None]
    noise = 0.5 * paths.bridge_variance * paths.spare[0] ** 2
    product = first * last
    root = product + noise + np.sqrt(noise * (noise + 2 * product)) + _TINY
    early, late = (
        np.exp(-interest[:-1] - np.diff(interest, axis=0) * share)
        for share in (first**2 / (first**2 + root), root / (root + last**2))
    )
    return np.asarray((root * early + product * late) / (root + product))


def _lookback(paths: Paths) -> Outcome:
    """Each step's extreme is drawn from its bridge."""
    assert paths.spare is not None
    ticket, payoff = paths.ticket, paths.ticket.payoff_as(Lookback)
    side = payoff.edge.side
    logs = np.log(np.maximum(paths.risky, _TINY))
    move = np.diff(logs, axis=0)
    variance, draws = paths.shocks.step_variance, -2 * np.log(ndtr(paths.spare))
    reach = np.sqrt(move**2 + variance * draws)
    if paths.shocks.tilt is not None:
        variance = paths.towards(variance, (side * reach + move) / 2, (side * reach - move) / 2)
        reach = np.sqrt(move**2 + variance * draws)
    extremes = np.exp(logs[:-1] + 0.5 * (move + side * reach))
    # The escrow is taken midway through a step; but a gap's own step has only its two ends.
    extremes += 0.5 * (paths.escrow[:-1] + paths.escrow[1:])
    gaps = np.flatnonzero(paths.timeline.before)
    extremes[gaps] = side * np.maximum(side * paths.spots[gaps], side * paths.spots[gaps + 1])
    so_far = max(side * payoff.extreme, side * ticket.spot)
    extreme = side * np.maximum((side * extremes).max(axis=0), so_far)
    if not payoff.floating:
        return Outcome(discount(ticket) * ticket.intrinsic(extreme))
    return Outcome(discount(ticket) * ticket.sign * (paths.spots[-1] - extreme))


def _asian(paths: Paths) -> Outcome:
    ticket, timeline = paths.ticket, paths.timeline
    if ticket.fixing_times or ticket.years == 0:
        nodes = timeline.node(ticket.fixing_times or [0.0])
        weights = np.bincount(nodes, minlength=timeline.times.size).astype(float)
    else:
        weights = np.convolve(np.diff(timeline.times), [0.5, 0.5])  # the trapezoid rule
        weights[0] += paths.elapsed
    weights = weights / weights.sum()
    if ticket.payoff_as(Asian).geometric:
        average = np.exp(weights @ np.log(np.maximum(paths.spots, _TINY)))
        return Outcome(discount(ticket) * ticket.intrinsic(average))
    value = discount(ticket) * ticket.intrinsic(weights @ paths.spots)
    martingale, variance = paths.shocks.martingale, paths.shocks.step_variance
    forwards = weights * (paths.growth * (ticket.spot - paths.escrow[0]))[:, 0]
    controls = [forwards @ martingale - forwards.sum()]
    if variance.shape[1] == 1 and variance.any():  # it is the same on every path
        # Lognormal paths have a lognormal geometric mean (Kemna and Vorst 1990).
        shares = forwards / forwards.sum()
        ahead = np.cumsum(shares[::-1])[::-1][1:]
        spread, drag = ahead**2 @ variance[:, 0], ahead @ variance[:, 0]
        geometric = forwards.sum() * np.exp(shares @ np.log(martingale) + 0.5 * (drag - spread))
        strike = max(ticket.strike - weights @ paths.escrow[:, 0], 0.0)
        exact = black_price(ticket.sign, forwards.sum(), strike, np.sqrt(spread))
        option = np.maximum(ticket.sign * (geometric - strike), 0.0)
        controls += [geometric - forwards.sum(), option - exact]
    return Outcome(value, tuple(controls))


def _chooser(paths: Paths) -> Outcome:
    """By parity: the call, and on the day of choice what the put is worth above it."""
    ticket, node = paths.ticket, paths.timeline.node(paths.ticket.payoff.decision_times[0])
    forward = paths.risky[node] * paths.growth[-1] / paths.growth[node]
    call = np.maximum(paths.spots[-1] - ticket.strike, 0.0)
    return Outcome(discount(ticket) * (call + np.maximum(ticket.strike - forward, 0.0)))


def _compound(paths: Paths) -> Outcome:
    ticket, payoff = paths.ticket, paths.ticket.payoff_as(Compound)
    dates = np.array([ticket.years, max(payoff.inner_years, ticket.years)])
    interest, growth, variance = (
        np.diff(total(dates))[0] for total in (ticket.interest, ticket.log_growth, ticket.variance)
    )
    inner = math.exp(-interest) * black_price(
        payoff.inner.sign,
        paths.risky[-1] * math.exp(growth),
        payoff.inner_strike,
        math.sqrt(max(variance, 0.0)),
    )
    return Outcome(discount(ticket) * ticket.intrinsic(inner))


PAYOFFS: dict[type[Payoff], Callable[[Paths], Outcome]] = {
    Vanilla: _at_expiry,
    CashDigital: _at_expiry,
    AssetDigital: _at_expiry,
    Barrier: _barrier,
    Asian: _asian,
    Lookback: _lookback,
    Chooser: _chooser,
    Compound: _compound,
}


def needs_spare(ticket: Single) -> bool:
    """Whether a draw within each step is needed: of the time of a touch, or of an extreme."""
    payoff = ticket.payoff
    return bool(payoff.paid_at_touch > 0 or (payoff.watches_extreme and payoff.fixes_early))


def bounds(ticket: Single) -> tuple[float, float]:
    """What no-arbitrage allows, where that is simple. Noise must not carry a price outside."""
    cash, forward, payoff = discount(ticket), ticket.forward, ticket.payoff
    if not payoff.delivery[0]:
        return 0.0, cash * payoff.cash
    if ticket.model == "bachelier":
        return cash * float(ticket.intrinsic(forward)) if payoff.plain else -math.inf, math.inf
    prepaid = ticket.spot * math.exp(-ticket.carry_yield * ticket.years)
    if not payoff.plain:
        return 0.0, prepaid if payoff.digital else math.inf
    low = 0.0 if drops(ticket) else cash * float(ticket.intrinsic(forward))
    high = prepaid if ticket.sign > 0 else cash * ticket.strike
    if ticket.exercise == "american" or 0 in ticket.exercise_times:
        low = max(low, float(ticket.intrinsic(ticket.spot)))
    if ticket.exercise != "european":
        for one in ticket.stretches:
            received = ticket.spot * math.exp(-one.carry), ticket.strike * math.exp(-one.interest)
            high = max(high, received[ticket.sign < 0])
    return low, high
