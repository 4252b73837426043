"""Import a table: tell its kind, read it under the user's answers, and say what was understood."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from optiondesk.analysis.desk import Change
from optiondesk.analysis.figures import Column, Fact, Table
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.files.chain import CHAIN
from optiondesk.files.kind import Kind
from optiondesk.files.market_kinds import BOOK, CURVE, HISTORY
from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.sheet import Sheet
from optiondesk.files.tables.source import Source
from optiondesk.language import N_, _
from optiondesk.terms.errors import InputError
from optiondesk.terms.term import Term

KINDS: tuple[Kind[Any], ...] = (HISTORY, CHAIN, CURVE, BOOK)

KIND = Term(
    "kind",
    N_("Read as"),
    N_("What the table holds."),
    "choice",
    choices={kind.name: kind.label for kind in KINDS},
)
SHEET = Term("sheet", N_("Sheet"), N_("The sheet of a workbook, by name or number."), "text")
ENCODING = Term(
    "encoding",
    N_("Encoding"),
    N_("The encoding of text that is not Unicode, such as cp1252, mac-roman or cp1251."),
    "text",
)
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


def open_reader(
    source: Source, kind: Kind[Any], answers: Mapping[str, str], progress: Progress = no_progress
) -> Reader:
    """A reader on the sheet that the user chose, or else the first that best suits the kind."""
    reader = Reader(source.name, source.sheets[0], answers, progress)
    if len(source.sheets) > 1 or answers.get(SHEET.name):
        scores = [kind.recognise(sheet.top()) for sheet in source.sheets]
        sheets = [*source.sheets, *(joined := kind.join(source.sheets))]
        best = len(scores) if joined else scores.index(max(scores))
        reader.sheet = sheets[reader.choose(SHEET, [sheet.name for sheet in sheets], "", best)]
        if sum(score > 0.2 for score in scores) > 1 and not answers.get(SHEET.name):
            message = _("The workbook has several tables. Sheet “{name}” was read.")
            reader.notes.append(message.format(name=reader.sheet.name))
    if source.code_page:
        reader.answer(ENCODING, source.code_page)
        if source.code_page != "cp1252":
            reader.notes.append(_("The text was read as {name}.").format(name=source.code_page))
    return reader


def detect(source: Source) -> Kind[Any]:
    tops = [sheet.top() for sheet in source.sheets]
    return max(KINDS, key=lambda kind: max(map(kind.recognise, tops)))


def remarks(reader: Reader) -> list[str]:
    """The reader's notes, then a sentence for each reason for which rows were skipped."""
    sentences = list(reader.notes)
    for reason, lines in reader.table.skipped.items():
        listing = ", ".join([*map(str, lines[:5]), *["…"] * (len(lines) > 5)])
        if len(lines) == 1:
            message = _("Skipped line {lines}: {reason}.")
        else:
            message = _("Skipped {count} rows, on lines {lines}: {reason}.")
        sentences.append(message.format(count=len(lines), lines=listing, reason=reason.lower()))
    return sentences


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
        outcome = {"facts": facts, "table": table, "change": kind.load(data), "view": kind.view}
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
