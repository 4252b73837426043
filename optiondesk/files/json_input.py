"""A JSON document from a file, however an editor saved it."""

import json
from pathlib import Path
from typing import Any

from optiondesk.files.atomic import reason_for
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

MAX_BYTES = 200 * 2**20


def read_json_object(path: Path, max_bytes: int = MAX_BYTES) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            oversize = path.stat().st_size > max_bytes
            content = b"" if oversize else file.read(max_bytes + 1)
    except OSError as error:
        message = _("Could not read {path}: {reason}.")
        raise InputError(message.format(path=path, reason=reason_for(error))) from None
    if oversize or len(content) > max_bytes:
        message = _("{name} is over the limit of {limit} MB.")
        raise InputError(message.format(name=path.name, limit=max_bytes // 2**20))
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        message = _("{name} is not valid JSON at line {line}, column {column}.")
        raise InputError(
            message.format(name=path.name, line=error.lineno, column=error.colno)
        ) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict):
        raise InputError(_("{name} must hold one JSON object.").format(name=path.name))
    return document


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) is not value and found[key] != value:
            raise InputError(_("Given twice, with different values. Keep one."), key)
    return found
