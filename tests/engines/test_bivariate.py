import itertools

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr

from optiondesk.engines.bivariate import bivariate_normal, scaled_bivariate_normal

POINTS = np.array(list(itertools.product([-30, -4, -0.7, 0, 0.7, 3, 30], repeat=2)), dtype=float).T


def by_quadrature(a, b, correlation, log_scale=0.0):
    def integrand(x):
        conditional = log_ndtr((b - correlation * x) / np.sqrt(1 - correlation**2))
        return np.exp(log_scale + conditional - 0.5 * x * x) / np.sqrt(2 * np.pi)

    cuts = np.arange(a - 1, -45, -1)
    return quad(integrand, -45, a, points=cuts, epsabs=0, epsrel=1e-12, limit=300)[0]


@pytest.mark.parametrize("correlation", [-0.99, -0.4, 0, 0.786])
def test_agrees_with_quadrature(correlation):
    expected = [by_quadrature(a, b, correlation) for a, b in POINTS.T]
    np.testing.assert_allclose(bivariate_normal(*POINTS, correlation), expected, rtol=0, atol=1e-14)


def test_perfect_correlation():
    a, b = POINTS
    np.testing.assert_allclose(bivariate_normal(a, b, 1.0), ndtr(np.minimum(a, b)), atol=1e-15)
    opposed = np.maximum(ndtr(a) - ndtr(-b), 0)
    np.testing.assert_allclose(bivariate_normal(a, b, -1.0), opposed, atol=1e-15)


@pytest.mark.parametrize("correlation", [-0.786, 0.786])
def test_scaled_keeps_its_digits_in_the_tails(correlation):
    expected = [by_quadrature(a, b, correlation, 600) for a, b in POINTS.T]
    got = scaled_bivariate_normal(np.full(len(expected), 600.0), *POINTS, correlation)
    np.testing.assert_allclose(got, expected, rtol=1e-10, atol=1e-200)
