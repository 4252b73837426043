"""What is being quoted: the panel's contract, or a structure of which the panel shows one leg.

A structure is kept as a quote line with legs alone. Its size and prices are the panel's own
terms, as a single option's are. Nothing here prices, or loads a calendar.
"""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from optiondesk.desk.desk import BUILDING, LEG_TERMS, SIDES, STRUCTURE, Desk
from optiondesk.desk.underlyings import with_underlying
from optiondesk.quoting.describing import named_structure
from optiondesk.quoting.pricing import usual_multiplier
from optiondesk.quoting.quote import Quote, QuotedLeg
from optiondesk.quoting.reading import read_quote
from optiondesk.quoting.writing import write_quote
from optiondesk.terms.reading import expiry_terms, in_groups
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

MOST_LEGS = 20  # that fit in a quote line, each with a date of its own
_KEPT = ("exercise", "atm")  # the terms of a contract that the next quote inherits
_QUOTE_TERMS = {"bid": "bid", "ask": "ask", "price": "market_price"}  # by the field of a Quote


def quoted(desk: Desk) -> Quote:
    """It raises if the size or a price on the panel cannot be read."""
    bid, ask, price = map(desk.number, (*SIDES, BY_NAME["market_price"]))
    terms = {
        name: text
        for name, text in in_groups(desk.live_terms(), ("contract",)).items()
        if text and name not in LEG_TERMS and (name == "exercise" or text != BY_NAME[name].default)
    }
    terms |= {"multiplier": text} if (text := multiplier_text(desk)) else {}
    return Quote(quoted_legs(desk), desk.ticker, quoted_size(desk), None, bid, ask, price, terms)


def quoted_size(desk: Desk) -> float:
    """Negative to sell."""
    return (desk.number(BY_NAME["quantity"]) or 1.0) * (-1.0 if is_short(desk) else 1.0)


def is_short(desk: Desk) -> bool:
    return bool(desk.section("strategy").get("side") == "short")


def multiplier_text(desk: Desk) -> str:
    """The panel's, or else the position's; empty for 1."""
    return desk.terms.get("multiplier") or str(desk.section("strategy").get("multiplier", ""))


def quoted_legs(desk: Desk) -> tuple[QuotedLeg, ...]:
    return _legs_of(desk.structure) if desk.structure else (panel_leg(desk),)


def panel_leg(desk: Desk) -> QuotedLeg:
    strike = desk.live_terms().get("strike", "")
    return QuotedLeg(1.0, desk.choices["type"] or "call", strike, desk.leg_expiry)


def is_building(desk: Desk) -> bool:
    """Whether its legs were picked on the board, where the next click adds to them."""
    return bool(desk.terms.get(BUILDING))


def with_quote(desk: Desk, quote: Quote, *, building: bool = False) -> Desk:
    """In its ticker's market, which takes the quote's spot and any other market terms."""
    desk = desk.at_home()
    if quote.ticker and quote.ticker != desk.ticker:
        desk = with_underlying(desk, quote.ticker)
    if len(quote.legs) > MOST_LEGS:
        raise InputError(_("At most {limit} legs are allowed.").format(limit=MOST_LEGS))
    if desk.has_trades and "multiplier" in quote.terms:  # they keep theirs
        held = desk.section("strategy").get("multiplier")
        desk = desk.with_settings("strategy", multiplier=held or multiplier_text(desk) or "1")
    contract = (n for n, term in BY_NAME.items() if term.group == "contract")
    terms: dict[str, object] = {n: None for n in contract if n not in (*LEG_TERMS, *_KEPT)}
    terms |= {"solve_for": None, "target_delta": None, **_exercise(desk), **quote.terms}
    terms |= {} if quote.spot is None else {"spot": quote.spot}
    legs = tuple(
        leg if leg.expiry or leg.type == "stock" else replace(leg, expiry=desk.leg_expiry)
        for leg in quote.legs
    )
    single = len(legs) == 1
    shown = next((leg for leg in legs if leg.type != "stock"), None)
    if shown is None:
        raise InputError(_("A quote needs a call or a put."))
    desk = with_usual_multiplier(desk.with_terms(**terms, **_leg_terms(desk, shown)))
    prices = {term: getattr(quote, name) for name, term in _QUOTE_TERMS.items()}
    size = quote.size * (legs[0].ratio if single else 1.0)
    own = {
        "quantity": _size_text(abs(size)),
        STRUCTURE: None if single else write_quote(Quote(legs)),
        BUILDING: "yes" if building else None,
    }
    desk = desk.reworded(**prices, **own).with_settings(
        "strategy", side="short" if size < 0 else None
    )
    if not building and any(shown.expiry[:10] == f"{day:%Y-%m-%d}" for day in desk.files.expiries):
        desk = desk.with_settings("chain", expiry=shown.expiry[:10])  # the board follows the quote
    return desk.with_settings("chain", quote=None)


def with_leg(desk: Desk, leg: QuotedLeg, exercise: str, settlement: str = "auto") -> Desk:
    """Added to the structure being built, or starting one. The opposite side nets off."""
    desk = desk.at_home()
    contracts: dict[QuotedLeg, float] = {}
    with suppress(InputError):
        held = quoted(desk) if is_building(desk) else Quote(())
        contracts = {replace(one, ratio=1.0): held.size * one.ratio for one in held.legs}
    key = replace(leg, ratio=1.0)
    contracts[key] = contracts.get(key, 0.0) + leg.ratio
    legs = [replace(one, ratio=count) for one, count in contracts.items() if count]
    if not any(one.type != "stock" for one in legs):
        return desk.without_structure()
    if len(legs) > MOST_LEGS:
        return desk
    return with_built(desk, legs, exercise, settlement)


def with_built(desk: Desk, legs: list[QuotedLeg], exercise: str, settlement: str) -> Desk:
    """These signed contracts as the structure being built."""
    terms = {"exercise": exercise} | ({} if settlement == "auto" else {"settlement": settlement})
    return with_quote(desk, replace(as_quote(legs), terms=terms), building=True)


def as_quote(legs: list[QuotedLeg]) -> Quote:
    """From signed contracts: in lowest terms, and in the form of the structure that they make."""
    whole = all(float(leg.ratio).is_integer() for leg in legs)
    size = float(math.gcd(*(int(leg.ratio) for leg in legs))) if whole else 1.0
    unit = tuple(replace(leg, ratio=leg.ratio / size) for leg in legs)
    if named := named_structure(unit):
        structure, sold = named
        return Quote(structure.legs, size=-size if sold else size)
    return Quote(unit, size=size)


def shown_place(desk: Desk) -> int:
    """Of the leg that is on the panel."""
    legs = [replace(leg, ratio=1.0) for leg in quoted_legs(desk)]
    return legs.index(shown) if (shown := panel_leg(desk)) in legs else 0


def showing_leg(desk: Desk, place: int) -> Desk:
    """That leg on the panel, for the views of one contract. The structure stays."""
    leg = quoted_legs(desk)[place]
    return desk if leg.type == "stock" else desk.reworded(**_leg_terms(desk, leg))


def with_usual_multiplier(desk: Desk) -> Desk:
    """Unless it has one, or has trades that would be resized."""
    usual = usual_multiplier(desk.ticker, desk.choices["underlying"])
    kept = usual == 1 or desk.has_trades or multiplier_text(desk)
    return desk if kept else desk.reworded(multiplier=usual)


def _size_text(size: float) -> str:
    """A notional in millions is easier to check as 10m."""
    return f"{size / 1e6:.12g}m" if abs(size) >= 1e6 and size % 1e4 == 0 else f"{size:.15g}"


def _exercise(desk: Desk) -> dict[str, str]:
    """A chain's, else the panel's. A quote names no dates, so it is never Bermudan by default."""
    if desk.files.listed:
        return {"exercise": desk.files.listed["exercise"]}
    return {"exercise": "european"} if desk.choices["exercise"] == "bermudan" else {}


def _leg_terms(desk: Desk, leg: QuotedLeg) -> dict[str, str]:
    expiry = {} if leg.expiry == desk.leg_expiry else expiry_terms(leg.expiry)
    return {"type": leg.type, "strike": leg.strike, **expiry}


@lru_cache(maxsize=64)
def _legs_of(line: str) -> tuple[QuotedLeg, ...]:
    quote = read_quote(line)
    return tuple(replace(leg, ratio=quote.size * leg.ratio) for leg in quote.legs)
