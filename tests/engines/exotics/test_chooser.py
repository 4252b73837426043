import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from tests.engines import formula_checks as checks

DIVIDENDS = [(0.01, 2.0), (0.7001, 3.0)]


def test_haug_1998_page_39():
    terms = {"payoff": "chooser", "spot": 50, "strike": 50, "years": 0.5, "rate": 0.08, "vol": 0.25}
    assert optiondesk.price(**terms, choose_years=0.25) == pytest.approx(6.1071, abs=1e-4)


def test_is_the_expected_better_of_call_and_put_with_dividends():
    terms = checks.markets(6, 6) | {"payoff": "chooser", "dividends": DIVIDENDS}
    terms["choose_years"] = 0.4 * terms["years"]
    for row in checks.rows(terms):
        got, rest = optiondesk.value(**row), row["vol"] * np.sqrt(0.6 * row["years"])

        def better(forward, strike=row["strike"], rest=rest):
            return np.maximum(*(black_price(sign, forward, strike, rest) for sign in (1, -1)))

        mean = checks.expectation(better, got.forward, row["vol"] * np.sqrt(row["choose_years"]))
        assert got.price == pytest.approx(np.exp(-row["rate"] * row["years"]) * mean, abs=1e-8)
    checks.assert_greeks_match_differences(terms)
    checks.assert_vol_round_trips(next(checks.rows(terms)))


def test_runs_from_the_better_option_to_the_straddle_at_every_extreme():
    market = checks.extremes()
    call, put = (optiondesk.price(**market, type=right) for right in checks.TYPES)
    for share, expected in ((0, np.maximum(call, put)), (1, call + put)):
        terms = market | {"payoff": "chooser", "choose_years": share * market["years"]}
        got = checks.results(terms, ["error_estimate"])
        assert (abs(got["price"] - expected) <= got["error_estimate"]).all()
