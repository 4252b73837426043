"""A four-leg American strategy in the real window: a slider move, and the scenario grid."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from unittest.mock import patch

from benchmarks.harness import Row


def run() -> Iterator[Row]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as home, patch.dict(os.environ, OPTIONDESK_HOME=home):
        yield from _rows()


def _rows() -> Iterator[Row]:
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication, QWidget

    from optiondesk.gui import open_window
    from optiondesk.views.strategy import template_change

    # With a yield the calls are exercised early too, so that all four legs need a boundary.
    window = open_window(exercise="american", dividend_yield=0.03)
    controller = window.controller

    def redraw(edit: Callable[[], object]) -> float:
        """Milliseconds from the edit until its result has been painted."""
        start = time.perf_counter()
        edit()
        while not controller.idle:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        for _pass in range(3):  # a chart's scene, then its view, then the window ask to be painted
            QApplication.processEvents()
        return 1e3 * (time.perf_counter() - start)

    def row(name: str, times: list[float], limit: float | None) -> Row:
        detail = f"median of {len(times)}; slowest {max(times):.0f} ms"
        return Row(name, statistics.median(times), "ms", at_most=limit, detail=detail)

    def control(name: str) -> QWidget:
        return window.findChild(QWidget, name)

    try:
        controller.model.apply(template_change("iron-condor"))
        redraw(lambda: window.tabs.show_view("strategy"))
        for name, label in (("elapsed", "date"), ("vol_shift", "vol")):
            slider = control(f"strategy.{name}").slider
            times = [redraw(lambda s=slider, p=place: s.setValue(p)) for place in range(20, 80, 4)]
            yield row(f"American iron condor, {label} slider to redraw", times, 50)
        size = control("strategy.multiplier")
        times = [redraw(lambda n=count: size.setText(str(n))) for count in range(2, 9)]
        yield row("American iron condor, rebuilt after an edit", times, None)

        redraw(lambda: window.tabs.show_view("scenarios"))
        style, across = control("scenarios.style"), control("scenarios.across")
        redraw(lambda: style.setCurrentIndex(style.findData("full")))
        shift = control("scenarios.vol_shifts")
        for name in ("date", "vol"):
            redraw(lambda n=name: across.setCurrentIndex(across.findData(n)))
            times = [redraw(lambda p=points: shift.setText(str(p))) for points in range(1, 8)]
            yield row(f"Its 41 × 30 grid of spot and {name}, edit to redraw", times, 300)
    finally:
        window.close()
