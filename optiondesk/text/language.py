"""The language of everything that a user reads."""

import locale
import os
from collections.abc import Sequence
from pathlib import Path

from optiondesk.text.region import find_region, locale_name
from optiondesk.text.style import style_in_force

LANGUAGES = {"en": "English", "es": "Español"}
# A wheel holds the resources inside the package; a checkout, beside it.
RESOURCES = next(
    (folder for folder in [Path(__file__).parents[1] / "resources"] if folder.is_dir()),
    Path(__file__).parents[2] / "resources",
)


def _(message: str) -> str:
    """Translate a message. Fill its `{placeholders}` afterwards, with `format`."""
    return style_in_force().catalogue.get(message, message)


def N_(message: str) -> str:
    """Mark a message that is defined at import and translated when shown."""
    return message


def set_language(choice: str = "system", desktop: Sequence[str] = ()) -> str:
    """Use a key of `LANGUAGES`, or follow the environment and then the `desktop`'s locales.

    Numbers and dates follow the region, and the language only where no region is known.
    """
    wishes = _locales("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG") or _clean(desktop or _windows())
    wished = next((name[:2] for name in wishes if name[:2] in LANGUAGES), None)
    language = choice if choice in LANGUAGES else wished or "en"
    region = find_region(next((n for n in wishes if n.startswith(language + "_")), language))
    style = style_in_force()
    style.decimal_mark, style.group_mark = region.decimal_mark, region.group_mark
    style.date_pattern = "%d/%m/%Y" if region.day_first else "%Y-%m-%d"
    style.catalogue = {} if language == "en" else read_catalogue(language)
    return language


def read_catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po  # slow to import, and English needs none

    with (RESOURCES / "translations" / f"{language}.po").open("rb") as file:
        return {str(m.id): str(m.string) for m in read_po(file) if m.id and m.string}


def _locales(*variables: str) -> list[str]:
    return _clean([name for key in variables for name in os.environ.get(key, "").split(":")])


def _clean(names: Sequence[str]) -> list[str]:
    return list(filter(None, map(locale_name, names)))


def _windows() -> list[str]:
    """Windows sets no such variables."""
    if os.name != "nt":
        return []
    import ctypes

    code = ctypes.windll.kernel32.GetUserDefaultUILanguage()  # type: ignore[attr-defined,unused-ignore]
    return [locale.windows_locale.get(code, "")]
