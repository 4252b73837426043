"""How soon the window shows a price for each payoff and model, with its example inputs."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.harness import Row
from optiondesk.terms.vocabulary.names import MODELS, PAYOFF_LABELS
from tests.gui.monkey import pump

_DAILY = "; ".join(f"{day / 252:.8f}" for day in range(1, 127))
CONTRACTS = {
    **{name: {"payoff": name} for name in PAYOFF_LABELS},
    "barrier, watched daily": {
        "payoff": "barrier",
        "exercise": "european",
        "monitoring_times": _DAILY,
    },
    "asian, half fixed": {
        "payoff": "asian",
        "fixing_times": "0.1; 0.2; 0.3; 0.4; 0.5",
        "past_fixings": "96; 98.5; 103; 101; 99",
    },
    "quanto": {"quanto": "yes", "exercise": "european"},
    "quanto, American put": {"quanto": "yes", "type": "put", "exercise": "american"},
    "warrant": {"type": "call", "dilution": "0.2"},
    **{name: {"model": name, "exercise": "european"} for name in MODELS},
}


def run() -> Iterator[Row]:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["OPTIONDESK_HOME"]:
        from PySide6.QtCore import Qt
        from PySide6.QtTest import QTest

        from optiondesk.gui import open_window
        from optiondesk.gui.application import take_over_process

        window = open_window()
        take_over_process()
        model, price = window.controller.model, window.headline.labels["price"]
        fresh = model.desk

        def milliseconds(edit: Callable[[], object]) -> float:
            pump(lambda: window.controller.idle)
            start = time.perf_counter()
            edit()
            pump(price.isEnabled)
            price.repaint()
            return 1e3 * (time.perf_counter() - start)

        key = partial(QTest.keyClick, window.inputs.fields["rate"], Qt.Key.Key_Up)

        def choose(terms: dict[str, str]) -> float:
            model.apply(lambda _desk: fresh.with_terms(rate="4%"))
            return milliseconds(partial(model.apply, lambda _desk: fresh.with_terms(**terms)))

        for name, terms in CONTRACTS.items():
            chosen = [choose(terms) for _time in range(5)]
            typed = statistics.median(milliseconds(key) for _press in range(5))
            detail = f"{chosen[0]:.3g} ms the first time; {typed:.3g} ms from a keystroke"
            title = f"From choosing it to its price: {name}"
            yield Row(title, statistics.median(chosen), "ms", None, 100, detail)
        window.close()
