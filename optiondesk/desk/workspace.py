"""The workspace file: a desk and the view on show, as readable JSON with a format version."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optiondesk.desk.desk import ASSUMED, BUILDING, SIDES, STRUCTURE, Desk
from optiondesk.desk.migration import MIGRATIONS
from optiondesk.desk.state import Underlying
from optiondesk.files.json_input import read_json_object
from optiondesk.quoting.reading import read_quote
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt

SUFFIX = ".optiondesk"
VERSION = 6
_FORMAT = "optiondesk workspace"
_MAX_BYTES = 2**30  # room for the largest imports
_CHUNK = 5000  # values encoded at a go: the window cannot draw meanwhile
_STORED = {
    **BY_NAME,
    **{side.name: side for side in SIDES},
    **{name: Term(name, name, kind="text") for name in (STRUCTURE, BUILDING)},
}


@dataclass(frozen=True)
class Workspace:
    desk: Desk
    view: str = "tree"
    # Only in a window's saved state: the file being worked on, its stamp, whether it is behind,
    # and the files that are followed.
    origin: Mapping[str, Any] | None = None


class Encoder:
    """Remembers the text of each imported file, so that a save after an edit is quick."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}  # by identity

    def encode(self, workspace: Workspace) -> bytes:
        desk, known, self._known = workspace.desk, self._known, {}
        document = {"format": _FORMAT, "version": VERSION, "view": workspace.view}
        document |= {"origin": workspace.origin} if workspace.origin else {}
        document |= {"ticker": desk.ticker} | (
            {} if desk.behind is None else {"behind": desk.behind}
        )
        document["markets"] = {ticker: vars(market) for ticker, market in desk.markets.items()}
        document |= {"trades": desk.trades, "settings": desk.settings}
        document |= {"angles": desk.angles} if desk.angles else {}
        return (self._text(document, 0, known) + "\n").encode(errors="backslashreplace")

    def _text(self, value: Any, depth: int, known: Mapping[int, tuple[object, str]]) -> str:
        """A line for each key and each row, but not for each number of a long column."""
        indent = "\n" + "  " * depth
        if isinstance(value, Mapping) and value and depth < 7:
            lines = []
            for key, item in value.items():
                text = (
                    known[id(item)][1] if id(item) in known else self._text(item, depth + 1, known)
                )
                if key == "data":
                    self._known[id(item)] = item, text
                lines.append(f"{indent}  {_line(key)}: {text}")
            return "{" + ",".join(lines) + indent + "}"
        if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
            return f"[{','.join(indent + '  ' + _line(row) for row in value)}{indent}]"
        if isinstance(value, list) and len(value) > _CHUNK:
            chunks = (_line(value[at : at + _CHUNK])[1:-1] for at in range(0, len(value), _CHUNK))
            return f"[{', '.join(chunks)}]"
        return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def decode(path: Path, check: Callable[[Desk], None]) -> Workspace:
    """Only reads, and only data: nothing in the file is ever run. `check` is the views' own."""
    document = read_json_object(path, _MAX_BYTES)
    version = document.get("version")
    if document.get("format") != _FORMAT or type(version) is not int or version < 1:
        raise InputError(_("{name} is not an optiondesk workspace.").format(name=path.name))
    if version > VERSION:
        message = _(
            "{name} was saved by a newer optiondesk, in format {version}; this one reads up to "
            "{known}. Update optiondesk to open it."
        )
        raise InputError(message.format(name=path.name, version=version, known=VERSION))
    try:
        check(desk := _desk(document, version))
    except InputError as error:
        message = _("{name} is damaged, and was left as it is. {reason}")
        raise InputError(message.format(name=path.name, reason=error)) from None
    view, origin = document.get("view"), document.get("origin")
    return Workspace(desk, str(view), origin if isinstance(origin, dict) else None)


@contextmanager
def part_named(name: str) -> Iterator[None]:
    """Around the reading of a part, whose structure may be anything at all."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        message = _("This part is not as optiondesk writes it.")
        raise InputError(message, excerpt(name)) from None


def _desk(document: Mapping[str, Any], version: int) -> Desk:
    for old in range(version, VERSION):
        flat = "settings" if isinstance(document.get("terms"), dict) else "terms"
        with part_named(flat if old == 1 else "markets"):
            document = MIGRATIONS[old](document)
    with part_named("markets"):
        markets = {
            ticker: Underlying(
                _terms(own["market"]),
                _terms(own["contract"]),
                _sections(own["sections"]),
                own.get("visiting") is True,
                _assumed(own["assumed"]),
            )
            for ticker, own in document["markets"].items()
        }
    with part_named("ticker"):
        ticker, behind = document["ticker"], document.get("behind")
        if ticker not in markets or behind not in (None, *markets):
            raise KeyError(ticker)
    with part_named("trades"):
        trades = tuple(document["trades"])
        if any(
            row["ticker"] not in markets or {*map(type, row.values())} != {str} for row in trades
        ):
            raise TypeError
    with part_named("angles"):
        stored = _sections({"angles": document.get("angles", {})})["angles"]
        angles = {view: (turn + 0.0, tilt + 0.0) for view, (turn, tilt) in stored.items()}
    with part_named("settings"):
        return Desk(markets, ticker, trades, _sections(document["settings"]), behind, angles=angles)


def _terms(stored: Mapping[str, Any]) -> dict[str, str]:
    for name, value in stored.items():
        with part_named(name):
            term = _STORED[name]
            if type(value) not in (str, int, float):
                raise TypeError
            if term.kind == "choice" and value != "":
                term.read(value)
            if name == STRUCTURE:
                read_quote(value)
    return {name: str(value) for name, value in stored.items()}


def _assumed(stored: Mapping[str, Any]) -> dict[str, str]:
    if any(name not in BY_NAME or source not in ASSUMED for name, source in stored.items()):
        raise TypeError
    return dict(stored)


def _sections(stored: Mapping[str, Any]) -> Mapping[str, Any]:
    for name, section in stored.items():
        with part_named(name):
            _line({**section})  # NaN and the like could be read, but never saved again
    return stored


def stamp_of(path: Path) -> list[int] | None:
    """Changes whenever the file is written; None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_mtime_ns, status.st_size]
