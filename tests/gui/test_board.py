"""The board through its widgets: trading from it, sorting it, and stepping through its expiries."""

import threading
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from PySide6.QtCore import Qt

from optiondesk.desk import files
from optiondesk.desk.attaching import attach
from optiondesk.views.chain.example import made_up_chain
from tests.chains import CHAIN, whole_file


@pytest.fixture
def trader(desk, write):
    return desk().load(write("spx.csv", *whole_file()))


def cell(trader, name, strike):
    """Its place on screen, and its column."""
    model = trader.pane.table.model()
    names = [column.name for column in trader.pane.table.table.columns]
    shown = [model.index(at, names.index("Strike")).data() for at in range(model.rowCount())]
    return list(map(float, shown)).index(strike), names.index(name)


def click(trader, name, strike):
    return trader.click_row(*cell(trader, name, strike))


def badges(trader):
    columns = {column.name: column for column in trader.pane.table.table.columns}
    strikes = columns["Strike"].values
    return {
        (name, strikes[row]): badge
        for name, column in columns.items()
        for row, badge in column.look.badges.items()
    }


def listed(side, sign, strike):
    return side[(CHAIN.sign == sign) & (CHAIN.strike == strike) & (CHAIN.days == 30)].item()


def test_a_condor_takes_four_clicks_and_one_more_to_hold(trader):
    clicks = [("Put ask", 94), ("Put bid", 98), ("Call bid", 102), ("Call ask", 106)]
    for name, strike in clicks:
        click(trader, name, strike)
    assert badges(trader) == dict(zip(clicks, ["+1", "−1", "−1", "+1"], strict=True))
    assert "94/98/102/106 iron condor" in trader.facts["Sell 1"]
    credit = listed(CHAIN.bid, -1, 98) + listed(CHAIN.bid, 1, 102)
    credit -= listed(CHAIN.ask, -1, 94) + listed(CHAIN.ask, 1, 106)
    bid, ask = map(float, trader.facts["Natural"].split("/"))
    assert bid == pytest.approx(credit)
    assert bid < trader.facts["Fair"] < ask
    trader.pane.action_bar.buttons[0].click()
    trades = trader.settle().window.model.desk.trades
    assert {(row["type"], float(row["strike"]), float(row["quantity"])) for row in trades} == {
        ("put", 94, 1), ("put", 98, -1), ("call", 102, -1), ("call", 106, 1),
    }  # fmt: skip


def test_the_keyboard_builds_a_calendar_and_the_other_side_nets_off(trader, qtbot):
    table = trader.pane.table
    table.setCurrentIndex(table.model().index(*cell(trader, "Call bid", 100)))
    qtbot.keyClick(table, Qt.Key.Key_Return)
    trader.settle()
    qtbot.keyClick(table, Qt.Key.Key_Right, Qt.KeyboardModifier.ControlModifier)
    assert "2025-04-03" in trader.settle().pane.table.table.title
    assert badges(trader) == {}
    assert "calendar" in click(trader, "Call ask", 100).facts["Buy 1"]
    assert "100 call" in click(trader, "Call bid", 100).facts["Sell 1"]
    assert "Forward" in trader.click("Clear").facts


def test_a_sorted_board_trades_the_row_that_was_clicked(trader):
    table = trader.type("vol", "30").pane.table
    table.cycle_sort(edge := cell(trader, "Call edge", 100)[1])
    shown = [float(table.model().index(row, edge).data()) for row in range(4)]
    assert shown == sorted(shown, reverse=True)
    assert shown[0] > 0.5
    assert badges(click(trader, "Put ask", 96)) == {("Put ask", 96): "+1"}
    assert float(click(trader, "Call fair value", 104).window.model.desk.terms["strike"]) == 104
    assert badges(trader) == {}


def test_with_no_chain_a_template_and_a_click_trade_model_prices(desk):
    trader = desk(spot=100, vol=0.2, years=0.25).show("board").click("Templates", "Straddle")
    assert badges(trader) == {("Call bought", 100): "+1", ("Put bought", 100): "+1"}
    click(trader, "Put sold", 100)
    row, column = cell(trader, "Call fair value", 100)
    assert trader.facts["Fair"] == pytest.approx(
        trader.pane.table.table.columns[column].values[row]
    )


def test_an_index_fits_a_narrow_pane_in_spanish(desk):
    chain = made_up_chain(date(2025, 1, 2), (30,))
    counts = np.full(chain.size, 123_456.0)
    prices = {name: 50 * getattr(chain, name) for name in ("strike", "bid", "ask", "spot")}
    trader = desk().menu("language_es").show("board")
    trader.window.model.apply(attach(replace(chain, **prices, volume=counts, open_interest=counts)))
    for columns in ("prices", "greeks", "vols"):
        table = trader.settle().choose("board.columns", columns).pane.table
        table.setFixedWidth(976)
        assert table.horizontalHeader().length() <= table.viewport().width()
        assert table.model().columnCount() == (13 if columns == "vols" else 17)


def test_the_quotes_of_a_large_chain_are_on_show_while_it_is_fitted(desk, qtbot, monkeypatch):
    chain = made_up_chain(date.today(), (9, 28, 200), np.linspace(80, 120, 81))
    invert, release = files.invert, threading.Event()

    def held(own, progress):
        while own.size == chain.size and not release.wait(0.005):
            progress(0.5)
        return invert(own, progress)

    def known(name):
        [column] = (one for one in trader.pane.table.table.columns if one.name == name)
        return np.isfinite(column.values).any()

    monkeypatch.setattr(files, "invert", held)
    monkeypatch.setitem(files._QUICK_QUOTES, "european", 100)
    trader = desk().show("board")
    trader.window.model.apply(attach(chain))
    qtbot.waitUntil(lambda: "first look" in " ".join(trader.pane.page.notes), timeout=30_000)
    first = known("Put ask"), known("Put mid vol"), known("Put fair value")
    release.set()
    trader.settle()
    assert first == (True, True, False)
    assert known("Put fair value")
