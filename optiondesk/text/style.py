"""The language and the number format in force.

A process has a style of its own, in which the commands and the public functions speak. The window
has another, so that opening it changes nothing for its host. That one is in force on its workers
and, while a window is open, on the GUI thread outside the public functions.
"""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, cast


@dataclass
class Style:
    decimals: int = 4
    decimal_mark: str = "."
    group_mark: str = ","
    grouped: bool = False  # on screen and in pictures; what a script may parse has no groups
    date_pattern: str = "%Y-%m-%d"
    catalogue: Mapping[str, str] = field(default_factory=dict, repr=False)


PROCESS_STYLE, WINDOW_STYLE = Style(), Style(grouped=True)


class _Thread(threading.local):
    style = PROCESS_STYLE


_thread = _Thread()


def style_in_force() -> Style:
    return _thread.style


def use_style(style: Style) -> None:
    """On this thread, from now on."""
    _thread.style = style


@contextmanager
def styled(style: Style) -> Iterator[None]:
    earlier = style_in_force()
    use_style(style)
    try:
        yield
    finally:
        use_style(earlier)


class _InForce:
    def __getattr__(self, name: str) -> Any:
        return getattr(_thread.style, name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(_thread.style, name, value)

    def __repr__(self) -> str:
        return repr(_thread.style)


STYLE = cast(Style, _InForce())  # stands for the style of whichever thread uses it
