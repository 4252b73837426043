"""What every method for several assets is given, and what it answers.

At expiry asset i is worth Fᵢ·exp(sᵢ·(C·z)ᵢ − sᵢ²/2), where F is its forward, s is σ√T, z is a
vector of independent standard normals, and C·Cᵀ is the correlation matrix ρ. L = diag(s)·C holds
the loadings. V is the option's undiscounted value.

All the greeks follow from Dᵢ = Fᵢ·∂V/∂Fᵢ and Hᵢⱼ = Fᵢ·Fⱼ·∂²V/∂Fᵢ∂Fⱼ, because a change dΣ in the
covariance of the log prices changes V by ½·Σ Hᵢⱼ·dΣᵢⱼ.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.engine import Progress
from optiondesk.terms.correlation import Correlation, correlation_matrix
from optiondesk.terms.term import Array

_NO_VARIANCE = 1e-13  # an eigenvalue of ρ below this is rounding


class Assets(NamedTuple):
    forwards: Array
    deviations: Array
    factors: Array  # C, with no more columns than ρ has rank

    @property
    def loadings(self) -> Array:
        return self.deviations[:, None] * self.factors


@dataclass(frozen=True)
class Problem:
    """Options that differ only in their strikes."""

    payoff: OnAssets
    assets: Assets
    unbumped: Assets  # from which axes are chosen, so that their error cancels in a difference
    strikes: Array
    tolerances: Array  # of each V
    paths: int = 0
    seed: int = 1


class Solution(NamedTuple):
    """Each has a row for each strike."""

    value: Array
    error: Array
    deltas: Array  # D
    gamma: Array  # Σ Hᵢⱼ
    vegas: Array  # ∂V/∂sᵢ
    correlation: Array  # the slope of V as all the correlations rise together

    @classmethod
    def of(
        cls, assets: Assets, value: Array, error: Array, deltas: Array, hessian: Array
    ) -> "Solution":
        deviations = assets.deviations
        vegas = (hessian * (assets.factors @ assets.factors.T)) @ deviations
        correlation = 0.5 * (hessian * cross_deviations(assets)).sum(axis=(1, 2))
        return cls(value, error, deltas, hessian.sum(axis=(1, 2)), vegas, correlation)


Solver = Callable[[Problem, Progress], Solution]


def cross_deviations(assets: Assets) -> Array:
    """dΣ for a rise of 1 in every correlation."""
    return np.outer(assets.deviations, assets.deviations) - np.diag(assets.deviations**2)


@lru_cache(maxsize=64)
def correlation_factors(correlation: Correlation, count: int) -> Array:
    variances, axes = np.linalg.eigh(correlation_matrix(correlation, count))
    kept = variances > _NO_VARIANCE
    factors = axes[:, kept] * np.sqrt(variances[kept])
    return np.asarray(factors / np.linalg.norm(factors, axis=1, keepdims=True))


def across(loadings: Array, direction: Array) -> Array:
    """The loadings without their part along a unit vector."""
    return np.asarray(loadings - np.outer(loadings @ direction, direction))


def principal_axes(loadings: Array, sizes: Array) -> tuple[Array, Array]:
    """The axes of z that move assets of these sizes, as columns, and how much; greatest first."""
    _mixes, strengths, axes = np.linalg.svd(abs(sizes)[:, None] * loadings, full_matrices=False)
    kept = strengths > 1e-12 * abs(sizes).sum()
    return axes[kept].T, strengths[kept]
