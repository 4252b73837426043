"""An unexpected exception is logged and shown, and the window lives on."""

import sys
import threading
import traceback
from contextlib import suppress
from datetime import datetime
from types import TracebackType

from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from optiondesk.files.preferences import home
from optiondesk.gui.dialogs import FaultDialog

_LOG_LIMIT = 2**20  # bytes; a fuller log starts afresh


def report_fault(error: BaseException, window: QWidget | None = None) -> None:
    details, log = "".join(traceback.format_exception(error)), home() / "faults.log"
    with suppress(OSError):
        log.parent.mkdir(parents=True, exist_ok=True)
        full = log.exists() and log.stat().st_size > _LOG_LIMIT
        with log.open("w" if full else "a", encoding="utf-8", errors="replace") as file:
            file.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{details}\n")
    if threading.current_thread() is not threading.main_thread():
        return
    shown = (
        w for w in QApplication.topLevelWidgets() if isinstance(w, QMainWindow) and w.isVisible()
    )
    if window := window or next(shown, None):
        dialog = window.findChild(FaultDialog) or FaultDialog(window, str(log))
        if details.strip() not in dialog.details.toPlainText():  # a fault in painting repeats
            dialog.details.appendPlainText(details)
        dialog.show()


def catch_faults() -> None:
    earlier = sys.excepthook

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        earlier(kind, error, trace)
        if isinstance(error, KeyboardInterrupt):
            QApplication.closeAllWindows()
        else:
            report_fault(error)

    sys.excepthook = hook
