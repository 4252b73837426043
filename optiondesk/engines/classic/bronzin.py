"""Bronzin (1908): the price at expiry is its forward plus an error with a chosen symmetric law."""

from functools import partial

import numpy as np

from optiondesk.engines import bachelier
from optiondesk.engines.analytic import CLOSED_FORM
from optiondesk.engines.engine import Answer, Engine, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

_ON_OUTCOME = 1e-9  # of one step: the strike is then one of the binomial's outcomes


def _power_tail(power: int, z: Array) -> tuple[Array, Array, Array]:
    """The density is proportional to (reach − |x|)^power."""
    reach = np.sqrt((power + 2) * (power + 3) / 2)
    left = np.maximum(1 - z / reach, 0.0)
    return (
        0.5 * reach / (power + 2) * left ** (power + 2),
        0.5 * left ** (power + 1),
        0.5 * (power + 1) / reach * left**power * (left > 0),
    )


def _exponential_tail(z: Array) -> tuple[Array, Array, Array]:
    chance = 0.5 * np.exp(-np.sqrt(2) * z)
    return chance / np.sqrt(2), chance, chance * np.sqrt(2)


def _binomial_tail(steps: int, z: Array) -> tuple[Array, Array, Array]:
    """The sum of `steps` fair moves of ±1/√steps. It has no density at its outcomes."""
    from scipy.stats import binom  # slow to import

    ups = 0.5 * (steps + z * np.sqrt(steps))
    fewest = np.floor(ups) + 1
    chance = binom.sf(fewest - 1, steps, 0.5)
    mean_beyond = fewest * binom.pmf(fewest, steps, 0.5) / np.sqrt(steps)
    kink = (abs(ups - np.round(ups)) < _ON_OUTCOME) & (np.round(ups) <= steps)
    return np.maximum(mean_beyond - z * chance, 0.0), chance, np.where(kink, np.nan, 0.0)


_CONTINUOUS: dict[str, bachelier.Tail] = {
    "normal": bachelier.normal_tail,
    "rectangular": partial(_power_tail, 0),
    "triangular": partial(_power_tail, 1),
    "quadratic": partial(_power_tail, 2),
    "exponential": _exponential_tail,
}


def _tail(batch: Batch) -> bachelier.Tail:
    density = batch.choices["density"]
    return _CONTINUOUS.get(density) or partial(_binomial_tail, batch.counts["steps"])


def run(batch: Batch, request: Request) -> Answer:
    values = bachelier.vanilla_values(batch, _tail(batch))
    if batch.choices["density"] in _CONTINUOUS:
        return Answer(values)
    kink, centred = np.isnan(values["gamma"]), batch.forward == batch.strike
    for name in ("delta", "theta", "rho", "dividend_rho"):
        values[name][kink] = np.nan
    values["vega"][kink & ~centred] = np.nan  # the middle outcome does not move with vol
    values["error_estimate"] *= np.sqrt(batch.counts["steps"])
    # Between kinks the price is linear in the forward and in vol; a bump might cross one.
    flat = values["gamma"]
    return Answer(
        values | {"vanna": flat, "volga": flat, "charm": batch.carry_yield * values["delta"]}
    )


def _deviation(tail: bachelier.Tail, time_value: Array, distance: Array) -> Array:
    from scipy.optimize.elementwise import find_root  # slow to import

    def excess(log_deviation: Array, time_value: Array, distance: Array) -> Array:
        deviation = np.exp(log_deviation)
        return deviation * tail(np.minimum(distance / deviation, 1e4))[0] / time_value - 1

    # E[(x − z)⁺] lies between its value at 0 and its tangent there.
    at_money = tail(np.zeros(1))[0]
    bracket = np.log(0.9 * time_value / at_money), np.log((1.1 * time_value + distance) / at_money)
    found = find_root(excess, bracket, args=(time_value, distance), tolerances={"xatol": 1e-15})
    return np.where(found.success, np.exp(found.x), np.nan)


def _implied_vol(batch: Batch, price: Array) -> Array:
    if batch.choices["density"] not in _CONTINUOUS and "steps" not in batch.counts:
        return np.full(batch.size, np.nan)  # pricing then asks for the steps
    return bachelier.implied_vol(batch, price, partial(_deviation, _tail(batch)))


_bronzin = partial(
    Engine,
    "analytic",
    CLOSED_FORM,
    run,
    models=("bronzin",),
    automatic=True,
    family="formula",
    invert=_implied_vol,
    assumes=N_("The price ends at its forward plus a symmetric error; vol is in points."),
)

ENGINES = (
    _bronzin(only={"density": tuple(_CONTINUOUS)}),
    _bronzin(only={"density": ("binomial",)}, settings={"steps": None}),
)
