"""A desk's market as legs see it, and what is being quoted, priced there."""

from dataclasses import replace
from typing import Any

from optiondesk.desk.desk import Desk
from optiondesk.desk.quoting import quoted
from optiondesk.engines.engine import GREEKS, Progress, further_greeks
from optiondesk.engines.method import read_method
from optiondesk.market.sources import suppliers
from optiondesk.quoting.pricing import PricedQuote, price_quote
from optiondesk.quoting.quote import Quote
from optiondesk.risk.reading import LegReader
from optiondesk.terms.reading import expiry_terms, in_groups, read_values
from optiondesk.terms.term import is_blank
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.views.strategy.rows import (
    SECTION,
)


def leg_reader(desk: Desk, progress: Progress, expiry: str = "") -> LegReader:
    """In the desk's market and under `auto`. A leg with no expiry takes this, or the panel's."""
    terms: dict[str, Any] = desk.market_terms() | expiry_terms(expiry or desk.leg_expiry)
    terms |= {"multiplier": position_multiplier(desk), "steps": desk.terms.get("steps")}
    terms["atm"] = desk.terms.get("atm")
    needs_spot = "spot" in desk.shown_terms()
    reader = LegReader.of(terms, desk.files.sources(progress), needs_spot=needs_spot)
    market = reader.market
    if desk.section(SECTION).get("vols") == "chain" and has_vol_choice(desk, progress):
        market = replace(market, vols=suppliers(reader.sources)["vols"].vols)
    return replace(reader, market=market, method=reader.method.automatic())


def has_vol_choice(desk: Desk, progress: Progress) -> bool:
    """Whether a typed vol overrides a chain's smile, which the legs may then keep."""
    source = suppliers(desk.files.sources(progress)).get("vols")
    smile = source is not None and source.kind == "chain"
    return (
        smile and desk.choices["model"] in ("black-scholes", "local-vol") and bool(typed_vols(desk))
    )


def desk_quote(
    desk: Desk, progress: Progress, *, greeks: bool = True, name: object = "quote"
) -> PricedQuote:
    """What is being quoted, by the panel's method. The result is remembered under `name`."""
    desk = replace(desk, behind=None).with_settings(SECTION, vols=None)
    reader = leg_reader(desk, progress)
    method = read_method(read_values(in_groups(desk.live_terms(), ("model",))))
    reader = replace(reader, method=method)
    return market_quote(desk, quoted(desk), reader, progress, greeks=greeks, name=name)


def market_quote(
    desk: Desk,
    quote: Quote,
    reader: LegReader,
    progress: Progress,
    *,
    greeks: bool = True,
    name: object,
) -> PricedQuote:
    """One option's own vol outranks all but a typed one; a structure's, only an assumed one."""
    at_quote = not desk.has_typed_vol if len(quote.legs) == 1 else "vol" in desk.assumed
    keys = GREEKS + further_greeks(desk.choices["greeks"]) if greeks else ()
    return desk.memory.recall(
        (name, greeks),
        (quote, at_quote, keys, reader.terms, reader.method, desk.files.inputs, desk.now()),
        lambda: price_quote(quote, reader, progress, at_quote=at_quote, greeks=keys),
    )


def typed_vols(desk: Desk) -> dict[str, Any]:
    given = read_values(desk.market_terms()).given
    return {name: given[name] for name in ("vol", "vol_curve") if name in given}


def position_multiplier(desk: Desk) -> float:
    stored, term = desk.section(SECTION).get("multiplier"), BY_NAME["multiplier"]
    return float(desk.number(term) or 1.0 if is_blank(stored) else term.read(stored))
