import math
from datetime import date, datetime, timedelta

import numpy as np
import pytest
import QuantLib as ql

from optiondesk import InputError
from optiondesk.engines.reading import read_terms
from optiondesk.market.clock import year_fraction
from optiondesk.risk.book import Book
from optiondesk.risk.book_pricing import price_book

TERMS = {"spot": 100, "strike": 95, "years": 2, "rate": 0.06, "vol": 0.25}


def ticket(**changes):
    return read_terms(TERMS | changes).batch.row(0)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("act/365", ql.Actual365Fixed()),
        ("act/360", ql.Actual360()),
        ("30/360", ql.Thirty360(ql.Thirty360.BondBasis)),
        ("bus/252", ql.Business252(ql.WeekendsOnly())),
    ],
)
def test_day_counts_agree_with_quantlib(name, peer):
    for first, length in np.random.default_rng(1).integers(0, 900, (400, 2)).tolist():
        start = datetime(2026, 1, 1) + timedelta(first)
        end = start + timedelta(length)
        later = name == "bus/252"  # QuantLib counts the first day and not the last; we, the reverse
        dates = (ql.Date(d.day, d.month, d.year) + later for d in (start, end))
        expected = peer.yearFraction(*dates)
        assert year_fraction(start, end, name) == pytest.approx(expected, abs=1e-14)


def test_dates_carry_a_time_of_day_and_dividends_may_be_dated():
    found = ticket(
        years=None, valuation_date="2026-01-01 10:00", expiry="2026-01-11 16:00",
        dividends="2025-12-01:9; 2026-01-01:9; 2026-01-06 10:00:1.5; 2026-02-01:9",
    )  # fmt: skip
    assert found.years == pytest.approx(10.25 / 365)
    assert found.dividends == ((5 / 365, 1.5),)


def test_the_valuation_date_is_today_by_default():
    assert ticket(years=None, expiry=date.today() + timedelta(73)).years == pytest.approx(0.2)


@pytest.mark.parametrize(
    ("compounding", "growth"),
    [("annual", 1.06**2 / 1.02**2), ("simple", 1.12 / 1.04), ("continuous", math.exp(0.08))],
)
def test_both_rates_compound_as_quoted(compounding, growth):
    found = ticket(underlying="fx", foreign_rate="2%", compounding=compounding)
    assert found.forward == pytest.approx(100 * growth)


@pytest.mark.parametrize(
    ("changes", "term", "words"),
    [
        ({"spot": None}, "spot", "Missing"),
        ({"spot": math.nan}, "spot", "not a number"),
        ({"spot": True}, "spot", "not a number"),
        ({"spot": [1, -1]}, "spot", "above zero"),
        ({"spot": [1, 2], "vol": [0.1, 0.2, 0.3]}, "vol", "broadcast"),
        ({"vol": 25}, "vol", "25% or 0.25"),
        ({"volatility": 0.2}, "volatility", "no such term"),
        ({"strke": 1}, "strke", "Did you mean strike"),
        ({"days": 30}, "days", "once"),
        ({"years": None, "expiry": "2001-01-01"}, "expiry", "past"),
        ({"foreign_rate": 0.02}, "foreign_rate", "underlying is fx"),
        ({"underlying": "future", "dividends": "0.5:1"}, "dividends", "stock / index"),
        ({"dividends": "0.5"}, "dividends", "colon"),
        ({"dividends": [[0.5, -1]]}, "dividends", "negative"),
        ({"steps": 2.5}, "steps", "whole"),
        ({"rate": -0.6, "compounding": "simple"}, "rate", "negative"),
        ({"exercise": "bermudan", "exercise_times": [3]}, "exercise_times", "after expiry"),
        ({"payoff": "lookback", "extreme": 120}, "extreme", "minimum"),
    ],
)
def test_refusals_name_the_term_and_the_mend(changes, term, words):
    with pytest.raises(InputError, match=words) as refusal:
        ticket(**changes)
    assert refusal.value.term == term
    assert str(refusal.value).startswith(term)


def test_a_file_must_write_the_percent_sign_on_a_large_rate():
    with pytest.raises(InputError, match=r"1\.5% or 0\.015"):
        read_terms(TERMS | {"rate": 1.5}, from_file=True)
    assert read_terms(TERMS | {"rate": "150%"}, from_file=True).batch.rate[0] == 1.5


@pytest.mark.parametrize(
    "filler",
    [
        {"dividends": [[0.5, 0]]},
        {"dividends": "0"},
        {"dividends": 0},
        {"barrier": 0, "amount": "0"},
    ],
)
def test_a_zero_is_accepted_for_a_term_that_does_not_apply(filler):
    assert repr(ticket(underlying="future", **filler)) == repr(ticket(underlying="future"))


@pytest.mark.parametrize(
    "terms",
    [{"underlying": "future", "dividends": "0.25:0; 0.5:1"}, {"dividends": "0.5:2%"}],
)
def test_a_dividend_is_never_dropped_or_misread(terms):
    with pytest.raises(InputError) as refusal:
        ticket(**terms)
    assert refusal.value.term == "dividends"


@pytest.mark.parametrize(
    ("day_count", "today", "expiry", "paid", "counts"),
    [
        ("bus/252", "2027-01-02", "2027-07-02", "2027-01-04", True),  # Saturday to Monday
        ("bus/252", "2027-01-04", "2027-07-03", "2027-07-05", False),
        ("30/360", "2027-01-30", "2027-07-02", "2027-01-31", True),
        ("30/360", "2027-01-04", "2027-07-31", "2027-08-01", False),
        ("act/365", "2027-01-04", "2027-07-02", "2027-07-02 09:30", True),
        ("act/365", "2027-01-04", "2027-07-02 09:00", "2027-07-02 09:30", False),
        ("act/365", "2027-01-04 10:00", "2027-07-02", "2027-01-04", False),
    ],
)
def test_the_calendar_decides_whether_a_dividend_counts(day_count, today, expiry, paid, counts):
    dates = {"years": None, "valuation_date": today, "expiry": expiry, "day_count": day_count}
    terms = TERMS | dates | {"dividends": [[paid, 3]], "rate": 0}
    forward = 100 - 3 * counts
    assert read_terms(terms).batch.forward == pytest.approx([forward])
    rows = [terms, terms | {"expiry": "2028-01-03"}, terms]
    in_book = price_book(Book(list(terms), rows, [1, 2, 3])).values["forward"]
    assert in_book[::2] == pytest.approx([forward, forward])


def test_a_time_typed_to_six_decimals_can_be_the_expiry():
    assert ticket(years=0.083333, dividends=[[1 / 12, 3]]).dividends == ((0.083333, 3),)
    assert ticket(years=11 / 12, payoff="asian", fixing_times="0.916667").fixing_times == (11 / 12,)
    assert not ticket(years=1e-7, dividends=[[0, 3]]).dividends


def test_yesterdays_exercise_date_is_past_though_the_day_count_says_today():
    dates = {"years": None, "valuation_date": "2027-03-31", "expiry": "2027-09-30"}
    bermudan = {"exercise": "bermudan", "exercise_times": "2027-03-30; 2027-06-30"}
    assert ticket(**dates, **bermudan, day_count="30/360").exercise_times == (0.25,)
