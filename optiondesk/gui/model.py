"""The current desk and its history. It needs no Qt."""

import time
from collections import deque
from collections.abc import Callable, MutableSequence
from dataclasses import dataclass, field, replace

from optiondesk.desk.desk import Change, Desk
from optiondesk.desk.reloading import Revision
from optiondesk.desk.state import Angle
from optiondesk.text.errors import InputError

_HISTORY = 500
_PAUSE = 1.5  # seconds without typing that end an undo step


@dataclass
class _Step:
    """A desk that undo or redo can go to, and what it is still owed by each file's last reload."""

    desk: Desk
    owed: dict[object, Change] = field(default_factory=dict)

    def settled(self) -> Desk:
        desk = self.desk
        for change in self.owed.values():
            desk = change(desk)
        return desk


class Model:
    def __init__(self, desk: Desk) -> None:
        self.desk = desk
        self._past: deque[_Step] = deque(maxlen=_HISTORY)
        self._future: list[_Step] = []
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
            self._past.append(_Step(self.desk))
        self._gesture = (gesture, now)
        self._future.clear()
        self._set(desk)

    def amend(self, change: Change) -> None:
        """Complete the last edit, as with the fills of its new legs. It is no undo step."""
        if (desk := change(self.desk)) != self.desk:
            self._set(desk)

    def turn(self, view: str, angle: Angle) -> None:
        """Look at a view's surface from this angle. It is no undo step, and undo leaves it."""
        self._set(replace(self.desk, angles={**self.desk.angles, view: angle}))

    def revise(self, desk: Desk, file: object, revision: Revision) -> None:
        """Show `desk`, which has had the revision. It is no undo step: the history gets it too."""
        for step in (*self._past, *self._future):
            if file in step.owed or revision.holds(step.desk):
                step.desk, step.owed[file] = revision.at_once(step.desk), revision.on_show
        self._set(desk)

    @property
    def desks(self) -> list[Desk]:
        """This one, and all that undo and redo can reach."""
        return [self.desk, *(step.desk for step in (*self._past, *self._future))]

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
        self._go(self._past, self._future)

    def redo(self) -> None:
        self._go(self._future, self._past)

    def _go(self, ahead: MutableSequence[_Step], behind: MutableSequence[_Step]) -> None:
        while ahead:
            try:
                desk = ahead.pop().settled()
            except InputError:  # with its own trades, a reloaded statement is past the limit
                continue
            behind.append(_Step(self.desk))
            self._gesture = ("", 0.0)
            self._set(replace(desk, angles=self.desk.angles))
            return

    def _set(self, desk: Desk) -> None:
        self.desk = desk
        for listener in self._listeners:
            listener(desk)
