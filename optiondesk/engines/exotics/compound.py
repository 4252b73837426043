"""European options on European options (Geske 1979)."""

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs.stages import Compound
from optiondesk.engines.bivariate import bivariate_normal
from optiondesk.engines.black import black_d1, black_price, normal_density
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    deviation_over,
    deviation_to,
    formula,
    last_escrow,
    values_from,
)
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array

_WIDEST = 700.0  # log moneyness that still fits a float


def moneyness_at_price(sign: float, price: Array, deviation: Array) -> Array:
    """The F/K at which a Black option on a strike of 1 is worth `price`; 0 or ∞ if at none."""
    from scipy.optimize.elementwise import find_root  # slow to import

    def excess(log_forward: Array, price: Array, deviation: Array) -> Array:
        return black_price(sign, np.exp(log_forward), 1.0, deviation) - price

    # Intrinsic value alone reaches the price at `inside`; `outside` is nine deviations out.
    inside = np.maximum(np.log1p(np.maximum(sign * price, -1.0)), -_WIDEST)
    outside = -sign * np.minimum(deviation * (9 + 0.5 * deviation), _WIDEST)
    bracket = np.minimum(inside, outside), np.maximum(inside, outside)
    found = find_root(excess, bracket, args=(price, deviation), tolerances={"xatol": 1e-15})
    unbracketed = np.where(excess(outside, price, deviation) >= 0, outside, inside)
    root = np.where(found.status == -1, unbracketed, found.x)
    root = np.where((sign < 0) & (price >= 1), -np.inf, root)
    return np.exp(np.where(price > 0, root, -sign * np.inf))


def run(batch: Batch, request: Request) -> Answer:
    payoff = batch.payoff_as(Compound)
    outer, inner, life = payoff.sign, payoff.inner.sign, payoff.inner_years
    escrow = last_escrow(batch)
    asset = (batch.spot - escrow) * np.exp(-batch.carry(life))
    cash = payoff.inner_strike * np.exp(-batch.interest(life))
    premium = batch.strike * np.exp(-batch.rate * batch.years)
    first, whole = deviation_to(batch, batch.years), deviation_to(batch, life)
    early, total = batch.variance(batch.years), batch.variance(life)
    rest = deviation_over(1.0, np.maximum(total - early, 0.0))
    critical = moneyness_at_price(inner, premium / cash, rest)

    both = outer * inner
    a, b = black_d1(asset / cash, critical, first), black_d1(asset, cash, whole)
    share = np.where(total > 0, early / total, np.where(life > 0, batch.years / life, 1.0))
    correlation = np.sqrt(np.minimum(share, 1.0))
    shares = both * asset * bivariate_normal(both * a, inner * b, outer * correlation)
    bought = both * (a - first)
    bonds = both * cash * bivariate_normal(bought, inner * (b - whole), outer * correlation)
    price = shares - bonds - outer * premium * ndtr(bought)
    spread = np.maximum(np.sqrt(1 - correlation**2), 1e-100)
    bend = asset * (
        normal_density(a) / first * ndtr(inner * (b - correlation * a) / spread)
        + outer * normal_density(b) / whole * ndtr(both * (a - correlation * b) / spread)
    )
    size = 4 * (asset + cash + premium)
    return Answer(values_from(batch, np.stack([price, shares, bend]), size, escrow=escrow))


ENGINES = (formula(run, payoffs=("compound",), takes_curves=True),)
