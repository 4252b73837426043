"""The greeks that `greeks="all"` adds."""

import numpy as np
import pytest
from scipy.stats import norm

import optiondesk
from optiondesk.engines.engine import HIGHER_GREEKS
from tests.engines import formula_checks as checks

PUT = {"type": "put", "spot": 100, "strike": 105, "years": 0.7, "rate": 0.05, "vol": 0.3}


def higher(**terms):
    found = optiondesk.value(**terms, greeks="all")
    return {name: getattr(found, name) for name in HIGHER_GREEKS}


def test_a_european_has_the_textbook_values():
    """The formulas are in Haug (2007), chapter 2."""
    terms = checks.markets(5, 200)
    spot, strike, years, rate, carry, vol = terms.values()
    deviation = vol * np.sqrt(years)
    d1 = (np.log(spot / strike) + (rate - carry) * years) / deviation + deviation / 2
    d2 = d1 - deviation
    gamma = np.exp(-carry * years) * norm.pdf(d1) / (spot * deviation)
    vega, drift = gamma * spot**2 * vol * years, carry + (rate - carry) * d1 / deviation
    expected = {
        "speed": -gamma / spot * (1 + d1 / deviation),
        "color": gamma * (drift + (1 - d1 * d2) / (2 * years)),
        "veta": vega * (drift - (1 + d1 * d2) / (2 * years)),
        "zomma": gamma * (d1 * d2 - 1) / vol,
        "dual_delta": -np.exp(-rate * years) * norm.cdf(d2),
    }
    found = higher(**terms)
    for name, values in expected.items():
        assert not np.ma.is_masked(found[name])
        assert found[name] == pytest.approx(values, rel=1e-5, abs=1e-6 * abs(values).max()), name


def test_they_are_left_out_unless_asked_for():
    assert optiondesk.value(**PUT).vanna is None


@pytest.mark.parametrize("method", ["pde", "lattice"])
def test_a_grid_agrees_with_the_integral_on_an_american(method):
    exact, found = (higher(**PUT, exercise="american", method=m) for m in ("integral", method))
    assert found == pytest.approx(exact, rel=0.02)


def test_a_tree_withholds_what_its_wobble_would_swamp():
    found = optiondesk.value(**PUT, method="crr", greeks="all")
    assert (found.volga, found.speed) == (None, None)
    assert found.vanna == pytest.approx(higher(**PUT)["vanna"], rel=0.02)
    assert any("volga, speed, color, veta, zomma" in note for note in found.notes)


def test_speed_beside_a_barrier_is_that_of_its_own_side():
    terms = PUT | {"payoff": "barrier", "barrier_kind": "down-in", "barrier": 99.999}
    near, further = (optiondesk.value(**terms | {"spot": spot}).gamma for spot in (100, 100.01))
    assert higher(**terms)["speed"] == pytest.approx((further - near) / 0.01, rel=1e-3)


def test_an_exercised_put_has_only_a_dual_delta():
    found = higher(**PUT | {"spot": 50, "exercise": "american"})
    assert found == dict.fromkeys(HIGHER_GREEKS, 0.0) | {"dual_delta": 1.0}
