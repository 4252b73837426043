import json

import numpy as np
import pytest

from optiondesk.cli.main import main

KEYS = {"arbitrage", "arbitrage_portfolio", "complete", "state_prices", "probabilities"}
KEYS |= {"price", "price_bounds", "hedge"}
BANK = {"name": "bank", "price": 1, "payoffs": [1.05, 1.05]}
STOCK = {"name": "stock", "price": 280, "payoffs": [320, 260]}
MARKET = {"assets": [BANK, STOCK], "claim": [40, 0]}  # Musiela and Rutkowski
PATHS = [[5, 8, 9], [5, 8, 6], [5, 4, 6], [5, 4, 3]]  # Pliska (1997)
TREE = {"rate": 0.1, "paths": PATHS, "claim": [4, 1, 1, 0]}


@pytest.fixture
def run(tmp_path, capsys):
    def command(document, *flags):
        (path := tmp_path / "market.json").write_text(json.dumps(document))
        return main(["market", str(path), *map(str, flags)]), *capsys.readouterr()

    return command


@pytest.fixture
def answer(run):
    def result(document):
        status, out, err = run(document, "--json")
        assert (status, err) == (0, "")
        assert json.loads(out).keys() >= KEYS
        assert run(document)[0] == 0
        return json.loads(out)

    return result


def test_one_period(answer):
    result = answer(MARKET)
    assert result["price_bounds"] == [result["price"]] * 2 == pytest.approx([21.587302] * 2)
    assert result["hedge"] == pytest.approx([-165.079365, 2 / 3])
    assert result["probabilities"] == pytest.approx([17 / 30, 13 / 30])
    in_shares = answer(MARKET | {"numeraire": "Stock"})
    assert in_shares["probabilities"] == pytest.approx([0.61678005, 0.38321995])
    assert in_shares["price"] == result["price"]


def test_what_does_not_exist_is_null(answer):
    for document in (MARKET, TREE):
        bare = answer(document | {"claim": None})
        assert {key for key in KEYS if bare[key] is not None} == KEYS - {
            *("arbitrage_portfolio", "price", "price_bounds", "hedge")
        }
    for document in (MARKET | {"assets": [BANK, STOCK | {"price": 200}]}, TREE | {"rate": "15%"}):
        result = answer(document)
        given = {key for key in KEYS if result[key] is not None}
        assert given == {"arbitrage", "arbitrage_portfolio", "complete"}


def test_an_incomplete_market_says_that_its_state_prices_are_a_choice(answer):
    result = answer({"assets": [{"price": 1, "payoffs": [2, 0]}], "claim": [4, 1]})
    assert (result["price"], result["hedge"], result["price_bounds"]) == (None, None, [2, None])
    assert "one choice among many" in result["notes"][0]


def test_event_tree(answer):
    result = answer(TREE)
    assert result["price"] == pytest.approx(1.4187328)
    assert result["hedge"] == pytest.approx([-2.369146, 0.7575758])
    assert np.dot(result["state_prices"], TREE["claim"]) == pytest.approx(result["price"])
    assert result["nodes"][2] | {"price": 8, "parent": 0, "shares": 1} == result["nodes"][2]
    assert answer(TREE | {"claim": {"type": "call", "strike": 5}}) == result


def test_a_trees_arbitrage_is_in_units_of_bank_and_stock_at_its_node(answer):
    result = answer(TREE | {"rate": 0.15})
    assert result["arbitrage_node"] == {"node": 2, "time": 1, "prices": [5, 8]}
    assert result["arbitrage_portfolio"] == pytest.approx([8 / 1.15, -1])
    assert result["arbitrage_payoffs"] == pytest.approx([0.2, 3.2, 0, 0])


def test_an_american_claim_by_name_or_by_its_payoffs(answer):
    named = answer(TREE | {"claim": {"type": "put", "strike": 5}, "exercise": "american"})
    assert named["price"] == pytest.approx(0.625 / 1.1)  # 1 on a first fall beats 0.97 held
    stops = [named["nodes"][node] for node in named["stopping_nodes"]]
    assert [(node["time"], node["price"]) for node in stops] == [(1, 4), (2, 6), (2, 9)]
    assert answer(TREE | {"claim": np.maximum(5 - np.array(PATHS), 0).tolist()}) == named


def test_tables(run, tmp_path):
    assert "21.5873" in run(MARKET)[1]
    assert run(TREE, "-o", tmp_path / "nodes.csv")[0] == 0
    assert len((tmp_path / "nodes.csv").read_text(encoding="utf-8-sig").splitlines()) == 8
    assert run(MARKET, "-o", tmp_path / "market.xlsx")[0] == 0


def with_stock(**changes):
    return MARKET | {"assets": [BANK, STOCK | changes]}


@pytest.mark.parametrize(
    ("document", "words"),
    [
        ({}, "either assets"),
        (MARKET | TREE, "either assets"),
        ({"assets": []}, "assets: Give a list"),
        ({"assets": [3]}, "Asset 1: Must be an object"),
        (with_stock(payoffs=[1]), "Asset 2 (stock), payoffs: The list's length is 1"),
        (with_stock(payoffs=[1, "up"]), "payoffs, state 2: “up” is not a number"),
        (with_stock(payoffs=[1, True]), "state 2"),
        (with_stock(payoffs=[float("nan"), 1]), "state 1"),
        (with_stock(payoffs=[[1], 1]), "state 1"),
        (with_stock(price=None), "(stock), price: A number is missing"),
        (with_stock(price=1e200), "price: Must be at most"),
        (with_stock(payoffs=[320, 0]) | {"numeraire": "stock"}, "more than zero"),
        (with_stock(name="bank") | {"numeraire": "bank"}, "Several assets"),
        (MARKET | {"numeraire": "gold"}, "Choose from bank, stock"),
        (MARKET | {"numerare": "stock"}, "Did you mean numeraire?"),
        (MARKET | {"claim": [1, 2, 3]}, "claim: The list's length is 3"),
        ({"assets": [BANK] * 201}, "201 assets, and the limit is 200"),
        ({"assets": [BANK | {"payoffs": [1] * 201}]}, "201 states"),
        (TREE | {"paths": [[1, 2]] * 5001}, "5001 paths"),
        (TREE | {"paths": [[1] * 252]}, "251 periods"),
        (TREE | {"paths": [[5, 8, 9], [5, 8]]}, "Path 2: The list's length is 2"),
        (TREE | {"paths": [*PATHS[:3], [6, 4, 3]]}, "Path 4, time 0: Every path must start"),
        (TREE | {"paths": [*PATHS[:3], [5, 4, "x"]]}, "Path 4, time 2"),
        ({"rate": 0, "paths": [[5]]}, "at least one more"),
        (TREE | {"rate": None}, "rate: Missing"),
        (TREE | {"rate": 5}, "Write 5% or 0.05"),
        (TREE | {"rate": -1}, "rate: Must be at least"),
        (TREE | {"exercise": "american"}, "every date of every path"),
        (TREE | {"claim": {"type": "put"}}, "strike: A number is missing"),
    ],
)
def test_a_refusal_names_the_place(run, document, words):
    status, out, err = run(document, "--json")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
