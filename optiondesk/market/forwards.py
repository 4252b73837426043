"""A chain's forwards, split into cash dividends and the growth of what is left of spot.

Years are of 365 days, from the moment of the quotes.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.market.curves import Pillars, RateCurve, paired

_ROUNDING = 1e-9  # years


def present_values(dividends: Pillars, rates: RateCurve) -> Pillars:
    """Of those still to come."""
    ahead = (pair for pair in dividends if pair[0] > _ROUNDING)
    return tuple((time, float(cash * np.exp(-rates.zero(time) * time))) for time, cash in ahead)


def paid_by(years: Any, values: Pillars) -> Any:
    return sum(value * (time <= years + _ROUNDING) for time, value in values)


def net_growth(growth: RateCurve, spot: float, values: Pillars) -> RateCurve:
    """The growth that gives the same forwards once dividends of these present values are out."""
    if not values:
        return growth
    years, drifts = np.array(growth.pillars).T
    share = paid_by(years, values) / spot
    drifts = drifts - np.log1p(-np.where(share < 1, share, 0.0)) / years  # a price refuses more
    # The last pillar is no expiry. Where dividends go on, so does the last expiry's borrow fee.
    if max(values)[0] > years[-2] + _ROUNDING:
        drifts[-1] = drifts[-2]
    return replace(growth, pillars=paired(years, drifts))
