import pytest

from optiondesk.quoting.describing import describe_quote, leg_title, quote_title, structure_name
from optiondesk.quoting.reading import read_quote
from optiondesk.text.language import set_language


@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("sell 80P", "put"),
        ("-1 70P +1 80P", "put spread"),
        ("+1 70P -1 80P", "short put spread"),
        ("-2 90C +1 80C", "1×2 call spread"),
        ("+2 90C -1 80C", "1×2 call backspread"),
        ("+1 80P +1 80C", "straddle"),
        ("25d strangle", "strangle"),
        ("+1 95C -1 75P", "risk reversal"),
        ("-1 95C +1 75P", "collar"),
        ("25d BF", "butterfly"),
        ("+1 85C -1 90C +1 85P -1 80P", "iron fly"),
        ("+1 90C -1 95C +1 80P -1 75P", "iron condor"),
        ("+1 Jun31 80P -1 Mar31 80P", "put calendar"),
        ("-1 90C +1 stock +1 80P", "collar with stock"),
        ("+1 80P +1 stock", "protective put"),
        ("+1 80P +1 70P +1 60P", "3 legs"),
    ],
)
def test_legs_are_named_in_any_order(line, name):
    assert structure_name(read_quote(line).legs) == name


def test_titles():
    quote = read_quote("ORBX 2031-03-21 370/400 PS")
    assert quote_title(quote) == "ORBX 21 Mar 31 400/370 put spread"
    assert leg_title(quote.legs[0]) == "21 Mar 31 370 put"
    assert quote_title(read_quote("SPX 2031-03-21 9:30 25d call")) == "SPX 21 Mar 31 09:30 25Δ call"


def test_the_reading_leaves_nothing_out():
    quote = read_quote("sell 5 KELP Jan31 87.5/90 1x2 CS 0.4/0.5 vs 84.37 30v american")
    assert describe_quote(quote) == (
        "Sell 5 KELP Jan 2031 87.5/90 1×2 call spread · −5 × 87.5 call, +10 × 90 call"
        " · bid 0.40 · ask 0.50 · spot 84.37 · Volatility: 30% · American"
    )


def test_a_pairs_prices_have_their_unit():
    assert describe_quote(read_quote("USDJPY 3m 150C 1.255/1.3 vs 150")).endswith(
        "bid 125.5 JPY pips · ask 130 JPY pips · spot 150.00"
    )
    assert describe_quote(read_quote("XAUUSD 3m 2650C @ 85")).endswith("at 85.00 USD")


def test_the_reading_in_spanish(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "es_ES")
    monkeypatch.setenv("LC_ALL", "es_ES.UTF-8")
    set_language()
    quote = read_quote("vendo 10 put SAN 17 ene 31 4,5 a 0,21")
    assert describe_quote(quote) == "Venta de 10 SAN 17 ene 31 4,5 put · a 0,21"
