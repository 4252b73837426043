"""A price and its spot and time greeks, read from the first steps of a tree."""

import math

import numpy as np

from optiondesk.engines import certain
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Answer, Progress, Request, portion
from optiondesk.engines.ticket import Single
from optiondesk.engines.trees import moves
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.leaps import leap_back
from optiondesk.engines.trees.rollback import Layer, expiry_layer, roll_back
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_BUMP_STEPS = 10_000  # a deeper tree adds no digit to a bumped greek, only minutes


def textbook(rule: moves.MoveRule, ticket: Single, request: Request) -> Answer:
    if ticket.years == 0:
        limit = certain.run(ticket.replace(vol=0.0).batch(), request).values
        return Answer({key: values[0] for key, values in limit.items()})
    steps = ticket.counts["steps"]
    capped = steps > _BUMP_STEPS and ticket.exercise != "european" and not math.isnan(ticket.vol)
    capped &= "up" not in ticket.numbers  # given moves belong to their own number of steps
    lattice = Lattice(ticket, rule(ticket, _BUMP_STEPS if capped and request.anchor else steps))
    values = _read(lattice, _first_layers(lattice, None, request.progress))
    values["error_estimate"] = 1e-11 * max(ticket.spot, ticket.strike)  # if the tree is the model
    dates = np.array(ticket.exercise_times) / lattice.step_years
    notes = {
        _("Steps were raised to {steps}: this tree needs an odd number.").format(
            steps=lattice.steps
        ): lattice.steps > steps,
        _("Vega and the rhos come from a tree of {steps} steps.").format(steps=_BUMP_STEPS): (
            capped and "vega" in request.wanted
        ),
        _("Exercise dates were moved to the nearest step."): bool(
            np.any(abs(dates - np.rint(dates)) > 1e-6)
        ),
    }
    return Answer(values, dict(notes))


def smoothed(ticket: Single, request: Request) -> Answer:
    """Black-Scholes over the last step, then Richardson (Broadie and Detemple 1996)."""
    asked = ticket.counts["steps"]
    quarter = -(-(min(asked, _BUMP_STEPS) if request.anchor else asked) // 4)
    if quarter < 3:
        raise InputError(_("The smoothed tree needs at least 12 steps."), "steps")
    depths = [4 * quarter, 2 * quarter, quarter][: 3 if "error_estimate" in request.wanted else 2]
    readings = []
    for index, steps in enumerate(depths):
        lattice = Lattice(ticket, moves.jarrow_rudd(ticket, steps))
        progress = portion(request.progress, index, len(depths))
        readings.append(_read(lattice, _first_layers(lattice, _last_step(lattice), progress)))
    fine, half, coarse = readings[0], readings[1], readings[-1]
    values = {key: 2 * fine[key] - half[key] for key in fine}
    floor = float(ticket.intrinsic(ticket.spot)) if ticket.exercise == "american" else 0.0
    values["price"] = max(values["price"], floor)
    spread = 2 * abs(fine["price"] - half["price"]) + abs(half["price"] - coarse["price"])
    values["error_estimate"] = spread + _timing_error(ticket, ticket.years / depths[0])
    return Answer(values)


def _timing_error(ticket: Single, step_years: float) -> float:
    """What exercising up to a step early or late can cost. Extrapolation does not remove it."""
    size = max(ticket.spot, ticket.strike)
    carry = (abs(ticket.rate) + abs(ticket.carry_yield)) * math.exp(
        max(-ticket.rate, 0) * ticket.years
    )
    dates = [time for time, _amount in ticket.dividends] + list(ticket.exercise_times)
    if ticket.exercise == "european":
        return 1e-11 * size
    decay = 0.5 * ticket.vol / math.sqrt(max(min(dates), step_years)) if dates else 0.0
    return size * step_years * (carry * (2 if dates else 0.5) + decay) + 1e-11 * size


def _last_step(lattice: Lattice) -> Layer:
    ticket, step = lattice.ticket, lattice.steps - 1
    lowest, highest = lattice.likely_levels(step)
    levels = np.arange(lowest, highest + 1.0)
    growth = (ticket.rate - ticket.carry_yield) * lattice.step_years
    forward = lattice.start * np.exp(lattice.log_growth(step, levels) + growth)
    early = ticket.exercise == "american" and ticket.sign > 0
    strike = np.maximum(ticket.strike - lattice.escrow(lattice.steps, before_payment=early), 0.0)
    deviation = ticket.vol * math.sqrt(lattice.step_years)
    held = lattice.discount * black_price(ticket.sign, forward, strike, deviation)
    exercise = lattice.payoff(step, levels) * lattice.exercisable(np.array([step]))
    return Layer(step, lowest, np.maximum(held, exercise), held)


def _first_layers(lattice: Lattice, start: Layer | None, progress: Progress) -> list[Array]:
    """The values at steps 0, 1 and 2, as far as the tree goes."""
    stops = range(min(lattice.steps, 2), -1, -1)
    if start is None and lattice.ticket.exercise == "european" and lattice.steps > 2:
        start = _european_layer(lattice)
    start = start or leap_back(lattice, 2, progress) or expiry_layer(lattice, lattice.likely_levels)
    layers = roll_back(lattice, start, stops, lattice.likely_levels, progress)
    return [layer.values for layer in layers][::-1]


def _european_layer(lattice: Lattice) -> Layer:
    """Step 2 straight from the payoffs: with no early exercise, each node is one sum."""
    ahead = lattice.steps - 2
    lowest, highest = lattice.likely_levels(ahead, tail=9.0)
    weights = lattice.probabilities(ahead, np.arange(lowest, highest + 1.0))
    payoffs = lattice.payoff(lattice.steps, np.arange(lowest, highest + lattice.top(2) + 1.0))
    discount = math.exp(-lattice.ticket.rate * lattice.step_years * ahead)
    values = discount * np.correlate(payoffs, weights)
    return Layer(2, 0, values, values)


def _read(lattice: Lattice, layers: list[Array]) -> dict[str, float]:
    """Delta from step 1; gamma and theta from the first step with three nodes."""

    def spots(step: int) -> Array:
        return lattice.start * np.exp(lattice.log_growth(step, np.arange(layers[step].size)))

    price = layers[0][0]
    delta = (layers[1][-1] - layers[1][0]) / np.ptp(spots(1))
    step = 2 // lattice.moves.per_step
    if step >= len(layers):
        return {"price": price, "delta": delta, "gamma": math.nan, "theta": math.nan}
    spot, values, elapsed = spots(step), layers[step], step * lattice.step_years
    slopes = np.diff(values) / np.diff(spot)
    gamma = 2 * (slopes[1] - slopes[0]) / (spot[2] - spot[0])
    # The middle node need not be at today's spot, so move to it along the parabola.
    ticket = lattice.ticket
    today = ticket.spot - ticket.dividend_value * math.exp(ticket.rate * elapsed)
    later = values[1] + (today - spot[1]) * (slopes[0] + 0.5 * gamma * (today - spot[0]))
    return {"price": price, "delta": delta, "gamma": gamma, "theta": (later - price) / elapsed}
