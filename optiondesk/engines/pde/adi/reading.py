"""Read prices, greeks and exercise regions off a grid, at today's variance."""

import math

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.adi.axes import interpolate
from optiondesk.engines.pde.adi.layout import HestonMesh
from optiondesk.engines.pde.adi.rollback import Rollback
from optiondesk.engines.pde.rollback import Stop, dated_stop
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Mask


def today(rollback: Rollback, spots: Array) -> tuple[Array, Mask]:
    """Rows of price, delta, gamma and theta if the holder waits, and where they exercise."""
    ticket, nodes, value = rollback.ticket, rollback.spots, rollback.line()
    near = np.array([np.roll(value, 1), value, np.roll(value, -1)])
    delta = (rollback.prices.slope * near).sum(axis=0) / rollback.risky
    gamma = (rollback.prices.bend * near).sum(axis=0) / rollback.risky**2
    # Theta is the slope of a parabola through the last steps. The equation would give a noisy one.
    times = [time for time, _spots, _line in rollback.earlier]
    rises = [
        (interpolate(then, line, nodes) / contract.discount(ticket, time) - value) / time
        for time, then, line in rollback.earlier
    ]
    theta = rises[-1] + (rises[-1] - rises[0]) * times[-1] / (times[0] - times[-1])

    # Gamma jumps at the exercise boundary and is not known at an edge. No cubic may take those
    # in. Over the nodes beside them gamma is held flat, and theta runs to its zero at a boundary.
    low, high = _region(rollback)
    first = np.where(spots > high, nodes.searchsorted(high), 0)
    last = np.where(spots < low, nodes.searchsorted(low) - 1, nodes.size - 1)
    inner = np.minimum(first + 1 + (first > 0), nodes.size - 1), (last - 1 - (spots < low)).clip(0)
    calm = spots.clip(nodes[inner[0]], nodes[inner[1]])
    rows = (
        interpolate(nodes, value, spots, first, last),
        interpolate(nodes, delta, spots, first + 1, last - 1),
        interpolate(nodes, np.array([gamma, theta]), calm, *inner),
    )
    found, boundary = np.vstack(rows), np.where(spots > high, high, low)
    beside = ((high < spots) & (spots < calm)) | ((calm < spots) & (spots < low))
    found[3, beside] *= (spots - boundary)[beside] / (calm - boundary)[beside]
    return found, (low <= spots) & (spots <= high)


def _region(rollback: Rollback) -> tuple[float, float]:
    """The spots between which an American is exercised between dates; NaN if there are none."""
    nearest = abs(rollback.variances.levels - rollback.ticket.numbers["heston_v0"]).argmin()
    stopped = np.flatnonzero(rollback.scheme.stopped[nearest, 1:-1]) + 1
    if not stopped.size:
        return math.nan, math.nan
    spots, excess, ends = rollback.spots, rollback.line() - rollback.gain(), [0.0, math.inf]
    for side, (node, way) in enumerate(((stopped[0], -1), (stopped[-1], 1))):
        if 2 < node < spots.size - 3:
            # What waiting is worth beyond exercise is a parabola whose vertex is the boundary.
            three = node + way * np.arange(3)
            inner, outer = way * np.diff(excess[three]) / np.diff(spots[three])
            near, far = (spots[three][1:] + spots[three][:-1]) / 2
            back = np.clip(inner / (outer - inner), -0.5, 1.0) if outer > inner else 0.0
            ends[side] = float(near - back * (far - near))
    return ends[0], ends[1]


def exercise_regions(ticket: Single, low: float, high: float, progress: Progress) -> list[Stop]:
    """From today on, were the variance then what it is today. Finest between `low` and `high`."""
    least = contract.escrow_after(ticket, 0.0) + 0.02 * low
    spots = np.array([max(low, least), high])
    if barrier := contract.barrier_of(ticket):
        spots = np.where(barrier.reached(spots), barrier.level, spots)
    rollback = Rollback(ticket, HestonMesh(ticket.replace(counts={}), spots), level=2)
    stops: list[Stop] = []
    rollback.run(progress, lambda: stops.append(Stop(rollback.time, *_region(rollback), False)))
    if 0.0 in ticket.exercise_times:
        rollback.choose()
    stops = stops if contract.is_american(ticket) else []
    for time, every, gains in rollback.choices:
        # Far up, the nodes are too sparse to tell a small gain from none.
        nodes, gain = every[every < 2 * high], gains[every < 2 * high]
        excess = gain - 1e-7 * np.maximum(nodes, ticket.strike)  # a tie is no reason to exercise
        cells = np.flatnonzero(np.diff(excess > 0))
        crossings = nodes[cells] - excess[cells] * np.diff(nodes)[cells] / np.diff(excess)[cells]
        stops.append(dated_stop(ticket, time, nodes, excess, crossings))
    return sorted(stops, key=lambda stop: (stop.time, not stop.dated))
