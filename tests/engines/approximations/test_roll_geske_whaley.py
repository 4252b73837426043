import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from tests.engines import formula_checks as checks

CALL = {"exercise": "american", "method": "roll-geske-whaley"}
HAUG = CALL | {
    "spot": 80,
    "strike": 82,
    "years": 1 / 3,
    "rate": 0.06,
    "vol": 0.3,
    "dividends": [(0.25, 4)],
}


def test_haug_1998_example():
    assert optiondesk.price(**HAUG) == pytest.approx(4.386, abs=1e-4)


@pytest.mark.parametrize("amount", [0.01, 5, 60])
def test_is_the_expected_better_of_exercising_and_holding(amount):
    terms = checks.markets(15, 5, 0) | CALL | {"dividend_yield": 0, "dividends": [(0.5, amount)]}
    terms |= {"years": terms["years"] + 0.5, "strike": np.linspace(50, 130, 5)}
    for row in checks.rows(terms):
        rest, growth = row["years"] - 0.5, np.exp(0.5 * row["rate"])

        def better(spot, row=row, rest=rest):
            cash = row["strike"] * np.exp(-row["rate"] * rest)
            held = black_price(1, spot, cash, row["vol"] * np.sqrt(rest))
            return np.maximum(held, spot + amount - row["strike"])

        mean = checks.expectation(better, row["spot"] * growth - amount, row["vol"] * 0.5**0.5)
        assert optiondesk.price(**row) == pytest.approx(mean / growth, abs=1e-8)
    names = ["delta", "gamma", "theta", "vega", "rho", "vanna", "charm"]
    checks.assert_greeks_match_differences(terms, names)
    checks.assert_monotonic_and_convex_in_strike(terms, np.linspace(0, 200, 41))
    checks.assert_vol_round_trips(terms)


def test_dividend_rho_agrees_with_a_tree():
    tree = optiondesk.value(**HAUG | {"method": "lr", "steps": 2001})
    assert optiondesk.value(**HAUG).dividend_rho == pytest.approx(tree.dividend_rho, rel=5e-3)


def test_a_dividend_at_expiry_lowers_the_strike_and_a_later_one_is_ignored():
    market = checks.market_of(HAUG) | {"dividends": [(1 / 3, 4)]}
    assert optiondesk.price(**market, **CALL) == pytest.approx(
        optiondesk.price(**market | {"strike": 78})
    )
    market["dividends"] = [(1, 4)]
    assert optiondesk.price(**market, **CALL) == pytest.approx(optiondesk.price(**market))


def test_within_bounds_at_every_extreme():
    market = checks.extremes(spot=[6, 100, 1e8], rate=[0, 1e-12, 0.05, 1.5], dividend_yield=[0])
    market["dividends"] = [(0.5, 5)]
    price, slack = optiondesk.price(**market, **CALL), 1e-12 * market["spot"]
    assert (price >= optiondesk.price(**market) - slack).all()
    assert (price >= market["spot"] - market["strike"] - slack).all()
    assert (price <= market["spot"] + slack).all()


@pytest.mark.parametrize(
    "change",
    [
        {"type": "put"},
        {"rate": -0.01},
        {"dividend_yield": 0.02},
        {"dividends": [(0.1, 1), (0.2, 1)]},
    ],
)
def test_refuses_what_it_is_not_exact_for(change):
    with pytest.raises(optiondesk.InputError, match="at most one cash dividend"):
        optiondesk.price(**HAUG | change)
