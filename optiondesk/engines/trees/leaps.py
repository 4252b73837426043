"""Roll a deep symmetric American tree back many steps at a time, with the same result.

Between two moves of the exercise boundary the rollback is linear, with a fixed value at the
boundary. Less a stationary solution, that value is zero, and by the reflection principle any
number of steps is one convolution. One matrix product shows how long the boundary stays put.
The exercise region needs no arithmetic at all.

Positions count single moves away from the exercise region, so a call is a mirrored put.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.special import comb

from optiondesk.engines.engine import Progress
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.rollback import Layer, expiry_layer, roll_back
from optiondesk.terms.term import Array

_FEWEST_STEPS = 400  # below this, single steps are as quick
_SETTLING = 64  # single steps from expiry, where the boundary jumps or moves every few steps
_CLEARANCE = 12  # nodes between the boundary and either end of the band


def leap_back(lattice: Lattice, stop: int, progress: Progress) -> Layer | None:
    """The layer at step `stop`, or None where this way does not apply."""
    ticket, moves = lattice.ticket, lattice.moves
    side = -int(ticket.sign)
    weights = (lattice.discount * lattice.chances)[::side]
    pairs = min(2 ** round(math.log2(lattice.steps) / 2 - 1), 128)  # the longest leap
    earned, forgone = (ticket.rate, ticket.carry_yield)[::side]
    if not (
        (ticket.exercise, ticket.payoff.plain, ticket.dividends) == ("american", True, ())
        and (moves.per_step, moves.log_up) == (1, -moves.log_down)
        and lattice.steps >= _FEWEST_STEPS
        and earned > 0 <= forgone  # then exercise is optimal on one side of one boundary
        and pairs * abs(math.log(weights[1] / weights[0])) < 2  # else the mirror images grow
    ):
        return None

    band, step = lattice.likely_levels, lattice.steps - _SETTLING
    layer = next(roll_back(lattice, expiry_layer(lattice, band), [step], band, progress))
    values, held = layer.values[::side], layer.held[::side]
    last = _CLEARANCE + int(np.argmax((values <= held)[_CLEARANCE:])) - 1
    if not _CLEARANCE <= last < values.size - _CLEARANCE - pairs:
        return None
    edge = side * (2 * int(layer.levels[::side][last]) - step)  # the last position exercised
    reach = max(side * (2 * level - s) for s in range(0, step, step // 6) for level in band(s))
    reach += 2 * _CLEARANCE
    values = values[last + 1 :]  # and as far beyond as the drift ever carries the band
    values = np.append(values, np.zeros(max((reach - edge) // 2 - values.size, 0)))

    spot, strike, move = -side * ticket.spot, -side * ticket.strike, side * moves.log_up

    def exercise(position: int) -> float:
        return spot * math.exp(position * move) - strike

    values, edge = _leap(values, edge, step - stop, exercise, weights, pairs, progress)
    positions = range(-stop, stop + 1, 2)
    found = np.array([exercise(p) if p <= edge else values[(p - edge) // 2 - 1] for p in positions])
    found = np.maximum(found[::side], 0.0)
    return Layer(stop, 0, found, found)


def _leap(
    values: Array,
    edge: int,
    steps: int,
    exercise: Callable[[int], float],
    weights: Array,
    most: int,
    progress: Progress,
) -> tuple[Array, int]:
    """`values` are at edge + 2, edge + 4, ..., and their far end stays where it is."""
    toward, away = weights.tolist()
    paths, clear_paths = _path_counts(most)
    tilt = (away / toward) ** np.arange(2.0 * most + 1)
    images = -tilt[2::2]
    kernels = paths[::2] * np.outer(toward ** np.arange(0.0, 2 * most + 1, 2), tilt)  # by pairs
    probes = clear_paths * np.outer(toward * (toward * away) ** np.arange(most), tilt[1 : most + 1])
    decay = 2 * toward / (1 + math.sqrt(max(1 - 4 * toward * away, 0.0)))
    far, total = edge + 2 * values.size, steps
    stationary = decay ** np.arange(2.0, 2 * values.size + 2 * most, 2)
    while steps:
        progress(1 - steps / total)
        if stationary.size < values.size:
            stationary = decay ** np.arange(2.0, 4 * values.size, 2)
        at_edge = exercise(edge)
        base = at_edge * stationary[: values.size]
        excess = values - base
        # The value at edge + 1 after 1, 3, 5, ... steps: it must be held, and the edge exercised.
        beside = probes @ excess[:most]
        moved = beside > (at_edge - toward * exercise(edge - 1)) / away - at_edge * decay
        first, above = int(moved.argmax()), exercise(edge + 1)
        pairs = min(first if moved[first] else most, steps // 2)
        if beside[0] < above - at_edge * decay:  # once held, it is always held
            pairs = 0
        if pairs:
            extended = np.zeros(values.size + 2 * pairs)
            np.multiply(images[: pairs - 1], excess[: pairs - 1], out=extended[: pairs - 1][::-1])
            extended[pairs:-pairs] = excess
            extended[-pairs:] = -base[-1]
            values = np.correlate(extended, kernels[pairs, : 2 * pairs + 1])
            values += base
            steps -= 2 * pairs
        if pairs < most and steps:
            values = np.correlate(values, weights, "full")
            values[0] += toward * at_edge
            exercised = int(values[0] <= above)
            edge += 2 * exercised - 1
            values = values[exercised : exercised + (far - edge) // 2]
            steps -= 1
    return values, edge


@cache
def _path_counts(most: int) -> tuple[Array, Array]:
    """Pascal's triangle; and the paths from beside the edge to each node that never touch it."""
    paths = comb(*np.ogrid[: 2 * most + 1, : 2 * most + 1])
    pair, place = np.ogrid[:most, 1 : most + 1]
    mirrored = np.where(place <= pair, paths[2 * pair + 1, pair - place], 0.0)
    return paths, paths[2 * pair + 1, pair + place] - mirrored
