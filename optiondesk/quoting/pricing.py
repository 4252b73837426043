"""A quote in its market: its fair value and greeks, the vols of its prices, and its edge."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from optiondesk.contracts.symbols import COINS
from optiondesk.engines.currency import hedge_delta
from optiondesk.engines.engine import GREEKS, Progress, portion
from optiondesk.engines.evaluation import evaluate_one
from optiondesk.engines.table import engine_for
from optiondesk.market.clock import CALENDAR_TIME, Clock
from optiondesk.market.expiries import expiry_date
from optiondesk.market.market import Market
from optiondesk.market.pairs import pair_of
from optiondesk.market.settlement import check_not_past
from optiondesk.market.sources import suppliers
from optiondesk.market.tickers import INDEXES, US_INDEXES
from optiondesk.quoting.quote import Quote, QuotedLeg
from optiondesk.quoting.structures import first_is_later, negated
from optiondesk.quoting.vols import flat_vols, lone_leg, vol_gap
from optiondesk.risk.leg import Leg
from optiondesk.risk.reading import LegReader, check_leg_count
from optiondesk.terms.reading import expiry_terms, in_groups, missing
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _


class Listed(NamedTuple):
    """A structure's natural prices, each of which crosses the spread of every leg."""

    bid: float
    ask: float
    leg_mids: tuple[float, ...]

    @property
    def mid(self) -> float:
        return round((self.bid + self.ask) / 2, 10)


@dataclass(frozen=True)
class PricedQuote:
    """Figures are for one unit of the structure, in the engines' units. NaN does not exist."""

    quote: Quote
    legs: tuple[Leg, ...]  # each with its ratio as its quantity, at the vol of `values`
    values: Mapping[str, float]  # the price and the greeks
    leg_values: tuple[Mapping[str, float], ...]  # the same, for one option of each leg
    fair: float  # at the market's vols
    at_quote: bool  # whether `values` are at the quote's vol instead
    listed: Listed | None
    vols: Mapping[str, float]  # the one flat vol that gives the "bid", the "ask" and the "mid"
    no_vol: Mapping[str, str]  # why one of those prices has none
    vol_gap: float  # by how much vol the price lies above fair value
    multiplier: float
    stand_in: str = ""  # another root of the same date, if `fair` is its value: no edge follows

    @property
    def units(self) -> float:
        """Of the underlying, for each option in one unit of the structure; negative to sell."""
        return self.quote.size * self.multiplier

    @property
    def price(self) -> float | None:
        """What the edge is measured at: the price or the mid, or else the only side."""
        price = prices_of(self.quote, self.listed).get("mid", _only_side(self.quote))
        return None if self.impossible else price

    @property
    def impossible(self) -> str:
        """Why the price has the wrong sign, if it has: people also write a credit as negative."""
        price = self.quote.mid if self.quote.mid is not None else _only_side(self.quote)
        if not price or price * _sure_sign(self.legs) >= 0:
            return ""
        message = _("This is never worth {price}. A price is for one unit bought, even in a sale.")
        return message.format(price=format_short(price, 8))

    @property
    def edge(self) -> float:
        """The money made by dealing the whole size at `price`, if fair value is right."""
        if self.price is None or self.stand_in:
            return math.nan
        return self.units * (self.fair - self.price)

    @property
    def hedge(self) -> float:
        """The units of the underlying to buy, for the whole size to have no delta."""
        front = next(leg.ticket for leg in self.legs if not leg.stock)
        return -self.units * float(hedge_delta(front, self.values["price"], self.values["delta"]))

    @property
    def gap_is_of_one_leg(self) -> bool:
        vegas = [own.get("vega", math.nan) for own in self.leg_values]
        return lone_leg(self.legs, vegas) is not None

    def fills(self) -> list[float]:
        """Each leg's listed mid or value, with the options' moved in proportion to give `price`."""
        if self.impossible:
            raise InputError(self.impossible, "market_price")
        values = [own["price"] for own in self.leg_values]
        fills = np.array(self.listed.leg_mids if self.listed else values)
        ratios = np.array([leg.trade.quantity for leg in self.legs])
        excess = 0.0 if self.price is None else self.price - float(ratios @ fills)
        shares = np.maximum(fills, 1e-12) * [not leg.stock for leg in self.legs]
        rising = ratios * excess > 0
        if abs(excess) > abs(ratios) @ shares:  # or the legs that fall would go below zero
            shares = shares * rising
        if not shares.any():
            raise InputError(_("These legs cannot add up to this price."), "market_price")
        return list(map(float, fills + np.sign(ratios) * shares * excess / (abs(ratios) @ shares)))


def price_quote(
    quote: Quote,
    reader: LegReader,
    progress: Progress,
    *,
    at_quote: bool = False,
    greeks: tuple[str, ...] = GREEKS,
) -> PricedQuote:
    """With `at_quote`, or in a market with no vol, greeks are at the quote's vol if it has one."""
    legs = read_legs(quote, reader, portion(progress, 0, 4))
    listed = _listed(legs, reader)
    prices = prices_of(quote, listed)
    _check_in_money(prices, reader.market)
    if (side := _only_side(quote)) is not None:
        prices["mid"] = side
    vols, no_vol = flat_vols(legs, prices, portion(progress, 1, 4))
    lacking = any(_lacks_vol(leg) for leg in legs)
    at_quote = "mid" in vols and (lacking or (at_quote and quote.mid is not None))
    if lacking and not at_quote:
        raise missing(BY_NAME["vol"])
    valuing = portion(progress, 2, 4)
    priced = [_at_vol(leg, vols["mid"]) for leg in legs] if at_quote else legs
    by_leg = tuple(_values(leg, valuing, greeks) for leg in priced)
    values = {key: _net(legs, [own[key] for own in by_leg]) for key in by_leg[0]}
    fair = math.nan if lacking else values["price"]
    if at_quote and not lacking:
        fair = _net(legs, [_values(leg, valuing, ())["price"] for leg in legs])
    gap, other = math.nan, _stand_in(legs, reader)
    if "mid" in prices and not (lacking or other):
        vegas = [own.get("vega", math.nan) for own in by_leg]
        gap = vol_gap(legs, vegas, prices["mid"] - fair, vols.get("mid"), portion(progress, 3, 4))
    if side is not None:
        vols.pop("mid", None)
        no_vol.pop("mid", None)
    multiplier = quote.terms.get("multiplier") or reader.terms.get("multiplier") or 1.0
    size = float(BY_NAME["multiplier"].read(multiplier))
    return PricedQuote(
        quote, tuple(priced), values, by_leg, fair, at_quote, listed, vols, no_vol, gap, size, other
    )


def with_dates(quote: Quote, clock: Clock, listed: Sequence[datetime] = ()) -> Quote:
    """With each expiry as the date that it comes to today, so that the quote ages."""

    def dated(leg: QuotedLeg) -> QuotedLeg:
        if not leg.expiry:
            return leg
        moment = expiry_date(leg.expiry, clock, quote.ticker, listed)
        check_not_past(moment, clock, quote.ticker)
        return replace(leg, expiry=BY_NAME["expiry"].write(moment))

    legs = tuple(map(dated, quote.legs))
    if quote.buys_later and first_is_later(legs[0].expiry, legs[1].expiry):
        legs = negated(legs)
    return replace(quote, legs=legs, buys_later=False)


def read_legs(quote: Quote, reader: LegReader, progress: Progress) -> list[Leg]:
    """Of one unit of the structure. Nothing is priced, except to find a strike by its delta."""
    check_leg_count(len(quote.legs))
    shared = in_groups(quote.terms, ("contract",))
    legs = []
    for leg in quote.legs:
        own = {"type": leg.type, "quantity": leg.ratio, "multiplier": 1, "premium": 0}
        option = {**shared, "strike": leg.strike, **expiry_terms(leg.expiry)}
        legs.append(reader.leg(own | ({} if leg.type == "stock" else option), progress))
    return legs


def prices_of(quote: Quote, listed: Listed | None) -> dict[str, float]:
    """The "bid", "ask" and "mid" that were written; or the chain's, if none was."""
    written = {"bid": quote.bid, "ask": quote.ask, "mid": quote.mid}
    prices = {name: price for name, price in written.items() if price is not None}
    return (
        prices
        if prices or not listed
        else {"bid": listed.bid, "ask": listed.ask, "mid": listed.mid}
    )


def usual_multiplier(ticker: str, underlying: str) -> float:
    """100 for a named share or a US index. Other contracts vary too much to guess, and get 1."""
    share = ticker.isalpha() and ticker not in INDEXES | COINS and not pair_of(ticker)
    return 100.0 if underlying in ("stock", "index") and (share or ticker in US_INDEXES) else 1.0


def _sure_sign(legs: Sequence[Leg]) -> int:
    """Of what vanillas of one expiry pay, if that is the same at every spot; else 0."""
    if len({leg.ticket.years for leg in legs}) > 1 or not all(leg.contract.plain for leg in legs):
        return 0
    strikes = [leg.ticket.strike for leg in legs]
    spots = np.array([0.0, *strikes, 1e6 * max(strikes)])
    paid = np.sum([leg.size * leg.payoff.intrinsic(spots) for leg in legs], axis=0).round(4)
    return int(paid.max() > 0) - int(paid.min() < 0)


def _check_in_money(prices: Mapping[str, float], market: Market) -> None:
    """Currency options are also quoted in vols and in pips, which would pass for absurd prices."""
    if market.underlying == "fx" and any(abs(p) > market.spot / 2 for p in prices.values()):
        message = _("Give it in money for one unit, such as 0.0057 for 57 pips. A vol is 7.5v.")
        raise InputError(message, "market_price")


def _only_side(quote: Quote) -> float | None:
    if quote.mid is not None:
        return None
    return quote.ask if quote.bid is None else quote.bid


def _listed(legs: list[Leg], reader: LegReader) -> Listed | None:
    """A chain's quotes hold only at its own spot and date."""
    chain, market = suppliers(reader.sources).get("growth"), reader.market
    if not (chain and chain.quote_of) or market.age or market.spot != chain.spot:
        return None
    bid, ask, mids = 0.0, 0.0, []
    for leg in legs:
        contract, ratio = leg.contract, leg.trade.quantity
        sides: tuple[float, float] | None = None
        if leg.stock:
            sides = market.spot, market.spot
        elif contract.plain and contract.exercise == chain.exercise:
            sides = chain.quote_of(*_series(leg, market), contract.payoff.sign, leg.ticket.strike)
        if sides is None:
            return None
        bid += ratio * sides[ratio < 0]
        ask += ratio * sides[ratio > 0]
        mids.append(sum(sides) / 2)
    return Listed(round(bid, 10), round(ask, 10), tuple(mids))


def _stand_in(legs: list[Leg], reader: LegReader) -> str:
    chain = suppliers(reader.sources).get("growth")
    if not (chain and chain.stand_in):
        return ""
    roots = (chain.stand_in(*_series(leg, reader.market)) for leg in legs if not leg.stock)
    return next(filter(None, roots), "")


def _series(leg: Leg, market: Market) -> tuple[float, str]:
    """Its days from the chain's date, and its settlement."""
    years = market.clock.years(market.listed(leg.contract.expiry), CALENDAR_TIME) + market.age
    return 365 * years, leg.contract.settlement


def _lacks_vol(leg: Leg) -> bool:
    return not leg.linear and math.isnan(leg.ticket.vol) and engine_for(leg.ticket).uses_vol


def _at_vol(leg: Leg, vol: float) -> Leg:
    if leg.linear:
        return leg
    trade = replace(leg.trade, marks={**leg.trade.marks, "vol": vol})
    return Leg.marked(trade, leg.market, leg.method)


def _values(leg: Leg, progress: Progress, greeks: tuple[str, ...]) -> dict[str, float]:
    if leg.stock:
        return {"price": float(leg.market.spot)} | {key: float(key == "delta") for key in greeks}
    return evaluate_one(leg.ticket, greeks, progress)


def _net(legs: list[Leg], values: list[float]) -> float:
    return sum(leg.trade.quantity * value for leg, value in zip(legs, values, strict=True))
