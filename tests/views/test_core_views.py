import math
from dataclasses import replace
from datetime import datetime, timedelta
from types import SimpleNamespace

import numpy as np
import pytest

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.engines import table
from optiondesk.engines.engine import no_progress
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.second_opinion import second_opinion

PUT = {
    "type": "put",
    "exercise": "american",
    "spot": 50,
    "strike": 52,
    "years": 0.5,
    "rate": 0.1,
    "vol": 0.4,
}


def page(view, terms=PUT, **settings):
    return VIEWS[view].page(opening_desk(terms).with_settings(view, **settings))


def columns(found):
    return {column.name: np.array(column.values) for column in found.all_tables()[0].columns}


@pytest.mark.parametrize("market", [{}, {"dividend_yield": 0.03}, {"dividends": "0.22:2"}])
def test_every_node_replicates_and_each_steps_state_prices_sum_to_its_discount(market):
    terms = PUT | market | {"method": "jr", "steps": 10}
    nodes = columns(page("tree", terms))
    assert nodes["Value"][0] == pytest.approx(optiondesk.price(**terms))
    for step in range(10):
        here, after = nodes["Step"] == step, nodes["Step"] == step + 1
        assert nodes["Arrow-Debreu price"][here].sum() == pytest.approx(math.exp(-0.005 * step))
        shares = nodes["Shares"][here] * math.exp(0.05 * market.get("dividend_yield", 0))
        paid = 2 * math.exp(0.1 * 0.03) * ("dividends" in market and step == 4)
        cash = nodes["Cash"][here] - (nodes["Value"] - nodes["Continuation"])[here]
        for branch in (slice(1, None), slice(-1)):
            worth = shares * (nodes["Spot"][after][branch] + paid) + cash * math.exp(0.005)
            assert worth == pytest.approx(nodes["Value"][after][branch], abs=1e-10)
    assert (
        (nodes["Exercise value"] > nodes["Continuation"] + 1e-9)
        == (nodes["Exercised early"] == "yes")
    ).all()


def test_a_node_deep_in_a_tree_is_worth_the_tree_that_starts_there():
    terms = PUT | {"method": "crr", "steps": 20_000}
    whole = page("tree", terms, step="12345", level="6200")
    assert whole.charts[0].heat_map is not None
    desk = whole.actions[0].change(
        opening_desk(terms).with_settings("tree", step="12345", level="6200")
    )
    close_up = VIEWS["tree"].page(desk)
    assert len(close_up.charts[0].nodes.labels) > 50
    node = {fact.label: fact.value for fact in close_up.facts}
    rest = terms | {"spot": node["Spot"], "years": 0.5 * 7655 / 20_000, "steps": 7655}
    assert node["Value"] == pytest.approx(optiondesk.price(**rest), abs=1e-8)


def test_the_deep_trees_boundary_is_where_the_integral_method_starts_to_exercise():
    boundary = page("tree", PUT | {"method": "crr", "steps": 4096}).charts[0].series[0]
    spot = boundary.y[(boundary.x == 2048) & np.isfinite(boundary.y)].item()
    gammas = optiondesk.value(**PUT | {"years": 0.25, "spot": [spot * 0.99, spot * 1.015]}).gamma
    assert gammas[0] == 0 < gammas[1]


def test_a_method_that_is_no_tree_is_drawn_as_crr_and_says_so():
    found = page("tree")
    assert found.charts[0].title.startswith("CRR tree, 8 steps")
    assert "integral" in found.notes[1]
    assert "u = 1.105171" in found.notes[0]


@pytest.mark.parametrize("against", ["spot", "strike", "vol", "time", "rate"])
def test_a_greek_curve_holds_the_greek_at_each_input(against):
    chart = page("greeks", PUT | {"method": "crr"}, measure="vega", against=against).charts[0]
    x, y = chart.series[0].x[40], chart.series[0].y[40]
    moved = {"years": x / 365} if against == "time" else {against: x}
    assert y == pytest.approx(optiondesk.value(**PUT | moved).vega / 100, abs=1e-9)
    assert chart.markers[0].y == pytest.approx(optiondesk.value(**PUT).vega / 100)
    assert len(chart.series) >= 4


def test_a_heat_map_lets_dividends_pass_with_time():
    terms = PUT | {"exercise": "european", "dividends": "0.3:2"}
    grid = page("greeks", terms, measure="price", style="map").charts[0].heat_map
    for row in (5, 55):
        left = grid.y[row] / 365
        later = terms | {"spot": grid.x[90], "years": left, "dividends": [[left - 0.2, 2]]}
        assert grid.z[90, row] == pytest.approx(optiondesk.price(**later))


def test_convergence_lists_the_textbook_prices_beside_the_reference():
    found = columns(page("convergence", listed="2; 6; 10; 20"))
    assert found["Tree steps"].tolist() == [2, 6, 10, 20]
    assert found["jr"].tolist() == [
        optiondesk.price(**PUT, method="jr", steps=n) for n in (2, 6, 10, 20)
    ]
    assert found["Error of jr"] == pytest.approx(found["jr"] - optiondesk.price(**PUT))


@pytest.mark.parametrize(("mode", "method"), [("grid", "pde"), ("simulation", "mc")])
def test_the_grid_and_the_simulation_converge_too(mode, method):
    found = columns(
        page("convergence", PUT | {"exercise": "european"}, mode=mode, most_paths="16384")
    )
    errors = abs(found[f"Error of {method}"])
    assert errors[-3:].max() < errors[:3].max() / 10


def test_models_lists_every_method_within_its_estimate_of_the_reference():
    found = page("models", PUT | {"exercise": "european"})
    rows = columns(found)
    assert {"analytic", "pde", "crr", "mc", "tree-mc"} <= set(rows["Method"])
    assert (abs(rows["Difference"]) <= rows["Error estimate"] + 1e-12).all()
    assert not found.tables[0].flagged


def test_a_faulty_method_is_caught_by_the_second_opinion(monkeypatch):
    desk = opening_desk(PUT)
    assert second_opinion(desk, no_progress).warning == ""
    honest = next(engine for engine in table.ENGINES if engine.method == "integral")

    def biased(batch, request):
        answer = honest.run(batch, request)
        answer.values["price"] += 0.001
        return answer

    engines = tuple(replace(e, run=biased) if e is honest else e for e in table.ENGINES)
    monkeypatch.setattr(table, "ENGINES", engines)
    assert "integral gives" in second_opinion(desk, no_progress).warning


def test_changing_units_keeps_the_contract():
    desk = opening_desk(PUT | {"years": 0.2})
    assert desk.with_expiry_as("days").terms["days"] == "73"
    assert desk.with_expiry_as("expiry").with_expiry_as("years").terms["years"] == "0.2"
    normal = desk.with_terms(model="bachelier")
    assert normal.terms["vol"] == "20"
    assert normal.with_terms(model="black-scholes").terms["vol"] == "40%"


def test_convergence_says_when_a_tree_was_not_run_at_the_listed_steps():
    desk = opening_desk(PUT).with_settings("convergence", listed="2; 6")
    assert any("lr (2)" in note and "3" in note for note in VIEWS["convergence"].page(desk).notes)


def test_an_expiry_with_a_time_of_day_keeps_its_length_when_written_in_days():
    desk = opening_desk({"expiry": datetime.now() + timedelta(hours=30, seconds=1)})
    assert float(desk.with_expiry_as("days").terms["days"]) == pytest.approx(1.25, abs=2e-3)


@pytest.mark.parametrize("name", ["models", "convergence"])
def test_time_taken_leaves_out_the_pauses_in_which_the_window_draws(name, monkeypatch):
    now = [0.0]  # a clock that moves only while the window draws
    monkeypatch.setattr("optiondesk.views.view.time", SimpleNamespace(perf_counter=lambda: now[0]))

    def draw(_fraction):
        now[0] += 1

    desk = opening_desk(PUT | {"exercise": "european"}).with_settings("convergence", mode="time")
    taken = VIEWS[name].page(desk, draw).tables[0].columns[-1]
    assert now[0] > 0
    assert "(ms)" in taken.name
    assert set(taken.values) == {0}
