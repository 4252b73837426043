"""A quote's figures as the headline and the board show them."""

import math

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress
from optiondesk.market.pairs import pair_of
from optiondesk.quoting.describing import price_text, quote_title
from optiondesk.quoting.pricing import PricedQuote
from optiondesk.quoting.quote import Quote
from optiondesk.text.formatting import format_amount, format_number, format_percent, format_short
from optiondesk.text.language import _
from optiondesk.text.tables import Fact
from optiondesk.views.strategy.market import desk_quote


def edge_facts(desk: Desk, progress: Progress) -> tuple[Fact, ...]:
    """How the price stands against fair value. Nothing, if there is no price."""
    typed = any(map(desk.terms.get, ("bid", "ask", "market_price")))
    if not (typed or desk.structure or desk.files.listed):
        return ()
    priced = desk_quote(desk, progress, greeks=bool(desk.structure))
    if priced.price is None:
        return ()
    facts = [] if typed else list(_listed_facts(priced))
    if not has_fair_value(desk, priced):
        return (*facts, Fact(_("Edge"), _("needs a vol or a chain to compare with")))
    if priced.stand_in:
        text = _("none, as fair value is that of {root}").format(root=priced.stand_in)
        return (*facts, Fact(_("Edge"), text))
    fair = format_number(priced.fair)
    if len(priced.legs) == 1 and not priced.legs[0].linear and desk.shown_terms().get("vol"):
        vol = desk.reading(progress).batch.vol[0]
        shown = format_percent(vol) if desk.shown_terms()["vol"].percent else format_short(vol)
        fair = _("{price} at {vol}").format(price=fair, vol=shown)
    small = max(abs(priced.units), abs(priced.edge)) < 100
    money = "+" * (priced.edge > 0) + format_number(priced.edge, None if small else 2)
    money += f" {pair.domestic}" if (pair := pair_of(desk.ticker)) else ""
    side = _("Edge to buy") if priced.units > 0 else _("Edge to sell")
    edge = " · ".join(filter(None, [money, richness(priced)]))
    return (*facts, Fact(_("Fair"), fair), Fact(side, edge))


def structure_facts(priced: PricedQuote) -> tuple[Fact, ...]:
    """What is being built on the board, with its natural and mid prices."""
    fair = _("Fair, as {root}").format(root=priced.stand_in) if priced.stand_in else _("Fair")
    return name_fact(priced.quote), *_listed_facts(priced), Fact(fair, priced.fair)


def name_fact(quote: Quote) -> Fact:
    side = _("Buy {size}") if quote.size > 0 else _("Sell {size}")
    name = with_session(quote_title(quote), quote.terms.get("settlement", ""))
    return Fact(side.format(size=format_amount(abs(quote.size), 12)), name)


def with_session(name: str, settlement: str) -> str:
    return f"{name} {settlement.upper()}" if settlement in ("am", "pm") else name


def has_fair_value(desk: Desk, priced: PricedQuote) -> bool:
    """An assumed vol is nobody's view of the market, so it gives no edge."""
    assumed = "vol" in desk.assumed and "vol" in desk.shown_terms()
    return math.isfinite(priced.fair) and not assumed


def richness(priced: PricedQuote) -> str:
    if not math.isfinite(priced.vol_gap):
        return ""
    text = _("{points} vol pts rich") if priced.vol_gap > 0 else _("{points} vol pts cheap")
    text = _("{gap} on one leg").format(gap=text) if priced.gap_is_of_one_leg else text
    return text.format(points=format_number(100 * abs(priced.vol_gap), 2))


def _listed_facts(priced: PricedQuote) -> tuple[Fact, ...]:
    if not (listed := priced.listed):
        return ()
    natural = f"{price_text(listed.bid)} / {price_text(listed.ask)}"
    return Fact(_("Natural"), natural), Fact(_("Mid"), price_text(listed.mid))
