"""The workspace file: a desk and the view on show, as readable JSON with a format version."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optiondesk.desk.desk import SIDES, Desk
from optiondesk.files.json_input import read_json_object
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt
from optiondesk.views.catalogue import VIEWS

SUFFIX = ".optiondesk"
VERSION = 1
_FORMAT = "optiondesk workspace"
_MAX_BYTES = 2**30  # room for the largest imports
_CHUNK = 5000  # values encoded at a go: the window cannot draw meanwhile


@dataclass(frozen=True)
class Workspace:
    desk: Desk
    view: str = "tree"
    # Only in a window's saved state: the file being worked on, its stamp, and whether it is behind.
    origin: Mapping[str, Any] | None = None


class Encoder:
    """Remembers each section's text, so that saving after an edit does not encode imports again."""

    def __init__(self) -> None:
        self._texts: dict[tuple[str, str], tuple[object, str]] = {}

    def encode(self, workspace: Workspace) -> bytes:
        texts, sections = {}, {}
        for name, section in workspace.desk.settings.items():
            for key, value in section.items():
                known = self._texts.get((name, key))
                texts[name, key] = (
                    known if known and known[0] is value else (value, _text(value, 3))
                )
            sections[name] = _block({key: texts[name, key][1] for key in section}, 2)
        self._texts = texts
        top = {"format": _FORMAT, "version": VERSION, "view": workspace.view}
        top |= {"origin": workspace.origin} if workspace.origin else {}
        parts = {key: _text(value, 1) for key, value in top.items()}
        parts |= {"terms": _text(workspace.desk.terms, 1), "settings": _block(sections, 1)}
        return (_block(parts, 0) + "\n").encode(errors="backslashreplace")


def _text(value: Any, depth: int) -> str:
    """A line for each key and each row, but not for each number of a long column."""
    if isinstance(value, Mapping) and depth < 5:
        return _block({key: _text(item, depth + 1) for key, item in value.items()}, depth)
    if isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple | dict):
        indent = "\n" + "  " * depth
        return f"[{','.join(indent + '  ' + _line(row) for row in value)}{indent}]"
    if isinstance(value, list) and len(value) > _CHUNK:
        chunks = (_line(value[at : at + _CHUNK])[1:-1] for at in range(0, len(value), _CHUNK))
        return f"[{', '.join(chunks)}]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _block(texts: Mapping[str, str], depth: int) -> str:
    indent = "\n" + "  " * depth
    lines = (f"{indent}  {_line(key)}: {text}" for key, text in texts.items())
    return "{" + ",".join(lines) + indent + "}" if texts else "{}"


def read_workspace(path: Path) -> Workspace:
    """Only reads, and only data: nothing in the file is ever run."""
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
        desk = _desk(document)
    except InputError as error:
        message = _("{name} is damaged, and was left as it is. {reason}")
        raise InputError(message.format(name=path.name, reason=error)) from None
    view, origin = document.get("view"), document.get("origin")
    shown = view if isinstance(view, str) and view in VIEWS else "tree"
    return Workspace(desk, shown, origin if isinstance(origin, dict) else None)


def open_workspace(path: Path) -> Workspace:
    """A workspace that knows which file it came from."""
    stamp, workspace = stamp_of(path), read_workspace(path)
    origin = {"path": str(path.resolve()), "stamp": stamp, "modified": False}
    return Workspace(workspace.desk, workspace.view, origin)


def _desk(document: Mapping[str, Any]) -> Desk:
    terms, settings = document.get("terms"), document.get("settings")
    unreadable = _("This part is not as optiondesk writes it.")
    if not isinstance(terms, dict) or not isinstance(settings, dict):
        raise InputError(unreadable, "settings" if isinstance(terms, dict) else "terms")
    for name, value in terms.items():
        known = name in BY_NAME or any(term.name == name for term in SIDES)
        if not known or type(value) not in (str, int, float):
            raise InputError(unreadable, excerpt(name))
        if name in BY_NAME and BY_NAME[name].kind == "choice" and value != "":
            BY_NAME[name].read(value)
    desk = Desk({name: str(value) for name, value in terms.items()}, settings)
    for name, section in settings.items():
        if not isinstance(section, dict):
            raise InputError(unreadable, excerpt(name))
        try:
            _text(section, 2)  # NaN and the like could be read, but never saved again
        except (RecursionError, ValueError):
            raise InputError(unreadable, excerpt(name)) from None
    for view in VIEWS.values():
        try:
            view.check_stored(desk)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
            raise InputError(unreadable, view.home) from None
    return desk


def stamp_of(path: Path) -> list[int] | None:
    """Changes whenever the file is written; None if there is no file."""
    try:
        status = path.stat()
    except OSError:
        return None
    return [status.st_mtime_ns, status.st_size]
