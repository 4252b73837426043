import numpy as np
import pytest

import optiondesk
from tests.engines import formula_checks as checks

MODELS = {
    "sprenkle": {"model": "sprenkle", "growth": 0.08, "risk_aversion": 0.05},
    "boness": {"model": "boness", "growth": 0.08},
    "samuelson": {"model": "samuelson", "growth": 0.08, "option_growth": 0.11},
}
EACH = pytest.mark.parametrize("model", MODELS)
MARKET = {"spot": 350, "strike": 320, "years": 0.5, "rate": 0.015, "vol": 0.4}


@EACH
@pytest.mark.parametrize("right", checks.TYPES)
def test_is_the_expected_payoff(model, right):
    sign, paid = checks.SIGNS[right], 320 * (0.95 if model == "sprenkle" else 1)
    mean = checks.expectation(
        lambda spot: sign * (spot - paid) * (sign * (spot - 320) > 0),
        350 * np.exp(0.04),
        0.4 * np.sqrt(0.5),
    )
    discount = np.exp(-0.5 * {"sprenkle": 0, "boness": 0.08, "samuelson": 0.11}[model])
    got = optiondesk.value(**MARKET, **MODELS[model], type=right)
    assert got.price == pytest.approx(discount * mean, abs=1e-8)
    assert (got.rho, got.dividend_rho) == (None, None)


@EACH
@pytest.mark.parametrize("right", checks.TYPES)
def test_greeks_and_implied_vol(model, right):
    terms = checks.markets(18, 12) | MODELS[model] | {"dividend_yield": 0, "type": right}
    names = ["delta", "gamma", "theta", "vega", "vanna", "volga", "charm"]
    checks.assert_greeks_match_differences(terms, names)
    checks.assert_vol_round_trips(terms)


@EACH
def test_a_call_is_below_the_expected_spot_at_every_extreme(model):
    terms = checks.extremes(dividend_yield=[0]) | MODELS[model]
    price = checks.results(terms).or_raise()["price"]
    assert (
        (price >= 0) & (price <= terms["spot"] * np.exp(0.08 * terms["years"]) * (1 + 1e-14))
    ).all()


@EACH
@pytest.mark.parametrize(
    "income", [{"dividend_yield": 0.02}, {"dividends": [(0.1, 1)]}, {"underlying": "future"}]
)
def test_refuses_income(model, income):
    with pytest.raises(optiondesk.InputError, match="no dividends"):
        optiondesk.price(**MARKET, **MODELS[model], **income)


def test_sprenkle_says_when_its_price_is_negative():
    got = optiondesk.value(**MARKET | MODELS["sprenkle"] | {"type": "put", "risk_aversion": 0.5})
    assert got.price < 0
    assert "negative" in got.notes[0]
