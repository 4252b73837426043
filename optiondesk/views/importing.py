"""What was understood of a table, and the change that loads it into the desk."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from optiondesk.desk.desk import Change
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.files.importing import KIND, KINDS, detect, open_reader, remarks
from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.sheet import Sheet
from optiondesk.files.tables.source import Source
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, Table
from optiondesk.views.chain.loading import load_chain


def _into(section: str, data: dict[str, Any], **controls: str | None) -> Change:
    """The controls that spoke of the data before are reset."""
    return lambda desk: desk.with_settings(section, data=data, **controls)


_LOADERS: dict[str, Callable[[Any], Change]] = {
    "history": lambda prices: _into("history", prices.to_json(), first_date=None, last_date=None),
    "curve": lambda rates: _into("curve", rates.to_json(), quoted_as=rates.quoted_as),
    "chain": load_chain,
    "book": lambda contracts: _into("book", contracts.to_json(), group_by=None),
}
_SHOWN_ROWS = 200


@dataclass(frozen=True)
class Preview:
    """Each `Term` takes an answer under its name. Its default is what is used without one."""

    questions: tuple[Term, ...]
    mapping: tuple[Term, ...]  # a choice of column for each field
    unanswered: frozenset[str]  # the names of those that the file leaves open
    table: Table  # what was read; after a refusal, the cells as they stand
    notes: tuple[str, ...]  # with the skipped rows and their reasons
    facts: tuple[Fact, ...] = ()
    error: InputError | None = None
    change: Change | None = None  # loads it into the desk
    view: str = ""  # to show once it is loaded


def preview(
    source: Source, answers: Mapping[str, str], progress: Progress = no_progress
) -> Preview:
    """Never raises for the file's faults: the preview holds the refusal beside the questions."""
    asker = Reader(source.name, source.sheets[0], answers)
    name = asker.answer(KIND, detect(source).name)
    kind = next(kind for kind in KINDS if kind.name == name)
    reader = Reader(source.name, source.sheets[0])
    outcome: dict[str, Any]
    try:
        reader = open_reader(source, kind, answers, progress)
        data = kind.read(reader)
        facts, table = kind.describe(data)
        outcome = {"facts": facts, "table": table, "change": _LOADERS[name](data), "view": name}
    except InputError as error:
        outcome = {"error": error, "table": _cells(reader.sheet)}
    return Preview(
        questions=(*asker.questions.values(), *reader.questions.values()),
        mapping=tuple(reader.mapping.values()),
        unanswered=frozenset(term.name for term in reader.unanswered),
        notes=tuple(remarks(reader)),
        **outcome,
    )


def _cells(sheet: Sheet) -> Table:
    rows = sheet.rows[:_SHOWN_ROWS]
    columns = [Column(_("Line"), sheet.lines[:_SHOWN_ROWS])]
    for index in range(min(max(map(len, rows)), 60)):
        cells = [str(row[index]) if index < len(row) else "" for row in rows]
        columns.append(Column(_("Column {number}").format(number=index + 1), cells))
    return Table(_("Cells"), tuple(columns))
