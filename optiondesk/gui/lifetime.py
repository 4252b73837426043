"""Keeps Qt's objects out of the cyclic collector's reach.

The collector runs on whichever thread trips it, and a Qt object that dies on another thread than
its own crashes. So every QObject has a parent, which Qt deletes it with, and the windows at the
root are held here for good.
"""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget
from shiboken6 import isValid

_KEPT_WHOLE = 2  # closed windows whose widgets a caller may still be reading

_open: list[QWidget] = []
_closed: list[QWidget] = []


def open_windows() -> list[QWidget]:
    return list(filter(isValid, _open))


def tie(orphan: QWidget, owner: QWidget) -> None:
    """Delete it with its owner, for a widget that as a child would be restyled for nothing."""
    owner.destroyed.connect(lambda: orphan.deleteLater() if isValid(orphan) else None)


def hold(window: QWidget) -> None:
    _open.append(window)


def let_go(window: QWidget) -> None:
    """An older closed window is emptied. Its shell stays, so that a caller's reference works."""
    _open.remove(window)
    _closed.append(window)
    if len(_closed) > _KEPT_WHOLE and isValid(older := _closed[-1 - _KEPT_WHOLE]):
        direct = Qt.FindChildOption.FindDirectChildrenOnly
        for part in older.findChildren(QWidget, options=direct):
            part.deleteLater()
