"""Sprenkle (1961), Boness (1964) and Samuelson (1965): expected payoffs under a real-world growth.

Each is Black-Scholes with other rates in place of r and q. The market's rate plays no part in
them, so they have no rho.
"""

from functools import partial

import numpy as np

from optiondesk.contracts.payoffs.terminal import CashDigital
from optiondesk.engines import analytic
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _


def _discounted_at(batch: Batch, rate: Array) -> Batch:
    """Black-Scholes terms whose forward grows at `growth`."""
    return batch.replace(rate=rate, carry_yield=rate - batch.numbers["growth"])


def _without_rates(values: dict[str, Array]) -> dict[str, Array]:
    return values | dict.fromkeys(("rho", "dividend_rho"), np.full_like(values["price"], np.nan))


def _run(discount_term: str, batch: Batch, request: Request) -> Answer:
    terms = _discounted_at(batch, batch.numbers[discount_term])
    return Answer(_without_rates(analytic.run(terms, request).values))


def _implied_vol(discount_term: str, batch: Batch, price: Array) -> Array:
    vol = analytic.european_vol(_discounted_at(batch, batch.numbers[discount_term]), price)
    return np.where(_pays_nothing(batch), vol, np.nan)


def _run_sprenkle(batch: Batch, request: Request) -> Answer:
    """Cutting the strike paid, but not the one that decides exercise, adds a cash digital."""
    terms = _discounted_at(batch, np.zeros(batch.size))
    values = analytic.run(terms, request).values
    cut = batch.sign * batch.numbers["risk_aversion"] * batch.strike
    cash = CashDigital(batch.payoff.type, batch.strike, abs(cut))
    digital = analytic.run(terms.with_payoff(cash), request).values
    for name, value in digital.items():
        weight = 1.0 if name == "error_estimate" else np.sign(cut)
        values[name] = values[name] + np.where(cut == 0, 0.0, weight * value)
    note = _("The price is negative: risk aversion outweighs the expected payoff.")
    return Answer(_without_rates(values), {note: values["price"] < 0})


def _pays_nothing(batch: Batch) -> Mask:
    return np.asarray((batch.carry_yield == 0) & (batch.dividend_value == 0))


_model = partial(
    Engine,
    "analytic",
    analytic.CLOSED_FORM,
    dividend_models=("escrowed", "spot"),  # so that `reach` gives the reason for a refusal
    suits=_pays_nothing,
    reach=N_("This model is for an asset with no dividends, yield or carry: use growth alone."),
    automatic=True,
    family="formula",
)

ENGINES = (
    _model(
        _run_sprenkle,
        models=("sprenkle",),
        assumes=N_("The expected payoff, undiscounted, with a cut strike. Not arbitrage-free."),
    ),
    _model(
        partial(_run, "growth"),
        models=("boness",),
        invert=partial(_implied_vol, "growth"),
        assumes=N_("The expected payoff, discounted at the asset's growth. Not arbitrage-free."),
    ),
    _model(
        partial(_run, "option_growth"),
        models=("samuelson",),
        invert=partial(_implied_vol, "option_growth"),
        assumes=N_("The expected payoff, discounted at the option's growth. Not arbitrage-free."),
    ),
)
