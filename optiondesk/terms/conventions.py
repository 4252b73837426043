"""Day counts and compounding."""

from datetime import datetime, timedelta

import numpy as np

from optiondesk.terms.term import Array

DAYS_PER_YEAR = {"act/365": 365.0, "act/360": 360.0, "30/360": 360.0, "bus/252": 252.0}
_DAY = timedelta(days=1)


def year_fraction(start: datetime, end: datetime, day_count: str) -> float:
    """`30/360` is the bond basis (ISDA 2006, 4.16f); `bus/252` counts weekdays, no holidays."""
    if day_count == "30/360":
        first = min(start.day, 30)
        last = min(end.day, 30) if first == 30 else end.day
        days = 360.0 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
        days += _part_of_day(end) - _part_of_day(start)
        days = max(days, 0.0) if end >= start else min(days, 0.0)
    elif day_count == "bus/252":
        early, late = sorted((start, end))
        days = float(np.busday_count(early.date(), late.date()))
        days += _part_of_day(late) * (late.weekday() < 5)
        days -= _part_of_day(early) * (early.weekday() < 5)
        days = days if end >= start else -days
    else:
        days = (end - start) / _DAY
    return days / DAYS_PER_YEAR[day_count]


def _part_of_day(moment: datetime) -> float:
    return (moment - moment.replace(hour=0, minute=0, second=0, microsecond=0)) / _DAY


def continuous_rate(quoted: Array, years: Array, compounding: str) -> Array:
    """The continuous rate with the same growth to `years`; not finite if there is no growth."""
    with np.errstate(all="ignore"):
        if compounding == "annual":
            return np.log1p(quoted)
        if compounding == "simple":
            return np.where(years > 0, np.log1p(quoted * years) / years, quoted)
    return quoted


def continuous_per_quoted(rate: Array, years: Array, compounding: str) -> Array:
    """How far the continuous `rate` moves for a unit move in its quote."""
    period = years if compounding == "simple" else float(compounding == "annual")
    return np.exp(-rate * period)
