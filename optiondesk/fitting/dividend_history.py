"""A share's past dividends, and the regular schedule that they project."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import count, pairwise
from statistics import median
from typing import Any, NamedTuple

from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_date, format_short
from optiondesk.text.language import _

HORIZON = 10  # years for which dividends are projected
_YEAR = 365.25
_FREQUENCIES = (1, 2, 3, 4, 12, 52)  # payments a year
_RECENT = 3 * _YEAR  # days of the history that set the schedule
_SPECIAL = 1.8  # a dividend this many times its neighbours stands out
_SEASON = 35  # days within which a dividend recurs a year on


class Payment(NamedTuple):
    date: datetime  # the ex-date
    amount: float
    special: bool = False  # the file says so


class Projection(NamedTuple):
    """`payments` is None if the history cannot say what is to come."""

    payments: tuple[tuple[datetime, float], ...] | None
    notes: tuple[str, ...]
    specials: tuple[Payment, ...] = ()  # left out of the schedule


@dataclass(frozen=True)
class DividendHistory:
    name: str
    payments: tuple[Payment, ...]  # from the oldest
    ticker: str = ""

    def projected(self, today: datetime) -> Projection:
        """Those that the file lists after today, specials too, and then the regular schedule."""
        listed = tuple((one.date, one.amount) for one in self.payments if one.date > today)
        regular, specials = _regular(self.payments)
        if len(regular) < 2:
            note: str = Caution(
                _("{name} has too few regular dividends to show a schedule, so none is projected.")
            )
            return Projection(listed or None, (note.format(name=self.name),), specials)
        frequency, last = _frequency(regular), regular[-1]
        if (self.payments[0].date - today).days > _longest_gap(regular, frequency) + _SEASON:
            note = Caution(_("{name} starts on {date}, too late to say what is paid until then."))
            start = format_date(self.payments[0].date)
            return Projection(None, (note.format(name=self.name, date=start),), specials)
        if (today - last.date).days > _longest_gap(regular, frequency) + _SEASON:
            note = Caution(
                _(
                    "The last regular dividend in {name} went ex on {date}. The payer has stopped "
                    "or the file is old, so none is projected."
                )
            )
            notes = (note.format(name=self.name, date=format_date(last.date)),)
            return Projection(listed or None, notes, specials)
        year = _last_year(regular, frequency)
        coming = _repeated(year, today + timedelta(HORIZON * _YEAR))
        note = _(
            "Dividends are projected from {name} for {years} years: {count} a year, {total} in "
            "all, with no growth."
        )
        total = format_short(sum(one.amount for one in year))
        said = [note.format(name=self.name, years=HORIZON, count=frequency, total=total)]
        if specials:
            note = _("Taken as special, and not repeated: {dividends}.")
            shown = (f"{format_short(one.amount)} ({format_date(one.date)})" for one in specials)
            said.append(note.format(dividends="; ".join(list(shown)[-3:])))
        return Projection(
            (*listed, *(pair for pair in coming if pair[0] > today)), tuple(said), specials
        )

    def to_json(self) -> dict[str, Any]:
        rows = [[one.date.date().isoformat(), one.amount, one.special] for one in self.payments]
        return {"name": self.name, "ticker": self.ticker, "payments": rows}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "DividendHistory":
        try:
            payments = sorted(
                Payment(datetime.fromisoformat(date), float(amount), bool(special))
                for date, amount, special in data["payments"]
            )
            if not min(one.amount for one in payments) > 0 or payments[-1].date.year > 3100:
                raise ValueError
            return cls(str(data["name"]), tuple(payments), str(data["ticker"]))
        except (KeyError, TypeError, ValueError):
            raise InputError(_("The saved dividends are damaged. Open their file again.")) from None


def _regular(payments: tuple[Payment, ...]) -> tuple[list[Payment], tuple[Payment, ...]]:
    """The recent regular dividends, and the specials among them."""
    recent = [one for one in payments if (payments[-1].date - one.date).days < _RECENT]
    plain = [one for one in recent if not one.special]
    specials = [one for one in recent if one.special]
    regular: list[Payment] = []
    gaps = [(late.date - early.date).days for early, late in pairwise(plain)]
    period = sorted(gaps)[2 * len(gaps) // 3] if gaps else 0
    for at, one in enumerate(plain):
        before, after = regular[-1:], plain[at + 1 : at + 2]
        usual = max((other.amount for other in before + after), default=one.amount)
        span = sum(abs(other.date - one.date).days for other in before + after)
        # Without it, its neighbours would be one period apart.
        extra = span < (1.3 if before and after else 0.6) * period
        odd = all(other.amount != one.amount for other in before + after)
        large = one.amount > _SPECIAL * usual and bool(before or extra)
        seasonal = _recurs(one, usual, plain) and not (extra and large)
        if len(plain) < 3 or seasonal or not (large or (extra and odd)):
            regular.append(one)
            continue
        specials.append(one)
        if not extra:  # vendors add a special to the regular dividend of the same day
            regular.append(one._replace(amount=before[0].amount))
    return regular, tuple(sorted(specials))


def _recurs(one: Payment, usual: float, payments: list[Payment]) -> bool:
    """Whether one of about its size went ex a year before or after, as a final dividend does."""
    return any(
        abs(abs(other.date - one.date).days - _YEAR) < _SEASON
        and 1 / _SPECIAL < other.amount / one.amount < _SPECIAL
        and abs(other.amount - one.amount) < abs(other.amount - usual)
        for other in payments
    )


def _frequency(regular: list[Payment]) -> int:
    """From the latest gaps, taken two at a time, as an interim and a final are unevenly spaced."""
    days = [one.date.toordinal() for one in regular[-6:]]
    spans = [(late - early) / 2 for early, late in zip(days, days[2:], strict=False)]
    gap = max(median(spans or [days[1] - days[0]]), 1)
    return min(_FREQUENCIES, key=lambda n: max(n * gap / _YEAR, _YEAR / (n * gap)))


def _longest_gap(regular: list[Payment], frequency: int) -> float:
    """The days by which the next is due, with a quarter of a period's grace."""
    year = _last_year(regular, frequency)
    return _YEAR - (year[-1].date - year[0].date).days + _YEAR / frequency / 4


def _last_year(regular: list[Payment], frequency: int) -> list[Payment]:
    """One year's payments, at the amounts that are expected next.

    A payer whose amount mostly stays the same keeps its latest. Any other repeats each season's.
    """
    year, last = regular[-frequency:], regular[-1]
    period = _YEAR / frequency
    if len(year) < frequency or (last.date - year[0].date).days > _YEAR - period / 4:
        steps = (7 * round(back * period / 7) for back in reversed(range(frequency)))
        return [last._replace(date=last.date - timedelta(days)) for days in steps]
    amounts = [one.amount for one in regular[-2 * frequency - 1 :]]
    level = 2 * sum(early == late for early, late in pairwise(amounts)) >= len(amounts) - 1
    return [one._replace(amount=last.amount) for one in year] if level else year


def _repeated(year: list[Payment], end: datetime) -> list[tuple[datetime, float]]:
    """Each a whole number of weeks on, so that it keeps its weekday and its place in the year."""
    coming: list[tuple[datetime, float]] = []
    for years in count(1):
        later = timedelta(7 * round(years * _YEAR / 7))
        if year[0].date + later > end:
            break
        coming += [(one.date + later, one.amount) for one in year]
    return coming
