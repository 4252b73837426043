"""What a smile's slope adds to a European payoff that jumps at its strike.

A jump of J is J tight call spreads, and the two calls of a spread have different vols. So the price
under the smile's density (Breeden and Litzenberger 1978) is the price at the strike's vol, plus

    −J · vega · ∂σ/∂K,   vega = e^(−rT) · K · φ(d₂) · √T

A kink needs no such term, as the strike's vol prices it. The slope is the strike's own, so that it
stays as spot moves, time passes or every vol shifts, just as the vols of the two calls do.
"""

from dataclasses import replace

import numpy as np

from optiondesk.contracts.payoffs import PAYOFFS, Payoff
from optiondesk.engines import analytic
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import _

_SLOPE_ERROR = 1e-6  # relative; the slope is a difference


def has_skew_term(payoff: Payoff, exercise: str) -> bool:
    return payoff.terminal and payoff.jumps and exercise == "european"


def following_skew(engine: Engine) -> Engine:
    """An engine that prices at the strike's vol, with the term added to whatever it gives."""

    def run(batch: Batch, request: Request) -> Answer:
        answer = engine.run(batch, request)
        if not (batch.smile and has_skew_term(batch.payoff, batch.exercise)):
            return answer
        # Where spot drops by its dividends, a call's vega is not Black's.
        dropping = (batch.dividend_value > 0) & (batch.choices["dividend_model"] == "spot")
        terms = {
            key: np.where(dropping | ~np.isfinite(term), 0.0, term)
            for key, term in _skew_terms(batch).items()
        }
        values = {key: own + terms.get(key, 0.0) for key, own in answer.values.items()}
        shares, cash = batch.payoff.delivery
        most = np.exp(-batch.rate * batch.years) * (abs(shares) * batch.forward + abs(cash))
        price = np.where(dropping, values["price"], np.clip(values["price"], 0.0, most))
        exact = analytic.run(batch, Request()).values["price"] + terms["price"]
        clipped = abs(exact - np.clip(exact, 0.0, most)) > 1e-6 * most
        notes = {
            _("With spot-drop dividends this ignores the skew. Use escrowed ones."): dropping,
            _("The smile admits an arbitrage here, so the price is held at its bound."): clipped,
        }
        return Answer(values | {"price": price}, answer.notes | notes)

    at_one_vol = "black-scholes" in engine.models and engine.uses_vol and engine.family
    jumping = any(has_skew_term(PAYOFFS[name](), "european") for name in engine.payoffs)
    return replace(engine, run=run) if at_one_vol and jumping else engine


def _skew_terms(batch: Batch) -> dict[str, Array]:
    """The term's share of the price and of each greek."""
    assert batch.smile
    strike, years, vol = batch.strike, batch.years, batch.vol
    escrow = batch.dividend_value
    spot, deviation = batch.spot - escrow, vol * np.sqrt(years)
    quoted_years, scale = batch.numbers["smile_years"], batch.numbers["smile_scale"]
    slope = batch.smile.slope(strike, quoted_years, scale, vol * np.sqrt(quoted_years))
    d1 = black_d1(batch.forward, strike, deviation)
    d2 = d1 - deviation
    vega = np.exp(-batch.rate * years) * strike * normal_density(d2) * np.sqrt(years)
    price = -batch.sign * batch.payoff.payout(strike) * vega * slope

    # Its first three derivatives in ln S are Hermite polynomials in d₂.
    first = -price * d2 / deviation
    second = price * (d2**2 - 1) / deviation**2
    third = -price * (d2**3 - 3 * d2) / deviation**3
    delta, gamma = first / spot, (second - first) / spot**2
    rate, carry, _vol = batch.instant
    # Divided by the years left, it solves the Black-Scholes equation.
    theta = (rate - 1 / years) * price - (rate - carry) * first - 0.5 * vol**2 * (second - first)
    charm = (carry - 1 / years) * delta - (rate - carry) * spot * gamma
    charm -= 0.5 * vol**2 * (third - second) / spot
    return {
        "price": price,
        "error_estimate": _SLOPE_ERROR * abs(price),
        "delta": delta,
        "gamma": gamma,
        "theta": theta - rate * escrow * delta,
        "vega": price * d1 * d2 / vol,
        "rho": years * (first - price) + batch.dividend_duration * delta,
        "dividend_rho": -years * first,
        "vanna": price * (d1 + d2 - d1 * d2**2) / (vol * deviation * spot),
        "volga": price * ((d1 * d2) ** 2 - d1**2 - d2**2 - d1 * d2) / vol**2,
        "charm": charm - rate * escrow * gamma,
    }
