"""What the exotic formulas share.

A *profile* is an array of three rows: a value V, then S·∂V/∂S and S²·∂²V/∂S². Profiles add and
scale like prices. Delta and gamma come from them because a bump in spot could cross a barrier or
an extreme, and theta then follows from the Black-Scholes equation.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import erfcx, ndtr

from optiondesk.contracts.payoffs import refuse
from optiondesk.engines.analytic import CLOSED_FORM
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.black_inverse import ROUNDING
from optiondesk.engines.engine import Engine
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import _

# Stands in for no variance, so that each formula reaches its own limit with no special case.
LEAST_DEVIATION = 1e-40
_UNBOUNDED = 1e20  # times the contract's size: reached only by dividing by LEAST_DEVIATION

formula = partial(Engine, "analytic", CLOSED_FORM, automatic=True, family="formula", bump=2e-4)


def deviation_over(vol: Any, years: Any) -> Array:
    return np.asarray(np.maximum(vol * np.sqrt(years), LEAST_DEVIATION))


def deviation_to(batch: Batch, time: Any) -> Array:
    """Along the batch's curves, with its events."""
    return np.asarray(np.maximum(batch.deviation(time), LEAST_DEVIATION))


def last_escrow(batch: Batch) -> Array:
    """The value of the cash dividends up to the last date, where that is after expiry."""
    escrow = batch.until(batch.payoff.last_date(batch.years)).dividend_value
    message = _("Their present value must be below spot. Lower them, or raise spot.")
    refuse(escrow >= batch.spot, "dividends", message)
    return escrow


def constant(value: Array) -> Array:
    """The profile of a value that does not depend on spot."""
    return np.stack([value, np.zeros_like(value), np.zeros_like(value)])


def european(sign: float, asset: Array, cash: Array, deviation: Array) -> Array:
    """A vanilla's profile, from the present values of what it exchanges."""
    d1 = black_d1(asset, cash, deviation)
    shares = sign * asset * ndtr(sign * d1)
    bonds = sign * cash * ndtr(sign * (d1 - deviation))
    return np.stack([shares - bonds, shares, asset * normal_density(d1) / deviation])


def powered(profile: Array, power: Any) -> Array:
    """From a profile in a price that is proportional to spot^`power`, the profile in spot."""
    price, slope, bend = profile
    return np.stack([price, power * slope, power * (power * (bend + slope) - slope)])


def weighted_normal(log_weight: Any, z: Any, log_gauss: Any) -> Any:
    """e^`log_weight`·N(z), real or complex, where the weight alone may overflow.

    `log_gauss` is `log_weight` − z²/2, which the caller simplifies so that nothing cancels.
    """
    lower = np.real(z) < 0
    tail = 0.5 * np.exp(log_gauss) * erfcx(np.where(lower, -z, z) * np.sqrt(0.5))
    return np.where(lower, tail, np.exp(np.where(lower, 0.0, log_weight)) - tail)


def values_from(
    batch: Batch, profile: Array, size: Array, *, escrow: Any = 0.0, moving: Array | None = None
) -> dict[str, Array]:
    """Price, error estimate, delta, gamma and theta.

    `size` is the sum of the amounts that were netted, and `escrow` the part of spot that bears no
    vol. `moving` is the profile with any fixing made today held, where that differs.
    """
    spot, (rate, carry_yield, vol) = batch.spot - escrow, batch.instant
    price, slope, bend = profile
    _price, moving_slope, moving_bend = profile if moving is None else moving
    least = LEAST_DEVIATION**2 / np.where(batch.years > 0, batch.years, np.inf)
    theta = (
        rate * price
        - (rate - carry_yield + rate * escrow / spot) * moving_slope
        - 0.5 * np.maximum(vol**2, least) * moving_bend
    )
    exponents = 8 + (abs(batch.rate) + abs(batch.carry_yield)) * batch.years
    dust = np.where(batch.vol * batch.years == 0, size / _UNBOUNDED, 0.0)  # of LEAST_DEVIATION

    def bounded(value: Array) -> Array:
        return np.where(abs(value) <= _UNBOUNDED * size, value, np.nan)

    return {
        "price": np.where(price <= dust, 0.0, price),
        "error_estimate": ROUNDING * exponents * (size + np.nan_to_num(abs(bounded(slope)))),
        "delta": bounded(slope) / spot,
        "gamma": bounded(bend) / spot**2,
        "theta": bounded(theta),
    }
