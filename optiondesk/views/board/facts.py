"""The figures above a chain's board: those of its quotes, or of the market as it now stands."""

import math
from dataclasses import replace

import numpy as np

from optiondesk.engines.ticket import Single
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.board.values import market_vols
from optiondesk.views.chain.shown import Shown
from optiondesk.views.chain.smile_pages import carry_facts
from optiondesk.views.strategy.market import leg_reader

_LOGNORMAL = ("black-scholes", "local-vol")


def quoted_facts(shown: Shown) -> tuple[Fact, ...]:
    return Fact(_("ATM vol"), float(shown.smile.vol(0.0)), percent=True), *carry_facts(shown)


def market_facts(shown: Shown, ticket: Single) -> tuple[Fact, ...]:
    """With all that is typed. `ticket` is one of the expiry's options."""
    smile, forward = shown.smile, float(ticket.forward)
    days = smile.days - 365 * leg_reader(shown.desk, shown.progress).market.age
    if days <= 0:
        return ()
    rate = ticket.rate * ticket.years * 365 / days
    if not np.allclose((forward, rate), (smile.forward, smile.rate), 1e-9, 1e-9):
        carry = rate - math.log(forward / ticket.spot) * 365 / days
        smile = replace(smile, days=days, forward=forward, rate=rate, carry_yield=carry)
    vol = float(market_vols(ticket, np.array([forward]))[0])
    vols = (Fact(_("ATM vol"), vol, percent=True),) if ticket.model in _LOGNORMAL else ()
    return *vols, *carry_facts(replace(shown, smile=smile))
