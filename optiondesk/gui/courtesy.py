"""Lets a worker leave the interpreter to a GUI thread that is busy.

A redraw calls into Python hundreds of times, and each call may wait a whole switch interval for a
worker that is in a Python loop. That is 5 ms unless the process is ours to tune.
"""

import threading
import time

from PySide6.QtCore import QObject, Qt, Signal

_BUSY = 0.015  # seconds for an answer; more than the head start that the GUI thread gives a price
_LONGEST_WAIT = 0.25  # seconds, after which the GUI thread is taken to be blocked, and not busy


class Courtesy(QObject):
    """The worker keeps asking the event loop for an answer, and waits for one that is late."""

    _asked = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._answered = threading.Event()
        self._answered.set()
        self._asked_at = 0.0
        self._ended = False
        self._asked.connect(self._answer, Qt.ConnectionType.QueuedConnection)

    def give_way(self) -> None:
        """Worker thread."""
        waited = time.monotonic() - self._asked_at
        if waited < _BUSY or self._ended:
            return
        if not self._answered.is_set():
            self._answered.wait(_LONGEST_WAIT - waited)
        else:
            self._answered.clear()
            self._asked_at = time.monotonic()
            self._asked.emit()

    def end(self) -> None:
        self._ended = True
        self._answer()

    def _answer(self) -> None:
        self._answered.set()
