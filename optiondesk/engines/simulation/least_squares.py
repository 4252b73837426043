"""Early exercise by least squares (Longstaff and Schwartz 2001).

Each date's regression is local to a bin of spots (Bouchard and Warin 2012), and fits a hedge
along with the value (Potters, Bouchaud and Sestovic 2001). The hedge has a mean of zero, so
taking it off removes noise and adds no bias. The rule is learnt on paths of its own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Progress
from optiondesk.engines.simulation.paths import Paths, deviation, typical_move
from optiondesk.engines.simulation.payoffs.base import Outcome
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Mask

_BINS = 16
_RULE_LOSS = 1e-3  # allowed for a rule that is not the best, in typical moves of the spot


class _State(NamedTuple):
    """Paths at one node, and what the next step brings to a hedge."""

    spot: Array
    gain: Array
    vol: Array | None
    surprise: Array | None


def _states(paths: Paths) -> list[_State]:
    martingale, _bridge, variance, surprise, _tilt = paths.shocks
    gains = martingale[1:] / np.maximum(martingale[:-1], 1e-300) - 1
    vols = repeat(None) if variance is None else np.sqrt(variance)
    surprises = repeat(None) if surprise is None else surprise
    return list(map(_State, paths.spots, gains, vols, surprises))


def _features(x: Array, state: _State) -> tuple[list[Array], list[Array]]:
    """The regressors of the value, and those of the hedge. `x` is the spot's place in its bin."""
    value = [np.ones_like(x), x, np.minimum(x * x, 100.0)]
    hedge = [state.gain, state.gain * x]
    if state.vol is not None and state.surprise is not None:
        value += [state.vol, state.vol * x, state.vol**2]
        hedge += [state.gain * state.vol, state.surprise]
    return value, hedge


@dataclass(frozen=True)
class Rule:
    """One node's regressions."""

    edges: Array
    table: Array  # [centre, width, coefficients…; bin]

    @classmethod
    def fit(cls, state: _State, worth: Array) -> "Rule":
        order = np.argsort(state.spot).reshape(_BINS, -1)
        binned = _State(*(None if part is None else part[order] for part in state))  # type: ignore[arg-type]
        centre = binned.spot.mean(axis=1)
        width = binned.spot.std(axis=1) + 1e-9 * centre + 1e-100
        value, hedge = _features((binned.spot - centre[:, None]) / width[:, None], binned)
        design = np.stack(value + hedge, axis=1)
        gram = design @ design.swapaxes(1, 2)
        # A faint ridge settles regressors that are constant or repeat each other.
        gram += np.eye(design.shape[1]) * (1e-10 * gram + 1e-30)
        coefficients = np.linalg.solve(gram, design @ worth[order][..., None])[..., 0]
        return cls(binned.spot[1:, 0].copy(), np.vstack([centre, width, coefficients.T]))

    def apply(self, state: _State) -> tuple[Array, Array]:
        """The value of holding on, and the hedge's gain over the next step."""
        bins = (state.spot >= self.edges[:, None]).sum(axis=0, dtype=np.uint8)  # beats a search
        centre, width, *coefficients = self.table.take(bins, axis=1)
        value, hedge = _features((state.spot - centre) / width, state)
        terms = [c * feature for c, feature in zip(coefficients, value + hedge, strict=True)]
        return sum(terms[1 : len(value)], terms[0]), sum(terms[len(value) : -1], terms[-1])


def training_starts(ticket: Single, count: int) -> Array:
    """Multiples of today's price that cover spot and strike, so that the rule knows both."""
    width = min(deviation(ticket), 1.0)
    strike = np.clip(math.log(max(ticket.strike / ticket.spot, 1e-300)), -3 * width, 3 * width)
    return np.exp(np.linspace(min(strike, 0) - width, max(strike, 0) + width, count))


def _exercisable(paths: Paths) -> Mask:
    """The nodes at which exercise is allowed and might pay. Today is left to the price's floor."""
    ticket, timeline = paths.ticket, paths.timeline
    allowed = np.zeros(timeline.times.size, dtype=bool)
    if ticket.payoff.locks_gain:  # its price has no floor to stand for today
        return ~allowed
    if ticket.exercise == "bermudan":
        allowed[timeline.node(ticket.exercise_times)] = True
    else:
        allowed[:] = True
    sign = ticket.sign
    if all(sign * one.rate >= 0 >= sign * one.carry_yield for one in ticket.stretches):
        # Waiting earns carry throughout.
        dividends = timeline.before if ticket.exercise == "american" else bool(ticket.dividends)
        allowed &= dividends & (ticket.sign > 0)
    return allowed & (timeline.times > 0)


def _taken(paths: Paths, node: int, spot: Array) -> Array:
    """What stopping at this node is worth then. A shout also leaves an option struck at spot."""
    ticket, gain = paths.ticket, paths.ticket.intrinsic(spot)
    if not ticket.payoff.locks_gain:
        return gain
    paying = gain > 0
    forward = (spot[paying] - paths.escrow[node]) * paths.growth[-1] / paths.growth[node]
    rest = math.sqrt(paths.shocks.step_variance[node:].sum())
    gain[paying] += black_price(ticket.sign, forward, spot[paying], rest)
    return gain * math.exp(paths.interest[node] - paths.interest[-1])


def learn(blocks: Iterator[Paths], progress: Progress) -> list[Rule]:
    """The rule at each node before expiry, found from the last back to today."""
    states, ends = [], []
    for paths in blocks:
        states.append(_states(paths))
        ends.append(paths.spots[-1])
    ticket, allowed = paths.ticket, _exercisable(paths)
    worth, rules = ticket.intrinsic(np.concatenate(ends)), []
    for node, interest in reversed(list(enumerate(np.diff(paths.interest).tolist()))):
        progress(1 - node / paths.timeline.steps)
        parts = zip(*(block[node] for block in states), strict=True)
        state = _State(*(None if part[0] is None else np.concatenate(part) for part in parts))  # type: ignore[arg-type]
        worth *= math.exp(-interest)
        rules.append(Rule.fit(state, worth))
        holding, hedge = rules[-1].apply(state)
        worth -= hedge
        if allowed[node]:
            now = _taken(paths, node, state.spot)
            worth = np.where(now > np.maximum(holding, 0.0), now, worth)
    return rules[::-1]


def follow(paths: Paths, rules: list[Rule], progress: Progress) -> Outcome:
    """What following the rules pays on each path, less the hedge's gains until then."""
    ticket, times, allowed = paths.ticket, paths.timeline.times, _exercisable(paths)
    value = np.zeros_like(paths.spots[-1])
    held = np.ones(value.size, dtype=bool)
    spot, stops = paths.spots[-1].copy(), np.full(value.size, times.size - 1)
    paid = ticket.intrinsic(spot)
    for node, (state, rule) in enumerate(zip(_states(paths), rules, strict=True)):
        progress(node / times.size)
        holding, hedge = rule.apply(state)
        factor = math.exp(-paths.interest[node])
        if allowed[node]:
            gain = _taken(paths, node, state.spot)
            rows = np.flatnonzero(held & (gain > np.maximum(holding, 0.0)))
            spot[rows], stops[rows], held[rows] = state.spot[rows], node, False
            paid[rows] = gain[rows]
        value -= factor * held * hedge
    discounts = np.exp(-paths.interest)[stops]
    shortfall = np.full(value.size, _RULE_LOSS * typical_move(ticket) * allowed.any())
    if ticket.exercise == "american":  # on average, the best moment is half a step from a node
        forwards = np.array([(one.rate, one.carry_yield) for one in map(ticket.stretch, times)])
        carry = ticket.sign * (forwards[stops, 1] * spot - forwards[stops, 0] * ticket.strike)
        shortfall += 0.5 * np.diff(times).max() * discounts * np.maximum(carry, 0.0)
    return Outcome(value + discounts * paid, shortfall=shortfall * (paid > 0))
