import os
import threading

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["LANGUAGE"] = "en"


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep each test away from the user's own preferences and saved state."""
    monkeypatch.setenv("OPTIONDESK_HOME", str(tmp_path_factory.mktemp("home")))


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
