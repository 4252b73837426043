"""The terms of barriers and touches."""

from functools import partial

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import (
    POSITIVE,
    for_payoffs,
)
from optiondesk.text.language import N_

_contract = partial(Term, group="contract")
_OPTIONS = ("barrier", "double-barrier")
_TOUCHES = ("one-touch", "no-touch", "double-no-touch")
_CORRIDOR = for_payoffs("double-barrier", "double-no-touch")
_ONE_SIDE = {
    "down-in": N_("Down and in"),
    "down-out": N_("Down and out"),
    "up-in": N_("Up and in"),
    "up-out": N_("Up and out"),
}
_EITHER_SIDE = {"knock-out": N_("Knock-out"), "knock-in": N_("Knock-in")}

# fmt: off
_kind = partial(_contract, "barrier_kind", N_("Kind"),
                N_("Whether touching the barrier starts the option or ends it."), "choice")
_pay_at = partial(_contract, "pay_at", N_("Pays"),
                  N_("When a touch pays. Only a one-touch can pay at the hit."), "choice")
_monitoring = partial(_contract, "monitoring_times", N_("Watched on"),
                      N_("The only years or dates on which a barrier counts, separated by "
                         "semicolons; empty for every instant."), "times", default=(),
                      zero_is_none=True)
_amount = partial(_contract, "amount", N_("Amount"), low=0, default=1.0)

# The first row that applies is the one read. The last of a name covers all, for help and errors.
BARRIER_TERMS = (
    _amount(N_("The cash paid when strictly in the money."), when=for_payoffs("cash-digital")),
    _contract("amount", N_("Face value"), N_("The cash that a zero-coupon bond pays at expiry."),
              low=0, default=100.0, when=for_payoffs("bond")),
    _amount(N_("The cash that it pays, if it pays."),
            when=for_payoffs("cash-digital", "bond", *_TOUCHES)),
    _kind(default="down-in", when=for_payoffs("barrier"), choices=_ONE_SIDE),
    _kind(default="knock-out", when=for_payoffs("double-barrier"), choices=_EITHER_SIDE),
    _kind(default="down-in", when=for_payoffs(*_OPTIONS), choices=_ONE_SIDE | _EITHER_SIDE),
    _contract("barrier", N_("Barrier"), N_("The price level whose touch changes the contract."),
              low=POSITIVE, when=for_payoffs("barrier", "one-touch", "no-touch"), example=0.9,
              example_of="spot"),
    _contract("lower_barrier", N_("Lower barrier"), N_("The price level below spot."),
              low=POSITIVE, when=_CORRIDOR, example=0.8, example_of="spot"),
    _contract("upper_barrier", N_("Upper barrier"), N_("The price level above spot."),
              low=POSITIVE, when=_CORRIDOR, example=1.3, example_of="spot"),
    _contract("rebate", N_("Rebate"),
              N_("Cash paid at a knock-out, or at expiry if never knocked in."), low=0,
              default=0.0, when=for_payoffs(*_OPTIONS)),
    _pay_at(default="expiry", when=for_payoffs("no-touch", "double-no-touch"),
            choices={"expiry": N_("At expiry")}),
    _pay_at(default="hit", when=for_payoffs(*_TOUCHES),
            choices={"hit": N_("At the hit"), "expiry": N_("At expiry")}),
    _monitoring(when=for_payoffs(*_TOUCHES)),
    _monitoring(when={**for_payoffs(*_OPTIONS, *_TOUCHES), "exercise": ("european",)}),
    _contract("initial_spot", N_("Initial spot"),
              N_("Spot when the touch was traded, which tells the barrier's side; spot if left "
                 "empty."), low=POSITIVE, optional=True, when=for_payoffs("one-touch", "no-touch"),
              example_of="spot"),
)
# fmt: on
