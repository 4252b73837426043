"""Books of contracts, one to a row."""

import json
from pathlib import Path

from optiondesk.analysis.book_pricing import Book
from optiondesk.language import _


def read_book(path: Path) -> Book:
    rows, lines, unreadable = [], [], {}
    for number, line in enumerate(path.read_text("utf-8-sig").split("\n"), start=1):
        if line.strip():
            try:
                row = json.loads(line, parse_constant=str)
            except (ValueError, RecursionError):
                row = None
            if not isinstance(row, dict):
                unreadable[len(rows)] = _("Line {line} is not a JSON object.").format(line=number)
                row = {}
            rows.append(row)
            lines.append(number)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    return Book(columns, rows, lines, unreadable, path.name)
