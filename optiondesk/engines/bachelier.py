"""Bachelier (1900): the forward at expiry is normal, with vol in price units."""

from collections.abc import Callable

import numpy as np
from scipy.special import erfcx, ndtr

from optiondesk.engines.analytic import CLOSED_FORM
from optiondesk.engines.black import ROOT_TWO_PI, normal_density
from optiondesk.engines.black_inverse import ROUNDING
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

# A symmetric distribution of unit variance, at z ≥ 0: E[(x − z)⁺], P(x > z) and the density.
Tail = Callable[[Array], tuple[Array, Array, Array]]

_FAR = 1e4  # deviations at which every tail has vanished
_MAX_STEPS = 20


def normal_tail(z: Array) -> tuple[Array, Array, Array]:
    density = normal_density(z)
    return density * _excess_per_density(z), ndtr(-z), density


def _excess_per_density(z: Array) -> Array:
    return np.asarray(1 - 0.5 * ROOT_TWO_PI * z * erfcx(z * np.sqrt(0.5)))


def vanilla_values(batch: Batch, tail: Tail) -> dict[str, Array]:
    """A vanilla's price and greeks when the forward moves by vol·√T times such a variable."""
    gain, deviation, z = _moneyness(batch)
    excess, chance, density = tail(abs(z))
    return _values(
        batch,
        value=np.maximum(gain, 0.0) + deviation * excess,
        slope=batch.sign * np.where(gain > 0, 1 - chance, chance),
        bend=_over(density, deviation),
        spread=excess + abs(z) * chance,
    )


def run(batch: Batch, request: Request) -> Answer:
    return Answer(vanilla_values(batch, normal_tail))


def run_digital(batch: Batch, request: Request) -> Answer:
    """An asset digital is a cash digital for the strike, plus a call or less a put."""
    gain, deviation, z = _moneyness(batch)
    step = _over(normal_density(z), deviation)
    cash = _values(
        batch,
        value=np.where(deviation > 0, ndtr(z), gain > 0),
        slope=batch.sign * step,
        bend=_over(-z * step, deviation),
        spread=-z * step,
    )
    shares, amount = batch.payoff.delivery[0], batch.payoff.payout(batch.strike)
    values = {name: amount * value for name, value in cash.items()}
    values["error_estimate"] = abs(values["error_estimate"])
    if shares:
        for name, value in vanilla_values(batch, normal_tail).items():
            values[name] += value if name == "error_estimate" else batch.sign * value
    return Answer(values)


def _moneyness(batch: Batch) -> tuple[Array, Array, Array]:
    """How far the forward is in the money, its deviation, and their ratio."""
    gain, deviation = batch.sign * (batch.forward - batch.strike), batch.vol * np.sqrt(batch.years)
    return gain, deviation, np.clip(_over(gain, deviation), -_FAR, _FAR)


def _over(top: Array, bottom: Array) -> Array:
    """A ratio whose top, when both vanish, vanishes the faster."""
    return np.where(top == 0, 0.0, top / bottom)


def _values(
    batch: Batch, value: Array, slope: Array, bend: Array, spread: Array
) -> dict[str, Array]:
    """From an undiscounted value, its two derivatives in the forward, and one in the deviation."""
    years, rate, forward = batch.years, batch.rate, batch.forward
    drift, discount = rate - batch.carry_yield, np.exp(-rate * years)
    growth = np.exp(drift * years)
    price, delta, carried = discount * value, discount * growth * slope, discount * forward * slope
    rate_now, carry_now, _vol = batch.instant
    decay = _over(discount * spread * batch.vol, 2 * np.sqrt(years))
    netted = np.nan_to_num(abs(slope), posinf=0.0) * (abs(batch.spot * growth) + abs(batch.strike))
    exponents = 8 + (abs(rate) + abs(batch.carry_yield)) * years
    earned = rate_now * (price - batch.dividend_value * delta)
    return {
        "price": price,
        "error_estimate": ROUNDING * exponents * (price + discount * netted),
        "delta": delta,
        "gamma": discount * growth * growth * bend,
        "theta": earned - (rate_now - carry_now) * carried - decay,
        "vega": discount * spread * np.sqrt(years),
        "rho": years * (carried - price) + batch.dividend_duration * delta,
        "dividend_rho": -years * carried,
    }


def implied_vol(batch: Batch, price: Array, deviation_of: Callable[[Array, Array], Array]) -> Array:
    """0 with no time value, and NaN below intrinsic value by more than rounding.

    `deviation_of` takes positive time values, undiscounted, and the distances from the strike.
    """
    forward = batch.forward
    gain = batch.sign * (forward - batch.strike)
    time_value = price * np.exp(batch.rate * batch.years) - np.maximum(gain, 0.0)
    noise = ROUNDING * np.maximum(abs(forward), abs(batch.strike)) * (gain > 0)
    vol = np.where(abs(time_value) <= noise, 0.0, np.nan)
    if (rows := (time_value > noise) & (batch.years > 0)).any():
        with np.errstate(all="ignore"):
            vol[rows] = deviation_of(time_value[rows], abs(gain[rows])) / np.sqrt(batch.years[rows])
    return vol


def _normal_deviation(time_value: Array, distance: Array) -> Array:
    """Newton's method on ln(E[(x − z)⁺]/z), which is concave in ln z, so it cannot cycle."""
    near = ROOT_TWO_PI * (time_value + 0.5 * distance)  # exact as the distance vanishes
    target = np.log(time_value) - np.log(np.maximum(distance, 1e-9 * time_value))
    z = np.where(target > -2, 1 / (ROOT_TWO_PI * (np.exp(target) + 0.5)), np.sqrt(-2 * target - 3))
    for _step in range(_MAX_STEPS):
        ratio = _excess_per_density(z)
        step = ratio * (np.log(ratio / (ROOT_TWO_PI * z)) - 0.5 * z * z - target)
        z = z * np.exp(step)
        if abs(step).max() < 1e-8:  # the next error is about its square
            break
    return np.where(distance > 1e-9 * time_value, distance / z, near)


def normal_vol(batch: Batch, price: Array) -> Array:
    return implied_vol(batch, price, _normal_deviation)


_ASSUMES = N_("The forward moves by normal amounts, so prices may go negative; vol is in points.")

# fmt: off
ENGINES = (
    Engine("analytic", CLOSED_FORM, run, models=("bachelier",), automatic=True, family="formula",
           takes_curves=True, invert=normal_vol, assumes=_ASSUMES),
    Engine("analytic", CLOSED_FORM, run_digital, models=("bachelier",),
           payoffs=("cash-digital", "asset-digital"), automatic=True, family="formula",
           takes_curves=True, assumes=_ASSUMES),
)
# fmt: on
