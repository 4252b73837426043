"""What needs a decision soon: expiries, and American options that are worth exercising.

Early exercise is judged by the model, at each option's own vol and at today's spot.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal
from weakref import WeakKeyDictionary

from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.engines.sweep import sweep
from optiondesk.engines.ticket import Single
from optiondesk.risk.leg import Leg
from optiondesk.risk.portfolio.holdings import Entry, Holdings
from optiondesk.risk.portfolio.valuation import Valuation
from optiondesk.risk.portfolio.vega import expiry_day
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError

EXPIRY_DAYS, DIVIDEND_DAYS = 7, 30  # how far ahead it looks, in calendar days
_NEGLIGIBLE = 1e-5  # of the strike: a tenth of a cent on 100
_WEEK = 7 / 365

# The last three are of early exercise. An exposed call is a short one that the model would hold,
# but whose price has less time value than the dividend: a small error in its mark would tip it.
Kind = Literal["expired", "expiring", "now", "dividend", "exposed"]


@dataclass(frozen=True)
class Item:
    """Money is in the ticker's own currency. NaN is what is not known or does not apply."""

    ticker: str
    entry: Entry
    kind: Kind
    day: date  # the expiry, the ex-date, or today
    stake: float = math.nan
    time_value: float = math.nan  # of one unit: now, or just after the dividend
    dividend: float = math.nan  # of one unit


_KNOWN: WeakKeyDictionary[Holdings, tuple[date, list[Item]]] = WeakKeyDictionary()


def attention(valuation: Valuation, progress: Progress = no_progress) -> list[Item]:
    """The soonest first. A ticker whose holdings are the same object is not judged again."""
    items: list[Item] = []
    for at, exposure in enumerate(valuation.exposures):
        holdings = exposure.holdings
        today = _today(holdings)
        if holdings not in _KNOWN or _KNOWN[holdings][0] != today:
            own = portion(progress, at, len(valuation.exposures))
            _KNOWN[holdings] = today, list(_items(holdings, today, own))
        items += _KNOWN[holdings][1]
    return sorted(items, key=lambda item: (item.day, item.ticker))


def without_dividends(valuation: Valuation) -> list[str]:
    """The stocks with American calls and no dividend dates, where assignment cannot be foreseen."""
    return [
        one.ticker
        for one in valuation.exposures
        if any(
            _is_american(leg)
            and leg.contract.payoff.sign > 0
            and leg.market.underlying == "stock"
            and not leg.market.schedule(leg.market.dividends, leg.contract.expiry)
            for leg in (entry.leg for entry in one.holdings.entries)
            if leg
        )
    ]


def moneyness(leg: Leg) -> float:
    """How far a call or a put is in the money, as a share of spot; negative if it is out."""
    ticket = leg.ticket
    if leg.linear or not leg.contract.plain or ticket.spot <= 0:
        return math.nan
    return ticket.sign * (ticket.spot - ticket.strike) / ticket.spot


def _today(holdings: Holdings) -> date:
    """With no market, as when spot is missing, the date of its marks stands in."""
    if holdings.position:
        return holdings.position.market.clock.today.date()
    marked = (_day(entry, "mark_date") for entry in holdings.entries)
    return max(filter(None, marked), default=date.today())


def _day(entry: Entry, name: str) -> date | None:
    with suppress(InputError):
        if isinstance(found := BY_NAME["expiry"].read(entry.terms.get(name, "")), datetime):
            return found.date()
    return None


def _items(holdings: Holdings, today: date, progress: Progress) -> Iterator[Item]:
    for at, entry in enumerate(holdings.entries):
        leg = entry.leg
        if (leg and not leg.size) or entry.terms.get("type") == "stock":
            continue
        expiry = expiry_day(leg) if leg and not leg.stock else _day(entry, "expiry")
        if expiry and (expiry - today).days <= EXPIRY_DAYS:
            value = math.nan if leg and leg.stock else abs(entry.figures["value"])
            kind: Kind = "expired" if expiry < today else "expiring"
            yield Item(holdings.ticker, entry, kind, expiry, value)
        if leg and _is_american(leg) and moneyness(leg) > 0 and leg.ticket.years > 0:
            progress(at / len(holdings.entries))
            with suppress(InputError):
                if item := _early_exercise(holdings.ticker, entry, leg, today):
                    yield item


def _is_american(leg: Leg) -> bool:
    return leg.contract.plain and leg.contract.exercise == "american" and bool(leg.size)


def _early_exercise(ticker: str, entry: Entry, leg: Leg, today: date) -> Item | None:
    ticket = leg.ticket
    intrinsic, least = float(ticket.intrinsic(ticket.spot)), _NEGLIGIBLE * abs(ticket.strike)
    # What exercise earns in a year: interest on the strike for a put, the yield for a call.
    rate, carry_yield, _vol = ticket.instant
    carry = ticket.sign * (carry_yield * ticket.spot - rate * ticket.strike)
    # A mark is a mid, and the holder could sell only at the bid. So a short is warned earlier.
    allowed = least if leg.size > 0 else max(least, carry * _WEEK)
    time_value = max(entry.price - intrinsic, 0.0)
    if carry > 0 and time_value <= allowed:
        gain = intrinsic - _price(ticket.replace(exercise="european"))
        if gain > least and not _waits_for_dividend(ticket, carry):
            return Item(ticker, entry, "now", today, gain * abs(leg.size), time_value)
    if ticket.sign < 0 or not ticket.dividends:
        return None
    when = ticket.dividends[0][0]
    ex_date = _ex_date(leg, when)
    if (ex_date - today).days > DIVIDEND_DAYS:
        return None
    dividend = sum(cash for time, cash in ticket.dividends if time == when)
    after = ticket.after(when).replace(spot=ticket.spot - dividend)
    # The European is quick, and is worth no more than the American.
    gain = intrinsic - _price(after.replace(exercise="european"))
    if gain > least and (gain := intrinsic - _price(after)) > least:
        stake = gain * leg.size if leg.size > 0 else -dividend * leg.size
        return Item(ticker, entry, "dividend", ex_date, stake, dividend - gain, dividend)
    if leg.size < 0 and time_value < dividend:
        return Item(ticker, entry, "exposed", ex_date, -dividend * leg.size, time_value, dividend)
    return None


def _waits_for_dividend(ticket: Single, carry: float) -> bool:
    """A put gains by the drop, so it is held while that is more than the interest until then."""
    paid = 0.0
    return ticket.sign < 0 and any(
        (paid := paid + cash) > carry * time for time, cash in ticket.dividends
    )


def _ex_date(leg: Leg, years: float) -> date:
    """As it was given, where it was a date: a day count may put two days at one time."""
    market = leg.market
    for when, _cash in market.dividends:
        if isinstance(when, datetime) and abs(market.clock.years(when) - years) < 1e-6:
            return when.date()
    return market.clock.date_after(years).date()


def _price(ticket: Single) -> float:
    if ticket.years <= 0:
        return float(ticket.intrinsic(ticket.spot))
    return float(sweep(ticket, ("price",), no_progress)["price"])
