"""Power options (Heynen and Kat 1996). Spot to a power p is lognormal, with |p| times the vol."""

import numpy as np

from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    deviation_to,
    european,
    formula,
    powered,
    values_from,
)
from optiondesk.engines.ticket import Batch


def run(batch: Batch, request: Request) -> Answer:
    power, escrow = batch.payoff.exponent, batch.dividend_value
    deviation, discount = deviation_to(batch, batch.years), np.exp(-batch.rate * batch.years)
    convexity = 0.5 * power * (power - 1) * deviation**2
    asset, cash = discount * batch.forward**power * np.exp(convexity), discount * batch.strike
    profile = powered(european(batch.sign, asset, cash, abs(power) * deviation), power)
    # A put's forward may be huge and count for nothing, so only what was netted sizes the error.
    size = (cash + abs(profile[1] / power)) * (1 + abs(power) + abs(convexity))
    return Answer(values_from(batch, profile, size, escrow=escrow))


ENGINES = (formula(run, payoffs=("power",), takes_curves=True),)
