"""Leland (1985): Black-Scholes at a variance adjusted for the cost of rebalancing the hedge."""

import numpy as np
from scipy.special import exprel, hyp1f1

from optiondesk.engines import analytic
from optiondesk.engines.black_inverse import ROUNDING
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import N_, _


def _costs(batch: Batch) -> tuple[Array, Array]:
    """Variance added per unit of vol, and fixed cost per year; both negative for a holder."""
    side = 1.0 if batch.choices["side"] == "short" else -1.0
    interval = batch.numbers["rebalance_years"]
    markup = side * batch.numbers["cost"] * np.sqrt(8 / (np.pi * interval))
    return markup, side * batch.numbers["fixed_cost"] / interval


def _annuity(batch: Batch) -> Array:
    return np.asarray(batch.years * exprel(-batch.rate * batch.years))


def run(batch: Batch, request: Request) -> Answer:
    markup, fees = _costs(batch)
    variance = batch.vol * (batch.vol + markup)
    if (variance < 0).any():
        message = _(
            "Costs this high make a holder's variance negative. Lower them, rebalance less often, "
            "or raise vol to at least {vol}."
        )
        raise InputError(message.format(vol=format_percent(-markup.min())), "cost")
    vol = np.sqrt(variance)
    values = analytic.run(batch.replace(vol=vol), request).values
    paid = fees * _annuity(batch)
    values["price"] += paid
    values["error_estimate"] += 4 * ROUNDING * abs(paid)
    if "vega" in values:
        slope = np.where(markup == 0, 1.0, (batch.vol + 0.5 * markup) / vol)  # of adjusted vol
        bend = np.where(markup == 0, 0.0, (1 - slope**2) / vol)
        values["volga"] = values["volga"] * slope**2 + values["vega"] * bend
        values["vega"] *= slope
        values["vanna"] *= slope
        values["theta"] -= fees * np.exp(-batch.rate * batch.years)
        values["rho"] -= 0.5 * fees * batch.years**2 * hyp1f1(2, 3, -batch.rate * batch.years)
    note = _("The price is negative: the fixed costs of hedging exceed the option's value.")
    return Answer(values, {note: values["price"] < 0})


def _implied_vol(batch: Batch, price: Array) -> Array:
    markup, fees = _costs(batch)
    adjusted = analytic.european_vol(batch, price - fees * _annuity(batch))
    return np.where(adjusted == 0, 0.0, np.hypot(adjusted, 0.5 * markup) - 0.5 * markup)


ENGINES = (
    Engine(
        "analytic",
        analytic.CLOSED_FORM,
        run,
        models=("leland",),
        automatic=True,
        family="formula",
        invert=_implied_vol,
        assumes=N_("A hedger's bid or ask after trading costs, not an arbitrage-free price."),
    ),
)
