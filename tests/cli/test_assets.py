import csv
import json

import pytest

import optiondesk
from optiondesk.cli.main import main

SPREAD = {"payoff": "spread", "type": "call", "assets": "Oil: 100 20%; 96 10%", "correlation": 0.5}
SPREAD |= {"strike": 4, "years": 1}
VALUE = optiondesk.value(**SPREAD, rate=0.05)


def answer(capsys, *words):
    main([*map(str, words), "--json"])
    return json.loads(capsys.readouterr().out)


def test_one_contract_lists_each_assets_risk(capsys):
    flags = [f"--{name}={value}" for name, value in SPREAD.items()]
    assert main(["price", *flags, "--rate=5%"]) == 0
    text = capsys.readouterr().out
    for number in (*VALUE.asset_deltas, *VALUE.asset_vegas, VALUE.correlation_sensitivity):
        assert f"{number:.4f}" in text


def test_a_book_has_the_assets_results_only_where_they_apply(write, capsys):
    book = write(
        "book.csv",
        "payoff,strike,years,rate,spot,vol,assets,correlation",
        "vanilla,100,1,0.05,100,0.2,0,0",
        "spread,4,1,0.05,0,0,100 20%; 96 10%,0.5",
    )
    plain, spread = answer(capsys, "price", book)
    assert (plain["error"], "asset_deltas" in plain) == (None, False)
    assert list(spread)[-3:] == ["asset_deltas", "asset_vegas", "correlation_sensitivity"]
    assert spread["asset_vegas"] == pytest.approx(VALUE.asset_vegas)
    written = book.with_name("out.csv")
    assert main(["price", str(book), "-o", str(written)]) == 0
    rows = list(csv.DictReader(written.read_text("utf-8-sig").splitlines()))
    assert json.loads(rows[1]["asset_deltas"]) == spread["asset_deltas"]
    assert answer(capsys, "price", written)[1].keys() == spread.keys()


def test_a_books_only_matrix_is_refused_for_its_own_fault(write, capsys):
    row = SPREAD | {"rate": 0, "correlation": [[1, 0.2], [0.3, 1]]}
    [refused] = answer(capsys, "price", write("book.jsonl", json.dumps(row)))
    assert "symmetric" in refused["error"]


def test_a_strategy_on_assets_needs_no_spot_and_withholds_its_limits(write, capsys):
    path = write("legs.json", json.dumps({"rate": 0.05, "legs": [SPREAD]}))
    found = answer(capsys, "strategy", path, "--shock", "spot=-10% vol=+5")
    moved = optiondesk.price(**SPREAD | {"assets": "90 25%; 86.4 15%"}, rate=0.05)
    assert found["scenario_pnl"] == pytest.approx(moved - VALUE.price)
    assert found["delta"] == pytest.approx(VALUE.delta)
    withheld = ("max_profit", "max_loss", "breakeven_touch_probabilities")
    assert [found[key] for key in withheld] == [None] * 3
    assert any("depend on several assets" in note for note in found["notes"])


def test_beside_shares_it_keeps_its_price_and_says_how_its_delta_is_added(write, capsys):
    market = {"spot": 25, "vol": 0.6, "rate": 0.05, "dividend_yield": 0.04, "events": "0.2:9%"}
    path = write("legs.json", json.dumps(market | {"legs": [{"type": "stock"}, SPREAD]}))
    found = answer(capsys, "strategy", path, "--shock", "spot=20")
    moved = optiondesk.price(**SPREAD | {"assets": "80 20%; 76.8 10%"}, rate=0.05)
    assert found["net_premium"] == pytest.approx(25 + VALUE.price)
    assert found["scenario_pnl"] == pytest.approx(moved - VALUE.price - 5)
    assert found["delta"] == pytest.approx(1 + VALUE.delta * 100 / 25)
    assert any("the underlying does not hedge them" in note for note in found["notes"])
