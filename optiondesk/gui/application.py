"""Opening a window, as a guest in another program or as the `optiondesk` command."""

import atexit
import ctypes
import gc
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from importlib import import_module
from typing import Any

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from optiondesk.desk.opening import opening_desk
from optiondesk.desk.workspace import Workspace
from optiondesk.files.preferences import read_preferences
from optiondesk.gui import lifetime, theme
from optiondesk.gui.appearance import Appearance
from optiondesk.gui.faults import FaultWatch, catch_faults
from optiondesk.gui.main_window import MainWindow
from optiondesk.gui.recovery import StateFile, last_state
from optiondesk.gui.window_size import SizeKeeper
from optiondesk.text.errors import InputError
from optiondesk.text.language import RESOURCES, _
from optiondesk.text.style import PROCESS_STYLE, WINDOW_STYLE, styled, use_style

_ICON = str(RESOURCES / "optiondesk.svg")


@contextmanager
def _display() -> Iterator[None]:
    """Refuses where Qt would abort the process: with no X server, or one that does not answer."""
    platform = os.environ.get("QT_QPA_PLATFORM") or (
        "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    )
    if platform != "xcb" or sys.platform in ("win32", "darwin"):
        yield
        return
    refusal = InputError(
        _(
            "There is no display to open a window on. The commands need none: "
            "try optiondesk price --help, or optiondesk export --help."
        )
    )
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        raise refusal from None
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    try:
        if xcb.xcb_connection_has_error(connection):
            raise refusal
        yield  # still connected, since a server resets when its last client leaves
    finally:
        xcb.xcb_disconnect(connection)


def application(*, offscreen: bool = False) -> QApplication:
    """The running application, made if need be. Nothing of its own is changed."""
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        # Windows' and macOS's own platforms draw with no window, and know the system's fonts.
        hidden = offscreen and sys.platform not in ("win32", "darwin")
        with nullcontext() if offscreen else _display():
            app = QApplication(["optiondesk", *(["-platform", "offscreen"] if hidden else [])])
    if not app.findChild(Appearance):
        Appearance(app)
        app.aboutToQuit.connect(_close_windows)
        atexit.register(_close_windows)
    return app


def take_over_process() -> QApplication:
    """What only the command may do, since it owns its process. The window needs none of it."""
    app = application()
    app.setStyle("Fusion")
    app.setFont(theme.font(12))
    app.setWindowIcon(QIcon(_ICON))
    app.setDesktopFileName("optiondesk")
    app.findChildren(Appearance)[0].owns_application = True
    catch_faults()
    gc.freeze()  # or each full collection would stall the window to walk every imported module
    gc.set_threshold(20_000)
    # A Python loop on the worker would otherwise hold up each step of a redraw for 5 ms.
    sys.setswitchinterval(0.00005)
    return app


def _close_windows() -> None:
    """Keeps each state, and stops the workers before Qt is torn down under them."""
    for window in lifetime.open_windows():
        window.close()


def show_window(workspace: Workspace | None) -> MainWindow:
    """With no workspace, the last state comes back, or else the example."""
    appearance = application().findChildren(Appearance)[0]
    with ThreadPoolExecutor(1) as reader:  # files are never read on the GUI thread
        preferences = reader.submit(read_preferences).result()
        restored = None if workspace else reader.submit(last_state).result()
    workspace, state = restored or (workspace or Workspace(opening_desk({})), StateFile())
    with styled(WINDOW_STYLE):
        appearance.adopt(preferences)
        lifetime.hold(window := MainWindow(workspace, state, appearance))
    use_style(WINDOW_STYLE)
    window.setWindowIcon(QIcon(_ICON))
    SizeKeeper(window, preferences)
    window.closed.connect(FaultWatch(window).stop)
    window.closed.connect(lambda: _forget(window))
    window.show()
    return window


def _forget(window: MainWindow) -> None:
    lifetime.let_go(window)
    if not lifetime.open_windows():
        use_style(PROCESS_STYLE)


def open_window(**terms: Any) -> MainWindow:
    """The shown main window, on these terms or else as it last was. The caller runs Qt's loop."""
    import_module("optiondesk.gui.charts.widget")  # now, so that it never stalls the caller's loop
    with styled(PROCESS_STYLE):
        workspace = Workspace(opening_desk(terms)) if terms else None
    return show_window(workspace)
