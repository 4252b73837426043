"""`--chain`, `--curve` and `--dividend-history`: the files that give a command its market.

A term that the chain's file lacks is handed to its reader. Where the file has it, the chain is
read and fitted as it stands, and the term then overrides it in the market.
"""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from optiondesk.cli.command import warn
from optiondesk.cli.table_input import assignments, flag_for, read_file
from optiondesk.files.chain import CHAIN
from optiondesk.files.chain.underlying import EXERCISE, UNDERLYING
from optiondesk.files.kind import Data, Kind
from optiondesk.files.market_kinds import CURVE, DIVIDENDS
from optiondesk.files.tables.reader import Reader
from optiondesk.files.unattended import noting_unused, read_market_chain
from optiondesk.fitting.chain import Chain
from optiondesk.fitting.combining import File, checked_source, sources_of
from optiondesk.fitting.given import clock_of
from optiondesk.fitting.rates import QUOTED_AS
from optiondesk.fitting.smiles import FIT, analyse
from optiondesk.market.clock import CALENDAR_TIME
from optiondesk.market.sources import Source
from optiondesk.market.tickers import check_ticker
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_FILLING = ("spot", "valuation_date", "rate", "dividend_yield", "expiry")


def read_source_files(arguments: argparse.Namespace, terms: Mapping[str, Any]) -> list[File]:
    """The files named by the flags. `terms` are those of the flags, or of a strategy's file."""
    given = {name: value for name, value in terms.items() if not is_blank(value)}
    kinds: dict[str, Kind[Any]] = {
        "chain": replace(CHAIN, read=lambda reader: _read_chain(reader, given, arguments)),
        "curve": CURVE,
        "dividend_history": DIVIDENDS,
    }
    found = []
    for name in (name for name in kinds if name in arguments):
        answers = assignments(getattr(arguments, name + "_set"), flag_for(name) + "-set")
        if name == "curve" and arguments.quoted_as:
            answers[QUOTED_AS.name] = arguments.quoted_as
        if path := getattr(arguments, name):
            found.append(data := _read(path, replace(kinds[name], name=name), answers, arguments))
            check_ticker(str(given.get("ticker", "")), getattr(data, "ticker", ""), data.name)
        elif answers:
            message = _("This is for reading the file of {flag}, and none is given.")
            raise InputError(message.format(flag=flag_for(name)), next(iter(answers)))
    return found


def read_sources(arguments: argparse.Namespace, terms: Mapping[str, Any]) -> list[Source]:
    return flagged_sources(arguments, read_source_files(arguments, terms), terms)


def flagged_sources(
    arguments: argparse.Namespace, files: Sequence[File], terms: Mapping[str, Any]
) -> list[Source]:
    def fitted(chain: Chain) -> Source:
        return checked_source(analyse(chain, fit=arguments.fit or FIT.default), warn, "--chain")

    return sources_of(files, terms, fitted, warn)


def _read(
    path: Path, kind: Kind[Data], answers: Mapping[str, str], arguments: argparse.Namespace
) -> Data:
    """Each message names its file, since a command may read three."""

    def wording(name: str, values: str) -> str:
        if kind.name == CHAIN.name and name in _FILLING and "term:" + name in arguments:
            return f"{flag_for(name)} {values}"
        return f"{flag_for(kind.name)}-set {name.replace('_', '-')}={values}"

    try:
        return read_file(path, noting_unused(kind), answers, wording, f"{path.name}: ")
    except InputError as error:
        raise InputError(str(error).strip(), flag_for(kind.name)) from None


def _read_chain(reader: Reader, terms: Mapping[str, Any], arguments: argparse.Namespace) -> Chain:
    reader.spare = _spare_answers(terms)
    return read_market_chain(reader, curve=bool(arguments.curve))


def _spare_answers(terms: Mapping[str, Any]) -> dict[str, str]:
    """The terms as a chain's reader takes them. Its years are of 365 days."""
    spare = {name: str(terms[name]) for name in _FILLING if name in terms}
    for term in (EXERCISE, UNDERLYING):
        if (choice := str(terms.get(term.name)).strip().lower()) in term.choices:
            spare[term.name] = choice

    clock = clock_of(terms)
    if "valuation_date" in spare:
        spare["valuation_date"] = str(clock.today)
    for name in terms.keys() & {"days", "years"}:
        years = BY_NAME[name].read(terms[name]) / (clock.days_per_year if name == "days" else 1.0)
        spare["years"] = str(float(clock.years(years, CALENDAR_TIME)))
    return spare
