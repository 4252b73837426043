"""What a contract in two stages pays on a path."""

import math

import numpy as np

from optiondesk.contracts.payoffs.stages import Chooser, Compound
from optiondesk.engines.black import black_price
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.payoffs.base import (
    Outcome,
    PathPayoffs,
    discount,
)


def _chooser(paths: Paths) -> Outcome:
    """By parity: the call, and on the day of choice what the put is worth above it."""
    ticket, node = paths.ticket, paths.timeline.node(paths.ticket.payoff.decision_times[0])
    forward = paths.risky[node] * paths.growth[-1] / paths.growth[node]
    call = np.maximum(paths.spots[-1] - ticket.strike, 0.0)
    return Outcome(discount(ticket) * (call + np.maximum(ticket.strike - forward, 0.0)))


def _compound(paths: Paths) -> Outcome:
    ticket, payoff = paths.ticket, paths.ticket.payoff_as(Compound)
    dates = np.array([ticket.years, max(payoff.inner_years, ticket.years)])
    interest, growth, variance = (
        np.diff(total(dates))[0] for total in (ticket.interest, ticket.log_growth, ticket.variance)
    )
    inner = math.exp(-interest) * black_price(
        payoff.inner.sign,
        paths.risky[-1] * math.exp(growth),
        payoff.inner_strike,
        math.sqrt(max(variance, 0.0)),
    )
    return Outcome(discount(ticket) * ticket.intrinsic(inner))


PAYOFFS: PathPayoffs = {Chooser: _chooser, Compound: _compound}
