"""Estimators of historical volatility. Each gives an annual vol for every price's date.

A window counts returns. The vol is NaN until its window is full.
"""

import numpy as np

from optiondesk.fitting.history import History
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

ESTIMATORS = {
    "close": N_("Close to close"),
    "ewma": N_("EWMA"),
    "parkinson": N_("Parkinson"),
    "yang-zhang": N_("Yang-Zhang"),
}
DECAY = 0.94  # RiskMetrics Technical Document (1996), for daily returns


def estimates(history: History, window: int, decay: float = DECAY) -> dict[str, Array]:
    """Those that the history's columns allow."""
    found = {"close": close_to_close(history, window), "ewma": ewma(history, decay)}
    if history.high is not None and history.low is not None:
        found["parkinson"] = parkinson(history, history.high, history.low, window)
        if history.open is not None:
            found["yang-zhang"] = yang_zhang(
                history, history.open, history.high, history.low, window
            )
    return found


def close_to_close(history: History, window: int) -> Array:
    return _annual(history, _variance(history.returns, window))


def ewma(history: History, decay: float) -> Array:
    """Zero-mean, with weights that add up to one over the returns so far."""
    total = weight = 0.0
    variances = []
    for square in (history.returns**2).tolist():
        total, weight = decay * total + square, decay * weight + 1
        variances.append(total / weight)
    return _annual(history, np.array(variances))


def parkinson(history: History, high: Array, low: Array, window: int) -> Array:
    """Parkinson (1980), from the range. It misses the moves between sessions."""
    return _annual(history, _mean(np.log(high / low)[1:] ** 2, window) / (4 * np.log(2)))


def yang_zhang(history: History, opening: Array, high: Array, low: Array, window: int) -> Array:
    """Yang and Zhang (2000): overnight, open-to-close and Rogers-Satchell variances."""
    night = np.log(opening[1:] / history.close[:-1])
    up, down, day = (np.log(prices / opening)[1:] for prices in (high, low, history.close))
    within = _mean(up * (up - day) + down * (down - day), window)
    share = 0.34 / (1.34 + (window + 1) / (window - 1))
    variance = _variance(night, window) + share * _variance(day, window) + (1 - share) * within
    return _annual(history, variance)


def cone_windows(history: History) -> list[int]:
    """From a week to two years of daily prices, as far as half the history reaches."""
    usual = (5, 10, 21, 42, 63, 126, 189, 252, 504)
    if history.periods_per_year < 200:
        usual = (4, 6, 9, 12, 18, 26, 36, 52, 104)
    return [window for window in usual if 2 * window < history.close.size]


def _mean(values: Array, window: int) -> Array:
    """Over the values that exist, if four fifths of the window do."""
    known = np.isfinite(values)
    sums, counts = (np.cumsum(np.append(0.0, v)) for v in (np.where(known, values, 0.0), known))
    means = np.full(values.size, np.nan)
    if window <= values.size:
        count = counts[window:] - counts[:-window]
        enough = np.where(count >= 0.8 * window, count, np.nan)
        means[window - 1 :] = (sums[window:] - sums[:-window]) / enough
    return means


def _variance(values: Array, window: int) -> Array:
    return (_mean(values**2, window) - _mean(values, window) ** 2) * window / (window - 1)


def _annual(history: History, variances: Array) -> Array:
    return np.append(np.nan, np.sqrt(np.maximum(variances, 0.0) * history.periods_per_year))
