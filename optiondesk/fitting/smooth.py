"""The smooth surface, which has no butterfly or calendar arbitrage at any strike or date.

Each listed expiry has a distribution of `quantiles`. A date between two takes a weighted mean of
their quantiles. That is a distribution with the same forward, and its calls rise in price as the
weight moves to the later expiry. Before the first expiry and after the last, that expiry's log
return is scaled, which also keeps the calls in order.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optiondesk.fitting.quantiles import WIDEST, Quantiles, basis
from optiondesk.market.surface import Variance, between
from optiondesk.terms.term import Array

# Of the first log return, down to a second's worth of a day; and of the last, to a century's.
_SHRUNK, _GROWN = 1.25 ** np.arange(-26.0, 0), 1.15 ** np.arange(1.0, 38)
_WIDEST_CENTRE = 5.0  # the σ√T at the money to which a distribution may be grown
_BLOCK = 2000  # strikes priced at a go, which then stay in cache


@dataclass(frozen=True, eq=False)
class SmoothSmile:
    coefficients: Array

    def variance(self, k: Array) -> Array:
        flat = np.ravel(k)
        return (
            self._quantiles.deviation(flat, np.zeros((1, flat.size), np.intp)).reshape(np.shape(k))
            ** 2
        )

    @classmethod
    def joined(cls, times: Array, smiles: Sequence["SmoothSmile"]) -> Variance:
        return _Joined(times, np.array([smile.coefficients for smile in smiles]))

    @cached_property
    def _quantiles(self) -> Quantiles:
        return Quantiles(self.coefficients[None])


class _Joined:
    def __init__(self, times: Array, listed: Array) -> None:
        central = listed[-1, abs(basis().centres) < 1].max()
        grown = np.minimum(_GROWN[central * _GROWN < _WIDEST_CENTRE, None] * listed[-1], WIDEST)
        self._quantiles = Quantiles(np.vstack([_SHRUNK[:, None] * listed[0], listed, grown]))
        rows = np.arange(_SHRUNK.size + times.size + len(grown))
        self._at_the_money = self._quantiles.deviation(np.zeros(rows.size), rows[None])
        # A scaled distribution has the date on which the vol at the money is that of its original.
        shorter, own, longer = np.split(
            self._at_the_money**2, np.cumsum([_SHRUNK.size, times.size])
        )
        self._times = np.r_[times[0] * shorter / own[0], times, times[-1] * longer / own[-1]]

    def __call__(self, k: Array, years: Array) -> Array:
        k, years = np.broadcast_arrays(k, years)
        shape, k, years = k.shape, k.ravel(), years.ravel()
        found = np.empty(k.size)
        for start in range(0, k.size, _BLOCK):
            block = slice(start, start + _BLOCK)
            found[block] = self._variance(k[block], years[block])
        return found.reshape(shape)

    def _variance(self, k: Array, years: Array) -> Array:
        held = np.clip(years, self._times[0], self._times[-1])
        early, late, share = between(self._times, held)
        # This weight keeps the total variance at the money linear in time.
        first, second = self._at_the_money[early], self._at_the_money[late]
        weight = (
            share * (first + second) / (first + np.sqrt(first**2 + share * (second**2 - first**2)))
        )
        k = k * np.sqrt(np.minimum(held / np.maximum(years, held), 1.0))
        rows, weights = np.array([early, late]), np.array([1 - weight, weight])
        return np.asarray(self._quantiles.deviation(k, rows, weights) ** 2 / held)
