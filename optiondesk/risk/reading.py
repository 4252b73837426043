"""From the terms of a market and its legs, as a user gives them, to a position."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.reading import read_terms
from optiondesk.engines.sweep import smooth
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import implied
from optiondesk.risk.position import Leg, Position
from optiondesk.terms.reading import read_choices
from optiondesk.terms.term import Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, EXPIRY_TERMS, METHOD_SETTINGS, applicable_terms
from optiondesk.text.errors import InputError
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import excerpt

Terms = Mapping[str, Any]
VolSource = Callable[[float, float], float | None]  # from strike and years

MAX_LEGS = 200
LEG_TYPES = {"call": N_("Call"), "put": N_("Put"), "stock": N_("Stock"), "forward": N_("Forward")}
# fmt: off
PREMIUM = Term("premium", N_("Entry price"),
               N_("Paid or received for one unit; the model's price if left empty."), optional=True)
FEE = Term("fee", N_("Fee"), N_("Paid on entry for each contract, long or short."), low=0,
           default=0.0)
DRIFT = Term("drift", N_("Drift"),
             N_("The price's expected growth a year, for the chance of profit; risk-neutral if "
                "left empty."), percent=True, low=-2, high=2, bare_limit=1, optional=True)
# fmt: on
_HOLDING = {term.name: term for term in (BY_NAME["quantity"], BY_NAME["multiplier"], PREMIUM, FEE)}
_ONE_FOR_ALL = ("spot", "underlying", "valuation_date", "day_count", "model")


def is_market_term(name: str) -> bool:
    return name == "valuation_date" or BY_NAME[name].group in ("market", "model")


def read_market(shared: Terms, years: float | None = None) -> Single:
    """A call to `years`, or else to the shared expiry, or else to today."""
    terms = {name: value for name, value in shared.items() if name in BY_NAME}
    expiry = {name: terms[name] for name in EXPIRY_TERMS if name in terms}
    terms = {name: value for name, value in terms.items() if is_market_term(name)}
    terms |= expiry if years is None and expiry else {"years": years or 0.0}
    return read_terms(terms | {"strike": 1.0}, from_file=True).batch.row(0)


def read_leg(shared: Terms, own: Terms, progress: Progress, vols: VolSource | None = None) -> Leg:
    """`shared` terms fill in what the leg lacks. `vols` comes before the shared vol."""
    own = {name: value for name, value in own.items() if not is_blank(value)}
    for name in _ONE_FOR_ALL:
        if name in own and own[name] != shared.get(name):
            raise InputError(_("All legs share this. Give it once, with the market."), name)
    holding = {}
    for name, term in _HOLDING.items():
        given = own.pop(name, shared.get(name))
        holding[name] = term.default if given is None else term.read(given, from_file=True)
    kind = str(own.get("type", shared.get("type", ""))).strip().lower()
    if kind and kind not in LEG_TYPES:
        message = _("“{value}” is not known. Choose from {choices}.")
        raise InputError(message.format(value=excerpt(kind), choices=", ".join(LEG_TYPES)), "type")
    if kind == "stock":
        market = read_market(shared, 0.0)
        for name in own.keys() - {"type", "strike", "vol", "exercise", *EXPIRY_TERMS, *shared}:
            raise InputError(_("Does not apply to stock. Leave it out."), name)
        holding["premium"] = market.spot if holding["premium"] is None else holding["premium"]
        return Leg(market, **holding, stock=True)
    if kind == "forward":
        if own.setdefault("payoff", "forward") != "forward":
            raise InputError(_("A forward has no other payoff. Make it a call or a put."), "payoff")
        own["type"] = "call"
    ticket = read_contract(shared, own, progress, unpriced=holding["premium"] is None)
    if vols and not own.keys() & {"vol", "market_price"} and ticket.model == "black-scholes":
        level = ticket.numbers.get("inner_strike", ticket.strike)
        vol = vols(level if level > 0 else ticket.spot, ticket.years)
        ticket = ticket.replace(vol=vol) if vol and ticket.payoff.name != "forward" else ticket
    if holding["premium"] is None:
        quote = ticket.numbers.get("market_price")
        holding["premium"] = evaluate_one(ticket, (), progress)["price"] if quote is None else quote
    elif holding["premium"] < 0 and ticket.payoff.name != "forward":
        message = _("Cannot be negative. To sell, make the quantity negative.")
        raise InputError(message, "premium")
    return as_of_today(Leg(smooth(ticket), **holding))


def read_contract(shared: Terms, own: Terms, progress: Progress, unpriced: bool = False) -> Single:
    """A forward with neither a strike nor a price (`unpriced`) is struck at the forward price."""
    choices = read_choices({**shared, **own})
    applicable = applicable_terms(choices)
    replaced = {*_HOLDING, *(EXPIRY_TERMS if own.keys() & EXPIRY_TERMS else ())}
    replaced |= {"vol"} if "market_price" in own else set()
    if choices["payoff"] == "forward":  # a method named for the options does not concern it
        replaced |= {"method", *(term.name for term in METHOD_SETTINGS)}
    terms = {k: v for k, v in shared.items() if k in applicable and k not in replaced} | dict(own)
    if "type" in applicable and "type" not in terms:
        message = _("Missing. Choose from {choices}.")
        raise InputError(message.format(choices=", ".join(LEG_TYPES)), "type")
    at_forward = read_choices(terms)["payoff"] == "forward" and "strike" not in terms and unpriced
    batch = read_terms(terms | ({"strike": 0.0} if at_forward else {}), from_file=True).batch
    batch, solutions = implied(
        batch.replace(strike=batch.forward) if at_forward else batch, progress
    )
    if solutions and solutions.errors:
        raise solutions.errors[0]
    return batch.row(0)


def as_of_today(leg: Leg) -> Leg:
    """A barrier that spot is already past stays touched wherever spot goes next."""
    return leg.touched() if leg.is_touched(leg.ticket.spot) else leg


def position_of(shared: Terms, legs: Sequence[Leg], fixed_fees: float = 0.0) -> Position:
    """A leg of no contracts sets no horizon."""
    dated = [leg.ticket.years for leg in legs if not leg.stock and leg.quantity]
    market = read_market(shared, min(dated, default=None))
    held = [replace(leg, ticket=market) if leg.stock else leg for leg in legs]
    return Position(market, tuple(leg for leg in held if leg.quantity), fixed_fees)


def check_leg_count(count: int) -> None:
    if count > MAX_LEGS:
        raise InputError(_("At most {limit} legs are allowed.").format(limit=MAX_LEGS), "legs")


def finite(value: float | None) -> float | None:
    return value + 0.0 if value is not None and math.isfinite(value) else None
