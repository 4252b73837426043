"""The `export` command: a view's chart or table, with no display."""

import argparse
from pathlib import Path

from optiondesk.analysis.views import VIEWS
from optiondesk.cli.command import Command, add_decimal_flag
from optiondesk.cli.desk_arguments import add_desk_arguments, desk_from
from optiondesk.files.atomic import write_atomically
from optiondesk.files.page_writing import inputs_line, page_as_table_file
from optiondesk.language import N_, _
from optiondesk.terms.errors import InputError

_PICTURES, _TABLES = (".png", ".svg", ".pdf"), (".csv", ".xlsx")


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--view", required=True, choices=list(VIEWS), metavar="NAME", help=" | ".join(VIEWS)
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
    add_decimal_flag(parser)
    add_desk_arguments(parser)


def _run(arguments: argparse.Namespace) -> int:
    suffix, view = arguments.output.suffix.lower(), VIEWS[arguments.view]
    if suffix not in _PICTURES + _TABLES:
        message = _("Cannot write “{name}”. End its name in one of {suffixes}.")
        raise InputError(
            message.format(name=arguments.output, suffixes=", ".join(_PICTURES + _TABLES))
        )
    desk = desk_from(arguments, view.name)
    page = view.page(desk)
    if suffix in _TABLES or not page.charts:
        content = page_as_table_file(view, desk, page, suffix, arguments.output_mark)
    else:
        from optiondesk.gui.application import application
        from optiondesk.gui.charts.rendering import Picture

        application(offscreen=True)
        content = Picture(page, inputs_line(view, desk, page)).encode(suffix, arguments.scale)
    write_atomically(arguments.output, content)
    return 0


COMMANDS = (
    Command("export", N_("Write a view's chart or table to a file."), _add_arguments, _run),
)
