"""Barone-Adesi and Whaley (1987): the European price plus a premium that is a power of spot."""

import numpy as np
from scipy.special import exprel, ndtr

from optiondesk.engines import analytic
from optiondesk.engines.approximations.american import (
    approximation,
    european_note,
    exponent,
    never_early,
    one_boundary,
)
from optiondesk.engines.black import black_d1
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

_DEEPEST = 200.0  # log moneyness; a boundary beyond it adds nothing


def run(batch: Batch, request: Request) -> Answer:
    sign, spot, years = batch.sign, batch.spot, batch.years
    drift = batch.rate - batch.carry_yield - 0.5 * batch.vol**2
    power = exponent(sign, batch.vol, drift, 1 / (years * exprel(-batch.rate * years)))
    market = batch.rate * years, batch.carry_yield * years, batch.vol * np.sqrt(years)
    depth = np.full(batch.size, np.inf)
    if (early := ~never_early(batch)).any():
        depth[early] = _boundary_depth(sign, *(term[early] for term in (power, *market)))
    short = depth - sign * np.log(spot / batch.strike)  # of the boundary, in logs
    at_boundary = batch.strike * np.exp(sign * depth) * _forgone(sign, depth, *market)[0]
    premium = np.where(depth < np.inf, at_boundary / abs(power) * np.exp(-abs(power) * short), 0.0)

    european = analytic.run(batch, Request(frozenset({"delta"}))).values
    held = {
        "price": np.maximum(european["price"] + premium, batch.intrinsic(spot)),
        "delta": european["delta"] + premium * power / spot,
        "gamma": european["gamma"] + premium * power * (power - 1) / spot**2,
    }
    exercised: dict[str, Array | float] = {
        "price": batch.intrinsic(spot),
        "delta": sign,
        "gamma": 0.0,
    }
    values = {name: np.where(short <= 0, exercised[name], held[name]) for name in held}
    return Answer(values, european_note(batch))


def _forgone(
    sign: float, depth: Array, interest: Array, carry: Array, deviation: Array
) -> tuple[Array, Array]:
    """1 − e^(−qT)·N(±d₁) and 1 − e^(−rT)·N(±d₂), at `depth` in the money."""
    d1 = sign * black_d1(np.exp(sign * depth + interest - carry), 1.0, deviation)

    def complement(decay: Array, d: Array) -> Array:
        near_one = np.exp(-decay) * ndtr(-d) - np.expm1(-decay)
        return np.asarray(np.where(d > 0, near_one, 1 - np.exp(-decay) * ndtr(d)))

    return complement(carry, d1), complement(interest, d1 - sign * deviation)


def _boundary_depth(sign: float, power: Array, *market: Array) -> Array:
    """The log moneyness at which price and delta meet those of exercise."""
    from scipy.optimize.elementwise import find_root  # slow to import

    def advantage(depth: Array, power: Array, *market: Array) -> Array:
        shares, bonds = _forgone(sign, depth, *market)
        spot = np.exp(sign * depth)
        return np.asarray(sign * (spot * shares * (1 - 1 / power) - bonds) / (1 + spot))

    found = find_root(
        advantage, (0.0, _DEEPEST), args=(power, *market), tolerances={"xatol": 1e-16}
    )
    unbracketed = np.where(found.f_bracket[0] > 0, 0.0, np.inf)
    return np.where(found.status == -1, unbracketed, found.x)


ENGINES = (
    approximation(
        "baw",
        N_("Barone-Adesi-Whaley"),
        run,
        suits=one_boundary,
        bump=2e-4,
        reach=N_("It needs one exercise boundary, and these negative rates give two."),
    ),
)
