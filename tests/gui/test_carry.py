"""Dividends and corrections of the carry, through the window."""

from dataclasses import replace
from datetime import timedelta

import pytest

from optiondesk.desk.attaching import attach
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.workspace import read_workspace
from tests.payers import TODAY, payer_chain

FORWARD, RATE, BORROW = 1, 2, 3


def shown(driver, row, column):
    cells = driver.pane.sheet.grid.cells
    return cells.data(cells.index(row, column))


def opened(driver, chain):
    driver.window.model.apply(attach(chain))
    return driver.settle().show("carry")


def test_a_correction_moves_prices_and_is_undone_saved_and_cleared(desk, tmp_path):
    chain = made_up_chain(TODAY)
    driver = opened(desk(), chain)
    grid, model, implied = driver.pane.sheet.grid, driver.window.model, driver.number("forward")
    assert float(shown(driver, 0, FORWARD)) == pytest.approx(implied, abs=0.005)
    driver.type_cell(grid, 0, FORWARD, "100.4")
    assert driver.settle().number("forward") == 100.4
    model.undo()
    assert driver.settle().number("forward") == implied
    model.redo()
    driver.settle().type_cell(grid, 0, RATE, "6")
    assert driver.settle().widget("rate").placeholderText() == "6"
    assert opened(driver, chain).number("forward") == 100.4
    (path := tmp_path / "kept.optiondesk").write_bytes(Encoder().encode(Workspace(model.desk)))
    assert read_workspace(path).desk.ticket().forward == pytest.approx(100.4)
    assert driver.click("Clear corrections").number("forward") == implied
    driver.type_cell(grid, 0, FORWARD, "100.4")
    later = opened(driver.settle(), made_up_chain(TODAY + timedelta(1), (29, 60)))
    assert later.number("forward") == pytest.approx(100.2, abs=0.02)


@pytest.mark.parametrize(
    ("column", "text", "words"),
    [(FORWARD, "1004", "too far"), (RATE, "x", "not a number"), (BORROW, "1", "dividends first")],
)
def test_a_cell_that_cannot_be_used_is_marked_and_moves_nothing(desk, column, text, words):
    driver = opened(desk(), made_up_chain(TODAY))
    price = driver.number("price")
    driver.type_cell(driver.pane.sheet.grid, 0, column, text)
    assert words in driver.settle().pane.page.cell_errors[0, column]
    assert driver.number("price") == price


def test_implied_dividends_are_shown_and_corrected_on_the_panel(desk):
    driver = opened(desk(), replace(payer_chain()[0], rate=0.045))
    field, forward = driver.widget("dividends"), driver.number("forward")
    assert (field.origin, driver.facts["Dividends"]) == ("chain", "implied by the forwards")
    assert float(shown(driver, 1, 4)) == pytest.approx(0.7, abs=0.05)
    driver.click("Edit dividends")
    assert (field.origin, driver.facts["Dividends"]) == ("typed", "typed")
    assert driver.number("forward") == pytest.approx(forward, abs=0.002)
    driver.type("dividends", "0")
    assert float(shown(driver, 7, BORROW).rstrip("%")) > 3
    assert driver.click("Clear dividends").facts["Dividends"] == "implied by the forwards"


def test_a_dividend_history_is_opened_like_any_file(desk, write):
    rows = (f"{TODAY + timedelta(30 - 91 * back)},0.7" for back in range(1, 9))
    driver = desk(spot=100, rate=0, days=130, valuation_date=TODAY, dividend_yield=0.03)
    driver.load(write("paid.csv", "Date,Dividends", *rows))
    assert (driver.pane.view.name, driver.facts["In the next year"]) == ("dividends", "2.8")
    assert (driver.widget("dividends").origin, driver.number("forward")) == ("history", 98.6)
    assert opened(driver, made_up_chain(TODAY)).facts["Dividends"].startswith("projected")
    assert (
        driver.show("dividends").click("Close file").show("carry").facts["Dividends"]
        == "in the yield"
    )


def test_a_stale_quote_is_marked_on_the_smile_and_in_the_table(desk):
    chain = made_up_chain(TODAY, (91,))
    old = 2.0 * ((chain.strike == 95) & (chain.sign < 0))
    driver = opened(desk(), replace(chain, bid=chain.bid + old, ask=chain.ask + old))
    series = {one.name: one.x.tolist() for one in driver.show("chain").pane.page.charts[0].series}
    assert series["Stale, left out"] == [95]
    assert 95 not in series["Puts"]
    assert driver.show("chain-quotes").pane.table.table.flagged == {old.argmax()}
