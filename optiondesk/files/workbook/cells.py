"""One cell of a workbook: its type, its number format and its look."""

import math
from contextlib import suppress
from datetime import date, datetime, time
from typing import Any

from optiondesk.files.table_writing import plain
from optiondesk.text.formatting import STYLE, swap_marks, without_groups
from optiondesk.text.tables import Column, Fact

# Excel has no serial for a day before 1900, and counts a 29 February 1900 that never was.
_FIRST_SERIAL = date(1900, 3, 1)
_INK, _MUTED, _ACCENT, _BAND = "#1a2230", "#5d6878", "#0b66c3", "#eef2f7"
_LOOKS: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _INK},
    "heading": {"bold": True, "font_size": 12, "font_color": _ACCENT},
    "header": {"bold": True, "bottom": 1, "bg_color": _BAND, "text_wrap": True},
    "strong": {"bold": True, "bg_color": _BAND},
    "flagged": {"bg_color": "#f9e1df"},
    "muted": {"font_color": _MUTED},
    "link": {"font_color": _ACCENT, "underline": 1},
    "wrapped": {"text_wrap": True},
    "top": {"valign": "top"},
    "left": {"align": "left"},
    "indented": {"align": "left", "indent": 1},  # clear of the figures in the column before
    "right": {"align": "right"},
}


class Cells:
    """Writes the cells of an XlsxWriter workbook, and makes each format once."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook
        self._formats: dict[tuple[str, ...], Any] = {}

    def format(self, *looks: str, number: str = "General") -> Any:
        if (key := (number, *looks)) not in self._formats:
            parts = {name: part for look in looks for name, part in _LOOKS[look].items()}
            self._formats[key] = self.workbook.add_format({"num_format": number, **parts})
        return self._formats[key]

    def write(
        self, sheet: Any, row: int, column: int, value: Any, *looks: str, number: str = "General"
    ) -> None:
        """`value` is plain, or a `Fact`, which brings its own number format."""
        if isinstance(value, Fact):
            value, number = figure_of(value)
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.format(*looks))
        elif isinstance(value, float) or (isinstance(value, int) and abs(value) < 1e15):
            whole = isinstance(value, int) and not number.endswith("%")
            shown = number.partition(".")[0] if whole else number
            sheet.write_number(row, column, value, self.format(*looks, number=shown))
        elif isinstance(value, date) and value.toordinal() >= _FIRST_SERIAL.toordinal():
            timed = isinstance(value, datetime) and value.time() != time.min
            pattern = _date_format() + " hh:mm" * timed
            sheet.write_datetime(row, column, value, self.format(*looks, number=pattern))
        elif isinstance(value, date):
            text = str(value).removesuffix(" 00:00:00")
            sheet.write_string(row, column, text, self.format(*looks, "right"))
        elif value is None or value == "":
            if "strong" in looks or "header" in looks or "flagged" in looks:
                sheet.write_blank(row, column, None, self.format(*looks))
        else:
            sheet.write_string(row, column, str(value), self.format(*looks))


def figure_of(fact: Fact) -> tuple[Any, str]:
    """Its value and its number format. A number that a view has put in words is a number again."""
    value = plain(fact.value)
    if isinstance(value, str):
        text = swap_marks(without_groups(value)).removeprefix("±")
        with suppress(ValueError):
            number, percent = float(text.removesuffix("%")), text.endswith("%")
            if math.isfinite(number) and "_" not in text:
                decimals = len(text.removesuffix("%").partition(".")[2])
                pattern = _fixed(decimals, percent, abs(number) >= 1000)
                return number / (100 if percent else 1), "0.0E+00" if "e" in text else pattern
        return value, "General"
    return value, number_format(Column("", [value], fact.decimals, fact.percent))


def number_format(column: Column) -> str:
    """With more decimals for a column of small numbers and fewer for large, as in the window."""
    numbers = (abs(v) for v in column.values if isinstance(v, float | int))
    largest = plain(max((size for size in numbers if size < math.inf), default=0))
    if column.scientific or largest >= 1e15:
        return "0.0E+00"
    decimals = 2 if column.percent else STYLE.decimals
    if column.decimals is not None:
        decimals = column.decimals
    elif 1e-7 <= largest < 1 and decimals >= 4:
        decimals = max(decimals, 2 - math.floor(math.log10(largest)))
    elif largest >= 1e4 and not column.percent:
        decimals = min(decimals, max(decimals - 2, 2))
    return _fixed(decimals, column.percent, column.grouped and largest >= 1000)


def _fixed(decimals: int, percent: bool, grouped: bool) -> str:
    return "#,##" * grouped + ("0." + "0" * decimals if decimals else "0") + "%" * percent


def _date_format() -> str:
    return STYLE.date_pattern.replace("%Y", "yyyy").replace("%m", "mm").replace("%d", "dd")
