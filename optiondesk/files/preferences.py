"""What the user has chosen for every window, and where optiondesk keeps its own files."""

import json
import os
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from optiondesk.files.atomic import write_atomically
from optiondesk.files.json_input import read_json_object
from optiondesk.text.errors import InputError

DECIMALS = range(2, 9)
_MOST_RECENT = 8
_SIDES = range(200, 16_385)  # pixels that a window's side may have


@dataclass(frozen=True)
class Preferences:
    language: str = "system"
    theme: str = "system"
    decimals: int = 4
    recent: tuple[str, ...] = ()
    size: tuple[int, int] = (1280, 720)  # the window's, when it is not maximised
    maximised: bool = False


def home() -> Path:
    if chosen := os.environ.get("OPTIONDESK_HOME"):
        return Path(chosen)
    if sys.platform == "darwin":
        return Path.home() / "Library/Application Support/optiondesk"
    base = os.environ.get("APPDATA" if os.name == "nt" else "XDG_CONFIG_HOME")
    return Path(base or Path.home() / ".config") / "optiondesk"


def read_preferences() -> Preferences:
    """Whatever is missing or unreadable takes its default."""
    try:
        stored = read_json_object(home() / "preferences.json", 2**20)
    except InputError:
        return Preferences()
    texts = {key: stored[key] for key in ("language", "theme") if isinstance(stored.get(key), str)}
    recent, decimals = stored.get("recent"), stored.get("decimals")
    return Preferences(
        **texts,
        decimals=decimals if type(decimals) is int and decimals in DECIMALS else 4,
        recent=tuple(map(str, recent)) if isinstance(recent, list) else (),
        size=_size(stored.get("size")),
        maximised=stored.get("maximised") is True,
    )


def _size(stored: object) -> tuple[int, int]:
    match stored:
        case [int(width), int(height)] if width in _SIDES and height in _SIDES:
            return width, height
    return Preferences.size


def update_preferences(opened: Path | None = None, **changes: Any) -> Preferences:
    """Change only these, over what another window may have stored since."""
    preferences = replace(read_preferences(), **changes)
    if opened:
        recent = dict.fromkeys([str(opened), *preferences.recent])
        preferences = replace(preferences, recent=tuple(recent)[:_MOST_RECENT])
    with suppress(OSError):  # the write below says what is wrong
        home().mkdir(parents=True, exist_ok=True)
    write_atomically(
        home() / "preferences.json", json.dumps(asdict(preferences), indent=2).encode()
    )
    return preferences
