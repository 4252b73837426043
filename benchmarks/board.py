"""The board of a fund's whole chain: from a key in the spot field to the redrawn rows.

The chain is made up, as in `surface.py`. To time a real one, run `python -m benchmarks.board FILE`.
"""

import itertools
import os
import statistics
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row
from benchmarks.surface import write_chain
from tests.gui.monkey import pump


def measure(path: Path, report: Callable[[str], object] = lambda line: None) -> Iterator[Row]:
    from PySide6.QtCore import QCoreApplication, QPoint, Qt, QTimer
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QComboBox, QLineEdit

    from optiondesk.gui import open_window
    from optiondesk.gui.importing import ImportDialog

    window = open_window(type="put")
    window.resize(1920, 1080)
    window.open_file(path)
    dialog = window.findChild(ImportDialog)
    pump(lambda: dialog.preview is not None)
    dialog.load_button.click()
    pump(lambda: window.tabs.pane.view.name == "board" and window.controller.idle)
    pane, spot = window.tabs.pane, window.findChild(QLineEdit, "spot")
    expiry, table = window.findChild(QComboBox, "board.expiry"), pane.table
    spot.setText(f"{window.model.desk.files.spot + 0.13:.2f}")
    beats: list[float] = []
    heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start()
    stalls: dict[str, float] = {}

    def timed(name: str, act: Callable[[], object]) -> tuple[float, float]:
        """Milliseconds to the painted board, by the clock and of the processor."""
        pump(lambda: window.controller.idle, 30)
        beats[:] = [start := time.perf_counter()]
        used = time.process_time()
        act()
        pump(lambda: pane.desk is not None)
        QCoreApplication.processEvents()
        found = 1e3 * (time.perf_counter() - start), 1e3 * (time.process_time() - used)
        pump(lambda: window.controller.idle, 30)
        stall = 1e3 * max(later - earlier for earlier, later in itertools.pairwise(beats))
        stalls[name] = max(stall, stalls.get(name, 0.0))
        return found

    def click(widget, point: QPoint) -> Callable[[], None]:
        return lambda: QTest.mouseClick(widget.viewport(), Qt.MouseButton.LeftButton, pos=point)

    redraws, clicks = {}, []
    for index in range(expiry.count()):
        timed("expiry", lambda index=index: expiry.setCurrentIndex(index))
        keys = (Qt.Key.Key_Up, Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Up)
        times = [timed("spot", lambda key=key: QTest.keyClick(spot, key)) for key in keys]
        clock, used = redraws[expiry.currentText()] = np.median(times, axis=0).tolist()
        best = min(times)[0]
        report(
            f"{expiry.currentText():<28}{clock:4.0f} ms, {used:4.0f} of CPU, {best:4.0f} at best"
        )
        if index % 6 == 3:
            ask = next(at for at, c in enumerate(table.table.columns) if c.look.axis) + 2
            cell = table.visualRect(table.model().index(table.table.centre, ask)).center()
            clicks.append(timed("click", click(table, cell))[0])
            timed("click", window.model.undo)
            for _ in range(3):
                timed("sort", click(table.horizontalHeader(), QPoint(cell.x(), 30)))
    window.close()
    worst = max(redraws, key=lambda name: redraws[name][0])
    name = "Board, 8,000 Americans: spot to redraw, slowest expiry"
    yield Row(name, redraws[worst][0], "ms", at_most=100, detail=worst)
    yield Row("  its processor time", redraws[worst][1], "ms", at_most=100)
    yield Row("  the median expiry", statistics.median(v[0] for v in redraws.values()), "ms")
    yield Row("  a click on an ask to its mark, slowest", max(clicks), "ms", at_most=100)
    longest = max(stalls, key=stalls.__getitem__)
    yield Row("  longest event-loop stall", stalls[longest], "ms", at_most=100, detail=longest)


def run() -> Iterator[Row]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["OPTIONDESK_HOME"]:
        yield from measure(write_chain(Path(os.environ["OPTIONDESK_HOME"], "fund.csv"), 0))


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["OPTIONDESK_HOME"]:
        print(*measure(Path(sys.argv[1]), print), sep="\n")
