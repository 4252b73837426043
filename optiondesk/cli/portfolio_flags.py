"""The flags that give a statement its markets. A flag for one ticker is written TICKER=VALUE."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

from optiondesk.cli.command import add_source_flags, add_term_flags, given_terms
from optiondesk.cli.sources import flagged_sources, read_source_files
from optiondesk.cli.table_input import assignments, flag_for
from optiondesk.fitting.rates import Curve
from optiondesk.risk.portfolio.given import (
    BY_TICKER,
    EITHER,
    SHARED,
    Given,
    held_ticker,
    known_terms,
    read_given,
    sole_ticker,
    sources_by_ticker,
)
from optiondesk.risk.portfolio.statement import Statement
from optiondesk.risk.portfolio.valuation import EXCHANGE_RATE
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

FLAGS = frozenset({*SHARED, *BY_TICKER, "currency", "ticker", EXCHANGE_RATE.name})


def add_market_flags(parser: argparse.ArgumentParser) -> None:
    add_term_flags(parser, [BY_NAME[name] for name in SHARED])
    group = parser.add_argument_group(_("For one ticker, as TICKER=VALUE. Each may be repeated"))
    for name, term in BY_TICKER.items():
        about = [_(term.meaning or term.label), " | ".join(term.choices)]
        about += [_("With no ticker, it is for all.")] * (name in EITHER)
        group.add_argument(
            *dict.fromkeys([flag_for(name), "--" + name]),
            dest="each:" + name,
            action="append",
            default=[],
            metavar="[TICKER=]" + term.kind.upper(),
            help=" ".join(about).replace("%", "%%"),
        )
    group = parser.add_argument_group(_("Currencies"))
    group.add_argument("--currency", metavar="CODE", help=_("The currency of the totals."))
    group.add_argument(
        "--exchange-rate",
        action="append",
        default=[],
        metavar="CODE=NUMBER",
        help=_(EXCHANGE_RATE.meaning),
    )
    add_source_flags(parser)
    parser.add_argument("--ticker", help=_("whose chain or dividends a file with no ticker holds"))


def spell_flag(name: str, value: str = "", keys: Sequence[str] = ()) -> str:
    words = [f'"{key}={value}"' if " " in key else f"{key}={value}" for key in keys] or [value]
    return " ".join(f"{flag_for(name)} {word}".strip() for word in words)


def flagged_given(arguments: argparse.Namespace, statement: Statement) -> Given:
    rates, currency = assignments(arguments.exchange_rate, "--exchange-rate"), arguments.currency
    shared, each = given_terms(arguments), _each(arguments)
    given = read_given(statement, shared, each, rates, currency or "", spell_flag)
    usual = sole_ticker(statement)
    usual = held_ticker(arguments.ticker, statement, "--ticker") if arguments.ticker else usual
    files = read_source_files(arguments, known_terms(statement, given, usual))
    curves = [one for one in files if isinstance(one, Curve)]
    sources = sources_by_ticker(
        statement,
        given,
        [one for one in files if not isinstance(one, Curve)],
        usual,
        lambda own, terms: flagged_sources(arguments, [*curves, *own], terms),
        spell_flag,
    )
    return replace(given, sources=sources)


def _each(arguments: argparse.Namespace) -> Iterator[tuple[str, str, str]]:
    """Each flag's term, its ticker if it has one, and its text."""
    for name in BY_TICKER:
        for word in getattr(arguments, "each:" + name):
            ticker, _equals, text = word.rpartition("=")
            if not text.strip():
                raise InputError(_("Write it as {flag} TICKER=VALUE.").format(flag=flag_for(name)))
            yield name, ticker, text
