import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import GREEKS
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks

HAUG = {"payoff": "forward-start", "spot": 60, "moneyness": 1.1, "start_years": 0.25, "years": 1}
HAUG |= {"rate": 0.08, "dividend_yield": 0.04, "vol": 0.3}


def forward_starts(market, share):
    terms = market | {"payoff": "forward-start", "start_years": share * market["years"]}
    terms["moneyness"] = terms.pop("strike") / terms["spot"]
    return terms


def test_haug_1998_page_37():
    assert optiondesk.price(**HAUG) == pytest.approx(4.4064, abs=1e-4)
    checks.assert_vol_round_trips(HAUG)
    quoted = HAUG | {"spot": None, "market_price": 4.4064, "solve_for": "spot"}
    assert optiondesk.value(**quoted).solved == pytest.approx(60, abs=1e-3)


@pytest.mark.parametrize("right", checks.TYPES)
def test_one_that_has_started_is_the_vanilla_greeks_and_all(right):
    market = checks.markets(1, 20) | {"type": right, "dividends": [(0.2001, 2.0)]}
    vanilla = checks.results(market)
    from_another_spot = {"start_spot": market["strike"] / 1.25, "moneyness": 1.25}
    for changes in ({}, from_another_spot):
        got = checks.results(forward_starts(market, 0.0) | changes)
        for key in ("price", *GREEKS, "charm"):
            np.testing.assert_allclose(got[key], vanilla[key], rtol=1e-4, atol=1e-6, err_msg=key)


def test_sees_only_the_rate_and_the_variance_after_the_start():
    curves = {"rate_curve": [(0.25, 0.01), (1, 0.04)], "vol_curve": [(0.25, 0.4), (1, 0.3)]}
    terms = HAUG | curves | {"rate": None, "vol": None, "events": [(0.1, 0.2), (0.6, 0.05)]}
    deviation = np.sqrt(0.3**2 - 0.25 * 0.4**2 + 0.05**2)
    unit = black_price(1, np.exp(-0.04 * 0.75), 1.1 * np.exp(-0.04 + 0.0025), deviation)
    assert optiondesk.price(**terms) == pytest.approx(60 * np.exp(-0.01) * unit, abs=1e-12)


@pytest.mark.parametrize("right", checks.TYPES)
def test_dividends_either_side_of_the_start_agree_with_simulation(right):
    market = checks.markets(2, 4) | {"type": right, "dividends": [(0.01, 2.0), (0.9001, 6.0)]}
    terms = forward_starts(market, 0.2)
    exact, drawn = (
        checks.results(terms | method, ["error_estimate"])
        for method in ({"method": "analytic"}, {"method": "mc", "paths": 65_536})
    )
    assert (abs(exact["price"] - drawn["price"]) <= drawn["error_estimate"]).all()
    assert (exact["error_estimate"] < 1e-9).all()
    checks.assert_greeks_match_differences(terms, GREEKS)


def test_no_vol_or_no_time_after_the_start_gives_the_limit():
    for changes, growth in (({"vol": 0}, np.exp(0.04 * 0.75)), ({"start_years": 1}, 1.0)):
        expected = 60 * np.exp(-0.04) * (1.1 / growth - 1)
        assert optiondesk.price(**HAUG | changes, type="put") == pytest.approx(expected)


@pytest.mark.parametrize("term", [{"start_years": 1.5}, {"start_spot": 58}])
def test_refuses_a_start_that_cannot_be(term):
    with pytest.raises(InputError) as refusal:
        optiondesk.price(**HAUG | term)
    assert refusal.value.term in term
