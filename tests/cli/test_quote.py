import json
import math
import random

import pytest
import QuantLib as ql

import optiondesk
from optiondesk.cli.main import main

DAY = ("--valuation-date", "2031-01-06", "--rate", "4%")
YEARS = 74 / 365  # to 21 March 2031


@pytest.fixture
def run(capsys):
    def run(text, *flags):
        status = main(["quote", text, *DAY, *flags, "--json"])
        out, error = capsys.readouterr()
        assert status == (2 if error else 0)
        return error or json.loads(out)

    return run


def black(kind, strike, vol, spot=100.0):
    discount = math.exp(-0.04 * YEARS)
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, strike)
    return ql.BlackCalculator(payoff, spot / discount, vol * math.sqrt(YEARS), discount)


def test_a_brokers_quote_has_its_vols_edge_and_hedge(run):
    found = run("sell 500 KELP Mar31 80P 3.40/3.60 vs 84.37", "--vol", "30%")
    fair = black("put", 80, 0.3, 84.37)
    assert found["legs"][0] | {"type": "put", "expiry": "2031-03-21"} == found["legs"][0]
    assert (found["legs"][0]["quantity"], found["multiplier"]) == (-500, 100)
    assert found["value"] == pytest.approx(fair.value())
    for key, price in (("bid_vol", 3.4), ("implied_vol", 3.5), ("ask_vol", 3.6)):
        assert black("put", 80, found[key], 84.37).value() == pytest.approx(price)
    assert found["edge"] == pytest.approx(50_000 * (3.5 - fair.value()))
    assert found["rich_vol_points"] == pytest.approx(100 * found["implied_vol"] - 30)
    assert found["hedge"] == pytest.approx(50_000 * fair.delta(84.37))


def test_structures_are_the_sum_of_their_legs(run):
    draw = random.Random(13)
    names = {"PS": 2, "1x2 CS": 2, "risky": 2, "strangle": 2, "call fly": 3, "iron condor": 4}
    for name, count in names.items():
        low, step, vol = draw.randint(80, 95), draw.randint(3, 8), draw.uniform(0.1, 0.6)
        strikes = "/".join(str(low + step * place) for place in range(count))
        found = run(f"sell 7 Mar31 {strikes} {name} vs 100", "--vol", str(vol))
        legs = [
            (leg["quantity"] / -7, black(leg["type"], leg["strike"], vol)) for leg in found["legs"]
        ]
        assert found["value"] == pytest.approx(sum(n * one.value() for n, one in legs))
        assert found["delta"] == pytest.approx(sum(n * one.delta(100) for n, one in legs))
        assert found["vega"] == pytest.approx(sum(n * one.vega(YEARS) for n, one in legs))


def test_a_structures_vol_is_given_only_where_there_is_just_one(run):
    price = black("put", 90, 0.42).value() + black("call", 110, 0.42).value()
    found = run(f"Mar31 90/110 strangle @ {price:.10f} vs 100", "--vol", "30%")
    assert (found["implied_vol"], found["rich_vol_points"]) == pytest.approx((0.42, 12))
    # A butterfly out of the money gains from vol at first, and then loses.
    fly = run("Mar31 110/120/130 call fly @ 0.6 vs 100", "--vol", "30%")
    assert fly["implied_vol"] is None
    assert any("Two flat vols" in note for note in fly["notes"])


def test_a_risk_reversals_edge_is_in_the_vol_of_one_leg(run):
    price = black("call", 110, 0.32).value() - black("put", 90, 0.3).value()
    found = run(f"Mar31 90/110 risky @ {price:.10f} vs 100", "--vol", "30%")
    assert found["rich_vol_points"] == pytest.approx(2)


def test_with_no_vol_it_is_priced_at_its_own_and_has_no_edge(run):
    found = run("Mar31 100 straddle @ 12 vs 100")
    assert (found["value"], found["edge"]) == (pytest.approx(12), None)
    assert "vol: Missing" in run("Mar31 100 straddle vs 100")


def test_a_vol_in_price_units_has_no_points(run):
    found = run("Mar31 100P @ 5 vs 100", "--model", "bachelier", "--vol", "25")
    assert (found["implied_vol"] > 25, found["rich_vol_points"]) == (True, None)


def test_a_delta_strike_has_that_delta(run):
    [leg] = run("3m 25d put vs 100", "--vol", "30%")["legs"]
    terms = {"spot": 100, "rate": 0.04, "vol": 0.3, "years": leg["time_to_expiry"]}
    assert optiondesk.value(type="put", strike=leg["strike"], **terms).delta == pytest.approx(-0.25)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("KELP Mar31 80P knockout 70 vs 80", ">>knockout<<"),
        ("KELP Mar30 80P vs 80", "Already past"),
        ("KELP Mar31 80P", "spot: Missing"),
        ("EURUSD 3m ATM straddle 7.4/7.6 vs 1.08", "prices in vols are not taken"),
        ("EURUSD 3m 1.08 straddle 7.4/7.6 vs 1.08", "57 pips"),
    ],
)
def test_a_refusal_names_its_cause(run, text, words):
    assert words in run(text, "--vol", "30%")


def test_the_table_spells_out_the_reading(capsys):
    assert main(["quote", "KELP", "Mar31", "80P", "@", "3.5", "vs", "84", *DAY]) == 0
    assert "80 put" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "size"),
    [
        (["-KELP310321P80"], 1),
        (["-10", "-kelp310321p80"], -10),
        (["-10x", "KELP", "Mar31", "80P"], -10),
        (["KELP", "Mar31", "-80P"], -1),
    ],
)
def test_a_word_with_a_minus_is_no_flag(capsys, words, size):
    flags = ("--spot", "84", "--vol", "30%", "--dividend-yield", "-0.5%", *DAY)
    assert main(["quote", "--json", *words, *flags]) == 0
    [leg] = json.loads(capsys.readouterr().out)["legs"]
    assert (leg["quantity"], leg["strike"], leg["type"]) == (size, 80, "put")


def test_a_pair_given_as_a_flag_has_no_prices_in_vols(run):
    assert ">>9.9/10.1<<" in run("3m ATM straddle 9.9/10.1 vs 150", "--ticker", "USDJPY")
