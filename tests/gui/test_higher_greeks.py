"""The higher greeks in the headline and in a book, and the grouped list of payoffs."""

import pytest
from PySide6.QtCore import Qt

import optiondesk
from optiondesk.terms.vocabulary.names import PAYOFF_GROUPS

CALL = {"spot": 100, "strike": 110, "years": 0.5, "rate": 0.05, "vol": 0.3}
EXACT = optiondesk.value(**CALL, greeks="all")


def test_the_headline_shows_them_on_request_and_in_its_own_units(desk):
    trader = desk(**CALL)
    assert not trader.widget("veta").isVisible()
    trader.choose("greeks", "all")
    assert trader.widget("veta").isVisible()
    shown = {"veta": EXACT.veta / 36500, "zomma": EXACT.zomma / 100, "speed": EXACT.speed}
    assert {key: trader.number(key) for key in shown} == pytest.approx(shown, rel=5e-3)
    trader.quote("110/120 CS")
    short = optiondesk.value(**CALL | {"strike": 120}, greeks="all")
    assert trader.number("speed") == pytest.approx(EXACT.speed - short.speed, rel=5e-3)


def test_a_book_totals_them(desk, write):
    trader = desk()
    rows = ",".join([*CALL, "type", "quantity"]), ",".join(map(str, [*CALL.values(), "call", 1000]))
    trader.load(write("book.csv", *rows))
    trader.window.controller.model.apply(lambda desk: desk.with_settings("book", greeks="all"))
    trader.settle()
    assert float(trader.facts["Vanna /pt"]) == pytest.approx(10 * EXACT.vanna, rel=1e-3)


def test_the_arrow_keys_step_over_the_payoffs_headings(desk, qtbot):
    trader = desk(**CALL)
    box, (plain, following, *_rest) = trader.widget("payoff"), PAYOFF_GROUPS.values()
    assert box.currentData() == "vanilla"
    for _step in plain:
        qtbot.keyClick(box, Qt.Key.Key_Down)
    trader.settle()
    assert box.currentData() == next(iter(following))
    assert box.itemText(box.currentIndex() - 1) == "All or nothing"


def test_a_quanto_that_its_terms_imply_is_shown_as_one_and_can_be_switched_off(desk):
    trader = desk(**CALL, quanto_rate=0.01, quanto_vol=0.1, quanto_correlation=0.5)
    assert trader.widget("quanto").currentData() == "yes"
    assert trader.choose("quanto", "no").number("price") == pytest.approx(EXACT.price, abs=1e-4)
