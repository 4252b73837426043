import itertools

import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from tests.engines import formula_checks as checks

FOUR = pytest.mark.parametrize(("outer", "inner"), list(itertools.product(checks.TYPES, repeat=2)))


def sample(outer, inner, size):
    terms = checks.markets(7, size)
    terms |= {"inner_strike": terms["strike"], "inner_years": terms["years"] * 1.5}
    terms |= {
        "payoff": "compound",
        "type": outer,
        "inner_type": inner,
        "strike": np.linspace(2, 25, size),
    }
    return terms | {"dividends": [(0.01, 2.0), (3.0001, 3.0)]}


def test_haug_2007_put_on_call():
    market = {
        "spot": 500,
        "strike": 50,
        "years": 0.25,
        "rate": 0.08,
        "dividend_yield": 0.03,
        "vol": 0.35,
    }
    terms = {"payoff": "compound", "type": "put", "inner_strike": 520, "inner_years": 0.5}
    assert optiondesk.price(**market, **terms) == pytest.approx(21.1965, abs=3e-4)


@FOUR
def test_is_the_expected_payoff_on_the_inner_option(outer, inner):
    for row in checks.rows(sample(outer, inner, 4)):
        life, rest = row["inner_years"], row["inner_years"] - row["years"]
        forward = optiondesk.value(**checks.market_of(row) | {"years": life}).forward

        def payoff(forward, row=row, rest=rest):
            terms = checks.SIGNS[inner], forward, row["inner_strike"], row["vol"] * np.sqrt(rest)
            held = np.exp(-row["rate"] * rest) * black_price(*terms)
            return np.maximum(checks.SIGNS[outer] * (held - row["strike"]), 0)

        mean = checks.expectation(payoff, forward, row["vol"] * np.sqrt(row["years"]))
        expected = np.exp(-row["rate"] * row["years"]) * mean
        assert optiondesk.price(**row) == pytest.approx(expected, abs=1e-8)


@FOUR
def test_greeks_and_shape(outer, inner):
    terms = sample(outer, inner, 20)
    checks.assert_greeks_match_differences(terms)
    checks.assert_monotonic_and_convex_in_strike(terms, np.linspace(0, 150, 31))


@pytest.mark.parametrize("inner", checks.TYPES)
@pytest.mark.parametrize("extra", [0, 1])
def test_parity_and_bounds_at_every_extreme(inner, extra):
    terms = checks.extremes(strike=[0, 1e-4, 5, 100, 1e7])
    terms |= {"inner_type": inner, "inner_strike": 100, "inner_years": terms["years"] + extra}
    call, put = (
        checks.results(terms | {"payoff": "compound", "type": outer}, ["error_estimate"]).or_raise()
        for outer in checks.TYPES
    )
    delivered = {"type": inner, "strike": 100, "years": terms["inner_years"]}
    held = optiondesk.price(**checks.market_of(terms) | delivered)
    premium, slack = checks.present_values(terms)[1], call["error_estimate"]
    assert (abs(call["price"] - put["price"] - held + premium) <= slack).all()
    assert (call["price"] <= held + slack).all()
    assert (put["price"] <= premium + slack).all()


def test_expiring_together_is_a_vanilla_on_the_summed_strikes():
    market = checks.markets(8, 20)
    terms = {"payoff": "compound", "strike": 7, "inner_strike": market["strike"] - 7}
    got = checks.results(market | terms | {"inner_years": market["years"]})
    vanilla = checks.results(market)
    for key in ("price", "delta", "gamma", "theta", "vega", "rho"):
        np.testing.assert_allclose(got[key], vanilla[key], rtol=1e-5, err_msg=key)


def test_refuses_dividends_that_exhaust_spot_before_the_inner_expiry():
    terms = next(checks.rows(sample("call", "call", 2))) | {"years": 1, "inner_years": 2}
    with pytest.raises(optiondesk.InputError, match="below spot"):
        optiondesk.price(**terms | {"dividends": [(1.5, 500)]})
