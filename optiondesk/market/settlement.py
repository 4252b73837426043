"""The hour at which a dated contract expires, for when hours matter."""

from datetime import datetime, timedelta
from typing import NamedTuple, TypeGuard
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from optiondesk.market.clock import Clock, has_time
from optiondesk.market.exchanges import UNKNOWN, Exchange, exchange_of
from optiondesk.market.expiries import monthly_expiry
from optiondesk.market.market import Market
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _

_NEAR = 4  # days; from a Friday, that reaches past a long weekend


class Settlement(NamedTuple):
    """An expiry at its exchange's hour, and the clock that counts to it, in the exchange's time."""

    clock: Clock
    expiry: datetime
    exchange: Exchange

    @property
    def note(self) -> str:
        text = _("Taken to expire at {hour} {place}, and valued at {moment} on that clock.")
        if self.clock.today >= self.expiry:
            text = _("It expired at {hour} {place}, so it is worth what it pays.")
        hour, moment = f"{self.expiry:%H:%M}", format_date(self.clock.today)
        return text.format(hour=hour, place=_(self.exchange.place), moment=moment)


def is_near(expiry: datetime, clock: Clock) -> bool:
    """Yesterday counts, since it may still be today at the exchange."""
    return -1 <= (expiry.date() - clock.today.date()).days <= _NEAR


def hours_matter(expiry: object, clock: Clock) -> TypeGuard[datetime]:
    """Whether it is a date with no time of day, for which whole days would be too coarse."""
    if not isinstance(expiry, datetime) or has_time(expiry):
        return False
    return is_near(expiry, clock) if clock.live else has_time(clock.today)


def settlement_of(expiry: object, session: str, market: Market) -> Settlement | None:
    """None where whole days count, or the expiry has a time of its own.

    `session` is am, pm or auto, as the term `settlement` is.
    """
    clock = market.clock
    if not hours_matter(expiry, clock):
        return None
    exchange = exchange_of(market.ticker, clock.calendar, market.underlying)
    if session == "auto" and (not market.ticker or exchange is UNKNOWN):
        return None
    morning = exchange.morning if _is_morning(expiry, session, exchange) else None
    moment = datetime.combine(expiry, morning or exchange.usual)
    now = _now_at(exchange, moment, clock.minute) if clock.minute else clock.today
    if expiry.date() >= clock.today.date():  # past its hour, it has expired but is no mistake
        now = min(now, moment)
    return Settlement(Clock(now, clock.day_count, clock.calendar, clock.live), moment, exchange)


def check_not_past(expiry: datetime, clock: Clock, ticker: str = "") -> None:
    """A date with no time of day is not past on that day, whether here or at its exchange."""
    if settled := settlement_of(expiry, "pm", Market(clock, ticker=ticker)):
        clock, expiry = settled.clock, settled.expiry
    clock.towards(expiry).years_to_expiry(expiry)


def hours_needed() -> str:
    """For an expiry on the date of a chain that counts whole days."""
    return _(
        "It expires on the chain's own date and still has time value, so hours must be counted. "
        "Open the chain again with “Quoted on” as a date and time on the exchange's clock, and "
        "“Expire at” as an hour such as 16:00."
    )


def _is_morning(expiry: datetime, session: str, exchange: Exchange) -> bool:
    if session != "auto":
        return session == "am"
    if exchange.mornings == "monthly":
        return expiry == monthly_expiry(expiry.year, expiry.month, exchange.calendar)
    return exchange.mornings == "all"


def _now_at(exchange: Exchange, moment: datetime, minute: datetime) -> datetime:
    """Counted back from the expiry, so that a change to summer time on the way is no error."""
    try:
        zoned = moment.replace(tzinfo=ZoneInfo(exchange.zone)) if exchange.zone else moment
    except ZoneInfoNotFoundError:
        message = _("This system lacks the time zones. Give the expiry with its time of day.")
        raise InputError(message, "expiry") from None
    return moment - timedelta(seconds=zoned.timestamp() - minute.timestamp())
