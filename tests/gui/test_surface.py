"""The surface through the window: its marks, its views, and a first look at a large chain."""

import threading
from datetime import date

import numpy as np
import pytest

from optiondesk.desk import files
from optiondesk.desk.attaching import attach
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.views.chain.example import made_up_chain
from optiondesk.views.workspace import read_workspace
from tests.chains import whole_file


@pytest.fixture
def loaded(desk, write):
    return desk().load(write("spx.csv", *whole_file()))


def test_a_mark_moves_the_headline_and_a_leg_until_it_is_cleared(loaded, tmp_path):
    loaded.show("strategy").click("Add contract")
    price, vega = loaded.number("price"), loaded.number("vega")
    before = loaded.facts["Open P&L"]
    grid = loaded.show("marks").pane.sheet.grid
    loaded.type_cell(grid, 1, 2, "2")
    assert loaded.number("price") == pytest.approx(price + 2 * vega, abs=2e-3)
    assert loaded.pane.page.charts[0].title == "Smile, 2025-02-01"
    assert [one.name for one in loaded.pane.page.charts[0].series][-2:] == ["Marked", "Fitted"]
    assert loaded.show("strategy").facts["Open P&L"] - before == pytest.approx(200 * vega, rel=0.01)

    desk = loaded.window.model.desk
    (path := tmp_path / "marked.optiondesk").write_bytes(Encoder().encode(Workspace(desk)))
    assert read_workspace(path).desk.ticket().vol == desk.ticket().vol
    assert loaded.show("marks").click("Clear marks").number("price") == price


def test_a_mark_that_cannot_be_read_is_flagged_and_moves_nothing(loaded):
    price = loaded.number("price")
    loaded.type_cell(loaded.show("marks").pane.sheet.grid, 1, 3, "steep")
    assert loaded.pane.page.cell_errors == {(1, 3): "“steep” is not a number."}
    assert loaded.number("price") == price


def test_the_density_holds_all_the_chance_and_svi_stays_a_choice(loaded):
    smooth = loaded.show("density").number("price")
    implied = loaded.pane.page.charts[0].series[1]
    assert "step of 1)" in loaded.pane.page.charts[0].y.label
    assert np.trapezoid(implied.y, implied.x) == pytest.approx(0.995, abs=1e-3)
    assert 0 < abs(loaded.choose("density.fit", "svi").number("price") - smooth) < 0.02
    assert loaded.show("chain").pane.page.charts[0].series[-1].name == "SVI fit"


def test_an_events_date_gives_its_move_or_is_refused(loaded):
    loaded.show("moves").type("moves.event", "2025-03-03")
    assert "2025-02-01 to 2025-04-03" in " ".join(loaded.pane.page.notes)
    assert "far apart, so it is rough" in " ".join(loaded.pane.page.notes)
    loaded.type("moves.event", "2029-01-01")
    assert "no later than the last expiry" in loaded.pane.veil.message.text()


def test_one_expiry_of_a_large_chain_is_on_show_while_the_rest_are_fitted(desk, qtbot, monkeypatch):
    chain = made_up_chain(date.today(), (9, 28, 200), np.linspace(80, 120, 170), "american")
    invert, release = files.invert, threading.Event()

    def held(own, progress):
        while own.size == chain.size and not release.wait(0.005):
            progress(0.5)
        return invert(own, progress)

    monkeypatch.setattr(files, "invert", held)
    driver = desk().show("chain")
    driver.window.model.apply(attach(chain))
    qtbot.waitUntil(lambda: "first look" in " ".join(driver.pane.page.notes), timeout=30_000)
    first, title = driver.facts["ATM vol"], driver.pane.page.charts[0].title
    release.set()
    assert "first look" not in " ".join(driver.settle().pane.page.notes)
    assert driver.pane.page.charts[0].title == title
    assert driver.facts["ATM vol"] == pytest.approx(first, abs=1e-3)
    assert driver.number("price") > 0


def test_a_table_of_vols_gives_the_market_its_surface(desk, qtbot, write):
    driver = desk()
    dialog = driver.preview(write("vols.csv", "Tenor,90,100,110", "3M,27,22,20", "1Y,26,23,21"))
    for name, text in (("spot", "100"), ("rate", "4")):
        qtbot.keyClicks(dialog.questions.fields[name], text)
        qtbot.waitUntil(lambda: dialog.preview is not None, timeout=20_000)
    dialog.load_button.click()
    driver.settle().type("days", "365").type("strike", "90")
    assert driver.window.model.desk.ticket().vol == pytest.approx(0.26, abs=5e-5)
