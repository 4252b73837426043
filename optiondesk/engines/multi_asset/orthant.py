"""The normal distribution function of a few variables, for whole arrays.

Up to two variables have closed forms. For more, the correlations are raised from zero along a
line, and the slope of the probability on it is integrated. That slope is a sum, over the pairs, of
their density times the distribution function of the rest (Plackett 1954; Genz 2004).

The last axis of `limits`, and the last two of `correlations`, run over the variables.
"""

from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.bivariate import bivariate_normal
from optiondesk.engines.black import normal_density
from optiondesk.terms.term import Array

_LEAST_VARIANCE = 1e-24
_SINGULAR = 1e-10  # an eigenvalue
_FAR = 40.0


def orthant(limits: Array, correlations: Array, order: int) -> Array:
    """P(all Xᵢ ≤ their limits). `order` is the number of nodes on each panel of the line."""
    count = limits.shape[-1]
    if count < 2:
        return np.asarray(ndtr(limits).prod(axis=-1))
    if count == 2:
        return bivariate_normal(limits[..., 0], limits[..., 1], correlations[..., 0, 1])
    least = max(np.linalg.eigvalsh(correlations).min(), _SINGULAR)
    along, lengths = _line(int(np.ceil(0.3 - np.log(least) / np.log(16))), order)
    scaled = np.where(np.eye(count), 1.0, along[:, None, None] * correlations[..., None, :, :])
    total = ndtr(limits).prod(axis=-1)
    for first, second in combinations(range(count), 2):
        density, rest, among = given(limits[..., None, :], scaled, second)
        spread = np.sqrt(1 - scaled[..., first, second] ** 2)
        further, rest, among = given(rest, among, first)
        slope = density * further / spread * orthant(rest, among, order)
        total = total + correlations[..., first, second] * (slope @ lengths)
    return np.asarray(total.clip(0, 1))


def given(limits: Array, correlations: Array, place: int) -> tuple[Array, Array, Array]:
    """One variable's density at its limit, and there the others' limits and correlations."""
    others = np.delete(np.arange(limits.shape[-1]), place)
    ties = correlations[..., others, place]
    spreads = np.sqrt(np.maximum((1 - ties) * (1 + ties), _LEAST_VARIANCE))
    rest = (limits[..., others] - ties * limits[..., place, None]) / spreads
    among = correlations[..., others[:, None], others] - ties[..., None] * ties[..., None, :]
    among = (among / (spreads[..., None] * spreads[..., None, :])).clip(-1, 1)
    among = np.where(np.eye(others.size), 1.0, among)
    return normal_density(limits[..., place]), rest.clip(-_FAR, _FAR), among


@lru_cache(maxsize=64)
def _line(panels: int, order: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights for t from 0 to 1.

    With t = 1 − u², the panels of u shrink towards the end, to the root of the least eigenvalue.
    """
    edges = np.append(0.25 ** np.arange(panels), 0.0)
    points, weights = np.polynomial.legendre.leggauss(order)
    halves = (edges[:-1] - edges[1:])[:, None] / 2
    u = edges[1:, None] + halves * (1 + points)
    return (1 - u**2).ravel(), (2 * u * halves * weights).ravel()
