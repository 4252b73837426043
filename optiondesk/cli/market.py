"""The `market` command."""

from optiondesk.cli.command import Command

COMMANDS: tuple[Command, ...] = ()
