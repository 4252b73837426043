import pytest

import optiondesk

MARKET = {"spot": 100, "rate": 0.05, "vol": 0.25, "years": 0.5}


def offered(driver, name):
    box = driver.widget(name)
    return [box.itemData(index) for index in range(box.count())]


def test_the_kind_of_barrier_follows_the_payoff_back_and_forth(desk):
    driver = desk(**MARKET, strike=100, type="put", exercise="american", payoff="barrier")
    driver.choose("barrier_kind", "down-out").choose("payoff", "double-barrier")
    assert offered(driver, "barrier_kind") == ["knock-out", "knock-in"]
    corridor = {"payoff": "double-barrier", "lower_barrier": 80, "upper_barrier": 130}
    price = optiondesk.price(**MARKET, **corridor, strike=100, type="put", barrier_kind="knock-in")
    assert driver.choose("barrier_kind", "knock-in").number("price") == pytest.approx(
        price, abs=1e-4
    )
    driver.choose("payoff", "vanilla").choose("payoff", "barrier")
    assert offered(driver, "barrier_kind") == ["down-in", "down-out", "up-in", "up-out"]
    assert driver.widget("barrier_kind").currentData() == "down-in"


def test_a_held_one_touch_is_paid_once_spot_has_crossed_its_barrier(desk):
    touch = {"payoff": "one-touch", "barrier": 110, "amount": 10, "pay_at": "expiry"}
    driver = desk(**MARKET, **touch).show("strategy").click("Add contract")
    paid = driver.facts["Net debit"]
    assert paid == pytest.approx(optiondesk.price(**MARKET, **touch))
    driver.type("spot", "125")
    assert driver.facts["Max profit"] == pytest.approx(10 - paid)
    assert driver.facts["Max loss"] == 0
