"""The current desk and its history. It needs no Qt."""

import time
from collections import deque
from collections.abc import Callable

from optiondesk.desk.desk import Change, Desk

_HISTORY = 500
_PAUSE = 1.5  # seconds without typing that end an undo step


class Model:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._past: deque[Desk] = deque(maxlen=_HISTORY)
        self._future: list[Desk] = []
        self._listeners: list[Callable[[Desk], None]] = []
        self._gesture: tuple[str, float] = ("", 0.0)
        self._dragging = False

    def listen(self, listener: Callable[[Desk], None]) -> None:
        self._listeners.append(listener)

    def apply(self, change: Change, gesture: str = "") -> None:
        """Edits that follow each other under one `gesture` name are undone together."""
        desk = change(self.desk)
        if desk == self.desk:
            return
        last, when = self._gesture
        now = time.monotonic()
        if not gesture or gesture != last or (now - when > _PAUSE and not self._dragging):
            self._past.append(self.desk)
        self._gesture = (gesture, now)
        self._future.clear()
        self._set(desk)

    def amend(self, change: Change) -> None:
        """Complete the last edit, as with the fills of its new legs. It is no undo step."""
        if (desk := change(self.desk)) != self.desk:
            self._set(desk)

    def restart(self, desk: Desk) -> None:
        """Another workspace, whose history is its own."""
        self._past.clear()
        self._future.clear()
        self._gesture = ("", 0.0)
        self._set(desk)

    def set_dragging(self, dragging: bool) -> None:
        """A drag is one step, however slow, and apart from the drags before and after."""
        self._dragging = dragging
        self._gesture = ("", 0.0)

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def undo(self) -> None:
        if self._past:
            self._future.append(self.desk)
            self._gesture = ("", 0.0)
            self._set(self._past.pop())

    def redo(self) -> None:
        if self._future:
            self._past.append(self.desk)
            self._gesture = ("", 0.0)
            self._set(self._future.pop())

    def _set(self, desk: Desk) -> None:
        self.desk = desk
        for listener in self._listeners:
            listener(desk)
