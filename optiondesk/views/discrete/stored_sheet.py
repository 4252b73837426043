"""A sheet of text kept in the desk's settings, which opens on a worked example."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from optiondesk.desk.desk import Change, Desk
from optiondesk.discrete.limits import read_amount
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import local_decimals
from optiondesk.text.language import _
from optiondesk.views.figures import Action, Page, Sheet, SheetColumn

Rows = Sequence[Sequence[str]]
Cells = dict[tuple[int, int], str]


@dataclass(frozen=True)
class Example:
    title: str
    notice: str  # two sentences
    rows: Sequence[Sequence[str | float]]  # text is translated
    terms: Mapping[str, str] = field(default_factory=dict)  # controls that are part of it
    display: Mapping[str, str] = field(default_factory=dict)  # controls that only pick a picture

    def cells(self) -> list[list[str]]:
        return [
            [(cell and _(cell)) if isinstance(cell, str) else f"{cell:g}" for cell in row]
            for row in self.rows
        ]


@dataclass(frozen=True)
class StoredSheet:
    """The section holds `rows`, and `example` until they are edited."""

    section: str
    examples: Mapping[str, Example]  # the first is what an empty section means
    fewest_columns: int
    forgotten: tuple[str, ...]  # settings that point into the rows, and go when those are replaced

    def rows(self, desk: Desk) -> Rows:
        stored: Rows | None = desk.section(self.section).get("rows")
        return next(iter(self.examples.values())).cells() if stored is None else stored

    def width(self, rows: Rows) -> int:
        return max([self.fewest_columns, *map(len, rows)])

    def check(self, desk: Desk) -> None:
        rows = self.rows(desk)
        if not (
            isinstance(rows, list)
            and all(isinstance(row, list) and all(isinstance(c, str) for c in row) for row in rows)
            and isinstance(desk.section(self.section).get("example", ""), str)
        ):
            raise TypeError(self.section)

    def notice(self, desk: Desk) -> tuple[str, ...]:
        """What to notice in the example, for as long as it is as it was opened."""
        stored = desk.section(self.section)
        first = next(iter(self.examples))
        example = self.examples.get(stored.get("example", "" if "rows" in stored else first))
        defaults = self.examples[first].terms
        if example and all(stored.get(k, defaults[k]) == v for k, v in example.terms.items()):
            return (local_decimals(_(example.notice)),)
        return ()

    def sheet(
        self,
        desk: Desk,
        columns: Sequence[SheetColumn],
        words: Sequence[str],
        caption: str,
        hidden: int = 0,
    ) -> Sheet:
        """`words` label adding a row, adding a column and removing one. `hidden` columns lead."""
        examples = tuple(
            Action(_(example.title), partial(self.open, name), local_decimals(_(example.notice)))
            for name, example in self.examples.items()
        )
        edits = (
            Action(words[0], self._edit(lambda rows: [*rows, []])),
            Action(words[1], self._edit(partial(self._widened, 1))),
            Action(words[2], self._edit(partial(self._widened, -1))),
            Action(_("Clear all"), self._edit(lambda _rows: [[], [], []], forget=True)),
        )
        return Sheet(
            tuple(columns[hidden:]),
            [row[hidden:] for row in self.rows(desk)] if hidden else self.rows(desk),
            lambda top, left, block: self._edit(partial(_written, top, left + hidden, block)),
            lambda gone: self._edit(partial(_without, set(gone)), forget=True),
            (Action(_("Examples"), examples), Action(_("Edit"), edits)),
            caption,
        )

    def open(self, name: str, desk: Desk) -> Desk:
        example = self.examples[name]
        values: dict[str, Any] = {**dict.fromkeys(self.forgotten), **example.terms}
        values |= {**example.display, "rows": example.cells(), "example": name}
        return desk.with_settings(self.section, **values)

    def _edit(self, rewrite: Callable[[Rows], Rows], *, forget: bool = False) -> Change:
        def change(desk: Desk) -> Desk:
            before = self.rows(desk)
            if (rows := rewrite(before)) == before:
                return desk
            dropped = dict.fromkeys(("example", *self.forgotten * forget))
            return desk.with_settings(self.section, rows=rows or [[]], **dropped)

        return change

    def _widened(self, change: int, rows: Rows) -> Rows:
        width = max(self.width(rows) + change, self.fewest_columns)
        return [[*row, *[""] * width][:width] for row in rows]


def _without(gone: set[int], rows: Rows) -> Rows:
    return [row for index, row in enumerate(rows) if index not in gone]


def _written(top: int, left: int, block: Rows, rows: Rows) -> Rows:
    """A block that overhangs makes the sheet grow."""
    grown = [*rows, *([] for _row in range(top + len(block) - len(rows)))]
    for index, cells in enumerate(block, top):
        row = [*grown[index], *[""] * (left - len(grown[index]))]
        grown[index] = [*row[:left], *cells, *row[left + len(cells) :]]
    return grown


def in_use(rows: Rows, left: int = 0) -> tuple[list[int], int]:
    """The rows with something from column `left` on, and the width without empty last columns."""
    ends = [max((i + 1 for i, cell in enumerate(row) if cell), default=0) for row in rows]
    return [index for index, end in enumerate(ends) if end > left], max(ends, default=0)


def read_cells(rows: Rows, row: int, columns: range, errors: Cells, hidden: int = 0) -> list[float]:
    """A bad cell counts as zero, and its reason goes into `errors` at the place shown."""
    numbers = []
    for column in columns:
        try:
            numbers.append(read_amount(rows[row][column] if column < len(rows[row]) else ""))
        except InputError as error:
            errors[row, column - hidden] = error.reason
            numbers.append(0.0)
    return numbers


def faulty_page(errors: Cells) -> Page:
    (row, column), reason = min(errors.items())
    note = _("Row {row}, column {column}: {reason}")
    return Page(
        notes=(note.format(row=row + 1, column=column + 1, reason=reason),), cell_errors=errors
    )
