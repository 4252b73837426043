"""The language of everything that a user reads, and the locale of its numbers and dates."""

import locale
import os
from collections.abc import Sequence
from pathlib import Path

from optiondesk.text.formatting import STYLE

LANGUAGES = {"en": "English", "es": "Español"}
# A wheel holds the resources inside the package; a checkout, beside it.
RESOURCES = next(
    (folder for folder in [Path(__file__).parents[1] / "resources"] if folder.is_dir()),
    Path(__file__).parents[2] / "resources",
)
_catalogue: dict[str, str] = {}


def _(message: str) -> str:
    """Translate a message. Fill its `{placeholders}` afterwards, with `format`."""
    return _catalogue.get(message, message)


def N_(message: str) -> str:
    """Mark a message that is defined at import and translated when shown."""
    return message


def set_language(choice: str = "system", desktop: Sequence[str] = ()) -> str:
    """Use a key of `LANGUAGES`, or follow the environment and then the `desktop`'s locales."""
    global _catalogue
    wishes = _locales("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG") or _clean(desktop or _windows())
    wished = next((name[:2] for name in wishes if name[:2] in LANGUAGES), None)
    language = choice if choice in LANGUAGES else wished or "en"
    # Numbers follow the region, since Spain and Mexico differ; but not another language's region.
    regions = _locales("LC_ALL", "LC_NUMERIC") + wishes + _locales("LANG")
    any_region = wished is None and choice not in LANGUAGES
    matching = (name for name in regions if "_" in name and (any_region or name[:2] == language))
    _set_style(next(matching, language))
    _catalogue = {} if language == "en" else read_catalogue(language)
    return language


def read_catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po  # slow to import, and English needs none

    with (RESOURCES / "translations" / f"{language}.po").open("rb") as file:
        return {str(m.id): str(m.string) for m in read_po(file) if m.id and m.string}


def _set_style(name: str) -> None:
    STYLE.decimal_mark, STYLE.date_pattern = ".", "%Y-%m-%d"
    if name not in ("en", "en_US"):
        from babel import Locale, UnknownLocaleError
        from babel.numbers import get_decimal_symbol

        try:
            region = Locale.parse(name)
        except (UnknownLocaleError, ValueError):
            return
        STYLE.decimal_mark = "," if get_decimal_symbol(region) == "," else "."
        if region.date_formats["short"].pattern.startswith("d"):
            STYLE.date_pattern = "%d/%m/%Y"


def _locales(*variables: str) -> list[str]:
    return _clean([name for key in variables for name in os.environ.get(key, "").split(":")])


def _clean(names: Sequence[str]) -> list[str]:
    bare = (name.partition(".")[0].partition("@")[0].replace("-", "_") for name in names)
    return [name for name in bare if name not in ("", "C", "POSIX")]


def _windows() -> list[str]:
    """Windows sets no such variables."""
    if os.name != "nt":
        return []
    import ctypes

    code = ctypes.windll.kernel32.GetUserDefaultUILanguage()  # type: ignore[attr-defined,unused-ignore]
    return [locale.windows_locale.get(code, "")]
