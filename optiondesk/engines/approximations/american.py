"""What the approximations share: when early exercise is worthless, and the floors on a price."""

from functools import partial

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Engine
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import _

approximation = partial(
    Engine,
    exercises=("american",),
    dividend_models=(),
    approximate=True,
    family="approximation",
)


def call_rates(batch: Batch) -> tuple[Array, Array]:
    """The rate and yield of the equivalent call: a put swaps them, and spot with strike."""
    return (batch.rate, batch.carry_yield) if batch.sign > 0 else (batch.carry_yield, batch.rate)


def never_early(batch: Batch) -> Mask:
    rate, carry = call_rates(batch)
    return carry <= np.minimum(rate, 0.0)


def one_boundary(batch: Batch) -> Mask:
    """Whether exercise, if it ever pays, does so everywhere beyond one level."""
    return never_early(batch) | (call_rates(batch)[1] >= 0)


def european_price(batch: Batch) -> Array:
    value = black_price(batch.sign, batch.forward, batch.strike, batch.vol * np.sqrt(batch.years))
    return np.asarray(np.exp(-batch.rate * batch.years) * value)


def european_note(batch: Batch) -> dict[str, Mask | bool]:
    return {_("Early exercise never pays here, so this is the European price."): never_early(batch)}


def exponent(sign: float, vol: Array, drift: Array, rate: Array) -> Array:
    """The larger (`sign` +1) or smaller root of ½σ²x² + drift·x = rate, with no cancellation."""
    root = sign * np.sqrt(drift**2 + 2 * rate * vol**2)
    return np.where(sign * drift > 0, 2 * rate / (root + drift), (root - drift) / vol**2)
