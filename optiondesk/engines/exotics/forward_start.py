"""Forward-start options (Rubinstein 1990): so many units of an option on a spot of 1.

The option on one unit sees the forward rate, yield and variance from the start to expiry. Escrowed
dividends after the start are part of the spot that sets the strike, but bear no vol. The strike per
unit of the risky price then varies with that price, and is averaged over it by Gauss-Hermite.
"""

from typing import Any

import numpy as np

from optiondesk.contracts.payoffs.stages import ForwardStart
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    deviation_over,
    deviation_to,
    european,
    formula,
    values_from,
)
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_

_RULES = tuple(np.polynomial.hermite_e.hermegauss(count) for count in (96, 63))


def struck_at_spot(sign: float, forward: Any, strike: Any, held: Any, deviation: Any) -> Array:
    """The profile of an option whose strike moves with spot, but for the share `held` of it."""
    price, slope, bend = european(sign, forward, strike, deviation)
    return np.stack([price, price - held * (price - slope), held**2 * bend])


def _profile(batch: Batch, points: Array, weights: Array) -> Array:
    payoff = batch.payoff_as(ForwardStart)
    start, end = payoff.start_years, batch.years
    risky, early = batch.spot - batch.dividend_value, deviation_to(batch, start)
    rest = deviation_over(1.0, np.maximum(batch.variance(end) - batch.variance(start), 0.0))
    later = (batch.dividend_value - batch.until(start).dividend_value) * np.exp(batch.carry(start))
    # The escrow over the risky price at the start, with that price as the numeraire.
    ratio = later / risky * np.exp(-early * (points[:, None] + 0.5 * early))
    asset = risky * np.exp(-batch.carry(end))
    cash = risky * np.exp(batch.log_growth(start) - batch.interest(end)) * payoff.moneyness
    waiting = struck_at_spot(batch.sign, asset, cash * (1 + ratio), ratio / (1 + ratio), rest)
    strike = payoff.smile_strike * np.exp(-batch.interest(end))
    started = european(batch.sign, asset, strike, rest)
    return np.where(start > 0, weights @ waiting / weights.sum(), started)


def run(batch: Batch, request: Request) -> Answer:
    rules = _RULES if batch.dividends else ((np.zeros(1), np.ones(1)),)
    profiles = [_profile(batch, *rule) for rule in rules]
    asset = batch.spot * np.exp(-batch.carry_yield * batch.years)
    size = 2 * (asset + profiles[0][0])
    values = values_from(batch, profiles[0], size, escrow=batch.dividend_value)
    values["error_estimate"] += 10 * abs(profiles[0][0] - profiles[-1][0])
    return Answer(values)


def _is_smooth(batch: Batch) -> Mask:
    """The quadrature needs the strike's spread to be no wider than the option's own deviation."""
    start = batch.payoff_as(ForwardStart).start_years
    later = batch.dividend_value - batch.until(start).dividend_value
    if not np.any(later):
        return np.ones(batch.size, dtype=bool)
    early = batch.variance(start)
    share = np.minimum(later / batch.risky_spot * np.exp(2 * np.sqrt(early)), 1.0)
    return np.asarray(~(share**2 * early > 4 * (batch.variance(batch.years) - early)))


ENGINES = (
    formula(
        run,
        payoffs=("forward-start",),
        takes_curves=True,
        suits=_is_smooth,
        reach=N_("With large dividends after the start, it needs more variance after it."),
    ),
)
