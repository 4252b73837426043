"""The window's four areas."""

from datetime import date

import pytest

from optiondesk.desk.attaching import attach
from optiondesk.views.areas import TABS, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.chain.example import made_up_chain, made_up_vol


def visible_tabs(trader):
    tabs = trader.widget("views")
    return [tabs.tabText(index) for index in range(tabs.count()) if tabs.isTabVisible(index)]


def figures(trader, area):
    return {f.caption.text(): f.value.text() for f in trader.window.summaries[area].figures}


def test_every_view_has_one_tab():
    assert sorted(name for tab in TABS for name in (*tab.views, *tab.merged)) == sorted(VIEWS)


def test_each_area_has_its_own_tabs_headline_and_inputs(desk):
    trader = desk()
    window = trader.window
    assert visible_tabs(trader)[:4] == ["Tree", "Greeks", "Convergence", "Payoff"]
    assert trader.widget("strike").isVisible()
    assert not trader.widget("day_count").isVisible()
    headlines = {"price": window.headline, **window.summaries}
    for area in ("market", "position", "learn", "price"):
        trader.menu(f"area_{area}")
        assert visible_tabs(trader) == [t.title for t in TABS if t.area == area and not t.needs]
        assert [name for name, one in headlines.items() if one.isVisible()] == [area] * (
            area != "learn"
        )
        assert trader.widget("strike").isVisible() == (area == "price")


def test_a_program_reaches_any_tab_by_its_index(desk):
    trader = desk()
    index = TABS.index(tab_of("scenarios"))
    trader.widget("views").setCurrentIndex(index)
    assert (trader.settle().pane.view.name, trader.widget("area").currentData()) == (
        "scenarios",
        "position",
    )
    assert trader.pane.isVisible()


def test_a_folded_input_shows_once_it_is_typed(desk):
    trader = desk(day_count="act/360", borrow=0.01)
    shown = [trader.widget(name).isVisible() for name in ("day_count", "borrow", "compounding")]
    assert shown == [True, True, False]


def test_the_markets_headline_is_of_the_chain(desk):
    trader = desk()
    trader.window.model.apply(attach(made_up_chain(date.today())))
    shown = figures(trader.show("chain"), "market")
    vol = float(shown["ATM vol, 30 d"].removesuffix("%"))
    assert vol == pytest.approx(100 * made_up_vol(0.0, 30 / 365), abs=0.15)
    assert float(shown["25Δ call − put (pts)"]) < -1
    assert shown["Quotes of"].endswith("today")
