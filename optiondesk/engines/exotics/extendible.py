"""Extendible options (Longstaff 1990), for any rates and yields.

At the first expiry the contract is the vanilla's payoff, except on the ranges of spot where it is
extended. So its price is a sum of terms of one form: the value of exercising, or of the extended
option, wherever spot ends beyond some level. The writer extends up to the strike. The holder
extends where the extended option, less its premium, is above both zero and the payoff. Its excess
over the payoff is convex, so there are at most three critical spots. They are found by bisection.

    x  the risky price at the first expiry: spot less the dividends still in escrow
    φ  +1 for a call and −1 for a put; "beyond" a level means φ·(x − level) > 0
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from optiondesk.contracts.payoffs.stages import Extendible, HolderExtendible
from optiondesk.engines.bivariate import bivariate_normal
from optiondesk.engines.black import black_d1, black_price, normal_density
from optiondesk.engines.engine import Answer, Request
from optiondesk.engines.exotics.closed_form import (
    LEAST_DEVIATION,
    deviation_over,
    deviation_to,
    european,
    formula,
    last_escrow,
    values_from,
)
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array

_BISECTIONS = 50
_REACH = 9.0  # deviations, beyond which a critical spot makes no difference


class _Stages(NamedTuple):
    """Sums of money are as of the first expiry."""

    sign: float
    forward: Array  # of x
    strike: Array  # the first, less the escrow
    held: Array  # the discount at the yield over the extension
    cash: Array  # the extended strike, discounted over the extension
    first: Array  # the deviation to the first expiry
    rest: Array  # the deviation over the extension

    def extension(self, x: Array) -> Array:
        return black_price(self.sign, self.held * x, self.cash, self.rest)

    def score(self, level: Array) -> Array:
        """Black's d₂. A price that is sure to end on the level is not beyond it."""
        d2 = black_d1(self.forward, level, self.first) - self.first
        return np.where(
            (self.first == LEAST_DEVIATION) & (level == self.forward), -self.sign * 1e4, d2
        )

    def at_edge(self, level: Array, value: Array, slope: Array) -> Array:
        """What a jump and a kink at the level add to a profile. `slope` is in ln x."""
        d2 = self.score(level)
        density = self.sign * normal_density(d2) / self.first
        terms = [0 * d2, value * density, (slope - value * (1 + d2 / self.first)) * density]
        return np.where(density == 0, 0.0, terms)

    def paid_beyond(self, level: Array, units: float, cash: Array) -> Array:
        """The profile of so many units of x, and cash."""
        d2 = self.score(level)
        shares = units * self.forward * ndtr(self.sign * (d2 + self.first))
        profile = np.stack([shares + cash * ndtr(self.sign * d2), shares, 0 * shares])
        return np.asarray(profile + self.at_edge(level, units * level + cash, units * level))

    def extended_beyond(self, level: Array) -> Array:
        """The profile of the extended option."""
        sign, asset, whole = self.sign, self.held * self.forward, np.hypot(self.first, self.rest)
        a, b = self.score(level) + self.first, black_d1(asset, self.cash, whole)
        correlation = self.first / whole
        shares = sign * asset * bivariate_normal(sign * a, sign * b, correlation)
        chance = bivariate_normal(sign * (a - self.first), sign * (b - whole), correlation)
        conditional = ndtr(sign * (a - correlation * b) * whole / self.rest)
        bend = asset * normal_density(b) / whole * conditional
        value, slope, _bend = european(sign, self.held * level, self.cash, self.rest)
        profile = np.stack([shares - sign * self.cash * chance, shares, bend])
        return profile + self.at_edge(level, value, slope)


def _crossing(excess: Callable[[Array], Array], start: Array, end: Array) -> Array:
    """The ln x at which `excess` stops being positive; `start` or `end` if it never changes."""
    low, high = start, end
    for _step in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        positive = excess(np.exp(middle)) > 0
        low, high = np.where(positive, middle, low), np.where(positive, high, middle)
    return np.where(low == start, start, high)


def _holder_gain(stages: _Stages, premium: Array) -> Array:
    """The profile of what the right to extend adds to the vanilla."""
    sign, middle = stages.sign, np.log(stages.forward)
    reach = sign * np.minimum(1 + stages.first * (_REACH + 0.5 * stages.first), 300.0)
    out, deep = middle - reach, middle + reach

    def within(point: Array, start: Array) -> Array:
        return sign * np.clip(sign * point, sign * start, sign * deep)

    def over_payoff(x: Array) -> Array:
        return np.asarray(stages.extension(x) - premium - sign * (x - stages.strike))

    worthwhile = _crossing(lambda x: premium - stages.extension(x), out, deep)
    # The excess is least where the extension's delta reaches 1, as it can under a negative yield.
    d1 = sign * ndtri(np.minimum(1 / stages.held, 1.0))
    turn = np.log(stages.cash / stages.held) + stages.rest * (d1 - 0.5 * stages.rest)
    turn = within(turn, worthwhile)
    exercised, resumed = _crossing(over_payoff, np.stack([worthwhile, deep]), turn)
    levels = np.exp([worthwhile, exercised, resumed, deep])
    # The payoff is given up only where there is one.
    paying = sign * np.maximum(sign * levels, sign * stages.strike)
    gains = (
        stages.extended_beyond(levels)
        - stages.paid_beyond(levels, 0.0, premium)
        - stages.paid_beyond(paying, sign, -sign * stages.strike)
    )
    return np.asarray(gains[:, 0] - gains[:, 1] + gains[:, 2] - gains[:, 3])


def run(batch: Batch, request: Request) -> Answer:
    payoff, sign, years = batch.payoff_as(Extendible), batch.sign, batch.years
    life, escrow, discount = payoff.extended_years, last_escrow(batch), np.exp(-batch.rate * years)
    stages = _Stages(
        sign,
        (batch.spot - escrow) * np.exp(batch.log_growth(years)),
        batch.strike - (escrow - batch.dividend_value) / discount,
        np.exp(batch.carry(years) - batch.carry(life)),
        payoff.extended_strike * np.exp(batch.interest(years) - batch.interest(life)),
        deviation_to(batch, years),
        deviation_over(1.0, np.maximum(batch.variance(life) - batch.variance(years), 0.0)),
    )
    money = np.maximum(stages.strike, 0.0)
    profile = stages.paid_beyond(money, sign, -sign * stages.strike)
    size = stages.forward * (1 + stages.held) + abs(stages.strike) + stages.cash
    if isinstance(payoff, HolderExtendible):
        profile += _holder_gain(stages, payoff.extension_premium)
    else:
        whole = np.hypot(stages.first, stages.rest)
        profile += european(sign, stages.held * stages.forward, stages.cash, whole)
        profile -= stages.extended_beyond(money)
    return Answer(values_from(batch, discount * profile, 8 * discount * size, escrow=escrow))


ENGINES = (formula(run, payoffs=("holder-extendible", "writer-extendible"), takes_curves=True),)
