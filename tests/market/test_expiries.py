import random
import time
from datetime import datetime, timedelta

import pytest
import QuantLib as ql

import optiondesk
from optiondesk.engines.reading import read_terms
from optiondesk.market import clock as clocks
from optiondesk.market.clock import Clock
from optiondesk.market.expiries import expiry_date
from optiondesk.risk.book import Book
from optiondesk.risk.book_pricing import price_book
from optiondesk.text.errors import InputError

MONDAY = Clock.at(datetime(2031, 1, 6), "act/365")
OPTION = {"spot": 100, "strike": 100, "vol": 0.2, "rate": 0.04}


@pytest.fixture
def machine(monkeypatch):
    """Sets the machine's time zone and its local time."""

    def set_clock(zone, moment):
        monkeypatch.setenv("TZ", zone)
        time.tzset()
        monkeypatch.setattr(clocks, "this_minute", lambda: datetime.fromisoformat(moment))

    yield set_clock
    monkeypatch.undo()
    time.tzset()


def hours_left(interactive=False, **terms):
    return 365 * 24 * read_terms(OPTION | terms, interactive=interactive).batch.years[0]


@pytest.mark.parametrize(
    ("text", "ticker", "expected"),
    [
        ("3m", "", "2031-04-07"),  # the 6th is a Sunday
        ("2w", "KELP", "2031-01-21"),  # Martin Luther King Day
        ("2w", "EURUSD", "2031-01-20"),
        ("5d", "BTC", "2031-01-11"),  # coins trade on Saturdays
        ("Mar", "", "2031-03-21"),
        ("Apr33", "KELP", "2033-04-14"),  # the third Friday is Good Friday
        ("Apr33", "", "2033-04-15"),
        ("Jun27", "SPY", "2027-06-17"),  # Juneteenth is kept on the Friday
        ("5 Jan", "", "2032-01-05"),
        ("29 feb", "", "2032-02-29"),
        ("today", "", "2031-01-06"),
        ("90min", "", "2031-01-06 01:30"),
        ("16:00", "", "2031-01-06 16:00"),
    ],
)
def test_shorthand_comes_to_a_date(text, ticker, expected):
    assert expiry_date(text, MONDAY, ticker) == datetime.fromisoformat(expected)


def test_tenors_roll_as_quantlib_rolls_them():
    draw, nyse = random.Random(13), ql.UnitedStates(ql.UnitedStates.NYSE)
    for _case in range(500):
        today = datetime(2026, 1, 1) + timedelta(draw.randrange(3000))
        tenor = f"{draw.randint(1, 30)}{draw.choice('wmmy')}"
        start = ql.Date(today.day, today.month, today.year)
        expected = nyse.advance(start, ql.Period(tenor), ql.Following).ISO()
        assert f"{expiry_date(tenor, Clock.at(today, 'act/365', 'nyse')):%F}" == expected


@pytest.mark.parametrize(
    ("listed", "expected"),
    [
        (["01-22", "02-19", "03-19", "04-16"], "03-19"),  # VIX's Wednesdays
        (["01-31", "02-28", "03-28"], "03-28"),
        (["03-14", "03-21", "03-28"], "03-21"),
        (["03-17", "03-18", "03-19"], "03-21"),  # dailies that stop short
    ],
)
def test_a_month_is_the_chains_monthly_expiry(listed, expected):
    days = [datetime.fromisoformat("2031-" + day) for day in listed]
    assert f"{expiry_date('Mar', MONDAY, listed=days):%m-%d}" == expected


@pytest.mark.parametrize("text", ["99999999y", "999999999999w", "99999999999d", "9999999999999h"])
def test_an_endless_tenor_is_refused(text):
    with pytest.raises(InputError, match="within 1000 years"):
        optiondesk.price(**OPTION, expiry=text)


def test_hours_count_from_now_even_to_midnight(machine):
    machine("Europe/Madrid", "2031-03-20 22:00")
    assert hours_left(expiry="90min") == pytest.approx(1.5)
    assert hours_left(expiry="2h") == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    ("zone", "now", "terms", "hours"),
    [
        ("America/New_York", "03-21 11:00", {"ticker": "KELP"}, 5),
        ("Europe/Madrid", "03-21 16:00", {"ticker": "KELP"}, 5),  # only New York is on summer time
        ("Asia/Tokyo", "03-22 01:00", {"ticker": "KELP"}, 4),  # it is still Friday there
        ("America/New_York", "03-21 17:00", {"ticker": "KELP"}, 0),
        ("America/New_York", "03-20 16:00", {"ticker": "SPX"}, 17.5),
        ("America/New_York", "03-20 16:00", {"ticker": "SPXW"}, 24),
        ("America/New_York", "03-20 16:00", {"ticker": "SPX", "settlement": "pm"}, 24),
        ("America/New_York", "03-13 16:00", {"ticker": "SPX", "expiry": "2031-03-14"}, 24),
        ("America/New_York", "03-07 16:00", {"ticker": "SPY", "expiry": "2031-03-10"}, 71),
        ("Europe/London", "03-21 12:00", {"ticker": "EURUSD", "underlying": "fx"}, 2),
        ("UTC", "03-21 06:30", {"ticker": "BTC"}, 1.5),
        ("Europe/Madrid", "03-21 12:00", {"ticker": "IBEX"}, 4.75),
        ("Europe/Madrid", "03-21 12:00", {"ticker": "SAN", "calendar": "meff"}, 5 + 35 / 60),
        ("Europe/Madrid", "03-21 08:00", {"settlement": "am"}, 1.5),
        ("Europe/Madrid", "03-21 11:00", {"interactive": True}, 5),
        # Whole days: with no exchange, far from expiry, or from a valuation date.
        ("Europe/Madrid", "03-21 11:00", {}, 0),
        ("Europe/Madrid", "03-20 11:00", {"interactive": True}, 24),
        ("Europe/Madrid", "03-11 11:00", {"ticker": "KELP"}, 240),
        ("UTC", "03-20 11:00", {"ticker": "KELP", "valuation_date": "2031-03-20"}, 24),
        ("UTC", "01-02 11:00", {"ticker": "KELP", "valuation_date": "2031-03-11 14:00"}, 242),
    ],
)
def test_a_date_takes_its_exchanges_hour_when_hours_matter(machine, zone, now, terms, hours):
    machine(zone, "2031-" + now)
    assert hours_left(**{"expiry": "2031-03-21", **terms}) == pytest.approx(hours, abs=1e-9)


def test_a_dividend_on_the_next_local_day_is_after_the_expiry(machine):
    machine("Asia/Tokyo", "2031-03-20 23:00")
    terms = OPTION | {"expiry": "2031-03-20", "ticker": "KELP"}
    assert optiondesk.price(**terms, dividends="2031-03-21:2") == optiondesk.price(**terms)


@pytest.mark.parametrize("more", [{}, {"dividends": "0.5:1"}])
def test_a_books_rows_expire_at_their_own_exchanges(more):
    shared = OPTION | more | {"valuation_date": "2031-03-21 07:00"}
    rows = [shared | {"ticker": name, "expiry": "Mar"} for name in ("SPX", "KELP", "BTC")]
    priced = price_book(Book(list(rows[0]), rows, [1, 2, 3]))
    assert 365 * 24 * priced.values["time_to_expiry"] == pytest.approx([2.5, 9, 1])
    assert "09:30 New York time" in priced.notes[0][0]
