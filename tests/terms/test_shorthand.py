from datetime import datetime, time

import pytest

from optiondesk.terms.shorthand import (
    MonthDay,
    RelativeStrike,
    Tenor,
    parse_expiry,
    parse_size,
    parse_strike,
    write_expiry,
    write_strike,
)
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE

EXPIRIES = {
    datetime(2031, 3, 21): "2031-03-21|2031/3/21|21 Mar 2031|21-mar-31|21mar31|Mar 21, 2031|21/3/31"
    "|21 de marzo de 2031|3/21/31|21.03.2031|Mar21'31|March 21st 2031|21 MAR 31|2031-Mar-21",
    datetime(2031, 3, 21, 16): "2031-03-21 16:00|2031-03-21T16:00|21mar31 4pm|21/3/31 16:00"
    "|Mar 21, 2031 at 4:00 PM|21 de marzo de 2031 a las 16:00|2031-03-21 4pm",
    MonthDay(3, 2031): "Mar31|Mar 2031|mar-31|Mar '31|marzo de 2031|MARCH2031",
    MonthDay(12): "Dec|dic|diciembre|Dec.",
    MonthDay(3, None, 21): "21 Mar|21mar|Mar 21st|21 de marzo",
    Tenor(3, "m"): "3m|3M|3 months|3 meses",
    Tenor(18, "m"): "18m|1y6m",
    Tenor(2, "w"): "2w|2 semanas",
    Tenor(1.5, "y"): "1.5y|1,5 años",
    Tenor(30, "d"): "30d|30 días|30dte",
    Tenor(0, "d"): "0dte|today|Hoy",
    Tenor(1, "d"): "ON|o/n|tomorrow|mañana",
    Tenor(2, "h"): "2h|2 horas",
    Tenor(150, "min"): "150min|2h30|2h 30m|2h30min",
    time(16): "16:00|4pm|4 p.m.|today 16:00|hoy a las 16:00",
    time(0, 30): "12:30am",
}


@pytest.mark.parametrize("expiry", EXPIRIES, ids=write_expiry)
def test_expiries(expiry):
    for text in (*EXPIRIES[expiry].split("|"), write_expiry(expiry)):
        assert parse_expiry(text) == expiry, text


def test_day_and_month_come_in_the_order_of_the_region():
    with pytest.raises(InputError, match="day first or month first"):
        parse_expiry("3/4/31")
    STYLE.date_pattern = "%d/%m/%Y"
    assert parse_expiry("3/4/31") == parse_expiry("03/04/2031") == datetime(2031, 4, 3)


@pytest.mark.parametrize(
    "text", ["", "30", "Mar 21", "30 Feb", "31 Apr 31", "25:00", "13pm", "3q", "-3m", "Mar 6000"]
)
def test_what_is_no_expiry(text):
    with pytest.raises(InputError):
        parse_expiry(text)


@pytest.mark.parametrize(
    ("texts", "strike"),
    [
        ("87.5|87,5", 87.5),
        ("90k|90 000", 90000),
        ("25d|25Δ|25 delta|-25D", RelativeStrike("delta", 0.25)),
        ("95%|95 %", RelativeStrike("share", 0.95)),
        ("atm", RelativeStrike("atm")),
    ],
)
def test_strikes(texts, strike):
    for text in (*texts.split("|"), write_strike(strike)):
        assert parse_strike(text) == strike


@pytest.mark.parametrize("text", ["", "100d", "0.25d", "-5%", "+5%", "3m", "6,000"])
def test_what_is_no_strike(text):
    with pytest.raises(InputError):
        parse_strike(text)


def test_sizes():
    sizes = {"10m": 1e7, "10MM": 1e7, "10 mio": 1e7, "−2k": -2000, "1.5bn": 1.5e9, "+500x": 500}
    sizes |= {"1,000": 1000, "1.1k": 1100, "2,5m": 2.5e6, "10,000,000": 1e7, "0.5": 0.5}
    assert {text: parse_size(text) for text in sizes} == sizes


@pytest.mark.parametrize("text", ["", "k", "10%", "1,500m", "2.4b", "1e308bn"])
def test_what_is_no_size(text):
    with pytest.raises(InputError):
        parse_size(text)
