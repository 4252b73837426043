"""Gauss-Legendre panels in the log price, and the mean of a function over a normal step."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.engines.engine import Progress
from optiondesk.terms.term import Array

DEVIATIONS = 8.3  # beyond which a normal density is below rounding
_BLOCK = 20_000  # kernel values worked out at a time

# From starts as [start, 1] and ends as [start, end], the density and any derivatives in the start.
Kernel = Callable[[Array, Array], Array]


@cache
def _rule(order: int) -> tuple[Array, Array]:
    """Nodes and weights on the unit interval."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


class Panels(NamedTuple):
    edges: Array  # ascending; fewer than two make no panel
    order: int  # nodes in each
    width: float = 0.0  # of every panel, if they are all alike

    @property
    def nodes(self) -> Array:
        return (self.edges[:-1, None] + np.outer(np.diff(self.edges), _rule(self.order)[0])).ravel()

    @property
    def size(self) -> int:
        return max(self.edges.size - 1, 0) * self.order


def normal_kernel(mean: float, deviation: float, orders: int) -> Kernel:
    def kernel(starts: Array, ends: Array) -> Array:
        z = (ends - starts - mean) / deviation
        density = np.exp(-0.5 * z * z) / (ROOT_TWO_PI * deviation)
        if orders == 1:
            return density[None]
        return np.array([density, density * z / deviation, density * (z * z - 1) / deviation**2])

    return kernel


def _span(mean: float, deviation: float) -> tuple[float, float]:
    """The moves that matter. A value that grows like the price draws them up by the variance."""
    return mean - DEVIATIONS * deviation, mean + (DEVIATIONS + deviation) * deviation


def integrate(
    panels: Panels,
    values: Array,
    starts: Array,
    kernel: Kernel,
    step: tuple[float, float],
    progress: Progress,
) -> Array:
    """Rows of the kernel's integrals against `values`. `step` is its mean and its deviation."""
    nodes = panels.nodes
    weighted = values * np.outer(np.diff(panels.edges), _rule(panels.order)[1]).ravel()
    first, last = (nodes.searchsorted(starts + move) for move in _span(*step))
    band = int((last - first).max(initial=0))
    first, block = np.minimum(first, nodes.size - band), _BLOCK // (band + 1) + 1
    parts = []
    for begin in range(0, max(starts.size, 1), block):
        progress(0.0)
        own = slice(begin, begin + block)
        reached = first[own, None] + np.arange(band)
        parts.append((kernel(starts[own, None], nodes[reached]) * weighted[reached]).sum(axis=-1))
    return np.concatenate(parts, axis=-1)


def convolve(panels: Panels, values: Array, onto: Panels, mean: float, deviation: float) -> Array:
    """The normal kernel's integral at the nodes of panels as wide, which all share a matrix."""
    order, width = panels.order, panels.width
    gap = float(panels.edges[0] - onto.edges[0])
    low, high = _span(mean, deviation)
    first, last = math.floor((low - gap) / width), math.ceil((high - gap) / width)
    nodes, weights = _rule(order)
    ends = np.arange(first, last + 1)[:, None] + nodes
    z = (ends[..., None] - nodes) * (width / deviation) + (gap - mean) / deviation
    matrix = np.exp(-0.5 * z * z) * (weights[:, None] * (width / (ROOT_TWO_PI * deviation)))
    # Row p of `windows` holds the values on the panels from p + first to p + last.
    padded = np.zeros(onto.size + (last - first) * order)
    kept = values[max(first, 0) * order : max(padded.size + first * order, 0)]
    padded[max(-first, 0) * order :][: kept.size] = kept
    shape, item = (onto.size // order, ends.size), padded.itemsize
    windows: Array = np.ndarray(shape, buffer=padded, strides=(order * item, item))
    return np.asarray(np.dot(windows, matrix.reshape(-1, order)).ravel())
