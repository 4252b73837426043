"""Finite differences: vanillas, digitals, barriers and touches, with cash dividends."""

from dataclasses import replace

from optiondesk.contracts.payoffs.barriers import ONE_BARRIER
from optiondesk.engines.bumping import FINE_RATE_BUMP
from optiondesk.engines.engine import Engine
from optiondesk.engines.exotics.barrier import EVERY_INSTANT, has_no_dates
from optiondesk.engines.pde.adi import pricing as adi
from optiondesk.engines.pde.pricing import run
from optiondesk.engines.pde.rhos import BUMP, refined_rhos
from optiondesk.text.language import N_

_BLACK_SCHOLES = Engine(
    "pde",
    N_("Finite differences"),
    run,
    payoffs=("vanilla", "cash-digital", "asset-digital", *ONE_BARRIER),
    exercises=("european", "american", "bermudan"),
    dividend_models=("escrowed", "spot"),
    suits=has_no_dates,
    reach=EVERY_INSTANT,
    settings={"steps": 0},
    takes_curves=True,
    automatic=True,
    family="grid",
    rows_per_call=65_536,
    bump=BUMP,
    rate_bump=FINE_RATE_BUMP,
    refine=refined_rhos,
)
ENGINES = (
    _BLACK_SCHOLES,
    replace(
        _BLACK_SCHOLES,
        run=adi.run,
        models=("heston",),
        suits=adi.suits,
        reach=N_(
            "Under Heston, a grid needs a variance that is neither extreme nor tiny beside the "
            "rates and the vol of vol, a strike above zero, at most 300 dates, and any barrier "
            "well above the dividends in escrow. It takes no monitoring dates."
        ),
        uses_vol=False,
        bump=1e-2,
        refine=None,
    ),
)
