"""Holding trades at their marks: the vols that the marks imply, found many at a time.

A mark at or under an option's lower bound implies no vol. Such an option takes the highest vol that
a price rounded to that bound allows, and keeps the gap between its mark and its price at that vol.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, time
from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate, evaluate_one
from optiondesk.engines.projection import without_smile
from optiondesk.engines.solving import solve
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Batch, Single
from optiondesk.market.clock import CALENDAR_TIME, Clock, has_time, year_fraction
from optiondesk.market.market import Market
from optiondesk.market.ticks import tick
from optiondesk.risk.leg import Leg
from optiondesk.risk.pooling import joined, pools
from optiondesk.risk.trade import Mark, Trade
from optiondesk.terms.term import Array, Term, is_blank
from optiondesk.terms.vocabulary import BY_NAME, NORMAL_MODELS
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _

# fmt: off
MARK = Term("mark", N_("Mark"),
            N_("The price of one unit. An option is held at the vol that it implies."),
            optional=True)
# fmt: on
_MARK_SPOT = replace(BY_NAME["spot"], name="mark_spot", low=-math.inf)
_MARK_DATE = replace(BY_NAME["valuation_date"], name="mark_date")
# A trade's price at one moment: the spot and the date then, or else the market's own.
MARKING = (MARK.name, _MARK_SPOT.name, _MARK_DATE.name)

_CLOSE = time(16)  # until which an option lives on its last day, if no hour is known
_LEAST_VOL = 0.05  # of an option whose mark implies none; any less would give it a huge gamma
_FAR_SPOT = 0.005  # a share's mark further than this from spot is worth a caution


def read_mark(terms: Mapping[str, Any]) -> Mark | None:
    price, spot, date = (
        None if is_blank(given := terms.get(term.name)) else term.read(given, from_file=True)
        for term in (MARK, _MARK_SPOT, _MARK_DATE)
    )
    return None if price is None else Mark(price, spot, date)


def at_marks(legs: Sequence[Leg], progress: Progress) -> list[Trade | InputError]:
    """The trades of these legs, which all have marks, with what makes each worth its mark."""
    found: dict[int, Trade | InputError] = {}
    waiting: list[tuple[int, Leg]] = []
    for index, leg in enumerate(legs):
        progress(0.0)
        try:
            then = _when_marked(leg)
            if _needs_vol(then):
                waiting.append((index, then))
            else:
                found[index] = _without_vol(then, progress)
        except InputError as error:
            found[index] = error
    groups = pools([then.ticket for _index, then in waiting])
    for done, pool in enumerate(groups):
        places, members = zip(*(waiting[place] for place in pool), strict=True)
        share = portion(progress, done, len(groups))
        try:
            found |= zip(places, _with_vols(members, share), strict=True)
        except InputError as error:
            found |= dict.fromkeys(places, error)
    return [found[index] for index in range(len(legs))]


def _when_marked(leg: Leg) -> Leg:
    """The leg in the market of its mark: that spot and that date, with today's curves."""
    mark, market = leg.trade.mark, leg.market
    assert mark
    then = _market_at(mark, market)
    if then.spot <= 0 and leg.method.model not in NORMAL_MODELS:
        raise InputError(_("Must be above zero."), _MARK_SPOT.name)
    if mark.price < 0 and not leg.contract.payoff.signed:
        raise InputError(_("Cannot be negative. To sell, make the quantity negative."), MARK.name)
    marked = leg.traded(mark=replace(mark, current=then is market))
    marked = marked if then is market else Leg(marked.trade, then, leg.method)
    expiry = leg.contract.expiry
    undated = not isinstance(expiry, datetime)
    if (
        leg.linear
        or undated
        or marked.ticket.years
        or has_time(expiry)
        or has_time(then.clock.today)
    ):
        return marked
    contract = replace(leg.contract, expiry=datetime.combine(expiry, _CLOSE))
    note = Caution(_("It was marked on its last day, so it is given until 16:00."))
    return _when_marked(leg.traded(contract=contract, mark=replace(mark, note=note)))


def _market_at(mark: Mark, market: Market) -> Market:
    if mark.spot is not None and not math.isclose(mark.spot, market.spot, rel_tol=1e-11):
        market = replace(market, spot=mark.spot)
    clock = market.clock
    if mark.date is None or mark.date == clock.today:
        return market
    age = market.age + year_fraction(clock.today, mark.date, CALENDAR_TIME)
    return replace(market, clock=Clock.at(mark.date, clock.day_count, clock.calendar), age=age)


def _needs_vol(leg: Leg) -> bool:
    if leg.linear:
        return False
    ticket = leg.ticket
    usual = ticket.model in ("black-scholes", "local-vol")
    return ticket.years > 0 and (usual or engine_for(ticket.replace(vol=0.2)).uses_vol)


def _without_vol(leg: Leg, progress: Progress) -> Trade:
    """Shares and futures; and contracts whose model has no vol, or that have no time left."""
    trade, mark = leg.trade, leg.trade.mark
    assert mark
    if leg.stock:
        spot = float(leg.market.spot_for(0.0))
        if trade.future and spot > 0 and mark.price > 0:
            return replace(trade, mark=replace(mark, ratio=mark.price / spot))
        far = abs(mark.price - spot) > _FAR_SPOT * abs(spot)
        note = Caution(_("Its mark is not spot. It keeps the difference as spot moves."))
        return replace(trade, mark=replace(mark, gap=mark.price - spot, note=note if far else ""))
    ticket = leg.ticket
    if not (leg.linear or ticket.years):
        ticket = ticket.replace(vol=_LEAST_VOL)
        trade = replace(trade, marks={"vol": _LEAST_VOL, **trade.marks})
    price = evaluate_one(ticket, (), progress)["price"]
    note = Caution(_("Its mark is not its model's price. The difference fades by its expiry."))
    gap = mark.price - price
    far = abs(gap) > tick(ticket.spot) / 2
    return replace(trade, mark=replace(mark, gap=gap, years=ticket.years, note=note if far else ""))


def _with_vols(legs: Sequence[Leg], progress: Progress) -> Iterator[Trade | InputError]:
    """Of one pool."""
    batch = without_smile(joined([leg.ticket.batch() for leg in legs])).replace(pooled=True)
    marks = np.array([leg.trade.mark.price for leg in legs if leg.trade.mark])
    floors = _floors(batch)
    half_tick = tick(batch.spot) / 2
    flat = (marks < floors + half_tick * (floors > 0)) | (marks == floors)
    solved = solve(batch, "vol", "price", np.where(flat, floors + half_tick, marks), progress)
    vols = np.where(flat, np.fmax(solved.values, _LEAST_VOL), solved.values)
    gaps = np.where(flat, marks - floors - half_tick, 0.0)
    if (raised := flat & (vols != solved.values)).any():
        prices = evaluate(batch.replace(vol=vols).take(raised), (), lambda _part: progress(1.0))
        gaps[raised] = marks[raised] - prices.or_raise()["price"]
    for row, leg in enumerate(legs):
        trade, mark, ticket = leg.trade, leg.trade.mark, leg.ticket
        assert mark
        note = mark.note or (Caution(solved.notes[row]) if row in solved.notes else "")
        if flat[row]:
            note = Caution(
                _(
                    "Its mark has no time value, so its vol and greeks are estimates. Check the "
                    "spot, the rate and any dividends."
                )
            )
        if floors[row] - marks[row] > _shortfall_allowed(ticket, floors[row]):
            message = _("No {term} fits {target}: the lower bound is {bound}.").format(
                term="vol", target=format_short(mark.price, 10), bound=format_short(floors[row], 6)
            )
            yield InputError(
                message + " " + _("Check the spot, the rate and any dividends."), "mark"
            )
        elif math.isnan(vols[row]):
            error = solved.errors.get(row) or InputError(_("Nothing fits."))
            yield InputError(error.reason, "mark" if error.term == "market_price" else error.term)
        else:
            held = replace(mark, gap=float(gaps[row]), years=ticket.years, note=note)
            yield replace(trade, marks={**trade.marks, "vol": float(vols[row])}, mark=held)


def _floors(batch: Batch) -> Array:
    """The prices at no vol, where they are lower bounds; else NaN."""
    if not (batch.plain and batch.model == "black-scholes"):
        return np.full(batch.size, np.nan)
    return evaluate(batch.replace(vol=np.zeros(batch.size)))["price"]


def _shortfall_allowed(ticket: Single, floor: float) -> float:
    """How far under its bound a stale price, or a rate or dividend left out, may put a mark."""
    return 0.005 * ticket.spot + min(floor / 4, (0.01 + 0.05 * ticket.years) * ticket.spot)
