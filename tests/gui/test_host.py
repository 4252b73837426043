"""The window as a guest in another program."""

import gc
import json
import platform
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from PySide6.QtCore import QObject, QPoint
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QGraphicsItem, QPushButton
from shiboken6 import isValid, ownedByPython

import optiondesk
from optiondesk.files.preferences import read_preferences
from optiondesk.gui import courtesy, open_window, theme
from optiondesk.gui.dialogs import FaultDialog
from optiondesk.text.language import _
from tests.gui.driver import PUT
from tests.gui.monkey import pump

_NOTED = PUT | {"dividends": "0.1:1", "dividend_yield": 0.01}
_COMPARE_STATES = """
import gc, locale, sys, threading
import numpy as np
from PySide6.QtCore import QCoreApplication, QLocale
from PySide6.QtWidgets import QApplication

app = QApplication([])
app.setStyle("Windows")

def state():
    return (
        gc.isenabled(), gc.get_freeze_count(), gc.get_threshold(), list(gc.callbacks),
        sys.getswitchinterval(), sys.excepthook, threading.excepthook, np.geterr(),
        app.style().name(), app.styleSheet(), app.palette(), app.font(), app.windowIcon().isNull(),
        app.desktopFileName(), QCoreApplication.translate("QLineEdit", "&Copy"),
        QLocale().name(), locale.setlocale(locale.LC_ALL),
    )

before = state()
from optiondesk.gui import open_window
from tests.gui.monkey import pump
window = open_window()
window.appearance.choose(language="es", theme="dark")
pump(lambda: window.controller.idle)
assert state() == before, state()
window.close()
assert state() == before, state()
"""
# glibc maps a block of 4 MB on its own, unless a larger one was freed, which raises its threshold.
_MAP_A_BLOCK = """
import ctypes, optiondesk
class Counts(ctypes.Structure):
    _fields_ = [("before", ctypes.c_int * 3), ("mapped", ctypes.c_int), ("after", ctypes.c_int * 6)]
libc = ctypes.CDLL(None)
libc.mallinfo.restype = Counts
before = libc.mallinfo().mapped
libc.malloc(2**22)
assert libc.mallinfo().mapped == before + 1
"""


def run(code, pytestconfig):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert done.returncode == 0, done.stderr


def test_the_hosts_process_stays_as_it_was(pytestconfig):
    run(_COMPARE_STATES, pytestconfig)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the threshold is glibc's")
def test_importing_leaves_the_allocator_alone(pytestconfig):
    run(_MAP_A_BLOCK, pytestconfig)


def refusal(function=optiondesk.price):
    with pytest.raises(optiondesk.InputError) as raised:
        function(**PUT | {"spot": -1234.5, "market_price": 5})
    return str(raised.value)


def test_the_functions_keep_their_language_beside_a_spanish_window(desk):
    before, notes = refusal(), optiondesk.value(**_NOTED).notes
    trader = desk(**PUT).menu("language_es").type("spot", "5000")
    assert _("Expiry") == "Vencimiento"
    assert trader.text("forward") == "5.256,3555"
    functions = (optiondesk.price, optiondesk.value, optiondesk.implied_vol)
    assert {refusal(function) for function in functions} == {before}
    assert optiondesk.value(**_NOTED).notes == notes != []
    with ThreadPoolExecutor(1) as other:
        assert other.submit(_, "Expiry").result() == "Expiry"
    trader.close()
    assert (refusal(), _("Expiry")) == (before, "Expiry")


@contextmanager
def garish_host():
    palette, font = QApplication.palette(), QApplication.font()
    QApplication.setPalette(QPalette(QColor("magenta"), QColor("magenta")))
    QApplication.setFont(QFont(font.family(), 14))
    try:
        yield
    finally:
        QApplication.setPalette(palette)
        QApplication.setFont(font)


def test_the_window_keeps_its_own_look(desk):
    with garish_host():
        trader = desk(**PUT).menu("theme_dark")
        assert trader.widget("spot").font().pixelSize() == 12
        picture = trader.window.grab().toImage()
        trader.close()
    points = ((x, y) for x in range(0, 1280, 7) for y in range(0, 720, 5))
    colours = (picture.pixelColor(x, y) for x, y in points)
    assert not [c for c in colours if min(c.red(), c.blue()) - c.green() > 100]


@pytest.mark.parametrize("name", ["light", "dark"])
def test_menus_and_lists_have_a_border_and_a_button_shows_its_focus(desk, name):
    trader = desk(**PUT).menu(f"theme_{name}")
    menu, box = trader.window.menus.actions()[0].menu(), trader.widget("payoff")
    menu.popup(QPoint())
    box.showPopup()
    for popup in (menu, box.view()):
        assert popup.grab().toImage().pixelColor(0, 30).name() == theme.current().faded
    menu.close()
    box.hidePopup()
    trader.window.activateWindow()
    button = trader.pane.export_button
    button.setFocus()
    trader.qtbot.waitUntil(button.hasFocus)
    assert button.grab().toImage().pixelColor(20, 0).name() == theme.current().accent


def test_a_fault_in_the_windows_slot_is_reported_and_the_hosts_is_not(desk, qtbot, monkeypatch):
    window = desk(**PUT).window
    button = QPushButton(window)
    button.clicked.connect(lambda: optiondesk.price(spot="the host's mistake"))
    monkeypatch.setattr(window.document, "save_as", lambda: 1 / 0)
    with qtbot.capture_exceptions() as hooked:
        button.click()
        pump(milliseconds=300)
        assert window.findChild(FaultDialog) is None
        window.menus.named["save"].trigger()
        qtbot.waitUntil(lambda: window.findChild(FaultDialog) is not None)
    assert "ZeroDivisionError" in window.findChild(FaultDialog).details.toPlainText()
    assert [kind for kind, *_rest in hooked] == [optiondesk.InputError, ZeroDivisionError]


def test_no_qt_object_is_left_for_the_collector_to_delete(desk):
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)  # it lists what it would have freed
    try:
        trader = desk(**PUT)
        trader.show("strategy").click("Templates", "Iron condor").show("ladder")
        trader.menu("new").show("greeks").menu("copy_chart").menu("language_es").close()
        pump()
        pump()  # for what was tied to the widgets that have just been deleted
        gc.collect()
        found = [o for o in gc.garbage if isinstance(o, QObject | QGraphicsItem) and isValid(o)]
        assert [type(each) for each in found if ownedByPython(each)] == []
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


def test_old_closed_windows_give_up_their_widgets_and_still_answer(desk):
    windows = [open_window(**PUT) for _count in range(3)]
    for window in windows:
        window.close()
    pump()
    assert [bool(window.findChildren(QPushButton)) for window in windows] == [False, True, True]
    assert windows[0].close()
    assert not windows[0].isVisible()


def test_a_worker_waits_for_a_busy_event_loop_but_not_for_ever(desk, monkeypatch):
    controller, beat = desk(**PUT).window.controller, threading.Event()

    def spin(progress):
        while True:
            progress(0.0)
            beat.set()

    def falls_silent():
        beat.clear()
        return not beat.wait(0.05)

    monkeypatch.setattr(courtesy, "_LONGEST_WAIT", 60)
    controller.run_in_background(spin, print, print)
    assert beat.wait(30)
    assert any(falls_silent() for _try in range(100_000))  # this thread answers no events
    monkeypatch.setattr(courtesy, "_LONGEST_WAIT", 0.05)
    pump(beat.is_set)
    time.sleep(0.2)
    beat.clear()
    assert beat.wait(30)
    controller.cancel()


def test_the_size_comes_back(desk):
    window = desk(**PUT).window
    assert window.size().toTuple() == (1280, 720)
    window.resize(1400, 800)
    window.close()
    window = desk(**PUT).window
    assert (window.size().toTuple(), window.isMaximized()) == ((1400, 800), False)
    window.showMaximized()
    pump(milliseconds=20)
    window.close()
    assert read_preferences().size == (1400, 800)
    assert desk(**PUT).window.isMaximized()


def test_the_size_is_cut_to_the_screen_and_kept_for_a_larger_one(desk, private_home, monkeypatch):
    (private_home / "preferences.json").write_text('{"size": [5000, 3000]}')
    monkeypatch.setattr("PySide6.QtGui.QGuiApplication.platformName", lambda: "xcb")
    window = desk(**PUT).window
    assert window.size() == window.screen().availableSize().expandedTo(window.minimumSize())
    window.close()
    assert read_preferences().size == (5000, 3000)


@pytest.mark.parametrize("size", [None, "big", [0, 0], [1e3, 800], [900, 10**30], [900]])
def test_a_missing_or_absurd_size_is_the_usual_one(private_home, size):
    stored = {"theme": "dark"} | ({"size": size} if size else {})
    (private_home / "preferences.json").write_text(json.dumps(stored))
    assert (read_preferences().theme, read_preferences().size) == ("dark", (1280, 720))
