"""The up and down moves of each textbook tree."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from optiondesk.engines.ticket import Single
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _


@dataclass(frozen=True)
class Moves:
    """A binomial move. A trinomial step is two of them, with no exercise in between."""

    steps: int
    log_up: float
    log_down: float
    probability: float  # of the up move
    per_step: int = 1

    @property
    def up(self) -> float:
        return math.exp(self.log_up)

    @property
    def down(self) -> float:
        return math.exp(self.log_down)


MoveRule = Callable[[Single, int], Moves]


def crr(ticket: Single, steps: int) -> Moves:
    """Cox, Ross and Rubinstein (1979)."""
    deviation = _deviation(ticket, steps)
    return _moves(ticket, steps, deviation, -deviation)


def crr_exact(ticket: Single, steps: int) -> Moves:
    """CRR with the move that gives the log return exactly the variance σ²δ."""
    deviation, drift = _deviation(ticket, steps), _drift(ticket, steps)

    def excess(move: float) -> float:
        probability = _probability(drift, move, -move)
        return 2 * move * math.sqrt(max(probability * (1 - probability), 0.0)) - deviation

    low = max(deviation, abs(drift))
    high = 2 + abs(drift)  # near where the variance peaks
    if excess(high) < 0:
        raise InputError(_("No move gives so large a vol in one step. Use more steps."), "steps")
    while low < (move := math.sqrt(low * high)) < high:  # bisection, down to the last bit
        low, high = (move, high) if excess(move) < 0 else (low, move)
    return _moves(ticket, steps, high, -high)


def jarrow_rudd(ticket: Single, steps: int) -> Moves:
    deviation = _deviation(ticket, steps)
    centre = _drift(ticket, steps) - 0.5 * deviation**2
    return _moves(ticket, steps, centre + deviation, centre - deviation)


def leisen_reimer(ticket: Single, steps: int) -> Moves:
    """Leisen and Reimer (1996), with Peizer and Pratt's second inversion. Steps must be odd."""
    steps |= 1
    deviation = _deviation(ticket, 1)
    d2 = math.log(ticket.forward / ticket.strike) / deviation - 0.5 * deviation
    unit = (steps + 1 / 3 + 0.1 / (steps + 1)) / math.sqrt(steps + 1 / 6)
    # Further from the strike the outcome is no less certain, but a chance would round to 0 or 1.
    d2 = min(max(d2, -5 * unit - deviation), 5 * unit)

    def log_chances(z: float) -> tuple[float, float]:
        exponent = -((z / unit) ** 2)
        likely = math.log(0.5 + 0.5 * math.sqrt(-math.expm1(exponent)))
        unlikely = exponent - math.log(4) - likely
        return (likely, unlikely) if z > 0 else (unlikely, likely)

    (up, down), (share_up, share_down) = log_chances(d2), log_chances(d2 + deviation)
    drift = _drift(ticket, steps)
    return _moves(ticket, steps, drift + share_up - up, drift + share_down - down)


def tian(ticket: Single, steps: int) -> Moves:
    """Tian (1993), which matches three moments."""
    variance = _deviation(ticket, steps) ** 2
    half_gap = 2 * math.asinh(0.5 * math.sqrt(math.expm1(min(variance, 700))))
    centre = _drift(ticket, steps) + variance
    return _moves(ticket, steps, centre + half_gap, centre - half_gap)


def trinomial(ticket: Single, steps: int) -> Moves:
    """Boyle (1986) with u = exp(σ√(2δ)), which is two CRR half steps."""
    deviation = _deviation(ticket, 2 * steps)
    return _moves(ticket, steps, deviation, -deviation, per_step=2)


def custom(ticket: Single, steps: int) -> Moves:
    up, down = ticket.numbers["up"], ticket.numbers["down"]
    drift = _drift(ticket, steps)
    if not math.log(down) < drift < math.log(up):
        message = _(
            "This tree has arbitrage: the forward grows by {growth} a step. "
            "Make up larger than that, and down smaller."
        )
        term = "up" if math.log(up) <= drift else "down"
        raise InputError(message.format(growth=format_short(math.exp(drift), 8)), term)
    return _moves(ticket, steps, math.log(up), math.log(down))


def _deviation(ticket: Single, count: int) -> float:
    return max(ticket.vol * math.sqrt(ticket.years / count), 1e-150)


def _drift(ticket: Single, count: int) -> float:
    return (ticket.rate - ticket.carry_yield) * ticket.years / count


def _probability(drift: float, log_up: float, log_down: float) -> float:
    if not 0 < log_up - log_down < 600 or drift - log_down > 600:
        return math.inf
    return math.expm1(drift - log_down) / math.expm1(log_up - log_down)


def _moves(ticket: Single, steps: int, log_up: float, log_down: float, per_step: int = 1) -> Moves:
    probability = _probability(_drift(ticket, steps * per_step), log_up, log_down)
    if 0 < probability < 1:
        return Moves(steps, log_up, log_down, probability, per_step)
    if log_up == -log_down and abs(drift := _drift(ticket, 1)) > 0:
        needed = math.floor(min(abs(drift) / _deviation(ticket, 1), 1e9) ** 2 / per_step) + 1
        if needed > steps:
            message = _(
                "The chance of an up move is outside 0 to 1, as the drift outruns the vol. "
                "Use at least {steps} steps, or the jr tree."
            )
            raise InputError(message.format(steps=needed), "steps")
    message = _("The chance of an up move is outside 0 to 1. Use more steps, or another method.")
    raise InputError(message, "steps")
