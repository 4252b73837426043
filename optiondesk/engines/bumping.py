"""Greeks that an engine does not give itself, from differences of its own answers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, Request, Run, portion
from optiondesk.engines.strikes import with_strike
from optiondesk.engines.ticket import Batch, stack
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary import NORMAL_MODELS

# greek: the input moved, the value differenced, and the order of the derivative
_DIFFERENCES = {
    "delta": ("spot", "price", 1),
    "gamma": ("spot", "price", 2),
    "vega": ("vol", "price", 1),
    "volga": ("vol", "price", 2),
    "vanna": ("vol", "delta", 1),
    "rho": ("rate", "price", 1),
    "dividend_rho": ("carry_yield", "price", 1),
    "theta": ("time", "price", 1),
    "charm": ("time", "delta", 1),
    "speed": ("spot", "gamma", 1),
    "color": ("time", "gamma", 1),
    "veta": ("vol", "theta", 1),
    "zomma": ("vol", "gamma", 1),
    "dual_delta": ("strike", "price", 1),
}
# A bump in time would start an average afresh, whereas its theta lets it accrue.
_ACCRUING = {"color": ("spot", "theta", 2)}
FINE_RATE_BUMP = 1e-6
# An engine with smaller bumps than these has a smooth price. Larger ones are wide enough for volga.
_GRID_BUMPS = (1e-3, 0.02)
_USUAL_VOL = 0.05  # sizes the bump from a vol of zero; below it, rates are bumped less


def bumped_greeks(
    run: Run,
    batch: Batch,
    names: frozenset[str],
    size: float,
    progress: Progress,
    rate_bump: float = np.inf,
) -> dict[str, Array]:
    """`size` scales the bumps, each of which is relative to what it moves.

    An American's rates move by at most `rate_bump`. Its rho turns sharply where another moment
    becomes the best to exercise, as when the interest on the strike matches a dividend.
    """
    if "volga" not in names or not _GRID_BUMPS[0] < size < _GRID_BUMPS[1]:
        return _differences(run, batch, names, size, progress, rate_bump)
    # A second difference magnifies a grid's noise, so volga takes two wider bumps that must agree.
    narrow, wide = (
        _differences(run, batch, frozenset({"vega", "volga"}), times * size, part)
        for times, part in ((5, portion(progress, 0, 4)), (10, portion(progress, 1, 4)))
    )
    allowed = 0.03 * abs(wide["volga"]) + 0.003 * abs(wide["vega"]) / bump_step(batch, "vol", 1.0)
    agreed = abs(wide["volga"] - narrow["volga"]) <= allowed + 1e-6 * abs(batch.spot)
    others = _differences(run, batch, names - {"volga"}, size, portion(progress, 1, 2), rate_bump)
    return others | {"volga": np.where(agreed, wide["volga"], np.nan)}


def _differences(
    run: Run,
    batch: Batch,
    names: frozenset[str],
    size: float,
    progress: Progress,
    rate_bump: float = np.inf,
) -> dict[str, Array]:
    differences = _DIFFERENCES | _ACCRUING if batch.payoff.fixes_early else _DIFFERENCES
    plans = {name: differences[name] for name in sorted(names)}
    inputs = list(dict.fromkeys(moved for moved, _value, _order in plans.values()))
    if "time" in inputs and batch.curves and batch.curves.vols:
        kinds = np.unique([batch.vol, batch.years], axis=1, return_inverse=True)[1].ravel()
        if kinds.any():  # each shift of a vol curve has forward vols of its own
            found = {name: np.empty(batch.size) for name in names}
            for kind in range(count := kinds.max() + 1):
                part, rows = portion(progress, kind, count), kinds == kind
                for name, greek in _differences(
                    run, batch.take(rows), names, size, part, rate_bump
                ).items():
                    found[name][rows] = greek
            return found
    steps = {moved: bump_step(batch, moved, size) for moved in inputs}
    if batch.exercise == "american":
        for moved in steps.keys() & {"rate", "carry_yield"}:
            steps[moved] = np.minimum(steps[moved], rate_bump)
    may_jump = (batch.pricing_vol == 0) & batch.payoff.jumps
    inner = frozenset(value for _moved, value, _order in plans.values()) - {"price"}
    sides = {moved: _side(batch, moved, steps[moved]) for moved in inputs}
    copies = {}
    for moved, side in sides.items():
        for place, offset in enumerate((np.where(side, side, -1), np.where(side, 2 * side, 1))):
            copies[moved, place] = _move(batch, moved, offset * steps[moved])
    lopsided = any(sides[moved].any() or order == 2 for moved, _value, order in plans.values())
    if lopsided or may_jump.any() or inner - {"delta"}:
        copies["", 0] = batch
    values = _price_copies(run, batch, copies, inner, size, progress)

    greeks = {}
    for name, (moved, value, order) in plans.items():
        first, second = (values[moved, place][value] for place in (0, 1))
        own: Any = values["", 0][value] if ("", 0) in values else np.nan
        side, step = sides[moved], np.where(steps[moved] > 0, steps[moved], np.nan)
        bend = np.where(side, own + second - 2 * first, first + second - 2 * own)
        slope = np.where(side, side * (4 * first - second - 3 * own), second - first) / 2
        greeks[name] = (bend if order == 2 else slope) / step**order
        if value in ("gamma", "theta") and order == 1:
            # These jump at an exercise boundary, and a numerical method's may be mostly noise.
            rough = abs(bend) > 0.2 * abs(slope) + 30 * size**2 * abs(own)
            greeks[name] = np.where(rough, np.nan, greeks[name])
        if may_jump.any():
            prices = (values[key]["price"] for key in (("", 0), (moved, 0), (moved, 1)))
            jumps = _spans_jump(batch, moved, step, side, *prices)
            greeks[name] = np.where(may_jump & jumps, np.nan, greeks[name])
    return greeks


def _spans_jump(batch: Batch, moved: str, step: Array, side: Array, *prices: Array) -> Mask:
    """With no vol to smooth it, a bump may carry the path across a barrier or a digital's strike.

    The second difference is then greater than any kink could make it.
    """
    own, first, second = prices
    bend = np.where(side, own + second - 2 * first, first + second - 2 * own)
    size = np.nansum(np.abs([batch.spot, batch.strike, own]), axis=0)
    steepest = {
        "spot": size / abs(batch.spot) * np.exp(abs(batch.carry_yield) * batch.years),
        "strike": size / abs(batch.strike) * np.exp(abs(batch.rate) * batch.years),
        "vol": size * np.sqrt(batch.years),
        "time": size * (abs(batch.rate) + abs(batch.carry_yield)),
    }.get(moved, size * batch.years)
    return np.asarray(abs(bend) > 2 * step * steepest + 1e-12 * size)


def _side(batch: Batch, moved: str, step: Array) -> Array:
    """+1 or −1 for the rows that must be bumped one way only; else 0."""
    if moved == "time":  # a step back could revive a dividend or a fixing
        return np.ones(batch.size)
    if moved == "vol":
        lowest = batch.vol == 0
        if batch.curves and batch.curves.vols:  # no forward variance may be bumped below zero
            times, variances = batch.curves.vols.through(batch.vol - step, batch.years)
            lowest |= ((np.diff(times) > 0) & (np.diff(variances) <= 0)).any(axis=-1)
        return np.asarray(lowest, dtype=float)
    if moved == "spot":  # a move must not cross a barrier, or set a new extreme
        up, down = (_same_side(batch, batch.spot + way * step) for way in (1, -1))
        return np.asarray(up.astype(float) - down)
    if moved == "strike" or batch.exercise != "american":
        return np.zeros(batch.size)
    # Where exercise earns no interest, a boundary is about to appear or to split in two.
    earned, forgone = ("rate", "carry_yield") if batch.sign < 0 else ("carry_yield", "rate")
    interest, income = getattr(batch, earned), getattr(batch, forgone)
    if moved == earned:
        way = np.where(interest, np.sign(interest), np.where(income < 0, 1.0, -1.0))
        return np.where((abs(interest) <= step) & (income <= step), way, 0.0)
    near = (interest <= 0) & (abs(income - interest) <= step)
    return np.where(near, np.where(income < interest, -1.0, 1.0), 0.0)


def _same_side(batch: Batch, spot: Array) -> Mask:
    """Where the contract at this spot is the one that it is at today's."""
    same = batch.payoff.admits(spot)
    there, here = (batch.payoff.is_triggered(one, batch.exercise) for one in (spot, batch.spot))
    return np.asarray(same & (there == here))


def bump_step(batch: Batch, moved: str, size: float) -> Array:
    root_years = np.sqrt(batch.years)
    if moved in ("spot", "strike"):
        if batch.model in NORMAL_MODELS:
            return np.asarray(size * np.maximum(batch.vol * root_years, 1e-6))
        deviation = np.clip(np.nan_to_num(batch.pricing_vol, nan=0.2) * root_years, 1e-3, 0.5)
        return np.asarray(
            size * deviation * (batch.risky_spot if moved == "spot" else abs(batch.strike))
        )
    if moved == "vol":
        return size * np.where(batch.vol == 0, _USUAL_VOL, batch.vol)
    if moved == "time":
        dates = [batch.years, *batch.payoff.decision_times]
        times = [
            *(time for time, _cash in batch.dividends),
            *batch.exercise_times,
            *batch.fixing_times,
            *batch.knots,
        ]
        nearest = np.minimum(
            np.min(dates, axis=0), min((t for t in times if t > 0), default=np.inf)
        )
        step = np.asarray(size * np.minimum(nearest, 1.0))
        if batch.scheduled:  # shared dates can only move together
            return np.where(step > 0, step[step > 0].min(initial=size), 0.0)
        return step
    # A rate moves the forward, which must not outrun the spread of a very low vol.
    calm = np.clip(np.nan_to_num(batch.pricing_vol, nan=1.0) / _USUAL_VOL, 0.01, 1.0)
    step = np.asarray(0.1 * size * calm / np.maximum(batch.years, 1.0))
    if batch.exercise != "american":
        return step
    # The exercise boundary follows the ratio of the two rates, so small rates need small bumps.
    scale = np.maximum(abs(batch.rate), abs(batch.carry_yield))
    kinked = abs(batch.rate - batch.carry_yield) < 0.2 * scale  # it turns where the two are equal
    small = np.where(kinked, 0.3, 1.0) * np.maximum(0.1 * scale, step / 20)
    return np.where(scale > 0, np.minimum(small, step), step)


def _move(batch: Batch, moved: str, step: Array) -> Batch:
    if moved == "time":
        return batch.after(float(step.max()) if batch.scheduled else step)
    if moved == "strike":
        return with_strike(batch, batch.strike + step)
    return batch.replace(**{moved: getattr(batch, moved) + step})


def _price_copies(
    run: Run,
    batch: Batch,
    copies: Mapping[tuple[str, int], Batch],
    wanted: frozenset[str],
    size: float,
    progress: Progress,
) -> dict[tuple[str, int], dict[str, Array]]:
    """Price in one call all the copies that share their dates."""
    groups: dict[object, list[tuple[str, int]]] = {}
    for key, copy in copies.items():
        dates = copy.dividends, copy.exercise_times, copy.fixing_times, copy.curves
        groups.setdefault(dates, []).append(key)
    values = {}
    for index, keys in enumerate(groups.values()):
        joined = stack([copies[key] for key in keys])
        part = portion(progress, index, len(groups))
        answer = run(joined, Request(wanted, part, stack([batch] * len(keys)))).values
        if missing := wanted - answer.keys():
            answer |= bumped_greeks(run, joined, missing, size, part)
        for position, key in enumerate(keys):
            rows = slice(position * batch.size, (position + 1) * batch.size)
            values[key] = {name: answer[name][rows] for name in ("price", *wanted)}
    return values
