"""What fitted smiles say of the price to come: its distribution, its moves and its forward vols.

The chances are risk-neutral, and k is ln(K/F).
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np

from optiondesk.engines.black import black_price
from optiondesk.engines.density import chance_below
from optiondesk.fitting.smiles import Smile
from optiondesk.terms.term import Array

_NEIGHBOURS = 2  # on each side of an event, the stretches that give its background variance


def percentiles(smile: Smile, chances: Sequence[float]) -> Array:
    """The prices below which it ends with these chances."""
    k = smile.deviation(0.0) * np.sinh(np.linspace(-3.2, 2.6, 400))
    below = np.maximum.accumulate(chance_below(smile.deviation, k))
    return np.asarray(smile.forward * np.exp(np.interp(chances, below, k)))


def expected_move(smile: Smile) -> float:
    """The mean distance of the price from its forward, which is the undiscounted straddle."""
    return float(2 * black_price(1.0, smile.forward, smile.forward, smile.deviation(0.0)))


def forward_vols(fits: Sequence[Smile]) -> Array:
    """At the money, from each expiry's predecessor to it. NaN where total variance falls."""
    rates = _added_variances(fits) / np.diff([0.0, *(smile.years for smile in fits)])
    return np.sqrt(np.where(rates >= 0, rates, np.nan))


def event_move(fits: Sequence[Smile], at: int, quoted_at: datetime) -> float:
    """The standard deviation of a jump between expiry `at` and the one before, of two or more.

    Its square is the variance added there beyond the usual, which is the median of the stretches
    nearby. Time is counted in weekdays, so that a weekend is not taken for calm.
    """
    days = np.array([0.0, *(smile.days for smile in fits)])
    dates = [(quoted_at + timedelta(count + 1)).date() for count in days.tolist()]
    spans = np.maximum(np.busday_count(dates[:-1], dates[1:]), np.diff(days) / 7)
    added = _added_variances(fits)
    near = np.arange(max(at - _NEIGHBOURS, 0), min(at + _NEIGHBOURS + 1, len(fits)))
    usual = max(float(np.median((added / spans)[near[near != at]])), 0.0)
    return float(np.sqrt(max(added[at] - usual * spans[at], 0.0)))


def _added_variances(fits: Sequence[Smile]) -> Array:
    return np.diff([0.0, *(float(smile.deviation(0.0)) ** 2 for smile in fits)])
