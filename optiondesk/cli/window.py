"""The default command: open the window."""

import argparse

from optiondesk.cli.command import Command, given_terms, names_sources
from optiondesk.cli.desk_arguments import add_desk_arguments, needing_qt, workspace_from
from optiondesk.desk.workspace import SUFFIX
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.views.catalogue import VIEWS


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--view", choices=list(VIEWS), metavar="NAME", help=" | ".join(VIEWS))
    add_desk_arguments(parser)


def _run(arguments: argparse.Namespace) -> int:
    path, data = arguments.workspace, None
    if path and path.suffix.lower() != SUFFIX:
        if not path.is_file():
            message = _("“{word}” is neither a command nor a file. See optiondesk --help.")
            raise InputError(message.format(word=path))
        arguments.workspace, data = None, path
    named = arguments.workspace or arguments.view or arguments.set or given_terms(arguments)
    named = named or names_sources(arguments)
    workspace = workspace_from(arguments) if named else None
    with needing_qt():
        from optiondesk.gui.application import show_window, take_over_process

    app = take_over_process()
    window = show_window(workspace)
    if data:
        window.open_file(data)
    return app.exec()


_SUMMARY = N_("Open the window, or run one of the commands below.")
COMMANDS = (Command("", _SUMMARY, _add_arguments, _run),)
