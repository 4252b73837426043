import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import optiondesk
from tests.gui.driver import PUT

DATED = PUT | {"valuation_date": "2031-01-06"}


def assert_priced_with(trader, dividends):
    expected = optiondesk.price(**DATED, dividends=dividends)
    assert trader.number("price") == pytest.approx(expected, abs=5e-5)


def paste(trader, widget, text):
    QApplication.clipboard().setText(text)
    trader.qtbot.keyClick(widget, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    return trader.settle()


def test_dividends_are_edited_in_a_table_that_follows_their_field(desk):
    trader = desk(**DATED)
    grid = trader.window.inputs.schedules["dividends"]
    assert not grid.isVisible()
    trader.type("dividends", "0.1:1")
    assert grid.isVisible()
    assert grid.cells.sheet.rows == [["0.1", "1"], ["", ""]]

    trader.type_cell(grid, 1, 0, "2031-04-07")
    assert trader.window.inputs.problems["dividends"].isVisible()  # it has no amount yet
    assert not trader.widget("price").isEnabled()
    trader.type_cell(grid, 1, 1, "2")
    assert trader.widget("dividends").text() == "0.1:1; 2031-04-07:2"
    assert_priced_with(trader, [(0.1, 1), (91 / 365, 2)])

    grid.selectRow(0)
    trader.qtbot.keyClick(grid, Qt.Key.Key_Delete)
    assert_priced_with(trader.settle(), [(91 / 365, 2)])
    assert trader.menu("undo").widget("dividends").text() == "0.1:1; 2031-04-07:2"
    trader.choose("underlying", "future")
    assert not grid.isVisible()


def test_a_spreadsheets_two_columns_paste_into_the_field_or_the_table(desk):
    trader = desk(**DATED)
    paste(trader, trader.widget("dividends"), "2031-02-05\t0.5\r\n2031-04-07\t0.75\r\n")
    assert_priced_with(trader, [(30 / 365, 0.5), (91 / 365, 0.75)])
    grid = trader.window.inputs.schedules["dividends"]
    grid.setCurrentIndex(grid.model().index(1, 0))
    paste(trader, grid, "0.2\t1\n0.3\t2\n0.4\t3\n")
    assert_priced_with(trader, [(30 / 365, 0.5), (0.2, 1), (0.3, 2), (0.4, 3)])


def test_a_date_keeps_its_time_of_day(desk):
    trader = desk(**DATED | {"exercise": "bermudan", "exercise_times": "2031-03-03 16:00"})
    trader.type_cell(trader.window.inputs.schedules["exercise_times"], 1, 0, "0.4")
    assert trader.widget("exercise_times").text() == "2031-03-03 16:00:00; 0.4"
