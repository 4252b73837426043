"""How each model turns Brownian motions into a driftless path.

A process holds only what that path depends on. Contracts whose processes are equal share paths,
whatever their spots, strikes and rates.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.special import bdtr, exprel, ndtr, ndtri

from optiondesk.engines.engine import Progress
from optiondesk.engines.heston import Parameters
from optiondesk.engines.local_vol.dupire import StepMoves, step_moves
from optiondesk.engines.sabr import Sabr
from optiondesk.engines.ticket import Single
from optiondesk.engines.trees.moves import Moves
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary.names import HESTON_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


class Shocks(NamedTuple):
    """Arrays of [node, path], or of [step, path]."""

    martingale: Array  # starts at 1
    step_variance: Array  # of its logarithm over each step, for the bridge between nodes
    variance: Array | None = None  # at each node, where it is random
    surprise: Array | None = None  # the variance after each step, less what was expected
    tilt: Array | None = None  # the slope of ln `step_variance` in the log price, if it has one


@dataclass(frozen=True)
class Lognormal:
    """Its times are those of the timeline's clock, which carries any curve and events."""

    vol: float
    factors: ClassVar[int] = 1

    def shocks(self, times: Array, motions: list[Array], _progress: Progress) -> Shocks:
        variance = self.vol**2 * times[:, None]
        return Shocks(np.exp(self.vol * motions[0] - 0.5 * variance), np.diff(variance, axis=0))


@dataclass(frozen=True)
class Normal:
    """Bachelier's model. The martingale's moves are in units of the vol."""

    factors: ClassVar[int] = 1

    def shocks(self, times: Array, motions: list[Array], _progress: Progress) -> Shocks:
        return Shocks(1 + motions[0], np.diff(times)[:, None])


@dataclass(frozen=True)
class Heston:
    """Andersen's (2008) quadratic-exponential scheme, with his martingale correction."""

    parameters: Parameters
    factors: ClassVar[int] = 2

    def shocks(self, times: Array, motions: list[Array], progress: Progress) -> Shocks:
        v0, kappa, theta, xi, rho = self.parameters
        xi = max(xi, 1e-8)  # the spot's noise is read from the variance's, divided by ξ
        logs, variance = np.zeros_like(motions[0]), np.full_like(motions[0], v0)
        step_variance, surprise = np.zeros((2, *logs[1:].shape))
        for step, length in enumerate(np.diff(times).tolist()):
            progress(step / times.size)
            now = variance[step]
            if length == 0:
                logs[step + 1], variance[step + 1] = logs[step], now
                continue
            own, shared = ((w[step + 1] - w[step]) / math.sqrt(length) for w in motions)
            decay, span = math.exp(-kappa * length), length * float(exprel(-kappa * length))
            mean = np.maximum(now * decay + theta * kappa * span, 1e-100)
            spread = xi**2 * span * (now * decay + 0.5 * theta * kappa * span)
            # Andersen's trapezoid, reweighted so that it stays right when κ·length is large.
            weight = span / (1 + decay)
            tied = rho**2 * 2 * weight / length
            loading = rho * (1 + kappa * weight) / xi - 0.5 * tied * weight
            after, correction = _next_variance(mean, spread / mean**2, shared, loading)
            step_variance[step] = weight * (now + after) + theta * max(length - 2 * weight, 0.0)
            free = max(1 - tied, 0.0) * step_variance[step]
            move = loading * after - correction + np.sqrt(free) * own - 0.5 * free
            logs[step + 1], variance[step + 1] = logs[step] + move, after
            surprise[step] = after - mean
        return Shocks(np.exp(logs), step_variance, variance, surprise)


def _next_variance(mean: Array, psi: Array, normal: Array, loading: float) -> tuple[Array, Array]:
    """A draw v with this mean and a variance of psi·mean², and ln E[exp(loading·v)]."""
    mild = np.minimum(psi, 1.5)
    ratio = mild / (2 - mild + np.sqrt(4 - 2 * mild))  # Andersen's 1/b²
    level = mean / (1 + ratio)
    after = level * (1 + np.sqrt(ratio) * normal) ** 2
    room = 1 - 2 * loading * level * ratio
    wild = np.flatnonzero(psi > 1.5)
    alive = 2 / (psi[wild] + 1)
    size = mean[wild] / alive
    room[wild] = 1 - loading * size
    if room.min() <= 0:
        raise InputError(_("The steps are too long for this vol of vol. Use more steps."), "steps")
    correction = loading * level / room - 0.5 * np.log(room)
    after[wild] = size * np.log(np.maximum(alive / ndtr(-normal[wild]), 1.0))
    correction[wild] = np.log1p(alive * loading * size / room[wild])
    return after, correction


@dataclass(frozen=True)
class RandomVol:
    """SABR's process, for the forward as a multiple of today's, by Euler steps in its log."""

    parameters: Sabr  # α is a lognormal vol
    factors: ClassVar[int] = 2

    def shocks(self, times: Array, motions: list[Array], progress: Progress) -> Shocks:
        alpha, beta, rho, nu = self.parameters
        shared = rho * motions[0] + math.sqrt(1 - rho**2) * motions[1]
        vols = alpha * np.exp(nu * shared - 0.5 * nu**2 * times[:, None])
        logs, step_variance = np.zeros_like(vols), np.zeros_like(vols[1:])
        for step, length in enumerate(np.diff(times).tolist()):
            progress(step / times.size)
            # Near zero the vol explodes, and takes the forward the rest of the way.
            vol = vols[step] * np.exp((beta - 1) * np.maximum(logs[step], -50.0))
            step_variance[step] = vol * vol * length
            move = vol * (motions[0][step + 1] - motions[0][step]) - 0.5 * step_variance[step]
            logs[step + 1] = logs[step] + move
        return Shocks(np.exp(logs), step_variance)


@dataclass(frozen=True, eq=False)
class LocalVol:
    """The moves of `local_vol.dupire`, with the drift that makes each step a martingale.

    Spot, the rates and the vol all change the local vol, so no two contracts share paths.
    """

    ticket: Single
    tables: dict[bytes, StepMoves] = field(default_factory=dict)  # by times, for the next block
    factors: ClassVar[int] = 1

    def shocks(self, times: Array, motions: list[Array], progress: Progress) -> Shocks:
        if (key := times.tobytes()) not in self.tables:
            self.tables[key] = step_moves(self.ticket, times)
        table, logs = self.tables[key], np.zeros_like(motions[0])
        normals = np.diff(motions[0], axis=0) / np.sqrt(np.diff(times) + 1e-300)[:, None]
        step_variance, tilt = np.empty((2, *normals.shape))
        for step, normal in enumerate(normals):
            progress(step / times.size)
            a, b = table.at(step, logs[step])
            step_variance[step], room = a * a, 1 - 2 * b
            drift = 0.5 * (np.log(room) - step_variance[step] / room)
            logs[step + 1] = logs[step] + (a + b * normal) * normal + drift
            tilt[step] = 4 * b / (step_variance[step] + 1e-300)
        return Shocks(np.exp(logs), step_variance, tilt=tilt)


@dataclass(frozen=True)
class Tree:
    """Up and down moves. Each date is read at the nearest step, and nothing lies between steps."""

    moves: Moves
    factors: ClassVar[int] = 1

    def shocks(self, times: Array, motions: list[Array], progress: Progress) -> Shocks:
        moves = self.moves
        taken = np.rint(times / max(times[-1], 1e-300) * moves.steps).astype(int)
        ups = np.zeros_like(motions[0])
        for node, count in enumerate(np.diff(taken).tolist(), start=1):
            progress(node / times.size)
            ups[node] = ups[node - 1]
            if count:
                fewest, cuts = _cuts(count, moves.probability)
                move = motions[0][node] - motions[0][node - 1]
                ups[node] += fewest + cuts.searchsorted(
                    move / (times[node] - times[node - 1]) ** 0.5
                )
        gap = moves.log_up - moves.log_down
        compensation = math.log1p(moves.probability * math.expm1(gap))
        martingale = np.exp(gap * ups - compensation * taken[:, None])
        return Shocks(martingale, np.zeros((times.size - 1, 1)))


@lru_cache(maxsize=64)
def _cuts(count: int, probability: float) -> tuple[int, Array]:
    """The fewest up moves in reach, and the normal draws at which their number rises by one."""
    reach = 10 + 12 * math.sqrt(count * probability * (1 - probability))
    fewest = max(int(count * probability - reach), 0)
    ups = np.arange(fewest, min(int(count * probability + reach), count))
    below, above = bdtr(ups, count, probability), bdtr(count - ups - 1, count, 1 - probability)
    return fewest, np.where(below < 0.5, ndtri(below), -ndtri(above))


Process = Lognormal | Normal | Heston | RandomVol | LocalVol | Tree


def model_process(ticket: Single) -> Process:
    if ticket.model in HESTON_MODELS:
        return Heston(Parameters.of(ticket))
    if ticket.model == "sabr":
        model = Sabr.of(ticket)
        return RandomVol(model._replace(alpha=model.alpha * ticket.forward ** (model.beta - 1)))
    if ticket.model == "local-vol" and ticket.years > 0:
        return LocalVol(ticket)
    return Normal() if ticket.model == "bachelier" else Lognormal(float(ticket.pricing_vol))
