"""The nodes of a recombining tree. A node is (step, level), with level 0 at the bottom."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from optiondesk.engines.ticket import Single
from optiondesk.engines.trees.moves import Moves
from optiondesk.terms.term import Array, Mask

_TAIL = 7.0  # standard deviations beyond which lies 1e-12 of the probability
_SKEW_MARGIN = 16  # nodes; covers the longer tail of a lopsided or shallow tree
_ON_STEP = 1e-7  # in steps: a date this near to a step falls on it


@dataclass(frozen=True)
class Lattice:
    ticket: Single
    moves: Moves

    def __post_init__(self) -> None:
        self.ticket.check_not_drained()  # a tree escrows them, whatever the dividend model

    @property
    def steps(self) -> int:
        return self.moves.steps

    @property
    def step_years(self) -> float:
        return self.ticket.years / self.steps

    @property
    def discount(self) -> float:
        return math.exp(-self.ticket.rate * self.step_years)

    @property
    def spacing(self) -> float:
        """Between neighbouring levels, in log spot."""
        return self.moves.log_up - self.moves.log_down

    @cached_property
    def start(self) -> float:
        """The part of spot that moves: all but the escrowed dividends."""
        return float(self.ticket.spot - self.ticket.dividend_value)

    @cached_property
    def chances(self) -> Array:
        """Of each branch, from the lowest."""
        one = np.array([1 - self.moves.probability, self.moves.probability])
        return one if self.moves.per_step == 1 else np.convolve(one, one)

    def top(self, step: int) -> int:
        return step * self.moves.per_step

    def log_growth(self, step: Any, level: Any) -> Array:
        return np.asarray(step * self.moves.per_step * self.moves.log_down + level * self.spacing)

    def escrow(self, step: Any, *, before_payment: bool = False) -> Array:
        """The value at this step of the dividends to come."""
        total = np.zeros(np.shape(step))
        for time, amount in self.ticket.dividends:
            ahead = time / self.step_years - step
            due = ahead > (-_ON_STEP if before_payment else _ON_STEP)
            total += due * amount * np.exp(-self.ticket.rate * self.step_years * ahead * due)
        return total

    def spot(self, step: Any, level: Any) -> Array:
        return self.start * np.exp(self.log_growth(step, level)) + self.escrow(step)

    def exercisable(self, steps: Array) -> Mask:
        """A Bermudan's dates move to the nearest step."""
        if self.ticket.exercise == "american":
            return np.ones(steps.shape, dtype=bool)
        dates = np.rint(np.array(self.ticket.exercise_times) / self.step_years)
        return np.isin(steps, np.append(dates, self.steps))

    def exercise_values(self, steps: Array, levels: Array, slide: int = 0) -> Array:
        """A row for each step. Its levels fall by `slide` from each row to the next."""
        ticket = self.ticket
        middle = levels[levels.size // 2]  # splitting the exponent here keeps both factors finite
        rows = self.log_growth(steps, middle - slide * np.arange(steps.size))
        spots: Array = np.outer(self.start * np.exp(rows), np.exp((levels - middle) * self.spacing))
        if ticket.dividends:
            early = ticket.exercise == "american" and ticket.sign > 0
            spots += self.escrow(steps, before_payment=early)[:, None]
        if ticket.payoff.plain:  # in place: this is a deep tree's inner loop
            spots -= ticket.strike
            return spots if ticket.sign > 0 else np.negative(spots, out=spots)
        spots[abs(spots - ticket.strike) < 1e-11 * ticket.strike] = ticket.strike
        return ticket.intrinsic(spots)

    def payoff(self, step: int, levels: Array) -> Array:
        values: Array = self.exercise_values(np.array([step]), levels)[0]
        return values if self.ticket.payoff.linear else np.maximum(values, 0.0)

    def likely_levels(
        self, step: int, tail: float = _TAIL, spread_step: int = 0
    ) -> tuple[int, int]:
        """The levels that matter to today's price: near the mean, under both pricing measures.

        `spread_step` takes the width from that step instead of from this one.
        """
        moves = self.moves
        low = high = moves.probability
        if self.ticket.sign > 0 or self.ticket.payoff.delivery[0] > 0:
            high = 1 / (
                1 + (1 - low) / low * math.exp(-self.spacing)
            )  # with the share as numeraire
        variance = self.top(spread_step or step) * max(low * (1 - low), high * (1 - high))
        reach = tail * math.sqrt(variance) + _SKEW_MARGIN
        top = self.top(step)
        return max(math.floor(top * low - reach), 0), min(math.ceil(top * high + reach), top)

    def log_probability(self, step: Any, level: Any) -> Array:
        """Of reaching a node, exercise aside."""
        count, chance = step * self.moves.per_step, self.moves.probability
        paths = gammaln(count + 1) - gammaln(level + 1) - gammaln(count - level + 1)
        return np.asarray(paths + level * math.log(chance) + (count - level) * math.log1p(-chance))

    def probabilities(self, step: int, levels: Array) -> Array:
        """Of a run of levels that holds all but a negligible tail; normalised against rounding."""
        count, chance = self.top(step), self.moves.probability
        ratios = (count - levels[:-1]) / (levels[:-1] + 1) * chance / (1 - chance)
        logs = np.append(0.0, np.cumsum(np.log(ratios)))
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())
