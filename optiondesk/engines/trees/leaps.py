"""Roll a deep symmetric American tree back many steps at a time, with the same result.

Between two moves of the exercise boundary the rollback is linear, with a fixed value at the
boundary. Less a stationary solution, that value is zero, and by the reflection principle any
number of steps is one convolution. One matrix product shows how long the boundary stays put.
The exercise region needs no arithmetic at all.

Positions count single moves away from the exercise region, so a call is a mirrored put.
"""

import math
from collections.abc import Callable

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.rollback import Layer, expiry_layer, roll_back
from optiondesk.terms.term import Array

_FEWEST_STEPS = 1500  # below this, single steps are as quick
_SETTLING = 16  # single steps from expiry, where the boundary may jump
_CLEARANCE = 24  # nodes between the boundary and either end of the band


def leap_back(lattice: Lattice, stop: int, progress: Progress) -> Layer | None:
    """The layer at step `stop`, or None where this way does not apply."""
    ticket, moves = lattice.ticket, lattice.moves
    side = -int(ticket.sign)
    weights = (lattice.discount * lattice.chances)[::side]
    pairs = 64 if lattice.steps < 50_000 else 128  # the most pairs of steps in one leap
    earned, forgone = (ticket.rate, ticket.carry_yield)[::side]
    if not (
        (ticket.exercise, ticket.payoff, ticket.dividends) == ("american", "vanilla", ())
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
    reach = max(side * (2 * level - s) for s in range(0, step, step // 32) for level in band(s))
    values = values[last + 1 :]  # and as far beyond as the drift ever carries the band
    values = np.append(values, np.zeros(max((reach - edge) // 2 - values.size, 0)))

    def exercise(position: int) -> float:
        return ticket.sign * (
            ticket.spot * math.exp(side * position * moves.log_up) - ticket.strike
        )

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
    kernels, images, probes = _tables(weights, most)
    decay = 2 * toward / (1 + math.sqrt(max(1 - 4 * toward * away, 0.0)))
    stationary = decay ** np.arange(2.0, 2 * values.size + steps + 4, 2)
    far, total = edge + 2 * values.size, steps
    while steps:
        progress(1 - steps / total)
        at_edge, limit = exercise(edge), min(most, steps // 2)
        base = at_edge * stationary[: values.size]
        excess = values - base
        # The value at edge + 1 after 1, 3, 5, ... steps: it must be held, and the edge exercised.
        beside = probes @ excess[:most]
        least = exercise(edge + 1) - at_edge * decay
        greatest = (at_edge - toward * exercise(edge - 1)) / away - at_edge * decay
        moved = (beside < least) | (beside > greatest)
        pairs = min(int(moved.argmax()) if moved.any() else most, limit)
        if pairs:
            mirrored = (images[: pairs - 1] * excess[: pairs - 1])[::-1]
            extended = np.concatenate([mirrored, [0.0], excess, -base[-1:].repeat(pairs)])
            values = np.correlate(extended, kernels[2 * pairs, : 2 * pairs + 1]) + base
            steps -= 2 * pairs
        if pairs < most and steps:
            values = np.correlate(np.concatenate([[at_edge], values, [0.0]]), weights)
            exercised = int(values[0] <= exercise(edge + 1))
            edge += 2 * exercised - 1
            values = values[exercised : exercised + (far - edge) // 2]
            steps -= 1
    return values, edge


def _tables(weights: Array, most: int) -> tuple[Array, Array, Array]:
    """The discounted chances of each number of steps, the mirror's factors, and the probes."""
    kernels = np.zeros((2 * most + 1, 2 * most + 1))
    kernel = np.ones(1)
    for steps in range(1, 2 * most + 1):
        kernels[steps, : steps + 1] = kernel = np.correlate(kernel, weights[::-1], "full")
    pair, place = np.ogrid[:most, 1 : most + 1]
    images = -((weights[1] / weights[0]) ** (2 * place[0]))
    direct = kernels[2 * pair + 1, pair + place]
    mirrored = np.where(place <= pair, kernels[2 * pair + 1, pair - place], 0.0)
    return kernels, images, direct + images * mirrored
