"""Install what the checks need, and run them all. Arguments are passed on to pytest."""

import os
import subprocess
import sys

from environment import PYTHON, ROOT, prepare

# For the tests that drive a real window, read a PDF back, and recalculate a workbook.
prepare("[dev]", "libreoffice-calc poppler-utils xauth xdotool xvfb")

CHECKS = (
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["lint-imports"],
    ["pytest", "-q", "-n", "auto", "--maxprocesses", "4", *sys.argv[1:]],
)
failed = []
for tool, *arguments in CHECKS:
    print("==", tool, *arguments, flush=True)
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # the tests already fill the cores
    if subprocess.run(
        [str(PYTHON.with_name(tool)), *arguments], cwd=ROOT, env=one_thread
    ).returncode:
        failed.append(tool)
sys.exit("Failed: " + ", ".join(failed) if failed else 0)
