"""Black-Scholes-Merton in closed form: Europeans, digitals and forwards, with their greeks."""

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.black_inverse import ROUNDING, implied_deviation
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME, CLASSIC_MODELS
from optiondesk.text.language import N_

CLOSED_FORM = N_("Closed form")


def run(batch: Batch, request: Request) -> Answer:
    """Every payoff here is `asset` asset-or-nothing options plus `cash` cash-or-nothing ones."""
    sign, years, vol, rate, carry = (
        batch.sign,
        batch.years,
        batch.vol,
        batch.rate,
        batch.carry_yield,
    )
    escrow = batch.dividend_value
    spot = batch.spot - escrow
    asset, cash = _weights(batch)
    held, discount = np.exp(-carry * years), np.exp(-rate * years)
    forward = spot * held / discount
    if batch.payoff.name == "forward":
        vol = np.zeros(batch.size)
    deviation = vol * np.sqrt(years)
    d1 = black_d1(forward, batch.strike, deviation)
    if batch.payoff.name == "forward":
        d1 = np.full(batch.size, 1e4)
    kink = (deviation == 0) & (d1 == 0)
    d1 = np.where(kink, -sign * 1e4, d1)  # pays only when strictly in the money
    d2 = d1 - deviation
    shares = asset * held * ndtr(sign * d1)
    bonds = cash * discount * ndtr(sign * d2)
    price = shares * spot + bonds
    values = {
        "price": price if batch.payoff.name == "forward" else np.maximum(price, 0.0),
        "error_estimate": ROUNDING * (abs(shares * spot) + abs(bonds)) * (2 + abs(d1) % 1e4),
    }
    if not request.wanted - {"error_estimate"}:
        return Answer(values)

    # In x = ln S: `jump` is the payoff's step at the strike, and `bend` its change of slope.
    width = np.where(deviation > 0, deviation, 1.0)
    density = discount * normal_density(d2) / width
    jump, bend = (
        sign * (asset * batch.strike + cash) * density,
        sign * asset * batch.strike * density,
    )
    a = d1 / width
    b = a - 1  # d2/σ√T
    delta = shares + jump / spot
    curvature = bend - jump * a  # S²Γ
    speed = -bend * b + jump * (a * b - 1 / width**2)  # its derivative in x
    fourth = bend * (b * b - 1 / width**2) + jump * ((a + 2 * b) / width**2 - a * b * b)
    gamma = curvature / spot**2
    theta = rate * price - (rate - carry) * spot * delta - 0.5 * vol**2 * curvature
    charm = carry * delta - (rate - carry) * spot * gamma - 0.5 * vol**2 * speed / spot
    escrow_duration = sum(
        time * amount * np.exp(-rate * time) * (time <= years) for time, amount in batch.dividends
    )
    greeks = {
        "delta": delta,
        "gamma": gamma,
        "theta": theta - rate * escrow * delta,
        "vega": vol * years * curvature,
        "rho": years * (spot * delta - price) + escrow_duration * delta,
        "dividend_rho": -years * spot * delta,
        "vanna": vol * years * speed / spot,
        "volga": years * curvature + (vol * years) ** 2 * (fourth - speed),
        "charm": charm - rate * escrow * gamma,
    }
    if kink.any():
        greeks = _at_kink(batch, greeks, kink, spot * held)
    return Answer(values | greeks)


def _weights(batch: Batch) -> tuple[float, Array]:
    if batch.payoff.name == "cash-digital":
        return 0.0, batch.numbers["amount"]
    if batch.payoff.name == "asset-digital":
        return 1.0, np.zeros(batch.size)
    return batch.sign, -batch.sign * batch.strike


def _at_kink(
    batch: Batch, greeks: dict[str, Array], kink: Mask, prepaid: Array
) -> dict[str, Array]:
    """At the money with no variance left, only the limits that are finite exist."""
    limits: dict[str, Array] = {}
    if batch.payoff.name == "vanilla":
        half = 0.5 * batch.sign
        limits = {
            "delta": half * np.exp(-batch.carry_yield * batch.years),
            "vega": prepaid * np.sqrt(batch.years) * normal_density(0.0),
            "rho": half * batch.years * prepaid,
            "dividend_rho": -half * batch.years * prepaid,
        }
    return {
        name: np.where(kink, limits.get(name, np.nan), greeks[name])
        for name in GREEKS + HIGHER_GREEKS
    }


def european_vol(batch: Batch, price: Array) -> Array:
    """The vol at which the European vanilla on these terms is worth `price`; NaN if none."""
    undiscounted = price * np.exp(batch.rate * batch.years)
    deviation = implied_deviation(batch.sign, batch.forward, batch.strike, undiscounted)
    with np.errstate(all="ignore"):
        vol = np.where(deviation == 0, 0.0, deviation / np.sqrt(batch.years))
    return np.where(np.isfinite(vol), vol, np.nan)


_FORWARD_MODELS = tuple(name for name in BY_NAME["model"].choices if name not in CLASSIC_MODELS)

# fmt: off
ENGINES = (
    Engine("analytic", CLOSED_FORM, run, automatic=True, family="formula", invert=european_vol),
    Engine("analytic", CLOSED_FORM, run, payoffs=("cash-digital", "asset-digital"),
           automatic=True, family="formula"),
    Engine("analytic", CLOSED_FORM, run, models=_FORWARD_MODELS, payoffs=("forward",),
           dividend_models=("escrowed", "spot"), uses_vol=False, automatic=True, family="formula"),
)
# fmt: on
