"""Redraw the pictures in docs/images."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parent
PUT = "--type put --exercise american"
PICTURES = {
    "quote": f"{PUT} --valuation-date 2031-01-06 --rate 4% --vol 28% "
    "--quote 'ORBX Mar31 400/370 PS 500x 9.40/9.60 vs 412.6'",
    "tree": f"{PUT} --bid 5.9 --ask 6.15 --set step=5 --set level=1",
    "deep-tree": f"{PUT} --method crr --steps 100000",
    "greeks": f"{PUT} --view greeks --set measure=gamma --dark",
    "greeks-side-by-side": f"{PUT} --view greeks --set measure=main",
    "gamma-surface": "--type call --view greeks --set measure=gamma --set style=surface",
    "strategy": "--example condor",
    "chain": "--example smile",
    "portfolio": "--example portfolio",
    "es": f"{PUT} --view greeks --bid 5.9 --ask 6.15",
}

for name, flags in PICTURES.items():
    output = SCRIPTS.parent / "docs" / "images" / f"{name}.png"
    output.parent.mkdir(exist_ok=True)
    language = {"LANGUAGE": "es_ES" if name == "es" else "en_US"}
    command = [sys.executable, SCRIPTS / "screenshot.py", "-o", output, *shlex.split(flags)]
    subprocess.run(command, env=os.environ | language, check=True)
