"""What `value` returns, and how the engines' results become it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.engines.currency import FX_KEYS
from optiondesk.engines.engine import further_greeks
from optiondesk.engines.reading import Reading
from optiondesk.engines.valuation import INPUT_KEYS, NUMERIC_KEYS, value_batch
from optiondesk.market.pairs import pips_of
from optiondesk.terms.term import Array


@dataclass(frozen=True)
class Valuation:
    """Results per unit. Each is a float, or an array if a term was.

    What does not exist is None; in an array where only some are missing, those are masked.
    """

    price: Any
    delta: Any
    gamma: Any
    theta: Any  # per year of passing time
    vega: Any  # per 1.00 of vol
    rho: Any  # per 1.00 of the rate as quoted
    dividend_rho: Any  # per 1.00 of the yield or the foreign rate
    forward: Any
    implied_vol: Any
    solved: Any  # the input named by `solve_for`, when that is not vol; else the strike of `atm`
    method: Any  # the one used; an array if `auto` picked several
    error_estimate: Any
    notes: list[str]
    time_to_expiry: Any  # in years of the day count
    pricing_vol: Any  # the one vol that gives the variance to expiry, events included
    rho_by_tenor: Any = None  # pairs of years and rho, if `by_tenor` asked for them
    vega_by_tenor: Any = None
    # Of a currency option only.
    quoted_delta: Any = None  # under `delta_convention`
    premium_domestic_pips: Any = None
    premium_foreign_percent: Any = None  # of spot: 1.5 is 1.5%
    premium_domestic_percent: Any = None  # of the strike
    # With greeks="all". Each is per year and per 1.00 of vol, as theta and vega are.
    vanna: Any = None
    volga: Any = None
    charm: Any = None
    speed: Any = None
    color: Any = None
    veta: Any = None
    zomma: Any = None
    dual_delta: Any = None


def valuation_of(reading: Reading, by_tenor: bool) -> Valuation:
    results = value_batch(reading.batch, pips=pips_of(reading.market.ticker)).or_raise()
    keys = NUMERIC_KEYS + INPUT_KEYS + (FX_KEYS if reading.market.underlying == "fx" else ())
    keys += further_greeks(reading.batch.choices["greeks"])
    numbers = {key: _existing(results[key], reading.shape) for key in keys}
    if by_tenor:
        from optiondesk.risk.tenors import contract_by_tenor  # it loads the position's modules

        numbers |= contract_by_tenor(reading)
    methods = results.methods
    method = methods[0] if len(set(methods)) == 1 else methods.reshape(reading.shape)
    return Valuation(**numbers, method=method, notes=list(reading.notes_with(results)))


def shaped(values: Array, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else float(values[0])


def _existing(values: Array, shape: tuple[int, ...]) -> Any:
    missing = np.isnan(values)
    if not missing.any():
        return shaped(values, shape)
    return None if missing.all() else np.ma.masked_invalid(values.reshape(shape))
