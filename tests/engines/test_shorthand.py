import math
import random

import pytest
from scipy.stats import norm

import optiondesk
from optiondesk.engines.engine import no_progress
from optiondesk.engines.reading import read_terms
from optiondesk.risk.reading import LegReader
from optiondesk.text.errors import InputError

MARKET = {"spot": 80, "vol": 0.3, "rate": 0.04, "valuation_date": "2031-01-06"}


def strike_of(**terms):
    return read_terms(MARKET | {"expiry": "3m"} | terms, interactive=True).contract.payoff.strike


def test_a_deltas_strike_is_black_scholes_own_in_the_panel_and_in_a_leg():
    draw = random.Random(5)
    for _case in range(12):
        sign, size, vol = draw.choice([1, -1]), draw.randint(5, 90), draw.uniform(0.05, 0.9)
        years, kind = draw.uniform(0.001, 3), "call" if sign > 0 else "put"
        d1 = sign * norm.ppf(size / 100)
        expected = 80 * math.exp((0.04 + vol**2 / 2) * years - d1 * vol * math.sqrt(years))
        own = {"type": kind, "strike": f"{size}d", "years": years, "vol": vol}
        assert strike_of(**own, expiry=None) == pytest.approx(expected, rel=1e-9)
        leg = LegReader.of(MARKET).leg(own, no_progress)
        assert leg.ticket.strike == pytest.approx(expected, rel=1e-9)


def test_with_a_quote_and_no_vol_the_strike_has_that_delta_at_the_quotes_vol():
    terms = MARKET | {"expiry": "3m", "type": "put", "vol": None, "market_price": 2.1}
    found = optiondesk.value(**terms, strike="25d")
    assert (found.price, found.delta) == pytest.approx((2.1, -0.25), abs=1e-6)
    with pytest.raises(InputError, match="needs a vol"):
        strike_of(strike="25d", vol=None)


def test_a_percentage_is_of_spot_only_where_it_is_typed_and_no_rate():
    assert strike_of(strike="95%") == 76
    assert strike_of(strike="20%") == 16
    assert strike_of(strike="5%", spot="4.5%") == 0.05
    with pytest.raises(InputError, match="not as a percentage"):
        optiondesk.price(**MARKET, years=1, strike="95%")


def test_at_the_money_is_spot_but_for_a_currency():
    assert strike_of(strike="atm") == 80
    fx, forward = {"underlying": "fx", "years": 1, "expiry": None}, 80 * math.exp(0.04)
    assert strike_of(**fx, strike="ATM", atm="forward") == pytest.approx(forward)
    assert strike_of(**fx, strike="ATM") == pytest.approx(forward * math.exp(0.3**2 / 2))
    leg = LegReader.of(MARKET | fx | {"atm": "forward"}).leg
    assert leg({"type": "call", "strike": "ATM"}, no_progress).ticket.strike == pytest.approx(
        forward
    )


def test_sizes_take_their_suffixes():
    own = {"type": "stock", "quantity": "-2k", "multiplier": "10m"}
    assert LegReader.of(MARKET).leg(own, no_progress).size == -2e10


def test_an_americans_strike_has_the_delta_asked_for():
    draw = random.Random(8)
    for _case in range(10):
        size, kind = draw.randint(5, 85), draw.choice(["call", "put"])
        terms = MARKET | {"type": kind, "exercise": "american", "years": draw.uniform(0.02, 2)}
        terms |= draw.choice([{"dividend_yield": 0.06}, {"dividends": "0.01:1", "tolerance": 1e-3}])
        delta = optiondesk.value(**terms, strike=f"{size}d").delta
        assert abs(delta) == pytest.approx(size / 100, abs=1e-4)
