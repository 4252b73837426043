import numpy as np
import pytest

import optiondesk
from tests.engines import formula_checks as checks

EXAMPLE = {
    "model": "leland",
    "spot": 42,
    "strike": 43,
    "years": 0.25,
    "rate": 0.049,
    "vol": 0.08,
    "cost": 0.01,
}
EXAMPLE |= {"rebalance_years": 1 / 52}


def test_mendez_campos_2021_section_3_11():
    assert optiondesk.price(**EXAMPLE, side="short") == pytest.approx(0.8312, abs=1e-4)
    with_fees = optiondesk.price(**EXAMPLE, side="short", fixed_cost=0.1)
    assert with_fees == pytest.approx(2.123293, abs=1e-6)


def test_refuses_a_negative_variance_and_names_the_least_vol():
    with pytest.raises(optiondesk.InputError, match=r"at least 11\.51%"):
        optiondesk.price(**EXAMPLE, side="long")


@pytest.mark.parametrize("side", ["long", "short"])
@pytest.mark.parametrize("right", checks.TYPES)
def test_greeks_implied_vol_and_spread(side, right):
    market = checks.markets(19, 30) | {"type": right, "dividends": [(0.03, 1)]}
    market["rate"][0] = 0
    terms = market | {"model": "leland", "side": side, "cost": 0.004, "rebalance_years": 0.02}
    spread = optiondesk.price(**terms) - optiondesk.price(**market)
    assert ((1 if side == "short" else -1) * spread >= 0).all()
    checks.assert_greeks_match_differences(terms | {"fixed_cost": 0.002})
    checks.assert_vol_round_trips(terms | {"fixed_cost": 0.002}, 1e-10)


def test_with_no_costs_it_is_black_scholes_at_every_extreme():
    market = checks.extremes()
    free = checks.results(market | {"model": "leland", "cost": 0, "rebalance_years": 0.02})
    plain = checks.results(market)
    for key in ("price", "delta", "gamma", "theta", "vega", "rho"):
        np.testing.assert_allclose(free[key], plain[key], rtol=1e-12, err_msg=key)


def test_says_when_fixed_costs_exceed_a_holders_value():
    got = optiondesk.value(**EXAMPLE | {"vol": 0.3, "fixed_cost": 1})
    assert got.price < 0
    assert "negative" in got.notes[0]
