"""A thread that runs tasks in turn, and reports on the GUI thread."""

import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from optiondesk.engines.engine import Cancelled, Progress
from optiondesk.gui.courtesy import Courtesy
from optiondesk.text.style import WINDOW_STYLE, use_style

Publish = Callable[[Any], None]
_NOTHING = object()
_REPAINT = 5  # ms; a timer fires after the repaints that were asked for before it
_LONGEST_PAUSE = 0.1  # seconds


@dataclass(eq=False)
class Task:
    """`work` runs on the worker. The callbacks run on the GUI thread, and never once cancelled."""

    work: Callable[[Progress, Publish], None]
    on_result: Callable[[Any], None]
    on_end: Callable[[Exception | None], None]
    patience: float = 0.0  # seconds for which a result waits in case a fuller one follows
    fraction: float = 0.0
    cancelled: bool = False
    started: float = field(default_factory=time.monotonic)
    reported: threading.Event = field(default_factory=threading.Event)


class Worker(QObject):
    _reported = Signal(object)

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self._queue: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._reported.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._closed = False
        self._drawn = threading.Event()
        self._drawn.set()
        self._courtesy = Courtesy(self)
        self._thread = threading.Thread(target=self._serve, name=f"optiondesk {name}", daemon=True)
        self._thread.start()

    def submit(self, task: Task) -> None:
        self._queue.put(task)

    def stand_aside(self) -> None:
        """Pause at the next `progress` until the window has repainted."""
        self._drawn.clear()
        QTimer.singleShot(_REPAINT, self, self._drawn.set)

    def close(self, timeout: float | None) -> None:
        """Wait for the tasks that were not cancelled; nothing more is reported."""
        self._closed = True
        self._drawn.set()
        self._courtesy.end()
        self._queue.put(None)
        self._thread.join(timeout)

    def _deliver(self, report: tuple[Task, Any, bool, Exception | None]) -> None:
        task, result, ended, error = report
        if result is not _NOTHING and not task.cancelled and not self._closed:
            task.on_result(result)
        QTimer.singleShot(_REPAINT, self, self._drawn.set)
        if ended and not task.cancelled and not self._closed:
            task.on_end(error)

    def _serve(self) -> None:
        """Worker thread."""
        use_style(WINDOW_STYLE)
        while task := self._queue.get():
            self._run(task)

    def _run(self, task: Task) -> None:
        """Worker thread."""
        held, due = _NOTHING, time.monotonic() + task.patience

        def report(*details: Any) -> None:
            if not self._closed:
                self._reported.emit((task, *details))
                task.reported.set()

        def progress(fraction: float) -> None:
            nonlocal held, due
            if task.cancelled:
                raise Cancelled
            task.fraction = max(task.fraction, fraction)
            self._courtesy.give_way()
            if not self._drawn.wait(_LONGEST_PAUSE):
                self._drawn.set()
            if held is not _NOTHING and time.monotonic() >= due:
                self._drawn.clear()
                report(held, False, None)
                self._drawn.wait(task.patience)  # leave the interpreter to the redraw
                self._drawn.set()
                held, due = _NOTHING, time.monotonic() + 2 * task.patience

        def publish(result: Any) -> None:
            nonlocal held
            held = result

        try:
            progress(0.0)
            task.work(progress, publish)
        except Cancelled:
            pass
        except Exception as error:
            report(_NOTHING, True, error)
        else:
            report(held, True, None)
