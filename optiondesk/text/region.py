"""How the user's region writes numbers and dates, whatever language they read."""

import os
import re
import sys
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

# Windows' LOCALE_SDECIMAL, LOCALE_STHOUSAND and LOCALE_SSHORTDATE.
_WINDOWS_FIELDS = (0x0E, 0x0F, 0x1F)


@dataclass(frozen=True)
class Region:
    decimal_mark: str = "."
    group_mark: str = ","
    day_first: bool = False


def find_region(otherwise: str) -> Region:
    """From the environment and the system's settings, or else as the locale `otherwise` writes."""
    numbers, dates = (
        _chosen(variable) or _of_locale(otherwise) or Region()
        for variable in ("LC_NUMERIC", "LC_TIME")
    )
    return replace(numbers, day_first=dates.day_first)


def locale_name(text: str) -> str:
    """`es_MX` for `es_MX.UTF-8` or `es-MX`, and nothing for the C locale."""
    name = text.partition(".")[0].partition("@")[0].replace("-", "_")
    return "" if name in ("C", "POSIX") else name


def _chosen(variable: str) -> Region | None:
    """In POSIX's order, but the system outranks the LANG that a terminal makes up."""
    if everything := os.environ.get("LC_ALL"):
        return _of_locale(locale_name(everything))
    if own := os.environ.get(variable):
        # LC_NUMERIC=C is the usual way to ask for a decimal point in any language.
        return _of_locale(locale_name(own) or "en")
    return _of_system() or _of_locale(locale_name(os.environ.get("LANG", "")))


@cache
def _of_locale(name: str) -> Region | None:
    if name in ("", "en", "en_US"):
        return Region() if name else None
    from babel import Locale, UnknownLocaleError  # slow to import
    from babel.numbers import get_decimal_symbol, get_group_symbol

    # A pair that the CLDR lacks, such as English in Mexico, takes the territory's own convention.
    for candidate in (name, "und_" + name.rpartition("_")[2]):
        with suppress(UnknownLocaleError, ValueError):
            found = Locale.parse(candidate)
            if found.territory == (name.rpartition("_")[2] if "_" in name else None):
                date = found.date_formats["short"].pattern
                return _region(get_decimal_symbol(found), get_group_symbol(found), date)
    return None


def _region(decimal: str, group: str, date_pattern: str) -> Region:
    """Only marks that the parser reads back, and never the same mark for both jobs."""
    decimal = "," if decimal == "," else "."
    if group.isspace():
        group = "\u00a0"
    elif group not in ("'", "’"):
        group = "." if decimal == "," else ","
    return Region(decimal, group, date_pattern.startswith("d"))


def _of_system() -> Region | None:
    reader = {"win32": _of_windows, "darwin": _of_macos}.get(sys.platform)
    return reader() if reader else None


def _of_windows() -> Region | None:
    """The regional format, with the user's own changes to it."""
    import ctypes

    read = vars(ctypes)["windll"].kernel32.GetLocaleInfoEx
    texts = [ctypes.create_unicode_buffer(80) for _field in _WINDOWS_FIELDS]
    pairs = zip(_WINDOWS_FIELDS, texts, strict=True)
    known = all(read(None, field, text, len(text)) for field, text in pairs)
    return _region(*(text.value for text in texts)) if known else None


def _of_macos() -> Region | None:
    """A region that differs from the language's is stored as in `en_US@rg=dezzzz`."""
    import plistlib
    from xml.parsers.expat import ExpatError

    try:
        path = Path.home() / "Library/Preferences/.GlobalPreferences.plist"
        stored = plistlib.loads(path.read_bytes())
    except (OSError, ValueError, ExpatError):
        return None
    name = str(stored.get("AppleLocale", ""))
    other = re.search(r"rg=([a-z]{2})", name)
    region = _of_locale(f"und_{other[1].upper()}" if other else locale_name(name))
    if region and (marks := stored.get("AppleICUNumberSymbols")):
        decimal, group = marks.get("0", region.decimal_mark), marks.get("1", region.group_mark)
        return _region(decimal, group, "d" * region.day_first)
    return region
