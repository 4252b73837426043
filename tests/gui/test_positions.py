import math

import pytest
from PySide6.QtCore import Qt

MARKET = {"spot": 100, "strike": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}
LEFT = Qt.MouseButton.LeftButton


def cell(driver, row, column):
    return driver.pane.sheet.grid.model().index(row, column)


def type_in(driver, row, column, text):
    driver.type_cell(driver.pane.sheet.grid, row, column, text)


def curves(driver):
    return {series.name: series for series in driver.pane.page.charts[0].series}


def test_with_no_legs_every_view_holds_the_panels_contract(desk):
    driver = desk(**MARKET).show("strategy").choose("strategy.side", "short")
    assert driver.facts["Net credit"] == pytest.approx(driver.number("price"), abs=1e-4)
    assert driver.show("hedging").facts["Stock"] == "Buy 0.59"
    assert driver.click("Go long").facts["Stock"] == "Sell 0.59"


def test_building_and_editing_a_strategy(desk):
    driver = desk(**MARKET).show("strategy").click("Add contract")
    assert cell(driver, 0, 6).data() == driver.text("price")
    assert not driver.widget("strategy.side").isVisible()
    driver.type("strike", "110").click("Add contract").click("Edit", "100 shares")
    for row, column, text in ((0, 6, "8"), (1, 6, "4,5"), (1, 2, "-1")):
        type_in(driver, row, column, text)
    assert (driver.facts["Max profit"], driver.facts["Breakevens"]) == (650, "103.50")

    type_in(driver, 1, 4, "never")
    assert "not a number" in cell(driver, 1, 4).data(Qt.ItemDataRole.ToolTipRole)
    assert driver.facts["Net debit"] == 800
    assert "leaves out" in driver.pane.notes.text()
    driver.window.menus.named["undo"].trigger()
    assert driver.settle().facts["Net debit"] == 350
    assert driver.click("Edit", "Reverse").facts["Max loss"] == 650


def test_a_typed_vol_is_in_percent(desk):
    driver = desk(**MARKET).show("strategy").click("Add leg", "Put")
    type_in(driver, 0, 5, "30")
    assert cell(driver, 0, 5).data() == "30%"


def test_dragging_a_strike_moves_the_legs_that_share_it(desk, qtbot):
    driver = desk(**MARKET).show("strategy").click("Templates", "Straddle")
    qtbot.wait(20)  # for the chart to make room for the legs
    chart = driver.pane.charts[0]
    start, end = (chart.pixel_of(x, 0).toPoint() for x in (100, 112))
    qtbot.mousePress(chart.viewport(), LEFT, pos=start)
    qtbot.mouseMove(chart.viewport(), end)
    qtbot.mouseRelease(chart.viewport(), LEFT, pos=end)
    assert [cell(driver.settle(), row, 3).data() for row in (0, 1)] == ["112", "112"]


def test_the_sliders_and_the_pin(desk):
    driver = desk(**MARKET).show("strategy").click("Templates", "Iron condor")
    condor = driver.facts["Max profit"]
    driver.widget("strategy.elapsed").slider.setValue(20)
    driver.widget("strategy.vol_shift").slider.setValue(60)
    assert "In 36.5 d, vol +5 pts" in curves(driver.settle())
    driver.click("Edit", "Keep as a rival").click("Templates", "Calendar spread")
    assert curves(driver)["Rival"].y.max() == pytest.approx(condor)
    tent = curves(driver)["At first expiry"]
    assert tent.x[tent.y.argmax()] == pytest.approx(100)
    assert "Rival" not in curves(driver.click("Edit", "Drop the rival"))


def test_a_click_on_the_ladder_loads_that_option(desk):
    driver = desk(**MARKET).show("ladder")
    price = driver.pane.table.model().index(3, 7).data()
    assert driver.click_row(3, 7).text("price") == price
    assert driver.pane.page.tables[0].highlighted == {3}


def test_explain_and_the_quote_check_answer_what_is_typed(desk):
    driver = desk(**MARKET).show("explain").type("explain.spot", "102")
    assert driver.facts["Delta term"] == pytest.approx(2 * driver.number("delta"), abs=1e-3)
    driver.show("quote-check").type("quote-check.call", "1")
    assert driver.facts["Verdict"] == "Arbitrage"
    assert "Buy the call at 1.0000" in driver.pane.notes.text()


def test_a_click_steers_the_ledgers_path(desk):
    driver = desk(**MARKET).show("ledger")
    driver.click_chart(4, 142.4)
    assert driver.widget("ledger.path").text() == "uuuu"
    assert driver.facts["Portfolio at the end"] == pytest.approx(42.4119, abs=1e-4)
    assert driver.click("Random path").widget("ledger.path").text() == ""


def test_more_hedges_narrow_the_error(desk):
    driver = desk(**MARKET).show("hedge-simulation")
    wide = driver.facts["Standard deviation"]
    driver.type("hedge-simulation.rebalances", "104")
    assert driver.facts["Standard deviation"] == pytest.approx(wide / 2, rel=0.1)


def test_touching_a_level_and_counting_dividends_and_financing(desk):
    driver = desk(**MARKET, dividends="0.1:2").show("strategy").click("Templates", "Covered call")
    before, at_expiry = driver.facts, curves(driver)["At expiry"]
    assert before["Return on risk"] == before["Max profit"] / before["Max loss"]
    driver.type("strategy.touch", before["Breakevens"])
    touching = driver.facts[f"Of touching {before['Breakevens']}"]
    assert touching == pytest.approx(before["Chance of touching"], abs=1e-3)
    assert touching > 1 - before["Chance of profit"]

    driver.widget("strategy.financing").click()
    after, financed = driver.settle().facts, curves(driver)["At expiry"]
    carry = 2 * math.exp(0.05 * 0.4) - before["Net debit"] * math.expm1(0.05 * 0.5)
    assert after["Dividends less interest"] == pytest.approx(carry)
    assert after["Max profit"] - before["Max profit"] == pytest.approx(carry)
    assert financed.y.max() - at_expiry.y.max() == pytest.approx(carry)
    assert after["Open P&L"] == before["Open P&L"]
    assert "not counted" not in driver.pane.notes.text()
