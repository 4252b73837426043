"""The commands that read market data."""

from optiondesk.cli.command import Command

COMMANDS: tuple[Command, ...] = ()
