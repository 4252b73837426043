"""The terms of powers, of payoffs on the path, and of those in two stages."""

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
_past_spot = partial(_contract, low=POSITIVE, optional=True, example_of="spot")
_EXTENDIBLE = for_payoffs("holder-extendible", "writer-extendible")

# fmt: off
EXOTIC_TERMS = (
    _contract("average", N_("Average"), N_("How the fixings are averaged."), "choice",
              default="arithmetic", when=for_payoffs("asian"), harmless=True,
              choices={"arithmetic": N_("Arithmetic"), "geometric": N_("Geometric")}),
    _contract("fixing_times", N_("Fixings"),
              N_("Years or dates, separated by semicolons; empty for a continuous average."),
              "times", default=(), when=for_payoffs("asian")),
    _contract("past_fixings", N_("Past fixings"),
              N_("The prices already fixed, separated by semicolons. Each weighs as much as a "
                 "fixing to come."), "prices", default=(), low=POSITIVE, when=for_payoffs("asian")),
    _contract("lookback_kind", N_("Kind"),
              N_("Whether the extreme price takes the place of the strike or of the final spot."),
              "choice", default="floating", when=for_payoffs("lookback"),
              choices={"floating": N_("Floating strike"), "fixed": N_("Fixed strike")}),
    _past_spot("extreme", N_("Extreme"),
               N_("The minimum or maximum price so far; spot if left empty."),
               when=for_payoffs("lookback")),
    _past_spot("minimum_so_far", N_("Low so far"),
               N_("The minimum price so far; spot if left empty."), when=for_payoffs("range")),
    _past_spot("maximum_so_far", N_("High so far"),
               N_("The maximum price so far; spot if left empty."), when=for_payoffs("range")),
    _contract("power", N_("Power"),
              N_("Spot raised to this power takes the place of spot, and the strike is in its "
                 "units."), low=-10, high=10, when=for_payoffs("power"), example=2),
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
    _contract("start_years", N_("Starts in"),
              N_("Years until the strike is set; 0 if it has started."), unit=YEARS, low=0,
              high=1000, when=for_payoffs("forward-start"), example=0.25, example_of="years"),
    _contract("moneyness", N_("Moneyness"),
              N_("The strike, as a multiple of spot at the start: 1 is at the money."),
              low=POSITIVE, high=20, default=1.0, when=for_payoffs("forward-start")),
    _past_spot("start_spot", N_("Spot at start"),
               N_("The spot that set the strike, if it has started; spot if left empty."),
               when=for_payoffs("forward-start")),
    _contract("extended_strike", N_("New strike"), N_("The strike once it is extended."),
              low=POSITIVE, when=_EXTENDIBLE, example=1, example_of="spot"),
    _contract("extended_years", N_("New expiry"),
              N_("Years from today to the expiry once it is extended."), unit=YEARS, low=0,
              high=1000, when=_EXTENDIBLE, example=1.5, example_of="years"),
    _contract("extension_premium", N_("Extension cost"),
              N_("What the holder pays at the first expiry to extend it."), low=0, default=0.0,
              when=for_payoffs("holder-extendible"), example=0.01, example_of="spot"),
)
# fmt: on
