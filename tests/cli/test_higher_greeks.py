"""`--greeks all` in each command, and the columns of a book that newer terms and results share."""

import json

import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.engines.engine import HIGHER_GREEKS

MARKET = {"spot": 100, "years": 0.5, "rate": 0.05, "vol": 0.3}
FLAGS = [f"--{name}={value}" for name, value in MARKET.items()]


@pytest.fixture
def run(capsys):
    def command(*words):
        assert main([*map(str, words), "--json"]) == 0
        out, command.errors = capsys.readouterr()
        return json.loads(out)

    return command


def greeks(strike):
    found = optiondesk.value(**MARKET, strike=strike, greeks="all")
    return {name: getattr(found, name) for name in HIGHER_GREEKS}


def test_a_book_gets_them_last_and_only_on_request(run, write):
    book = write("book.csv", "type,strike,vanna", "call,95,mine", "stock,,theirs")
    plain, [call, stock] = run("price", book, *FLAGS), run("price", book, *FLAGS, "--greeks=all")
    assert (plain[0]["vanna"], "volga" in plain[0]) == ("mine", False)
    assert list(call)[-8:] == list(HIGHER_GREEKS)
    assert {name: call[name] for name in HIGHER_GREEKS} == pytest.approx(greeks(95))
    assert (call["input_vanna"], stock["vanna"]) == ("mine", 0)


def test_a_priced_book_is_priced_anew(run, write, tmp_path):
    book, priced = write("book.csv", "type,strike,greeks", "call,95,all"), tmp_path / "priced.csv"
    assert main(["price", str(book), *FLAGS, "-o", str(priced)]) == 0
    assert run("price", priced, *FLAGS) == run("price", book, *FLAGS)


def test_a_strategy_and_a_quote_add_up_their_legs(run, write):
    legs = [{"type": "call", "strike": 95}, {"type": "call", "strike": 110, "quantity": -1}]
    file = write("spread.json", json.dumps(MARKET | {"legs": legs}))
    expected = {name: value - greeks(110)[name] for name, value in greeks(95).items()}
    for found in (
        run("strategy", file, "--greeks=all"),
        run("quote", "95/110 CS", *FLAGS, "--greeks=all"),
    ):
        assert {name: found[name] for name in HIGHER_GREEKS} == pytest.approx(expected)


@pytest.mark.parametrize("name", ["moneyness", "power"])
def test_a_column_that_no_contract_takes_passes_through(run, write, name):
    table = write("book.csv", f"type,strike,{name}", "call,95,0.95")
    lines = write("book.jsonl", json.dumps({"strike": 95, name: "0.95"}))
    for book in (table, lines):
        [row] = run("price", book, *FLAGS)
        assert (row[name], row["price"]) == ("0.95", optiondesk.price(**MARKET, strike=95))
        assert "No contract here takes it" in run.errors


def test_a_flag_can_make_that_column_a_term(run, write):
    [row] = run("price", write("book.csv", "strike,power", "9000,2"), *FLAGS, "--payoff=power")
    assert row["price"] == optiondesk.price(**MARKET, strike=9000, payoff="power", power=2)


def test_zeros_in_unused_cells_change_no_price(run, write):
    quanto = {"quanto_rate": 0.02, "quanto_vol": 0.1, "quanto_correlation": 0, "quanto_fx": 1}
    header = "payoff,strike,barrier,monitoring_times,dilution," + ",".join(quanto)
    rows = [
        "vanilla,95,0,0,0,0.02,0.1,0,1",
        "vanilla,95,0,0,0,0,0,0,0",
        "vanilla,95,0,0,0,0,0,0,1",
        "barrier,95,90,0,0,0,0,0,0",
    ]
    found = run("price", write("book.csv", header, *rows), *FLAGS)
    kinds = [quanto, {}, {}, {"payoff": "barrier", "barrier": 90}]
    expected = [optiondesk.price(**MARKET, strike=95, **kind) for kind in kinds]
    assert [row["price"] for row in found] == pytest.approx(expected)
