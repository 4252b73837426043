"""The terms that make a contract a quanto or a warrant."""

from functools import partial

from optiondesk.terms.term import Condition, Term
from optiondesk.terms.vocabulary.names import (
    POSITIVE,
    for_models,
    for_payoffs,
    for_payoffs_but,
    rate_term,
)
from optiondesk.text.language import N_

_contract = partial(Term, group="contract")
_ONE_ASSET: Condition = {
    **for_models("black-scholes"),
    **for_payoffs_but("bond", "spread", "basket", "best-of", "worst-of"),
}
_QUANTO: Condition = {**_ONE_ASSET, "quanto": ("yes",)}

# fmt: off
_QUANTO_TERMS = (
    rate_term("quanto_rate", N_("Asset's rate"),
              N_("The continuous interest rate of the asset's own currency. The market's rate is "
                 "that of the payout currency."), group="contract", when=_QUANTO, example=0.03),
    _contract("quanto_vol", N_("FX vol"), N_("The volatility of the exchange rate."), percent=True,
              low=0, high=10, bare_limit=5, when=_QUANTO, example=0.1),
    _contract("quanto_correlation", N_("FX correl."),
              N_("The correlation of the asset with the exchange rate, quoted in payout currency "
                 "for one unit of the asset's."), low=-1, high=1, when=_QUANTO, example=0.3),
    _contract("quanto_fx", N_("Fixed FX"),
              N_("What is paid in the payout currency for each unit of the asset's."),
              low=POSITIVE, default=1.0, when=_QUANTO),
)
ADJUSTMENT_TERMS = (
    _contract("quanto", N_("Quanto"),
              N_("Whether it pays in another currency, at a fixed exchange rate. Giving a "
                 "quanto's terms implies it."), "choice", default="no", when=_ONE_ASSET,
              choices={"no": N_("No"), "yes": N_("Yes")},
              implied_by=tuple(term.name for term in _QUANTO_TERMS)),
    *_QUANTO_TERMS,
    _contract("dilution", N_("Dilution"),
              N_("For a warrant: the new shares that exercise issues for each existing share. "
                 "The vol is then that of shares and warrants together."), percent=True, low=0,
              high=100, default=0.0,
              when={**for_payoffs("vanilla"), "type": ("call",), "underlying": ("stock",),
                    "quanto": ("", "no")}),
)
# fmt: on
ADJUSTMENTS = tuple(term.name for term in ADJUSTMENT_TERMS if term.kind == "number")
# The changes that turn a desk's contract into an ordinary call or put.
PLAIN = {"payoff": "vanilla", **{term.name: None for term in ADJUSTMENT_TERMS}}
