"""Finite differences: vanillas, digitals and barriers, with any exercise and cash dividends."""

import numpy as np

from optiondesk.engines.engine import Engine
from optiondesk.engines.pde.pricing import run
from optiondesk.language import N_
from optiondesk.terms.term import Mask
from optiondesk.terms.ticket import Batch


def _suits(batch: Batch) -> Mask:
    return np.asarray((batch.vol != 0) | (batch.years == 0) | (batch.payoff != "barrier"))


ENGINES = (
    Engine(
        "pde",
        N_("Finite differences"),
        run,
        payoffs=("vanilla", "cash-digital", "asset-digital", "barrier"),
        exercises=("european", "american", "bermudan"),
        dividend_models=("escrowed", "spot"),
        suits=_suits,
        reach=N_("A grid needs a vol above zero to price a barrier."),
        settings={"steps": 0},
        automatic=True,
        family="grid",
        rows_per_call=65_536,
        bump=4e-3,
    ),
)
