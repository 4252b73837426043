"""What both methods share: a shout is the European, plus a premium for the right to shout.

To shout at spot S is to take the gain φ·(S − K), paid at expiry, and an option struck at S (Thomas
1993). φ is +1 for a call and −1 for a put.
"""

import numpy as np

from optiondesk.engines.engine import Answer
from optiondesk.engines.exotics.closed_form import constant, deviation_to, european, values_from
from optiondesk.engines.exotics.forward_start import struck_at_spot
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _


def answer_from(batch: Batch, premium: Array, error: Array, past_boundary: Mask) -> Answer:
    """`premium` is the profile of the right to shout later, which holds short of the boundary."""
    sign, spot, escrow = batch.sign, batch.spot, batch.dividend_value
    discount, deviation = np.exp(-batch.rate * batch.years), deviation_to(batch, batch.years)
    asset, cash = (spot - escrow) * np.exp(-batch.carry_yield * batch.years), discount * spot
    waiting = european(sign, asset, discount * batch.strike, deviation) + premium
    locked = constant(sign * discount * (spot - batch.strike))
    shouted = european(sign, asset, cash, deviation) + locked
    now = (past_boundary | (shouted[0] > waiting[0])) & (locked[0] > 0) & (batch.years > 0)
    # A move in spot before the shout moves the new strike and the gain too. Passing time does not.
    about_to = struck_at_spot(sign, asset, cash, escrow / spot, deviation) + locked
    about_to[1] += sign * discount * (spot - escrow)
    profile, moving = np.where(now, about_to, waiting), np.where(now, shouted, waiting)
    size = 2 * (asset + cash + discount * batch.strike)
    values = values_from(batch, profile, size, escrow=escrow, moving=moving)
    values["error_estimate"] += error
    return Answer(values, {_("It is best to shout now, and the price assumes that."): now})
