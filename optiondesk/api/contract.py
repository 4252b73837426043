"""The public functions of one contract, or of arrays of them.

What reads markets or moves them is imported on first use, so that `import optiondesk` is quick.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.api.frames import warn
from optiondesk.api.terms import Rows, Terms
from optiondesk.api.valuation import Valuation, joined, shaped, valuation_of
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import Reading, read_terms
from optiondesk.engines.solving import solve
from optiondesk.engines.valuation import completed
from optiondesk.market.sources import Source
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.style import PROCESS_STYLE, styled


@styled(PROCESS_STYLE)
def price(*, market: Any = None, shock: str | None = None, **terms: Any) -> Any:
    """The price per unit, after any `shock`: a float, or an array if a term is one."""
    call = _Call(terms, market, remarks=True)

    def priced(own: Terms) -> Any:
        reading = call.read(own)
        if shock is not None:
            return _scenario(reading, shock)[1]
        return shaped(evaluate(completed(reading.batch)).or_raise()["price"], reading.shape)

    found = call.numbers(priced, singly=shock is not None)
    warn(call.warnings)
    return found


@styled(PROCESS_STYLE)
def value(
    *, market: Any = None, shock: str | None = None, by_tenor: bool = False, **terms: Any
) -> Valuation:
    """Today's price with its greeks, method, error estimate and notes, and any `shock`'s P&L."""
    call = _Call(terms, market)

    def valued(own: Terms) -> Valuation:
        found = valuation_of(reading := call.read(own), by_tenor)
        if shock is None:
            return found
        today, moved, note = _scenario(reading, shock)
        return replace(found, scenario_pnl=moved - today, notes=[*found.notes, note])

    if groups := call.rows.groups(singly=shock is not None):
        if by_tenor:
            message = _("This is for one contract, with all of its inputs but the vol given.")
            raise InputError(message, "by_tenor")
        found = joined([(rows, valued(own)) for rows, own in groups], call.rows.shape)
    else:
        found = valued(call.rows.terms)
    warn(call.warnings)
    notes = list(dict.fromkeys([*found.notes, *call.file_notes, *call.warnings]))
    return replace(found, notes=notes, _index=call.rows.index)


@styled(PROCESS_STYLE)
def implied_vol(*, market: Any = None, **terms: Any) -> Any:
    """The vol that gives `market_price`. In an array, NaN marks a quote that no vol fits."""
    if terms.get("market_price") is None:
        raise InputError(_("Missing. Give the price to imply a vol from."), "market_price")
    call = _Call(terms, market)

    def implied(own: Terms) -> Any:
        quotes, missing = own["market_price"], np.False_
        if np.ndim(quotes) and np.asarray(quotes).dtype.kind == "f":
            missing = ~np.isfinite(quotes)
            quotes = np.where(missing, 0.0, quotes)
        reading = call.read(own | {"market_price": quotes, "solve_for": "vol"})
        batch, single = reading.batch, reading.shape == ()
        found = solve(batch, "vol", "price", batch.numbers["market_price"], explain=single)
        for error in found.errors.values():
            if single or error.term != "market_price":
                raise error
        vols = shaped(found.values, reading.shape)
        return vols if single else np.where(missing, np.nan, vols)

    found = call.numbers(implied)
    warn(call.warnings)
    return found


class _Call:
    """One call's terms and market, and what there is to say of them.

    With `remarks`, for a result that has no notes, those of a contract in a market are warnings.
    """

    def __init__(self, terms: Terms, market: Any, *, remarks: bool = False) -> None:
        self.rows = Rows.of(terms)
        self.warnings = list(self.rows.notes)
        self.file_notes: list[str] = []
        self._remarks = remarks and market is not None
        self._sources: Callable[[Terms], Sequence[Source]] = lambda _own: ()
        if market is not None:
            from optiondesk.api.files import file_notes, market_parts, sources_of

            chains, curves = market_parts(market)
            self.file_notes = file_notes(chains, curves)
            self._sources = lambda own: sources_of(chains, curves, own, self.warnings)

    def read(self, terms: Terms) -> Reading:
        reading = read_terms(terms, self._sources(terms))
        self.warnings += reading.notes if self._remarks else ()
        return reading

    def numbers(self, function: Callable[[Terms], Any], *, singly: bool = False) -> Any:
        """The function's number for each row."""
        if not (groups := self.rows.groups(singly=singly)):
            return function(self.rows.terms)
        found = np.empty(self.rows.shape)
        for rows, own in groups:
            found.flat[rows] = function(own)
        return found


def _scenario(reading: Reading, shock: str) -> tuple[float, float, str]:
    from optiondesk.risk.contract_shock import contract_under

    return contract_under(reading, shock)
