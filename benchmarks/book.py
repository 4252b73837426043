"""A European book through the `price` command, from its CSV file to a CSV of results."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Row

# In a process of its own, start-up included. The operating system counts its peak memory.
_MEASURED = """
import resource, sys, time
from optiondesk.cli.main import main
main(["price", sys.argv[1], "-o", sys.argv[2]])
print(time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_KINDS = {
    "plain": "European book",
    "dated": "Book with 3,000 expiry dates",
    "bad": "Book with half its rows bad",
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
    cells = {name: values.astype(str) for name, values in columns.items()}
    if kind == "bad":
        cells["spot"][0::6], cells["vol"][2::6], cells["rate"][4::6] = "-5", "", "high"
    rows = [list(cells), *zip(*cells.values(), strict=True)]
    path.write_text("\n".join(map(",".join, rows)))


def _measure(folder: Path, size: int, kind: str) -> tuple[float, float]:
    """CPU seconds and peak memory, the best of two runs."""
    _write_book(folder / "book.csv", size, kind)
    command = [sys.executable, "-c", _MEASURED, str(folder / "book.csv"), str(folder / "out.csv")]
    runs = [subprocess.check_output(command, text=True).split() for _run in range(2)]
    seconds, memory = np.array(runs, dtype=float).min(axis=0)
    return seconds, memory


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for kind, title in _KINDS.items():
            small, large = (_measure(Path(name), size, kind) for size in (10_000, 100_000))
            yield Row(f"{title}, 100,000 rows", large[0], "s", at_most=5)
            yield Row("  ten times the rows: time", large[0] / small[0], "×", at_most=12)
            yield Row("  ten times the rows: memory", large[1] / small[1], "×", at_most=12)
