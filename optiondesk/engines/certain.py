"""With no variance the path is known: so is any barrier's touch, and the best time to exercise."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from optiondesk.contracts.payoffs.barriers import Knock
from optiondesk.engines import analytic
from optiondesk.engines.bumping import FINE_RATE_BUMP, bumped_greeks
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Answer, Request, row_by_row
from optiondesk.engines.exotics import barrier
from optiondesk.engines.pde import contract
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array, Mask

_INSTANT = 1e-12  # years
BUMP = 1e-3


def applies(batch: Batch) -> Mask:
    """The rows whose value needs no model, whatever method was asked for."""
    payoff = batch.payoff
    if batch.model == "black-scholes" and payoff.terminal and not (payoff.linear or payoff.curved):
        return np.asarray((batch.years == 0) | (batch.pricing_vol == 0) | (batch.strike == 0))
    if batch.model == "black-scholes" and payoff.triggers(batch.exercise):
        return np.asarray((batch.pricing_vol == 0) & (batch.years > 0))
    return np.zeros(batch.size, dtype=bool)


def run(batch: Batch, request: Request) -> Answer:
    if not batch.payoff.terminal:
        plain = batch.exercise == "european" and not batch.scheduled
        return (barrier.run if plain else row_by_row(_barrier))(batch, request)
    if batch.exercise == "european" and batch.choices["dividend_model"] != "spot":
        return analytic.run(batch, request)
    plain = batch.exercise == "american" and batch.payoff.plain
    if plain and not request.wanted:
        return Answer({"price": _american_floor(batch)})
    return row_by_row(_with_greeks)(batch, request)


def _american_floor(batch: Batch) -> Array:
    """A whole chain's at once. Between dates, the best moment is at an end or where rK = qS."""
    drops, years = batch.choices["dividend_model"] == "spot", batch.years
    last = years.max(initial=0.0)
    dates = sorted({0.0, *batch.knots, *(time for time, _cash in batch.dividends if time <= last)})
    prepaid, escrow = batch.risky_spot, batch.spot - batch.risky_spot
    best, parts = np.zeros(batch.size), np.zeros((3, batch.size))
    # The moments to try, as shares of the way to the next date: 0, the turning point, and 1.
    parts[2] = 1.0
    for start, following in pairwise([*dates, np.inf]):
        cash = sum(amount for time, amount in batch.dividends if time == start)
        if drops:
            prepaid = np.maximum(prepaid - cash * np.exp(-batch.log_growth(start)), 0.0)
        else:
            escrow = escrow - cash * np.exp(-batch.interest(start))
        ends = np.array([np.minimum(start, years), np.minimum(following, years)])
        (held, carry), (paid, interest) = batch.carry(ends), batch.interest(ends)
        shares, strike = prepaid * np.exp(-held), batch.strike * np.exp(-paid)
        carry, interest = carry - held, interest - paid
        turn = np.log(interest * strike / (carry * shares)) / (interest - carry)
        parts[1] = np.fmin(np.fmax(turn, 0.0), 1.0)
        gains = shares * np.exp(-carry * parts) + escrow - strike * np.exp(-interest * parts)
        best = np.where(start <= years, np.maximum(best, (batch.sign * gains).max(axis=0)), best)
    return best


def _with_greeks(ticket: Single, request: Request) -> Answer:
    """Rows differ in the greeks that they know, so each bumps for its own."""
    values = _best_moment(ticket)
    if missing := request.wanted.intersection(GREEKS + HIGHER_GREEKS) - values.keys():
        bumped = bumped_greeks(run, ticket.batch(), missing, BUMP, request.progress, FINE_RATE_BUMP)
        values |= {name: float(value[0]) for name, value in bumped.items()}
    return Answer(values)


def _best_moment(ticket: Single) -> dict[str, float]:
    def worth(time: float) -> float:
        return math.exp(-ticket.interest(time)) * float(ticket.intrinsic(_spot_at(ticket, time)))

    stationary = list(_stationary_times(ticket))
    time = max(sorted([*_dates(ticket), *stationary]), key=worth)
    if ticket.years == 0:
        values = analytic.run(ticket.batch(), Request(frozenset({"delta"}))).values
        if ticket.exercise == "american":  # waiting is optional, so passing time never adds value
            values["theta"] = np.minimum(values["theta"], 0.0)
        return {name: float(value[0]) for name, value in values.items()}
    values = {"price": worth(time), "error_estimate": 1e-11 * worth(time)}
    if _spot_at(ticket, time) == ticket.strike and ticket.strike > 0 and not values["price"]:
        return values | dict.fromkeys(("delta", "gamma", "vega", "theta", *HIGHER_GREEKS), math.nan)
    if ticket.payoff.plain:
        delta = ticket.sign * math.exp(-ticket.carry(time)) * (values["price"] > 0)
        moving = time in stationary  # the best moment then shifts with spot
        start = _spot_at(ticket, time) * math.exp(-ticket.log_growth(time))
        then = ticket.stretch(time)
        gamma = then.carry_yield * delta / (start * then.drift) if moving else 0.0
        values |= {"delta": delta, "gamma": gamma}
    return values | {"vega": 0.0, "vanna": 0.0, "volga": math.nan}


def _barrier(ticket: Single, _request: Request) -> Answer:
    payoff = ticket.payoff_as(Knock)
    if payoff.watched:
        hit = min(next(_arrivals(ticket, *one), math.inf) for one in payoff.barriers)
    else:
        breaches = (time for time in payoff.coming_times if payoff.beyond(_spot_at(ticket, time)))
        hit = next(breaches, math.inf)
    times = [*_dates(ticket), *_stationary_times(ticket)]
    if ticket.exercise == "american" and 0 < hit < math.inf:
        times += [max(hit - _INSTANT, 0.0), hit]
    payments = [
        (time, float(ticket.intrinsic(_spot_at(ticket, time))))
        for time in times
        if (time >= hit) == payoff.knocks_in
    ]
    if (hit < math.inf) != payoff.knocks_in:
        payments.append((min(hit, ticket.years), payoff.paid_at_touch + payoff.paid_untouched))
    price = max(math.exp(-ticket.interest(time)) * amount for time, amount in payments)
    return Answer({"price": price, "error_estimate": 1e-11 * (ticket.spot + price)})


def _spot_at(ticket: Single, time: float) -> float:
    """The quoted price, after any dividend dated `time`."""
    growth = math.exp(ticket.log_growth(time))
    if ticket.choices["dividend_model"] == "spot":
        paid = (cash * math.exp(-ticket.log_growth(t)) for t, cash in ticket.dividends if t <= time)
        return max(ticket.spot - sum(paid), 0.0) * growth
    return (ticket.spot - ticket.dividend_value) * growth + _escrow_at(ticket, time)


def _escrow_at(ticket: Single, time: float) -> float:
    return contract.escrow_after(ticket, time) * math.exp(ticket.interest(time))


def _dates(ticket: Single) -> Iterator[float]:
    yield ticket.years
    yield from ticket.exercise_times
    if ticket.exercise == "american":
        yield from (0.0, *ticket.knots)
        for time, _amount in ticket.dividends:
            yield from (max(time - _INSTANT, 0.0), time)


def _stationary_times(ticket: Single) -> Iterator[float]:
    """Between dividends: where the gain stops growing, or where a digital crosses its strike."""
    if ticket.exercise != "american" or ticket.strike == 0:
        return
    if ticket.payoff.digital:
        for way in (1.0, -1.0):  # at a negative rate, the last moment in the money is the best
            for time in _arrivals(ticket, ticket.strike, way * ticket.sign):
                yield min(max(time + way * _INSTANT, 0.0), ticket.years)
        return
    for start, end, risky, _escrow in _stretches(ticket):
        rate, carry = ticket.stretch(end).rate, ticket.stretch(end).carry_yield
        if risky > 0 and rate != carry and rate * carry > 0:
            time = start + math.log(ticket.strike * rate / (carry * risky)) / (rate - carry)
            if start < time < end:
                yield time


def _stretches(ticket: Single) -> Iterator[tuple[float, float, float, float]]:
    """Between dividends and knots: the start, the end, and the price's two parts at the start."""
    dates = sorted({0.0, *ticket.knots, *(time for time, _amount in ticket.dividends)})
    for start, end in pairwise([*dates, ticket.years]):
        escrow = _escrow_at(ticket, start)
        yield start, end, _spot_at(ticket, start) - escrow, escrow


def _arrivals(ticket: Single, level: float, side: float) -> Iterator[float]:
    """Each moment that the price is first at or past `level`; `side` is +1 for above."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    def excess(elapsed: float, *parts: float) -> float:
        risky, escrow = parts
        return side * (
            risky * math.exp(drift * elapsed) + escrow * math.exp(rate * elapsed) - level
        )

    for start, end, *parts in _stretches(ticket):
        rate, drift = ticket.stretch(end).rate, ticket.stretch(end).drift
        if excess(0.0, *parts) >= 0:
            yield start
        ends = [0.0, end - start]
        if min(parts) > 0 > drift * rate:  # one part grows as the other shrinks
            turn = math.log(-parts[0] * drift / (parts[1] * rate)) / (rate - drift)
            ends.insert(1, min(max(turn, 0.0), end - start))
        for early, late in pairwise(ends):
            if excess(early, *parts) < 0 <= excess(late, *parts):
                yield start + brentq(excess, early, late, args=tuple(parts), xtol=1e-15)
