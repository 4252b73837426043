"""A chain's quotes as columns of a table."""

import numpy as np

from optiondesk.fitting.chain import Chain, Rows
from optiondesk.terms.term import Array
from optiondesk.text.language import _
from optiondesk.text.tables import Column


def decimals_of(values: Array, least: int = 0) -> int:
    """The fewest that show them all exactly, up to four."""
    known = values[np.isfinite(values)]
    return next((n for n in range(least, 4) if np.allclose(known.round(n), known, 0, 1e-9)), 4)


def price_columns(chain: Chain, rows: Rows, *, dated: bool = False) -> tuple[Column, ...]:
    """Each quote's contract, and the prices that the file has."""
    prices = {_("Bid"): chain.bid, _("Ask"): chain.ask, _("Last"): chain.last}
    if not np.array_equal(chain.mark, chain.last, equal_nan=True):
        prices[_("Mark")] = chain.mark
    dates = [moment and moment.date() for moment in (chain.expiry[row] for row in rows)]
    return (
        *([Column(_("Expiry"), dates)] if dated else []),
        Column(_("Type"), [_("Call") if sign > 0 else _("Put") for sign in chain.sign[rows]]),
        Column(_("Strike"), chain.strike[rows], decimals_of(chain.strike)),
        *(Column(n, v[rows], decimals_of(v, 2)) for n, v in prices.items() if (v >= 0).any()),
        *([] if chain.vol is None else [Column(_("Vol"), chain.vol[rows], percent=True)]),
    )
