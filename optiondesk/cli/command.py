"""What the commands share: flags for the terms, and the three forms of output."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

import numpy as np

from optiondesk.files.atomic import write_atomically
from optiondesk.files.table_writing import to_aligned_text, to_csv
from optiondesk.files.workbook import to_xlsx
from optiondesk.fitting.rates import QUOTED_AS
from optiondesk.fitting.smiles import FIT
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, GROUPS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.tables import Table

OUTPUT_SUFFIXES = (".csv", ".xlsx", ".json")


@dataclass(frozen=True)
class Command:
    name: str
    summary: str
    add_arguments: Callable[[argparse.ArgumentParser], None]
    run: Callable[[argparse.Namespace], int]  # returns the exit status; an InputError gives 2


def add_term_flags(parser: argparse.ArgumentParser, terms: Iterable[Term] | None = None) -> None:
    """A flag for each term; all of the vocabulary's by default."""
    groups: dict[str, Any] = {}
    for term in BY_NAME.values() if terms is None else terms:
        title = _(GROUPS.get(term.group, "")) or _("Other terms")
        if title not in groups:
            groups[title] = parser.add_argument_group(title)
        meaning = " ".join([_(term.meaning or term.label), " | ".join(term.choices)])
        groups[title].add_argument(
            *dict.fromkeys(["--" + term.name.replace("_", "-"), "--" + term.name]),
            dest="term:" + term.name,
            metavar=term.kind.upper(),
            help=meaning.replace("%", "%%"),
        )


def add_source_flags(parser: argparse.ArgumentParser, *, chain: bool = True) -> None:
    group = parser.add_argument_group(_("Market files"))
    files = {
        "chain": _("An option chain. It gives spot, date, exercise, forwards, discounts and vols."),
        "curve": _("A yield curve. It gives the discounts."),
        "dividend-history": _("Past dividends, by ex-date. It gives those to come."),
    }
    for name, about in list(files.items())[not chain :]:
        group.add_argument(f"--{name}", type=Path, metavar="FILE", help=about)
        about = _("Read that file as optiondesk {command} does with --NAME VALUE. May be repeated.")
        if name == "dividend-history":
            about = _("Answer a question that this file raises. May be repeated.")
        group.add_argument(
            f"--{name}-set",
            action="append",
            default=[],
            metavar="NAME=VALUE",
            help=about.format(command=name),
        )
    group.add_argument("--quoted-as", choices=list(QUOTED_AS.choices), help=_(QUOTED_AS.meaning))
    add_fit_flag(group)


def add_fit_flag(parser: "argparse._ActionsContainer") -> None:
    parser.add_argument("--fit", choices=list(FIT.choices), help=_(FIT.meaning))


def names_sources(arguments: argparse.Namespace) -> bool:
    files = ("chain", "curve", "dividend_history")
    flags = (*files, *(name + "_set" for name in files), "quoted_as")
    return any(getattr(arguments, flag) for flag in flags)


def given_terms(arguments: argparse.Namespace) -> dict[str, str]:
    """The text of each term flag that was given."""
    return {
        name.removeprefix("term:"): text
        for name, text in vars(arguments).items()
        if name.startswith("term:") and text is not None
    }


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=_("print JSON"))
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=_("write .csv, .xlsx or .json")
    )
    parser.set_defaults(suffixes=OUTPUT_SUFFIXES)  # checked before any work is done
    add_decimal_flag(parser)


def add_decimal_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--decimal-comma",
        dest="output_mark",
        action="store_const",
        const=",",
        default=".",
        help=_("write CSV with semicolons and decimal commas"),
    )


def emit(
    arguments: argparse.Namespace,
    data: Callable[[], Any],
    tables: Callable[[], Sequence[Table]],
) -> None:
    """Print or write a result, building only the form asked for. CSV takes the first table."""
    path: Path | None = arguments.output
    if path is None:
        print(to_json(data()) if arguments.json else "\n\n".join(map(to_aligned_text, tables())))
    elif path.suffix.lower() == ".json":
        write_atomically(path, to_json(data()).encode() + b"\n")
    elif path.suffix.lower() == ".xlsx":
        write_atomically(path, to_xlsx(tables()))
    else:
        write_atomically(path, to_csv(tables()[0], arguments.output_mark))


def warn(message: str) -> None:
    print("optiondesk: " + " ".join(message.split()), file=sys.stderr)


def to_json(data: Any) -> str:
    """Strict JSON. The caller gives None, never NaN, for what does not exist."""
    return json.dumps(data, allow_nan=False, default=_jsonable)


def _jsonable(value: object) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, datetime):
        return value.isoformat().removesuffix("T00:00:00")
    return value.isoformat() if isinstance(value, date) else str(value)


def check_suffix(path: Path, suffixes: Sequence[str]) -> None:
    if path.suffix.lower() not in suffixes:
        message = _("Cannot write “{name}”. End its name in one of {suffixes}.")
        raise InputError(message.format(name=path, suffixes=", ".join(suffixes)))
