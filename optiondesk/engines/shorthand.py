"""A contract whose expiry or strike is written in shorthand, such as 3m and 25d, in its market."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract, read_contract
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.contracts.payoffs.terminal import Vanilla
from optiondesk.engines.currency import quoted_delta
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.method import Method
from optiondesk.engines.projection import as_quoted, check_consistent, project, timed
from optiondesk.engines.solving import with_input
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Batch
from optiondesk.engines.valuation import completed
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.expiries import expiry_date
from optiondesk.market.market import Market
from optiondesk.market.settlement import hours_needed, settlement_of
from optiondesk.market.sources import Source
from optiondesk.terms.reading import Values
from optiondesk.terms.shorthand import RelativeStrike
from optiondesk.terms.term import HIGHEST_RATE_STRIKE, Array
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_DELTA_TOLERANCE = 1e-5  # a tenth of the last digit shown


def with_expiry_date(values: Values, market: Market) -> Values:
    if "expiry" not in values.given:
        return values
    date = expiry_date(values.given["expiry"], market.clock, market.ticker, market.expiries)
    found: dict[str, Any] = {"expiry": date}
    today = values.interactive and date.date() == market.clock.today.date()
    usual = values.choices["settlement"] == "auto"
    if today and usual and not settlement_of(date, "auto", market):
        found["settlement"] = "pm"  # with no exchange known, it would have expired at midnight
    return replace(values, given=values.given | found)


def _check_hours(values: Values, market: Market, sources: Sequence[Source]) -> None:
    """Whole days would give an option no time value while its chain still quotes some."""
    today = market.clock.today
    if any(source.needs_hours and source.date == today for source in sources):
        for name, none_left in (("expiry", today), ("days", 0), ("years", 0)):
            if name in values.given and np.all(values.given[name] == none_left):
                raise InputError(hours_needed(), name)


def resolved(values: Values, market: Market, method: Method, sources: Sequence[Source]) -> Values:
    """With a date for the expiry's shorthand, and a price for the strike's."""
    values = with_expiry_date(values, market)
    _check_hours(values, market, sources)
    relative = values.given.get("strike")
    if not isinstance(relative, RelativeStrike):
        return values
    contract = read_contract(replace(values, given=values.given | {"strike": math.nan}))
    clocked, expiry = timed(contract, market)
    spot = clocked.spot_for(expiry)
    if isinstance(contract.payoff, OnAssets):
        spot = contract.payoff.combined
        if relative.kind == "delta":
            raise InputError(_("Give the strike of several assets as a price."), "strike")
    if np.isnan(spot).any():
        raise InputError(_("Give the strike as a price in order to solve for spot."), "strike")
    if relative.kind == "delta":
        strike = _at_delta(relative.size, contract, values, market, method)
    elif relative.kind == "atm":
        strike = spot
    elif relative.size <= HIGHEST_RATE_STRIKE and np.all(abs(spot) < 1):
        return replace(values, given=values.given | {"strike": relative.size})  # a rate's strike
    else:
        strike = relative.size * spot
    strike = contract.payoff.strike_at(_snapped(strike, _listed_strikes(clocked, expiry, sources)))
    return replace(values, given=values.given | {"strike": strike})


def _at_delta(
    size: float, contract: Contract, values: Values, market: Market, method: Method
) -> Any:
    """As the market quotes it, this is a vanilla's delta, whatever the payoff."""
    if not (kind := values.choices["type"]):
        raise InputError(_("Only a call or a put can be struck at a delta."), "strike")
    vanilla = replace(contract, payoff=Vanilla(kind, math.nan), adjustments=())
    method = as_quoted(vanilla, market, method.automatic())
    batch = project(vanilla, market, method).batch(values.shape)
    check_consistent(batch)
    batch = batch.replace(solve_for="strike", target_delta=np.full(batch.size, batch.sign * size))
    if np.isnan(batch.vol).any() and not dynamics(method.model).random_vol:
        price = values.given.get("market_price")
        if price is None or values.shape or not contract.plain:
            message = _("A delta needs a vol. Type one, or give the strike as a price.")
            raise InputError(message, "strike")
        batch = batch.replace(vol=np.array([_vol_at_delta(batch, price)]))
    strikes = _struck(batch).strike
    return strikes.reshape(values.shape) if values.shape else float(strikes[0])


def _struck(batch: Batch) -> Batch:
    try:
        return _from_european(batch) or completed(batch)
    except InputError as error:
        term = "strike" if error.term in ("target_delta", "solve_for") else error.term
        raise InputError(error.reason, term) from None


def _from_european(batch: Batch) -> Batch | None:
    """Secant steps from the European's strike, where the full search would need scores of prices.

    None leaves it to that search: the price is a formula, or the steps have not converged.
    """
    if batch.size > 1 or engine_for(batch.replace(strike=batch.spot).row(0)).family == "formula":
        return None
    european = batch.replace(
        exercise="european",
        exercise_times=(),
        dividend_model=batch.choices["dividend_model"] and "escrowed",
        model=batch.model.replace("local-vol", "black-scholes"),
    )
    target = batch.numbers["target_delta"]

    def miss(priced: Batch, strike: Array) -> Array:
        trial = with_input(priced, "strike", strike)
        found = evaluate(trial, ["delta"])
        return np.asarray(quoted_delta(trial, found["price"], found["delta"]) - target)

    with suppress(InputError), np.errstate(all="ignore"):
        strike = completed(european).strike
        slope = miss(european, strike * (1 + 1e-6)) / (strike * 1e-6)
        gap = miss(batch, strike)
        for _step in range(8):
            if abs(gap[0]) <= _DELTA_TOLERANCE:
                return with_input(batch, "strike", strike)
            step = -gap / slope
            if not abs(step[0]) < 0.2 * strike[0]:
                break
            strike, before, gap = strike + step, gap, miss(batch, strike + step)
            slope = (gap - before) / step
    return None


def _vol_at_delta(batch: Batch, price: float) -> float:
    """The vol at which the option of that delta has this price. The strike moves with the vol.

    At a fixed delta the price is nearly proportional to the vol, so the secant method is quick.
    """
    vol = 0.2 * (abs(float(batch.spot[0])) if batch.model in NORMAL_MODELS else 1.0)
    last_vol = last_price = 0.0
    for _step in range(20):
        found = float(evaluate(_struck(batch.replace(vol=np.array([vol]))))["price"][0])
        if abs(found - price) <= 1e-6 * price:
            return vol
        if found == last_price:
            break
        step = (price - found) * (vol - last_vol) / (found - last_price)
        last_vol, last_price, vol = vol, found, float(np.clip(vol + step, vol / 4, 4 * vol))
    raise InputError(_("No vol gives that price at this delta. Check the quote."), "strike")


def _listed_strikes(market: Market, expiry: Any, sources: Sequence[Source]) -> Sequence[float]:
    if not isinstance(expiry, datetime) and np.ndim(expiry):
        return ()
    days = 365 * float(market.clock.years(expiry, CALENDAR_TIME) + market.age)
    return next((found for source in sources if (found := source.strikes_for(expiry, days))), ())


def _snapped(strike: Any, listed: Sequence[float]) -> Any:
    """The nearest that is listed, unless the strike is more than half a step beyond them all."""
    if len(listed) < 2:
        return strike
    strikes = np.array(listed)
    nearest = strikes[abs(np.subtract.outer(strike, strikes)).argmin(axis=-1)]
    low, high = strikes[[0, -1]] + (strikes[[0, -1]] - strikes[[1, -2]]) / 2
    snapped = np.where((low <= strike) & (strike <= high), nearest, strike)
    return snapped if snapped.ndim else float(snapped)
