"""Every term, defined once. A name has several rows where its unit or limits depend on a choice."""

from collections.abc import Mapping
from functools import lru_cache

from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.adjustments import ADJUSTMENT_TERMS
from optiondesk.terms.vocabulary.assets import ASSET_TERMS, for_one_asset
from optiondesk.terms.vocabulary.barriers import BARRIER_TERMS
from optiondesk.terms.vocabulary.contract import CONTRACT_TERMS
from optiondesk.terms.vocabulary.exotics import EXOTIC_TERMS
from optiondesk.terms.vocabulary.market import MARKET_TERMS
from optiondesk.terms.vocabulary.model import METHOD_SETTINGS as METHOD_SETTINGS
from optiondesk.terms.vocabulary.model import MODEL_TERMS
from optiondesk.terms.vocabulary.names import CLASSIC_MODELS as CLASSIC_MODELS
from optiondesk.terms.vocabulary.names import NORMAL_MODELS as NORMAL_MODELS
from optiondesk.terms.vocabulary.names import POSITIVE
from optiondesk.text.language import N_

GROUPS = {"contract": N_("Contract"), "market": N_("Market"), "model": N_("Model")}
EXPIRY_TERMS = ("years", "days", "expiry")
DAYS_PER_YEAR = {"act/365": 365.0, "act/360": 360.0, "30/360": 360.0, "bus/252": 252.0}
YIELD_TERMS = {"dividend_yield": 1.0, "foreign_rate": 1.0, "storage_cost": -1.0}  # sign in q
CURVE_TERMS = {"rate": "rate_curve", "vol": "vol_curve"}  # the curve that replaces each number
# Pairs of terms of which one may be given. In the window, the second hides the first.
REPLACEMENTS = (*CURVE_TERMS.items(), ("vol", "vol_smile"), ("vol_curve", "vol_smile"))
SMILE_CHOICES = ("butterfly", "smile_atm")  # which say what `vol_smile` quotes

# fmt: off
_QUOTE = (
    Term("market_price", N_("Price"), N_("A market price, from which an input is implied."),
         group="quote", optional=True),
    Term("target_delta", N_("Delta"), N_("The delta wanted, such as 0.25, or -0.25 for a put."),
         group="quote", optional=True),
    Term("solve_for", N_("Solve for"), N_("The input to imply from the price or the delta."),
         "choice", group="quote", default="vol",
         choices={"vol": N_("Vol"), "strike": N_("Strike"), "spot": N_("Spot"), "rate": N_("Rate"),
                  "dividend_yield": N_("Div. yield"), "foreign_rate": N_("Foreign rate"),
                  "storage_cost": N_("Storage cost"), "correlation": N_("Correlation")}),
    Term("greeks", N_("Greeks"),
         N_("All adds vanna, volga, charm, speed, color, veta, zomma and dual delta."), "choice",
         group="quote", default="main", choices={"main": N_("Main"), "all": N_("All")}),
    Term("quantity", N_("Quantity"), N_("Contracts held; negative when short."), group="position",
         default=1.0),
    Term("multiplier", N_("Multiplier"), N_("Units of the underlying in one contract."),
         group="position", low=POSITIVE, default=1.0),
)
# fmt: on

TERMS: tuple[Term, ...] = (
    *map(for_one_asset, CONTRACT_TERMS),
    *BARRIER_TERMS,
    *EXOTIC_TERMS,
    *ASSET_TERMS,
    *ADJUSTMENT_TERMS,
    *map(for_one_asset, MARKET_TERMS),
    *MODEL_TERMS,
    *METHOD_SETTINGS,
    *_QUOTE,
)
BY_NAME: Mapping[str, Term] = {term.name: term for term in TERMS}  # the last, most usual, row


def applicable_terms(choices: Mapping[str, str]) -> Mapping[str, Term]:
    """The row of each term that applies under these choices."""
    return _applicable(tuple(choices.items()))


@lru_cache(maxsize=256)
def _applicable(choices: tuple[tuple[str, str], ...]) -> Mapping[str, Term]:
    found: dict[str, Term] = {}
    for term in TERMS:
        if term.name not in found and term.applies(dict(choices)):
            found[term.name] = term
    return found
