"""The bare Black (1976) formulas on a forward, undiscounted, that several engines build on."""

from typing import Any

import numpy as np
from scipy.special import ndtr

from optiondesk.terms.term import Array

ROOT_TWO_PI = float(np.sqrt(2 * np.pi))


def normal_density(x: Any) -> Array:
    return np.asarray(np.exp(-0.5 * np.square(x)) / ROOT_TWO_PI)


def black_d1(forward: Any, strike: Any, deviation: Any) -> Array:
    """`deviation` is σ√T. At zero deviation or strike, ±∞ is cut to a size that N rounds off."""
    with np.errstate(all="ignore"):
        d1 = np.log(np.divide(forward, strike)) / deviation + 0.5 * deviation
    return np.asarray(np.where(np.isnan(d1), 0.0, d1.clip(-1e4, 1e4)))


def black_price(sign: Any, forward: Any, strike: Any, deviation: Any) -> Array:
    d1 = black_d1(forward, strike, deviation)
    value = sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))
    return np.asarray(np.maximum(value, 0.0))
