"""From terms as a user gives them to a validated ticket."""

import difflib
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.terms.conventions import DAYS_PER_YEAR, continuous_rate, year_fraction
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import (
    BY_NAME,
    EXPIRY_TERMS,
    TERMS,
    applicable_terms,
)
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date
from optiondesk.text.language import _

# A choice's condition names only choices that always apply, so those are read first.
_CHOICES = sorted((t for t in TERMS if t.kind == "choice"), key=lambda term: bool(term.when))
YIELD_TERMS = {"dividend_yield": 1.0, "foreign_rate": 1.0, "storage_cost": -1.0}  # sign in q
TYPED_TIME = 1e-6  # years; a date typed as 0.083333 means the expiry of 1/12
_SAME_TIME = 1e-9  # years
_A_MOMENT = 1e-7  # years; keeps apart two dates that the day count does not


@dataclass(frozen=True)
class Reading:
    batch: Batch
    shape: tuple[int, ...]  # of the arrays given; () for one contract
    notes: tuple[str, ...]


def read_choices(given: Mapping[str, Any]) -> dict[str, str]:
    choices: dict[str, str] = {}
    for term in _CHOICES:
        value = given.get(term.name)
        if term.applies(choices):
            choices[term.name] = term.default if is_blank(value) else term.read(value)
        else:
            choices[term.name] = ""
    return choices


def read_terms(terms: Mapping[str, Any], *, from_file: bool = False) -> Reading:
    """Parse, check and broadcast. `from_file` marks text from a file or a flag."""
    given = {name: value for name, value in terms.items() if not is_blank(value)}
    choices = read_choices(given)
    applicable = applicable_terms(choices)
    notes = [
        note
        for name, value in given.items()
        if name not in applicable and (note := note_or_refuse(name, value, choices))
    ]
    targeted = "market_price" in given or "target_delta" in given
    values: dict[str, Any] = {}
    for name, term in applicable.items():
        if term.kind == "choice":
            continue
        if name in given:
            values[name] = term.read(given[name], from_file=from_file)
        elif targeted and name == choices["solve_for"]:
            values[name] = math.nan
        elif term.required:
            raise InputError(_("Missing. {meaning}").format(meaning=_(term.meaning)), name)
        elif term.default is not None:
            values[name] = term.default
    shape = _common_shape(values)
    batch = _ticket(values, choices, notes).batch()
    check_consistent(batch)
    if batch.dividends and batch.drained.any():
        notes.append(_("The dividends are worth more than spot, which stops at zero. Check them."))
    return Reading(batch, shape, tuple(notes))


def check_known(name: str) -> None:
    if name not in BY_NAME:
        close = difflib.get_close_matches(name, BY_NAME, n=1)
        hint = " " + _("Did you mean {name}?").format(name=close[0]) if close else ""
        raise InputError(_("There is no such term.") + hint, name)


def note_or_refuse(name: str, value: object, choices: Mapping[str, str]) -> str | None:
    """Refuse a term that its giver must have expected to change the price; note the others."""
    check_known(name)
    term = BY_NAME[name]
    if term.harmless:
        return _("{term} does not apply here and is ignored.").format(term=name)
    if _is_nothing(term, value):
        return None
    choice = next(key for key, allowed in term.when.items() if choices[key] not in allowed)
    raise InputError(
        _("Applies only when {choice} is {allowed}. Set that, or leave this out.").format(
            choice=choice, allowed=" / ".join(term.when[choice])
        ),
        name,
    )


def _is_nothing(term: Term, value: object) -> bool:
    """Whether it is the default, or the zero with which a book fills a cell that it leaves out."""
    if term.kind == "choice":
        return bool(term.read(value) == term.default)
    if term.kind == "number":
        number = replace(term, low=min(term.low, 0)).read(value)
        return bool(np.all((number == 0) | (number == term.default)))
    return not any(item[1] if term.kind == "dividends" else item for item in term.read(value))


def _common_shape(values: Mapping[str, Any]) -> tuple[int, ...]:
    shape: tuple[int, ...] = ()
    for name, value in values.items():
        if isinstance(value, np.ndarray):
            try:
                shape = np.broadcast_shapes(shape, value.shape)
            except ValueError:
                raise InputError(
                    _("An array of shape {own} does not broadcast with {others}.").format(
                        own=value.shape, others=shape
                    ),
                    name,
                ) from None
    return shape


def _ticket(values: dict[str, Any], choices: Mapping[str, str], notes: list[str]) -> Ticket[Any]:
    today = valuation_moment(values, notes)
    expiry = values.get("expiry")
    years = years_to_expiry(values, today, choices["day_count"])

    def time(when: float | datetime) -> float:
        """The calendar orders dates: under bus/252 no time passes from Saturday to Monday."""
        if isinstance(when, datetime):
            span = year_fraction(today, when, choices["day_count"])
            if when != today:
                span = max(span, _A_MOMENT) if when > today else min(span, -_A_MOMENT)
            if expiry is not None:
                late = when > expiry if _has_time(expiry) else when.date() > expiry.date()
                return float(max(span, years + _A_MOMENT) if late else min(span, years))
            when = span
        rounded = when > 0 and np.ndim(years) == 0 and abs(when - years) < TYPED_TIME
        return float(years) if rounded else when

    def continuous(name: str) -> Any:
        quoted = values.pop(name)
        rate = continuous_rate(quoted, np.asarray(years), choices["compounding"])
        if not np.all(np.isfinite(rate) | np.isnan(quoted)):
            raise InputError(_("So negative a rate would leave nothing by expiry."), name)
        return rate

    rate = continuous("rate")
    if choices["underlying"] == "future":
        carry_yield = rate
    elif choices["underlying"] == "fx":
        carry_yield = continuous("foreign_rate")
    else:
        carry_yield = sum(sign * values.pop(name, 0.0) for name, sign in YIELD_TERMS.items())
    if choices["payoff"] == "lookback":
        values.setdefault("extreme", values["spot"])
    dividends = sorted((time(when), amount) for when, amount in values.pop("dividends", ()))
    exercise_times = sorted({time(when) for when in values.pop("exercise_times", ())})
    if choices["exercise"] == "bermudan" and not exercise_times:
        raise InputError(_("Give at least one date."), "exercise_times")
    return Ticket(
        spot=values.pop("spot"),
        strike=values.pop("strike", math.nan),
        years=years,
        rate=rate,
        carry_yield=carry_yield,
        vol=values.pop("vol", math.nan),
        choices=choices,
        counts={n: values.pop(n) for n in list(values) if BY_NAME[n].kind == "integer"},
        dividends=tuple(pair for pair in dividends if pair[0] > 0 and pair[1] > 0),
        exercise_times=tuple(when for when in exercise_times if when >= 0),
        fixing_times=tuple(sorted(map(time, values.pop("fixing_times", ())))),
        numbers=values,
    )


def valuation_moment(values: dict[str, Any], notes: list[str]) -> datetime:
    """Today's date; or this minute, when the expiry has a time of day."""
    if "valuation_date" in values:
        return values.pop("valuation_date")  # type: ignore[no-any-return]
    now = datetime.now().replace(second=0, microsecond=0)
    if "expiry" in values and _has_time(values["expiry"]):
        notes.append(_("Valued at {moment}, local time.").format(moment=format_date(now)))
        return now
    return now.replace(hour=0, minute=0)


def _has_time(moment: datetime) -> bool:
    return moment.time() != datetime.min.time()


def years_to_expiry(values: dict[str, Any], today: datetime, day_count: str) -> Any:
    names = [name for name in EXPIRY_TERMS if name in values]
    if len(names) != 1:
        raise InputError(
            _("Give the expiry once: as years, as days, or as an expiry date."),
            names[-1] if names else "years",
        )
    value = values.pop(names[0])
    if isinstance(value, datetime):
        if value < today:
            raise InputError(
                _("Already past on {today}. Give a later date.").format(today=format_date(today)),
                "expiry",
            )
        years = year_fraction(today, value, day_count)
        if not BY_NAME["years"].fits(years):
            limit = BY_NAME["years"].high
            raise InputError(_("Must be within {limit} years.").format(limit=limit), "expiry")
        return years
    return value / DAYS_PER_YEAR[day_count] if names[0] == "days" else value


def check_consistent(batch: Batch) -> None:
    """Refuse terms that are each valid but cannot hold together."""

    def refuse(broken: Any, name: str, message: str) -> None:
        if np.any(broken):
            raise InputError(message, name)

    numbers, late = batch.numbers, _("Cannot be after expiry.")
    growth = np.maximum(abs(batch.rate), abs(batch.carry_yield)) * batch.years
    refuse(growth > 300, "rate", _("Too large to compound over so long. Lower it, or the expiry."))
    if not batch.floored:
        batch.check_not_drained()
    if batch.exercise_times:
        refuse(batch.exercise_times[-1] > batch.years + _SAME_TIME, "exercise_times", late)
    if batch.fixing_times:
        refuse(batch.fixing_times[-1] > batch.years + _SAME_TIME, "fixing_times", late)
        message = _("Past fixings are not supported. Give times from today on.")
        refuse(batch.fixing_times[0] < 0, "fixing_times", message)
    if "choose_years" in numbers:
        refuse(numbers["choose_years"] > batch.years, "choose_years", late)
    if "inner_years" in numbers:
        refuse(numbers["inner_years"] < batch.years, "inner_years", _("Cannot be before expiry."))
    if "extreme" in numbers:
        if (batch.choices["lookback_kind"] == "floating") == (batch.sign > 0):
            message = _("This is the minimum so far, so it cannot be above spot.")
            refuse(numbers["extreme"] > batch.spot, "extreme", message)
        else:
            message = _("This is the maximum so far, so it cannot be below spot.")
            refuse(numbers["extreme"] < batch.spot, "extreme", message)
