import pytest

import optiondesk
from optiondesk.desk.opening import opening_desk
from optiondesk.views.catalogue import VIEWS
from tests.gui.driver import PUT
from tests.gui.test_areas import visible_tabs
from tests.gui.test_schedules import paste

TERMS = {"type": "put", "strike": 52, "years": 0.5, "rate": 0.1}


def assert_priced(trader, **terms):
    expected = optiondesk.value(**TERMS, **terms)
    assert trader.number("price") == pytest.approx(expected.price, abs=5e-5)
    per_point = expected.correlation_sensitivity / 100
    assert trader.number("correlation_sensitivity") == pytest.approx(per_point, abs=5e-5)
    return expected


def test_each_payoff_starts_from_its_example_and_going_back_loses_nothing(desk):
    trader = desk(**PUT)
    before = trader.text("price")
    assert "Assets" not in visible_tabs(trader)
    trader.choose("payoff", "basket").choose("payoff", "spread")
    assert_priced(trader, payoff="spread", assets="100 25%; 50 30%", correlation=0.5)
    assert "Assets" in visible_tabs(trader)
    assert not any(trader.widget(name).isVisible() for name in ("spot", "vol", "dividends"))
    trader.type("assets", "Oil 55 20; Gas 50 40 2").choose("payoff", "vanilla")
    assert trader.text("price") == before
    trader.choose("payoff", "worst-of").show("assets")
    found = assert_priced(trader, payoff="worst-of", assets="55 .2; 50 .4 .02", correlation=0.5)
    names, deltas, _cash, vegas, *_inputs = (c.values for c in trader.pane.page.tables[0].columns)
    assert names == ["Oil", "Gas", "Total"]
    assert [*deltas, *(100 * vegas)] == pytest.approx(
        [*found.asset_deltas, *found.asset_vegas, found.vega]
    )


def test_the_matrix_is_mirrored_and_follows_the_table_of_assets(desk):
    trader = desk(**TERMS, payoff="best-of", assets="50 20%; 55 30%", correlation="1 .2; .2 1")
    inputs = trader.window.inputs
    assets, matrix = inputs.schedules["assets"], inputs.schedules["correlation"]
    assets.setCurrentIndex(assets.model().index(2, 0))
    paste(trader, assets, "Gold\t48\t15\n")
    assert inputs.problems["correlation"].text() == "Give the correlation of assets 1 and 3."
    trader.type_cell(matrix, 0, 2, "0.9").type_cell(matrix, 2, 1, "-0.9")
    assert "not positive semi-definite" in inputs.problems["correlation"].text()
    trader.type_cell(matrix, 1, 2, "0.1")
    three = {"assets": "50 .2; 55 .3; 48 .15", "correlation": "1 .2 .9; .2 1 .1; .9 .1 1"}
    assert_priced(trader, payoff="best-of", **three)
    assets.setCurrentIndex(assets.model().index(1, 0))
    paste(trader, assets, "\t\t\t\n")
    assert_priced(trader, payoff="best-of", assets="50 .2; 48 .15", correlation=0.9)


def test_the_charts_move_one_asset_or_all_the_correlations():
    terms = TERMS | {"payoff": "best-of", "assets": "50 20%; 55 30%", "correlation": 0.3}
    second = VIEWS["assets"].page(opening_desk(terms)).charts[0].series[1]
    moved = [(50, 0.2), (55 * (1 + second.x[3]), 0.3)]
    assert second.y[3] == pytest.approx(optiondesk.price(**terms | {"assets": moved}))
    desk = opening_desk(terms).with_settings("assets", against="correlation")
    [curve] = VIEWS["assets"].page(desk).charts[0].series
    assert curve.x[[0, -1]] == pytest.approx([-1, 1])
    assert curve.y[9] == pytest.approx(optiondesk.price(**terms | {"correlation": curve.x[9]}))


def test_a_books_total_keeps_a_baskets_delta_apart_from_its_tickers_shares():
    call = {"ticker": "A", "strike": 100.0, "years": 1.0, "rate": 0.0}
    basket = {"payoff": "basket", "assets": "100 20%; 100 30%", "correlation": "0"}
    rows = [call | {"spot": 100.0, "vol": 0.2}, call | basket]
    data = {"columns": [*rows[0] | basket], "rows": rows, "lines": [1, 2], "unreadable": []}
    page = VIEWS["book"].page(opening_desk({}).with_settings("book", data=data | {"passed": []}))
    facts = {fact.label: fact.value for fact in page.facts}
    assert facts["Delta (units)"] is None
    assert facts["Cash delta"] == pytest.approx(
        sum(100 * optiondesk.value(**r).delta for r in rows)
    )


def test_the_sensitivity_to_correlation_leaves_with_the_assets(desk):
    trader = desk().choose("payoff", "basket")
    assert trader.widget("correlation_sensitivity").isVisible()
    assert not trader.choose("payoff", "vanilla").widget("correlation_sensitivity").isVisible()
