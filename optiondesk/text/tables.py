"""Tables and single figures as plain data, for views to show and files to write."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from optiondesk.text.formatting import format_short, format_value, without_groups

# A label, its change or its form, and perhaps a key for it, such as "Del" or "Ctrl+Right".
RowAction = tuple[str, Any] | tuple[str, Any, str]


class CellEdit(NamedTuple):
    """What an open cell starts with, and the change for what is typed. That may be refused."""

    text: str
    write: Callable[[str], Any]


@dataclass(frozen=True)
class Look:
    """How a column is drawn in the window. Files take none of it. Colours are the theme's roles."""

    group: str = ""  # a heading over this column and its neighbours of the same group
    heading: str = ""  # in place of the column's name, which the group may make shorter
    meaning: str = ""  # the heading's tooltip
    axis: bool = False  # bold and centred, as the strikes between calls and puts are
    button: bool = False  # each click counts, so that a double click is two
    label: str = ""  # drawn in every cell of a column of buttons, in place of its value
    largest_first: bool = False  # when it is first sorted
    ink: str = "ink"
    inks: Mapping[int, str] = field(default_factory=dict)  # by row, where it differs
    tints: Mapping[int, str] = field(default_factory=dict)  # by row
    badges: Mapping[int, str] = field(default_factory=dict)  # by row: a short text, such as +2
    struck: Collection[int] = ()  # rows whose text is struck through


@dataclass(frozen=True)
class Column:
    """Numbers stay numbers and text stays text. None and NaN are missing.

    A cell may be a `Fact`, where each row has digits and a unit of its own.
    """

    name: str  # with its unit
    values: Sequence[Any] | NDArray[np.float64]
    decimals: int | None = None  # on screen only; files get full precision
    percent: bool = False
    shaded: bool = False  # colour the cells by sign and size
    scientific: bool = False
    look: Look = field(default_factory=Look)
    grouped: bool = True  # by thousands, on screen only; not for identifiers such as lines

    @property
    def textual(self) -> bool:
        """A blank cell tells nothing."""
        filled = (v for v in self.values if v is not None and not (isinstance(v, str) and not v))
        return isinstance(next(filled, 0), str)

    def text(self, row: int) -> str:
        value = self.values[row] if row < len(self.values) else ""
        if isinstance(value, Fact):
            return value.text
        if self.scientific and isinstance(value, float):
            return format_short(value, 2)
        return format_value(value, self.decimals, self.percent, grouped=self.grouped)


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    flagged: frozenset[int] = frozenset()  # rows with a problem
    highlighted: frozenset[int] = frozenset()
    # Takes a row and a column, and gives the change that a click there makes, or None.
    on_click: Callable[[int, int], Any] | None = None
    frozen: bool = False  # the first column stays put while the others scroll
    fixed: frozenset[int] = frozenset()  # rows such as totals; the others are sorted between them
    centre: int | None = None  # a line is drawn above this row, and starts in mid-view
    row_actions: Callable[[int], Sequence[RowAction]] | None = None  # for a row's context menu
    tip: Callable[[int, int], str] | None = None  # the tooltip of a row and a column
    strong: frozenset[int] = frozenset()  # rows that head a group, drawn in bold
    edit: Callable[[int, int], CellEdit | None] | None = None  # by row and column

    @property
    def row_count(self) -> int:
        return max((len(column.values) for column in self.columns), default=0)

    def part(self, rows: Sequence[int], columns: Sequence[int]) -> "Table":
        """The values of these rows and columns, in this order."""

        def cut(column: Column) -> Column:
            values = column.values
            if isinstance(values, np.ndarray) and len(values) == self.row_count:
                return replace(column, values=values[np.asarray(rows, dtype=int)], look=Look())
            own = [values[row] if row < len(values) else None for row in rows]
            return replace(column, values=own, look=Look())

        return Table(self.title, tuple(cut(self.columns[index]) for index in columns))


@dataclass(frozen=True)
class Fact:
    """One headline figure of a page."""

    label: str
    value: float | str | None
    percent: bool = False
    decimals: int | None = None
    on_screen: bool = True  # false if the window's headline has it already; exports keep it
    key: str = ""  # of the result that it is, which names its label in the window

    @property
    def text(self) -> str:
        return format_value(self.value, self.decimals, self.percent)

    @property
    def exported(self) -> float | str | None:
        """For a file or the clipboard, where no number is grouped."""
        return without_groups(self.value) if isinstance(self.value, str) else self.value
