import numpy as np
import pytest

import optiondesk
from optiondesk.engines.engine import GREEKS
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks

AVERAGES = ("arithmetic", "geometric")
PAST = [96, 98.5, 109]
ASIAN = {"payoff": "asian", "spot": 100, "strike": 100, "rate": 0.05, "vol": 0.3}
DATES = ["2031-01-31", "2031-02-28", "2031-03-31", "2031-04-30", "2031-05-30"]
DATED = ASIAN | {"valuation_date": "2031-04-10", "expiry": "2031-05-30", "fixing_times": DATES}


@pytest.mark.parametrize("right", checks.TYPES)
@pytest.mark.parametrize("average", AVERAGES)
def test_agrees_with_simulation_and_with_differences(average, right):
    terms = checks.markets(10, 4) | {"payoff": "asian", "type": right, "average": average}
    terms |= {"years": 1.0, "fixing_times": [0, 0.3, 0.6, 0.9], "past_fixings": PAST}
    terms |= {} if average == "geometric" else {"dividends": [(0.4, 3.0)]}
    exact = checks.results(terms, ["error_estimate"])
    drawn = checks.results(terms | {"method": "mc", "paths": 8192}, ["error_estimate"])
    assert "mc" not in exact.methods
    allowed = exact["error_estimate"] + drawn["error_estimate"]
    assert (abs(exact["price"] - drawn["price"]) <= allowed).all()
    checks.assert_greeks_match_differences(terms, GREEKS)


@pytest.mark.parametrize("average", AVERAGES)
def test_past_fixings_at_spot_are_worth_as_much_as_fixings_today(average):
    terms = ASIAN | {"average": average, "years": 1, "strike": np.array([40.0, 95, 110])}
    seasoned = optiondesk.value(**terms, fixing_times=[0.5, 1], past_fixings=np.full(2, 100.0))
    fresh = optiondesk.value(**terms, fixing_times=[0, 0, 0.5, 1])
    np.testing.assert_allclose(seasoned.price, fresh.price, rtol=1e-10)
    np.testing.assert_allclose(seasoned.theta, fresh.theta, rtol=1e-8)


def test_dates_that_have_passed_take_one_price_each():
    ahead = optiondesk.price(**DATED | {"fixing_times": DATES[3:]}, past_fixings=PAST)
    assert optiondesk.price(**DATED, past_fixings="96; 98.5; 109") == ahead
    for given in ([], PAST[:2], [*PAST, 100]):
        with pytest.raises(InputError, match=f"3 needed, {len(given)} given"):
            optiondesk.price(**DATED, past_fixings=given)


@pytest.mark.parametrize("method", ["auto", "mc"])
@pytest.mark.parametrize("average", AVERAGES)
def test_once_all_are_fixed_it_is_a_sum_due_at_expiry(average, method):
    terms = DATED | {"fixing_times": DATES[:3], "past_fixings": PAST}
    got = optiondesk.value(**terms, average=average, method=method)
    mean = np.mean(PAST) if average == "arithmetic" else np.prod(PAST) ** (1 / 3)
    assert got.price == pytest.approx((mean - 100) * np.exp(-0.05 * 50 / 365))
    assert got.delta == pytest.approx(0, abs=1e-9)
    assert got.vega == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"past_fixings": PAST}, "continuous"),
        ({"past_fixings": [96, -1], "fixing_times": [1]}, "above zero"),
        ({"past_fixings": "96; high", "fixing_times": [1]}, "not a number"),
        ({"past_fixings": PAST, "payoff": "vanilla"}, "Applies only"),
    ],
)
def test_refusals_name_the_cause(terms, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        optiondesk.price(**ASIAN | terms, years=1)
    assert refusal.value.term == "past_fixings"
