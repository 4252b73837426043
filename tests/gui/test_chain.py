"""A chain through the window: from pasted cells to a price on the desk."""

from datetime import date

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from optiondesk.desk.attaching import attach
from optiondesk.gui.importing import ImportDialog
from optiondesk.views.chain.example import made_up_chain, made_up_vol

CELLS = """Bid\tAsk\tStrike\tBid\tAsk
11.1\t11.4\t90\t0.6\t0.7
7.05\t7.25\t95\t1.5\t1.65
3.9\t4.05\t100\t3.3\t3.45
1.8\t1.95\t105\t6.2\t6.4
"""


@pytest.fixture
def loaded(desk):
    driver = desk(type="put", exercise="european", spot=98, strike=90, years=0.4)
    assert "open an option chain" in driver.show("chain").pane.page.notes[0]
    driver.window.model.apply(attach(made_up_chain(date.today())))
    return driver.settle()


def test_pasted_cells_ask_for_their_dates_and_load(desk, qtbot):
    driver = desk()
    QGuiApplication.clipboard().setText(CELLS)
    driver.window.paste_data()
    dialog = driver.window.findChild(ImportDialog)
    qtbot.waitUntil(lambda: dialog.preview is not None, timeout=20_000)
    assert dialog.preview.unanswered == {"expiry", "valuation_date"}
    for name, text in (("expiry", "2025-03-21"), ("valuation_date", "2025-01-14")):
        qtbot.keyClicks(dialog.questions.fields[name], text)
        qtbot.waitUntil(lambda: dialog.preview is not None, timeout=20_000)
    qtbot.mouseClick(dialog.load_button, Qt.MouseButton.LeftButton)
    assert driver.settle().pane.view.name == "board"
    assert float(driver.facts["Forward"]) == pytest.approx(100.6, abs=0.05)


def test_a_click_on_the_smile_loads_that_quote(loaded):
    loaded.choose("chain.expiry", "3")
    calls = next(series for series in loaded.pane.page.charts[0].series if series.name == "Calls")
    loaded.click_chart(calls.x[2], calls.y[2])
    assert float(loaded.widget("strike").text()) == calls.x[2]
    assert loaded.widget("type").currentData() == "call"
    assert loaded.number("implied_vol") == pytest.approx(100 * calls.y[2], abs=0.005)
    assert loaded.pane.page.charts[0].markers[-1].x == calls.x[2]


def test_a_click_on_the_table_loads_that_quote(loaded):
    table = loaded.show("chain-quotes").pane.table
    row = min(table.table.highlighted)
    vol = next(column for column in table.table.columns if column.name == "Mid vol").values[row]
    assert loaded.click_row(row).number("implied_vol") == pytest.approx(100 * vol, abs=0.005)


def test_each_contract_takes_its_own_expirys_carry_and_vol(loaded):
    loaded.choose("expiry_unit", "years").type("years", "0.4").type("strike", "90")
    assert loaded.number("forward") == pytest.approx(101.005, abs=0.005)
    true = made_up_vol(-0.10536 - 0.01, 0.4)
    assert float(loaded.widget("vol").placeholderText()) == pytest.approx(100 * true, abs=0.2)
    assert loaded.type("years", "0.8").number("forward") == pytest.approx(102.02, abs=0.005)


def test_hestons_parameters_price_close_to_the_surface(loaded):
    price = loaded.number("price")
    loaded.show("calibration").click("Use these parameters")
    assert loaded.widget("model").currentData() == "heston"
    assert loaded.number("price") == pytest.approx(price, rel=0.05)


def test_another_model_stands_beside_heston_and_prices_as_its_page_says(loaded):
    page = loaded.show("calibration").choose("calibration.calibrated", "merton").pane.page
    assert [one.name for one in page.charts[1].series[1:]] == ["Merton less mid", "Heston less mid"]
    residuals = page.charts[1].series[1]
    gap = residuals.y[residuals.x == 100][0]
    quotes = next(one for one in page.charts[0].series if 100 in one.x and one.style == "points")
    vol = 100 * quotes.y[quotes.x == 100][0] + gap
    price = loaded.click("Use these parameters").number("price")
    assert loaded.widget("model").currentData() == "merton"
    loaded.choose("model", "black-scholes").type("vol", f"{vol:.5f}")
    assert loaded.number("price") == pytest.approx(price, abs=2e-4)


def test_the_other_views_and_axes(loaded):
    loaded.choose("chain.axis", "delta")
    assert 0 < loaded.pane.page.charts[0].series[-1].x.max() < 1
    assert loaded.show("term-structure").facts["ATM, 365 days"] == pytest.approx(0.2146, abs=1e-3)
    assert set(loaded.show("arbitrage").facts.values()) == {0}
