"""A claim on an event tree: its value or its bounds, its hedge, and when to exercise it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optiondesk.discrete.event_tree import CellError, EventTree, grow
from optiondesk.discrete.limits import NEAR_NOTE, ROUNDING, TOLERANCE
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _


@dataclass(frozen=True)
class PathMarket:
    paths: Array  # [path, time]
    rate: float
    claim: Array | None = None  # by path; by path and time if it is American

    @property
    def american(self) -> bool:
        return self.claim is not None and self.claim.ndim == 2


def vanilla_claim(paths: Array, kind: str, strike: float, exercise: str) -> Array:
    payoffs = np.maximum((paths - strike) * (1 if kind == "call" else -1), 0.0)
    return payoffs if exercise == "american" else payoffs[:, -1]


@dataclass(frozen=True)
class Bound:
    """The most (or least) that a claim is worth at each node, and the hedge that proves it."""

    value: Array  # for an American claim, the Snell envelope
    continuation: Array  # NaN at the last date, like the shares
    shares: Array


@dataclass(frozen=True)
class TreeSolution:
    """What does not exist at a node is NaN there."""

    tree: EventTree
    american: bool
    payoff: Array  # on exercise at the node
    lower: Bound
    upper: Bound
    unique: Mask  # the bounds meet
    exercised: Mask  # early exercise beats holding on, under every pricing measure
    undecided: Mask  # it does under some

    @property
    def valued(self) -> bool:
        return bool(np.isfinite(self.upper.value[0]))

    @cached_property
    def value(self) -> Array:
        return np.where(self.unique, self.upper.value, np.nan)

    @cached_property
    def cash(self) -> Array:
        """In the bank beside `upper.shares`; together they cost the upper bound."""
        return _net(self.upper.value, self.upper.shares * self.tree.price)

    @cached_property
    def lower_cash(self) -> Array:
        return _net(self.lower.continuation, self.lower.shares * self.tree.price)

    @cached_property
    def stops(self) -> Mask:
        """One node on each path: its first where exercise is best, or else its last."""
        tree = self.tree
        stops = np.zeros(tree.size, dtype=bool)
        if self.american and self.valued:
            first = (self.exercised | (tree.branches == 0))[tree.node_at].argmax(axis=1)
            stops[tree.node_at[np.arange(first.size), first]] = True
        return stops

    @property
    def worthwhile_stops(self) -> Mask:
        """Without those where the claim merely expires worthless."""
        return np.asarray(self.stops & (self.exercised | (self.payoff != 0)))

    def notes(self) -> list[str]:
        tree = self.tree
        notes = [_(NEAR_NOTE)] * tree.near_boundary
        if (node := tree.arbitrage_node) is not None:
            note = (
                _("Arbitrage at time {time}, after {path}: borrow and buy the stock.")
                if tree.free_lunch[node] > 0
                else _("Arbitrage at time {time}, after {path}: sell the stock short and lend.")
            )
            notes.append(note.format(time=tree.time[node], path=tree.describe(node)))
            if (count := np.count_nonzero(tree.free_lunch)) > 1:
                notes.append(_("In all, {count} nodes have one.").format(count=count))
            return notes
        if not tree.complete:
            notes.append(_("The state prices and probabilities shown are one choice among many."))
        if self.valued and not self.unique[0]:
            notes.append(_("No strategy replicates the claim, so its price has only bounds."))
        if self.undecided.any():
            notes.append(_("At some nodes, whether to exercise depends on that choice."))
        if tree.repeats.max() > 1:
            notes.append(_("Repeated paths count as one, and share its probability equally."))
        return notes


def _net(total: Array, part: Array) -> Array:
    return np.where(abs(total - part) <= ROUNDING * abs(part), 0.0, total - part)


def solve_tree(market: PathMarket, progress: Progress = no_progress) -> TreeSolution:
    claim = market.claim
    final = None if claim is None else claim[:, -1] if market.american else claim
    tree = grow(market.paths, market.rate, final)
    payoff = _node_payoffs(tree, claim)
    lower, upper = (Bound(*np.full((3, tree.size), np.nan)) for _side in range(2))
    unique, exercised, undecided = np.zeros((3, tree.size), dtype=bool)
    solution = TreeSolution(
        tree, market.american, payoff, lower, upper, unique, exercised, undecided
    )
    if claim is None or tree.arbitrage_node is not None:
        return solution
    last = tree.layer(tree.periods)
    lower.value[last] = upper.value[last] = payoff[last]
    unique[last] = True
    stake = np.nan_to_num(abs(payoff))  # the size of what is still to be paid
    for time in reversed(range(tree.periods)):
        here, after = tree.layer(time), tree.layer(time + 1)
        for side, bound in ((-1, lower), (1, upper)):
            _step_back(tree, here, side, bound, progress)
            bound.value[here] = np.fmax(bound.continuation[here], payoff[here])
        starts = tree.first_child[here] - after.start
        ahead = np.add.reduceat(stake[after] * tree.conditional[after], starts) / (1 + tree.rate)
        stake[here] = np.maximum(stake[here], ahead)
        noise = TOLERANCE * stake[here] + ROUNDING * abs(upper.shares[here] * tree.price[here])
        most, least = upper.continuation[here], lower.continuation[here]
        spanned = np.logical_and.reduceat(unique[after], starts) & (most - least <= noise)
        unique[here] = spanned | (payoff[here] >= most - noise)
        exercised[here] = payoff[here] > most + noise
        undecided[here] = ~exercised[here] & ~spanned & (payoff[here] > least + noise)
        lower.value[here] = np.where(unique[here], upper.value[here], lower.value[here])
    return solution


def _node_payoffs(tree: EventTree, claim: Array | None) -> Array:
    payoff = np.full(tree.size, np.nan)
    if claim is not None and claim.ndim == 1:
        payoff[tree.node_at[:, -1]] = claim
    elif claim is not None:
        payoff = claim[tree.first_path, tree.time]
        size = abs(claim).max()
        for path, time in np.argwhere(abs(claim - payoff[tree.node_at]) > TOLERANCE * size)[:1]:
            message = _("The payoff must equal that of path {other}, which is the same so far.")
            other = tree.first_path[tree.node_at[path, time]] + 1
            raise CellError(message.format(other=other), int(path), int(time))
    return payoff


def _step_back(tree: EventTree, here: slice, side: int, bound: Bound, progress: Progress) -> None:
    """One period's linear programme at each node. With one stock it is a convex hull."""
    worth = bound.value[tree.first_child[here]]
    bound.shares[here] = 0.0
    for place in np.flatnonzero(tree.branches[here] > 1).tolist():
        progress(1 - here.stop / tree.size)
        after = tree.children(here.start + place)
        height, slope = _roof(tree.excess[after].tolist(), (side * bound.value[after]).tolist())
        worth[place], bound.shares[here.start + place] = side * height, side * slope + 0.0
    bound.continuation[here] = worth / (1 + tree.rate) + 0.0


def _roof(gains: list[float], values: list[float]) -> tuple[float, float]:
    """The height at zero and the slope of the lowest line there that lies above every point."""
    hull: list[tuple[float, float]] = []
    for x, y in sorted(dict(sorted(zip(gains, values, strict=True))).items()):
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x1) > (y - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    if len(hull) == 1:
        return hull[0][1], 0.0
    right = next(index for index, (x, _y) in enumerate(hull) if x > 0)
    (x0, y0), (x1, y1) = hull[right - 1 : right + 1]
    return (y0 * x1 - y1 * x0) / (x1 - x0), (y1 - y0) / (x1 - x0)
