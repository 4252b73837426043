"""A fund's whole chain in the window: from its file to the first expiry, and to the fitted surface.

The chain is made up, with quarterly dividends and markets a cent or two wide. To time a real one,
run `python -m benchmarks.surface FILE`.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from benchmarks.harness import Row
from optiondesk.fitting.vols import model_prices
from optiondesk.views.chain.example import made_up_vol
from tests.gui.monkey import pump

TODAY, SPOT = date(2031, 1, 6), 440.0


def write_chain(path: Path, seed: int) -> Path:
    random = np.random.default_rng(seed)
    rate, borrow, cash, level = random.uniform((0.03, -0.003, 1.2, 0.7), (0.055, 0.005, 2.0, 1.2))
    days = np.unique(np.geomspace(1, 800, 34).round())
    strikes = np.round(SPOT * (1 + 0.1 * np.sinh(np.linspace(-2.3, 1.9, 132))) * 2) / 2
    left, strike, sign = (g.ravel() for g in np.meshgrid(days, strikes, [1, -1], indexing="ij"))
    years, first = left / 365, random.integers(10, 80)
    vol = level * made_up_vol(np.log(strike / SPOT) - 0.02 * years, years)
    dividends = tuple(((first + 91 * quarter) / 365, round(cash, 2)) for quarter in range(9))
    terms = np.array(np.broadcast_arrays(sign, SPOT, strike, years, rate, borrow))
    price = model_prices(terms, vol, "american", dividends=dividends)
    half = 0.002 + 0.002 * price
    bid, ask = np.floor(100 * (price - half)).clip(0) / 100, np.ceil(100 * (price + half)) / 100
    lines = [f"Spot,{SPOT}", f"Date,{TODAY}", "Type,Style,Expiry,Strike,Bid,Ask"]
    for own, count, *quote in zip(sign, left, strike, bid, ask, strict=True):
        kind = "Call" if own > 0 else "Put"
        lines.append("{},American,{},{},{},{}".format(kind, TODAY + timedelta(count), *quote))
    path.write_text("\n".join(lines))
    return path


def open_in_window(path: Path) -> list[float]:
    """Seconds to the first expiry and to the whole surface, the peak MB, and the share inside."""
    from optiondesk.engines.engine import no_progress
    from optiondesk.gui import open_window
    from optiondesk.gui.importing import ImportDialog

    window = open_window(type="put")
    pump(lambda: window.controller.idle)
    start = time.perf_counter()
    window.open_file(path)
    dialog = window.findChild(ImportDialog)
    pump(lambda: dialog.preview is not None)
    dialog.load_button.click()
    pump(lambda: window.tabs.pane.view.name == "board" and window.tabs.pane.page.tables)
    window.tabs.pane.repaint()
    first = time.perf_counter() - start
    pump(lambda: window.tabs.pane.finished)
    whole = time.perf_counter() - start
    pump(lambda: window.controller.idle)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    inside = window.model.desk.files.smiles(no_progress).inside()
    window.close()
    return [first, whole, peak / (2**20 if sys.platform == "darwin" else 2**10), inside]


def rows(first: float, whole: float, megabytes: float, inside: float) -> Iterator[Row]:
    yield Row("Chain, 8,000 Americans with dividends: file to first expiry", first, "s", at_most=1)
    yield Row("  to the fitted surface", whole, "s", at_most=5)
    yield Row("  peak memory of the window", megabytes, "MB", at_most=500)
    yield Row("  quotes with the fit inside their spread", 100 * inside, "%", at_least=95)


def run() -> Iterator[Row]:
    """The worst of three chains, each in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        found = []
        for seed in range(3):
            command = [sys.executable, "-m", __name__, write_chain(Path(folder, "fund.csv"), seed)]
            said = subprocess.run(command, check=True, capture_output=True, text=True).stdout
            found.append(list(map(float, said.split()[:4])))
    yield from rows(*np.max(found, axis=0)[:3], np.min(found, axis=0)[3])


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["OPTIONDESK_HOME"]:
        print(*(figures := open_in_window(Path(sys.argv[1]))))
    print(*rows(*figures), sep="\n")
