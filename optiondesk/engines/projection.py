"""The one place where a contract, its market and a method become the flat arrays of a ticket."""

from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.contracts.payoffs import SAME_TIME, Payoff, refuse
from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.method import Method
from optiondesk.engines.smile import Smile
from optiondesk.engines.term_structure import TermStructure
from optiondesk.engines.ticket import Batch, Ticket, payoff_terms
from optiondesk.market.clock import CALENDAR_TIME, has_time
from optiondesk.market.curves import RateCurve, VolCurve, paired
from optiondesk.market.market import Market
from optiondesk.market.settlement import settlement_of
from optiondesk.market.surface import Surface
from optiondesk.market.ticks import quote_tolerance
from optiondesk.terms.vocabulary import BY_NAME
from optiondesk.text.language import _

_NO_CHOICES = {name: "" for name, term in BY_NAME.items() if term.kind == "choice"}
_INTEGERS = {name for name, term in BY_NAME.items() if term.kind == "integer"}


def project(contract: Contract, market: Market, method: Method) -> Ticket[Any]:
    """As of the valuation date. Its numbers keep the shapes given, until `batch` flattens them."""
    market = _seen_from_abroad(market_for(contract.payoff, market), contract)
    market, expiry = timed(contract, market)
    years = market.clock.years_to_expiry(expiry)
    spot = market.spot_for(expiry)
    payoff = contract.payoff
    if any(value is None for value in vars(payoff).values()):  # it has yet to see a spot
        payoff = payoff.at_spot(spot)
    # Interest may run on a clock of its own. The engines have one, that of variance.
    pace: Any = 1.0
    if market.rate_day_count:
        pace = np.where(years > 0, market.interest_years(expiry) / np.where(years, years, 1), 1.0)
    rate, carry_yield = market.rate(expiry), market.carry_yield(expiry)
    for name, quoted, found in (
        ("rate", market.rates, rate),
        ("foreign_rate", market.yields, carry_yield),
    ):
        if quoted.compounding != "continuous":  # a NaN level is still to be implied
            broken = ~np.isfinite(found) & ~np.isnan(quoted.level)
            refuse(broken, name, _("So negative a rate would leave nothing by expiry."))
    own = payoff_terms(payoff) | {"model": method.model, "method": method.engine}
    own |= {**method.parameters, **method.settings}
    own |= dict(contract.adjustments, quanto="yes" if contract.is_quanto else "")
    own.pop("fixing_times", None)
    choices = _NO_CHOICES | _market_choices(market)
    choices["exercise"] = contract.exercise if BY_NAME["exercise"].applies(own) else ""
    if method.model == "local-vol" and not market.has_smile:
        own["model"] = "black-scholes"  # with no smile the two are one
    counts: dict[str, int] = {}
    numbers: dict[str, Any] = {}
    lists: dict[str, tuple[Any, ...]] = {}
    for name, value in own.items():
        if isinstance(value, str):
            choices[name] = value
        elif isinstance(value, tuple):
            lists[name] = value
        else:
            (counts if name in _INTEGERS else numbers)[name] = value
    numbers |= {"borrow": market.borrow} if np.count_nonzero(market.borrow) else {}
    numbers |= {"interest_pace": pace} if market.rate_day_count else {}
    needs_vol = contract.is_quanto or not payoff.linear
    vol = market.vol(payoff.smile_strike, expiry) if needs_vol else np.nan
    smile = Smile(market, expiry) if market.has_smile and not payoff.linear else None
    numbers |= smile.numbers(vol, years) if smile else {}
    ticket: Ticket[Any] = Ticket(
        spot=spot,
        strike=numbers.pop("strike"),
        years=years,
        rate=rate * pace,
        carry_yield=carry_yield * pace,
        vol=vol,
        numbers=numbers,
        choices=choices,
        counts=counts,
        dividends=market.schedule(market.dividends, expiry),
        exercise_times=tuple(
            sorted({t for w in contract.exercise_times if (t := market.place(w, expiry)) >= 0})
        ),
        fixing_times=placed_dates(contract, market, expiry),
        lists=lists,
        smile=smile,
    )
    if np.count_nonzero(market.vol_shift):
        ticket = dynamics(ticket.model).shifted(ticket, market.vol_shift)
    if _is_flat(market):
        return ticket
    last = market.clock.years(payoff.last_date(expiry))
    ticket = ticket.replace(curves=_term_structure(ticket, market, expiry, last))
    if ticket.dividends and market.rates.pillars and _as_implied(ticket, market):
        # Its flat rate discounts the dividends a little off the curve, and its yield makes that up.
        # That is worked out at one spot, so that a curve of spots still shares one solve.
        at = market.chain_spot or spot
        with np.errstate(all="ignore"):
            ratio = ticket.replace(spot=at).forward / replace(market, spot=at).forward(expiry)
            excess = np.log(ratio) / years
        excess = np.nan_to_num(excess, posinf=0.0, neginf=0.0)
        return ticket.replace(carry_yield=ticket.carry_yield + excess)
    return ticket


def market_for(payoff: Payoff, market: Market) -> Market:
    """Several assets bring their own vols and yields. They keep its spot, clock and rates."""
    if not isinstance(payoff, OnAssets):
        return market
    future = market.underlying == "future"
    message = _("A future has no yield. Leave the yields out, or choose another underlying.")
    refuse(future and payoff.yields.any(), "assets", message)
    return Market(
        market.clock,
        market.spot,
        market.rates,
        VolCurve(level=payoff.own_vol),
        RateCurve(level=market.yield_shift),
        ticker=market.ticker,
        underlying="future" if future else "stock",
        compounding=market.compounding,
        rate_day_count=market.rate_day_count,
        expiries=market.expiries,
        age=market.age,
        vol_shift=market.vol_shift,
    )


def placed_dates(contract: Contract, market: Market, expiry: Any) -> tuple[float, ...]:
    """The years to each date on which the payoff reads spot, in a market that is `timed`."""
    payoff = contract.payoff
    dates = getattr(payoff, payoff.dates_field, ())
    if dates and contract.dated and payoff.triggers(contract.exercise):
        # A barrier is watched at the same time of day as it expires, and not at midnight.
        dates = [
            datetime.combine(when, expiry.time())
            if isinstance(when, datetime) and not has_time(when)
            else when
            for when in dates
        ]
    return tuple(sorted(market.place(when, expiry) for when in dates))


def is_usual_american(contract: Contract, method: Method) -> bool:
    """A plain American under Black-Scholes, with the engine left to `auto`."""
    listed = contract.plain and contract.exercise == "american"
    return listed and (method.model, method.engine) == ("black-scholes", "auto")


def as_quoted(contract: Contract, market: Market, method: Method) -> Method:
    """A chain's Americans with cash dividends are priced to a tenth of a tick, as it was read."""
    if not (is_usual_american(contract, method) and market.growth and market.dividends):
        return method
    asked = {"tolerance": quote_tolerance(market.spot), **method.parameters}
    return replace(method, parameters=asked)


def timed(contract: Contract, market: Market) -> tuple[Market, Any]:
    """The market on the clock that counts to this contract's expiry, and that expiry."""
    expiry = market.listed(contract.expiry)
    if settled := settlement_of(expiry, contract.settlement, market):
        return replace(market, clock=settled.clock), settled.expiry
    clock = market.clock.towards(expiry)
    return market if clock is market.clock else replace(market, clock=clock), expiry


def without_smile(batch: Batch) -> Batch:
    """Ready for a vol of its own, as an implied one is. Local vol is then Black-Scholes."""
    if batch.model != "local-vol":
        return batch.replace(smile=None)
    curves = None if batch.payoff.plain else batch.curves  # as a listed option's vol is implied
    return batch.replace(model="black-scholes", smile=None, curves=curves)


def check_consistent(batch: Batch) -> None:
    """Refuse terms that are each valid but cannot hold together."""
    growth = np.maximum(abs(batch.rate), abs(batch.carry_yield)) * batch.years
    refuse(growth > 300, "rate", _("Too large to compound over so long. Lower it, or the expiry."))
    if not batch.floored:
        batch.check_not_drained()
    if batch.exercise_times:
        late = batch.exercise_times[-1] > batch.years + SAME_TIME
        refuse(late, "exercise_times", _("Cannot be after expiry."))
    batch.payoff.check(batch.spot, batch.years)


def _seen_from_abroad(market: Market, contract: Contract) -> Market:
    """A chain's forwards grow at the asset's own rate, so for a quanto they imply a yield at it."""
    if not (contract.is_quanto and market.growth) or market.underlying == "future":
        return market
    growth, rate = market.growth, dict(contract.adjustments)["quanto_rate"]
    pillars = tuple((time, -zero) for time, zero in growth.pillars)
    return replace(
        market, growth=None, yields=replace(growth, pillars=pillars, level=rate - growth.level)
    )


def _market_choices(market: Market) -> dict[str, str]:
    shares = market.underlying in BY_NAME["dividends"].when["underlying"]
    dividend_model = "escrowed" if market.keeps_escrow else market.dividend_model
    return {
        "underlying": market.underlying,
        "dividend_model": dividend_model if shares else "",
        "day_count": market.clock.day_count,
        "compounding": market.rates.compounding,
        "yield_compounding": market.compounding if market.underlying == "fx" else "continuous",
        "delta_convention": market.delta_convention if market.underlying == "fx" else "",
        "solve_for": "vol",
    }


def _is_flat(market: Market) -> bool:
    """Whether it is typed numbers on one clock, so that there is no shape to look for."""
    if market.events or market.growth or market.rate_day_count or market.has_smile:
        return False
    return not any(
        getattr(one, "pillars", ()) for one in (market.rates, market.yields, market.vols)
    )


def _as_implied(ticket: Ticket[Any], market: Market) -> bool:
    """A listed option's vol was implied at one flat rate and yield, and must reprice that way."""
    european = ticket.payoff.terminal and ticket.exercise == "european"
    listed = european or (ticket.payoff.plain and ticket.model != "local-vol")
    return listed and (market.has_smile or market.growth is not None)


def _term_structure(
    ticket: Ticket[Any], market: Market, expiry: Any, last: Any
) -> TermStructure | None:
    """The shapes of the market's curves on the ticket's clock; None where all are flat."""
    rates = yields = vols = None
    as_implied = _as_implied(ticket, market)
    ends = np.append(ticket.years, last).tolist() if np.size(ticket.years) < 2 else []
    if not as_implied:
        dates = [
            *(t for t, _cash in ticket.dividends),
            *ticket.exercise_times,
            *ticket.fixing_times,
        ]
        rates = _sampled(market, "interest", [market.rates], dates, ends)
        if market.underlying != "future":
            parts = [market.rates, market.growth] if market.growth else [market.yields]
            yields = _sampled(market, "carry", parts, dates, ends)
        else:
            yields = rates
    if ticket.payoff.linear and not ticket.is_quanto:
        return TermStructure(rates, yields) if rates or yields else None
    local = ticket.model == "local-vol"  # which reads the whole surface for itself
    if isinstance(market.vols, Surface) and not (as_implied or local):
        vols = _at_the_money(market, market.vols, ends)
    elif isinstance(market.vols, VolCurve) and len(market.vols.pillars) > 1:
        vols = VolCurve(market.vols.pillars)  # the ticket's own vol carries any level
    events = market.jumps(expiry)
    found = rates or yields or vols or events
    return TermStructure(rates, yields, vols, events) if found else None


def _sampled(
    market: Market, total: str, curves: list[RateCurve], dates: list[float], ends: list[float]
) -> RateCurve | None:
    """The market's `total` of interest or carry at each pillar.

    Where the clock for interest runs at another pace, as over a weekend, the contract's own
    dates are pillars too, so that each is discounted exactly.
    """
    times = [time for curve in curves for time in market.pillar_times(curve)]
    clocks = (
        curve.day_count or market.rate_day_count or market.clock.day_count for curve in curves
    )
    if not all(map(market.clock.keeps_pace, clocks)) and (times or dates):
        times += dates + ends
    knots = np.unique([time for time in times if time > 0])
    if knots.size < 2:
        return None
    flat = replace(market, borrow=0.0, **_without_levels(market))
    return RateCurve(paired(knots, getattr(flat, total)(knots) / knots))


def _without_levels(market: Market) -> dict[str, Any]:
    """A level that differs from row to row is no part of the shape that the rows share."""
    curves = {name: getattr(market, name) for name in ("rates", "yields", "growth")}
    return {k: replace(c, level=0.0) for k, c in curves.items() if c and np.ndim(c.level)}


def _at_the_money(market: Market, surface: Surface, ends: list[float]) -> VolCurve | None:
    """A smile's term structure, which the ticket then shifts to its own strike's vol."""
    listed = surface.times - market.age
    times = market.clock.convert(listed[listed > 0], CALENDAR_TIME, market.clock.day_count)
    knots = np.unique([time for time in (*times.tolist(), *ends) if time > 0])
    if knots.size < 2:
        return None
    days = market.clock.years(knots, CALENDAR_TIME)
    return VolCurve.from_variances(knots, surface.vol_at(0.0, days + market.age) ** 2 * days)
