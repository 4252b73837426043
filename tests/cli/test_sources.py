"""`price`, `strategy` and `export` with `--chain` and `--curve`."""

import csv
import json
import math

import pytest

from optiondesk.cli.main import main
from tests.chains import quotes, spread, whole_file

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
def whole(write):
    return "--chain", write("whole.csv", *whole_file())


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


@pytest.fixture
def strategy(capsys, write, whole):
    def run(legs, *flags):
        path = write("legs.json", json.dumps({"legs": legs}))
        assert main(["strategy", *map(str, (path, *whole, *flags)), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_each_leg_has_its_quoted_price_and_that_of_the_price_command(strategy, price, whole):
    listed = [("put", 94, 30, "2025-02-01"), ("call", 106, 365, "2026-01-02")]
    legs = [{"type": kind, "strike": strike, "expiry": day} for kind, strike, _days, day in listed]
    for leg, (kind, strike, days, day) in zip(strategy(legs)["legs"], listed, strict=True):
        [alone] = price(*whole, "--type", kind, "--strike", strike, "--expiry", day)[1]
        assert leg["value"] == spread(1 if kind == "call" else -1, strike, days)
        for key in ("delta", "theta", "vega"):
            assert leg[key] == pytest.approx(alone[key])
        assert (leg["premium"], leg["open_pnl"]) == (pytest.approx(alone["price"]), 0)


def test_a_shock_keeps_a_strikes_vol_or_its_moneyness(strategy, price, whole):
    legs = [{"type": "put", "strike": 100, "expiry": "2025-04-03"}]
    now, sticky = (price(*whole, *PUT, *more)[1][0]["price"] for more in ((), ("--spot", 96)))
    assert strategy(legs, "--shock", "spot=-4%")["scenario_pnl"] == pytest.approx(sticky - now)
    # If the smile follows spot, a price is homogeneous in spot and strike.
    [scaled] = price(*whole, "--type", "put", "--strike", 100 / 0.96, *PUT[4:])[1]
    moved = strategy(legs, "--shock", "spot=-4% smile=sticky-moneyness")["scenario_pnl"]
    assert moved == pytest.approx(0.96 * scaled["price"] - now)
    assert moved < sticky - now - 0.05


def test_the_chance_of_profit_is_the_slope_of_the_chains_puts(strategy, price, whole):
    legs = [{"type": "put", "strike": 100, "expiry": "2025-04-03", "premium": 4}]
    low, high = (
        price(*whole, "--type", "put", "--strike", k, *PUT[4:])[1][0] for k in (95.9, 96.1)
    )
    slope = (high["price"] - low["price"]) / 0.2 * math.exp(0.04 * 91 / 365)
    assert strategy(legs)["probability_of_profit"] == pytest.approx(slope, abs=1e-3)


def test_an_export_is_priced_on_the_chain_and_the_curve(price, write, whole, tmp_path):
    flags = (*whole, "--curve", write("rates.csv", "Tenor,Rate", "1M,7%", "2Y,9%"), *PUT)
    output = tmp_path / "models.csv"
    assert main(["export", "--view", "models", *map(str, flags), "-o", str(output)]) == 0
    first = next(csv.DictReader(output.read_text("utf-8-sig").splitlines()))
    assert float(first["Price"]) == pytest.approx(price(*flags)[1][0]["price"])
    # The vols are implied at the curve's rates, so a listed put still reprices, at a higher vol.
    assert float(first["Price"]) == spread(-1)
    assert price(*flags)[1][0]["pricing_vol"] > price(*whole, *PUT)[1][0]["pricing_vol"] + 1e-3


def test_a_day_with_two_roots_says_which_one_prices_it(price, write):
    columns = "root,expiry,type,strike,bid,ask"
    fewer = quotes(columns, lambda q: q["expiry"] == "2025-04-03" and q["strike"] > 90)[1:]
    chain = "--chain", write("two.csv", *whole_file(), *(q.replace("SPXW", "SPX") for q in fewer))
    assert "all are priced as SPXW" in price(*chain, *PUT)[1][0]["notes"][0]
    assert price(*chain, "--strike", 100, "--days", 30)[1][0]["notes"] == []


@pytest.mark.parametrize("root", ["spxw", "SPXW."])
def test_a_root_is_the_same_however_it_is_typed(price, write, whole, root):
    retyped = [
        line.replace("SPXW,2025-04-03,put", f"{root},2025-04-03,put") for line in whole_file()
    ]
    assert price("--chain", write("retyped.csv", *retyped), *PUT)[1] == price(*whole, *PUT)[1]
