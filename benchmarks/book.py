"""European books and a price history through their commands, from a CSV file to one of results."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row

# In a process of its own. Time includes start-up; memory is what the work itself allocates.
_MEASURED = """
import sys, time, tracemalloc
from optiondesk.cli.main import main
if traced := sys.argv[1] == "memory":
    tracemalloc.start()
assert main(sys.argv[2:]) < 2
print(tracemalloc.get_traced_memory()[1] if traced else time.process_time())
"""
_KINDS = {
    "plain": "European book",
    "dated": "Book with 3,000 expiry dates",
    "tickers": "Book with 5,000 tickers",
    "bad": "Book with half its rows bad",
    "history": "Price history",
}


def _write_book(path: Path, size: int, kind: str) -> None:
    random = np.random.default_rng(1)
    columns = {
        "type": random.choice(["call", "put"], size),
        "spot": random.uniform(80, 120, size).round(2),
        "strike": random.uniform(80, 120, size).round(1),
        "vol": random.uniform(0.1, 0.5, size).round(4),
        "rate": random.uniform(0, 0.06, size).round(4),
        "quantity": random.integers(-50, 50, size),
    }
    if kind == "dated":
        columns["valuation_date"] = np.full(size, "2030-01-01")
        columns["expiry"] = np.datetime64("2030-01-02") + random.integers(0, 3000, size)
    else:
        columns["years"] = random.uniform(0.05, 3, size).round(4)
    if kind == "tickers":
        columns["ticker"] = np.char.add("T", random.integers(0, 5000, size).astype(str))
    cells = {name: values.astype(str) for name, values in columns.items()}
    if kind == "bad":
        cells["spot"][0::6], cells["vol"][2::6], cells["rate"][4::6] = "-5", "", "high"
    rows = [list(cells), *zip(*cells.values(), strict=True)]
    path.write_text("\n".join(map(",".join, rows)))


def _write_history(path: Path, size: int) -> None:
    hours = np.datetime64("2001-01-01T00:00") + 60 * np.arange(size)
    close = 100 * np.exp(np.random.default_rng(1).normal(0, 0.002, size).cumsum())
    bars = (f"{t},{c:.4f},{c + 0.1:.4f},{0.99 * c:.4f}" for t, c in zip(hours, close, strict=True))
    path.write_text("\n".join(["Date,Close,High,Low", *bars]))


def _measure(folder: Path, size: int, kind: str, what: str) -> float:
    """Peak bytes, or the CPU seconds of the better of two runs."""
    path, name = folder / "in.csv", "history" if kind == "history" else "price"
    if kind == "history":
        _write_history(path, size)
    else:
        _write_book(path, size, kind)
    command = [
        sys.executable,
        "-c",
        _MEASURED,
        what,
        name,
        str(path),
        "-o",
        str(folder / "out.csv"),
    ]
    return min(float(subprocess.check_output(command)) for _run in range(1 + (what == "time")))


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for kind, title in _KINDS.items():
            small, large = (_measure(Path(name), n, kind, "time") for n in (10_000, 100_000))
            yield Row(f"{title}, 100,000 rows", large, "s", at_most=5)
            yield Row("  ten times the rows: time", large / small, "×", at_most=12)
            small, large = (_measure(Path(name), n, kind, "memory") for n in (3_000, 30_000))
            yield Row("  ten times the rows: memory", large / small, "×", at_most=12)
