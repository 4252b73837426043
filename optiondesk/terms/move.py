"""A new level for an input, or a change in it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Move:
    size: Any = 0.0  # a number, or an array of them
    relative: bool = True  # a change, and not a level
    proportional: bool = False  # `size` is a share of today's value

    def applied(self, now: Any) -> Any:
        size = self.size * now if self.proportional else self.size
        return now + size if self.relative else size

    def change(self, now: Any) -> Any:
        exact = self.relative and not self.proportional  # even where today's value is unknown
        return self.size if exact else self.applied(now) - now
