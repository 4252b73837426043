"""What a kind of table declares in order to be imported."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.sheet import Sheet
from optiondesk.text.tables import Fact, Table

Data = TypeVar("Data")


@dataclass(frozen=True)
class Kind(Generic[Data]):
    """List it in `importing.KINDS`, and the window detects and previews it."""

    name: str
    label: str  # marked with `N_`
    # How much the top of a sheet looks like it; the highest wins. A history or a curve scores
    # up to 0.62, dividends 0.68, a table with a strike 0.7, and with a rate or a quantity too 0.9.
    recognise: Callable[[Sheet], float]
    read: Callable[[Reader], Data]  # sets the reader's table, and asks its questions through it
    describe: Callable[[Data], tuple[tuple[Fact, ...], Table]]  # for the preview
    # One more sheet, or none, made of those that hold parts of one table. It is read by default.
    join: Callable[[Sequence[Sheet]], list[Sheet]] = lambda _sheets: []
