"""The smooth surface, which has no butterfly or calendar arbitrage at any strike or date.

Each listed expiry has a distribution of `quantiles`. A date between two takes a weighted mean of
their quantiles. That is a distribution with the same forward, and its calls rise in price as the
weight moves to the later expiry. Before the first expiry and after the last, that expiry's log
return is scaled, which also keeps the calls in order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from optiondesk.fitting.quantiles import CHECKED, WIDEST, Quantiles, basis
from optiondesk.market.surface import Variance, between
from optiondesk.terms.term import Array

# Scales of the first log return, and of the last. Beyond these the vol, or the distribution, stays.
_SHRUNK, _GROWN = 1.25 ** np.arange(-26.0, 0), 1.1 ** np.arange(1.0, 55)
_WIDEST_CENTRE = 5.0  # the σ√T at the money to which a distribution may be grown
_CLOSE = 0.25  # the most by which ln(years) should differ between two distributions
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
        stretches = [_SHRUNK[:, None] * listed[0]]
        for at in range(times.size - 1):
            stretches.append(
                _from_one_to_next(listed[at], listed[at + 1], times[at + 1] / times[at])
            )
        self._quantiles = Quantiles(rows := np.vstack([*stretches, listed[-1], grown]))
        each = np.arange(len(rows))
        self._at_the_money = self._quantiles.deviation(np.zeros(each.size), each[None])
        # Each added distribution is dated so that total variance at the money is linear in time.
        variances, own = self._at_the_money**2, np.cumsum([len(one) for one in stretches])
        self._times = variances * np.where(each < own[0], *(times / variances[own])[[0, -1]])
        for (first, last), ends in zip(pairwise(own), pairwise(times), strict=True):
            self._times[first:last] = np.interp(
                variances[first:last], variances[[first, last]], ends
            )
        self._times[own] = times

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
        rows, weights = np.array([early, late]), np.array([1 - weight, weight])
        return np.asarray(
            self._quantiles.deviation(k, rows, weights) ** 2 / np.maximum(years, held)
        )


def _from_one_to_next(early: Array, late: Array, ratio: float) -> Array:
    """The earlier coefficients, and then steps towards the later ones if those keep calls in order.

    A mean of two lognormals' quantiles is slightly skewed, the more so the more they differ.
    """
    count = math.ceil(math.log(ratio) / _CLOSE)
    rows = np.linspace(early, late, count + 1)
    ordered = count > 1 and (np.diff(Quantiles(rows).dispersion(CHECKED), axis=0) > 0).all()
    return rows[: -1 if ordered else 1]
