import ctypes
import plistlib
import sys
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

from optiondesk.files.table_writing import to_cells
from optiondesk.text.formatting import STYLE, format_date, format_number
from optiondesk.text.language import set_language
from optiondesk.text.tables import Column, Table

POINT, COMMA, ISO, DAY_FIRST = "1,234.5", "1.234,5", "2031-03-21", "21/03/2031"


@pytest.fixture
def written(monkeypatch):
    def write(variables, choice="system"):
        given = dict(pair.split("=", 1) for pair in variables.split())
        for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LC_NUMERIC", "LC_TIME", "LANG"):
            monkeypatch.setenv(name, given.get(name, ""))
        language, STYLE.grouped = set_language(choice), True
        return language, format_number(1234.5, 1), format_date(date(2031, 3, 21))

    return write


@pytest.mark.parametrize(
    ("variables", "choice", "expected"),
    [
        ("LANG=en_US LC_NUMERIC=de_DE", "system", ("en", COMMA, ISO)),
        ("LANG=en_US.UTF-8 LC_TIME=en_GB.UTF-8", "system", ("en", POINT, DAY_FIRST)),
        ("LANG=es_ES LC_NUMERIC=en_US", "system", ("es", POINT, DAY_FIRST)),
        ("LANG=es_ES LC_NUMERIC=C", "system", ("es", POINT, DAY_FIRST)),
        ("LC_ALL=de_DE@euro LC_NUMERIC=en_US", "system", ("en", COMMA, DAY_FIRST)),
        ("LC_ALL=C LANG=de_DE", "system", ("en", POINT, ISO)),
        ("LANG=en_US", "es", ("es", POINT, ISO)),
        ("LANG=en_US LANGUAGE=es", "system", ("es", POINT, ISO)),
        ("LANG=es_ES", "en", ("en", COMMA, DAY_FIRST)),
        ("LANG=en_AR", "system", ("en", COMMA, DAY_FIRST)),
        ("LANG=C.UTF-8 LANGUAGE=es", "system", ("es", COMMA, DAY_FIRST)),
        ("LANGUAGE=es_MX", "system", ("es", POINT, DAY_FIRST)),
        ("LANG=xx_YY", "es", ("es", COMMA, DAY_FIRST)),
        ("", "es", ("es", COMMA, DAY_FIRST)),
    ],
)
def test_numbers_and_dates_follow_the_region(written, variables, choice, expected):
    assert written(variables, choice) == expected
    copied = to_cells(Table("", (Column("x", [1234.5]),)))
    assert copied.split() == ["x", "1234,5" if expected[1] == COMMA else "1234.5"]


def test_windows_regional_format_outranks_a_terminals_language(written, monkeypatch):
    def locale_info(_name, field, text, _size):
        text.value = {0x0E: ",", 0x0F: ".", 0x1F: "dd.MM.yyyy"}[field]
        return len(text.value) + 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GetLocaleInfoEx=locale_info))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(sys, "platform", "win32")
    assert written("LANG=en_US") == ("en", COMMA, DAY_FIRST)


@pytest.mark.parametrize(
    ("stored", "expected"),
    [
        ({"AppleLocale": "en_US@rg=dezzzz"}, (COMMA, DAY_FIRST)),
        ({"AppleLocale": "es_MX"}, (POINT, DAY_FIRST)),
        ({"AppleLocale": "en_US", "AppleICUNumberSymbols": {"0": ",", "1": "."}}, (COMMA, ISO)),
        ({}, (POINT, ISO)),
    ],
)
def test_macos_region_outranks_a_terminals_language(
    written, monkeypatch, tmp_path, stored, expected
):
    (folder := tmp_path / "Library/Preferences").mkdir(parents=True)
    (folder / ".GlobalPreferences.plist").write_bytes(plistlib.dumps(stored))
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert written("LANG=en_US")[1:] == expected
