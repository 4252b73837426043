"""The simple chooser (Rubinstein 1991): a call to expiry, plus a put that ends at the choice."""

import numpy as np

from optiondesk.contracts.payoffs.stages import Chooser
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import deviation_to, european, formula, values_from
from optiondesk.engines.ticket import Batch


def run(batch: Batch, request: Request) -> Answer:
    escrow = batch.dividend_value
    asset = (batch.spot - escrow) * np.exp(-batch.carry_yield * batch.years)
    cash = batch.strike * np.exp(-batch.rate * batch.years)
    call = european(1.0, asset, cash, deviation_to(batch, batch.years))
    switch = european(-1.0, asset, cash, deviation_to(batch, batch.payoff_as(Chooser).choose_years))
    return Answer(values_from(batch, call + switch, 2 * (asset + cash), escrow=escrow))


ENGINES = (formula(run, payoffs=("chooser",), takes_curves=True),)
