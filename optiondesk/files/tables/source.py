"""A file, pasted text or a DataFrame, loaded once and then read under any answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optiondesk.engines.engine import Progress, no_progress
from optiondesk.files.atomic import reason_for
from optiondesk.files.tables.dates import is_date
from optiondesk.files.tables.delimited import split_lines, split_text
from optiondesk.files.tables.encodings import decode
from optiondesk.files.tables.frame import frame_sheet
from optiondesk.files.tables.json_tables import read_json_tables
from optiondesk.files.tables.json_values import is_json, words_of
from optiondesk.files.tables.sheet import MAX_BYTES, Cells, Sheet, check_size
from optiondesk.files.tables.spreadsheet import SIGNATURES, read_workbook
from optiondesk.files.tables.web_page import (
    declared_encoding,
    is_web_page,
    page_bytes,
    read_web_page,
)
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

JSON = "json"  # in place of a separator: each row is one line of JSON, whole


@dataclass(frozen=True)
class Source:
    name: str
    sheets: tuple[Sheet, ...]  # at least one, and none empty
    code_page: str = ""  # if one had to be assumed
    extracted: bool = False  # its sheets are tables picked out of a web page or of JSON
    whole: Sheet | None = None  # all of those tables, for a kind in which they belong together
    _tabulated: list["Source"] = field(default_factory=list, compare=False, repr=False)

    @property
    def is_json(self) -> bool:
        """Its one sheet then holds the lines as they were written, which is how a book is read."""
        return self.sheets[0].separator == JSON

    def tabulated(self, progress: Progress = no_progress) -> "Source":
        """Itself, or for JSON the tables in it. They are found once, and only if asked for."""
        if self.is_json and not self._tabulated:
            sheets = tuple(read_json_tables(_whole_text(self.sheets[0]), progress))
            found = Source(self.name, sheets, self.code_page, True, _stacked(sheets))
            self._tabulated.append(found)
        return self._tabulated[0] if self.is_json else self


def load_file(path: Path, encoding: str = "", progress: Progress = no_progress) -> Source:
    """What it holds decides how it is read, whatever its name ends in."""
    try:
        check_size(size := path.stat().st_size)
        with path.open("rb") as file:
            data = file.read((size or MAX_BYTES) + 1)  # a pipe has no size
    except OSError as error:
        message = _("Could not read {path}: {reason}.")
        raise InputError(message.format(path=path, reason=reason_for(error))) from None
    return load_bytes(path, data, encoding, progress)


def load_bytes(
    path: Path, data: bytes, encoding: str = "", progress: Progress = no_progress
) -> Source:
    """What has already been read from that file."""
    check_size(size=len(data), rows=data.count(b"\n") - 1)
    if data.startswith(SIGNATURES):
        return _source(path.name, read_workbook(data, progress))
    data = page_bytes(data)
    text, code_page = decode(data, encoding or declared_encoding(data))
    as_json = path.suffix.lower() in (".jsonl", ".ndjson")
    return _from_text(path.name, text, progress, code_page, as_json)


def load_text(text: str, progress: Progress = no_progress) -> Source:
    check_size(size=len(text))
    return _from_text(_("Pasted cells"), text.lstrip("\ufeff"), progress)


def load_frame(frame: Any) -> Source:
    """A pandas DataFrame or Series."""
    return _source("table", [frame_sheet(frame)])


def _from_text(
    name: str, text: str, progress: Progress, code_page: str = "", as_json: bool = False
) -> Source:
    if is_web_page(text):
        tables, page = read_web_page(text, progress)
        return Source(name, tuple(tables), code_page, extracted=True, whole=page)
    if not (as_json or is_json(text)):
        return _source(name, [split_text(text, progress)], code_page)
    lines = split_lines(text)
    numbers = [number for number, line in enumerate(lines, start=1) if line.strip()]
    sheet = Sheet("", [(lines[number - 1],) for number in numbers], numbers, JSON)
    return _source(name, [sheet], code_page)


def _stacked(sheets: Sequence[Sheet]) -> Sheet:
    """JSON's tables one under another, below the dates that hold for them."""
    about = {name: text for sheet in sheets for name, text in (sheet.about or {}).items()}
    rows: list[Cells] = [[" ".join(words_of(n)), t] for n, t in about.items() if is_date(t)]
    lines = [0] * len(rows)
    for sheet in sheets:
        rows += [[sheet.name], *sheet.rows]
        lines += [0, *sheet.lines]
    return Sheet("", rows, lines)


def _whole_text(sheet: Sheet) -> str:
    """With its empty lines back in place, so that an error names the right line."""
    steps = zip(sheet.rows, sheet.lines, [0, *sheet.lines], strict=False)
    return "".join("\n" * (line - above - 1) + row[0] for row, line, above in steps)


def _source(name: str, sheets: list[Sheet], code_page: str = "") -> Source:
    if not any(sheet.rows for sheet in sheets):
        raise InputError(_("There is nothing in “{name}”.").format(name=name))
    check_size(columns=max(max(map(len, sheet.rows), default=0) for sheet in sheets))
    return Source(name, tuple(sheet for sheet in sheets if sheet.rows), code_page)
