"""Dupire's (1994) local volatility, from the market's surface. `simulation` draws its paths."""

from dataclasses import replace

from optiondesk.contracts.payoffs.barriers import KNOCKS, ONE_BARRIER
from optiondesk.engines.engine import Engine
from optiondesk.engines.exotics.barrier import EVERY_INSTANT, has_no_dates
from optiondesk.engines.local_vol.pricing import run
from optiondesk.text.language import N_

_GRID = Engine(
    "pde",
    N_("Finite differences"),
    run,
    models=("local-vol",),
    payoffs=("vanilla", "cash-digital", "asset-digital", *ONE_BARRIER),
    exercises=("european", "american", "bermudan"),
    suits=has_no_dates,
    reach=EVERY_INSTANT,
    settings={"steps": 0},
    takes_curves=True,
    automatic=True,
    family="grid",
    bump=4e-3,
)
_CORRIDORS = tuple(name for name in KNOCKS if name not in ONE_BARRIER)
ENGINES = (_GRID, replace(_GRID, payoffs=_CORRIDORS, exercises=("european",)))
