"""The terms of barriers and touches."""

from functools import partial

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import (
    POSITIVE,
    for_payoffs,
)
from optiondesk.text.language import N_

_contract = partial(Term, group="contract")

# fmt: off
BARRIER_TERMS = (
    _contract("amount", N_("Amount"), N_("The cash paid when strictly in the money."), low=0,
              default=1.0, when=for_payoffs("cash-digital")),
    _contract("barrier_kind", N_("Kind"),
              N_("Whether touching the barrier starts the option or ends it."), "choice",
              default="down-in", when=for_payoffs("barrier"),
              choices={"down-in": N_("Down and in"), "down-out": N_("Down and out"),
                       "up-in": N_("Up and in"), "up-out": N_("Up and out")}),
    _contract("barrier", N_("Barrier"), N_("The price level, monitored continuously."),
              low=POSITIVE, when=for_payoffs("barrier"), example=0.9, example_of="spot"),
    _contract("rebate", N_("Rebate"),
              N_("Cash paid at a knock-out, or at expiry if never knocked in."), low=0,
              default=0.0, when=for_payoffs("barrier")),
)
# fmt: on
