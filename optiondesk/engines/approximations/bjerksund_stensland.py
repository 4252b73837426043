"""Bjerksund and Stensland (2002): the value of exercising at one trigger, and later at a lower one.

The triggers are those of Haug (2007). Everything is for a call on a strike of 1; a put is the
call with spot and strike, and rate and yield, swapped.
"""

import numpy as np
from scipy.special import exprel, log_ndtr

from optiondesk.engines.approximations.american import (
    approximation,
    call_rates,
    european_note,
    european_price,
    exponent,
    never_early,
    one_boundary,
)
from optiondesk.engines.bivariate import scaled_bivariate_normal
from optiondesk.engines.engine import THIRD_ORDER, Answer, Request
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _

_SPLIT = (5**0.5 - 1) / 2  # the share of the life spent under the first trigger
_LEAST_VOL = 1e-4  # below it, the powers of spot cancel each other's digits


def run(batch: Batch, request: Request) -> Answer:
    """The best of three policies. A bumped copy keeps its anchor's, since the price kinks there."""
    prices, allowed = _policies(batch)
    ranked, allowed = _policies(request.anchor) if request.anchor else (prices, allowed)
    ranked = np.where(allowed, ranked, -np.inf)
    best = ranked.argmax(axis=0)
    poor = allowed[2] & (ranked[2] < ranked.max(axis=0) - 1e-9 * batch.strike)
    note = _("The triggers are poor here, so this is the European or the intrinsic value.")
    return Answer({"price": np.choose(best, prices)}, european_note(batch) | {note: poor})


def _policies(batch: Batch) -> tuple[Array, Mask]:
    """Hold to expiry, exercise now, or wait for a trigger; and where each is open."""
    rate, carry = call_rates(batch)
    waiting, below = european_price(batch), np.zeros(batch.size, dtype=bool)
    prices = np.stack([waiting, batch.intrinsic(batch.spot), waiting])
    if (early := ~never_early(batch)).any():
        x = batch.sign * np.log(batch.spot / batch.strike)
        value, below[early] = _call(*(a[early] for a in (x, rate, carry, batch.vol, batch.years)))
        prices[2, early] = value * (batch.strike if batch.sign > 0 else batch.spot)[early]
    return prices, np.stack([np.ones_like(below), early, below])


def _call(x: Array, rate: Array, carry: Array, vol: Array, years: Array) -> tuple[Array, Mask]:
    """The value at log moneyness `x`, and whether that is short of the first trigger."""
    drift, variance, split = rate - carry, vol**2, _SPLIT * years
    excess = exponent(1.0, vol, drift + 0.5 * variance, carry)  # β − 1
    at_expiry = np.where(rate > carry, rate / carry, 1.0)
    room = np.maximum(1 + 1 / excess - at_expiry, 1e-300)  # up to the perpetual boundary

    def trigger(time: Array) -> Array:
        rise = (drift * time + 2 * vol * np.sqrt(time)) / at_expiry
        return np.asarray(np.log(np.maximum(at_expiry + rise * exprel(-rise / room), 1.0)))

    first, second = trigger(years), trigger(split)

    def scales(power: Array | float, log_amount: Array | float) -> tuple[Array, Array, Array]:
        """For a payoff of amount·S^power: the drift of ln S, its growth, and its log today."""
        mean = drift + (power - 0.5) * variance
        growth = power * drift + 0.5 * power * (power - 1) * variance - rate
        return mean, growth, log_amount + power * x

    def phi(power: Array | float, level: Array | float, log_amount: Array | float = 0.0) -> Array:
        """Paid at the split below `level`, if the first trigger was not touched."""
        mean, growth, log_scale = scales(power, log_amount)
        log_scale, deviation = log_scale + growth * split, vol * np.sqrt(split)
        d = (level - x - mean * split) / deviation
        image = 2 * mean / variance * (first - x) + log_ndtr(d - 2 * (first - x) / deviation)
        return np.asarray(np.exp(log_scale + log_ndtr(d)) - np.exp(log_scale + image))

    def psi(power: Array | float, level: Array | float, log_amount: Array | float = 0.0) -> Array:
        """Paid at expiry below `level`, if neither trigger was touched."""
        mean, growth, log_scale = scales(power, log_amount)
        total = np.zeros(x.size)
        for start, weight in ((x, 1.0), (2 * first - x, -1.0)):  # and its image in each trigger
            for origin, turn in ((start, 1.0), (2 * second - start, -1.0)):
                total += (weight * turn) * scaled_bivariate_normal(
                    log_scale + growth * years + mean / variance * (origin - x),
                    (second - start - turn * mean * split) / (vol * np.sqrt(split)),
                    (level - origin - mean * years) / (vol * np.sqrt(years)),
                    turn * _SPLIT**0.5,
                )
        return total

    beta = 1 + excess
    # The amounts of S^β that pay the exercise value at each trigger.
    at_first, at_second = (np.log(np.expm1(level)) - beta * level for level in (first, second))
    value = (
        (np.exp(at_first + beta * x) - phi(beta, first, at_first))
        + (phi(1.0, first) - phi(1.0, second))
        - (phi(0.0, first) - phi(0.0, second))
        + (phi(beta, second, at_second) - psi(beta, second, at_second))
        + (psi(1.0, second) - psi(1.0, 0.0))
        - (psi(0.0, second) - psi(0.0, 0.0))
    )
    return value, x < first


def _suits(batch: Batch) -> Mask:
    tiny = (batch.vol > 0) & (batch.vol < _LEAST_VOL)
    return one_boundary(batch) & ~(tiny & ~never_early(batch))


ENGINES = (
    approximation(
        "bjerksund-stensland",
        N_("Bjerksund-Stensland"),
        run,
        suits=_suits,
        reach=N_("It needs one exercise boundary, and a vol of at least 0.01%."),
        rows_per_call=256,
        withholds=THIRD_ORDER,  # its gamma is a difference already
    ),
)
