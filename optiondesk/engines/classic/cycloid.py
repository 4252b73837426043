"""The cycloid rule (Méndez Campos 2021): intrinsic value on a projected spot, plus a time term."""

import numpy as np

from optiondesk.engines.analytic import CLOSED_FORM
from optiondesk.engines.black_inverse import ROUNDING
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.text.language import N_


def run(batch: Batch, request: Request) -> Answer:
    previous = batch.numbers["previous_spot"]
    trend = batch.spot / previous
    projected = batch.spot * (trend - batch.carry_yield)
    cash = batch.strike * np.exp(-batch.rate * batch.years)
    gain = batch.sign * (projected - cash)
    angle = np.radians(np.minimum(batch.years * batch.days_per_year, 180))
    ageing = 0.5 * np.sin(angle) * np.radians(batch.days_per_year) * (angle < np.pi)
    held = np.where(gain == 0, np.nan, batch.sign * (gain > 0))  # no slope exists at the kink
    return Answer(
        {
            "price": np.maximum(gain, 0.0) + np.sin(0.5 * angle) ** 2,
            "error_estimate": 4 * ROUNDING * (batch.spot * trend + abs(projected) + cash + 1),
            "delta": held * (2 * trend - batch.carry_yield),
            "gamma": held * 2 / previous,
            "theta": -held * batch.rate * cash - ageing,
            "rho": held * batch.years * cash,
            "dividend_rho": -held * batch.spot,
            "charm": 0 * held,
        }
    )


ENGINES = (
    Engine(
        "analytic",
        CLOSED_FORM,
        run,
        models=("cycloid",),
        dividend_models=(),
        uses_vol=False,
        automatic=True,
        family="formula",
        assumes=N_(
            "A rule of thumb: the last move repeats and vol is ignored. Not arbitrage-free."
        ),
    ),
)
