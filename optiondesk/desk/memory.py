"""Slow results that outlive an edit, such as a chain's fit."""

from collections.abc import Callable
from typing import Any, TypeVar

from optiondesk.text.formatting import STYLE
from optiondesk.text.language import _

Found = TypeVar("Found")


class Memory:
    """Keeps the latest result of each name. A desk hands it on to the desks made from it."""

    def __init__(self) -> None:
        self._latest: dict[object, tuple[object, Any]] = {}

    def recall(self, name: object, inputs: object, compute: Callable[[], Found]) -> Found:
        inputs = _with_style(inputs)
        known = self._latest.get(name)
        found: Found = known[1] if known and known[0] == inputs else compute()
        self._latest[name] = (inputs, found)
        return found

    def holds(self, name: object, inputs: object) -> bool:
        return name in self._latest and self._latest[name][0] == _with_style(inputs)


def _with_style(inputs: object) -> object:
    """Results hold text, in a language and a locale."""
    return inputs, repr(STYLE), _("Strike")
