import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication


def paste(driver, row, column, text):
    grid = driver.pane.sheet.grid
    grid.clearSelection()
    grid.setCurrentIndex(grid.model().index(row, column))
    QGuiApplication.clipboard().setText(text)
    driver.qtbot.keyClick(grid, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    return driver.settle()


def test_a_pasted_market_grows_the_grid_and_can_be_undone(desk):
    driver = desk().show("markets")
    assert driver.facts["Claim's price"] == pytest.approx(21.587302)
    paste(driver, 0, 1, "1\t1.1\t1.1\t1.1\n100\t130\t110\t80\n\t30\t10\t0\n")
    assert driver.pane.sheet.grid.model().columnCount() == 5
    assert driver.facts["Claim's price"] == "9.0909 to 16.3636"
    assert "Two thirds" not in driver.pane.notes.text()
    assert "one choice among many" in driver.pane.notes.text()
    driver.menu("undo")
    assert "Two thirds" in driver.pane.notes.text()


def test_a_wrong_price_for_the_claim_is_an_arbitrage_and_a_bad_cell_is_marked(desk):
    driver = paste(desk().show("markets"), 2, 1, "20")
    assert driver.facts["Cost today"] == pytest.approx(20 - 21.587302, abs=1e-6)
    paste(driver, 1, 3, "low")
    assert list(driver.pane.sheet.grid.model().errors) == [(1, 3)]
    assert "“low” is not a number" in driver.pane.veil.message.text()
    driver.click("Examples", "A weak arbitrage")
    assert driver.facts["Arbitrage portfolio"] == "-1 A  +2 B"
    assert not driver.pane.sheet.grid.model().errors


def test_states_and_rows_come_and_go(desk):
    driver = desk().show("markets").click("Edit", "Add a state")
    assert driver.facts["Complete"] == "Yes"
    paste(driver, 0, 4, "1.05\n300\n20")
    assert driver.facts["Complete"].startswith("No")
    driver.click("Edit", "Remove the last state").choose("markets.show", "probabilities")
    driver.choose("markets.numeraire", "1")
    assert driver.pane.page.charts[0].series[0].y == pytest.approx([0.61678005, 0.38321995])
    driver.click("Edit", "Clear all")
    assert "Enter or paste" in driver.pane.veil.message.text()


def test_a_click_selects_a_node_and_a_rate_makes_an_arbitrage(desk):
    driver = desk().show("event-tree")
    assert driver.facts["Value"] == pytest.approx(1.4187328)
    driver.click_chart(1, 1.5)
    assert driver.facts["After 5 → 4"] == "Complete"
    assert driver.facts["Shares"] == pytest.approx(1 / 3)
    assert "never needs new money" in driver.pane.notes.text()
    driver.type("event-tree.rate", "15")
    assert driver.pane.notes.text().startswith("Arbitrage at time 1, after 5 → 8")


def test_an_american_example_and_a_zoom(desk):
    driver = desk().show("event-tree").click("Examples", "An American put").click_chart(1, 1.5)
    assert (driver.facts["After 100 → 80"], driver.facts["Snell envelope"]) == ("Stop here", 20)
    whole = driver.pane.page.charts[0].y.span
    driver.qtbot.keyClick(driver.pane.charts[0], Qt.Key.Key_Plus)
    driver.qtbot.waitUntil(lambda: driver.pane.page.charts[0].y.span != whole)
    assert driver.settle().click("Whole tree").pane.page.charts[0].y.span == whole


def test_four_ways_match_the_headline_of_a_tree(desk):
    driver = desk(type="call", method="crr", steps=30).show("four-ways").type("strike", "95")
    assert driver.facts["Binomial formula"] == pytest.approx(driver.number("price"), abs=5e-5)


def test_the_capm_helper_sets_growth(desk):
    driver = desk(model="boness").show("model-curves").type("model-curves.beta", "1.5")
    driver.click("Use CAPM growth")
    assert driver.widget("growth").text() == "11"
    assert driver.facts["Boness"] == pytest.approx(driver.number("price"), abs=5e-5)
