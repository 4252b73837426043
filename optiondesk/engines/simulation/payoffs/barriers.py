"""What a contract with a barrier pays on a path."""

import math

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS as KINDS
from optiondesk.contracts.payoffs.barriers import KNOCKS, Knock
from optiondesk.engines.simulation.paths import Paths, deviation
from optiondesk.engines.simulation.payoffs.base import (
    SAME,
    TINY,
    Outcome,
    PathPayoffs,
    at_expiry,
    discount,
)
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array

_MOST_CORRIDOR_STEPS = 512  # no path stays in a corridor that needs more


def _knock(paths: Paths) -> Outcome:
    """Each path is weighted by its chance of missing the barriers."""
    payoff, claim = paths.ticket.payoff_as(Knock), at_expiry(paths).value
    survival, paid = (_bridged if payoff.watched else _on_dates)(paths, payoff)
    if payoff.knocks_in:
        instead = payoff.paid_untouched * discount(paths.ticket)
        return Outcome(claim * (1 - survival) + instead * survival)
    return Outcome(claim * survival + payoff.paid_at_touch * paid)


def _on_dates(paths: Paths, payoff: Knock) -> tuple[Array, Array | float]:
    """Whether each path survives, and the value of 1 paid at its first breach."""
    nodes = paths.timeline.node(payoff.coming_times)
    if not nodes.size:
        return np.ones(paths.spots.shape[1]), 0.0
    beyond = payoff.beyond(paths.spots[nodes])
    touched = beyond.any(axis=0)
    return np.where(touched, 0.0, 1.0), touched * np.exp(-paths.interest[nodes])[
        beyond.argmax(axis=0)
    ]


def _bridged(paths: Paths, payoff: Knock) -> tuple[Array, Array | float]:
    """The same, from the chance that the bridge between two nodes misses each barrier.

    The steps are too short for one bridge to come near both of two barriers: see `corridor_steps`.
    """
    logs, bridges = np.log(np.maximum(paths.risky, TINY)), []
    for level, side in payoff.barriers:
        room = logs - np.log(np.maximum(level - paths.escrow, TINY))
        variance = paths.towards(paths.bridge_variance, -room[:-1], -room[1:])
        room *= -side
        clear = np.where(room > SAME, room, 0.0)
        misses = -np.expm1(-2 * clear[:-1] * clear[1:] / np.maximum(variance, TINY))
        bridges.append((misses, clear[:-1], abs(room[1:])))
    missing, first, last = bridges[0]
    for misses, start, end in bridges[1:]:
        likelier = (misses < missing) | (start == 0)
        first, last = np.where(likelier, start, first), np.where(likelier, end, last)
        missing = missing * misses
    if not payoff.paid_at_touch:
        return missing.prod(axis=0), 0.0
    surviving = np.cumprod(missing, axis=0)
    hits = -np.diff(surviving, axis=0, prepend=1.0)
    return surviving[-1], (hits * _discount_at_hit(paths, first, last)).sum(axis=0)


def corridor_steps(ticket: Single) -> int:
    """Enough for two barriers to be five deviations of a step apart; 0 if there are not two."""
    triggers = ticket.payoff.triggers(ticket.exercise)
    if len(triggers) < 2:
        return 0
    width = math.log(triggers[1].level / triggers[0].level)
    return math.ceil(min(25 * (deviation(ticket) / width) ** 2, _MOST_CORRIDOR_STEPS))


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


PAYOFFS: PathPayoffs = {KINDS[name]: _knock for name in KNOCKS}
