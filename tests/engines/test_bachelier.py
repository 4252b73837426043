import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import norm

import optiondesk
from tests.engines import formula_checks as checks

RIGHTS = pytest.mark.parametrize("right", checks.TYPES)


def sample(right, size=40):
    terms = checks.markets(16, size)
    shifted = {name: terms[name] - 100 for name in ("spot", "strike")}
    return terms | shifted | {"model": "bachelier", "type": right, "vol": 50 * terms["vol"]}


def test_pyfeng_example():
    market = {
        "spot": 100,
        "strike": [80, 100],
        "years": 1.2,
        "rate": 0.05,
        "dividend_yield": 0.1,
        "vol": 20,
    }
    got = optiondesk.price(model="bachelier", **market)
    np.testing.assert_allclose(got, [16.57233446, 5.77827026], rtol=0, atol=1e-8)


@RIGHTS
def test_agrees_with_quantlib_within_the_estimate(right):
    for row in checks.rows(sample(right)):
        got, discount = optiondesk.value(**row), np.exp(-row["rate"] * row["years"])
        deviation = row["vol"] * np.sqrt(row["years"])
        expected = ql.bachelierBlackFormula(
            checks.TYPES[right], row["strike"], got.forward, deviation, discount
        )
        its_rounding = 1e-15 * abs(got.forward - row["strike"])  # QuantLib takes 1 − N in the tail
        assert abs(got.price - expected) < got.error_estimate + its_rounding < 1e-10


@RIGHTS
def test_digitals_by_quadrature(right):
    for row in checks.rows(sample(right, 3)):
        cash = optiondesk.value(**row, payoff="cash-digital", amount=7)
        law = norm(cash.forward, row["vol"] * np.sqrt(row["years"]))
        money = {"lb" if right == "call" else "ub": row["strike"]}
        discount = np.exp(-row["rate"] * row["years"])
        assert cash.price == pytest.approx(discount * law.expect(lambda _: 7, **money))
        asset = optiondesk.price(**row, payoff="asset-digital")
        assert asset == pytest.approx(discount * law.expect(lambda x: x, **money))


@RIGHTS
@pytest.mark.parametrize("payoff", ["vanilla", "cash-digital", "asset-digital"])
def test_greeks_match_differences(right, payoff):
    terms = sample(right) | {"payoff": payoff, "dividends": [(0.03, 1), (1.0001, 2)]}
    checks.assert_greeks_match_differences(terms)


@RIGHTS
def test_monotonic_and_convex_in_strike(right):
    checks.assert_monotonic_and_convex_in_strike(sample(right), np.linspace(-200, 200, 41))


def test_parity_and_limits_at_every_extreme():
    terms = checks.extremes(spot=[-1e8, -1, 0, 100], strike=[-1e7, 0, 100], vol=[0, 1e-9, 20, 1e9])
    call, put = (
        checks.results(terms | {"model": "bachelier", "type": right}).or_raise()
        for right in checks.TYPES
    )
    asset, cash = checks.present_values(terms)
    slack = call["error_estimate"] + put["error_estimate"]
    assert (abs(call["price"] - put["price"] - asset + cash) <= slack).all()
    certain = terms["vol"] * terms["years"] == 0
    assert (abs(call["price"] - np.maximum(asset - cash, 0)) <= slack)[certain].all()


def test_at_expiry_only_the_greeks_at_the_kink_are_missing():
    terms = {"model": "bachelier", "strike": -5, "years": 0, "rate": 0.05, "vol": 3}
    inside, at = optiondesk.value(**terms, spot=-4), optiondesk.value(**terms, spot=-5)
    assert (inside.price, inside.delta, inside.gamma, inside.vega) == (1, 1, 0, 0)
    assert (at.price, at.gamma, at.theta) == (0, None, None)
    assert optiondesk.price(**terms, spot=-5, payoff="cash-digital") == 0


def test_implied_vol_from_the_money_to_the_far_tail():
    distance = np.append(0, np.geomspace(1e-14, 36, 2000))
    terms = {"model": "bachelier", "spot": 0, "strike": 3 * distance, "years": 1, "rate": 0.02}
    vol = optiondesk.implied_vol(**terms, market_price=optiondesk.price(**terms, vol=3))
    np.testing.assert_allclose(vol, 3, rtol=1e-13)
    checks.assert_vol_round_trips(sample("put"), 1e-12)


def test_a_rounding_shortfall_is_no_time_value_and_a_real_one_is_refused():
    terms = {"model": "bachelier", "spot": -0.01, "strike": -0.02, "years": 0.01, "rate": 0}
    assert optiondesk.implied_vol(**terms, market_price=0.009999999999999998) == 0
    with pytest.raises(optiondesk.InputError, match=r"lower bound is 0\.01"):
        optiondesk.implied_vol(**terms, market_price=0.009)
