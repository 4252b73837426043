"""A payoff on a power of spot has heavier tails than spot has, which paths may not reach."""

import math

from optiondesk.contracts.payoffs import refuse
from optiondesk.engines.heston import Parameters
from optiondesk.engines.merton import Jumps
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


def _jump_spread(ticket: Single) -> float:
    """The deviation of a lognormal that varies as much as the jumps make that power of spot."""
    (intensity, mean, vol), power = Jumps.of(ticket), ticket.payoff.exponent
    first, second = (
        math.exp(min(p * mean + 0.5 * (p * vol) ** 2, 300)) for p in (power, 2 * power)
    )
    return math.sqrt(intensity * ticket.years * max(second - 2 * first + 1, 0.0))


def check_moments(ticket: Single) -> None:
    """A call needs the second moment of what it pays on, or its error cannot be estimated."""
    if 0 <= (exponent := ticket.payoff.exponent) <= 1:
        return
    message = _("A simulation needs power × vol × √years to be at most 4.")
    refuse(payoff_deviation(ticket) > 4, "method", message)
    message = _("With these jumps, so high a power is worth most on paths too rare to draw.")
    refuse(ticket.sign > 0 and _jump_spread(ticket) > 3, "method", message)
    if ticket.model in HESTON_MODELS and ticket.sign > 0:
        message = _(
            "Under this model, the moments of so high a power become infinite before expiry. "
            "Lower the power, the vol of vol or the correlation."
        )
        refuse(
            ticket.years >= explosion_time(Parameters.of(ticket), 2 * exponent), "model", message
        )
