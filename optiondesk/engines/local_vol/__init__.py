"""Dupire's (1994) local volatility, from the market's surface. `simulation` draws its paths."""

from optiondesk.engines.engine import Engine
from optiondesk.engines.local_vol.pricing import run
from optiondesk.text.language import N_

ENGINES = (
    Engine(
        "pde",
        N_("Finite differences"),
        run,
        models=("local-vol",),
        payoffs=("vanilla", "cash-digital", "asset-digital", "barrier"),
        exercises=("european", "american", "bermudan"),
        settings={"steps": 0},
        takes_curves=True,
        automatic=True,
        family="grid",
        bump=4e-3,
    ),
)
