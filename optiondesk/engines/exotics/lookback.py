"""Lookbacks, continuously monitored: a vanilla struck at the extreme, plus the right to a new one.

Goldman, Sosin and Gatto (1979) for a floating strike; Conze and Viswanathan (1991) for a fixed one.
A range is a floating call plus a floating put, by any engine that prices those.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from optiondesk.contracts.payoffs.paths import Lookback, Range
from optiondesk.engines.black import normal_density
from optiondesk.engines.engine import Answer, Engine, Request, portion
from optiondesk.engines.exotics.closed_form import (
    constant,
    deviation_over,
    european,
    formula,
    values_from,
    weighted_normal,
)
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def run(batch: Batch, request: Request) -> Answer:
    payoff = batch.payoff_as(Lookback)
    sign, (level, side) = payoff.sign, payoff.edge  # side is +1 for a maximum
    discount = np.exp(-batch.rate * batch.years)
    asset = batch.spot * np.exp(-batch.carry_yield * batch.years)
    deviation = deviation_over(batch.vol, batch.years)
    locked = np.zeros(batch.size)
    if not payoff.floating:
        locked = discount * batch.intrinsic(level)
        level = sign * np.maximum(sign * level, sign * batch.strike)
    renewal = _renewal(batch, side, level, deviation)
    profile = european(sign, asset, discount * level, deviation) + asset * renewal
    size = asset * (1 + 8 * renewal[0]) + discount * level + locked
    return Answer(values_from(batch, profile + constant(locked), size))


def _renewal(batch: Batch, side: float, level: Array, deviation: Array) -> Array:
    """The profile of the extra term, per unit of prepaid forward."""
    centre = side * (np.minimum(np.log(batch.spot / level), 1e9) / deviation + 0.5 * deviation)
    drift = side * (batch.rate - batch.carry_yield) * batch.years / deviation
    d = centre + drift
    density = normal_density(d)

    def reflected(shift: Array) -> Array:
        """n(d)·N(z)/n(z) at z = centre + shift."""
        log_weight = 0.5 * (shift - drift) * (2 * centre + (shift + drift))
        return np.asarray(weighted_normal(log_weight, centre + shift, -0.5 * d * d))

    image = reflected(-drift)
    # The textbook term divides a difference by r − q. Near r = q, average its derivative instead.
    shifts = np.outer(_NODES, drift)
    averaged = density + 0.5 * _WEIGHTS @ ((centre + shifts) * reflected(shifts))
    close = abs(drift) * (1 + np.maximum(centre, 0.0)) < 0.1
    value = deviation * np.where(close, averaged, (ndtr(d) - image) / (2 * drift))
    bend = side * image + (density - 2 * drift * image) / deviation
    return np.stack([value, value + side * image, bend])


def for_ranges(engine: Engine) -> Engine:
    """An engine of lookbacks, made to price a range. Each part's greeks hold its own extreme."""

    def in_parts(batch: Batch, request: Request) -> Answer:
        if "tolerance" in batch.numbers:  # the two errors add up
            batch = batch.replace(tolerance=batch.numbers["tolerance"] / 2)
        answers = []
        for index in range(2):
            own, anchor = (
                one and one.with_payoff(one.payoff_as(Range).parts[index])
                for one in (batch, request.anchor)
            )
            assert own
            progress = portion(request.progress, index, 2)
            answers.append(engine.run(own, Request(request.wanted, progress, anchor)))
        call, put = answers
        values = {key: value + put.values[key] for key, value in call.values.items()}
        notes = {text: rows | put.notes.get(text, False) for text, rows in call.notes.items()}
        return Answer(values, put.notes | notes)

    return replace(engine, run=in_parts, payoffs=("range",))


ENGINES = (formula(run, payoffs=("lookback",), dividend_models=()),)
