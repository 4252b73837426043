"""Exchanges' business days, from the holidays package."""

from functools import lru_cache

import numpy as np

from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt

# Each name's market identifier code (ISO 10383), by which the package knows it.
CALENDARS = {
    "nyse": "XNYS",
    "cme": "XCME",
    "target": "XECB",
    "meff": "XMAD",
    "bmv": "XMEX",
    "b3": "BVMF",
    "byma": "XBUE",
    "bvc": "XBOG",
    "lse": "XLON",
    "xetra": "XETR",
    "six": "XSWX",
    "tsx": "XTSE",
    "jpx": "XJPX",
    "hkex": "XHKG",
    "asx": "XASX",
    "nse": "XNSE",
}
_YEARS = range(1980, 2101)  # the package's rules end in 2100; later years have weekends only


def calendar_named(text: str) -> str:
    """A key of `CALENDARS`, from that name or its code; "" for none."""
    name = text.strip().lower()
    if name in ("", "none"):
        return ""
    for known, code in CALENDARS.items():
        if name in (known, code.lower()):
            return known
    message = _("“{value}” is not known. Choose from {choices}.")
    raise InputError(message.format(value=excerpt(text), choices=", ".join(CALENDARS)), "calendar")


@lru_cache(maxsize=len(CALENDARS) + 1)
def business_days(calendar: str) -> np.busdaycalendar:
    if not calendar:
        return np.busdaycalendar()
    import holidays  # slow to import, and seldom needed

    closed = holidays.financial_holidays(CALENDARS[calendar], years=_YEARS)
    return np.busdaycalendar(holidays=sorted(closed))
