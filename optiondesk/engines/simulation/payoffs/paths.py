"""What a contract on an average or an extreme pays on a path."""

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs.paths import Asian, Lookback
from optiondesk.engines.black import black_price
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.payoffs.base import (
    TINY,
    Outcome,
    PathPayoffs,
    discount,
)


def _lookback(paths: Paths) -> Outcome:
    """Each step's extreme is drawn from its bridge."""
    assert paths.spare is not None
    ticket, payoff = paths.ticket, paths.ticket.payoff_as(Lookback)
    side = payoff.edge.side
    logs = np.log(np.maximum(paths.risky, TINY))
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
    ticket, timeline, payoff = paths.ticket, paths.timeline, paths.ticket.payoff_as(Asian)
    if ticket.fixing_times or ticket.years == 0:
        nodes = timeline.node(payoff.to_come or [0.0])
        weights = np.bincount(nodes, minlength=timeline.times.size).astype(float)
    else:
        weights = np.convolve(np.diff(timeline.times), [0.5, 0.5])  # the trapezoid rule
        weights[0] += paths.elapsed
    weights = weights / weights.sum()
    if payoff.geometric:
        average = np.exp(weights @ np.log(np.maximum(paths.spots, TINY)))
        return Outcome(discount(ticket) * payoff.at_expiry(average))
    value = discount(ticket) * payoff.at_expiry(weights @ paths.spots)
    martingale, variance = paths.shocks.martingale, paths.shocks.step_variance
    forwards = weights * (paths.growth * (ticket.spot - paths.escrow[0]))[:, 0]
    controls = [forwards @ martingale - forwards.sum()]
    if variance.shape[1] == 1 and variance.any():  # it is the same on every path
        # Lognormal paths have a lognormal geometric mean (Kemna and Vorst 1990).
        shares = forwards / forwards.sum()
        ahead = np.cumsum(shares[::-1])[::-1][1:]
        spread, drag = ahead**2 @ variance[:, 0], ahead @ variance[:, 0]
        geometric = forwards.sum() * np.exp(shares @ np.log(martingale) + 0.5 * (drag - spread))
        strike = max(sum(payoff.levels) - weights @ paths.escrow[:, 0], 0.0)
        exact = black_price(ticket.sign, forwards.sum(), strike, np.sqrt(spread))
        option = np.maximum(ticket.sign * (geometric - strike), 0.0)
        controls += [geometric - forwards.sum(), option - exact]
    return Outcome(value, tuple(controls))


PAYOFFS: PathPayoffs = {Asian: _asian, Lookback: _lookback}
