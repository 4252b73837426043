"""The `export` command: a view's chart or table, or the report, with no display."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from optiondesk.cli.command import Command, add_decimal_flag, check_suffix, warn
from optiondesk.cli.desk_arguments import (
    add_desk_arguments,
    needing_qt,
    with_controls,
    workspace_from,
)
from optiondesk.desk.statements import attach_statement
from optiondesk.desk.workspace import Workspace
from optiondesk.engines.engine import no_progress
from optiondesk.files.atomic import write_atomically
from optiondesk.risk.portfolio.statement import Statement
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import N_, _
from optiondesk.views.areas import PORTFOLIO, tab_of
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import exportable_tables, inputs_line, page_as_table_file
from optiondesk.views.quoting.entering import enter_quotes, read_lines
from optiondesk.views.report import make_report, usual_views
from optiondesk.views.report.wording import for_readers
from optiondesk.views.report.workbook import report_xlsx

_PICTURES, _TABLES, _REPORTS = (".png", ".svg", ".pdf"), (".csv", ".xlsx"), (".pdf", ".xlsx")
_REPORT = "report"


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    names = [*VIEWS, _REPORT]
    parser.add_argument(
        "--view", required=True, choices=names, metavar="NAME", help=" | ".join(names)
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=Path,
        metavar="FILE",
        help=", ".join(_PICTURES + _TABLES),
    )
    parser.add_argument("--scale", type=int, choices=(1, 2, 3), default=2, help=_("a PNG's size"))
    parser.add_argument("--charts", metavar="NAME,NAME", help=_("the report's views"))
    parser.add_argument("--quote", metavar="TEXT", help=_("a contract or a structure, as quoted"))
    parser.add_argument("--statement", type=Path, metavar="FILE", help=_("a broker's positions"))
    parser.add_argument(
        "--statement-set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=_("Answer a question that this file raises. May be repeated."),
    )
    add_decimal_flag(parser)
    add_desk_arguments(parser)


def _run(arguments: argparse.Namespace) -> int:
    report, suffix = arguments.view == _REPORT, arguments.output.suffix.lower()
    check_suffix(arguments.output, _REPORTS if report else _PICTURES + _TABLES)
    STYLE.grouped = report or suffix in _PICTURES
    write_atomically(arguments.output, (_report if report else _view)(arguments, suffix))
    return 0


def _workspace(arguments: argparse.Namespace) -> Workspace:
    """With the statement and the quote, and on the view that shows the last of those."""
    workspace = workspace_from(arguments)
    if arguments.statement:
        statement = _statement(arguments)
        workspace = Workspace(attach_statement(statement)(workspace.desk), "portfolio")
    if arguments.quote:
        desk = workspace.desk
        change = enter_quotes(read_lines(arguments.quote, desk.ticker), desk, no_progress)
        workspace = Workspace(change(desk), "payoff")
    return workspace


def _statement(arguments: argparse.Namespace) -> Statement:
    from optiondesk.cli.table_input import assignments, read_file  # they would slow start-up
    from optiondesk.files.statement import STATEMENT

    def wording(name: str, values: str) -> str:
        return f"--statement-set {name.replace('_', '-')}={values}"

    answers = assignments(arguments.statement_set, "--statement-set")
    return read_file(arguments.statement, STATEMENT, answers, wording)


def _view(arguments: argparse.Namespace, suffix: str) -> bytes:
    desk, view = _workspace(arguments).desk, VIEWS[arguments.view]
    page = view.page(desk)
    if suffix in _TABLES:
        return page_as_table_file(view, desk, page, suffix, arguments.output_mark)
    exportable_tables(page)
    with needing_qt():
        from optiondesk.gui.application import application
        from optiondesk.gui.charts.rendering import Picture

    application(offscreen=True)
    page = replace(page, notes=for_readers(page.notes))
    return Picture(page, inputs_line(view, desk, page)).encode(suffix, arguments.scale)


def _report(arguments: argparse.Namespace, suffix: str) -> bytes:
    workspace = _workspace(argparse.Namespace(**{**vars(arguments), "view": None, "set": []}))
    names = _report_views(arguments, workspace)
    report = make_report(with_controls(workspace.desk, names, arguments.set), names, no_progress)
    for sentence in report.left_out:
        warn(sentence)
    if suffix == ".xlsx":
        return report_xlsx(report)
    with needing_qt():
        from optiondesk.gui.application import application
        from optiondesk.gui.charts.report import report_pdf

    application(offscreen=True)
    return report_pdf(report)


def _report_views(arguments: argparse.Namespace, workspace: Workspace) -> Sequence[str]:
    """Those named; or else those of the portfolio, of the ticker's legs or of what is quoted."""
    if arguments.charts is None:
        stays = arguments.quote or tab_of(workspace.view).headline == PORTFOLIO
        return usual_views(workspace.desk, workspace.view if stays else "strategy")
    names = [name.strip() for name in arguments.charts.split(",") if name.strip()]
    if unknown := [name for name in names if name not in VIEWS]:
        message = _("“{value}” is not known. Choose from {choices}.")
        raise InputError(message.format(value=unknown[0], choices=", ".join(VIEWS)), "charts")
    return names


_SUMMARY = N_("Write a view's chart or table, or the report, to a file.")
COMMANDS = (Command("export", _SUMMARY, _add_arguments, _run),)
