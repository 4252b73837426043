"""What the window needs to know of a typed expiry at once, with no holiday calendar loaded."""

import re
from dataclasses import replace
from datetime import datetime
from functools import lru_cache
from typing import Any

from optiondesk.market.clock import Clock, has_time
from optiondesk.market.expiries import expiry_date
from optiondesk.market.settlement import is_near
from optiondesk.terms.reading import expiry_terms
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.parsing import is_year_first


def rough_expiry(text: str, clock: Clock, unit: str = "years") -> Any:
    """A date, or years. Shorthand may be a holiday away from the date at which it is priced."""
    [(name, own)] = (expiry_terms(text, unit) or {unit: text}).items()
    if name == "expiry":
        return expiry_date(own, replace(clock, calendar=""))
    return BY_NAME[name].read(own) / (clock.days_per_year if name == "days" else 1.0)


def is_shorthand(text: str) -> bool:
    """Whether it names a date otherwise than in full and year first: 3m, Jun27 or 21.03.2031."""
    return "expiry" in expiry_terms(text) and not is_year_first(text)


def is_worded(name: str, text: str) -> bool:
    """Whether a term holds an expiry in another form than its own, as `years` may hold 30d."""
    if name not in EXPIRY_TERMS or not text:
        return False
    return is_shorthand(text) or expiry_terms(text, name) != {name: text}


def dates_in(lines: str) -> set[str]:
    """The expiries of stored quote lines, which are written year first."""
    return set(re.findall(r"\d{4}-\d\d-\d\d(?: \d\d:\d\d)?", lines))


@lru_cache(maxsize=1024)
def counts_minutes(text: str, clock: Clock) -> bool:
    """Whether the time to this expiry may change by the minute on a live clock."""
    try:
        expiry = rough_expiry(text, clock)
    except InputError:
        return False
    if not isinstance(expiry, datetime):
        return False
    return is_near(expiry, clock) or (has_time(expiry) and expiry > clock.today)
