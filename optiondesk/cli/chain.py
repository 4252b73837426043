"""The `chain` command."""

from optiondesk.cli.command import Command

COMMANDS: tuple[Command, ...] = ()
