"""Read a table where nobody can be asked: for the commands and the Python functions.

The answers come first. What is still open afterwards becomes a hint on how to settle it.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from optiondesk.files.chain import CHAIN
from optiondesk.files.importing import open_reader, remarks
from optiondesk.files.kind import Data, Kind
from optiondesk.files.tables.reader import Reader
from optiondesk.files.tables.source import Source
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.inversion import REASONS
from optiondesk.terms.term import Term
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.language import _

Wording = Callable[[str, str], str]  # how a question is answered, from its name and values


def read_source(
    source: Source, kind: Kind[Data], answers: Mapping[str, str], wording: Wording
) -> tuple[Data, list[str]]:
    """The data, and sentences on what was assumed, skipped or left open."""
    reader = open_reader(source, kind, answers)
    try:
        data = kind.read(reader)
    except InputError as error:
        causes = [n for n in reader.notes if isinstance(n, Caution) and not _repeats(n, error)]
        reason = " ".join([error.reason, *causes, _hint(reader, wording)])
        raise InputError(reason.strip(), error.term) from None
    for name in answers.keys() - reader.mapping.keys():
        if name.startswith("column_"):
            message = _("There is no field “{name}” here. Choose from {choices}.")
            fields = ", ".join(name.removeprefix("column_") for name in reader.mapping)
            raise InputError(message.format(name=name.removeprefix("column_"), choices=fields))
    return data, list(filter(None, [*remarks(reader), _hint(reader, wording)]))


def noting_unused(kind: Kind[Data]) -> Kind[Data]:
    """For answers whose names nothing has checked: one to no question of the file gets a note."""

    def read(reader: Reader) -> Data:
        given = set(reader.answers)
        data = kind.read(reader)
        for name in given - {*reader.questions, *reader.mapping, "days", "years", "encoding"}:
            message = _("{name} is not used, as the file raises no such question.")
            reader.notes.append(message.format(name=name))
        return data

    return replace(kind, read=read)


def read_chain_beside(reader: Reader, *, curve: bool) -> Chain:
    """A `curve` answers any question of the rate."""
    chain = CHAIN.read(reader)
    if curve:
        reader.unanswered = [term for term in reader.unanswered if term.name != "rate"]
    return chain


def read_market_chain(reader: Reader, *, curve: bool) -> Chain:
    """The same, refused unless it has all that a market needs."""
    chain = read_chain_beside(reader, curve=curve)
    if np.isnan(chain.days).all():
        raise InputError(_("It gives no forwards or vols without its date and its expiries."))
    if {"spot", "rate"} & {term.name for term in reader.unanswered}:
        raise InputError(_(REASONS["no-forward"]))
    return replace(chain, exact_spot="spot" in reader.filled)


def _repeats(note: str, error: InputError) -> bool:
    """Whether both end in the same mend."""
    return error.reason.endswith(note.rpartition(". ")[2])


def _hint(reader: Reader, wording: Wording) -> str:
    flags = []
    for term in reader.unanswered:
        values = "NAME" if "1" in term.choices else "|".join(term.choices) or placeholder(term)
        flags.append(wording(term.name, "COLUMN" if term.name.startswith("column_") else values))
    return _("Settle it with {flags}.").format(flags=", ".join(flags)) if flags else ""


def placeholder(term: Term) -> str:
    return "DATE" if term.kind == "moment" else term.kind.upper()
