"""The underlying alone: a sample of its paths, and its exact distribution at expiry."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.black import normal_density
from optiondesk.engines.density import ends_below, price_density
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress
from optiondesk.engines.merton import Jumps
from optiondesk.engines.simulation.paths import Paths, deviation
from optiondesk.engines.simulation.plan import Plan, needed_steps
from optiondesk.engines.simulation.processes import model_process
from optiondesk.engines.simulation.sampling import SobolSets, power_of_two
from optiondesk.engines.simulation.timeline import drops, make_timeline
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array

_STEPS = 64
_POINTS = 4001  # of the grid on which dividends are taken off


def sample_paths(ticket: Single, seed: int, progress: Progress) -> tuple[Array, Array]:
    """Times, and a few thousand equally likely paths as [time, path]."""
    # As for an American vanilla: no dates but the dividends, with the price either side of each.
    plain = ticket.with_payoff(Vanilla("call", 1.0)).replace(exercise="american", exercise_times=())
    timeline = make_timeline(
        plain, plain, max(_STEPS, needed_steps(plain.replace(exercise="european")))
    )
    process = model_process(plain.replace(exercise="european"))
    sets = SobolSets.of(min(max(power_of_two(2**20 // timeline.steps), 256), 4096))
    plan = Plan(process, sets, seed, 1.0, False, 0.0, timeline, b"", Jumps.of(ticket))
    blocks = []
    for motions, _spare, _weights in plan.blocks():
        progress(0.0)
        blocks.append(Paths(ticket, timeline, plan.shocks(timeline, motions, progress)).spots)
    return timeline.times, np.concatenate(blocks, axis=1)


@dataclass(frozen=True)
class Distribution:
    at: Callable[[Array], tuple[Array, Array]]  # the chance of ending at or below, and the density
    mean: float
    span: tuple[float, float]  # holds every quantile but the most extreme

    def quantile(self, chance: float) -> float:
        from scipy.optimize import brentq  # slow to import

        def gap(level: float) -> float:
            return float(self.at(np.array([level]))[0][0]) - chance

        low, high = self.span
        return (
            low
            if gap(low) >= 0
            else float(brentq(gap, low, high, xtol=1e-300, rtol=1e-9, disp=False))
        )


def at_expiry(ticket: Single, progress: Progress) -> Distribution | None:
    """None where the price is certain, or its model has no exact one here."""
    width, forward = float(deviation(ticket)), float(ticket.forward)
    model = dynamics(ticket.model)
    if width < 1e-9 or (drops(ticket) and model.fat_tails) or not model.exact:
        return None
    if ticket.model == "bachelier":
        span = forward - 9 * width, forward + 9 * width
        return Distribution(partial(_normal, forward, width), forward, span)
    if drops(ticket):
        return _after_drops(ticket, progress)

    def at(levels: Array) -> tuple[Array, Array]:
        levels = np.maximum(levels, 1e-30 * forward)
        if ticket.model == "local-vol":
            return ends_below(ticket, levels), price_density(ticket, levels)
        if model.fat_tails:
            return model.distribution(ticket, levels)
        below, density = _normal(math.log(forward) - 0.5 * width**2, width, np.log(levels))
        return below, density / levels

    return Distribution(at, forward, (0.0, 1e4 * forward))  # by Markov's inequality


def _normal(mean: float, width: float, levels: Array) -> tuple[Array, Array]:
    z = (levels - mean) / width
    return ndtr(z), normal_density(z) / width


def _after_drops(ticket: Single, progress: Progress) -> Distribution:
    """Carry the distribution function from one dividend to the next, by convolution.

    Prices are net of growth, so the grid stays put; a dividend shifts the function along it.
    """
    from scipy.ndimage import gaussian_filter1d

    width, (dates, amounts) = float(deviation(ticket)), np.transpose(ticket.dividends)
    cash = amounts * np.exp(-ticket.log_growth(dates))
    first, *spreads = np.sqrt(np.diff(ticket.variance(np.r_[0, dates, ticket.years])).clip(0))
    least = max(
        ticket.spot * math.exp(-7 * width) - sum(cash), 1e-5 * ticket.spot * math.exp(-3 * width)
    )
    logs, gap = np.linspace(
        math.log(least), math.log(ticket.spot) + 7 * width, _POINTS, retstep=True
    )
    first, below = max(first, 1e-12), np.zeros(_POINTS)
    for index, (amount, spread) in enumerate(zip(cash, spreads, strict=True)):
        progress(0.5)
        before = np.log(np.exp(logs + 0.5 * spread**2) + amount)
        if index:
            below = np.interp(before, logs, below)
        else:
            below = _normal(math.log(ticket.spot) - 0.5 * first**2, first, before)[0]
        if spread:
            below = gaussian_filter1d(below, spread / gap, mode="nearest", truncate=6.0)
    levels = np.exp(logs + ticket.log_growth(ticket.years))
    density = np.gradient(below, gap) / levels
    mean = levels[0] * (1 - below[0]) + np.trapezoid((1 - below) * levels, dx=gap)

    def at(wanted: Array) -> tuple[Array, Array]:
        return np.interp(wanted, levels, below), np.interp(wanted, levels, density, 0.0, 0.0)

    return Distribution(at, float(mean), (0.0, float(levels[-1])))
