"""An unexpected exception is logged and shown, and the window lives on."""

import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from optiondesk.files.preferences import home
from optiondesk.gui import lifetime
from optiondesk.gui.dialogs import FaultDialog

_LOG_LIMIT = 2**20  # bytes; a fuller log starts afresh
_WATCH = 250  # ms between looks for an exception
_seen: object = None  # the last exception that was looked at


def report_fault(error: BaseException, window: QWidget | None = None) -> None:
    details, log = "".join(traceback.format_exception(error)), home() / "faults.log"
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        full = log.exists() and log.stat().st_size > _LOG_LIMIT
        with log.open("w" if full else "a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{details}\n")
    if threading.current_thread() is not threading.main_thread():
        return
    if window := window or next(iter(lifetime.open_windows()), None):
        dialog = window.findChild(FaultDialog) or FaultDialog(window, str(log))
        if details.strip() not in dialog.details.toPlainText():  # a fault in painting repeats
            dialog.details.appendPlainText(details)
        dialog.show()


class FaultWatch(QTimer):
    """Finds the window's own faults with no hook, since `sys.excepthook` belongs to the host.

    Qt hands an exception in a slot to the interpreter, which leaves it in `sys.last_value`.
    """

    def __init__(self, window: QWidget) -> None:
        super().__init__(window, interval=_WATCH)
        global _seen
        _seen = getattr(sys, "last_value", None)
        self.timeout.connect(self._look)
        self.start()

    def _look(self) -> None:
        error = getattr(sys, "last_value", None)
        if error is not None and error is not _seen and _is_ours(error):
            _handle(error)


def catch_faults() -> None:
    """For the command, whose every exception is ours to report."""
    earlier = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        earlier(kind, error, trace)
        _handle(error)

    sys.excepthook = hook


def _is_ours(error: BaseException) -> bool:
    """Whether Qt called our code, and not the host's, which may have called ours in turn."""
    frames = (frame for frame, _line in traceback.walk_tb(error.__traceback__))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames)
    return next((name for name in packages if name != "pyqtgraph"), "") == "optiondesk"


def _handle(error: BaseException) -> None:
    global _seen
    _seen = error
    if isinstance(error, KeyboardInterrupt):
        for window in lifetime.open_windows():
            window.close()
    else:
        report_fault(error)
