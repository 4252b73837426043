"""Find the one input at which the selected model and method give a price or a delta."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.engines.currency import quoted_delta
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.evaluation import Rows, evaluate
from optiondesk.engines.multi_asset.pricing import COMMON_CORRELATION
from optiondesk.engines.projection import without_smile
from optiondesk.engines.rising_vol import HIGHEST_VOL, rising_vols
from optiondesk.engines.strikes import at_the_money, awaits_strike, strikes_at_delta, with_strike
from optiondesk.engines.table import assign
from optiondesk.engines.ticket import Batch
from optiondesk.market.curves import continuous_rate
from optiondesk.market.deltas import is_adjusted
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import NORMAL_MODELS, YIELD_TERMS, applicable_terms
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

Gap = Callable[[Array, Rows], Array]  # model less target, at these inputs for these rows

_ROUNDING = 1e-14  # relative; a quote this near a price is that price
_VOLS = np.geomspace(1e-3, HIGHEST_VOL, 41)
_RATES = np.array([-0.99, -0.5, -0.2, -0.1, -0.05, -0.02, 0, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2])
_DEVIATIONS = np.array(
    [-40, -16, -8, -5, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 5, 8, 16, 40]
)


@dataclass
class Solutions:
    values: Array  # in the term's own units; NaN where nothing fits
    notes: dict[int, str] = field(default_factory=dict)
    errors: dict[int, InputError] = field(default_factory=dict)


def with_input(batch: Batch, name: str, values: Array) -> Batch:
    """The batch with one term set, in the units in which a user quotes it."""
    batch = _with_number(batch, name, values)
    return at_the_money(batch, batch.choices["atm"]) if awaits_strike(batch) else batch


def _with_number(batch: Batch, name: str, values: Array) -> Batch:
    pace = batch.numbers.get("interest_pace", 1.0)
    if name == "rate":
        rate = continuous_rate(values, pace * batch.years, batch.choices["compounding"])
        return batch.with_rate(pace * rate)
    if name in YIELD_TERMS:
        own = continuous_rate(values, pace * batch.years, batch.choices["yield_compounding"])
        carry_yield = YIELD_TERMS[name] * own + batch.numbers.get("borrow", 0.0)
        return batch.replace(carry_yield=pace * carry_yield)
    if name == "correlation":  # one for every pair, in place of the contract's own
        return batch.replace(numbers={**batch.numbers, COMMON_CORRELATION: values})
    if name == "vol":
        return without_smile(batch).replace(vol=values)
    return with_strike(batch, values) if name == "strike" else batch.replace(**{name: values})


def solve(
    batch: Batch,
    name: str,
    key: str,
    target: Array,
    progress: Progress = no_progress,
    *,
    explain: bool = True,
) -> Solutions:
    """The lowest value of the term `name` at which `key` ("price" or "delta") equals `target`.

    A delta is the quoted one, and of a premium-adjusted call's two strikes it is the higher.
    Without `explain`, a row that a fast inverse rejects is left NaN with no error of its own.
    """
    batch = without_smile(batch) if name == "vol" else batch
    term = applicable_terms(batch.choices).get(name)
    # Whether an engine uses or inverts a vol does not depend on a tolerance, which is slow to plan.
    typical = batch.exact().replace(vol=np.full(batch.size, 0.2)) if name == "vol" else batch
    shares, _left = assign(typical)
    if term is None or (name == "vol" and any(not engine.uses_vol for engine, _rows in shares)):
        message = _("This contract and method have no {term} to solve for.")
        if name == "vol" and "assets" in batch.lists:
            message = _("Several assets have no one vol to imply. Solve for the correlation.")
        raise InputError(message.format(term=name), "solve_for" if name != "vol" else _target(key))
    found = Solutions(np.full(batch.size, np.nan))
    pending = np.ones(batch.size, dtype=bool)
    refusals: dict[int, InputError] = {}
    ceilings = np.full(batch.size, np.nan)

    def gap(inputs: Array, rows: Rows) -> Array:
        trial = with_input(batch.take(rows), name, inputs)
        valid = np.flatnonzero(meaningful(trial))
        results = evaluate(trial.take(valid), {key} - {"price"}, lambda _part: progress(0.5))
        refusals.update({int(rows[valid[row]]): error for row, error in results.errors.items()})
        gaps = np.full(rows.size, np.nan)
        reached = results[key]
        if key == "delta":
            reached = quoted_delta(trial.take(valid), results["price"], reached)
        gaps[valid] = reached - target[rows[valid]]
        return gaps

    def refuse(row: int, reached: Any) -> None:
        found.errors[row] = _out_of_reach(term, key, target[row], np.array(reached), ceilings[row])
        pending[row] = False

    higher = False
    if (name, key) == ("strike", "delta"):
        higher = is_adjusted(batch.choices["delta_convention"]) and batch.sign > 0
        found.values = strikes_at_delta(batch, target)
        pending = np.isnan(found.values)
    if (name, key) == ("vol", "price") and not (awaits_strike(batch) or batch.adjusted):
        for engine, rows in shares:
            if engine.invert:
                part = batch.take(rows)
                found.values[rows] = part.without_events(engine.invert(part, target[rows]))
                pending[rows] = np.isnan(found.values[rows]) & explain
        if pending.any():
            ceilings = _ceiling(batch)
            # A call exercised early may also collect dividends larger than its strike.
            spare = (batch.sign > 0) * batch.dividend_value
            for row in np.flatnonzero(pending & (target > ceilings + spare)).tolist():
                refuse(row, [ceilings[row]])
        if batch.payoff.rises_with_vol and pending.any():
            tried = np.flatnonzero(pending)
            found.values[tried], floors = rising_vols(batch.take(tried), target[tried], progress)
            pending &= np.isnan(found.values)
            under = pending[tried] & (target[tried] < floors) & _rises_with_vol(batch)
            for row, floor in zip(tried[under].tolist(), floors[under], strict=True):
                refuse(row, [floor])
    for row in np.flatnonzero(pending).tolist():
        inputs = _candidates(batch, row, term)
        roots, reached = roots_along(gap, row, inputs, target[row])
        fitting = np.count_nonzero(reached == target[row])
        if name == "vol" and fitting == reached.size > 1:
            found.values[row] = 0.0
            found.notes[row] = _("Every vol fits, so the quote implies none. Zero is shown.")
        elif fitting > 1:
            found.values[row] = roots[0]
            if name != "vol" or roots[0] > 0:
                found.notes[row] = _("A whole range of values fits, so this one means little.")
        elif roots and higher:
            found.values[row] = roots[-1]
        elif roots:
            found.values[row] = roots[0]
            if len(roots) > 1:
                message = _("{value} also fits. The lower one is shown.")
                found.notes[row] = message.format(value=term.show(roots[1]))
        elif reached.size:
            refuse(row, reached)
        else:
            found.errors[row] = refusals.get(row) or InputError(_("Nothing fits."), _target(key))
    if (name, key) == ("vol", "price"):
        for row in np.flatnonzero(found.values == 0).tolist():
            note = _("The quote has no time value, so its implied vol is zero.")
            found.notes.setdefault(row, note)
        for engine, rows in shares:
            if engine.family == "tree" and batch.payoff.digital:
                note = _("On a tree a digital's price jumps with vol, so other vols may fit too.")
                found.notes |= dict.fromkeys(
                    np.flatnonzero(rows & (found.values > 0)).tolist(), note
                )
    return found


def _target(key: str) -> str:
    return "market_price" if key == "price" else "target_delta"


def meaningful(trial: Batch) -> NDArray[np.bool_]:
    """Trial inputs that a user could not have entered are never priced."""
    valid = np.maximum(abs(trial.rate), abs(trial.carry_yield)) * trial.years <= 300
    if trial.choices["atm"]:
        valid &= np.isfinite(trial.strike)
    if trial.model not in NORMAL_MODELS:
        valid &= trial.spot > (0.0 if trial.floored else trial.dividend_value)
    return valid & trial.payoff.admits(trial.spot)


def _rises_with_vol(batch: Batch) -> bool:
    """Whether the price always rises with vol. A deep put under spot-drop dividends may not."""
    dropping = batch.dividends and batch.choices["dividend_model"] == "spot" and batch.sign < 0
    return batch.model == "black-scholes" and not dropping


def _roots(gap: Gap, rows: Rows, low: Array, high: Array) -> Array:
    from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

    if not rows.size:
        return low
    with np.errstate(all="ignore"):
        found = find_root(
            lambda inputs, index: gap(inputs, index.astype(np.intp)),
            (low, high),
            args=(rows.astype(float),),
            tolerances={"xrtol": 1e-11, "xatol": 1e-14},
            maxiter=80,
        )
    return np.where(found.success, found.x, np.nan)


def _candidates(batch: Batch, row: int, term: Term) -> Array:
    ticket = batch.row(row)
    normal = ticket.model in NORMAL_MODELS
    if term.name == "vol":
        scale = max(abs(ticket.spot), abs(ticket.strike), abs(ticket.spot - ticket.strike), 1e-2)
        return np.append(0.0, np.geomspace(1e-6, 1e4, 61) * scale if normal else _VOLS)
    if term.percent:
        return _RATES
    if term.name == "correlation":
        return np.linspace(-1 / (len(ticket.lists["assets"]) - 1), 1, 9)
    forward = np.nan_to_num(ticket.forward, nan=ticket.spot)
    centre = ticket.payoff.centre if term.name == "spot" else ticket.payoff.strike_at(forward)
    deviation = np.nan_to_num(ticket.pricing_vol, nan=0.3) * np.sqrt(ticket.years)
    if term.name == "strike" and term.low < 0 and not normal:  # as a spread's may be negative
        normal, deviation = True, deviation * ticket.spot
    if normal:
        wide = (abs(centre) + deviation + 1) * np.array([-1e3, -1, 1, 1e3])
        return np.unique(centre + np.append(_DEVIATIONS * deviation, wide))
    moves = np.append(np.clip(_DEVIATIONS * deviation, -14, 14), [-14, -3, -1, 1, 3, 14])
    return np.unique(centre * np.exp(moves))


def roots_along(gap: Gap, row: int, inputs: Array, target: float) -> tuple[list[float], Array]:
    """Every root along `inputs`, ascending, and the model values met on the way."""

    def along(points: Array) -> Array:
        gaps = gap(points, np.full(points.size, row))
        return np.where(abs(gaps) <= _ROUNDING * abs(target), 0.0, gaps)

    gaps = along(inputs)
    inputs, gaps = inputs[np.isfinite(gaps)], gaps[np.isfinite(gaps)]
    # Two roots may hide either side of a peak between neighbouring inputs: close in on it.
    for _zoom in range(6):
        if gaps.size < 3 or gaps.min() < 0 < gaps.max():
            break
        peak = int(np.argmin(abs(gaps)))
        if peak in (0, gaps.size - 1) or gaps[peak] in (0, gaps[peak + 1], gaps[peak - 1]):
            break
        extra = np.linspace(inputs[peak - 1], inputs[peak + 1], 10)[1:-1]
        inputs, order = np.unique(np.append(inputs, extra), return_index=True)
        gaps = np.append(gaps, along(extra))[order]
        inputs, gaps = inputs[np.isfinite(gaps)], gaps[np.isfinite(gaps)]
    crossing = np.flatnonzero(np.sign(gaps[:-1]) * np.sign(gaps[1:]) < 0)
    roots = _roots(gap, np.full(crossing.size, row), inputs[crossing], inputs[crossing + 1])
    roots = roots[np.isfinite(roots)]
    # A change of sign across a jump, as on a digital's tree, is no root.
    jump = 1e-6 * abs(target) + 1e-9 * abs(gaps[crossing]).max(initial=0.0)
    exact = inputs[gaps == 0][:1]
    return sorted([*roots[abs(along(roots)) <= jump].tolist(), *exact.tolist()]), gaps + target


def _ceiling(batch: Batch) -> Array:
    """A vanilla's price as vol grows without limit: what it delivers, at the best moment."""
    times: list[Any] = [batch.years, *batch.exercise_times]
    if batch.exercise == "american":
        times += [np.minimum(time, batch.years) for time in (0.0, *batch.knots)]
    escrow = batch.dividend_value * (batch.choices["dividend_model"] == "escrowed")
    asset, cost = batch.spot - escrow, batch.carry
    if batch.sign < 0:
        asset, cost = batch.strike, batch.interest
    bounded = batch.payoff.plain and batch.model == "black-scholes"
    best = np.max([asset * np.exp(-cost(time)) for time in times], axis=0)
    return np.where(bounded & (batch.years > 0), best, np.nan)


def _out_of_reach(
    term: Term, key: str, target: float, reached: Array, ceiling: float
) -> InputError:
    """`ceiling` is a bound that the inputs tried may only have approached; NaN if unknown."""
    hint = ""
    if target < reached.min():
        message, bound = _("No {term} fits {target}: the lower bound is {bound}."), reached.min()
        if (term.name, key) == ("vol", "price"):
            hint = " " + _("Check the spot, the rate and any dividends.")
    elif target >= (bound := np.fmax(reached.max(), ceiling)):
        message = _("No {term} fits {target}: the upper bound is {bound}.")
    else:
        message = _("No {term} fits {target}: the method cannot reach it. The nearest is {bound}.")
        bound = reached[np.argmin(abs(reached - target))]
    text = message.format(
        term=term.name, target=format_short(target, 10), bound=format_short(bound, 10)
    )
    return InputError(text + hint, _target(key))
