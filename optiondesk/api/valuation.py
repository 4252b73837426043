"""What `value` returns, and how the engines' results become it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.api.frames import brief, data_frame
from optiondesk.engines.currency import FX_KEYS
from optiondesk.engines.engine import further_greeks
from optiondesk.engines.multi_asset.results import LIST_KEYS, asset_results, item_key
from optiondesk.engines.reading import Reading
from optiondesk.engines.valuation import INPUT_KEYS, NUMERIC_KEYS, value_batch
from optiondesk.market.pairs import pips_of
from optiondesk.terms.term import Array


@dataclass(frozen=True, repr=False)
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
    # Of several assets only. Each list has an item for each asset.
    asset_deltas: Any = None
    asset_vegas: Any = None  # per 1.00 of vol
    correlation_sensitivity: Any = None  # per 1.00 of all the correlations together
    scenario_pnl: Any = field(default=None, kw_only=True)  # under `shock`
    _index: Any = field(default=None, kw_only=True, repr=False, compare=False)  # of a Series

    def __repr__(self) -> str:
        return brief(self)

    def to_frame(self) -> Any:
        """A row for each contract, under the index of a Series among the terms. Without notes."""
        shape, columns = np.shape(self.price), {}
        for name, found in self._by_contract().items():
            if found is not None and np.shape(found) in ((), shape):
                columns[name] = np.broadcast_to(np.ma.filled(found, np.nan), shape).ravel()
        indexed = self._index is not None and (len(self._index),) == shape
        return data_frame(columns, self._index if indexed else None)

    def _by_contract(self) -> dict[str, Any]:
        apart = ("notes", "rho_by_tenor", "vega_by_tenor", "_index", *LIST_KEYS)
        found = {name: found for name, found in vars(self).items() if name not in apart}
        for key in LIST_KEYS:
            found |= {item_key(key, at): x for at, x in enumerate(getattr(self, key) or ())}
        return found


def valuation_of(reading: Reading, by_tenor: bool) -> Valuation:
    results = value_batch(reading.batch, pips=pips_of(reading.market.ticker)).or_raise()
    keys = NUMERIC_KEYS + INPUT_KEYS + (FX_KEYS if reading.market.underlying == "fx" else ())
    keys += further_greeks(reading.batch.choices["greeks"])
    numbers = {key: _existing(results[key], reading.shape) for key in keys}
    for key, values in asset_results(reading.batch, results.values).items():
        items = [_existing(item, reading.shape) for item in np.atleast_2d(values)]
        numbers[key] = items if key in LIST_KEYS else items[0]
    if by_tenor:
        from optiondesk.risk.tenors import contract_by_tenor  # it loads the position's modules

        numbers |= contract_by_tenor(reading)
    method = _methods(results.methods, reading.shape)
    return Valuation(**numbers, method=method, notes=list(reading.notes_with(results)))


def joined(parts: Sequence[tuple[list[int], Valuation]], shape: tuple[int, ...]) -> Valuation:
    """The valuations of some rows each, as one of all rows."""
    found: dict[str, Any] = {}
    tables = [(rows, part._by_contract()) for rows, part in parts]
    for name in tables[0][1]:
        values = np.full(int(np.prod(shape)), np.nan, object if name == "method" else float)
        for rows, table in tables:
            if (own := table.get(name)) is not None:
                values[rows] = own if name == "method" else np.ma.filled(own, np.nan)
        found[name] = _methods(values, shape) if name == "method" else _existing(values, shape)
    for key in LIST_KEYS if (count := len(parts[0][1].asset_deltas or ())) else ():
        found[key] = [found.pop(item_key(key, at)) for at in range(count)]
    notes = dict.fromkeys(note for _rows, part in parts for note in part.notes)
    return Valuation(**found, notes=list(notes))


def _methods(methods: NDArray[Any], shape: tuple[int, ...]) -> Any:
    return methods[0] if len(set(methods)) == 1 else methods.reshape(shape)


def shaped(values: Array, shape: tuple[int, ...]) -> Any:
    return values.reshape(shape) if shape else float(values[0])


def _existing(values: Array, shape: tuple[int, ...]) -> Any:
    missing = np.isnan(values)
    if not missing.any():
        return shaped(values, shape)
    return None if missing.all() else np.ma.masked_invalid(values.reshape(shape))
