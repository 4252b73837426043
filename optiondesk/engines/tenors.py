"""Rho and vega by tenor: a contract's sensitivity to each pillar of its market's curves.

Each difference raises one pillar and all those after it, which can never make a total variance
fall. A pillar's own sensitivity is the step from one such difference to the next.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from optiondesk.contracts.contract import Contract
from optiondesk.engines.bumping import bump_step
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.engines.evaluation import evaluate_one, price_near
from optiondesk.engines.method import Method
from optiondesk.engines.projection import check_consistent, project, timed
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.market.curves import RateCurve, VolCurve, paired
from optiondesk.market.market import Market
from optiondesk.terms.term import Array

Buckets = list[tuple[float, float]]  # years, and the sensitivity per 1.00
# Takes a ticket, the pillars' times, and the amount by which to raise each.
Raise = Callable[[Single, Array, Array], Single]

_NEGLIGIBLE = 1e-7  # of the sum of the buckets' sizes; less is rounding


def by_tenor(
    contract: Contract,
    market: Market,
    method: Method,
    progress: Progress = no_progress,
    vol: float | None = None,
) -> dict[str, Buckets]:
    """The buckets of "rho" and of "vega", which add up to the parallel greeks.

    `vol` is the contract's own vol to expiry, if it has one. A flat input, or one from a chain,
    has one bucket at expiry. A greek that does not exist has none.
    """
    batch = project(contract, market, method).batch()
    check_consistent(batch)
    ticket = batch.row(0) if vol is None else batch.row(0).replace(vol=vol)
    market, _expiry = timed(contract, market)
    totals = evaluate_one(ticket, ("rho", "vega"), portion(progress, 0, 5))
    rate_times = [] if market.rates.dated else market.pillar_times(market.rates)
    vol_pillars = market.vols.pillars if isinstance(market.vols, VolCurve) else ()
    curves: dict[str, tuple[list[float], str, Raise]] = {
        "rho": (rate_times, "rate", partial(_raise_rates, market)),
        "vega": ([time for time, _vol in vol_pillars], "vol", _raise_vols),
    }
    found: dict[str, Buckets] = {}
    for index, (greek, (pillars, moved, raised)) in enumerate(curves.items()):
        times, total = np.array(pillars), totals[greek]
        count = min(times.searchsorted(ticket.payoff.last_date(ticket.years)) + 1, times.size)
        if np.isnan(total):
            found[greek] = []
        elif count < 2 or not ticket.years:
            found[greek] = [(float(times[0]) if count else ticket.years, total)]
        else:
            part = portion(progress, index + 0.5, 2.5)
            sizes = _sensitivities(
                ticket, moved, partial(raised, ticket, times), times, count, part
            )
            found[greek] = _adding_up_to(total, times[:count], sizes)
    return found


def _sensitivities(
    ticket: Single,
    moved: str,
    raised: Callable[[Array], Single],
    times: Array,
    count: int,
    progress: Progress,
) -> Array:
    """To each of the first `count` pillars, all on the grid or the paths of the ticket itself."""
    masks = np.arange(times.size) >= np.arange(count)[:, None]
    # A curve that happens to be flat is bent by these bumps, which may call for another engine.
    engine = engine_for(raised(1e-6 * masks[1]))
    step = float(bump_step(ticket.batch(), moved, engine.bump)[0])
    if moved != "vol" and ticket.exercise == "american":
        step = min(step, engine.rate_bump)

    def prices(multiple: float, half: int) -> Array:
        parts = (portion(progress, half * count + index, 2 * count) for index in range(count))
        copies = (raised(multiple * step * mask) for mask in masks)
        return np.array(list(map(partial(price_near, engine, ticket), copies, parts)))

    if moved == "vol":  # upwards only, to second order
        own = price_near(engine, ticket, ticket, portion(progress, 0, 2 * count))
        changes = 4 * prices(1, 0) - prices(2, 1) - 3 * own
    else:
        changes = prices(1, 0) - prices(-1, 1)
    return -np.diff(changes, append=0.0) / (2 * step)


def _adding_up_to(total: float, times: Array, sizes: Array) -> Buckets:
    """The parallel greek is a difference of its own, so each bucket takes a share of the gap."""
    if not (gross := abs(sizes).sum()) > 0 or not total:
        return [(float(times[-1]), total)]
    kept = abs(sizes) > _NEGLIGIBLE * gross
    times, sizes = times[kept], sizes[kept]
    return list(paired(times, sizes + (total - sizes.sum()) * abs(sizes) / abs(sizes).sum()))


def _raise_rates(market: Market, ticket: Single, times: Array, amounts: Array) -> Single:
    """The rate as quoted, whose pillars and interest may each be on a clock of their own."""
    quoted = RateCurve(
        paired([time for time, _rate in market.rates.pillars[-times.size :]], amounts)
    )
    day_count = market.rates.day_count or market.rate_day_count

    def change(years: Any) -> Any:
        rise = quoted.zero(market.clock.years(years, day_count))
        return rise * market.interest_years(years) / years

    raised = ticket.with_rate(ticket.rate + float(change(ticket.years)))
    if not (ticket.curves and ticket.curves.rates):
        return raised
    knots, zeros = np.transpose(ticket.curves.rates.pillars)
    rates = RateCurve(paired(knots, zeros + change(knots)))
    yields = rates if ticket.choices["underlying"] == "future" else ticket.curves.yields
    return raised.replace(curves=replace(ticket.curves, rates=rates, yields=yields))


def _raise_vols(ticket: Single, times: Array, amounts: Array) -> Single:
    assert ticket.curves
    assert ticket.curves.vols
    old = ticket.curves.vols
    new = VolCurve(paired(times, [vol for _time, vol in old.pillars] + amounts))
    shift = old.shift_for(ticket.vol, ticket.years)[0]
    change = float(new.vol(ticket.years, shift) - old.vol(ticket.years, shift))
    return ticket.replace(vol=ticket.vol + change, curves=replace(ticket.curves, vols=new))
