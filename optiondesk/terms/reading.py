"""From terms as a user gives them to values that are parsed, and each within its limits."""

import difflib
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optiondesk.terms.shorthand import RelativeStrike, parse_expiry, parse_strike
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, REPLACEMENTS, TERMS, applicable_terms
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt, is_amount, is_year_first, looks_like_date

TODAY = "today"  # as a valuation date, it overrides a chain's
# A choice's condition names only choices that always apply, so those are read first.
_CHOICES = sorted((t for t in TERMS if t.kind == "choice"), key=lambda term: bool(term.when))
_SPAN = re.compile(r"([-+−]?[\d.,' ]*(?:e[-+]?\d+)?%?)\s*([dy]?)", re.IGNORECASE)


@dataclass(frozen=True)
class Values:
    given: dict[str, Any]  # the terms that were given and apply, parsed
    choices: dict[str, str]  # every choice, given or not; "" where it does not apply
    shape: tuple[int, ...]  # of the arrays given; () for one contract
    notes: tuple[str, ...]
    interactive: bool = False  # see `read_values`

    def complete(self, *groups: str) -> dict[str, Any]:
        """The groups' terms that apply, with their defaults. A missing one is refused."""
        found = {}
        for name, term in applicable_terms(self.choices).items():
            if term.group in groups:
                if term.required and name not in self.given:
                    raise missing(term)
                if (value := self.given.get(name, term.default)) is not None:
                    found[name] = value
        return found


def read_values(
    terms: Mapping[str, Any], *, from_file: bool = False, interactive: bool = False
) -> Values:
    """`from_file` marks text from a file or a flag, where a large rate must have its % sign.

    `interactive` marks text from the window or a quote, where a strike of 95% is a share of spot
    and an expiry of today has hours left even with no ticker.
    An expiry or a strike in shorthand stays so, until `engines.shorthand` has a market for it.
    """
    typed = {name: value for name, value in terms.items() if not is_blank(value)}
    choices = read_choices(typed)
    applicable = applicable_terms(choices)
    if "atm" in applicable and is_at_the_money(typed.get("strike")):  # FX has rules for that
        del typed["strike"]
        typed["atm"] = choices["atm"]
    elif interactive and "strike" in typed:  # the rule then only says what ATM would mean
        typed.pop("atm", None)
    notes = [
        note
        for name, value in typed.items()
        if name not in applicable and (note := note_or_refuse(name, value, choices))
    ]
    given = {
        name: read_term(term, typed[name], from_file=from_file, interactive=interactive)
        for name, term in applicable.items()
        if name in typed
    }
    for flat, curve in REPLACEMENTS:
        if given.get(curve) and not _is_empty(given.get(flat, ())):
            raise not_both(flat, curve)
    if "atm" in typed:
        given |= _strike_by_rule(typed, applicable)
    return Values(given, choices, common_shape(given), tuple(notes), interactive)


def _is_empty(value: object) -> bool:
    return isinstance(value, tuple) and not value


def _strike_by_rule(typed: Mapping[str, Any], applicable: Mapping[str, Term]) -> dict[str, float]:
    """The strike that `atm` stands for is NaN until a market gives it."""
    if "atm" not in applicable:
        if "strike" in typed:
            return {}
        if "assets" in applicable:
            raise missing(applicable["strike"])
        raise _not_applicable("atm", "underlying")
    if "strike" in typed:
        raise not_both("strike", "atm")
    if "strike" not in applicable or applicable.keys() & {"inner_strike", "power"}:
        raise InputError(_("This payoff has no strike that could be at the money."), "atm")
    return {"strike": math.nan}


def not_both(first: str, second: str) -> InputError:
    message = _("Give {flat} or {curve}, not both.")
    return InputError(message.format(flat=first, curve=second), second)


def read_term(
    term: Term, value: object, *, from_file: bool = False, interactive: bool = False
) -> Any:
    """Like `Term.read`, with the words and the shorthand that only a market can resolve."""
    if not isinstance(value, str):
        return term.read(value, from_file=from_file)
    if term.name == "valuation_date" and value.strip().lower() == TODAY:
        return TODAY
    try:
        # A file or a flag reads the same in every region; a field follows the user's.
        in_full = is_year_first(value) if interactive else looks_like_date(value)
        if term.is_expiry and term.kind == "moment" and not in_full:
            return parse_expiry(value)
        if term.group == "contract" and term.name == "strike":
            text = value.strip()
            share = interactive and text.endswith("%") and re.match(r"[0.,]*[1-9]", text)
            if share or text[-1:].isalpha():
                value = parse_strike(text)
    except InputError as error:
        reason = error.reason
        if term.is_expiry and interactive and str(value).isalpha():  # a field takes numbers too
            reason = _("“{text}” is not a number or a date. Write it like 30d, 3m, Jun27 or 16:00.")
            reason = reason.format(text=excerpt(value))
        raise InputError(reason, term.name) from None
    return value if isinstance(value, RelativeStrike) else term.read(value, from_file=from_file)


def read_field(term: Term, text: str) -> Any:
    """As the window reads it. Each of the contract's fields for the expiry takes any form."""
    if term.is_expiry:
        for name, own in expiry_terms(text, term.name).items():
            try:
                return read_term(BY_NAME[name], own, interactive=True)
            except InputError as error:
                raise InputError(error.reason, term.name) from None
    return read_term(term, text, interactive=True)


def is_at_the_money(strike: object) -> bool:
    return isinstance(strike, str) and strike.strip().lower() == "atm"


def is_relative(strike: str) -> bool:
    """Whether a field's strike follows the market, as 25d, 95% and ATM do."""
    try:
        return isinstance(read_field(BY_NAME["strike"], strike), RelativeStrike)
    except InputError:
        return False


def expiry_terms(text: str, unit: str = "years") -> dict[str, str]:
    """The term that a field's or a cell's text stands for. A bare number is in `unit`.

    30d and 0.5y are days and years of the day count. Anything else names a date.
    """
    text = text.strip()
    span = _SPAN.fullmatch(text)
    if not span or (span[1] and not is_amount(span[1])):
        return {"expiry": text}
    name = {"d": "days", "y": "years", "": unit}[span[2].lower()]
    return {name: span[1].strip()} if span[1].strip() else {}


def missing(term: Term) -> InputError:
    return InputError(_("Missing. {meaning}").format(meaning=_(term.meaning)), term.name)


def in_groups(terms: Mapping[str, Any], groups: Collection[str]) -> dict[str, Any]:
    return {k: v for k, v in terms.items() if k in BY_NAME and BY_NAME[k].group in groups}


def read_choices(given: Mapping[str, Any]) -> dict[str, str]:
    choices: dict[str, str] = {}
    for term in _CHOICES:
        value = given.get(term.name)
        if term.implied_by and is_blank(value):
            value = "yes" if is_implied(term, given) else None
        if not choices.setdefault(term.name, "") and term.applies(choices):  # its first such row
            choices[term.name] = term.default if is_blank(value) else term.read(value)
    return choices


def is_implied(choice: Term, given: Mapping[str, Any]) -> bool:
    """Whether a term that implies it is given, as more than the filler of an unused cell."""
    try:
        present = (name for name in choice.implied_by if not is_blank(given.get(name)))
        return not all(_is_nothing(BY_NAME[name], given[name]) for name in present)
    except InputError:  # the term then applies, and is refused in its turn
        return True


def stale_choices(given: Mapping[str, Any]) -> list[str]:
    """The choices whose value belongs to another of their rows, as after a change of payoff."""
    rows = applicable_terms(
        read_choices({t.name: given.get(t.name) for t in _CHOICES if not t.when})
    )
    return [
        name
        for name, row in rows.items()
        if row.choices and given.get(name) in BY_NAME[name].choices.keys() - row.choices.keys()
    ]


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
    for choice in (key for key, barred in term.unless.items() if choices[key] in barred):
        message = _("Does not apply when {choice} is {value}. Leave it out.")
        raise InputError(message.format(choice=choice, value=choices[choice]), name)
    choice = next(key for key, allowed in term.when.items() if choices[key] not in allowed)
    raise _not_applicable(name, choice)


def _not_applicable(name: str, choice: str) -> InputError:
    return InputError(
        _("Applies only when {choice} is {allowed}. Set that, or leave this out.").format(
            choice=choice, allowed=" / ".join(filter(None, BY_NAME[name].when[choice]))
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
    if term.kind == "correlation":
        return bool(term.read(value) == ((0.0,),))
    return not any(item[1] if term.kind == "pairs" else item for item in term.read(value))


def common_shape(values: Mapping[str, Any]) -> tuple[int, ...]:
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
