"""The bivariate normal distribution function, for whole arrays."""

from typing import Any

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, owens_t

from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.terms.term import Array

_FAR = 40.0  # N rounds to 0 or 1 beyond this
_LARGE_SCALE = 4.0  # in logs: beyond it, an absolute error of 1e-16 would start to show


def bivariate_normal(a: Any, b: Any, correlation: Any) -> Array:
    """P(X ≤ a, Y ≤ b), to about 1e-16 absolute, from Owen's T function (Owen 1956)."""
    a, b = (np.where(abs(x) < 1e-100, 1e-100, np.clip(x, -_FAR, _FAR)) for x in (a, b))
    spread = np.maximum(np.sqrt((1 - correlation) * (1 + correlation)), 1e-100)
    value = (
        0.5 * (ndtr(a) + ndtr(b) - (a * b < 0))
        - owens_t(a, (b - correlation * a) / (a * spread))
        - owens_t(b, (a - correlation * b) / (b * spread))
    )
    return np.asarray(np.clip(value, 0.0, ndtr(np.minimum(a, b))))


def scaled_bivariate_normal(log_scale: Array, a: Array, b: Array, correlation: float) -> Array:
    """e^`log_scale`·P(X ≤ a, Y ≤ b), where a huge scale may meet a tiny probability.

    The correlation must be within ±0.8.
    """
    large = log_scale > _LARGE_SCALE
    value = np.exp(np.where(large, 0.0, log_scale)) * bivariate_normal(a, b, correlation)
    if large.any():
        value[large] = np.exp(log_scale[large] + _log_probability(a[large], b[large], correlation))
    return np.asarray(value)


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)


def _log_probability(a: Array, b: Array, correlation: float) -> Array:
    """Integrate n(x)·N(b | x) around its peak. Its log is concave, with curvature at least 1."""
    spread = np.sqrt(1 - correlation**2)
    peak = np.minimum(a, correlation * np.minimum(b, 0.0))
    slope = np.maximum(correlation * np.minimum(b - correlation * peak, 0) / spread**2 - peak, 0)
    low, high = peak - 80 / (slope + np.sqrt(slope**2 + 80)), np.minimum(a, peak + 9)
    half = 0.5 * (high - low)[:, None]
    x = low[:, None] + half * (1 + _NODES)
    logs = log_ndtr((b[:, None] - correlation * x) / spread) - 0.5 * x * x
    return np.asarray(logsumexp(logs, b=half * _WEIGHTS / ROOT_TWO_PI, axis=1))
