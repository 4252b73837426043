import pytest

import optiondesk
from tests.gui.driver import PUT
from tests.gui.test_schedules import paste

EUROPEAN = PUT | {"exercise": "european", "spot": 100, "strike": 100}


def test_a_power_is_european_and_takes_the_strike_into_its_units_and_back(desk):
    trader = desk(**EUROPEAN | {"strike": 95, "exercise": "american"})
    trader.choose("payoff", "power")
    expected = optiondesk.price(**EUROPEAN | {"payoff": "power", "power": 2, "strike": 9025})
    assert trader.number("price") == pytest.approx(expected, rel=1e-4)
    trader.type("strike", "95%")
    assert trader.number("price") == pytest.approx(expected, rel=1e-4)
    trader.type("strike", "8100")
    trader.choose("payoff", "vanilla")
    assert trader.widget("strike").text() == "90"


def test_a_column_of_past_fixings_pastes_into_their_field(desk):
    asian = EUROPEAN | {"payoff": "asian", "fixing_times": "0.25; 0.5"}
    trader = desk(**asian)
    paste(trader, trader.widget("past_fixings"), "96\r\n98.5\r\n")
    trader.type_cell(trader.window.inputs.schedules["past_fixings"], 2, 0, "103")
    expected = optiondesk.price(**asian, past_fixings=[96, 98.5, 103])
    assert trader.number("price") == pytest.approx(expected, abs=5e-5)
