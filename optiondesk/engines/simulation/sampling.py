"""Normal draws in blocks of bounded size: shifted copies of one Sobol set, and their bridges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from optiondesk.terms.term import Array

REPLICATES = 64  # at least, if there are that many paths; and fewer than twice as many
BLOCK_NUMBERS = 2**18  # of paths × steps at a time
_BLOCK_PATHS = 8192
_SOBOL_STEPS = 16  # for each stream; finer detail is pseudo-random
_BITS = 30


class SobolSets(NamedTuple):
    """Independent replicates of a Sobol set, whose size must be a power of two."""

    replicates: int
    points: int

    @classmethod
    def of(cls, paths: int) -> "SobolSets":
        points = power_of_two(paths // REPLICATES)
        return cls(-(-paths // points), points)

    @property
    def paths(self) -> int:
        return self.replicates * self.points


def power_of_two(limit: int) -> int:
    """The largest that is not above the limit, or 1."""
    return 1 << max(limit.bit_length() - 1, 0)


def normal_blocks(sets: SobolSets, streams: int, steps: int, seed: list[int]) -> Iterator[Array]:
    """Blocks of [stream, step, path]. Path i of a block belongs to replicate i % replicates."""
    from scipy.stats.qmc import Sobol  # slow to import

    random = np.random.default_rng(seed)
    leading = min(steps, _SOBOL_STEPS)
    sobol = Sobol(streams * leading, scramble=False, bits=_BITS)
    shifts = random.integers(2**_BITS, size=(streams * leading, 1, sets.replicates))
    room = min(BLOCK_NUMBERS // steps, _BLOCK_PATHS) // sets.replicates
    points = min(power_of_two(room), sets.points)
    for _block in range(sets.points // points):
        digits = (sobol.random(points).T * 2**_BITS).astype(np.int64, order="C")
        even = ndtri(((digits[:, :, None] ^ shifts) + 0.5) / 2**_BITS)
        even = even.reshape(leading, streams, -1).swapaxes(0, 1)
        rest = random.standard_normal((streams, steps - leading, even.shape[-1]))
        yield np.concatenate([even, rest], axis=1)


def widen(normals: Array, factor: float) -> Array:
    """Spread these draws in place, so that the tails are sampled. Returns each path's weight."""
    weights = factor * np.exp(0.5 * (1 - factor**2) * normals**2)
    normals *= factor
    return np.asarray(weights)


def brownian(times: Array, normals: Array) -> Array:
    """A Brownian motion at `times`, by bisection: the first draws settle its broad shape."""
    motion = np.zeros((times.size, normals.shape[1]))
    motion[-1] = np.sqrt(times[-1]) * normals[0]
    left, right, used = np.array([0]), np.array([times.size - 1]), 1
    while (wide := right - left > 1).any():
        left, right = left[wide], right[wide]
        middle = (left + right) // 2
        gone, ahead = times[middle] - times[left], times[right] - times[middle]
        share = (gone / np.maximum(gone + ahead, 1e-300))[:, None]
        noise = np.sqrt(share * ahead[:, None]) * normals[used : used + middle.size]
        motion[middle] = (1 - share) * motion[left] + share * motion[right] + noise
        left, right, used = np.append(left, middle), np.append(middle, right), used + middle.size
    return motion
