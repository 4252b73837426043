"""Prices and implied vols of many calls and puts at once, by the engines.

`terms` has a column for each option, and six rows: +1 for a call or −1 for a put, the spot, the
strike, the years, the continuous rate and the continuous yield. `dividends` are pairs of years and
cash. They are escrowed, and discounted at each option's own rate. Americans are priced to a
tenth of a tick, or to `slack` where an error of that size would not matter.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.analytic import european_vol
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.method import Method
from optiondesk.engines.projection import project
from optiondesk.engines.rising_vol import rising_vols
from optiondesk.engines.ticket import Batch
from optiondesk.fitting.chain import Rows
from optiondesk.market.clock import CALENDAR_TIME, Clock
from optiondesk.market.curves import Pillars, RateCurve
from optiondesk.market.market import Market
from optiondesk.market.surface import MAX_VOL
from optiondesk.market.ticks import quote_tolerance
from optiondesk.terms.term import Array

_ROUNDING = 1e-12  # of a price, as a share of the strike


def model_prices(
    terms: Array,
    vol: Array,
    exercise: str,
    progress: Progress = no_progress,
    dividends: Pillars = (),
    slack: Any = 0.0,
) -> Array:
    prices = np.empty(vol.size)
    for rows, batch in _tickets(terms, exercise, dividends, slack):
        results = evaluate(batch.replace(vol=vol[rows]), (), lambda _part: progress(0.5))
        prices[rows] = results["price"]
    return prices


def implied_vols(
    terms: Array,
    price: Array,
    exercise: str,
    progress: Progress,
    dividends: Pillars = (),
    slack: Any = 0.0,
) -> tuple[Array, Array]:
    """The vols, NaN where none above zero fits, and each price's excess over its lower bound."""
    floor = model_prices(terms, np.zeros(price.size), exercise, dividends=dividends)
    strike = terms[2]
    excess = np.where(abs(price - floor) <= _ROUNDING * strike * (floor > 0), 0, price - floor)
    vols = european_vols(terms, price, dividends)
    vols[~((excess > 0) & (vols > 0) & (vols <= MAX_VOL))] = np.nan
    # The European's vol is the most that an American's can be.
    early = np.flatnonzero((vols > 0) & (exercise == "american"))
    slack = np.broadcast_to(slack, price.shape)[early]
    for index, (own, batch) in enumerate(_tickets(terms[:, early], exercise, dividends, slack)):
        found = rising_vols(batch, price[early[own]], portion(progress, index, 2))[0]
        vols[early[own]] = np.where(found > 0, found, np.nan)
    return vols, excess


def european_vols(terms: Array, price: Array, dividends: Pillars = ()) -> Array:
    vols = np.empty(price.size)
    for rows, batch in _tickets(terms, "european", dividends):
        vols[rows] = european_vol(batch, price[rows])
    return vols


def _tickets(
    terms: Array, exercise: str, dividends: Pillars, slack: Any = 0.0
) -> Iterator[tuple[Rows, Batch]]:
    """The calls, then the puts."""
    tolerance = np.maximum(quote_tolerance(terms[1]), slack)
    for kind, sign in (("call", 1), ("put", -1)):
        if (rows := np.flatnonzero(terms[0] == sign)).size:
            spot, strike, years, rate, carry = terms[1:, rows]
            rates, yields = RateCurve(level=rate), RateCurve(level=carry)
            clock = Clock.at(None, CALENDAR_TIME)
            market = Market(clock, spot, rates, yields=yields, dividends=dividends)
            contract = Contract(Vanilla(kind, strike), years, exercise)
            method = Method(parameters={"tolerance": tolerance[rows]})
            yield rows, project(contract, market, method).batch()
