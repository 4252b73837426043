"""What a contract with a barrier pays on a path."""

import numpy as np

from optiondesk.contracts.payoffs.barriers import Barrier
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.payoffs.base import (
    SAME,
    TINY,
    Outcome,
    PathPayoffs,
    at_expiry,
    discount,
)
from optiondesk.terms.term import Array


def _barrier(paths: Paths) -> Outcome:
    """Each path is weighted by its bridge's chance of missing the barrier between nodes."""
    ticket, variance = paths.ticket, paths.bridge_variance
    payoff = ticket.payoff_as(Barrier)
    level, rebate = np.maximum(payoff.barrier - paths.escrow, TINY), payoff.rebate
    room = np.log(np.maximum(paths.risky, TINY)) - np.log(level)
    variance = paths.towards(variance, -room[:-1], -room[1:])
    room *= -payoff.side
    clear = np.where(room > SAME, room, 0.0)
    missing = -np.expm1(-2 * clear[:-1] * clear[1:] / np.maximum(variance, TINY))
    survival, vanilla = missing.prod(axis=0), at_expiry(paths).value
    if payoff.knocks_in:
        return Outcome(vanilla * (1 - survival) + rebate * discount(ticket) * survival)
    if not rebate:
        return Outcome(vanilla * survival)
    hits = -np.diff(np.cumprod(missing, axis=0), axis=0, prepend=1.0)
    rebates = (hits * _discount_at_hit(paths, clear[:-1], abs(room[1:]))).sum(axis=0)
    return Outcome(vanilla * survival + rebate * rebates)


def _discount_at_hit(paths: Paths, first: Array, last: Array) -> Array:
    """For a bridge that starts and ends at these distances from the barrier, given that it hits.

    The odds of the time gone to the time left are inverse Gaussian. Both roots of Michael,
    Schucany and Haas (1976) are taken, by their chances, so that the result is smooth.
    """
    assert paths.spare is not None
    interest = paths.interest[:, None]
    noise = 0.5 * paths.bridge_variance * paths.spare[0] ** 2
    product = first * last
    root = product + noise + np.sqrt(noise * (noise + 2 * product)) + TINY
    early, late = (
        np.exp(-interest[:-1] - np.diff(interest, axis=0) * share)
        for share in (first**2 / (first**2 + root), root / (root + last**2))
    )
    return np.asarray((root * early + product * late) / (root + product))


PAYOFFS: PathPayoffs = {Barrier: _barrier}
