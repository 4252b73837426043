"""The tree that price paths make, with its pricing probabilities or its arbitrage."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from optiondesk.discrete.limits import NEAR, ROUNDING, TOLERANCE
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

Indices = NDArray[np.intp]


class CellError(InputError):
    """A refusal that points at one date of one path, both counted from 0."""

    def __init__(self, message: str, path: int, time: int) -> None:
        super().__init__(message)
        self.path, self.time = path, time


@dataclass(frozen=True)
class EventTree:
    """Nodes are numbered by time, then by parent, then by price. Node 0 is today."""

    rate: float  # per period
    node_at: Indices  # [path, time]
    time: Indices
    parent: Indices  # the root is its own
    price: Array
    first_path: Indices  # that passes through the node

    @property
    def periods(self) -> int:
        return int(self.time[-1])

    @property
    def size(self) -> int:
        return self.price.size

    @cached_property
    def bank(self) -> Array:
        """What 1 deposited today is worth at each node."""
        return np.asarray((1 + self.rate) ** self.time.astype(float))

    @cached_property
    def branches(self) -> Indices:
        return np.bincount(self.parent[1:], minlength=self.size)

    @cached_property
    def first_child(self) -> Indices:
        return np.asarray(1 + np.cumsum(self.branches) - self.branches)

    def children(self, node: int) -> slice:
        return slice(self.first_child[node], self.first_child[node] + self.branches[node])

    def layer(self, time: int) -> slice:
        return slice(*np.searchsorted(self.time, [time, time + 1]).tolist())

    def history(self, node: int) -> Array:
        return self.price[self.node_at[self.first_path[node], : self.time[node] + 1]]

    def describe(self, node: int) -> str:
        prices = [format_short(price) for price in self.history(node)]
        return " → ".join(prices if len(prices) <= 6 else [*prices[:2], "…", *prices[-3:]])

    def over_children(self, values: Array | Mask) -> Array:
        """For each node, the sum of its children's values."""
        return np.asarray(np.bincount(self.parent[1:], values[1:], self.size), dtype=float)

    @cached_property
    def _relative_excess(self) -> Array:
        forward = self.price[self.parent] * (1 + self.rate)
        size = np.maximum(np.maximum(abs(forward), abs(self.price)), 1e-300)
        return np.asarray((self.price - forward) / size * (self.time > 0))

    @cached_property
    def excess(self) -> Array:
        """What a share bought on credit at the parent has gained on reaching the node."""
        relative = abs(self._relative_excess)
        risky = self.over_children(relative > TOLERANCE)[self.parent] > 0
        gain = self.price - self.price[self.parent] * (1 + self.rate)
        return np.where(risky & (relative > ROUNDING), gain, 0.0)

    @cached_property
    def free_lunch(self) -> Array:
        """The shares that make an arbitrage at each node: 1, −1, or 0 where there is none."""
        rises, falls = (self.over_children(side * self.excess > 0) > 0 for side in (1, -1))
        return np.asarray(rises.astype(float) - falls)

    @property
    def arbitrage_node(self) -> int | None:
        """The earliest."""
        return int(np.argmax(self.free_lunch != 0)) if self.free_lunch.any() else None

    @property
    def near_boundary(self) -> bool:
        """Whether some node's verdict hangs on a branch that all but matches the bank."""
        relative = self._relative_excess
        rises, falls = (self.over_children(side * relative > NEAR) > 0 for side in (1, -1))
        faint = self.over_children((abs(relative) > ROUNDING) & (abs(relative) <= NEAR)) > 0
        certain = (rises != falls) & ~faint
        return bool((faint & ~(rises & falls)).any() and not certain.any())

    @cached_property
    def unspanned(self) -> Mask:
        """Nodes with more branches than the bank and the stock can tell apart."""
        last = np.maximum(self.first_child + self.branches - 1, 0)
        first = np.minimum(self.first_child, last)
        return np.asarray(self.branches > 1 + (self.excess[last] > self.excess[first]))

    @property
    def complete(self) -> bool:
        return not self.unspanned.any()

    @cached_property
    def conditional(self) -> Array:
        """The pricing probability of each node given its parent; NaN after an arbitrage.

        Where there is a choice, all rises are equally likely, and so are all falls.
        """
        excess, parent = self.excess, self.parent
        rises, falls = (self.over_children(np.maximum(s * excess, 0))[parent] for s in (1, -1))
        weight = np.where(excess > 0, falls, rises) * (excess != 0)
        total = self.over_children(weight)[parent]
        moving = self.over_children(excess != 0)[parent]
        share = np.where(excess != 0, moving * weight / np.where(total > 0, total, 1), 1.0)
        chances = np.where(self.free_lunch[parent] == 0, share / self.branches[parent], np.nan)
        chances[0] = 1.0
        return chances

    @cached_property
    def probability(self) -> Array:
        """Of reaching each node; NaN throughout if there is an arbitrage anywhere."""
        chances = np.full(self.size, np.nan)
        if self.arbitrage_node is None:
            chances[self.node_at] = np.cumprod(self.conditional[self.node_at], axis=1)
        return chances

    @cached_property
    def repeats(self) -> Indices:
        """For each path, how many paths end at its last node."""
        ends = self.node_at[:, -1]
        return np.asarray(np.bincount(ends)[ends])

    @property
    def path_probabilities(self) -> Array:
        return np.asarray(self.probability[self.node_at[:, -1]] / self.repeats)


def grow(paths: Array, rate: float, final_payoffs: Array | None = None) -> EventTree:
    """Paths share a node while they agree. Repeated paths part at the end if their payoffs do."""
    count, dates = paths.shape
    if dates < 2:
        raise InputError(_("A path needs today's price and at least one more."), "paths")
    if abs(math.log1p(rate)) * (dates - 1) > 100:
        raise InputError(_("Too far from zero to compound over so many periods."), "rate")
    node_at = np.zeros((count, dates), dtype=np.intp)
    if (strays := np.flatnonzero(_differ(paths[:, 0], paths[0, 0]))).size:
        message = _("Every path must start at today's price, {price}.")
        raise CellError(message.format(price=format_short(paths[0, 0], 15)), int(strays[0]), 0)
    firsts = [np.zeros(1, dtype=np.intp)]
    for time in range(1, dates):
        ranks = _ranks(node_at[:, time - 1], paths[:, time])
        if time == dates - 1 and final_payoffs is not None:
            ranks = _ranks(ranks, final_payoffs, abs(final_payoffs).max())
        node_at[:, time] = node_at[:, time - 1].max() + 1 + ranks
        firsts.append(np.unique(ranks, return_index=True)[1])
    first_path = np.concatenate(firsts)
    times = np.repeat(np.arange(dates), [first.size for first in firsts])
    parent = node_at[first_path, np.maximum(times - 1, 0)]
    return EventTree(rate, node_at, times, parent, paths[first_path, times], first_path)


def _differ(first: Array, second: Array, size: float = 0.0) -> Mask:
    """By more than rounding, which would otherwise split a node and show a false arbitrage."""
    return np.asarray(abs(first - second) > ROUNDING * (np.maximum(abs(first), abs(second)) + size))


def _ranks(groups: Indices, values: Array, size: float = 0.0) -> Indices:
    """Number the distinct pairs of group and value, in ascending order."""
    order = np.lexsort((values, groups))
    fresh = (np.diff(groups[order]) != 0) | _differ(values[order][1:], values[order][:-1], size)
    ranks = np.zeros(groups.size, dtype=np.intp)
    ranks[order[1:]] = np.cumsum(fresh)
    return ranks
