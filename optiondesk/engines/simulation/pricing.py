"""Prices, errors and greeks from a simulator. Every greek is measured on each replicate apart,
with common random numbers, so that its noise is known and a noisy one can be withheld."""

import math
from functools import partial

import numpy as np

from optiondesk.contracts.payoffs.base import nearest
from optiondesk.engines.bumping import bumped_greeks
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Answer, Progress, Request, portion
from optiondesk.engines.local_vol.pricing import arbitrage, arbitrage_note
from optiondesk.engines.simulation.paths import deviation, typical_move
from optiondesk.engines.simulation.plan import model_plan, needed_steps, tree_plan
from optiondesk.engines.simulation.simulator import Simulator
from optiondesk.engines.simulation.tally import is_abrupt, payoff_size, three_errors
from optiondesk.engines.simulation.timeline import stops_early
from optiondesk.engines.ticket import Batch, stack
from optiondesk.terms.term import Array
from optiondesk.text.language import _

BUMP = 0.05
_SPOT_GREEKS = frozenset({"delta", "gamma"})
# A greek's three errors may be this share of itself, plus this share of its usual size.
_OWN_SHARE, _USUAL_SHARE = 0.1, 0.004


def by_model(batch: Batch, request: Request) -> Answer:
    simulator, local = Simulator(model_plan), batch.model == "local-vol"
    if local and request.interim:  # no bumped copy shares its paths, so the greeks are slow
        first = Request(progress=lambda _part: request.progress(0.0))
        request.interim(_answer(simulator, batch, first, _bump(batch)).values)
    answer = _answer(simulator, batch, request, _bump(batch))
    if local and not request.anchor:
        _allow_for_arbitrage(batch, answer, request.progress)
    exact = np.array([not needed_steps(batch.row(row)) for row in range(batch.size)])
    answer.notes[_("Steps are not used: the contract's own dates give exact paths.")] = exact & (
        batch.counts["steps"] > 0
    )
    answer.notes[
        _("Least squares leans low. The error estimate has an allowance for that, not a bound.")
    ] = stops_early(batch)
    answer.notes[_("This simulates SABR's process. Hagan's formula is only near it.")] = (
        batch.model == "sabr"
    )
    return answer


def _allow_for_arbitrage(batch: Batch, answer: Answer, progress: Progress) -> None:
    """Where the surface admits arbitrage, the grid measures how far any local vol must miss it."""
    costs, doubtful = np.zeros(batch.size), np.zeros(batch.size, dtype=bool)
    for row in np.flatnonzero(batch.years > 0):
        progress(1.0)
        own = slice(row, row + 1)
        costs[own], doubtful[own] = arbitrage(batch.take(own))
    answer.notes[arbitrage_note()] = doubtful
    if "error_estimate" in answer.values:
        answer.values["error_estimate"] += costs


def by_tree(batch: Batch, request: Request) -> Answer:
    """The tree's own error is its distance from a simulation of the model itself."""
    wanted, withheld = request.wanted, frozenset[str]()
    if batch.payoff.jumps:
        # Vol and time move the nodes across the jump, so the price has no slope in them.
        withheld = wanted & {"vega", "theta", *HIGHER_GREEKS}
    elif batch.scheduled or batch.payoff.decision_times:  # dates hop from one step to the next
        withheld = wanted & {"theta", "charm"}
    own = Request(wanted - withheld, portion(request.progress, 0, 1.25), request.anchor)
    # Spot moves by two up moves, from node to node.
    answer = _answer(Simulator(tree_plan), batch, own, 2 / math.sqrt(batch.counts["steps"]))
    answer.values |= dict.fromkeys(withheld, np.full(batch.size, np.nan))
    if "error_estimate" in wanted:
        plain = batch.replace(steps=0, paths=0)
        progress = portion(request.progress, 4, 5)
        model, error = Simulator(model_plan).run(plain, plain, batch.size, progress)
        answer.values["error_estimate"] += abs(answer.values["price"] - model.mean(axis=1)) + error
    return answer


def _bump(batch: Batch) -> float:
    """In deviations of the spot, or as a share of vol or time. Rough paths need a wider one."""
    if batch.model == "local-vol":  # a bump changes the local vol of the first steps throughout
        return 0.2
    rough = stops_early(batch) or dynamics(batch.model).fat_tails or is_abrupt(batch)
    return 0.12 if rough else BUMP


def _answer(simulator: Simulator, batch: Batch, request: Request, spot_bump: float) -> Answer:
    greeks = request.wanted.intersection(GREEKS + HIGHER_GREEKS)
    others = greeks - _SPOT_GREEKS
    sample = partial(_sample, simulator, spot_bump)
    progress = portion(request.progress, 0, 3 if others else 1)
    found = sample(batch, request.anchor or batch, request.wanted, progress)
    count = found["price"].shape[1]

    def run(copies: Batch, asked: Request) -> Answer:
        """To the bumping, each replicate is a row of its own."""
        first = slice(None, None, count)
        anchors = (asked.anchor or copies).take(first)
        values = sample(copies.take(first), anchors, asked.wanted, asked.progress)
        return Answer({name: value.ravel() for name, value in values.items()})

    if others:
        repeated = batch.take(np.repeat(np.arange(batch.size), count))
        progress = portion(request.progress, 0.5, 1.5)
        bumped = bumped_greeks(run, repeated, others, _bump(batch), progress)
        found |= {name: value.reshape(-1, count) for name, value in bumped.items()}
    values = {name: value.mean(axis=1) for name, value in found.items()}
    noisy = np.zeros(batch.size, dtype=bool)
    for name in greeks:
        allowed = _OWN_SHARE * abs(values[name]) + _USUAL_SHARE * _usual_size(batch, name)
        beyond = three_errors(found[name]) > allowed + 1e-9
        values[name][beyond] = np.nan
        noisy |= beyond
    return Answer(values, {_("Greeks that are too noisy are left out. Use more paths."): noisy})


def _sample(
    simulator: Simulator,
    spot_bump: float,
    batch: Batch,
    anchors: Batch,
    wanted: frozenset[str],
    progress: Progress,
) -> dict[str, Array]:
    """Arrays of [row, replicate] for the price and the spot greeks; the error is one column."""
    size = batch.size
    shifts = _spot_shifts(anchors, spot_bump) if wanted & _SPOT_GREEKS else np.zeros((1, size))
    copies = stack([batch.replace(spot=batch.spot + shift) for shift in shifts])
    measured = size * ("error_estimate" in wanted)
    prices, errors = simulator.run(copies, stack([anchors] * len(shifts)), measured, progress)
    prices = prices.reshape(len(shifts), size, -1).swapaxes(0, 1)
    found = {"price": prices[:, 0]}
    if measured:
        found["error_estimate"] = errors[:, None]
    if len(shifts) > 1:  # the slope and curvature of the polynomial through the prices
        unit = shifts[1][:, None]
        powers = (shifts.T / unit)[..., None] ** np.arange(len(shifts))
        terms = np.linalg.solve(powers, prices - prices[:, :1])
        found |= {"delta": terms[:, 1] / unit, "gamma": 2 * terms[:, 2] / unit**2}
        if batch.exercise == "american":  # gamma jumps at the exercise boundary
            now = batch.intrinsic(batch.spot + shifts).T
            exercised = (prices == now[..., None]).all(axis=2) & (now > 0)
            found["gamma"][exercised.any(axis=1)] = np.nan
            found["delta"][exercised[:, 0]], found["gamma"][exercised[:, 0]] = batch.sign, 0.0
    return {name: value for name, value in found.items() if name in wanted | {"price"}}


def _spot_shifts(batch: Batch, bump: float) -> Array:
    """[shift, row], the first being zero. Next to a barrier or an extreme, all are on one side."""
    step = np.maximum(bump * np.minimum(deviation(batch), 2.0), 1e-5)
    risky = batch.risky_spot
    if batch.model == "bachelier":
        step = np.maximum(bump * typical_move(batch), 1e-5 * np.maximum(abs(batch.spot), 1.0))
        return np.outer([0, -1, 1], step)
    if not (edges := batch.payoff.edges):
        return np.asarray(risky * np.expm1(np.outer([0, -1, 1], step)))
    # Past a barrier, the contract that it has become is the one to move.
    edge, passed = nearest(edges, batch.spot), batch.payoff.is_triggered(batch.spot, batch.exercise)
    away = np.where(passed, edge.side, -edge.side)
    near = abs(batch.spot - edge.level) <= risky * np.expm1(step)
    # Elsewhere the fourth point makes no difference to gamma, and improves delta.
    places = np.where(near, np.array([[0], [1], [2], [3]]), np.array([[0], [1], [-1], [2]]))
    return np.asarray(risky * np.expm1(places * away * step))


def _usual_size(batch: Batch, greek: str) -> Array:
    """The greek's order of magnitude at the money."""
    move, years, vol = typical_move(batch), batch.years, batch.pricing_vol
    rate = move / (years * np.maximum(abs(batch.spot), move))
    per = {
        "delta": move,
        "gamma": move**2,
        "theta": years,
        "vega": vol,
        "rho": rate,
        "dividend_rho": rate,
        "vanna": move * vol,
        "volga": vol**2,
        "charm": move * years,
        "dual_delta": move,
    }
    sizes = np.array([payoff_size(batch.row(row)) for row in range(batch.size)])
    return np.asarray(np.nan_to_num(sizes / per[greek]))
