import numpy as np
import pytest

import optiondesk
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import GREEKS
from optiondesk.text.errors import InputError
from tests.engines import formula_checks as checks

HOLDER, WRITER = "holder-extendible", "writer-extendible"
HAUG = {"payoff": HOLDER, "spot": 100, "strike": 100, "years": 0.5, "rate": 0.08, "vol": 0.25}
HAUG |= {"extended_strike": 105, "extended_years": 0.75, "extension_premium": 1}


def extendibles(payoff, right, seed, size):
    random = np.random.default_rng(seed)
    terms = checks.markets(seed, size, least_rate=-0.08) | {"payoff": payoff, "type": right}
    terms["extended_strike"] = terms["strike"] * random.uniform(0.7, 1.3, size)
    terms["extended_years"] = terms["years"] + random.uniform(0.05, 3, size)
    premium = random.uniform(0, 15, size) * (random.random(size) < 0.8)
    return terms | ({"extension_premium": premium} if payoff == HOLDER else {})


def by_quadrature(row):
    sign, rest = checks.SIGNS[row["type"]], row["extended_years"] - row["years"]
    growth = row["rate"] - row["dividend_yield"]

    def at_first_expiry(spot):
        gain, deviation = sign * (spot - row["strike"]), row["vol"] * np.sqrt(rest)
        later = black_price(sign, spot * np.exp(growth * rest), row["extended_strike"], deviation)
        later *= np.exp(-row["rate"] * rest)
        if row["payoff"] == WRITER:
            return np.where(gain > 0, gain, later)
        return np.maximum(np.maximum(gain, 0), later - row["extension_premium"])

    forward = row["spot"] * np.exp(growth * row["years"])
    mean = checks.expectation(at_first_expiry, forward, row["vol"] * np.sqrt(row["years"]))
    return np.exp(-row["rate"] * row["years"]) * mean


def test_haug_1998_pages_48_and_49():
    assert optiondesk.price(**HAUG) == pytest.approx(9.4233, abs=1e-4)
    writer = {"payoff": WRITER, "spot": 80, "strike": 90, "years": 0.5, "rate": 0.1, "vol": 0.3}
    writer |= {"extended_strike": 82, "extended_years": 0.75}
    assert optiondesk.price(**writer) == pytest.approx(6.8238, abs=1e-4)
    checks.assert_vol_round_trips(HAUG)


@pytest.mark.parametrize("right", checks.TYPES)
@pytest.mark.parametrize("payoff", [HOLDER, WRITER])
def test_is_the_expected_value_at_the_first_expiry(payoff, right):
    terms = extendibles(payoff, right, 3, 20)
    expected = [by_quadrature(row) for row in checks.rows(terms)]
    np.testing.assert_allclose(optiondesk.price(**terms), expected, rtol=0, atol=1e-7)
    paying = extendibles(payoff, right, 4, 3) | {"dividends": [(0.01, 2.0), (2.9001, 3.0)]}
    checks.assert_greeks_match_differences(paying, GREEKS)
    paying |= {"vol": None, "vol_curve": [(0.5, 0.3), (2, 0.25)], "events": [(2.5, 0.1)]}
    drawn = checks.results(paying | {"method": "mc", "paths": 16_384}, ["error_estimate"])
    assert (abs(optiondesk.price(**paying) - drawn["price"]) <= drawn["error_estimate"]).all()


def test_a_negative_yield_makes_a_deep_call_worth_extending_again():
    terms = HAUG | {"type": "call", "dividend_yield": -0.06, "rate": 0.0, "vol": 0.4}
    terms |= {"years": 2, "extended_years": 3, "extended_strike": 110, "extension_premium": 6}
    spots = np.array([50.0, 100, 200, 400])
    today = terms | {"spot": spots, "years": 0, "extended_years": 1}
    extended = optiondesk.price(**today) > np.maximum(spots - 100, 0) + 1e-9
    assert extended.tolist() == [False, True, False, True]
    assert optiondesk.price(**terms) == pytest.approx(by_quadrature(terms), abs=1e-7)


@pytest.mark.parametrize("right", checks.TYPES)
def test_an_extension_of_no_use_leaves_the_vanilla_at_every_extreme(right):
    market = checks.extremes(strike=[1e-4, 100, 1e7], vol=[0, 1e-3, 0.3, 2]) | {"type": right}
    same = {"extended_strike": market["strike"], "extended_years": market["years"]}
    vanilla = checks.results(market, ["error_estimate"])
    for payoff in (HOLDER, WRITER):
        got = checks.results(market | same | {"payoff": payoff}, ["error_estimate"])
        allowed = got["error_estimate"] + vanilla["error_estimate"]
        assert (abs(got["price"] - vanilla["price"]) <= allowed).all()


def test_on_the_strike_at_expiry_the_writer_extends():
    terms = HAUG | {"payoff": WRITER, "extension_premium": None, "years": 0}
    later = checks.market_of(HAUG) | {"strike": 105, "years": 0.75}
    assert optiondesk.price(**terms) == pytest.approx(optiondesk.price(**later))
    with pytest.raises(InputError, match="before expiry"):
        optiondesk.price(**terms | {"years": 1})
