"""The `optiondesk` command. With no subcommand it opens the window."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from typing import NoReturn

from optiondesk.cli import chain, export, market, market_data, price, strategy, window
from optiondesk.cli.command import Command, check_suffix, warn
from optiondesk.files.preferences import read_preferences
from optiondesk.formatting import STYLE
from optiondesk.language import _, set_language
from optiondesk.terms.errors import InputError

COMMANDS: dict[str, Command] = {
    command.name: command
    for module in (price, export, strategy, market, market_data, chain)
    for command in module.COMMANDS
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message + ". " + _("See {command} --help.").format(command=self.prog))


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks some characters
    preferences = read_preferences()
    set_language(preferences.language)
    STYLE.decimals = preferences.decimals
    try:
        command = COMMANDS[words.pop(0)] if words and words[0] in COMMANDS else window.COMMAND
        parser = _parser(command)
        command.add_arguments(parser)
        arguments = parser.parse_args(_join_negative_values(words))
        if "suffixes" in arguments and arguments.output:
            check_suffix(arguments.output, arguments.suffixes)
        return command.run(arguments)
    except InputError as error:
        warn(str(error))
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0


def _parser(command: Command) -> argparse.ArgumentParser:
    summaries = [f"  {each.name:<10}{_(each.summary)}" for each in COMMANDS.values()]
    return _Parser(
        f"optiondesk {command.name}".strip(),
        usage="%(prog)s [FILE] [--option VALUE ...]",
        description="\n".join([_(command.summary), *([] if command.name else summaries)]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _join_negative_values(words: list[str]) -> list[str]:
    """argparse takes the value in `--rate -0.5%` for another flag."""
    joined: list[str] = []
    for word in words:
        if re.match(r"-[\d.,]", word) and joined and re.fullmatch(r"--[\w-]+", joined[-1]):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined
