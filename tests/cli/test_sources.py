"""`price` with `--chain` and `--curve`."""

import json
import math
from datetime import date

import pytest

from optiondesk.cli.main import main
from optiondesk.views.chain.example import made_up_chain

CHAIN = made_up_chain(date(2025, 1, 2), (7, 30, 91, 365), range(88, 113, 2))
PUT = ("--type", "put", "--strike", 100, "--expiry", "2025-04-03")
CALL = PUT[2:]
DATED = ("--valuation-date", "2025-01-02")
FORWARD = 100 * math.exp(0.025 * 91 / 365)


@pytest.fixture
def price(capsys):
    def run(*words):
        status = main(["price", *map(str, words), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out) if out else None, err

    return run


@pytest.fixture
def write(tmp_path):
    def written(name, *lines):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return written


def quotes(columns, keep=lambda _quote: True):
    lines = [columns]
    for sign, strike, expiry, bid, ask in zip(
        CHAIN.sign, CHAIN.strike, CHAIN.expiry, CHAIN.bid, CHAIN.ask, strict=True
    ):
        quote = {"type": "call" if sign > 0 else "put", "strike": strike, "bid": bid, "ask": ask}
        quote |= {"expiry": str(expiry.date()), "root": "SPXW"}
        lines += [",".join(str(quote[name]) for name in columns.split(","))] * bool(keep(quote))
    return lines


def spread(sign):
    [row] = ((CHAIN.sign == sign) & (CHAIN.strike == 100) & (CHAIN.days == 91)).nonzero()[0]
    bid, ask = CHAIN.bid[row], CHAIN.ask[row]
    return pytest.approx((bid + ask) / 2, abs=(ask - bid) / 2)


@pytest.fixture
def whole(write):
    lines = quotes("root,expiry,type,strike,bid,ask")
    return "--chain", write("whole.csv", "Spot,100", "Date,2025-01-02", *lines)


def test_flags_override_what_the_chain_has(price, whole):
    def put(*flags):
        return price(*whole, *PUT, *flags)[1][0]

    plain = put()
    assert (plain["price"], plain["forward"]) == (spread(-1), pytest.approx(FORWARD, abs=0.01))
    assert put("--spot", 102)["forward"] == pytest.approx(1.02 * plain["forward"])
    american, later = put("--exercise", "american"), put("--valuation-date", "2025-01-09")
    assert american["price"] > plain["price"] + 0.02
    assert later["time_to_expiry"] == pytest.approx(84 / 365)
    for other in (american, later, put("--rate", "9%")):
        assert other["pricing_vol"] == pytest.approx(plain["pricing_vol"])
    assert put("--rate", "9%")["forward"] == pytest.approx(plain["forward"])


@pytest.mark.parametrize("spot", [100, 100.4])
def test_a_spot_that_fills_in_leaves_the_quotes_their_prices(price, write, spot):
    path = write("bare.csv", *quotes("expiry,type,strike,bid,ask"))
    [put] = price("--chain", path, *PUT, *DATED, "--spot", spot)[1]
    assert (put["price"], put["forward"]) == (spread(-1), pytest.approx(FORWARD, abs=0.01))


@pytest.mark.parametrize(
    "timing",
    [
        ("--expiry", "2025-04-03", *DATED),
        ("--days", 91),
        ("--days", 65, "--day-count", "bus/252", *DATED),
    ],
)
def test_flags_fill_in_a_file_of_undated_calls(price, write, timing):
    calls = quotes("strike,bid,ask", lambda q: (q["type"], q["expiry"]) == ("call", "2025-04-03"))
    flags = ("--chain", write("some.csv", *calls), "--strike", 100, *timing)
    status, _rows, said = price(*flags)
    assert (status, "--spot NUMBER, --rate NUMBER." in said) == (2, True)
    [call] = price(*flags, "--spot", 100, "--rate", "4%", "--dividend-yield", "1.5%")[1]
    assert (call["price"], call["notes"]) == (spread(1), [])


def test_a_chain_that_gives_nothing_says_why(price, write):
    path = write("bare.csv", *quotes("expiry,type,strike,bid,ask"))
    assert "Settle it with --valuation-date DATE." in price("--chain", path, *PUT)[2]
    path = write("one.csv", *quotes("expiry,type,strike,bid,ask", lambda q: q["strike"] == 100))
    status, _rows, said = price("--chain", path, *PUT, *DATED)
    assert (status, "gives forwards but no vols" in said) == (2, True)
    path = write("day.csv", *quotes("type,strike,bid,ask", lambda q: q["expiry"] == "2025-04-03"))
    status, _rows, said = price("--chain", path, *PUT, "--valuation-date", "2025-04-03")
    assert (status, "It expires on the quote date" in said) == (2, True)


def test_each_row_takes_its_own_expiry_and_must_be_of_the_chain(price, write, whole):
    rows = ["^SPX,100,2025-04-03", "spxw,100,2026-01-02", "SPY,100,2025-04-03", ",300,2025-04-03"]
    status, rows, _said = price(write("book.csv", "Ticker,strike,expiry", *rows), *whole)
    assert (status, rows[0]["price"], rows[0]["Ticker"]) == (1, spread(1), "^SPX")
    assert rows[1]["forward"] == pytest.approx(100 * math.exp(0.025), abs=0.01)
    assert rows[2]["error"] == "ticker: whole.csv is for SPX, not SPY."
    assert "outside the chain's quotes" in rows[3]["notes"][0]
    status, _rows, said = price(*whole, *CALL, "--ticker", "SPY")
    assert (status, "ticker: whole.csv is for SPX" in said) == (2, True)


def test_a_curve_gives_the_discounts_and_its_hints_work(price, write):
    flags = ("--curve", write("rates.csv", "Tenor,Rate", "1Y,0.05", "3Y,0.05"), "--spot", 100)
    flags += ("--payoff", "forward", "--strike", 0, "--years", 2)
    status, _rows, said = price(*flags)
    assert (status, "--curve-set rate-unit=percent|decimal|bp" in said) == (2, True)
    [row] = price(*flags, "--curve-set", "rate-unit=percent", "--quoted-as", "zero-annual")[1]
    assert (row["forward"], row["pricing_vol"]) == (pytest.approx(100 * 1.0005**2), None)
