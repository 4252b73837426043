"""A made-up chain, generated from a formula."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from optiondesk.fitting.chain import DAYS_PER_YEAR, Chain
from optiondesk.fitting.vols import model_prices
from optiondesk.terms.term import Array
from optiondesk.text.language import _

SPOT, RATE, DIVIDEND_YIELD = 100.0, 0.04, 0.015
_STRIKES = tuple(2.5 * step for step in range(28, 53))


def made_up_vol(k: Array, years: Array) -> Array:
    """Gatheral and Jacquier's surface SVI, with an equity's skew and a rising term structure."""
    level = years * (0.22 - 0.04 * np.exp(-2 * years)) ** 2
    rho, scaled = -0.6, k / np.sqrt(level * (1 + level))
    shape = 1 + rho * scaled + np.sqrt((scaled + rho) ** 2 + 1 - rho**2)
    return np.asarray(np.sqrt(level * shape / (2 * years)))


def made_up_chain(
    today: date,
    days: Sequence[int] = (30, 61, 91, 182, 365),
    strikes: Sequence[float] = _STRIKES,
    exercise: str = "european",
) -> Chain:
    """Bids and asks in whole cents, either side of the formula's prices."""
    grids = np.meshgrid(np.array(days, float), np.array(strikes, float), [1.0, -1.0], indexing="ij")
    left, strike, sign = (grid.ravel() for grid in grids)
    spot, rate, carry = (np.full(sign.size, value) for value in (SPOT, RATE, DIVIDEND_YIELD))
    years = left / DAYS_PER_YEAR
    vol = made_up_vol(np.log(strike / spot) - (rate - carry) * years, years)
    price = model_prices(np.array([sign, spot, strike, years, rate, carry]), vol, exercise)
    half = 0.01 + 0.02 * np.sqrt(price)
    bid, ask = np.floor(100 * (price - half)).clip(0) / 100, np.ceil(100 * (price + half)) / 100
    start, none = datetime.combine(today, time()), np.full(sign.size, np.nan)
    expiry: list[datetime | None] = [start + timedelta(count) for count in left.tolist()]
    quotes = sign, strike, expiry, left, bid, ask, none, none, [""] * sign.size
    return Chain(_("Made-up example"), *quotes, start, SPOT, exercise=exercise)
