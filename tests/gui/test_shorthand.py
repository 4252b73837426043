"""Shorthand in the fields and the legs, and the window on expiry day."""

import threading
from datetime import datetime

import numpy as np
import pytest
from PySide6.QtCore import Qt

import optiondesk
from optiondesk.market import clock, expiries
from optiondesk.text.language import set_language
from tests.chains import whole_file

MARKET = {"spot": 100, "vol": 0.25, "rate": 0.05, "valuation_date": "2031-01-06"}


def test_the_years_field_takes_any_expiry_and_shows_what_it_came_to(desk, monkeypatch):
    threads, load = set(), expiries.business_days
    monkeypatch.setattr(
        expiries,
        "business_days",
        lambda name: (name and threads.add(threading.current_thread()), load(name))[1],
    )
    trader = desk(**MARKET, strike=100, ticker="KELP")
    field = trader.widget("years")
    for text, date in (("2w", "2031-01-21"), ("21 mar 2031", "2031-03-21"), ("3m", "2031-04-07")):
        trader.type("years", text)
        assert (field.text(), field.unit, field.origin) == (text, "", date)
        price = optiondesk.price(**MARKET, strike=100, expiry=date)
        assert trader.number("price") == pytest.approx(price, abs=1e-4)
    trader.qtbot.keyClick(field, Qt.Key.Key_Up)
    assert (field.text(), trader.settle().widget("years").origin) == ("4m", "2031-05-06")
    assert "Already past" in trader.type("years", "Jan30").widget("years").accessibleDescription()
    assert trader.type("years", "0.5").widget("years").unit == "years"
    assert threads
    assert threading.main_thread() not in threads


def test_a_leg_keeps_the_strike_and_date_that_its_shorthand_came_to(desk):
    trader = desk(**MARKET, type="put").type("years", "3m").type("strike", "25d")
    assert trader.number("delta") == -0.25
    strike = float(trader.widget("strike").origin)
    grid = trader.show("strategy").click("Add contract").pane.sheet.grid
    trader.type("spot", "110")
    [leg] = trader.window.controller.model.desk.trades
    assert (float(leg["strike"]), leg["expiry"]) == (pytest.approx(strike, abs=0.005), "2031-04-07")
    for column, text in ((2, "2k"), (3, "90%"), (4, "Jun31")):
        trader.type_cell(grid, 0, column, text)
    [leg] = trader.click("Edit", "Reverse").window.controller.model.desk.trades
    assert (leg["quantity"], leg["strike"], leg["expiry"]) == ("-2000", "99", "2031-06-20")


def test_a_decimal_comma_leaves_a_dates_points_alone(desk, monkeypatch):
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    set_language("system")
    trader = desk(**MARKET)
    assert trader.type("years", "03.04.2031").widget("years").origin == "03/04/2031"
    assert trader.type("years", "1,5h").widget("years").origin == "01:30"
    grid = trader.show("strategy").click("Add contract").pane.sheet.grid
    [leg] = trader.type_cell(grid, 0, 4, "21.03.2031").window.controller.model.desk.trades
    assert leg["expiry"] == "2031-03-21"


def test_on_a_chain_a_relative_strike_is_a_listed_one(desk, write):
    trader = desk(type="put").load(write("chain.csv", *whole_file())).show("greeks")
    trader.type("expiry", "2025-04-03")
    listed = trader.window.controller.model.desk.files.listed["strike"]
    for text in ("ATM", "96.3%", "25d"):
        assert float(trader.type("strike", text).widget("strike").origin) in listed
    assert trader.number("delta") == pytest.approx(-0.25, abs=0.1)


def test_with_two_hours_left_theta_is_what_the_option_can_lose(desk, monkeypatch):
    monkeypatch.setattr(clock, "this_minute", lambda: datetime(2031, 1, 6, 14))
    trader = desk(spot=6000, strike=5995, vol=0.25, rate=0.05, type="call", expiry="2031-01-06")
    price = optiondesk.price(spot=6000, strike=5995, vol=0.25, rate=0.05, days=2 / 24)
    assert trader.number("theta") == pytest.approx(5 - price, abs=1e-4)
    assert trader.show("strategy").facts["Theta to expiry"] == pytest.approx(5 - price)
    names = [series.name for series in trader.pane.page.charts[0].series]
    assert {"Now", "In 1 h"} <= set(names)
    columns = [column.name for column in trader.show("scenarios").pane.page.tables[0].columns]
    assert columns[1:4] == ["Now", "+10 min", "+25 min"]
    assert "in 1 h 30 min" in trader.type("scenarios.date", "90min").pane.notes.text()
    board = {
        column.name: column.values for column in trader.show("ladder").pane.page.tables[0].columns
    }
    paid = np.maximum(board["Strike"] - 6000, 0)
    assert board["Put Θ"] == pytest.approx(paid - board["Put"])
    chart = trader.show("greeks").choose("greeks.measure", "theta").pane.page.charts[0]
    assert [series.name for series in chart.series] == ["2 h", "1 h", "24 min", "6 min"]
    assert chart.markers[0].y == pytest.approx(5 - price)


def test_a_quoted_structure_decays_to_its_exchanges_close(desk):
    terms = {"spot": 600, "vol": 0.2, "rate": 0.04, "valuation_date": "2031-01-06 14:00"}
    trader = desk(**terms, ticker="SPY").type("quote_line", "SPY 6 Jan 2031 599 straddle")
    trader.qtbot.keyClick(trader.widget("quote_line"), Qt.Key.Key_Return)
    price = sum(optiondesk.price(**terms, strike=599, days=2 / 24, type=k) for k in ("call", "put"))
    assert trader.settle().number("price") == pytest.approx(price, abs=1e-3)
    assert trader.number("theta") == pytest.approx(1 - price, abs=1e-3)
