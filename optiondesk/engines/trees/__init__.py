"""Binomial and trinomial trees."""

from dataclasses import replace
from functools import partial

from optiondesk.engines.engine import THIRD_ORDER, Engine, row_by_row
from optiondesk.engines.trees import moves, pricing
from optiondesk.text.language import N_

_TEXTBOOK: dict[str, tuple[str, moves.MoveRule]] = {
    "crr": (N_("CRR tree"), moves.crr),
    "crr-exact": (N_("CRR exact-variance tree"), moves.crr_exact),
    "jr": (N_("Jarrow-Rudd tree"), moves.jarrow_rudd),
    "lr": (N_("Leisen-Reimer tree"), moves.leisen_reimer),
    "tian": (N_("Tian tree"), moves.tian),
    "trinomial": (N_("Trinomial tree"), moves.trinomial),
    "custom": (N_("Custom tree"), moves.custom),
}
RULES = {method: rule for method, (_label, rule) in _TEXTBOOK.items()}

_tree = partial(
    Engine,
    exercises=("european", "american", "bermudan"),
    family="tree",
    rows_per_call=1,
    bump=0.05,  # a tree's price wobbles as its nodes cross the strike
    withholds=THIRD_ORDER | {"volga"},
)
*_VOL_TREES, _CUSTOM = (
    _tree(
        method,
        label,
        row_by_row(partial(pricing.textbook, rule)),
        payoffs=("vanilla", "cash-digital", "asset-digital"),
        settings={"steps": 100},
        approximate=True,
    )
    for method, (label, rule) in _TEXTBOOK.items()
)

ENGINES = (
    _tree(
        "smooth-tree",
        N_("Smoothed tree"),
        row_by_row(pricing.smoothed),
        settings={"steps": 2000},
        automatic=True,
        bump=0.02,
    ),
    *_VOL_TREES,
    # Its moves are the model, so there is no vol, and no limit to measure it against.
    replace(
        _CUSTOM,
        settings={"steps": 2, "up": None, "down": None},
        uses_vol=False,
        approximate=False,
        family="",
        bump=1e-3,
    ),
)
