"""The public functions of one contract, or of arrays of them."""

from typing import Any

import numpy as np

from optiondesk.api.valuation import Valuation, shaped, valuation_of
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.engines.solving import solve
from optiondesk.engines.valuation import completed
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.style import PROCESS_STYLE, styled


@styled(PROCESS_STYLE)
def price(**terms: Any) -> Any:
    """The price per unit: a float, or an array if any numeric term is one."""
    reading = read_terms(terms)
    return shaped(evaluate(completed(reading.batch)).or_raise()["price"], reading.shape)


@styled(PROCESS_STYLE)
def value(*, by_tenor: bool = False, **terms: Any) -> Valuation:
    """The price with its greeks, method, error estimate and notes."""
    return valuation_of(read_terms(terms), by_tenor)


@styled(PROCESS_STYLE)
def implied_vol(**terms: Any) -> Any:
    """The vol that gives `market_price`. In an array, NaN marks a quote that no vol fits."""
    quotes, missing = terms.get("market_price"), np.False_
    if quotes is None:
        raise InputError(_("Missing. Give the price to imply a vol from."), "market_price")
    if np.ndim(quotes) and np.asarray(quotes).dtype.kind == "f":
        missing = ~np.isfinite(quotes)
        quotes = np.where(missing, 0.0, quotes)
    reading = read_terms(terms | {"market_price": quotes, "solve_for": "vol"})
    batch, single = reading.batch, reading.shape == ()
    found = solve(batch, "vol", "price", batch.numbers["market_price"], explain=single)
    for error in found.errors.values():
        if single or error.term != "market_price":
            raise error
    vols = shaped(found.values, reading.shape)
    return vols if single else np.where(missing, np.nan, vols)
