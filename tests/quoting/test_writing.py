from random import Random

import pytest

from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.writing import write_quote
from optiondesk.text.language import set_language
from tests.quoting.lines import any_quote, spelled_quote


@pytest.mark.parametrize(
    "line",
    [
        "KELP Mar31 80P 3.40/3.60 vs 84.37",
        "sell 10 SPX 2031-02-21 5750/5800/6300/6350 iron condor @ 12.45 vs 6000",
        "ORBX Mar31 420/460 1x2 call spread american multiplier=100",
        "buy 10mm EURUSD 3m 25d RR vs 1.0850",
        "KELP Feb/Mar 85 put calendar",
        "KELP +1 Mar31 80P -2 Jun31 70P +1 stock",
        "USDJPY 3m ATM straddle 590/600 pips vs 150",
        "XAUUSD 3m ATM call @ 85.00 USD",
        "KELP 80/90 collar with stock",
        "$MAR 3m 95% put 2.40b",
    ],
)
def test_a_plain_line_is_written_as_it_was(line):
    assert write_quote(read_quote(line)) == line


def test_a_line_is_the_same_and_reads_back_in_any_region(monkeypatch):
    random = Random(1)
    quotes = [any_quote(random) for _case in range(250)]
    quotes += [spelled_quote(random)[1] for _case in range(100)]
    lines = list(map(write_quote, quotes))
    assert list(map(read_quote, lines)) == quotes
    monkeypatch.setenv("LANGUAGE", "es_ES")
    monkeypatch.setenv("LC_ALL", "es_ES.UTF-8")
    set_language()
    assert list(map(read_quote, lines)) == quotes
    assert list(map(write_quote, quotes[:100])) == lines[:100]
