"""The date that an expiry's shorthand stands for in a market: 3m, Jun27, 2h or 16:00."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Literal

import numpy as np

from optiondesk.market.calendars import business_days
from optiondesk.market.clock import Clock, has_time
from optiondesk.market.exchanges import COINS, exchange_of
from optiondesk.terms.shorthand import Expiry, MonthDay, Tenor, parse_expiry
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_HOURS = {"min": 1 / 60, "h": 1.0}
_MONTHS = {"m": 1, "y": 12}
_LEAP_GAP = 8  # years; the longest wait for a 29 February


def expiry_date(
    text: str | Expiry, clock: Clock, ticker: str = "", listed: Sequence[datetime] = ()
) -> datetime:
    """`listed` are a chain's expiries. Only hours, minutes and a typed time give a time of day.

    It may load a holiday calendar, unless there is no ticker and the clock has no calendar.
    """
    try:
        expiry = parse_expiry(text) if isinstance(text, str) else text
        if isinstance(expiry, datetime):
            return expiry
        if isinstance(expiry, time):
            return datetime.combine(clock.today, expiry)
        exchange = exchange_of(ticker, clock.calendar)
        calendar = clock.calendar or exchange.calendar
        if isinstance(expiry, MonthDay):
            return _next_such(expiry, _midnight(clock.today), calendar, listed)
        end = _after(expiry, clock)
        stays = has_time(end) or not expiry.length or exchange is COINS  # coins trade every day
        return end if stays else _open_day(end, calendar, "forward")
    except InputError as error:
        raise InputError(error.reason, "expiry") from None
    except (OverflowError, ValueError):
        raise InputError(_("Must be within {limit} years.").format(limit=1000), "expiry") from None


def monthly_expiry(year: int, month: int, calendar: str = "") -> datetime:
    """The third Friday, or the business day before."""
    friday = np.busday_offset(f"{year:04}-{month:02}", 2, "forward", weekmask="Fri")
    return _open_day(datetime.fromisoformat(str(friday)), calendar, "backward")


def _next_such(
    named: MonthDay, today: datetime, calendar: str, listed: Sequence[datetime]
) -> datetime:
    for year in [named.year] if named.year else range(today.year, today.year + _LEAP_GAP + 1):
        if named.day is None:
            day = _listed_monthly(monthly_expiry(year, named.month, calendar), listed)
        else:
            day = datetime(year, named.month, 1) + timedelta(named.day - 1)
        if day.month == named.month and (named.year or day >= today):
            return day
    raise ValueError(named)


def _listed_monthly(usual: datetime, listed: Sequence[datetime]) -> datetime:
    """A chain may have its own: VIX's Wednesday, or a coin's last Friday."""
    days = sorted({_midnight(one) for one in listed})
    own = [day for day in days if (day.year, day.month) == (usual.year, usual.month)]
    if not own or usual in own:
        return usual
    # A chain of daily expiries that stops short of the third Friday says nothing about it.
    near = [day for day in own if -2 <= (day - usual).days <= 1 and days[-1] > usual]
    if near:
        return min(near, key=lambda day: abs(day - usual))
    # In the chain's first month, a lone expiry may be a weekly that outlived the monthly one.
    lone = len(own) == 1 and own[0].day > 12 and (own[0] > days[0] or own[0] < usual)
    return own[0] if lone else usual


def _after(tenor: Tenor, clock: Clock) -> datetime:
    length, unit = tenor
    today = _midnight(clock.today)
    if unit in _HOURS or (unit == "d" and length % 1):
        start = clock.minute or clock.today
        end = start + timedelta(seconds=round(3600 * length * _HOURS.get(unit, 24.0)))
        # A moment at midnight would be taken for a whole date, and lose its hours.
        return end - timedelta(seconds=1) if has_time(start) and not has_time(end) else end
    if unit == "d":
        return _midnight(clock.date_after(length / clock.days_per_year))
    if unit == "w":
        return today + timedelta(round(7 * length))
    months, part = divmod(round(length * _MONTHS[unit], 9), 1)
    first = np.datetime64(today, "M") + min(int(months), 12 * 9999)
    last = (first + 1).astype("datetime64[D]") - 1
    day = min(first.astype("datetime64[D]") + today.day - 1, last) + round(30 * part)
    return datetime.fromisoformat(str(day))


def _open_day(day: datetime, calendar: str, roll: Literal["forward", "backward"]) -> datetime:
    found = np.busday_offset(day.date(), 0, roll, busdaycal=business_days(calendar))
    return datetime.fromisoformat(str(found))


def _midnight(moment: datetime) -> datetime:
    return datetime.combine(moment, time())
