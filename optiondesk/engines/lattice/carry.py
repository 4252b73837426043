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
        self._drags = np.exp(-0.5 * batch.vol**2 * column)

    def cost(self, levels: Array, early: int, late: int) -> Array:
        """Of waiting from one time to a later one."""
        income, interest = self._flows(early, late, slice(levels.shape[1]))
        return np.asarray(levels * income - interest)

    def per_step(self, levels: Array, early: int, late: int) -> Array:
        """The one cost that, paid at each step between the two times, comes to the same."""
        own = slice(levels.shape[1])
        income, interest = self._flows(early, late, own)
        growth = self._drags[early, own] / self._drags[early:late, own]  # of e^σz, on average
        return np.asarray(levels * (income / growth.sum(axis=0)) - interest / (late - early))

    def last_near_exercise(self, values: Array, levels: Array) -> int:
        """The last step at which these time values, from the period's end, could be near zero."""
        income, interest = self._flows(slice(-1), slice(1, None), slice(levels.shape[1]))
        dearest = np.maximum(np.maximum(income * levels[0], income * levels[-1]) - interest, 0.0)
        spent = np.cumsum(dearest[::-1], axis=0)[::-1] + 3 * dearest
        near = np.flatnonzero((spent > np.maximum(values.min(axis=0), 0.0)).any(axis=1))
        return int(near[-1]) if near.size else 0

    def _flows(self, early: int | slice, late: int | slice, own: slice) -> tuple[Array, Array]:
        income = self._drags[early, own] * (self._shares[early, own] - self._shares[late, own])
        return income, self._strikes[early, own] - self._strikes[late, own]
