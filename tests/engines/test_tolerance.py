"""The term `tolerance`: what `auto` picks for it, and what each method makes of it."""

import json

import numpy as np
import pytest
import QuantLib as ql

import optiondesk
from benchmarks import peer
from optiondesk.cli.main import main
from optiondesk.desk.opening import opening_desk
from optiondesk.engines.engine import no_progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.reading import read_terms
from optiondesk.market.scenario import TODAY
from optiondesk.market.ticks import tick
from optiondesk.risk.reading import LegReader
from optiondesk.text.errors import InputError
from optiondesk.views.board import ladder
from optiondesk.views.headline import price_headline

MARKET = {"spot": 100.0, "rate": 0.05, "vol": 0.25}
PUT = MARKET | {"type": "put", "exercise": "american", "strike": 100.0, "years": 1.0}
DIVIDENDS = {"dividends": "0.1:1; 0.35:1; 0.6:1; 0.85:1"}
HESTON = {"model": "heston", "vol": None, "heston_v0": 0.05, "heston_kappa": 2.0}
HESTON |= {"heston_theta": 0.06, "heston_xi": 0.5, "heston_rho": -0.6, "years": 0.5}


def results(**terms):
    return evaluate(read_terms(terms).batch, ["error_estimate"]).or_raise()


def test_auto_picks_a_method_for_each_rows_tolerance():
    tolerance = np.array([1e-2, 1e-3, 3e-6])
    found = results(**PUT, **DIVIDENDS, tolerance=tolerance)
    assert (found.methods.tolist(), found.notes) == (["lattice", "lattice", "pde"], {})
    assert (found["error_estimate"] <= tolerance).all()
    assert (abs(found["price"] - found["price"][-1]) <= tolerance).all()
    assert results(**PUT, **DIVIDENDS).methods[0] == "pde"
    assert results(**PUT, tolerance=1e-2).methods[0] == "integral"


@pytest.mark.parametrize("seed", range(6))
def test_an_american_with_no_dividends_reaches_a_hundred_millionth_of_its_strike(seed):
    random = np.random.default_rng(seed)
    terms = {"type": ("put", "call")[seed % 2], "exercise": "american", "strike": 100.0}
    terms |= {"spot": random.uniform(85, 115), "days": int(random.integers(20, 1000))}
    terms |= {"rate": random.uniform(0.01, 0.08), "dividend_yield": random.uniform(0, 0.06)}
    terms |= {"vol": random.uniform(0.15, 0.6)}
    scheme = ql.QdFpTanhSinhIterationScheme(20, 60, 1e-12)
    exact = peer.option(peer.boundary_engine(scheme), **terms).NPV()
    found = results(**terms, tolerance=1e-6)
    assert abs(found["price"][0] - exact) <= found["error_estimate"][0] <= 1e-6


@pytest.mark.parametrize(
    ("terms", "loose", "tight"),
    [
        ({"exercise": "european", "method": "mc", "payoff": "lookback", "strike": None}, 0.1, 0.01),
        ({"exercise": "bermudan", "exercise_times": [0.3, 0.6]}, 1e-2, 1e-6),
        (HESTON, 1e-2, 3e-4),
    ],
)
def test_other_methods_choose_their_resolution(terms, loose, tight):
    rough, fine = (results(**PUT | terms, tolerance=tolerance) for tolerance in (loose, tight))
    assert fine["error_estimate"][0] <= tight < rough["error_estimate"][0] <= loose
    assert abs(rough["price"][0] - fine["price"][0]) <= rough["error_estimate"][0] + tight


@pytest.mark.parametrize("terms", [{"tolerance": 1e-11}, {"tolerance": 1e-5, "method": "crr"}])
def test_a_tolerance_that_is_not_met_gets_a_note(terms):
    found = optiondesk.value(**PUT, **terms)
    assert found.error_estimate > terms["tolerance"]
    assert any("cannot meet the tolerance" in note for note in found.notes)


@pytest.mark.parametrize("tolerance", [0, -0.01, "tight", float("nan")])
def test_a_tolerance_must_be_a_positive_number(tolerance):
    with pytest.raises(InputError) as refusal:
        optiondesk.price(**PUT, tolerance=tolerance)
    assert refusal.value.term == "tolerance"


def test_it_is_a_flag_and_a_books_column(tmp_path, capsys):
    flags = [f"--{name}={value}" for name, value in (PUT | DIVIDENDS).items() if name != "strike"]
    book = tmp_path / "book.csv"
    book.write_text("strike,tolerance\n100,0.01\n100,\n")
    assert main(["price", str(book), *flags, "--json"]) == 0
    assert [row["method"] for row in json.loads(capsys.readouterr().out)] == ["lattice", "pde"]
    assert main(["price", *flags, "--strike=100", "--tolerance=0.01", "--json"]) == 0
    assert '"lattice"' in capsys.readouterr().out


def test_a_book_does_not_show_a_fine_tolerance_as_zero(tmp_path, capsys):
    book = tmp_path / "book.csv"
    book.write_text("tolerance\n1e-10\n")
    assert main(["price", str(book), *(f"--{name}={value}" for name, value in PUT.items())]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[0] == "1e-10"


def test_a_tick_suits_the_size_of_spot():
    spots = np.array([0.05, 1.08, 45, 437, 5000, -40])
    assert tick(spots) == pytest.approx([1e-6, 1e-4, 0.01, 0.01, 0.1, 0.01], rel=1e-12)


def test_the_headline_shows_a_quick_price_and_then_the_full_one():
    shown = []
    price_headline(opening_desk(PUT | DIVIDENDS), no_progress, shown.append)
    quick, final = shown[0].values, shown[-1].values
    assert (shown[0].method, shown[-1].method) == ("lattice", "pde")
    assert 0 < abs(quick["price"] - final["price"]) <= quick["error_estimate"] <= 0.01
    assert final["price"] == optiondesk.price(**PUT, **DIVIDENDS)


def test_a_position_is_rough_at_many_points_but_keeps_todays_price():
    reader = LegReader.of(MARKET | DIVIDENDS)
    legs = [PUT | {"strike": strike, "quantity": 1} for strike in (100.0, 105.0)]
    legs = [{name: value for name, value in leg.items() if name not in MARKET} for leg in legs]
    position = reader.position([reader.leg(leg, no_progress).trade for leg in legs])
    spots = np.array([90.0, 100.0, 110.0])
    for strike, found in zip(
        (100.0, 105.0), position.by_leg(("price",), no_progress, TODAY.at(spots)), strict=True
    ):
        exact = [
            optiondesk.price(**PUT | {"spot": s, "strike": strike}, **DIVIDENDS) for s in spots
        ]
        errors = abs(found["price"] - exact)
        assert errors[1] == 0 < errors.max() <= 1e-3


def test_the_ladder_keeps_the_headlines_price_at_its_strike():
    page = ladder.VIEW.page(opening_desk(PUT | DIVIDENDS).with_settings("ladder", count=3))
    [table] = page.tables
    puts = next(column for column in table.columns if column.name == "Put")
    assert puts.values[min(table.highlighted)] == optiondesk.price(**PUT, **DIVIDENDS)
    assert "Prices are within 0.001." in page.notes


def test_the_panel_takes_a_tolerance(desk):
    window = desk(**PUT, **DIVIDENDS)
    exact = window.number("price")
    window.type("tolerance", "0.01")
    assert window.text("method") == "lattice"
    assert window.number("price") == pytest.approx(exact, abs=0.01)
    window.type("tolerance", "")
    assert (window.text("method"), window.number("price")) == ("pde", exact)
