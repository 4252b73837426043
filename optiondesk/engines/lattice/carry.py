"""The cost of carry: what the holder gives up by waiting instead of exercising, discounted.

For a call it is the yield on the share less the interest on the strike; for a put, the opposite.
"""

import numpy as np

from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array


class Carry:
    """Between the `times` of one period, which its methods take by index.

    `levels` are e^σz, with a column for each of the batch's first options.
    """

    def __init__(self, batch: Batch, prepaid: Array, times: Array) -> None:
        column = times[:, None]
        self._shares = batch.sign * prepaid * np.exp(-batch.carry(column))
        self._strikes = batch.sign * batch.strike * np.exp(-batch.interest(column))
        self._times, self._drag = column, 0.5 * batch.vol**2

    def cost(self, levels: Array, early: int, late: int) -> Array:
        """Of waiting from one time to a later one."""
        income, interest = self._flows(early, late, slice(levels.shape[1]))
        return np.asarray(levels * income - interest)

    def per_step(self, levels: Array, early: int, late: int) -> Array:
        """The one cost that, paid at each step between the two times, comes to the same."""
        own = slice(levels.shape[1])
        income, interest = self._flows(early, late, own)
        # The mean of e^σz grows at each step, and the cost with it.
        whole = self._drag[own] * (self._times[late] - self._times[early])
        growth = np.expm1(whole) / np.expm1(whole / (late - early))
        return np.asarray(levels * (income / growth) - interest / (late - early))

    def clear_of_exercise(self, values: Array, levels: Array) -> int:
        """The earliest step to which these values, from the period's end, stay clear of zero."""
        own = slice(levels.shape[1])
        income, interest = (
            -np.diff(self._shares[:, own], axis=0),
            -np.diff(self._strikes[:, own], axis=0),
        )
        latest, earliest = np.exp(-self._drag[own] * self._times[[-1, 0]])
        dearest = np.maximum(income * (levels[0] * latest), income * (levels[-1] * earliest))
        dearest = np.maximum(dearest - interest, 0.0)
        spent = np.cumsum(dearest[::-1], axis=0)[::-1] + 3 * dearest
        near = np.flatnonzero((spent > np.maximum(values.min(axis=0), 0.0)).any(axis=1))
        return int(near[-1]) + 1 if near.size else 0

    def _flows(self, early: int, late: int, own: slice) -> tuple[Array, Array]:
        income = self._shares[early, own] - self._shares[late, own]
        income *= np.exp(-self._drag[own] * self._times[early])
        return income, self._strikes[early, own] - self._strikes[late, own]
