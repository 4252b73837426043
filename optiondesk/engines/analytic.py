"""Black-Scholes-Merton in closed form: Europeans, digitals, forwards and bonds, with greeks."""

from functools import partial

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.black_inverse import ROUNDING, implied_deviation
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import BY_NAME, CLASSIC_MODELS
from optiondesk.text.language import N_

CLOSED_FORM = N_("Closed form")


def run(batch: Batch, request: Request) -> Answer:
    """Every payoff here is `asset` asset-or-nothing options plus `cash` cash-or-nothing ones."""
    sign, years, vol, linear = batch.sign, batch.years, batch.vol, batch.payoff.linear
    escrow = batch.dividend_value
    spot = batch.spot - escrow
    asset, cash = batch.payoff.delivery
    held, discount = np.exp(-batch.carry_yield * years), np.exp(-batch.rate * years)
    forward = spot * held / discount
    if linear:
        vol = np.zeros(batch.size)
    deviation = (vol if linear else batch.pricing_vol) * np.sqrt(years)
    d1 = black_d1(forward, batch.strike, deviation)
    if linear:
        d1 = np.full(batch.size, 1e4)
    kink = (deviation == 0) & (d1 == 0)
    d1 = np.where(kink, -sign * 1e4, d1)  # pays only when strictly in the money
    d2 = d1 - deviation
    shares = asset * held * ndtr(sign * d1)
    bonds = cash * discount * ndtr(sign * d2)
    price = shares * spot + bonds
    values = {
        "price": price if linear else np.maximum(price, 0.0),
        "error_estimate": ROUNDING * (abs(shares * spot) + abs(bonds)) * (2 + abs(d1) % 1e4),
    }
    if not request.wanted - {"error_estimate"}:
        return Answer(values)

    # In x = ln S: `jump` is the payoff's step at the strike, and `bend` its change of slope.
    width = np.where(deviation > 0, deviation, 1.0)
    density = discount * normal_density(d2) / width
    shares_at_strike = 0.0 if linear else asset * batch.strike  # a bond has no strike
    jump, bend = sign * (shares_at_strike + cash) * density, sign * shares_at_strike * density
    a = d1 / width
    b = a - 1  # d2/σ√T
    delta = shares + jump / spot
    curvature = bend - jump * a  # S²Γ
    speed = -bend * b + jump * (a * b - 1 / width**2)  # its derivative in x
    fourth = bend * (b * b - 1 / width**2) + jump * ((a + 2 * b) / width**2 - a * b * b)
    gamma = curvature / spot**2
    rate, carry, vol_now = batch.instant
    half_variance = 0.0 if linear else 0.5 * vol_now**2
    theta = rate * price - (rate - carry) * spot * delta - half_variance * curvature
    charm = carry * delta - (rate - carry) * spot * gamma - half_variance * speed / spot
    greeks = {
        "delta": delta,
        "gamma": gamma,
        "theta": theta - rate * escrow * delta,
        "vega": vol * years * curvature,
        "rho": years * (spot * delta - price) + batch.dividend_duration * delta,
        "dividend_rho": -years * spot * delta,
        "vanna": vol * years * speed / spot,
        "volga": years * curvature + (vol * years) ** 2 * (fourth - speed),
        "charm": charm - rate * escrow * gamma,
    }
    if kink.any():
        greeks = _at_kink(batch, greeks, kink, spot * held)
    return Answer(values | greeks)


def _at_kink(
    batch: Batch, greeks: dict[str, Array], kink: Mask, prepaid: Array
) -> dict[str, Array]:
    """At the money with no variance left, only the limits that are finite exist."""
    limits: dict[str, Array] = {}
    if batch.payoff.plain:
        half = 0.5 * batch.sign
        limits = {
            "delta": half * np.exp(-batch.carry_yield * batch.years),
            "vega": prepaid * np.sqrt(batch.years) * normal_density(0.0),
            "rho": half * batch.years * prepaid,
            "dividend_rho": -half * batch.years * prepaid,
        }
    return {name: np.where(kink, limits.get(name, np.nan), own) for name, own in greeks.items()}


def european_vol(batch: Batch, price: Array) -> Array:
    """The pricing vol at which the European on these terms is worth `price`; NaN if none."""
    undiscounted = price / np.exp(-batch.rate * batch.years)
    deviation = implied_deviation(batch.sign, batch.forward, batch.strike, undiscounted)
    with np.errstate(all="ignore"):
        vol = np.where(deviation == 0, 0.0, deviation / np.sqrt(batch.years))
    return np.where(np.isfinite(vol), vol, np.nan)


_FORWARD_MODELS = tuple(name for name in BY_NAME["model"].choices if name not in CLASSIC_MODELS)

_exact = partial(
    Engine, "analytic", CLOSED_FORM, run, takes_curves=True, automatic=True, family="formula"
)

ENGINES = (
    # Local vol is built to give every European the surface's own price.
    _exact(models=("black-scholes", "local-vol"), invert=european_vol),
    _exact(models=("black-scholes", "local-vol"), payoffs=("cash-digital", "asset-digital")),
    _exact(payoffs=("forward",), only={"quanto": ("yes",)}, dividend_models=("escrowed", "spot")),
    _exact(
        models=_FORWARD_MODELS,
        payoffs=("forward", "bond"),
        dividend_models=("escrowed", "spot"),
        uses_vol=False,
    ),
)
