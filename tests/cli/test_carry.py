"""`--dividends`, `--dividend-history` and `--curve` beside a chain."""

import json
import math
from datetime import timedelta

import pytest

from optiondesk.cli.main import main
from tests.payers import QUARTERLY, TODAY, as_file, payer_chain

PAID = [[str(TODAY + timedelta(day)), cash] for day, cash in QUARTERLY]
TYPED = ("--dividends", ";".join(f"{day}:{cash}" for day, cash in PAID))
CALL = ("--strike", 100, "--expiry", TODAY + timedelta(137))


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    path = tmp_path_factory.mktemp("payer") / "payer.csv"
    return as_file(payer_chain(days=(18, 46, 137, 347))[0], path)


@pytest.fixture
def history(write):
    rows = (f"{TODAY + timedelta(30 - 91 * back)},0.7" for back in range(1, 9))
    return "--dividend-history", write("paid.csv", "Date,Dividends", *rows)


@pytest.fixture
def run(capsys):
    def answer(*words):
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return answer


def test_typed_and_projected_dividends_agree(run, chain, history):
    typed, projected = run("chain", chain, *TYPED), run("chain", chain, *history)
    assert typed["dividends"] == projected["dividends"] == PAID
    assert (typed["dividend_origin"], projected["dividend_origin"]) == ("typed", "projected")
    assert typed["expiries"][-1]["borrow"] == pytest.approx(0.007, abs=5e-4)
    assert "4 a year, 2.8 in all" in projected["notes"][0]
    [quote] = (q for q in typed["quotes"] if [*q.values()][:3] == ["call", 100, str(CALL[3])])
    for flags in (TYPED, history):
        [row] = run("price", "--chain", chain, *CALL, *flags, "--vol", quote["implied_vol"])
        assert row["price"] == pytest.approx(quote["price"], abs=1e-3)


def test_a_history_serves_with_no_chain(run, history):
    market = (*CALL, "--spot", 100, "--rate", 0.04, "--vol", 0.2, "--valuation-date")
    [projected], [typed] = (run("price", *market, TODAY, *flags) for flags in (history, TYPED))
    assert projected["price"] == pytest.approx(typed["price"], abs=1e-12)
    assert "projected from paid.csv" in str(projected["notes"])
    [late] = run("price", *market, TODAY + timedelta(120), *history)
    assert late["forward"] == pytest.approx(100 * math.exp(0.04 * 17 / 365))
    assert "stopped" in str(late["notes"])


def test_a_curve_takes_the_place_of_paritys_rates(run, chain, write):
    curve = ("--curve", write("zeros.csv", "Tenor,Zero rate", "1M,3%", "2Y,3%"))
    found = run("chain", chain, *TYPED, *curve, "--quoted-as", "zero")
    assert [one["rate"] for one in found["expiries"]] == pytest.approx([0.03] * 4)
    assert "not both" in run("chain", chain, *curve, "--rate", "4%")


def test_dividends_that_cannot_be_are_refused(run, chain):
    assert "below spot" in run("chain", chain, "--dividends", "0.1:150")
    assert "futures" in run("chain", chain, *TYPED, "--underlying", "future")
