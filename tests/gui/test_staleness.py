"""An outdated or unfinished page is never read as live, acted on or exported."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from optiondesk.views.catalogue import VIEWS


@pytest.fixture
def hold(monkeypatch):
    """Gives a view a gate. While it is shut, the view waits before or after its first page."""

    def gate_on(name, *, partial=False):
        opened, view = threading.Event(), VIEWS[name]
        opened.set()

        def compute(desk, settings, progress):
            pages = view.compute(desk, settings, progress)
            if partial:
                yield next(pages)
            while not opened.wait(0.002):
                progress(0.3)
            yield from pages

        monkeypatch.setitem(VIEWS, name, replace(view, compute=compute))
        return opened

    return gate_on


def test_a_hidden_tab_that_has_fallen_behind_is_greyed_as_it_appears(desk):
    trader = desk(spot=100).show("greeks")
    assert not trader.window.tabs.show_view("tree").veil.isVisible()
    trader.show("greeks").type("spot", "80")
    assert trader.window.tabs.show_view("tree").veil.isVisible()


def test_a_page_that_is_still_filling_in_is_not_exported(desk, hold, save_to, qtbot):
    gate, path = hold("greeks", partial=True), save_to("part.png")
    trader = desk(spot=100)
    gate.clear()
    pane = trader.window.tabs.show_view("greeks")
    qtbot.waitUntil(lambda: bool(pane.page.charts))
    trader.window.menus.named["export_chart"].trigger()
    gate.set()
    assert "Nothing to export" in trader.settle().text("notes")
    assert not path.exists()
    trader.menu("export_chart")
    assert path.exists()


def test_a_button_pressed_twice_does_not_apply_an_outdated_hedge(desk):
    trader = desk(spot=100, multiplier=100).show("hedging")
    button = trader.button("Add to strategy")
    button.click()
    hedged = trader.window.model.desk
    button.click()
    assert trader.window.model.desk is hedged


def test_a_refused_page_takes_no_click_and_gives_no_copy(desk, qtbot):
    trader = desk(spot=100).click("Table").type("spot", "x")
    before = trader.window.model.desk
    QApplication.clipboard().setText("before")
    qtbot.keyClick(trader.pane.table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert trader.click_chart(3, 110).window.model.desk is before
    assert QApplication.clipboard().text() == "before"


def test_the_legs_model_premiums_go_with_the_page(desk):
    trader = desk(spot=100).show("strategy").click("Templates", "Straddle")
    assert trader.pane.sheet.grid.cells.hints
    assert not trader.type("spot", "x").pane.sheet.grid.cells.hints


def test_a_page_begun_in_one_language_is_not_finished_in_it(desk, hold, qtbot):
    gate = hold("greeks", partial=True)
    trader = desk(spot=100)
    gate.clear()
    pane = trader.window.tabs.show_view("greeks")
    qtbot.waitUntil(lambda: bool(pane.page.charts))
    trader.window.menus.named["language_es"].trigger()
    gate.set()
    assert "against" not in trader.settle().pane.page.charts[0].title
