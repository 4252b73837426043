"""The Chain views: smiles, quotes, the term structure, the surface, arbitrage and calibration."""

from dataclasses import replace

from optiondesk.fitting.smiles import FIT
from optiondesk.text.language import N_
from optiondesk.views.chain.arbitrage_page import arbitrage_page
from optiondesk.views.chain.calibration_page import BETA, MODEL, calibration_page
from optiondesk.views.chain.carry_page import carry_page, carry_sheet
from optiondesk.views.chain.expectation_pages import EVENT, density_page, moves_page
from optiondesk.views.chain.marks_page import marks_page, marks_sheet
from optiondesk.views.chain.shown import AXIS, EXPIRY, chain_view
from optiondesk.views.chain.smile_pages import IN_THE_MONEY, quotes_page, smile_page
from optiondesk.views.chain.surface_pages import SURFACE_STYLE, surface_page, term_structure_page
from optiondesk.views.view import View

VIEWS: tuple[View, ...] = (
    chain_view(
        "chain",
        N_("Smile"),
        smile_page,
        (EXPIRY, AXIS, IN_THE_MONEY, FIT),
        needs_fit=False,
        first_look=True,
    ),
    chain_view(
        "chain-quotes", N_("Quotes"), quotes_page, (EXPIRY,), needs_fit=False, first_look=True
    ),
    chain_view("term-structure", N_("Expiries"), term_structure_page),
    replace(chain_view("carry", N_("Carry"), carry_page, needs_fit=False), sheet=carry_sheet),
    chain_view("surface", N_("Surface"), surface_page, (SURFACE_STYLE, FIT)),
    chain_view("density", N_("Density"), density_page, (EXPIRY, FIT)),
    chain_view("moves", N_("Moves"), moves_page, (EXPIRY, EVENT)),
    replace(chain_view("marks", N_("Marks"), marks_page, (EXPIRY, AXIS)), sheet=marks_sheet),
    chain_view(
        "arbitrage",
        N_("Arbitrage"),
        arbitrage_page,
        (EXPIRY,),
        follows_terms=False,
        needs_fit=False,
    ),
    chain_view("calibration", N_("Calibration"), calibration_page, (MODEL, BETA, EXPIRY, AXIS)),
)
