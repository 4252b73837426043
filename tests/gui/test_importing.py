import threading

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from optiondesk.gui import importing
from optiondesk.gui.importing import ImportDialog, import_file, import_text

HISTORY = "Date,A,B\n01/02/2024,10,20\n01/03/2024,11,21\n01/04/2024,12,23\nSource: desk\n"


@pytest.fixture
def window(desk):
    return desk().window


def settled(qtbot, dialog):
    qtbot.waitUntil(lambda: dialog.preview is not None)
    return dialog


def pick(qtbot, dialog, field, label):
    field.setCurrentIndex(field.findText(label))
    assert not dialog.load_button.isEnabled()
    settled(qtbot, dialog)


def test_questions_are_answered_and_the_history_loads(qtbot, window, tmp_path, monkeypatch):
    threads, load = [], importing.load_file
    monkeypatch.setattr(
        importing, "load_file", lambda *given: threads.append(threading.get_ident()) or load(*given)
    )
    (path := tmp_path / "prices.csv").write_text(HISTORY)
    window.open_file(path)
    dialog = settled(qtbot, window.findChild(ImportDialog))
    assert not dialog.isModal()
    assert "Several columns" in dialog.problem.text()
    pick(qtbot, dialog, dialog.mapping.fields["column_price"], "B")
    assert dialog.problem.text().startswith("Line 2")
    pick(qtbot, dialog, dialog.questions.fields["date_order"], "Month first")
    assert "line 5" in dialog.notes.text()
    qtbot.mouseClick(dialog.load_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: bool(window.tabs.pane.page.charts))
    assert window.tabs.pane.view.name == "history"
    assert window.model.desk.section("history")["data"]["close"] == [20, 21, 23]
    assert len(threads) == 1
    assert threads != [threading.get_ident()]
    window.model.undo()
    assert not window.model.desk.section("history")


def test_a_pasted_book_is_asked_for_what_it_lacks(qtbot, window):
    QGuiApplication.clipboard().setText("strike\tspot\tvol\tyears\n40\t42\t20%\t0,5\n")
    window.paste_data()
    dialog = settled(qtbot, window.findChild(ImportDialog))
    qtbot.keyClicks(dialog.questions.fields["rate"], "10")
    qtbot.mouseClick(settled(qtbot, dialog).load_button, Qt.MouseButton.LeftButton)
    qtbot.waitUntil(lambda: bool(window.tabs.pane.page.facts))
    assert window.tabs.pane.page.facts[1].text == "4.76"  # Hull, example 15.6


def test_the_kind_can_be_changed_and_cancel_loads_nothing(qtbot, window):
    before = window.model.desk
    dialog = settled(qtbot, import_text(window.files, "Date,3M,1Y\n2024-01-02,4,5\n"))
    assert dialog.preview.view == "curve"
    pick(qtbot, dialog, dialog.questions.fields["kind"], "Price history")
    assert dialog.problem.isVisible()
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    assert window.model.desk == before


def test_an_unreadable_file_is_reported_by_the_window(qtbot, window, tmp_path):
    reported = []
    window.files.reported.connect(reported.append)
    with qtbot.waitSignal(import_file(window.files, tmp_path / "gone.csv").rejected):
        pass
    assert "gone.csv" in str(reported[0])
