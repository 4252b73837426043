import os
import threading

import pytest

from optiondesk.text.formatting import STYLE
from optiondesk.text.language import set_language

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.update(LANGUAGE="en_US", LC_ALL="C.UTF-8")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep each test away from the user's own preferences and saved state."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("OPTIONDESK_HOME", str(home))
    yield home
    set_language("en")
    STYLE.decimals, STYLE.grouped = 4, False


@pytest.fixture
def desk(qtbot):
    """Opens windows as `Driver`s, and fails the test on a crash or a leaked thread."""
    from optiondesk.gui import open_window
    from tests.gui.driver import Driver

    drivers = []

    def open_desk(window=None, **terms):
        drivers.append(Driver(qtbot, window or open_window(**terms)))
        return drivers[-1].settle()

    yield open_desk
    for driver in drivers:
        driver.close()
    assert [crash for driver in drivers for crash in driver.crashes] == []
    qtbot.waitUntil(lambda: not any("optiondesk" in t.name for t in threading.enumerate()))


@pytest.fixture
def save_to(tmp_path, monkeypatch):
    """Answers the next file dialogs with this name, and the filter that holds these words."""
    from PySide6.QtWidgets import QFileDialog

    def answer(name, words=""):
        def dialog(_parent, _title, _start, filters):
            return str(tmp_path / name), next(f for f in filters.split(";;") if words in f)

        monkeypatch.setattr(QFileDialog, "getSaveFileName", dialog)
        monkeypatch.setattr(QFileDialog, "getOpenFileName", dialog)
        return tmp_path / name

    return answer


@pytest.fixture
def write(tmp_path):
    """Makes a file of these lines."""

    def written(name, *lines):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return written
