import json
import re
from itertools import product

import numpy as np
import pytest

import optiondesk
from optiondesk.desk.desk import Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.discrete import market_view, tree_view

SHEETS = (market_view.SHEET, tree_view.SHEET)


def facts(page):
    return {fact.label: fact.value for fact in page.facts}


def page_of(view, **settings):
    return VIEWS[view].page(Desk().with_settings(view, **settings))


@pytest.mark.parametrize(("sheet", "name"), [(g, name) for g in SHEETS for name in g.examples])
def test_an_example_has_two_sentences_until_it_is_edited(sheet, name):
    view, notice = VIEWS[sheet.section], sheet.examples[name].notice
    desk = sheet.open(name, Desk())
    view.check_stored(Desk(settings=json.loads(json.dumps(desk.settings))))
    assert len(re.findall(r"\.( |$)", notice)) == 2
    assert view.page(desk).notes[0] == notice
    assert view.page(desk).charts
    assert notice not in view.page(view.sheet(desk).write(0, 2, [["7"]])(desk)).notes


@pytest.mark.parametrize("sheet", SHEETS)
def test_an_empty_section_is_the_first_example(sheet):
    view = VIEWS[sheet.section]
    fresh, opened = view.page(Desk()), view.page(sheet.open(next(iter(sheet.examples)), Desk()))
    assert (fresh.facts, fresh.notes) == (opened.facts, opened.notes)


@pytest.mark.parametrize("sheet", SHEETS)
@pytest.mark.parametrize("rows", ["ab", [["1", 2]], [None], {"a": 1}])
def test_damaged_rows_are_caught(sheet, rows):
    with pytest.raises(TypeError):
        sheet.check(Desk().with_settings(sheet.section, rows=rows))


def test_the_change_of_measure_is_the_ratio_of_the_numeraires_returns():
    page = page_of("markets", show="probabilities", numeraire="0", second="1")
    columns = {column.name: column.values for column in page.tables[0].columns}
    assert columns["Under Stock"] == pytest.approx([0.61678005, 0.38321995])
    assert columns["Change of measure"] == pytest.approx(np.array([320, 260]) / 280 / 1.05)


def test_only_positive_assets_are_offered_as_numeraires():
    desk = market_view.SHEET.open("redundant", Desk())
    offered = VIEWS["markets"].page(desk).choices["numeraire"]
    assert list(offered.values()) == ["A sure payment", "Bank", "Stock"]


def test_bad_cells_are_marked_and_empty_rows_and_last_columns_are_not():
    rows = [["a", "1", "x", "2", ""], [], ["b", "1", "2"], ["c", "", "1", "1"], ["d", "", "1", "1"]]
    page = page_of("markets", rows=rows)
    assert set(page.cell_errors) == {(0, 2), (2, 3), (3, 1)}
    assert not page.charts
    assert set(page_of("event-tree", rows=[["", "5", "6"], ["", "4", "3"]]).cell_errors) == {(1, 0)}
    assert set(page_of("event-tree", claim="typed").cell_errors) == {(n, 0) for n in range(4)}


def test_limits_are_refused_before_any_cell_is_read():
    assert "201 assets" in page_of("markets", rows=[["a", "x", "x"]] * 201).notes[0]
    assert "201 states" in page_of("markets", rows=[["x"] * 203]).notes[0]
    assert "5001 paths" in page_of("event-tree", rows=[["", "x", "x"]] * 5001).notes[0]


def test_a_large_tree_is_thinned_and_gets_its_labels_back_close_up():
    paths = 5 * np.cumprod([(1, *moves) for moves in product((1.3, 0.9), repeat=11)], axis=1)
    rows = [["", *map(repr, path)] for path in paths.tolist()]
    desk = Desk().with_settings("event-tree", rows=rows, node=1500)
    whole = VIEWS["event-tree"].page(desk)
    assert whole.charts[0].nodes.x.size < whole.tables[0].row_count == 4095
    nodes = VIEWS["event-tree"].page(whole.actions[0].change(desk)).charts[0].nodes
    assert nodes.labels[nodes.selected[0]].endswith(f"{facts(whole)['Value']:.4f}")


@pytest.mark.parametrize(
    "terms",
    [
        {"type": "call", "method": "crr", "steps": 1},
        {"type": "put", "method": "jr", "steps": 400, "dividend_yield": 0.03},
        {"type": "call", "method": "lr", "steps": 51, "dividends": "0.2:2"},
        {"type": "put", "method": "trinomial", "steps": 20, "rate": -0.01},
        {"type": "call", "method": "crr", "steps": 10, "payoff": "cash-digital", "amount": 3},
        {"type": "put", "method": "tian", "steps": 9, "payoff": "asset-digital"},
        {"type": "call", "method": "crr", "steps": 4, "strike": 1},
        {"type": "call", "method": "crr", "steps": 4, "strike": 900},
    ],
)
def test_four_ways_agree_with_each_other_and_the_engine(terms):
    terms = {"spot": 100, "strike": 100, "years": 0.5, "rate": 0.05, "vol": 0.3} | terms
    found, price = facts(VIEWS["four-ways"].page(opening_desk(terms))), optiondesk.price(**terms)
    for way in ("Rollback", "Binomial formula", "Arrow-Debreu prices"):
        assert found[way] == pytest.approx(price, abs=1e-10)
    assert abs(found["Simulation"] - price) <= found["3 standard errors"] <= 0.03 * price


def test_four_ways_take_an_american_as_european_and_say_so():
    page = VIEWS["four-ways"].page(opening_desk({"type": "put", "exercise": "american"}))
    european = VIEWS["four-ways"].page(opening_desk({"type": "put"}))
    assert page.facts == european.facts
    assert "taken as European" in page.notes[-1]


def test_four_ways_price_a_forward_and_refuse_too_deep_a_tree():
    found = facts(VIEWS["four-ways"].page(opening_desk({"payoff": "forward"})))
    for way in ("Rollback", "Binomial formula", "Arrow-Debreu prices"):
        assert found[way] == pytest.approx(100 - 100 * np.exp(-0.025))
    with pytest.raises(InputError, match="at most 10000"):
        VIEWS["four-ways"].page(opening_desk({"method": "crr", "steps": 10_001}))
