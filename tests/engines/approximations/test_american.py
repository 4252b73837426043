"""Barone-Adesi-Whaley and Bjerksund-Stensland."""

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, THIRD_ORDER
from tests.engines import formula_checks as checks

BOTH = pytest.mark.parametrize("method", ["baw", "bjerksund-stensland"])
RIGHTS = pytest.mark.parametrize("right", checks.TYPES)


@pytest.mark.parametrize(
    ("method", "right", "spot", "years", "vol", "published", "tolerance"),
    [
        ("baw", "call", 100, 0.5, 0.35, 9.5106, 5e-4),  # Haug 1998, page 24
        ("baw", "put", 90, 0.1, 0.35, 10.8787, 5e-4),
        ("bjerksund-stensland", "call", 100, 0.1, 0.15, 1.8757, 1e-4),  # Haug 2007, table 3-2
        ("bjerksund-stensland", "call", 110, 0.1, 0.15, 10.0, 1e-4),
        ("bjerksund-stensland", "call", 90, 0.5, 0.25, 2.718, 1e-4),
        ("bjerksund-stensland", "put", 90, 0.1, 0.25, 10.228, 1e-4),
        ("bjerksund-stensland", "put", 90, 0.5, 0.35, 14.6445, 1e-4),
    ],
)
def test_published(method, right, spot, years, vol, published, tolerance):
    market = {
        "spot": spot,
        "strike": 100,
        "years": years,
        "rate": 0.1,
        "dividend_yield": 0.1,
        "vol": vol,
    }
    price = optiondesk.price(**market, type=right, exercise="american", method=method)
    assert price == pytest.approx(published, abs=tolerance)


@RIGHTS
def test_baw_agrees_with_quantlib(right):
    terms = checks.markets(12, 60, 0.001) | {"type": right, "exercise": "american", "method": "baw"}

    def peer(row):
        exercise = ql.AmericanExercise(checks.TODAY, checks.date_at(row["years"]))
        option = ql.VanillaOption(checks.vanilla_parts(row)[0], exercise)
        return checks.quantlib_price(option, ql.BaroneAdesiWhaleyApproximationEngine, row)

    expected = [peer(row) for row in checks.rows(terms)]
    # QuantLib stops its search for the boundary at 1e-6 of the strike.
    np.testing.assert_allclose(optiondesk.price(**terms), expected, rtol=0, atol=1.3e-4)


@RIGHTS
def test_bjerksund_stensland_is_a_close_lower_bound(right):
    terms = checks.markets(13, 300, 0) | {"type": right, "exercise": "american"}
    terms["vol"] = np.geomspace(0.02, 1, 300)
    exact = checks.results(terms, ["error_estimate"])
    shortfall = exact["price"] - optiondesk.price(**terms, method="bjerksund-stensland")
    assert (shortfall >= -exact["error_estimate"] - 1e-9).all()
    assert np.median(shortfall) < 0.02


@BOTH
@RIGHTS
def test_greeks_estimate_and_implied_vol(method, right):
    terms = checks.markets(14, 20, 0.005) | {
        "type": right,
        "exercise": "american",
        "method": method,
    }
    withheld = THIRD_ORDER if method == "bjerksund-stensland" else set()
    checks.assert_greeks_match_differences(terms, set(GREEKS + HIGHER_GREEKS) - withheld)
    checks.assert_vol_round_trips(terms)
    got = checks.results(terms, ["error_estimate"])
    assert (
        abs(got["price"] - optiondesk.price(**terms | {"method": "auto"})) <= got["error_estimate"]
    ).all()


@BOTH
def test_gamma_has_no_spike_at_the_exercise_boundary(method):
    terms = {
        "type": "put",
        "exercise": "american",
        "method": method,
        "strike": 100,
        "years": 1,
        "rate": 0.08,
    }
    low, high = 50.0, 100.0
    for _ in range(4):
        spots = np.linspace(low, high, 41)
        got = checks.results(terms | {"spot": spots, "vol": 0.3}, ["gamma"])
        held = np.argmax(got["price"] > 100 - spots + 1e-13)
        low, high = spots[held - 1 : held + 1]
        assert ((got["gamma"] > -1e-6) & (got["gamma"] < 0.05)).all()


@BOTH
@RIGHTS
def test_within_bounds_or_refused_at_every_extreme(method, right):
    market = checks.extremes(spot=[1e-6, 90, 100, 110, 1e8], strike=[1e-4, 100])
    market |= {"type": right}
    got = checks.results(market | {"exercise": "american", "method": method}, ())
    assert all("It needs one exercise boundary" in str(error) for error in got.errors.values())
    asset, cash = checks.present_values(market)
    sign, spot, strike = checks.SIGNS[right], market["spot"], market["strike"]
    floor = np.maximum(optiondesk.price(**market), sign * (spot - strike))
    ceiling = np.maximum(spot, asset) if sign > 0 else np.maximum(strike, cash)
    priced = np.isfinite(got["price"])
    assert priced.mean() > 0.7
    assert (got["price"] >= floor - 1e-12 * ceiling)[priced].all()
    assert (got["price"] <= ceiling * (1 + 1e-9))[priced].all()


@BOTH
def test_negative_rates(method):
    american = {"exercise": "american", "method": method}
    put = {"type": "put", "spot": 36, "strike": 40, "years": 1, "rate": -0.012, "vol": 0.2}
    got = optiondesk.value(**put, **american)
    assert got.price == pytest.approx(5.795075696)
    assert "European" in got.notes[0]
    call = {"spot": 100, "strike": 80, "years": 3, "rate": -0.05, "vol": 0.03}
    assert optiondesk.price(**call, **american) == pytest.approx(20)
    with pytest.raises(optiondesk.InputError, match="one exercise boundary"):
        optiondesk.price(**put, **american, dividend_yield=-0.03)


def test_baw_at_a_tiny_vol_is_a_perpetual_put():
    market = {
        "spot": 100,
        "strike": 100,
        "years": 0.5,
        "rate": 0.05,
        "dividend_yield": 0.02,
        "vol": 0.001,
    }
    price = optiondesk.price(**market, type="put", exercise="american", method="baw")
    power = 2 * 0.03 / 0.001**2 + 0.05 / (0.03 * -np.expm1(-0.025))  # to first order in σ²
    assert price == pytest.approx(100 / (power * np.e), rel=1e-4)
