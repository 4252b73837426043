"""Each window keeps its state in a file of its own, locked for as long as the window lives."""

import secrets
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile

from optiondesk.desk.workspace import SUFFIX, Workspace, stamp_of
from optiondesk.files.atomic import write_atomically
from optiondesk.files.preferences import home
from optiondesk.text.errors import InputError
from optiondesk.views.workspace import read_workspace

_KEPT = 30  # states of closed windows


class StateFile:
    """Its methods touch the disk: they run before the window exists, or on the saving thread."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or home() / "states" / (secrets.token_hex(8) + SUFFIX)
        self._lock = QLockFile(f"{self.path}.lock")
        self._lock.setStaleLockTime(0)  # stale when its process has died, never by age

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, content: bytes) -> None:
        with suppress(OSError):  # the write below says what is wrong
            self.path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        self.claim()
        write_atomically(self.path, content)


def earlier_states() -> dict[Path, datetime]:
    """The states that no open window holds, newest first. The oldest are dropped."""
    found = {}
    for path in (home() / "states").glob("*" + SUFFIX):
        if (state := StateFile(path)).claim() and (stamp := stamp_of(path)):
            found[path] = datetime.fromtimestamp(stamp[0] / 1e9)
        state.release()
    newest = sorted(found, key=found.__getitem__, reverse=True)
    for path in newest[_KEPT:]:
        with suppress(OSError):
            path.unlink()
    return {path: found[path] for path in newest[:_KEPT]}


def last_state() -> tuple[Workspace, StateFile] | None:
    """Take over the newest state that can be read."""
    for path in earlier_states():
        if (state := StateFile(path)).claim():
            with suppress(InputError):
                return read_workspace(path), state
        state.release()
    return None
