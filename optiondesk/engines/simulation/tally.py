"""Running sums over blocks of paths, and the error that they imply."""

import math
from typing import Any

import numpy as np
from scipy.special import exprel

from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.heston import Parameters
from optiondesk.engines.merton import Jumps
from optiondesk.engines.simulation.paths import typical_move
from optiondesk.engines.simulation.payoffs.base import Outcome, bounds, discount
from optiondesk.engines.simulation.sampling import REPLICATES, SobolSets
from optiondesk.engines.ticket import Single, Ticket
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary.names import HESTON_MODELS

_UNSEEN = 6.0  # paths' worth: so likely an event is missed as seldom as three errors are exceeded
_ENOUGH = 30.0  # paths that must share the variance before the sample is trusted to show it


def three_errors(replicates: Array) -> Array:
    """Three standard errors of the mean along the last axis."""
    return np.asarray(3 * replicates.std(axis=-1, ddof=1) / math.sqrt(replicates.shape[-1]))


def is_abrupt(ticket: Ticket[Any]) -> bool:
    """Whether what a path pays jumps with its draws. A bridge smooths a watched barrier."""
    return ticket.payoff.jumps and not ticket.payoff.watched


def payoff_size(ticket: Single) -> float:
    """Roughly what one path more or less in the money is worth today."""
    move, payoff = typical_move(ticket), ticket.payoff
    if move == 0:
        return 0.0
    if not payoff.delivery[0]:
        return float(discount(ticket) * payoff.cash)
    if ticket.model in HESTON_MODELS:  # a burst of variance goes far beyond the usual move
        _v0, kappa, _theta, xi, _rho = Parameters.of(ticket)
        move += ticket.spot * min(xi * ticket.years * exprel(-kappa * ticket.years), 1.0)
    if (jumps := Jumps.of(ticket)).intensity:  # and so does a rare jump
        move += ticket.spot * abs(math.expm1(jumps.mean + math.copysign(jumps.vol, jumps.mean)))
    if payoff.terminal and payoff.curved:
        move = abs(payoff.payout(ticket.spot + move) - payoff.payout(ticket.spot))
    size = move * math.exp(-ticket.carry_yield * ticket.years)
    if ticket.exercise != "european" or payoff.fixes_early:
        size = max(size, move * discount(ticket))
    if payoff.digital:
        size += discount(ticket) * abs(ticket.strike)
    if triggers := payoff.triggers("european"):
        at_barrier = max(float(ticket.intrinsic(trigger.level)) for trigger in triggers)
        size += discount(ticket) * min(at_barrier, ticket.strike + size) + payoff.cash
    return float(size)


class Tally:
    """One contract's results. The first block settles the coefficients of the controls."""

    def __init__(self, ticket: Single, sets: SobolSets) -> None:
        self.ticket, self.sets = ticket, sets
        self.sums = np.zeros((2, sets.replicates))  # of the value, and of the martingale less 1
        self.squares = self.fourths = self.shortfall = self.centre = 0.0
        self.coefficients: Array | None = None

    def add(self, outcome: Outcome, martingale: Array, weights: Array) -> None:
        controls = np.array([np.ones_like(weights), martingale - 1, *outcome.controls]) * weights
        controls[0] -= 1
        values = outcome.value * weights
        if self.coefficients is None:
            self.coefficients = _regress(values, controls)
            self.centre = float(np.mean(values - self.coefficients @ controls))
        values -= self.coefficients @ controls
        for sums, part in zip(self.sums, (values, controls[1]), strict=True):
            sums += part.reshape(-1, sums.size).sum(axis=0)
        unit = max(payoff_size(self.ticket), 1e-9 * abs(self.centre)) or 1.0
        squares = ((values - self.centre) / unit) ** 2
        self.squares += float(squares.sum())
        self.fourths += float(squares @ squares)
        self.shortfall += float(np.sum(outcome.shortfall * weights)) / self.sets.paths

    @property
    def raw(self) -> Array:
        return np.asarray(self.sums[0] / self.sets.points)

    @property
    def replicates(self) -> Array:
        """Independent estimates of the price; all at a bound if their mean is beyond it."""
        mean = self.raw.mean()
        bounded = np.clip(mean, *bounds(self.ticket))
        return self.raw if bounded == mean else np.full_like(self.raw, bounded)

    @property
    def error(self) -> float:
        """Three standard errors, and allowances for what the sample may have missed."""
        ticket = self.ticket
        unseen = _UNSEEN * payoff_size(ticket) / self.sets.paths
        # Every replicate may fall on the same side of a digital's strike, or of a jump's chance.
        if not (is_abrupt(ticket) or dynamics(ticket.model).jumps):
            sharing = self.squares * self.squares / (self.fourths + 1e-16)
            unseen /= 1 + sharing / _ENOUGH
        prepaid = abs(ticket.spot) * math.exp(-ticket.carry_yield * ticket.years)
        # Paths whose mean misses the forward have missed a heavy tail.
        drift = self.sums[1] / self.sets.points
        missed = (
            max(abs(drift.mean()) - three_errors(drift), 0.0) * dynamics(ticket.model).fat_tails
        )
        rounding = 1e-11 * (abs(self.raw.mean()) + prepaid * abs(ticket.payoff.delivery[0]))
        sampling = math.hypot(three_errors(self.raw), unseen)
        return float(sampling + missed * payoff_size(ticket) + self.shortfall + rounding)


def _regress(values: Array, controls: Array) -> Array:
    if values.size < REPLICATES or not np.isfinite(values.sum() + controls.sum()):
        return np.zeros(len(controls))
    centred = controls - controls.mean(axis=1, keepdims=True)
    # A control that hardly varies is rounding noise, or a rare event that the block cannot weigh.
    squares = centred**2
    size = np.sqrt(squares.sum(axis=1))
    rounding = 1e-9 * np.append([1.0, 1.0], np.full(size.size - 2, abs(values).max()))
    useful = (size > rounding) & (squares.max(axis=1) < 0.5 * size**2)
    scale = useful / np.maximum(size, 1e-300)
    centred *= scale[:, None]
    return np.asarray(scale * np.linalg.lstsq(centred @ centred.T, centred @ values, 1e-12)[0])
