"""Run every benchmark, or those named: python -m benchmarks [NAME ...]"""

import importlib
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
HELPERS = ("bermudans", "harness", "peer")


def main(names: list[str]) -> int:
    if len(names) == 1:
        missed = False
        for row in importlib.import_module(f"benchmarks.{names[0]}").run():
            print(row, flush=True)
            missed |= not row.met
        return int(missed)
    names = names or sorted(p.stem for p in FOLDER.glob("[a-z]*.py") if p.stem not in HELPERS)
    # A process each, so that one's memory and caches do not flatter or burden the next.
    runs = [
        subprocess.run([sys.executable, "-m", "benchmarks", n], cwd=FOLDER.parent) for n in names
    ]
    return int(any(run.returncode for run in runs))


raise SystemExit(main(sys.argv[1:]))
