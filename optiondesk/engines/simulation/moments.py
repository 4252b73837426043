"""A payoff on a power of spot has heavier tails than spot has, which paths may not reach."""

import math

from optiondesk.contracts.payoffs import refuse
from optiondesk.engines.heston import Parameters
from optiondesk.engines.simulation.paths import deviation
from optiondesk.engines.ticket import Single
from optiondesk.terms.vocabulary.names import HESTON_MODELS
from optiondesk.text.language import _


def payoff_deviation(ticket: Single) -> float:
    """Of the power of spot that it pays on, if that is the wider."""
    return float(deviation(ticket)) * max(abs(ticket.payoff.exponent), 1.0)


def explosion_time(parameters: Parameters, order: float) -> float:
    """When that moment of spot becomes infinite under Heston (Andersen and Piterbarg 2007)."""
    _v0, kappa, _theta, xi, rho = parameters
    pull = rho * xi * order - kappa
    square = pull**2 - xi**2 * order * (order - 1)
    root = math.sqrt(abs(square))
    if square < 0:
        return 2 * math.atan2(root, pull) / root
    if pull <= root:
        return math.inf
    return 2 * math.atanh(root / pull) / root if root else 2 / pull


def check_moments(ticket: Single) -> None:
    """A call needs the second moment of what it pays on, or its error cannot be estimated."""
    if 0 <= (exponent := ticket.payoff.exponent) <= 1:
        return
    message = _("A simulation needs power × vol × √years to be at most 4.")
    refuse(payoff_deviation(ticket) > 4, "method", message)
    if ticket.model in HESTON_MODELS and ticket.sign > 0:
        message = _(
            "Under this model, the moments of so high a power become infinite before expiry. "
            "Lower the power, the vol of vol or the correlation."
        )
        refuse(
            ticket.years >= explosion_time(Parameters.of(ticket), 2 * exponent), "model", message
        )
