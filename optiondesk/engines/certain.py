"""Early exercise with no variance: the path is known, so the holder picks its best moment."""

import math
from collections.abc import Iterator

import numpy as np

from optiondesk.engines import analytic
from optiondesk.engines.bumping import bumped_greeks
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Answer, Request, row_by_row
from optiondesk.terms.term import Mask
from optiondesk.terms.ticket import Batch, Single

_PAYOFFS = ("vanilla", "cash-digital", "asset-digital")
_INSTANT = 1e-12  # years
_BUMP = 1e-3


def applies(batch: Batch) -> Mask:
    """The rows whose value needs no model, whatever method was asked for."""
    if batch.model != "black-scholes" or batch.payoff not in _PAYOFFS:
        return np.zeros(batch.size, dtype=bool)
    return np.asarray((batch.years == 0) | (batch.vol == 0) | (batch.strike == 0))


def run(batch: Batch, request: Request) -> Answer:
    if batch.exercise == "european" and batch.choices["dividend_model"] != "spot":
        return analytic.run(batch, request)
    return row_by_row(_with_greeks)(batch, request)


def _with_greeks(ticket: Single, request: Request) -> Answer:
    """Rows differ in the greeks that they know, so each bumps for its own."""
    values = _best_moment(ticket)
    if missing := request.wanted.intersection(GREEKS + HIGHER_GREEKS) - values.keys():
        bumped = bumped_greeks(run, ticket.batch(), missing, _BUMP, request.progress)
        values |= {name: float(value[0]) for name, value in bumped.items()}
    return Answer(values)


def _best_moment(ticket: Single) -> dict[str, float]:
    rate, carry = ticket.rate, ticket.carry_yield

    def worth(time: float) -> float:
        return math.exp(-rate * time) * float(ticket.intrinsic(_spot_at(ticket, time)))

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
    if ticket.payoff == "vanilla":
        delta = ticket.sign * math.exp(-carry * time) * (values["price"] > 0)
        moving = time in stationary  # the best moment then shifts with spot
        start = _spot_at(ticket, time) * math.exp((carry - rate) * time)
        gamma = carry * delta / (start * (rate - carry)) if moving else 0.0
        values |= {"delta": delta, "gamma": gamma}
    return values | {"vega": 0.0, "vanna": 0.0, "volga": math.nan}


def _spot_at(ticket: Single, time: float) -> float:
    """The quoted price, after any dividend dated `time`."""
    drift = ticket.rate - ticket.carry_yield
    if ticket.choices["dividend_model"] == "spot":
        paid = sum(cash * math.exp(-drift * t) for t, cash in ticket.dividends if t <= time)
        return max(ticket.spot - paid, 0.0) * math.exp(drift * time)
    to_come = sum(
        cash * math.exp(ticket.rate * (time - t)) for t, cash in ticket.dividends if t > time
    )
    return (ticket.spot - ticket.dividend_value) * math.exp(drift * time) + to_come


def _dates(ticket: Single) -> Iterator[float]:
    yield ticket.years
    yield from ticket.exercise_times
    if ticket.exercise == "american":
        yield 0.0
        for time, _amount in ticket.dividends:
            yield from (max(time - _INSTANT, 0.0), time)


def _stationary_times(ticket: Single) -> Iterator[float]:
    """Between dividends: where the gain stops growing, or where a digital comes into the money."""
    rate, carry = ticket.rate, ticket.carry_yield
    if ticket.exercise != "american" or rate == carry or ticket.strike == 0:
        return
    if ticket.payoff == "vanilla" and rate * carry <= 0:
        return
    level = ticket.strike * (rate / carry if ticket.payoff == "vanilla" else 1.0)
    starts = [0.0, *(time for time, _amount in ticket.dividends)]
    for start, end in zip(starts, [*starts[1:], ticket.years], strict=True):
        spot = _spot_at(ticket, start)
        if ticket.choices["dividend_model"] != "spot":
            spot -= ticket.after(start).dividend_value
        if spot > 0 and start < (time := start + math.log(level / spot) / (rate - carry)) < end:
            yield time + _INSTANT
