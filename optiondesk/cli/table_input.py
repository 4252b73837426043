"""What the commands that read a table share: its flags, and its questions as hints."""

import argparse
from collections.abc import Iterable, Mapping
from pathlib import Path

from optiondesk.cli.command import warn
from optiondesk.files.importing import ENCODING, SHEET
from optiondesk.files.kind import Data, Kind
from optiondesk.files.tables.reader import DATE_ORDER, DECIMAL_MARK
from optiondesk.files.tables.source import load_file
from optiondesk.files.unattended import Wording, placeholder, read_source
from optiondesk.terms.term import Term
from optiondesk.text.errors import InputError
from optiondesk.text.language import _


def add_table_flags(parser: argparse.ArgumentParser, questions: Iterable[Term] = ()) -> None:
    """A flag for each question that any table may raise, and for a kind's own `questions`."""
    group = parser.add_argument_group(_("Reading the file"))
    for term in (DATE_ORDER, DECIMAL_MARK, SHEET, ENCODING, *questions):
        group.add_argument(
            flag_for(term.name),
            dest="answer:" + term.name,
            choices=list(term.choices) or None,
            metavar=None if term.choices else placeholder(term),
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
    columns = assignments(arguments.column, "--column")
    given |= {"column_" + field: column for field, column in columns.items()}
    return read_file(path, kind, given, _own_flag)


def read_file(
    path: Path, kind: Kind[Data], answers: Mapping[str, str], wording: Wording, prefix: str = ""
) -> Data:
    """`prefix` starts each warning."""
    source = load_file(path, answers.get(ENCODING.name, ""))
    data, sentences = read_source(source, kind, answers, wording)
    for sentence in sentences:
        warn(prefix + sentence)
    return data


def assignments(pairs: Iterable[str], flag: str) -> dict[str, str]:
    """The values of a repeated flag such as `--column price=Close`, by name."""
    found = {}
    for pair in pairs:
        name, _equals, value = pair.partition("=")
        if not value:
            raise InputError(_("Write a name, an equals sign and a value, with no spaces."), flag)
        found[name.strip().lower().replace("-", "_")] = value.strip()
    return found


def _own_flag(name: str, values: str) -> str:
    field = name.removeprefix("column_")
    return f"{flag_for(name)} {values}" if field == name else f"--column {field}={values}"


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")
