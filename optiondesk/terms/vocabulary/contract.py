"""The terms that most contracts share."""

from functools import partial

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import (
    ATM_RULES,
    FX,
    NORMAL_MODELS,
    PAYOFF_LABELS,
    TYPES,
    YEARS,
    for_models,
    for_payoffs,
    for_payoffs_but,
)
from optiondesk.text.language import N_

_contract = partial(Term, group="contract")
_TOUCHES = ("one-touch", "no-touch", "double-no-touch")
_WITH_TYPE = for_payoffs_but("forward", "bond", "chooser", "range", *_TOUCHES)
_WITH_STRIKE = for_payoffs_but("bond", "forward-start", "range", *_TOUCHES)

# fmt: off
CONTRACT_TERMS = (
    _contract("type", N_("Type"), N_("A call is the right to buy; a put, the right to sell."),
              "choice", default="call", choices=TYPES, when=_WITH_TYPE,
              harmless=True),
    _contract("exercise", N_("Exercise"),
              N_("When the holder may exercise: at expiry, at any time, or on listed dates."),
              "choice", default="european", when=for_payoffs_but("forward", "bond", *_TOUCHES),
              choices={"european": N_("European"), "american": N_("American"),
                       "bermudan": N_("Bermudan")}),
    _contract("payoff", N_("Payoff"), N_("What the contract pays."), "choice", default="vanilla",
              choices=PAYOFF_LABELS),
    _contract("strike", N_("Strike price"), N_("The agreed price of the underlying."),
              when={**for_models(*NORMAL_MODELS), **_WITH_STRIKE}, example=1, example_of="spot"),
    _contract("strike", N_("Strike price"),
              N_("The agreed price of the spread or the basket. It may be negative."),
              when=for_payoffs("spread", "basket"), example=1, example_of="spot"),
    _contract("strike", N_("Strike price"), N_("The agreed price of the underlying."), low=0,
              when={"lookback_kind": ("", "fixed"), **_WITH_STRIKE}, harmless=True, example=1,
              example_of="spot"),
    _contract("atm", N_("ATM rule"),
              N_("In place of the strike: the forward, or the strike at which a straddle has no "
                 "delta."), "choice", default="delta-neutral", when=FX, choices=ATM_RULES),
    _contract("years", N_("Expiry"), N_("Time to expiry, in years."), unit=YEARS, low=0,
              high=1000, optional=True),
    _contract("days", N_("Expiry"), N_("Time to expiry, in days of the day count."),
              unit=N_("days"), low=0, high=250_000, optional=True),
    _contract("expiry", N_("Expiry"),
              N_("The expiry date, with a time of day if it matters; or such as Jun27, 3m or 2h."),
              "moment", optional=True),
    _contract("settlement", N_("Settles"),
              N_("Whether a dated contract expires at its exchange's open or at its close. That "
                 "counts in the last days, and from a valuation date with a time of day."),
              "choice", default="auto", harmless=True,
              choices={"auto": N_("As listed"), "am": N_("Morning"), "pm": N_("Afternoon")}),
    _contract("exercise_times", N_("Exercise on"),
              N_("Years or dates, separated by semicolons. Expiry always counts."), "times",
              when={"exercise": ("bermudan",)}),
)
# fmt: on
