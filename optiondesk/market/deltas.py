"""A currency option's delta as the market quotes it, and the strike that a quoted delta names.

The conventions are those of Reiswich and Wystup (2010). With k = ln(K/F), s = σ√T and φ = ±1 for
a call or a put, Black's delta against the forward is

    φ·N(φ·d₁)           or, less a premium paid in the foreign currency,           φ·eᵏ·N(φ·d₂)

and the delta against spot is that times the foreign currency's discount factor.
"""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from optiondesk.terms.term import Array

_LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))
_NEWTON_STEPS = 60


def is_adjusted(convention: str) -> bool:
    """Whether the premium is taken off the delta."""
    return convention.endswith("premium-adjusted")


def is_forward(convention: str) -> bool:
    return convention.startswith("forward")


def forward_delta(k: Any, sign: Any, deviation: Any, adjusted: bool) -> Array:
    """Without its sign."""
    d1 = 0.5 * deviation - k / deviation
    return np.asarray(np.exp(k) * ndtr(sign * (d1 - deviation)) if adjusted else ndtr(sign * d1))


def log_strike(size: Any, sign: Any, deviation: Any, adjusted: bool) -> Array:
    """The k whose `forward_delta` is `size`; NaN if there is none.

    An adjusted call's delta rises and then falls with the strike, and the market takes the higher
    of the two that fit. The log of the delta is concave in k, so Newton's method reaches that one
    from the unadjusted strike, which lies above it.
    """
    with np.errstate(all="ignore"):
        start = np.where(adjusted & (sign < 0), np.minimum(size, 0.5), size)
        k = deviation * (0.5 * deviation - sign * ndtri(start))
        for _step in range(_NEWTON_STEPS if adjusted else 0):
            score = -sign * (k / deviation + 0.5 * deviation)
            log_chance = log_ndtr(score)
            slope = 1 - sign * np.exp(-0.5 * score**2 - _LOG_ROOT_TWO_PI - log_chance) / deviation
            step = (k + log_chance - np.log(size)) / np.where(sign * slope < 0, slope, np.nan)
            k = k - step
            if not np.any(abs(step) > 1e-9 * deviation):  # the next would be its square
                break
    return np.where(np.isfinite(k) & (deviation > 0), k, np.nan)


def atm_log_strike(rule: str, deviation: Any, adjusted: bool) -> Any:
    """The k of the forward, or the one at which a call's and a put's deltas cancel."""
    return 0.0 if rule == "forward" else (-0.5 if adjusted else 0.5) * deviation**2
