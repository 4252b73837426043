"""The terms of payoffs on several assets."""

from dataclasses import replace
from functools import partial

from optiondesk.terms.assets import Asset
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary.names import POSITIVE, SEVERAL_ASSETS, for_payoffs, rate_term
from optiondesk.text.language import N_

# These are for one underlying. Several assets are European, and each has its own market.
# fmt: off
_OF_ONE_ASSET = frozenset({
    "spot", "vol", "dividend_yield", "foreign_rate", "storage_cost", "borrow", "dividends",
    "dividend_model", "vol_curve", "vol_smile", "butterfly", "smile_atm", "events", "atm",
    "delta_convention", "exercise",
})
ASSET_COLUMNS = (
    Term("spot", N_("Spot"), N_("The asset's price now."), low=POSITIVE),
    Term("vol", N_("Vol"), N_("Annual volatility of returns."), percent=True, low=0, high=10,
         bare_limit=5),
    rate_term("dividend_yield", N_("Div."),
              N_("Its dividend yield, or a currency's own interest rate; continuous.")),
    Term("weight", N_("Weight"),
         N_("The units of it in the basket; negative if it is subtracted.")),
)
_assets = partial(
    Term, "assets", N_("Assets"),
    N_("Each asset's spot, vol and perhaps its yield and, in a basket, its weight. A name and a "
       "colon may come first: Oil: 80 35%; Gas: 60 50% 2%"),
    "assets", group="contract", columns=ASSET_COLUMNS[:-1], example_of="spot",
)

ASSET_TERMS = (
    # The examples are at the money where the strike is at spot.
    _assets(when=for_payoffs("spread"), sample=(Asset(2, 0.25), Asset(1, 0.3))),
    _assets(when=for_payoffs("basket"), columns=ASSET_COLUMNS,
            sample=(Asset(1, 0.25, 0, 0.4), Asset(0.8, 0.3, 0, 0.3), Asset(1.2, 0.2, 0, 0.3))),
    _assets(when=SEVERAL_ASSETS, sample=(Asset(1, 0.25), Asset(1, 0.3))),
    Term("correlation", N_("Correlation"),
         N_("Of the assets' returns: one number for every pair, or a matrix with semicolons "
            "between its rows: 1 0.5; 0.5 1"),
         "correlation", group="contract", when=SEVERAL_ASSETS, example=0.5),
)
# fmt: on


def for_one_asset(term: Term) -> Term:
    """The term, kept from the payoffs on several assets if it describes one underlying."""
    return replace(term, unless=SEVERAL_ASSETS) if term.name in _OF_ONE_ASSET else term
