"""An event: a lognormal jump in the risky price, during which nobody trades or exercises."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from optiondesk.engines.pde.grid import LogPriceGrid, operator
from optiondesk.terms.term import Array

_DEVIATIONS = 7.5  # of the jump, that are kept
_MOST_CELLS = 400  # across the prices asked for, before the grid is refined
_SPARE_NODES = 16  # the stencil spreads a tiny jump over this many


def before_jump(
    after: Callable[[Array], Array],
    breaks: Sequence[float],
    variance: float,
    nodes: Array,
    detail: float,
    fineness: float,
) -> Callable[[Array], Array]:
    """The mean of `after` over the jump, for prices within the range of `nodes`.

    It is the grid's own diffusion over that variance, taken in one exact step. `detail` is the
    width in log price that the caller's grid resolves, with `fineness` nodes across it.
    """
    low, high, move = math.log(nodes[0]), math.log(nodes[-1]), math.sqrt(variance)
    spacing = max(min(move, 1.0), 0.3 * detail, (high - low) / _MOST_CELLS) / fineness
    reach = math.ceil((_DEVIATIONS * move + variance) / spacing) + _SPARE_NODES
    margin = reach + _SPARE_NODES
    size = math.ceil((high - low) / spacing) + 2 * margin + 1
    grid = LogPriceGrid(low - margin * spacing, spacing, size)
    stencil = operator(spacing, 0.5, -0.5)
    wave = np.exp(2j * np.pi * np.fft.fftfreq(2 * reach + 1))
    stiffness = stencil.down * (1 / wave - 1) + stencil.up * (wave - 1)
    mass = stencil.mass @ [1 / wave, np.ones_like(wave), wave]
    kernel = np.fft.fftshift(np.fft.ifft(np.exp(variance * stiffness / mass)).real)
    values = np.convolve(grid.project(after, breaks, stencil), kernel, "same")
    return lambda risky: grid.interpolate(values, risky)
