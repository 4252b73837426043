"""The `export` command: a view's chart or table, or the report, with no display."""

import argparse
from pathlib import Path

from optiondesk.cli.command import Command, add_decimal_flag, check_suffix
from optiondesk.cli.desk_arguments import add_desk_arguments, needing_qt, workspace_from
from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import no_progress
from optiondesk.files.atomic import write_atomically
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import N_, _
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import exportable_tables, inputs_line, page_as_table_file
from optiondesk.views.report import USUAL_VIEWS, make_report

_PICTURES, _TABLES = (".png", ".svg", ".pdf"), (".csv", ".xlsx")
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
    parser.add_argument(
        "--charts", default=",".join(USUAL_VIEWS), metavar="NAME,NAME", help=_("the report's views")
    )
    add_decimal_flag(parser)
    add_desk_arguments(parser)


def _run(arguments: argparse.Namespace) -> int:
    report = arguments.view == _REPORT
    check_suffix(arguments.output, (".pdf",) if report else _PICTURES + _TABLES)
    desk = workspace_from(arguments).desk
    STYLE.grouped = arguments.output.suffix.lower() in _PICTURES
    write_atomically(arguments.output, (_report if report else _view)(desk, arguments))
    return 0


def _view(desk: Desk, arguments: argparse.Namespace) -> bytes:
    suffix, view = arguments.output.suffix.lower(), VIEWS[arguments.view]
    page = view.page(desk)
    if suffix in _TABLES:
        return page_as_table_file(view, desk, page, suffix, arguments.output_mark)
    exportable_tables(page)
    with needing_qt():
        from optiondesk.gui.application import application
        from optiondesk.gui.charts.rendering import Picture

    application(offscreen=True)
    return Picture(page, inputs_line(view, desk, page)).encode(suffix, arguments.scale)


def _report(desk: Desk, arguments: argparse.Namespace) -> bytes:
    names = [name.strip() for name in arguments.charts.split(",") if name.strip()]
    if unknown := [name for name in names if name not in VIEWS]:
        message = _("“{value}” is not known. Choose from {choices}.")
        raise InputError(message.format(value=unknown[0], choices=", ".join(VIEWS)), "charts")
    report = make_report(desk, names, no_progress)
    with needing_qt():
        from optiondesk.gui.application import application
        from optiondesk.gui.charts.report import report_pdf

    application(offscreen=True)
    return report_pdf(report)


_SUMMARY = N_("Write a view's chart or table, or the report, to a file.")
COMMANDS = (Command("export", _SUMMARY, _add_arguments, _run),)
