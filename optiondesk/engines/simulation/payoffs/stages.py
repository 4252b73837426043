"""What a contract in two stages pays on a path."""

import math

import numpy as np

from optiondesk.contracts.payoffs.stages import (
    Chooser,
    Compound,
    Extendible,
    ForwardStart,
    HolderExtendible,
    WriterExtendible,
)
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.black import black_price
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.payoffs.base import (
    Outcome,
    PathPayoffs,
    discount,
)
from optiondesk.terms.term import Array


def _chooser(paths: Paths) -> Outcome:
    """By parity: the call, and on the day of choice what the put is worth above it."""
    ticket, node = paths.ticket, paths.timeline.node(paths.ticket.payoff.decision_times[0])
    forward = paths.risky[node] * paths.growth[-1] / paths.growth[node]
    call = np.maximum(paths.spots[-1] - ticket.strike, 0.0)
    return Outcome(discount(ticket) * (call + np.maximum(ticket.strike - forward, 0.0)))


def _forward_start(paths: Paths) -> Outcome:
    payoff = paths.ticket.payoff_as(ForwardStart)
    start = paths.spots[paths.timeline.node(payoff.start_years)]
    strike = payoff.moneyness * (start if payoff.start_years > 0 else payoff.start_spot)
    return Outcome(discount(paths.ticket) * Vanilla(payoff.type, strike).intrinsic(paths.spots[-1]))


def _compound(paths: Paths) -> Outcome:
    inner = _later_option(paths, paths.ticket.payoff_as(Compound).inner)
    return Outcome(discount(paths.ticket) * paths.ticket.intrinsic(inner))


def _extendible(paths: Paths) -> Outcome:
    payoff = paths.ticket.payoff_as(Extendible)
    extension = _later_option(paths, Vanilla(payoff.type, payoff.extended_strike))
    return Outcome(discount(paths.ticket) * payoff.settled(paths.spots[-1], extension))


def _later_option(paths: Paths, option: Vanilla) -> Array:
    """At expiry, Black's value of a vanilla that runs on to the contract's last date."""
    ticket = paths.ticket
    dates = np.array([ticket.years, max(ticket.payoff.last_date(ticket.years), ticket.years)])
    interest, growth, variance = (
        np.diff(total(dates))[0] for total in (ticket.interest, ticket.log_growth, ticket.variance)
    )
    forward, deviation = paths.risky[-1] * math.exp(growth), math.sqrt(max(variance, 0.0))
    return math.exp(-interest) * black_price(option.sign, forward, option.strike, deviation)


PAYOFFS: PathPayoffs = {
    Chooser: _chooser,
    Compound: _compound,
    ForwardStart: _forward_start,
    HolderExtendible: _extendible,
    WriterExtendible: _extendible,
}
