import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import GREEKS
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks
from tests.engines.curved_markets import HESTON

SQUARED = {"payoff": "power", "power": 2, "spot": 10, "strike": 100, "years": 1, "rate": 0.05}


@pytest.mark.parametrize("right", checks.TYPES)
def test_is_the_expected_payoff_and_agrees_with_simulation(right):
    terms = checks.markets(8, 6) | {"payoff": "power", "type": right}
    terms["power"] = np.array([-1, 0.5, 0.9, 1.5, 2, 2.5])
    terms["spot"], terms["strike"] = terms["spot"] / 100, (terms["strike"] / 100) ** terms["power"]
    for row in checks.rows(terms):
        got = optiondesk.value(**row)

        def pays(spot, row=row):
            return np.maximum(checks.SIGNS[right] * (spot ** row["power"] - row["strike"]), 0)

        mean = checks.expectation(pays, got.forward, row["vol"] * np.sqrt(row["years"]))
        assert got.price == pytest.approx(np.exp(-row["rate"] * row["years"]) * mean, abs=1e-8)
    terms["dividends"] = [(0.01, 0.02)]
    drawn = checks.results(terms | {"method": "mc", "paths": 16_384}, ["error_estimate"])
    assert (abs(optiondesk.price(**terms) - drawn["price"]) <= drawn["error_estimate"]).all()
    checks.assert_greeks_match_differences(terms, GREEKS)


@pytest.mark.parametrize("right", checks.TYPES)
def test_the_first_power_is_the_vanilla_at_every_extreme(right):
    market = checks.extremes() | {"type": right}
    vanilla = checks.results(market, ["error_estimate"])
    got = checks.results(market | {"payoff": "power", "power": 1}, ["error_estimate"])
    allowed = got["error_estimate"] + vanilla["error_estimate"]
    assert (abs(got["price"] - vanilla["price"]) <= allowed).all()


def test_no_vol_gives_the_power_of_the_forward():
    expected = np.exp(-0.05) * 100 * np.expm1(0.1)
    assert optiondesk.price(**SQUARED, vol=0) == pytest.approx(expected)
    with pytest.raises(InputError, match="zero"):
        optiondesk.price(**SQUARED | {"power": 0}, vol=0.2)


def test_a_heston_call_is_refused_once_its_moments_explode():
    terms = SQUARED | HESTON | {"heston_xi": 1.0, "paths": 1024}
    assert optiondesk.price(**terms | {"heston_rho": -0.9}) > 0
    with pytest.raises(InputError, match="moment"):
        optiondesk.price(**terms | {"heston_rho": 0.7})
