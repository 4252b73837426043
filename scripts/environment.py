"""Set up a machine for optiondesk, with nothing but Python's standard library."""

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# What Qt's wheels link to. Without one, Qt blames xcb-cursor whichever it is.
QT_PACKAGES = """
    fonts-dejavu-core libdbus-1-3 libegl1 libfontconfig1 libfreetype6 libgl1 libglib2.0-0 libx11-6
    libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0
    libxcb-render-util0 libxcb-render0 libxcb-shape0 libxcb-shm0 libxcb-sync1 libxcb-util1
    libxcb-xfixes0 libxcb-xkb1 libxkbcommon-x11-0 libxkbcommon0
"""


def prepare(extras: str = "", packages: str = "") -> None:
    """Install the system packages, the virtual environment and the project, unless done before."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("optiondesk needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    wanted = (QT_PACKAGES + packages).split()
    if importlib.util.find_spec("ensurepip") is None:
        wanted.append("python3-venv")
    _install_system_packages(wanted)

    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = VENV / "installed"
    if (
        PYTHON.exists()
        and stamp.exists()
        and stamp.read_text() in (digest + extras, digest + "[dev]")
    ):
        return
    _say("Installing optiondesk into .venv. This happens once.")
    if not (PYTHON.exists() and stamp.exists()):
        _run([sys.executable, "-m", "venv", "--clear", str(VENV)])
    _run([str(PYTHON), "-m", "pip", "install", "-q", "-c", "constraints.txt", "-e", "." + extras])
    stamp.write_text(digest + extras)


def _install_system_packages(wanted: "list[str]") -> None:
    if not (sys.platform == "linux" and shutil.which("dpkg-query") and shutil.which("apt-get")):
        return
    listing = subprocess.run(
        ["dpkg-query", "-W", "-f", "${db:Status-Status} ${Package} ${Provides}\n"],
        capture_output=True,
        text=True,
    ).stdout
    lines = (line for line in listing.splitlines() if line.startswith("installed "))
    present = {word for line in lines for word in line.replace(",", " ").split()}
    missing = [name for name in wanted if name not in present]
    install = ["apt-get", "install", "-y", "--no-install-recommends", *missing]
    if missing and os.geteuid() == 0:
        _say("Installing system packages: " + " ".join(missing))
        subprocess.run(["apt-get", "update", "-qq"], stdout=sys.stderr)
        _run([*install, "-qq"])
    elif missing:
        _say("Some system packages are missing. Install them with:")
        _say("  sudo apt-get update && sudo " + " ".join(install))


def _run(command: "list[str]") -> None:
    """Its output goes to standard error, so that a command's own output stays clean."""
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    if subprocess.run(command, cwd=ROOT, env=quiet, stdout=sys.stderr).returncode:
        sys.exit("Set-up stopped, because this failed: " + " ".join(command))


def _say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
