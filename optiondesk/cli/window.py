"""The default command: open the window."""

import argparse

from optiondesk.analysis.views import VIEWS
from optiondesk.cli.command import Command
from optiondesk.cli.desk_arguments import add_desk_arguments, desk_from
from optiondesk.language import N_


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--view", choices=list(VIEWS), default="tree", metavar="NAME", help=" | ".join(VIEWS)
    )
    add_desk_arguments(parser)


def _run(arguments: argparse.Namespace) -> int:
    desk = desk_from(arguments, arguments.view)
    from optiondesk.gui.application import application, show_window

    show_window(desk, arguments.view)
    return application().exec()


COMMAND = Command(
    "", N_("Open the window, or run one of the commands below."), _add_arguments, _run
)
