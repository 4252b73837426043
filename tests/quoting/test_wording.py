from dataclasses import replace
from random import Random

import pytest

from optiondesk.quoting.quote import QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.writing import write_quote
from optiondesk.text.formatting import STYLE
from tests.quoting.test_reading import cases

# Each line, and the same in the plain grammar.
PHRASES = """
K 100C 3.10 at 3.30 => K 100C 3.1/3.3
K 100 call 3.00 @ 3.30 500 up => K 100C 3/3.3 500x
K 100C 3.10 x 3.30 1k up => K 100C 3.1/3.3 1000x
K 100C 3.10x3.30 500x500 => K 100C 3.1/3.3 500x
K 100C 3.1 bid at 3.3 => K 100C 3.1/3.3
K 100C 3.1 bid, offered at 3.3 => K 100C 3.1/3.3
K 80/70 1x2 PS -0.5 at -0.4 => K 80/70 1x2 PS -0.5/-0.4
K 100C 3.2 bid for 500 => K 100C 3.2b 500x
K 100C 500 offered at 3.3 => K 100C 3.3o 500x
K Jan 100 calls 500 at 3.2 => K Jan 100C 500x @ 3.2
K 100C 1,000 @ 3.2 => K 100C 1000x @ 3.2
K 3m 25d put 500 @ 3.2 => K 3m 25d put 500x @ 3.2
K 80/70 PS 10 @ 1.5 => K 80/70 PS 10x @ 1.5
pay 3.2 for 500 K 100C => K 100C 500x @ 3.2
sell 10 x K 100C for 3 => sell 10 K 100C @ 3
K 100C 3.1/3.3 live => K 100C 3.1/3.3
sell 10 80/75 PS @ 1.2 credit => sell 10 80/75 PS @ 1.2
K 80/75 PS 1.2db => K 80/75 PS @ 1.2
K 80/70 1x2 PS for a 0.2 credit => K 80/70 1x2 PS @ -0.2
K 75/95 risky 0.1/0.2 cr => K 75/95 risky -0.2/-0.1
sell K 75/95 risky @ 0.3 debit => sell K 75/95 risky @ -0.3
K 80/85/95 call fly @ 0.3 credit => K 80/85/95 call fly @ -0.3
K -1 80P +1 75P @ 1.2 credit => K -1 80P +1 75P @ -1.2
vendo 10 SAN 4/3,5 PS a 0,12 de crédito => sell 10 SAN 4/3.5 PS @ 0.12
K 90/110 risky 0.4/0.5 put over => K 90/110 collar 0.4/0.5
K 90/110 collar 0.4 calls over => K 90/110 risky @ 0.4
USDJPY 3m ATM straddle 10m 590/600 pips => USDJPY 3m ATM straddle 10mm 5.9/6 JPY
EURUSD 3m 25d call 55 pips bid 57 pips offer => EURUSD 3m 25d call 0.0055/0.0057
EURUSD 3m 25d call pay 57pips for 10m => EURUSD 3m 25d call 10mm @ 0.0057
EURUSD 3m 1.10 EUR call 57 USD pips => EURUSD 3m 1.1C @ 0.0057
EUR/USD 6M 10D RR EUR 20m => EURUSD 6m 10d RR 20mm
USDJPY 3m 10m ATM call => USDJPY 3m ATM call 10mm
USDJPY 10m USD ATM call 3m => USDJPY 3m ATM call 10mm
10 DB Mar31 20C => buy 10 $DB Mar31 20C
sell 10 UP Mar31 2C => sell 10 $UP Mar31 2C
STC 5 SPY 19dec31 600C limit 2.5 => sell 5 SPY 19dec31 600C @ 2.5
buyer of 500 AAPL US Equity Jan27 100 strike calls => AAPL Jan27 100C 500x
AAPL: 3-month 25-delta put qty 10 => AAPL 3m 25d put 10x
K 100/110 bull call spread => K 100/110 CS
K 90p/110c r/r => K 90/110 risky
K 3m at the money strdl => K 3m ATM straddle
venta de 1.000 puts sobre SAN precio de ejercicio 4 prima 0,4 => sell 1000 SAN 4P @ 0.4
"""


@pytest.mark.parametrize(("line", "plain"), cases(PHRASES))
def test_a_phrase_reads_as_its_plain_line(line, plain):
    quote = read_quote(line)
    assert quote == read_quote(plain)
    assert read_quote(write_quote(quote)) == quote


# The word at fault is in braces.
REFUSALS = """
USDJPY 3m 25d RR 10m {-1.6/-1.4} => pips or JPY
USDJPY 3m ATM straddle 10m @ {9.9} => vols are not taken
K 80P {30v/32v} => vols are not taken
K put {30/32v} => vols are not taken
K 80P 30/32 {vol} => vols are not taken
K 80P 30v {bid} => vols are not taken
K 80P @ 57 {pips} => currency pair
EURUSD 3m 1.1C vs 1.08 {pips} => after a price
buy 10 80/75 PS @ 1.2 {credit} => costs money
sell K 80/85/90 call fly @ 1 {debit} => takes in money
sell K 80P {pay} 3 => takes in money
K 75/95 risky @ -0.2 {debit} => sign
K 75/95 risky 0.2b {credit} => either side
{live} => call or put
K 100C {live} vs 100 => no spot
K 80/70 PS {put over} => risk reversal
K 100C {3} at 3.2 => size or a bid
K 100C for {500} => size or a price
K 100C {3.3} at 3.1 => What is
10 put IBEX mar31 {15500} a 412,5 => What is
K 80P {Mar 21} @ 3.2 => day or a year
K 100C 3.10/3.30 {500x1000} => each side a size
K 100 call 3.10/3.30 {500 x 1000} => each side a size
K 100/90 PS 3.10/3.30 {500x1000} => each side a size
K Jan 100C 3.10/3.30 tt84.4 {33d} => hedge's delta
K Jan 100C {x101.2} => not understood
USDJPY {10m} 3m ATM call => months or millions
Mar31 20C 3.4/3.6 {DB} => could be the ticker
{LIVE} Mar31 20C => could be the ticker
SPY {12/19} 600C => date or prices
"""


@pytest.mark.parametrize(("marked", "reason"), cases(REFUSALS))
def test_a_refusal_has_its_cause(marked, reason):
    with pytest.raises(QuoteError, match=reason) as refusal:
        read_quote(marked.replace("{", "").replace("}", ""))
    assert (refusal.value.start, refusal.value.end) == (marked.index("{"), marked.index("}") - 1)


def test_a_line_with_no_ticker_is_read_as_the_pair_on_show():
    quote = read_quote("3m ATM call 590/600 pips", shown="USDJPY")
    assert (quote.ticker, quote.bid, quote.ask) == ("", 5.9, 6)
    with pytest.raises(QuoteError, match="in vols"):
        read_quote("3m ATM call 9.9/10.1", shown="USDJPY")
    other = read_quote("KELP 3m ATM call 9.9/10.1", shown="USDJPY")
    assert replace(other, ticker="") == read_quote("3m ATM call 9.9/10.1")


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("line", "strike", "spot"),
    [
        ("EURUSD 3m 1,085 call vs 1.092", "1.085", 1.092),
        ("USDJPY 3m call 150,250 vs 149,125", "150.25", 149.125),
        ("USDCOP 3m 4.200 call vs 4,150", "4200", 4150),
        ("XAUUSD 3m 2,650 call vs 2.600", "2650", 2600),
        ("vendo 10 put IBEX mar31 15.500 vs 15.487", "15500", 15487),
    ],
)
def test_a_tickers_level_settles_three_digits(mark, line, strike, spot):
    STYLE.decimal_mark = mark
    quote = read_quote(line)
    assert (quote.legs[0].strike, quote.spot) == (strike, spot)


def test_a_regions_decimal_comma_is_followed_unless_in_doubt():
    STYLE.decimal_mark = ","
    assert read_quote("SAN 4,125 put a 1,125").price == 1.125
    for line in ("BKNG 5,000 call", "KELP 80P @ 3.125", "SPX 6000C @ 1.125"):
        with pytest.raises(QuoteError, match="could mean"):
            read_quote(line)


def test_shuffled_phrases_get_a_quote_that_reads_back_or_a_refusal():
    random = Random(1)
    lines = [line.split() for line, _plain in cases(PHRASES)]
    outcomes = set()
    for _case in range(1000):
        words = list(random.choice(lines))
        for _change in range(random.randint(1, 3)):
            place = random.randrange(len(words) + 1)
            words[place : place + random.randint(0, 1)] = [random.choice(random.choice(lines))]
        line = " ".join(words)
        try:
            quote = read_quote(line)
        except QuoteError as error:
            outcomes.add("refused" if 0 <= error.start < error.end <= len(line) else line)
        else:
            outcomes.add("read" if read_quote(write_quote(quote)) == quote else line)
    assert outcomes == {"read", "refused"}
