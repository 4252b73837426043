"""The clocks for interest and for variance, and the exchanges' calendars."""

import math
from datetime import date, datetime, timedelta

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from optiondesk.market.clock import year_fraction


def closed_at_year_end(calendar):
    """Xetra and SIX do not trade on 24 and 31 December, which QuantLib 1.44 leaves out."""
    closed = ql.BespokeCalendar("Year end")
    for year in range(2025, 2035):
        for day in (24, 31):
            closed.addHoliday(ql.Date(day, 12, year))
    return ql.JointCalendar(calendar, closed)


PEERS = {
    "nyse": ql.UnitedStates(ql.UnitedStates.NYSE),
    "target": ql.TARGET(),
    "b3": ql.Brazil(ql.Brazil.Exchange),
    "bmv": ql.Mexico(),
    "lse": ql.UnitedKingdom(ql.UnitedKingdom.Exchange),
    "tsx": ql.Canada(ql.Canada.TSX),
    "jpx": ql.Japan(),
    "xetra": closed_at_year_end(ql.Germany(ql.Germany.Xetra)),
    "six": closed_at_year_end(ql.Switzerland()),
    "asx": ql.Australia(ql.Australia.ASX),
}


@pytest.mark.parametrize("compounding", ["continuous", "simple"])
def test_eurusd_earns_interest_on_act_360_and_variance_on_act_365(compounding):
    random = np.random.default_rng(1)
    for days in random.integers(1, 700, 10).tolist():
        usd, eur, strike = *random.uniform(-0.005, 0.06, 2), random.uniform(1.05, 1.15)

        def black(usd, eur, vol, days=days, strike=strike):
            rule = ql.Simple if compounding == "simple" else ql.Continuous
            home, away = (
                ql.InterestRate(rate, ql.Actual360(), rule, ql.Annual).discountFactor(days / 360)
                for rate in (usd, eur)
            )
            deviation = vol * math.sqrt(days / 365)
            return ql.blackFormula(ql.Option.Call, strike, 1.1 * away / home, deviation, home)

        terms = {"underlying": "fx", "spot": 1.1, "strike": strike, "foreign_rate": eur}
        terms |= {"valuation_date": "2027-01-04", "expiry": date(2027, 1, 4) + timedelta(days)}
        terms |= {"rate_day_count": "act/360", "compounding": compounding}
        found, inputs = optiondesk.value(**terms, rate=usd, vol=0.09), np.array([usd, eur, 0.09])
        slopes = [(black(*inputs + h) - black(*inputs - h)) / 2e-6 for h in 1e-6 * np.eye(3)]
        assert found.price == pytest.approx(black(*inputs), abs=1e-14)
        assert [found.rho, found.dividend_rho, found.vega] == pytest.approx(slopes, abs=1e-8)
        solved = optiondesk.value(**terms, vol=0.09, market_price=found.price, solve_for="rate")
        assert solved.solved == pytest.approx(usd, abs=1e-8)


def test_a_long_weekend_earns_interest_but_no_variance():
    terms = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.3, "calendar": "nyse"}
    terms |= {"day_count": "bus/252", "rate_day_count": "act/365"}
    found = optiondesk.value(**terms, valuation_date="2027-03-25", expiry="2027-03-29")  # Easter
    growth = math.exp(0.05 * 4 / 365)
    expected = ql.blackFormula(ql.Option.Call, 100, 100 * growth, 0.3 / math.sqrt(252), 1 / growth)
    assert (found.time_to_expiry, found.price) == pytest.approx((1 / 252, expected))


@pytest.mark.parametrize("calendar", PEERS)
def test_business_days_are_quantlibs(calendar):
    random = np.random.default_rng(2)
    for offset, days in random.integers(1, 1500, (40, 2)).tolist():
        start = datetime(2025, 6, 1) + timedelta(offset)
        ends = [ql.Date(d.day, d.month, d.year) for d in (start, start + timedelta(days))]
        expected = PEERS[calendar].businessDaysBetween(*ends, False, True)
        years = year_fraction(start, start + timedelta(days), "bus/252", calendar)
        assert 252 * years == pytest.approx(expected)
