import itertools

import numpy as np
import pytest
import QuantLib as ql
from scipy.integrate import quad
from scipy.special import ndtr

import optiondesk
from tests.engines import formula_checks as checks

FOUR = pytest.mark.parametrize(
    ("kind", "right"), list(itertools.product(["floating", "fixed"], checks.TYPES))
)


def lookback(market, kind, right, distance):
    side = checks.SIGNS[right] * (1 if kind == "fixed" else -1)
    extreme = market["spot"] * np.exp(side * distance)
    return market | {"payoff": "lookback", "lookback_kind": kind, "type": right, "extreme": extreme}


def test_nag_s30bbf_example():
    market = {"spot": 87, "years": 0.5, "rate": 0.06, "dividend_yield": 0.04, "vol": 0.3}
    got = optiondesk.value(**market, payoff="lookback", type="put", extreme=100)
    assert (got.price, got.delta, got.gamma, got.vega, got.theta, got.rho) == pytest.approx(
        (18.353, -0.356, 0.0391, 45.5353, -11.6139, -32.8139), abs=1e-4
    )


def test_haug_1998_fixed_strike():
    market = {"spot": 100, "strike": 95, "years": 0.5, "rate": 0.1, "vol": 0.1}
    price = optiondesk.price(**market, payoff="lookback", lookback_kind="fixed")
    assert price == pytest.approx(13.2687, abs=1e-4)


@FOUR
def test_agrees_with_quantlib_and_with_differences(kind, right):
    terms = lookback(checks.markets(4, 50), kind, right, np.linspace(0.001, 0.3, 50))

    def peer(row):
        payoff, exercise = checks.vanilla_parts(row)
        if kind == "fixed":
            option = ql.ContinuousFixedLookbackOption(row["extreme"], payoff, exercise)
            return checks.quantlib_price(option, ql.AnalyticContinuousFixedLookbackEngine, row)
        payoff = ql.FloatingTypePayoff(checks.TYPES[right])
        option = ql.ContinuousFloatingLookbackOption(row["extreme"], payoff, exercise)
        return checks.quantlib_price(option, ql.AnalyticContinuousFloatingLookbackEngine, row)

    expected = [peer(row) for row in checks.rows(terms)]
    np.testing.assert_allclose(optiondesk.price(**terms), expected, rtol=0, atol=1e-10)
    checks.assert_greeks_match_differences(terms)
    checks.assert_vol_round_trips(next(checks.rows(terms)))


@pytest.mark.parametrize("gap", [0, 1e-14, -1e-9, 1e-5, 0.02, -0.03, 0.2])
@pytest.mark.parametrize("vol", [0.02, 0.3, 2])
def test_rate_at_or_near_the_yield_against_the_law_of_the_maximum(gap, vol):
    drift = gap - vol**2 / 2

    def exceeds(x):
        image = np.exp(2 * drift * x / vol**2) * ndtr((-x - drift) / vol)
        return np.exp(x) * (ndtr((drift - x) / vol) + image)

    top = max(gap, 0) + 12 * vol + vol**2
    integral = quad(exceeds, np.log(1.01), top, epsabs=1e-14, epsrel=1e-13)[0]
    market = {
        "spot": 100,
        "strike": 101,
        "years": 1,
        "rate": 0.05,
        "dividend_yield": 0.05 - gap,
        "vol": vol,
    }
    got = optiondesk.value(**market, payoff="lookback", lookback_kind="fixed")
    assert abs(got.price - 100 * np.exp(-0.05) * integral) < got.error_estimate < 1e-9


@FOUR
def test_greeks_at_the_extreme_keep_it_fixed(kind, right):
    market = {
        "spot": 100,
        "strike": 100,
        "years": 1,
        "rate": 0.05,
        "dividend_yield": 0.01,
        "vol": 0.3,
    }
    terms = lookback(market, kind, right, 0)
    step = 1e-3 * checks.SIGNS[right] * (-1 if kind == "fixed" else 1)  # away from the extreme
    at, near, further = optiondesk.price(**terms | {"spot": 100 + step * np.arange(3)})
    got = optiondesk.value(**terms)
    assert got.delta == pytest.approx((4 * near - further - 3 * at) / (2 * step), rel=1e-6)
    assert got.gamma == pytest.approx((at - 2 * near + further) / step**2, rel=1e-3)
    checks.assert_greeks_match_differences(terms, ["theta", "vega", "rho", "charm", "vanna"])


@FOUR
@pytest.mark.parametrize("distance", [0, 0.2])
def test_extremes_lie_above_the_vanilla_and_meet_the_certain_path(kind, right, distance):
    terms = lookback(checks.extremes(), kind, right, distance)
    got, sign = checks.results(terms, ["error_estimate"]).or_raise(), checks.SIGNS[right]
    slack = got["error_estimate"]
    strike = terms["strike" if kind == "fixed" else "extreme"]
    assert (
        got["price"] + slack >= optiondesk.price(**checks.market_of(terms) | {"strike": strike})
    ).all()

    discount = np.exp(-terms["rate"] * terms["years"])
    last = checks.present_values(terms)[0] / discount
    if kind == "fixed":
        payoff = np.maximum(np.maximum(sign * last, sign * terms["extreme"]) - sign * strike, 0)
    else:
        payoff = np.maximum(sign * (last - strike), 0)
    certain = terms["vol"] * terms["years"] == 0
    assert (abs(got["price"] - discount * payoff) <= slack)[certain].all()


def test_at_the_extreme_delta_is_price_over_spot_however_small_the_vol():
    market = {"payoff": "lookback", "spot": 100, "rate": 0.05, "vol": [0, 1e-9, 1e-4, 0.3]}
    got = optiondesk.value(**market, years=1)
    np.testing.assert_allclose(got.delta, got.price / 100, rtol=1e-12)
    assert (optiondesk.price(**market, years=0) == 0).all()


@pytest.mark.parametrize("right", checks.TYPES)
def test_monotonic_and_convex_in_strike(right):
    terms = lookback(checks.markets(5, 30), "fixed", right, 0.1)
    checks.assert_monotonic_and_convex_in_strike(terms, np.linspace(0, 200, 41))
