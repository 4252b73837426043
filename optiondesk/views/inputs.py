"""The inputs in force, and where each comes from: typed, a quote, or an attached file."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from optiondesk.desk.desk import ASSUMED, Desk
from optiondesk.desk.expiry import is_shorthand, is_worded, rough_expiry
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.projection import timed
from optiondesk.market.clock import has_time
from optiondesk.market.reading import has_lognormal_vol
from optiondesk.market.sources import OVERRIDES, SOURCE_KINDS, gives_borrow, suppliers
from optiondesk.terms.reading import is_relative, read_values
from optiondesk.terms.term import Term
from optiondesk.terms.vocabulary import BY_NAME, CURVE_TERMS, EXPIRY_TERMS, YIELD_TERMS
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_date, format_short, local_dates, swap_marks
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import is_amount

_QUIET_DEFAULTS = (
    "payoff",
    "underlying",
    "model",
    "day_count",
    "rate_day_count",
    "compounding",
    "settlement",
)
_DECIMAL = re.compile(r"\d+\.\d+")
_TYPED_DIGITS = 9  # a number with more was computed
_NOT_GIVEN = N_("Nobody gave this value. Type the market's.")
_STANDING_IN = {
    "statement": N_("The statement is newer than the chain. Clear this to use the chain's."),
    "earlier": N_("This was typed before the statement's prices changed. Type it again."),
}


class Origin(NamedTuple):
    """Of an input that a file or the quote could give."""

    label: str  # one word
    about: str  # a sentence
    text: str = ""  # the value in force, as a term's stored text, unless it is typed or unknown
    overrides: bool = False


class InputRow(NamedTuple):
    term: Term
    text: str  # its value as the user reads it
    stored: str = ""  # the same in full, if its term can read it
    supplier: str = ""  # the kind of file that gives it

    @property
    def marked(self) -> str:
        return f"{self.text} ({self.supplier})" if self.supplier else self.text

    @property
    def value(self) -> Any:
        """A number or a date if it is one, and else its text."""
        if self.stored and self.term.kind in ("number", "integer", "moment"):
            with suppress(InputError):
                return self.term.read(self.stored)
        return self.text


def origins(desk: Desk, progress: Progress) -> dict[str, Origin]:
    """By term. Worker only, until the desk's chain has been fitted."""
    found: dict[str, Origin] = {}
    shown = desk.shown_terms()
    filled = [name for name in shown if desk.panel_terms.get(name)]
    supplied, values = suppliers(desk.files.sources(progress), filled), {}
    if not has_lognormal_vol(read_values({"model": desk.choices["model"]})):
        supplied.pop("vols", None)
    with suppress(InputError):
        values = _in_force(desk, progress) if supplied else {}
    for part, source in supplied.items():
        lent = part == "growth" and gives_borrow(supplied, filled)
        names = [name for name in (("borrow",) if lent else OVERRIDES[part]) if name in shown]
        if typed := [name for name in names if desk.terms.get(name)]:
            about = _("This overrides {file}. Clear it to go back.").format(file=source.name)
            found |= dict.fromkeys(typed, Origin(_("typed"), about, overrides=True))
        elif names and names[0] not in (*CURVE_TERMS.values(), "vol_smile"):
            about = _("From {file}. Type a value to override it.").format(file=source.name)
            text = values.get(names[0], "")
            found[names[0]] = Origin(_(SOURCE_KINDS[source.kind]), about, text)
    for name in desk.assumed.keys() & filled:
        about = _(_STANDING_IN.get(desk.assumed[name], _NOT_GIVEN))
        found[name] = Origin(_(ASSUMED[desk.assumed[name]]), about)
    if desk.implies_vol:
        text = ""
        with suppress(InputError):
            text = shown["vol"].write(float(f"{desk.ticket(progress).vol:.4g}"))
        found["vol"] = Origin(_("quote"), _("Priced at the vol that the quote implies."), text)
    with suppress(InputError):
        found |= _resolved(desk, progress)
    return found


def _resolved(desk: Desk, progress: Progress) -> dict[str, Origin]:
    """What the shorthand in the strike and the expiry came to."""
    relative = is_relative(desk.live_terms().get("strike", ""))
    if not (relative or is_shorthand(desk.expiry_text)):
        return {}
    contract, found = desk.reading(progress).contract, {}
    about = _("Here this comes to {value}. It follows the market until it is traded.")
    if relative:
        strike = contract.payoff.strike
        label = format_short(strike, 5 if abs(strike) < 10 else len(f"{abs(strike):.0f}") + 2)
        found["strike"] = Origin(label, about.format(value=format_short(strike, 8)))
    if is_shorthand(desk.expiry_text):
        value = format_date(contract.expiry)
        soon = has_time(contract.expiry) and contract.expiry.date() == desk.clock().today.date()
        label = f"{contract.expiry:%H:%M}" if soon else format_date(contract.expiry.date())
        found[desk.expiry_term] = Origin(label, about.format(value=value))
    return found


def _in_force(desk: Desk, progress: Progress) -> dict[str, str]:
    """For the contract on the panel, to its own expiry. Rates are continuous."""
    reading = desk.reading(progress)
    market, expiry = timed(reading.contract, reading.market)
    income = float(market.carry_yield(expiry) - market.borrow)
    numbers = {name: sign * income for name, sign in YIELD_TERMS.items()}
    numbers["borrow"] = income
    numbers |= {"rate": float(market.rate(expiry)), "vol": float(reading.batch.vol[0])}
    values = {name: float(f"{round(number, 5):z.4g}") for name, number in numbers.items()}
    texts = {name: BY_NAME[name].write(value) for name, value in values.items()}
    coming = [pair for pair in market.dividends if market.place(pair[0], expiry) > 0]
    count = max(len(reading.batch.row(0).dividends), 1)  # those in its life, or else the next
    texts["dividends"] = BY_NAME["dividends"].write(tuple(coming[:count])) or "0"
    today = BY_NAME["valuation_date"].write(market.clock.today)
    return texts | {"spot": f"{market.spot:.8g}", "valuation_date": today}


def input_rows(desk: Desk) -> list[InputRow]:
    """Each input in force."""
    rows, choices, engine = [], desk.choices, desk.engine()
    # What an empty field stands for, which a reader on another day could not tell.
    tacit = {name: str(count or "") for name, count in (engine.settings if engine else {}).items()}
    with suppress(InputError):
        expiry = rough_expiry(desk.expiry_text, desk.clock(), desk.expiry_term)
        tacit["valuation_date"] = BY_NAME["valuation_date"].write(
            desk.clock().towards(expiry).today
        )
    supplied = origins(desk, no_progress) if desk.files.kinds else {}
    resolved: dict[str, Origin] = {}
    with suppress(InputError):
        resolved = _resolved(desk, no_progress)
    for name, term in desk.shown_terms().items():
        text = desk.panel_terms.get(name, "").strip() or tacit.get(name, "")
        if term.group in ("quote", "position") or (term.implied_by and choices[name] == "no"):
            continue
        if term.kind == "choice":
            rows.append(InputRow(term, written(term, choices[name])))
        elif name in resolved:
            shown = swap_marks(text) if is_amount(text) else text
            rows.append(InputRow(term, f"{shown} ({resolved[name].label})"))
        elif is_worded(name, text):
            rows.append(InputRow(term, swap_marks(text) if is_amount(text) else local_dates(text)))
        elif text:
            unit = f" {_(term.unit)}" if name in EXPIRY_TERMS[:2] else ""
            rows.append(InputRow(term, written(term, text) + unit, text))
        elif name == "vol" and desk.implies_vol:
            with suppress(InputError):
                source = _("implied by a price of {price}")
                rows.append(InputRow(term, source.format(price=format_short(desk.mid_price(), 10))))
        elif name in supplied:
            origin = supplied[name]
            rows.append(InputRow(term, written(term, origin.text), origin.text, origin.label))
    return rows


def written(term: Term, stored: str) -> str:
    """A term's stored text as the user reads it. What a solver wrote keeps six digits."""
    if term.kind == "choice":
        return _(term.choices.get(stored, "")) or stored
    if term.kind in ("moment", "text"):
        return local_dates(stored)
    if term.percent and term.kind == "number":
        with suppress(InputError):
            stored = term.write(term.read(stored))
    return local_dates(swap_marks(_DECIMAL.sub(_shortened, stored)))


def _shortened(match: re.Match[str]) -> str:
    whole, fraction = match[0].split(".")
    if len((whole + fraction).lstrip("0")) <= _TYPED_DIGITS:
        return match[0]
    return np.format_float_positional(
        float(match[0]), max(6, len(whole) + 2), fractional=False, trim="-"
    )


def describe_inputs(desk: Desk) -> str:
    """One line that says what produced an exported figure."""
    choices = desk.choices
    parts = [
        row.marked if row.term.name in ("type", "exercise") else f"{_(row.term.label)} {row.marked}"
        for row in input_rows(desk)
        if not (row.term.name in _QUIET_DEFAULTS and choices[row.term.name] == row.term.default)
    ]
    return _line(parts, desk)


def describe_market(desk: Desk) -> str:
    """The same for a position, to which the contract on the panel means nothing."""
    supplied = suppliers(desk.files.sources(no_progress))
    typed = {}  # with what the files give, which a reader on another day could not tell
    if "spot" in supplied:
        typed["spot"] = f"{supplied['spot'].spot:.8g}"
    if "date" in supplied:
        typed["valuation_date"] = BY_NAME["valuation_date"].write(supplied["date"].date)
    typed |= {name: text for name, text in desk.market_terms().items() if text}
    parts = [
        f"{_(term.label)} {written(term, typed[name])}"
        for name, term in BY_NAME.items()
        if typed.get(name) and typed[name] != term.default
    ]
    return _line(parts, desk)


def _line(parts: list[str], desk: Desk) -> str:
    parts += [desk.files.data(kind)["name"] for kind in desk.files.kinds]
    return " · ".join(part if len(part) <= 120 else part[:119] + "…" for part in parts)
