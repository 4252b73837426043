"""What the commands that read a table share: its flags, and its questions as hints."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

from optiondesk.cli.command import warn
from optiondesk.files.importing import ENCODING, SHEET, open_reader, remarks
from optiondesk.files.kind import Data, Kind
from optiondesk.files.tables.reader import DATE_ORDER, DECIMAL_MARK, Reader
from optiondesk.files.tables.source import load_file
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


def add_table_flags(parser: argparse.ArgumentParser, questions: Iterable[Term] = ()) -> None:
    """A flag for each question that any table may raise, and for a kind's own `questions`."""
    group = parser.add_argument_group(_("Reading the file"))
    for term in (DATE_ORDER, DECIMAL_MARK, SHEET, ENCODING, *questions):
        group.add_argument(
            _flag(term.name),
            dest="answer:" + term.name,
            choices=list(term.choices) or None,
            metavar=None if term.choices else _placeholder(term),
            help=_(term.meaning).replace("%", "%%"),
        )
    group.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="FIELD=COLUMN",
        help=_("The column that holds a field, by name or number, or none. May be repeated."),
    )


def read_table(
    path: Path,
    kind: Kind[Data],
    arguments: argparse.Namespace,
    answers: Mapping[str, str] | None = None,
) -> Data:
    """Read the file under the flags and any further `answers`, and warn of what was skipped."""
    given = dict(answers or {})
    for name, text in vars(arguments).items():
        if name.startswith("answer:") and text is not None:
            given[name.removeprefix("answer:")] = text
    for pair in arguments.column:
        field, _equals, column = pair.partition("=")
        if not column:
            raise InputError(_("Write --column as a field and its column: price=Close"))
        given["column_" + field.strip().lower().replace("-", "_")] = column.strip()
    reader = open_reader(load_file(path, given.get(ENCODING.name, "")), kind, given)
    try:
        data = kind.read(reader)
    except InputError as error:
        raise InputError(f"{error.reason} {_hint(reader)}", error.term) from None
    for name in given.keys() - reader.mapping.keys():
        if name.startswith("column_"):
            message = _("There is no field “{name}” here. Choose from {choices}.")
            fields = ", ".join(name.removeprefix("column_") for name in reader.mapping)
            raise InputError(message.format(name=name.removeprefix("column_"), choices=fields))
    for sentence in filter(None, [*remarks(reader), _hint(reader)]):
        warn(sentence)
    return data


def _hint(reader: Reader) -> str:
    flags = []
    for term in reader.unanswered:
        if term.name.startswith("column_"):
            flags.append(f"--column {term.name.removeprefix('column_')}=COLUMN")
        else:
            numbered = "1" in term.choices
            values = "NAME" if numbered else "|".join(term.choices) or _placeholder(term)
            flags.append(f"{_flag(term.name)} {values}")
    return _("Settle it with {flags}.").format(flags=", ".join(flags)) if flags else ""


def _placeholder(term: Term) -> str:
    return "DATE" if term.kind == "moment" else term.kind.upper()


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
