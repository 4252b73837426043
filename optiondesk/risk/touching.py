"""The chance that spot touches a level by the first expiry.

By reflection, a Brownian motion with unit variance and a drift of m reaches d with the chance
N(m − d) + exp(2md) N(−m − d). Here d is the level's distance in deviations at its own vol, and m is
such that N(m − d) is the distribution's chance of ending beyond the level. That is exact under flat
Black-Scholes. What cash dividends, events and a vol curve add to it comes from the price of a
one-touch, undiscounted.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from optiondesk.contracts.payoffs.terminal import CashDigital
from optiondesk.engines.density import deviation_at
from optiondesk.engines.dynamics import dynamics, typical_vol
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.term_structure import TermStructure
from optiondesk.engines.ticket import Single
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.position import is_normal
from optiondesk.risk.reading import finite
from optiondesk.terms.term import Term
from optiondesk.text.language import N_, _

# fmt: off
TOUCH = Term("touch", N_("Touch level"),
             N_("A level, or a move such as -5%, for the chance that spot touches it before the "
                "first expiry."), "move", optional=True)
# fmt: on
_RAREST = 1e-15  # a smile's chances are known no further into its tails


def chance_of_touching(spot: Distribution, level: float, progress: Progress) -> float | None:
    """At any moment, and not only at a close. None if it cannot be known."""
    market = spot.market
    if math.isnan(spot.deviation + spot.mean) or dynamics(market.model).jumps:
        return None
    if spot.deviation == 0 or level == market.spot:
        return float(min(market.spot, spot.mean) <= level <= max(market.spot, spot.mean))
    if is_normal(market):
        return _reflected(spot, level)
    if level <= 0:
        return 0.0
    chance = _reflected(spot, level)
    if _is_uneven(market):
        flat = replace(spot, market=_lognormal(market, level))
        chance += _one_touch(flat, level, progress) - _reflected(flat, level)
    return finite(float(np.clip(chance, 0.0, 1.0)))


def touch_assumption(market: Single) -> str:
    """What makes the chance an estimate; empty if nothing does."""
    if market.smile:
        return _(
            "It is an estimate, from each level's own vol and the smile's chance of ending "
            "beyond it."
        )
    if dynamics(market.model).random_vol:
        return _("It is an estimate, which holds the vol at its expected average.")
    if is_normal(market) and _is_uneven(market):
        return _("It is an estimate, which spreads dividends and variance evenly over the time.")
    return ""


def describe_touching(market: Single) -> str:
    if dynamics(market.model).jumps:
        return _("The chance of touching is not given where the price jumps.")
    text = _(
        "Chance of touching: that spot reaches each breakeven, or the level given, at any moment "
        "up to the first expiry."
    )
    return f"{text} {touch_assumption(market)}".strip()


def _is_uneven(market: Single) -> bool:
    curves = market.curves or TermStructure()
    return bool(market.dividends or curves.vols or market.event_variance(market.years))


def _reflected(spot: Distribution, level: float) -> float:
    market, at = spot.market, np.array([level])
    if market.smile or dynamics(market.model).fat_tails:
        deviation = float(deviation_at(market, at)[0]) if market.smile else spot.deviation
        score = float(ndtri(spot.below(at).clip(_RAREST, 1 - _RAREST))[0])
    else:
        deviation, score = spot.deviation, float(spot.score(at)[0])
    gap = level - market.spot if is_normal(market) else math.log(level / market.spot)
    distance = abs(gap) / deviation
    drift = distance - math.copysign(1.0, gap) * score
    returning = math.exp(min(2 * drift * distance + log_ndtr(-drift - distance), 0.0))
    return min(float(ndtr(drift - distance)) + returning, 1.0)


def _lognormal(market: Single, level: float) -> Single:
    """Under Black-Scholes, at the vol of this level."""
    curves = market.curves and TermStructure(vols=market.curves.vols, events=market.events)
    vol = market.vol
    if market.smile:
        vol = float(deviation_at(market, np.array([level]))[0]) / math.sqrt(market.years)
    elif dynamics(market.model).random_vol:
        vol, curves = typical_vol(market), None
    plain = {"model": "black-scholes", "method": "auto", "counts": {}, "numbers": {}}
    return market.replace(**plain, smile=None, vol=vol, curves=curves)


def _one_touch(spot: Distribution, level: float, progress: Progress) -> float:
    """NaN if no engine prices it."""
    market = spot.market
    payoff = CashDigital("call" if level > market.spot else "put", level)
    ticket = market.with_payoff(payoff).replace(
        exercise="american", rate=0.0, carry_yield=-spot.growth
    )
    return float(evaluate(ticket.batch(), (), progress)["price"][0])
