"""The language of everything that a user reads."""

import gettext

_catalogue: gettext.NullTranslations = gettext.NullTranslations()


def _(message: str) -> str:
    """Translate a message. Fill its `{placeholders}` afterwards, with `format`."""
    return _catalogue.gettext(message) if message else ""


def N_(message: str) -> str:
    """Mark a message that is defined at import and translated when shown."""
    return message
