"""Tables and single figures as plain data, for views to show and files to write."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.text.formatting import format_short, format_value


@dataclass(frozen=True)
class Column:
    """Numbers stay numbers and text stays text. None and NaN are missing."""

    name: str  # with its unit
    values: Sequence[Any] | NDArray[np.float64]
    decimals: int | None = None  # on screen only; files get full precision
    percent: bool = False
    shaded: bool = False  # colour the cells by sign and size
    scientific: bool = False

    @property
    def textual(self) -> bool:
        return isinstance(next((value for value in self.values if value is not None), 0), str)

    def text(self, row: int) -> str:
        value = self.values[row] if row < len(self.values) else ""
        if self.scientific and isinstance(value, float):
            return format_short(value, 2)
        return format_value(value, self.decimals, self.percent)


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    flagged: frozenset[int] = frozenset()  # rows with a problem
    highlighted: frozenset[int] = frozenset()
    # Takes a row and a column, and gives the change that a click there makes, or None.
    on_click: Callable[[int, int], Any] | None = None
    frozen: bool = False  # the first column stays put while the others scroll

    @property
    def row_count(self) -> int:
        return max((len(column.values) for column in self.columns), default=0)


@dataclass(frozen=True)
class Fact:
    """One headline figure of a page."""

    label: str
    value: float | str | None
    percent: bool = False
    decimals: int | None = None
    on_screen: bool = True  # false if the window's headline has it already; exports keep it

    @property
    def text(self) -> str:
        return format_value(self.value, self.decimals, self.percent)
