"""How quickly the window answers, and how live it stays on a deep tree."""

import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from benchmarks.harness import Row, best_time, race
from tests.gui.monkey import pump

PUT = {"type": "put", "exercise": "american", "spot": 100, "strike": 100, "years": 1}
_BARE = """
import os, pyqtgraph as pg
app = pg.mkQApp(); plot = pg.PlotWidget(); plot.plot([1, 3, 2]); plot.resize(1280, 720)
plot.show(); plot.grab(); os._exit(0)
"""
_OURS = """
import os
from optiondesk.cli.main import main
from optiondesk.gui.{module} import {widget} as Widget
show = Widget.{method}
Widget.{method} = lambda self, *a: (show(self, *a), self.window().grab(), os._exit(0))
main(["--type", "put", "--exercise", "american"])
"""


def run() -> Iterator[Row]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["OPTIONDESK_HOME"]:
        yield from _start_up()
        guest = list(_keystrokes())  # first, since the command's tuning cannot be undone
        from optiondesk.gui.application import take_over_process

        take_over_process()
        for row, other in zip(_keystrokes(), guest, strict=True):
            yield replace(row, detail=f"{other.value:.3g} ms in a host, through open_window")
        yield from _deep_tree()


def _start_up() -> Iterator[Row]:
    # As after an install, where the compiled modules are on disk.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

    def launch(code: str) -> Callable[[], object]:
        return partial(
            subprocess.run, [sys.executable, "-c", code], check=True, capture_output=True
        )

    for name, target, (module, widget, method) in (
        ("price", 1.5, ("panels.headline", "HeadlinePanel", "_show_answer")),
        ("chart", None, ("views.pane", "Pane", "show_page")),
    ):
        code = _OURS.format(module=module, widget=widget, method=method)
        ours, bare = race(launch(code), launch(_BARE), 6)
        title = f"First {name} on screen, over a bare pyqtgraph window"
        yield Row(title, ours / bare, "×", None, target, f"{ours:.2f} s against {bare:.2f} s")


def _latencies(window) -> tuple[float, float]:
    """Median milliseconds from a key press to the painted headline, and to the painted chart."""
    from PySide6.QtCore import QCoreApplication, Qt
    from PySide6.QtTest import QTest

    price = window.summaries.get(window.tabs.area, window.headline.labels["price"])
    pane, prices, charts = window.tabs.pane, [], []
    for _ in range(25):
        pump(lambda: window.controller.idle)
        start = time.perf_counter()
        QTest.keyClick(window.inputs.fields["vol"], Qt.Key.Key_Up)
        pump(price.isEnabled)
        price.repaint()
        prices.append(time.perf_counter() - start)
        pump(lambda: pane.desk is not None)
        QCoreApplication.processEvents()
        charts.append(time.perf_counter() - start)
    return 1e3 * statistics.median(prices), 1e3 * statistics.median(charts)


def _keystrokes() -> Iterator[Row]:
    from optiondesk.gui import open_window

    window = open_window(**PUT, vol=0.251)
    for view in ("tree", "greeks", "strategy"):
        window.tabs.show_view(view)
        price, chart = _latencies(window)
        yield Row(f"Keystroke to price, American put, on {view}", price, "ms", at_most=16)
        yield Row("  to the redrawn chart", chart, "ms", at_most=50)
    window.close()
    window = open_window(**PUT, vol=0.251, dividends="0.1:1; 0.35:1; 0.6:1; 0.85:1")
    yield Row("Keystroke to price, with four dividends", _latencies(window)[0], "ms", at_most=20)
    window.close()


def _deep_tree() -> Iterator[Row]:
    import resource

    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest

    from optiondesk.gui import open_window
    from optiondesk.views.catalogue import VIEWS

    window = open_window(**PUT, method="crr", steps=100_000)
    pump(lambda: window.controller.idle)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        2**20 if sys.platform == "darwin" else 2**10
    )
    yield Row("Peak memory with a 100,000-step tree on show", megabytes, "MB", at_most=400)
    beats: list[float] = []
    heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    heart.timeout.connect(lambda: beats.append(time.perf_counter()))
    heart.start()
    stalls = {}
    for view in VIEWS:
        beats[:] = [time.perf_counter()]
        window.tabs.show_view(view)
        for _ in range(2):
            enough = len(beats) + 5
            pump(lambda enough=enough: len(beats) > enough and window.controller.idle)
            QTest.keyClick(window.inputs.fields["spot"], Qt.Key.Key_Up)
        stalls[view] = 1e3 * max(later - earlier for earlier, later in itertools.pairwise(beats))
    worst = max(stalls, key=stalls.__getitem__)
    yield Row(
        "Longest event-loop stall on any view, with that tree",
        stalls[worst],
        "ms",
        None,
        100,
        worst,
    )
    window.inputs.fields["steps"].setText("1000000")
    beats.clear()
    pump(lambda: len(beats) > 100)
    yield Row(
        "Closing in the middle of a million steps",
        1e3 * best_time(window.close, 1),
        "ms",
        at_most=1000,
    )
