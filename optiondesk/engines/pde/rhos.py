"""Rho and dividend rho of Americans whose best moment to exercise is finely poised.

With two boundaries, or where the interest on the strike is near a dividend, a small move in rates
shifts that moment a long way. The coarse grids that serve other bumps do not resolve it.
"""

from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from optiondesk.engines.bumping import FINE_RATE_BUMP, bumped_greeks
from optiondesk.engines.engine import Progress
from optiondesk.engines.pde import contract, pricing
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array

BUMP = 4e-3
_LEVEL = 2  # the coarser of the two grids
_NEAR = 0.1  # of a dividend: interest this close to it is a near thing
_DEEP = 0.02  # of the strike: with more time value than this, the moment is spread out anyway


def refined_rhos(
    batch: Batch, price: Array, greeks: Mapping[str, Array], progress: Progress
) -> dict[str, Array]:
    """The rhos among `greeks`, with those of such rows taken again on finer grids."""
    rhos = {name: greeks[name].copy() for name in greeks.keys() & {"rho", "dividend_rho"}}
    if not rhos or batch.exercise != "american" or batch.counts.get("steps"):
        return {}
    intrinsic = batch.intrinsic(batch.spot)
    deep = (intrinsic > 0) & (price > intrinsic) & (price < intrinsic + _DEEP * batch.strike)
    rows = np.array([row for row in np.flatnonzero(deep).tolist() if _is_poised(batch.row(row))])
    if rows.size:
        part, run = batch.take(rows).replace(steps=0), partial(pricing.run, first_level=_LEVEL)
        found = bumped_greeks(run, part, frozenset(rhos), BUMP, progress, FINE_RATE_BUMP)
        for name, values in found.items():
            rhos[name][rows] = values
    return rhos


def _is_poised(ticket: Single) -> bool:
    low, high = contract.costly_to_hold(ticket)
    if (low > 0) if ticket.sign < 0 else (0 < high < np.inf):
        return True
    paid = contract.dividends_by_date(ticket)
    for early, late in pairwise([0.0, *paid, ticket.years]):
        # A put waits for the later dividend, and a call is exercised for the earlier.
        cash = paid.get(late if ticket.sign < 0 else early, 0.0)
        interest = ticket.strike * np.expm1(ticket.interest(late) - ticket.interest(early))
        if abs(interest - cash) < _NEAR * cash:
            return True
    return False
