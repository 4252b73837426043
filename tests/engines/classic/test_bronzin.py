import math

import numpy as np
import pytest
from scipy.integrate import quad

import optiondesk
from tests.engines import formula_checks as checks

SHAPES = {  # unscaled, with the reach of each
    "normal": (lambda x: np.exp(-x * x), 8),
    "rectangular": (lambda x: 1.0, 1),
    "triangular": (lambda x: 1 - abs(x), 1),
    "quadratic": (lambda x: (1 - abs(x)) ** 2, 1),
    "exponential": (lambda x: np.exp(-abs(x)), 45),
}
MARKET = {
    "model": "bronzin",
    "spot": 100,
    "years": 2,
    "rate": 0.03,
    "dividend_yield": 0.01,
    "vol": 15,
}
FORWARD, DEVIATION = 100 * math.exp(0.04), 15 * math.sqrt(2)


def law(density):
    return {"density": density} | ({"steps": 9} if density == "binomial" else {})


@pytest.mark.parametrize("density", SHAPES)
@pytest.mark.parametrize("strike", [-5, 90, 104, 130])
def test_continuous_densities_by_quadrature(density, strike):
    shape, reach = SHAPES[density]

    def integral(function, *cuts):
        return quad(lambda x: function(x) * shape(x), -reach, reach, points=[0, *cuts])[0]

    mass = integral(lambda x: 1)
    scale = DEVIATION / math.sqrt(integral(lambda x: x * x) / mass)
    mean = integral(lambda x: max(FORWARD + scale * x - strike, 0), (strike - FORWARD) / scale)
    got = optiondesk.price(**MARKET, density=density, strike=strike)
    assert got == pytest.approx(math.exp(-0.06) * mean / mass, abs=1e-8)


@pytest.mark.parametrize("steps", [1, 2, 7, 400])
@pytest.mark.parametrize("strike", [-5, 90, FORWARD, 130])
def test_binomial_by_its_sum(steps, strike):
    outcomes = FORWARD + DEVIATION * (2 * np.arange(steps + 1) - steps) / math.sqrt(steps)
    chances = [math.comb(steps, ups) / 2**steps for ups in range(steps + 1)]
    expected = math.exp(-0.06) * np.maximum(strike - outcomes, 0) @ chances
    got = optiondesk.value(**MARKET, density="binomial", steps=steps, strike=strike, type="put")
    assert abs(got.price - expected) <= got.error_estimate + 1e-15 < 1e-9


@pytest.mark.parametrize("density", [*SHAPES, "binomial"])
@pytest.mark.parametrize("right", checks.TYPES)
def test_greeks_shape_and_implied_vol(density, right):
    terms = checks.markets(17, 20) | law(density) | {"model": "bronzin", "type": right}
    terms |= {"vol": 60 * terms["vol"], "dividends": [(0.03, 1)]}
    checks.assert_greeks_match_differences(terms)
    checks.assert_monotonic_and_convex_in_strike(terms, np.linspace(-50, 250, 61))
    checks.assert_vol_round_trips(terms, 1e-10)


@pytest.mark.parametrize("density", [*SHAPES, "binomial"])
def test_parity_at_every_extreme(density):
    terms = checks.extremes(spot=[-1, 0, 100], strike=[-1e7, 0, 100], vol=[0, 1e-9, 20, 1e9])
    terms |= law(density) | {"model": "bronzin"}
    call, put = (optiondesk.price(**terms, type=right) for right in checks.TYPES)
    asset, cash = checks.present_values(terms)
    assert (abs(call - put - asset + cash) <= 1e-12 * (call + put + abs(asset))).all()
    assert min(call.min(), put.min()) >= 0


def test_binomial_needs_steps_and_has_no_delta_on_an_outcome():
    terms = {
        "model": "bronzin",
        "density": "binomial",
        "spot": 100,
        "strike": 110,
        "years": 1,
        "rate": 0,
    }
    for given in ({"vol": 10}, {"market_price": 1}):
        with pytest.raises(optiondesk.InputError, match="steps"):
            optiondesk.price(**terms, **given)
    got = optiondesk.value(**terms, vol=10, steps=4)
    assert (got.price, got.delta, got.gamma, got.vega) == (pytest.approx(10 / 16), None, None, None)
