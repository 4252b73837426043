"""The `portfolio` command."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from optiondesk.cli.command import Command, add_output_flags, emit, given_terms, warn
from optiondesk.cli.portfolio_flags import FLAGS, add_market_flags, flagged_given, spell_flag
from optiondesk.cli.table_input import add_table_flags, read_table
from optiondesk.files.statement import QUESTIONS, STATEMENT
from optiondesk.risk.portfolio.given import read_date
from optiondesk.risk.portfolio.record import Record, report_on
from optiondesk.risk.portfolio.valuation import TOTALS
from optiondesk.text.formatting import signed
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table

_MONEY = {*TOTALS, "cash", "scenario_pnl", "margin_estimate", "worst_index_loss"}
_AS_STATED = ("strike", "quantity", "multiplier", "mark", "cost", "spot")
_NOT_ON_SCREEN = ("line", "exercise", "price", "date", "exchange_rate")


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("a broker's statement"))
    add_output_flags(parser)
    about = _("move the market, and add scenario_pnl: spot=-3% vol=+4 days=7 rate=+0.25")
    parser.add_argument("--shock", metavar="MOVES", help=about.replace("%", "%%"))
    about = _("add a grid of P&L by index move and vol, and a margin estimate")
    parser.add_argument("--stress", action="store_true", help=about)
    add_market_flags(parser)
    add_table_flags(parser, [term for term in QUESTIONS if term.name not in FLAGS])


def _run(arguments: argparse.Namespace) -> int:
    day = read_date(given_terms(arguments).get("valuation_date"))
    answers = {"valuation_date": day.isoformat(" ")} if day else {}
    statement = read_table(arguments.file, STATEMENT, arguments, answers)
    given = flagged_given(arguments, statement)
    report = report_on(statement, given, arguments.shock, arguments.stress, spell_flag)
    for sentence in report.warnings:
        warn(sentence)
    emit(arguments, lambda: report.record, lambda: _tables(report.record, not arguments.output))
    return int(not report.whole)


def _tables(result: Record, on_screen: bool) -> list[Table]:
    """A CSV file takes the first, which is then the positions."""
    figures = {k: v for k, v in result.items() if not isinstance(v, list | dict)}
    summary = _table(_("Summary"), [figures], False)
    if on_screen:
        texts = [column.text(0) for column in summary.columns]
        summary = replace(
            summary, columns=(Column(_("Figure"), list(figures)), Column(_("Value"), texts))
        )
    tables = [
        _table(_("Positions"), result["positions"], on_screen),
        _table(_("Underlyings"), result["underlyings"], on_screen),
        summary,
    ]
    if stress := result.get("stress"):
        names = (_("{points} pts").format(points=signed(vol)) for vol in stress["vol_points"])
        cells = zip(names, zip(*stress["pnl"], strict=True), strict=True)
        moves = Column(_("Index"), stress["index_moves"], percent=True)
        tables.append(Table(_("Stress"), (moves, *(Column(name, own, 2) for name, own in cells))))
    tables.append(_table(_("Skipped"), result["skipped"], False))
    units = _("Theta is for a year, and vega for 100 points of vol.")
    notes = [*result["differences"], *result["notes"], units]
    tables.append(Table(_("Notes"), (Column(_("Notes"), notes),)))
    return [table for table in tables if table.row_count or table is tables[0]]


def _table(title: str, records: Sequence[Record], brief: bool) -> Table:
    """A `brief` one leaves out the lesser columns, and those that are empty."""
    columns = []
    for key in sorted(records[0] if records else (), key=lambda key: key == "error"):
        values = [record[key] for record in records]
        if not (brief and (key in _NOT_ON_SCREEN or values.count(None) == len(values))):
            percent = key in ("implied_vol", "worst_index_move")
            decimals = 2 if key in _MONEY or key in ("delta", "beta") else None
            decimals = _decimals_needed(values) if key in _AS_STATED else decimals
            columns.append(Column(key, values, decimals, percent, grouped=key != "line"))
    return Table(title, tuple(columns))


def _decimals_needed(values: Sequence[float | None]) -> int:
    return next((n for n in range(6) if all(round(x, n) == x for x in values if x is not None)), 6)


COMMANDS = (
    Command(
        "portfolio", N_("Value a broker's statement, and find its risk."), _add_arguments, _run
    ),
)
