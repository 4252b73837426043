"""Merton's jumps, laid over the paths of a diffusion.

A path's number of jumps and their sum come from two leading draws, so that the price at expiry is
sampled evenly. Their times and their separate sizes are pseudo-random, given those two.
"""

import math

import numpy as np
from scipy.special import ndtri, pdtr, pdtrc

from optiondesk.engines.merton import Jumps
from optiondesk.engines.simulation.processes import Shocks
from optiondesk.engines.simulation.timeline import Timeline
from optiondesk.terms.term import Array

STREAMS = 2  # of normal draws
MOST_JUMPS = 100  # expected on a path


def jump_paths(jumps: Jumps, times: Array, normals: Array, seed: list[int]) -> Array:
    """The sum of the log jumps up to each of the times, as [node, path]."""
    counts = _cuts(jumps.intensity * times[-1]).searchsorted(normals[0, 0])
    noise = np.sqrt(counts) * normals[1, 0]
    logs = np.zeros((times.size, counts.size))
    if times.size == 2:
        logs[1] = jumps.mean * counts + jumps.vol * noise
        return logs
    random = np.random.default_rng(seed)
    for done in range(counts.max()):
        # Every path draws each time, so that a bumped copy with other counts keeps in step.
        moment, own = random.random(counts.size), random.standard_normal(counts.size)
        rows = np.flatnonzero(counts > done)
        left = counts[rows] - done
        share = noise[rows] / left + np.sqrt(1 - 1 / left) * own[rows]
        noise[rows] -= share
        logs[times.searchsorted(times[-1] * moment[rows]), rows] += jumps.mean + jumps.vol * share
    return np.cumsum(logs, axis=0)


def with_jumps(shocks: Shocks, jumps: Jumps, logs: Array, timeline: Timeline, late: bool) -> Shocks:
    """With `late`, a gap follows each step. Its jumps wait for that, so its bridge has none."""
    if late:
        logs = np.where(timeline.before[:, None], np.roll(logs, 1, axis=0), logs)
    martingale = shocks.martingale * np.exp(logs - jumps.drift * timeline.times[:, None])
    # A variance for each path tells the controls that the price is no longer lognormal.
    variance = np.broadcast_to(shocks.step_variance, martingale[1:].shape)
    return shocks._replace(martingale=martingale, step_variance=variance)


def _cuts(mean: float) -> Array:
    """The normal draws at which a Poisson count rises by one."""
    counts = np.arange(int(mean + 12 * math.sqrt(mean) + 20))
    below, above = pdtr(counts, mean), pdtrc(counts, mean)
    return np.asarray(np.where(below < 0.5, ndtri(below), -ndtri(above)))
