"""The price and greeks of a European from V, what it is expected to pay given the forward F."""

from typing import Any

import numpy as np

from optiondesk.engines import analytic
from optiondesk.engines.engine import Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask

PAYOFFS = ("vanilla", "cash-digital", "asset-digital")


def on_forward(batch: Batch, value: Array, error: Array) -> dict[str, Array]:
    """`value` has a row for V and, if greeks are wanted, for F·∂V/∂F, F²·∂²V/∂F² and ∂V/∂T."""
    discount = np.exp(-batch.rate * batch.years)
    price = discount * value[0]
    values = {"price": price, "error_estimate": discount * error}
    if len(value) == 1:
        return values
    escrow = batch.dividend_value
    spot, years = batch.spot - escrow, batch.years
    delta = discount * value[1] / spot
    rate, carry_yield, _vol = batch.instant
    drift = (rate - carry_yield) * spot + rate * escrow
    greeks = {
        "delta": delta,
        "gamma": discount * value[2] / spot**2,
        "theta": rate * price - drift * delta - discount * value[3],
        "rho": years * (spot * delta - price) + batch.dividend_duration * delta,
        "dividend_rho": -years * spot * delta,
    }
    return values | greeks


def with_limits(
    values: dict[str, Array], known: Mask, batch: Batch, vol: Any, request: Request
) -> dict[str, Array]:
    """The `known` rows have no uncertainty that matters, and take Black-Scholes' values."""
    if not known.any():
        return values
    limit = analytic.run(batch.replace(vol=vol), request).values
    return {name: np.where(known, limit[name], own) for name, own in values.items()}
