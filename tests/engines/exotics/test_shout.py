import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.engine import GREEKS
from tests.engines import formula_checks as checks

SHOUT = {"payoff": "shout", "spot": 100, "strike": 100, "years": 1, "rate": 0.05, "vol": 0.3}
ESTIMATE = ["error_estimate"]


@pytest.mark.parametrize("right", checks.TYPES)
def test_the_two_methods_agree_within_their_estimates(right):
    terms = checks.markets(5, 10) | {"payoff": "shout", "type": right}
    exact = checks.results(terms, ESTIMATE)
    rolled = checks.results(terms | {"method": "shout-lattice"}, ESTIMATE)
    assert set(exact.methods) == {"integral"}
    assert (exact["error_estimate"] < 1e-5).all()
    gap = abs(exact["price"] - rolled["price"])
    assert (gap <= exact["error_estimate"] + rolled["error_estimate"]).all()
    assert np.median(gap) < 1e-3
    checks.assert_greeks_match_differences(terms, GREEKS)


@pytest.mark.parametrize("right", checks.TYPES)
def test_agrees_with_quantlib(right):
    for row in checks.rows(checks.markets(6, 2) | {"type": right}):
        expiry = checks.date_at(row["years"])
        option = ql.VanillaOption(
            checks.vanilla_parts(row)[0], ql.AmericanExercise(checks.TODAY, expiry)
        )
        coarse, fine = (
            checks.quantlib_price(option, ql.FdBlackScholesShoutEngine, row, steps, 300)
            for steps in (100, 200)
        )
        assert optiondesk.price(**row, payoff="shout") == pytest.approx(2 * fine - coarse, rel=3e-4)


@pytest.mark.parametrize("right", checks.TYPES)
def test_lies_between_the_european_and_the_fixed_lookback(right):
    market = checks.markets(7, 100) | {"type": right}
    shout = optiondesk.price(**market, payoff="shout")
    assert (optiondesk.price(**market) <= shout).all()
    assert (shout <= optiondesk.price(**market, payoff="lookback", lookback_kind="fixed")).all()


@pytest.mark.parametrize("method", ["integral", "shout-lattice"])
def test_deep_in_the_money_it_is_the_gain_and_an_option_at_spot(method):
    got = optiondesk.value(**SHOUT | {"spot": 200, "method": method})
    after = optiondesk.value(**SHOUT | {"payoff": "vanilla", "spot": 200, "strike": 200})
    gain = 100 * np.exp(-0.05)
    assert got.price == pytest.approx(gain + after.price, abs=1e-10)
    assert got.delta == pytest.approx(np.exp(-0.05) + after.price / 200)
    assert got.theta == pytest.approx(after.theta + 0.05 * gain)
    assert any("shout now" in note for note in got.notes)


def test_with_no_vol_it_locks_in_the_best_price_on_the_way():
    certain = SHOUT | {"vol": 0, "strike": 90, "dividends": [(0.5, 10.0)]}
    assert optiondesk.price(**certain) == pytest.approx(np.exp(-0.05) * (100 * np.exp(0.025) - 90))
    assert optiondesk.price(**SHOUT | {"years": 0, "strike": 90}) == pytest.approx(10)


def test_with_no_carry_only_the_total_variance_counts_but_an_event_gives_no_time_to_shout():
    flat = SHOUT | {"rate": 0.0}
    curved = optiondesk.value(**flat | {"vol": None, "vol_curve": [(0.3, 0.45), (1, 0.3)]})
    assert curved.method == "shout-lattice"
    assert curved.price == pytest.approx(optiondesk.price(**flat), abs=5e-4)
    jump = optiondesk.price(**flat | {"vol": 0, "events": [(0.5, 0.3)]})
    assert jump == pytest.approx(optiondesk.price(**flat | {"payoff": "vanilla"}), abs=1e-9)
    checks.assert_vol_round_trips(SHOUT)


def test_on_curves_with_dividends_and_an_event_it_agrees_with_least_squares():
    terms = SHOUT | {"vol": None, "vol_curve": [(0.3, 0.35), (1, 0.25)]}
    terms |= {"dividends": [(0.6, 6.0)], "events": [(0.8, 0.08)]}
    rolled = checks.results(terms, ESTIMATE)
    drawn = checks.results(terms | {"method": "mc", "paths": 4096}, ESTIMATE)
    assert abs(rolled["price"] - drawn["price"]) <= drawn["error_estimate"] < 0.03 * drawn["price"]


def test_a_simulation_gives_only_the_delta_that_it_gets_right():
    terms = {"payoff": "shout", "spot": 100, "strike": 100, "years": 1, "rate": 0.05, "vol": 0.3}
    exact, found = (optiondesk.value(**terms, **more) for more in ({}, {"method": "mc"}))
    assert found.delta == pytest.approx(exact.delta, rel=0.01)
    assert (found.theta, found.vega, found.rho) == (None, None, None)
