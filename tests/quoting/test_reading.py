import re
import string
from collections import Counter
from dataclasses import replace
from random import Random

import pytest

from optiondesk.quoting.describing import describe_quote
from optiondesk.quoting.quote import QuoteError
from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.writing import write_quote
from optiondesk.text.formatting import STYLE
from tests.quoting.lines import spelled_quote


def summary(line):
    """The ticker, then each leg's signed contracts, then whatever else the quote has."""
    quote = read_quote(line)
    legs = (
        " ".join(filter(None, (f"{quote.size * leg.ratio:+g}", leg.expiry, leg.strike, leg.type)))
        for leg in quote.legs
    )
    prices = {name: getattr(quote, name) for name in ("bid", "ask", "price", "spot")}
    rest = [f"{name}={price:g}" for name, price in prices.items() if price is not None]
    rest += [f"{name}={text}" for name, text in quote.terms.items()]
    return ", ".join(filter(None, (quote.ticker, *legs, " ".join(rest))))


def cases(text):
    pairs = [case.split("=>") for case in re.split(r"\n+(?![ \n])", text.strip())]
    return [(line.strip(), " ".join(wanted.split())) for line, wanted in pairs]


SHORTHAND = """
KELP Mar31 80P 3.40/3.60 vs 84.37 => KELP, +1 Mar31 80 put, bid=3.4 ask=3.6 spot=84.37
KELP 21 Mar 31 80 put => KELP, +1 2031-03-21 80 put
KELP 21 Mar 80 put => KELP, +1 21Mar 80 put
KELP Mar 30 put => KELP, +1 Mar 30 put
RUT Mar 2050 put => RUT, +1 Mar 2050 put
KELP Mar 2031 80P => KELP, +1 Mar31 80 put
sell 10 Mar 30 put => -10 Mar 30 put
sell 10 Mar 21, 2031 80P => -10 2031-03-21 80 put
sell 10 tt 84 21 Mar 31 80 put => -10 2031-03-21 80 put, spot=84
KELP Mar31 buy 80 put => KELP, +1 Mar31 80 put
-10 KELP 80P => KELP, -10 80 put
10 KELP 80P => KELP, +10 80 put
sell 1,000 KELP 80P => KELP, -1000 80 put
KELP 80P 10 lots => KELP, +10 80 put
KELP 80 put 3.4 bid 3.6 offer => KELP, +1 80 put, bid=3.4 ask=3.6
KELP put 80 bid 3.4 => KELP, +1 80 put, bid=3.4
KELP $80/$70 1×2 PS @ −$0.48 ×5 => KELP, +5 80 put, -10 70 put, price=-0.48
KELP 80/70 500x1000 PS -0.5/-0.4 => KELP, +500 80 put, -1000 70 put, bid=-0.5 ask=-0.4
KELP 80P 3.40–3.60 => KELP, +1 80 put, bid=3.4 ask=3.6
3.40/3.60 CS 80/85 KELP => KELP, +1 80 call, -1 85 call, bid=3.4 ask=3.6
KELP 90P/80C strangle => KELP, +1 90 put, +1 80 call
F 3/21/31 10/12/14 call fly
    => F, +1 2031-03-21 10 call, -2 2031-03-21 12 call, +1 2031-03-21 14 call
KELP Mar31/Feb31 80/85 put diagonal => KELP, +1 Mar31 80 put, -1 Feb31 85 put
KELP Dec/Mar33 85 put calendar => KELP, -1 Dec32 85 put, +1 Mar33 85 put
KELP 7 Mar/21 Mar 33 85P calendar => KELP, -1 2033-03-07 85 put, +1 2033-03-21 85 put
KELP 90 covered call => KELP, +1 stock, -1 90 call
BTC 90k call vs 95k => BTC, +1 90000 call, spot=95000
SPX 6,000 call @ 120.5 => SPX, +1 6000 call, price=120.5
SPXW 2h 6000C vol 12 => SPX, +1 2h 6000 call, vol=12% settlement=pm
VIXW 3m 20C 90v => VIX, +1 3m 20 call, vol=90%
KELP 21mar31 4pm 80P American rate=4%
    => KELP, +1 2031-03-21 16:00 80 put, exercise=american rate=4%
vendo 10 puts de IBEX 21 de marzo de 2031 15.500 a 412,5
    => IBEX, -10 2031-03-21 15500 put, price=412.5
"""
DELTAS_AND_FX = """
KELP 30d 25d put => KELP, +1 30d 25d put
KELP 25d put 3m => KELP, +1 3m 25d put
KELP 30d 75/95 risky => KELP, -1 30d 75 put, +1 30d 95 call
KELP 3m 10d/25d PS => KELP, -1 3m 10d put, +1 3m 25d put
KELP 3m 10Δ/25Δ CS => KELP, -1 3m 10d call, +1 3m 25d call
KELP 3m 95%/ATM PS => KELP, -1 3m 95% put, +1 3m ATM put
KELP 10d/25d/25d/10d IC 3m => KELP, -1 3m 10d put, +1 3m 25d put, +1 3m 25d call, -1 3m 10d call
EURUSD 3m 25d RR 10m => EURUSD, -1e+07 3m 25d put, +1e+07 3m 25d call
sell 10m eur/usd 3m 25d strangle => EURUSD, -1e+07 3m 25d put, -1e+07 3m 25d call
EURUSD 30d 1.05/1.15 RR 2m EUR => EURUSD, -2e+06 30d 1.05 put, +2e+06 30d 1.15 call
EURUSD 3m 25d RR 0.001/0.002 => EURUSD, -1 3m 25d put, +1 3m 25d call, bid=0.001 ask=0.002
EURUSD 1y 25d BF => EURUSD, +1 1y 25d put, -1 1y ATM put, -1 1y ATM call, +1 1y 25d call
USDJPY ON ATMF call 2.5m => USDJPY, +2.5e+06 1d ATM call, atm=forward
"""
TICKERS = """
C Mar31 80 P => C, +1 Mar31 80 put
C 3m 80/85 CS => C, +1 3m 80 call, -1 3m 85 call
a mar31 80p a 3,5 => A, +1 Mar31 80 put, price=3.5
sell 10 MAR Jun31 280P => MAR, -10 Jun31 280 put
$MAR 280P => MAR, +1 280 put
ON 3m 80 call => ON, +1 3m 80 call
O 60P 2.6o => O, +1 60 put, ask=2.6
TT 400P tt 410 => TT, +1 400 put, spot=410
CS 8/9 CS => CS, +1 8 call, -1 9 call
sell 10 DE Feb 400P => DE, -10 Feb 400 put
sell 10 MOS Feb 30P => MOS, -10 Feb 30 put
sell 10 X 20 put => X, -10 20 put
"""
LISTS = """
KELP +1 Mar31 80P -2 Jun31 70P => KELP, +1 Mar31 80 put, -2 Jun31 70 put
KELP Mar31 +1 80P Jun31 -1 80P => KELP, +1 Mar31 80 put, -1 Jun31 80 put
KELP +80P -70P Mar31 => KELP, +1 Mar31 80 put, -1 Mar31 70 put
KELP buy 80 put sell 2 70 put => KELP, +1 80 put, -2 70 put
sell 3 KELP +1 stock -2 3m 90C => KELP, -3 stock, +6 3m 90 call
KELP +1 30d 25d put -1 60d 10d put => KELP, +1 30d 25d put, -1 60d 10d put
+1 KELP310321P00080000 -1 KELP310321P00070000 => KELP, +1 2031-03-21 80 put, -1 2031-03-21 70 put
"""


@pytest.mark.parametrize(("line", "wanted"), cases(SHORTHAND + DELTAS_AND_FX + TICKERS + LISTS))
def test_lines(line, wanted):
    assert summary(line) == wanted
    assert read_quote(write_quote(read_quote(line))) == read_quote(line)


def test_the_price_of_listed_legs_is_that_of_their_lowest_terms():
    assert read_quote("KELP +10 80P -10 70P @ 1.5") == read_quote("KELP 80/70 PS 10x @ 1.5")


def test_a_calendar_says_when_its_later_leg_depends_on_the_day():
    lines = ("Feb/Mar", "3m/Jun31", "Mar31/14Mar31", "Jun31/Mar31", "2w/1m", "Jun31/2031-03-21")
    found = [read_quote(f"{expiries} 85 put calendar").buys_later for expiries in lines]
    assert found == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    "symbol",
    [
        "XYZ   310321P00097500",
        "O:XYZ310321P00097500",
        ".XYZ310321P97.5",
        "-XYZ310321P97.5",
        "XYZ_032131P97.5",
        "31 Mar 97.50 (XYZ3121O97.5-E)",
        "XYZ-21MAR31-97.5-P",
        "XYZ_USDC-21MAR31-97.5-P",
        "XYZ|20310321|97.50P",
        "XYZ (SMART) Mar21'31 97.5 Put",
        "XYZ 03/21/2031 97.50 P",
        "XYZ US 03/21/31 P97.5 Equity",
    ],
)
def test_a_symbol_reads_alone_or_among_other_words(symbol):
    assert summary(symbol) == "XYZ, +1 2031-03-21 97.5 put"
    assert (
        summary(f"sell 3 {symbol} @ 1.2 vs 99") == "XYZ, -3 2031-03-21 97.5 put, price=1.2 spot=99"
    )
    with pytest.raises(QuoteError, match="“junk”"):
        read_quote(f"{symbol} junk")


def test_a_symbol_has_the_month_first_and_a_typed_date_the_order_of_the_region():
    STYLE.date_pattern = "%d/%m/%Y"
    assert read_quote("XYZ US 03/07/31 P90 Equity").legs[0].expiry == "2031-03-07"
    assert read_quote("IBEX 03/07/2031 15500 put").legs[0].expiry == "2031-07-03"
    with pytest.raises(QuoteError, match="two ways"):
        read_quote("XYZ 03/07/2031 97.50 P")


def test_a_point_before_three_digits_is_in_doubt_where_the_decimal_mark_is_a_comma():
    assert read_quote("EURUSD 3m 1.085 call").legs[0].strike == "1.085"
    STYLE.decimal_mark = ","
    assert read_quote("EURUSD 3m 1.085 call vs 1.09").legs[0].strike == "1.085"
    with pytest.raises(QuoteError, match="could mean 15500"):
        read_quote("KELP 3m 15.500 call")


# M and F stand for the dates, so that each order fits its line.
ORDERS = """
BUY +1 K 100 M 80 PUT @3.50 LMT [TO OPEN] => +1 M 80 put
SOLD -3 VERTICAL K 100 M 80/85 PUT @-.95 CBOE => -3 M 80 put, +3 M 85 put
SELL -1 2/3 BACKRATIO K 100 M 85/90 CALL MKT => +2 M 85 call, -3 M 90 call
BOT +1 CALENDAR K 100 (Weeklys) M/F 85 PUT @1 => +1 M 85 put, -1 F 85 put
BUY +1 DIAGONAL K 100 F/M 80/85 PUT @1 LMT GTC => +1 F 80 put, -1 M 85 put
BUY +1 STRADDLE K 100 M 85 CALL/PUT @9 => +1 M 85 call, +1 M 85 put
SELL -1 STRANGLE K 100 M 90/80 CALL/PUT @9 => -1 M 90 call, -1 M 80 put
BUY +1 COMBO K 100 M 85 CALL/PUT @1 => +1 M 85 call, -1 M 85 put
BUY +1 BUTTERFLY K 100 M 80/85/90 CALL @1 => +1 M 80 call, -2 M 85 call, +1 M 90 call
BUY +1 1/3/2 ~BUTTERFLY K 100 M [AM] 90/85/80 PUT @1 => +1 M 90 put, -3 M 85 put, +2 M 80 put
BUY +1 CONDOR K 100 M 1/2/3/4 CALL @1 => +1 M 1 call, -1 M 2 call, -1 M 3 call, +1 M 4 call
SELL -1 IRON CONDOR K 100 M 2/3/2/1 CALL/PUT @1 => -1 M 2 call, +1 M 3 call, -1 M 2 put, +1 M 1 put
BUY +1 COVERED K 100 M 90 CALL/K @82.1 => -1 M 90 call, +1 stock
BUY +1 COLLAR K 100 M 90/80 CALL/PUT/K @82.1 => -1 M 90 call, +1 M 80 put, +1 stock
BUY +1 DBL DIAG K 100 M/F 4/1/3/2 CALL/PUT/CALL/PUT @1
    => +1 M 4 call, +1 M 1 put, -1 F 3 call, -1 F 2 put
SELL -1 VERT ROLL K 100 M/F 3/4/1/2 CALL @.2 => -1 M 3 call, +1 M 4 call, +1 F 1 call, -1 F 2 call
SELL -2 3/-3/2 CUSTOM K 100 F/F/M 3/4/1 CALL/CALL/PUT @3 => -6 F 3 call, +6 F 4 call, -4 M 1 put
"""


@pytest.mark.parametrize(("order", "legs"), cases(ORDERS))
def test_thinkorswim_orders(order, legs):
    order = re.sub(r"\b[MF]\b", lambda m: {"M": "21 MAR 31", "F": "21 FEB 31"}[m[0]], order)
    legs = legs.replace("M", "2031-03-21").replace("F", "2031-02-21")
    assert summary(order).rpartition(", ")[0] == f"K, {legs}"
    settlement = "am" if "[AM]" in order else "pm" if "Weeklys" in order else None
    quote = read_quote(order)
    assert (quote.terms["multiplier"], quote.terms.get("settlement")) == ("100", settlement)
    assert read_quote(write_quote(quote)) == quote


def test_an_order_on_a_future():
    order = "BUY +1 /ESH31:XCME 1/50 14 MAR 31 (Wk2) /EW2H31:XCME 6000 CALL @20 LMT"
    assert (
        summary(order)
        == "/ESH31, +1 2031-03-14 6000 call, price=20 multiplier=50 underlying=future"
    )


# The word at fault is in braces.
REFUSALS = """
KELP Mar31 {80} => call or put
sell 10 KELP Mar31 {puts} => strike is missing
vendo 10 {put} IBEX mar31 => strike is missing
KELP 21 Mar 31 {put} => strike is missing
KELP Mar31 80P {knockout} 70 => not understood
3m 105 call {asian} => not understood
KELP Mar31 80P {ORBX} => not understood
KELP Mar31 80P {3.5} => What is
KELP Mar31 75/95 risky {-1} => What is
KELP Mar31 80P {vs} => needs one number
KELP Mar31 {80/85/90} PS => 2 strikes, not 3
KELP Mar31 {80/80} PS => must differ
KELP Mar31 80/85/90 {fly} => calls or of puts
KELP Mar31 80/85 CS {straddle} => second structure
KELP {Mar31} 85 put calendar => two expiries
KELP Mar31 {Jun31} 80P => one expiry
KELP 3m {ATM/80} PS => depends on the market
KELP 3m {25d/95%} PS => depends on the market
EURUSD 3m {25d} straddle => Write ATM
KELP {Mar 31} 80P => day or a year
KELP {30Feb31} 80P => no such day
sell {21 Mar 2031} 80 put => two ways
{MAR} 280P => could be the ticker
KELP Mar31 80P {3m} => months or millions
{10m} EURUSD 3m 25d RR => months or millions
EURUSD 3m 1.10 call {25d} => days or a delta
SPY 450C {3/21} => date or prices
KELP Mar31 80P {3.40/60} => in full
KELP Mar31 80P {3.60/3.40} => bid is above
KELP Mar31 80P @ {-1} => cannot be negative
KELP Mar31 80P @ 1 @ {2} => already says
KELP Mar31 {6,000} call => could mean 6000
vendo 10 put KELP mar31 {15.500} => could mean 15500
buy {-5} KELP Mar31 80P => contradicts
sell 5 KELP Mar31 80P {10x} => second side or size
sell {0} KELP Mar31 80P => zero
KELP Mar31 80P {rate=4} => 400%
KELP Mar31 80P {colour=red} => not understood
KELP Mar31 80P vol {0.3} => in points
KELP Mar31 80P 70{P} => give each leg its count
KELP Mar31 {+100} stock -1 90C => in contracts
KELP +1 Mar31 80P -1 {Jun31} 70P +1 60P => one for each
BUY +1 VERTICAL KELP 100 21 MAR 31 {80/85/90} PUT @1 => do not fit
BUY +1 KELP 100 21 MAR 31 80 PUT @1 LMT {junk} => not understood
BUY +1 /CLH31 1/1000 {MAR 31} /LOH31 70 CALL @1 => the day
"""


@pytest.mark.parametrize(("marked", "reason"), cases(REFUSALS))
def test_a_refusal_points_at_the_word(marked, reason):
    line = marked.replace("{", "").replace("}", "")
    with pytest.raises(QuoteError, match=reason) as refusal:
        read_quote(line)
    assert (refusal.value.start, refusal.value.end) == (marked.index("{"), marked.index("}") - 1)


def test_a_long_line_is_refused():
    with pytest.raises(QuoteError, match="at most 1000"):
        read_quote("KELP 80P " * 200)


def test_structures_read_back_in_any_spelling_and_order():
    random = Random(1)
    for _case in range(800):
        line, quote = spelled_quote(random)
        if line.split()[0] in ("MAR", "NOV", "AGO") and not quote.ticker:
            continue  # these are tickers too
        found = read_quote(line)
        assert Counter(found.legs) == Counter(quote.legs), line
        assert replace(found, legs=quote.legs) == quote, line


def test_a_stray_word_is_never_passed_over():
    random = Random(2)
    for _case in range(250):
        line, _quote = spelled_quote(random)
        words = line.split()
        stray = random.choice(
            ("7", "3.5", "zzz", "4x", "Jun32", "30%", "1x3", "-", "(", "vs", "box")
        )
        words.insert(random.randrange(len(words) + 1), stray)
        try:
            found = read_quote(" ".join(words))
        except QuoteError:
            continue
        assert found != read_quote(line), words


def test_a_damaged_line_gets_a_quote_or_points_inside_itself():
    random = Random(3)
    lines = [line for line, _wanted in cases(SHORTHAND + DELTAS_AND_FX + LISTS)]
    lines += [
        "SELL -2 IRON CONDOR SPX 100 (Weeklys) 14 FEB 31 6300/6350/5800/5750 CALL/PUT @12"
    ] * 9
    scraps = [*" ".join(lines).split(), *string.printable, *"Δ×−€²٣ßİ\u0301\u202f\0", "9" * 400]
    outcomes = Counter()
    for _case in range(1000):
        line = random.choice(lines)
        for _change in range(random.randint(1, 3)):
            start = random.randrange(len(line) + 1)
            line = line[:start] + random.choice(scraps) + line[start + random.choice((0, 1, 5)) :]
        try:
            quote = read_quote(line)
        except QuoteError as error:
            outcomes["refused" if 0 <= error.start < error.end <= len(line) else line] += 1
        else:
            assert describe_quote(quote)
            assert read_quote(write_quote(quote)) == quote, line
            outcomes["read"] += 1
    assert outcomes.keys() == {"read", "refused"}


def test_random_text_is_refused():
    random = Random(4)
    for _case in range(600):
        letters = random.choice((string.ascii_letters, string.printable, "0123456789/.,-+@x "))
        words = ("".join(random.choices(letters, k=random.randint(1, 9))) for _word in range(9))
        line = " ".join(list(words)[: random.randrange(9)])
        with pytest.raises(QuoteError) as refusal:
            read_quote(line)
        assert 0 <= refusal.value.start <= refusal.value.end <= len(line)
