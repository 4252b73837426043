"""The model-free limits on a call's and a put's prices, each as the portfolio that enforces it.

Merton (1973), widened for yields, cash dividends and negative rates. Each portfolio never has to
pay out, so a negative cost is a riskless profit.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from optiondesk.engines.ticket import Single
from optiondesk.risk.position import is_normal
from optiondesk.text.language import _


@dataclass(frozen=True)
class Bound:
    name: str
    calls: int
    puts: int
    shares: float  # held today, with any yield reinvested
    cash: float  # lent today: for the strike, and against the cash dividends
    exercise_years: float | None = None  # when the long option is exercised, if before expiry

    def hedge_cost(self, spot: float) -> float:
        return self.shares * spot + self.cash

    def options_cost(self, call: float, put: float) -> float:
        return sum(held * price for held, price in ((self.calls, call), (self.puts, put)) if held)

    def cost(self, call: float, put: float, spot: float) -> float:
        return self.options_cost(call, put) + self.hedge_cost(spot)


def bounds_of(ticket: Single) -> list[Bound]:
    ticket.check_not_drained()  # each portfolio counts on the dividends being paid in full
    early = ticket.exercise != "european"
    held = math.exp(-ticket.carry(ticket.years))
    # A short option may be exercised at any time, so its cover must hold at every time.
    times = (ticket.years, *(_turning_times(ticket) if early else ()))
    shares = [math.exp(-ticket.carry(time)) for time in times]
    strikes = [ticket.strike * math.exp(-ticket.interest(time)) for time in times]
    few, many, cheap, dear = min(shares), max(shares), min(strikes), max(strikes)
    dividends = float(ticket.dividend_value)
    owed, received = (dividends, 0.0) if early else (held * dividends, held * dividends)
    bounds = [_floor(ticket, _("Call above its floor"), 1)]
    if not is_normal(ticket):  # a price that can be negative leaves no cap
        bounds.append(Bound(_("Call below its cap"), -1, 0, many, -received))
    bounds.append(_floor(ticket, _("Put above its floor"), -1))
    if not is_normal(ticket):
        bounds.append(Bound(_("Put below its cap"), 0, -1, 0.0, dear))
    return [
        *bounds,
        Bound(_("Parity: call − put not too low"), 1, -1, -few, dear + owed),
        Bound(_("Parity: call − put not too high"), -1, 1, many, -cheap - received),
    ]


def _turning_times(ticket: Single) -> list[float]:
    """Today and the curves' pillars before expiry. Between them, discounts move one way."""
    knots = ticket.curves.knots if ticket.curves else ()
    return [0.0, *(time for time in knots if time < ticket.years)]


def _floor(ticket: Single, name: str, sign: int) -> Bound:
    """The best of committing to one exercise date, or to none."""
    options = (1, 0) if sign > 0 else (0, 1)
    choices = [Bound(name, *options, 0.0, 0.0)]
    for years, paid in _exercise_dates(ticket):
        held = math.exp(-ticket.carry(years))
        cash = ticket.strike * math.exp(-ticket.interest(years)) + held * paid
        when = years if years < ticket.years else None
        choices.append(Bound(name, *options, -sign * held, sign * cash, when))
    return min(choices, key=lambda bound: bound.hedge_cost(ticket.spot))


def _exercise_dates(ticket: Single) -> Iterator[tuple[float, float]]:
    """Each date worth trying, and the present value of the dividends paid by then."""

    def paid(years: float) -> float:
        return float(ticket.until(years).dividend_value)

    for years in (ticket.years, *ticket.exercise_times):
        yield years, paid(years)
    if ticket.exercise == "american":
        for years in _turning_times(ticket):
            yield years, paid(years)
        for years, _amount in ticket.dividends:
            yield years, paid(years)
            yield math.nextafter(years, 0.0), paid(math.nextafter(years, 0.0))
