import math

import pytest


def test_a_note_is_sized_in_the_window_and_undone_in_one_step(desk):
    driver = desk(spot=100, rate=0.05, vol=0.25, years=2).show("strategy").click("Add leg", "Bond")
    assert driver.facts["Net debit"] == pytest.approx(100 * math.exp(-0.1))
    assert "issuer's credit" in driver.pane.notes.shown
    driver.click("Templates", "Capital-protected note")
    assert (driver.facts["Net debit"], driver.facts["Max loss"]) == (pytest.approx(100), 0)
    driver.menu("undo")
    assert driver.facts["Net debit"] == pytest.approx(100 * math.exp(-0.1))
