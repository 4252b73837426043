"""The terms of payoffs on the path, and of those in two stages."""

from functools import partial

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import (
    POSITIVE,
    TYPES,
    YEARS,
    for_payoffs,
)
from optiondesk.text.language import N_

_contract = partial(Term, group="contract")

# fmt: off
EXOTIC_TERMS = (
    _contract("average", N_("Average"), N_("How the fixings are averaged."), "choice",
              default="arithmetic", when=for_payoffs("asian"), harmless=True,
              choices={"arithmetic": N_("Arithmetic"), "geometric": N_("Geometric")}),
    _contract("fixing_times", N_("Fixings"),
              N_("Years or dates, separated by semicolons; empty for a continuous average."),
              "times", default=(), when=for_payoffs("asian")),
    _contract("lookback_kind", N_("Kind"),
              N_("Whether the extreme price takes the place of the strike or of the final spot."),
              "choice", default="floating", when=for_payoffs("lookback"),
              choices={"floating": N_("Floating strike"), "fixed": N_("Fixed strike")}),
    _contract("extreme", N_("Extreme"),
              N_("The minimum or maximum price so far; spot if left empty."), low=POSITIVE,
              optional=True, when=for_payoffs("lookback")),
    _contract("choose_years", N_("Choose in"), N_("Years until the holder picks call or put."),
              unit=YEARS, low=0, high=1000, when=for_payoffs("chooser"), example=0.5,
              example_of="years"),
    _contract("inner_type", N_("Inner type"), N_("The type of the option delivered."), "choice",
              default="call", choices=TYPES, when=for_payoffs("compound")),
    _contract("inner_strike", N_("Inner strike"), N_("The strike of the option delivered."),
              low=POSITIVE, when=for_payoffs("compound"), example=1, example_of="spot"),
    _contract("inner_years", N_("Inner expiry"),
              N_("Years from today to the expiry of the option delivered."), unit=YEARS, low=0,
              high=1000, when=for_payoffs("compound"), example=2, example_of="years"),
)
# fmt: on
