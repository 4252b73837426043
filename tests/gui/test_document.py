import os
import shutil
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from optiondesk.gui import exporting
from optiondesk.gui.dialogs import ReportDialog
from optiondesk.views.workspace import read_workspace
from tests.gui.driver import PUT
from tests.views.test_workspace import VERSION_1


def test_save_marks_and_reopens_everything_even_a_bad_entry(desk, save_to):
    path = save_to("a.optiondesk")
    first = desk(**PUT).show("greeks").choose("greeks.measure", "volga").type("dividends", "oops")
    assert first.window.isWindowModified()
    assert not first.menu("save").window.isWindowModified()
    assert first.window.windowTitle().startswith("a.optiondesk")
    second = desk(spot=1).menu("open")
    assert second.window.model.desk == first.window.model.desk
    assert (second.pane.view.name, second.widget("dividends").text()) == ("greeks", "oops")
    assert [action.text() for action in second.window.menus.recent.actions()] == [str(path)]
    assert second.type("spot", "51").window.isWindowModified()
    assert not second.menu("undo").window.isWindowModified()


def test_saving_does_not_wait_for_a_long_report(desk, save_to, qtbot, monkeypatch):
    def endless_report(_desk, _views, progress):
        started.set()
        while not threading.Event().wait(0.002):
            progress(0.1)

    started = threading.Event()
    monkeypatch.setattr(exporting, "make_report", endless_report)
    trader = desk(**PUT)
    save_to("report.pdf")
    trader.menu("export_report").window.findChild(ReportDialog).export_button.click()
    assert started.wait(20)
    path = save_to("a.optiondesk")
    trader.window.menus.named["save"].trigger()
    qtbot.waitUntil(path.exists)
    assert read_workspace(path).desk == trader.window.model.desk


def test_a_dropped_workspace_opens_and_the_unsaved_one_stays_among_the_earlier_states(
    desk, save_to
):
    path = save_to("a.optiondesk")
    desk(**PUT).menu("save")
    trader = desk(spot=10).type("strike", "12.5")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    trader.window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    assert trader.settle().widget("strike").text() == "52"
    trader.window.menus.earlier.actions()[0].trigger()
    assert trader.settle().widget("strike").text() == "12.5"
    assert trader.window.isWindowModified()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 6', '"version": 7', "newer"),
        ('"markets": {', '"markets": [', "line"),
        ('"put"', '"swap"', "damaged"),
    ],
)
def test_a_damaged_or_newer_file_is_refused_and_left_untouched(desk, save_to, old, new, words):
    path = save_to("a.optiondesk")
    desk(**PUT).menu("save")
    path.write_text(text := path.read_text().replace(old, new))
    trader = desk(spot=10).menu("open")
    assert words in trader.text("warnings")
    assert (trader.widget("spot").text(), trader.window.document.path) == ("10", None)
    assert path.read_text() == text


def test_a_full_disk_leaves_the_old_file_whole_and_the_work_unsaved(desk, save_to, monkeypatch):
    path = save_to("a.optiondesk")
    trader = desk(**PUT).menu("save").type("spot", "60")

    def full(_descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "the disk is full" in trader.menu("save").text("warnings")
    assert trader.window.isWindowModified()
    assert read_workspace(path).desk.terms["spot"] == "50"
    assert list(path.parent.iterdir()) == [path]


def test_a_file_that_another_window_has_saved_is_not_overwritten(desk, save_to):
    path = save_to("a.optiondesk")
    first = desk(**PUT).menu("save")
    desk(spot=1).menu("open").type("spot", "61.25").menu("save")
    assert "changed elsewhere" in first.type("spot", "70").menu("save").text("warnings")
    assert read_workspace(path).desk.terms["spot"] == "61.25"


def test_two_windows_each_come_back_as_they_were(desk):
    first, second = desk(**PUT), desk(**PUT)
    first.type("spot", "41").close()
    second.type("spot", "42").show("greeks").close()
    newest, older, fresh = desk(), desk(), desk()
    assert [each.widget("spot").text() for each in (newest, older, fresh)] == ["42", "41", "100"]
    assert newest.pane.view.name == "greeks"


_KILLED = """
import os, time, optiondesk
from PySide6.QtCore import QCoreApplication
from optiondesk.files.preferences import home
window = optiondesk.gui.open_window(spot=50)
window.inputs.fields["strike"].setText("77.7")
while not any("77.7" in path.read_text() for path in home().glob("states/*.optiondesk")):
    QCoreApplication.processEvents(); time.sleep(0.01)
os._exit(9)
"""


def test_the_last_state_comes_back_after_a_crash(desk):
    assert subprocess.run([sys.executable, "-c", _KILLED], timeout=120).returncode == 9
    trader = desk()
    assert trader.widget("strike").text() == "77.7"
    assert trader.window.isWindowModified()


def test_a_state_that_was_autosaved_in_version_1_comes_back(desk, private_home):
    (private_home / "states").mkdir()
    shutil.copy(VERSION_1, private_home / "states" / "old.optiondesk")
    trader = desk().show("strategy")
    assert (trader.text("price"), len(trader.window.model.desk.trades)) == ("7.8311", 4)
    assert trader.facts["Net credit"] == pytest.approx(2.7988, abs=5e-5)
    assert trader.type("spot", "103").facts["Net credit"] == pytest.approx(2.7988, abs=5e-5)


def test_undo_and_redo_walk_through_every_kind_of_edit(desk, qtbot):
    trader = desk(**PUT)
    edits = [
        lambda: trader.type("spot", "48.25"),
        lambda: trader.choose("exercise", "european"),
        lambda: trader.choose("expiry_unit", "days"),
        lambda: trader.type("market_price", "6"),
        lambda: trader.click("Use"),
        lambda: trader.click_chart(3, 60),
        lambda: trader.show("greeks").choose("greeks.measure", "gamma"),
        lambda: trader.show("strategy").click("Add contract"),
        lambda: trader.pane.sheet.grid.cells.write(0, 1, [["3"]]),
        lambda: trader.show("markets").click("Remove row"),
    ]
    states = []
    for edit in edits:
        states.append(
            (trader.window.model.desk, trader.text("price"), trader.widget("spot").text())
        )
        edit()
        assert trader.settle().window.model.desk != states[-1][0]
    last = trader.window.model.desk
    for state in reversed(states):
        trader.menu("undo")
        assert (
            trader.window.model.desk,
            trader.text("price"),
            trader.widget("spot").text(),
        ) == state
    assert not trader.window.menus.named["undo"].isEnabled()
    for _edit in edits:
        trader.menu("redo")
    assert trader.window.model.desk == last


def test_a_slider_drag_is_one_step(desk):
    trader = desk(**PUT).show("strategy")
    slider = next(
        field.slider for field in trader.pane.controls.fields.values() if hasattr(field, "slider")
    )
    for places in ((10, 20, 30), (40, 60)):
        slider.setSliderDown(True)
        for place in places:
            slider.setValue(place)
        slider.setSliderDown(False)
    trader.menu("undo")
    assert slider.value() == 30
    assert not trader.menu("undo").window.isWindowModified()


def test_save_takes_the_cell_that_is_being_typed(desk, save_to, qtbot):
    path = save_to("a.optiondesk")
    trader = desk(**PUT).show("strategy").click("Add contract")
    grid = trader.pane.sheet.grid
    grid.setCurrentIndex(cell := grid.cells.index(0, 2))
    grid.edit(cell)
    qtbot.keyClicks(grid.indexWidget(cell), "37")
    trader.menu("save")
    assert "37" in read_workspace(path).desk.trades[0].values()


def test_an_unwritable_home_warns_steadily_until_the_work_is_saved(
    desk, save_to, tmp_path, monkeypatch, qtbot
):
    (blocker := tmp_path / "file").touch()
    monkeypatch.setenv("OPTIONDESK_HOME", str(blocker / "home"))
    path, trader = save_to("a.optiondesk"), desk(**PUT).type("spot", "51")
    qtbot.waitUntil(lambda: "Save before closing" in trader.text("warnings"))
    assert "Save before closing" in trader.type("spot", "52", settle=False).text("warnings")
    trader.menu("save")
    qtbot.waitUntil(lambda: not trader.text("warnings"))
    assert read_workspace(path).desk.terms["spot"] == "52"


_LEFT_OPEN = """
import optiondesk
window = optiondesk.gui.open_window(exercise="american", type="put", method="crr", steps=10**6)
window.inputs.fields["strike"].setText("88.8")
"""


def test_a_script_that_ends_without_closing_exits_cleanly_and_keeps_the_state(private_home):
    ended = subprocess.run([sys.executable, "-c", _LEFT_OPEN], timeout=120, capture_output=True)
    assert ended.returncode == 0
    assert b"Traceback" not in ended.stderr
    [state] = private_home.glob("states/*.optiondesk")
    assert read_workspace(state).desk.terms["strike"] == "88.8"


@pytest.mark.skipif(sys.platform != "linux", reason="needs X11")
def test_a_display_that_does_not_answer_is_refused_in_words(tmp_path):
    missing = {"DISPLAY": str(tmp_path / "none"), "QT_QPA_PLATFORM": "", "WAYLAND_DISPLAY": ""}
    command = [sys.executable, "-m", "optiondesk"]
    ended = subprocess.run(command, env=os.environ | missing, timeout=120, capture_output=True)
    assert ended.returncode == 2
    assert b"no display" in ended.stderr
