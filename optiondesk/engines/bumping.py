"""Greeks that an engine does not give itself, from central differences of its own answers."""

from collections.abc import Mapping

import numpy as np

from optiondesk.engines.engine import Progress, Request, Run, portion
from optiondesk.terms.term import Array
from optiondesk.terms.ticket import Batch, stack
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
}


def bumped_greeks(
    run: Run, batch: Batch, names: frozenset[str], size: float, progress: Progress
) -> dict[str, Array]:
    """`size` scales the bumps, each of which is relative to what it moves."""
    plans = {name: _DIFFERENCES[name] for name in sorted(names)}
    inputs = list(dict.fromkeys(moved for moved, _value, _order in plans.values()))
    steps = {moved: _step(batch, moved, size) for moved in inputs}
    with_delta = any(value == "delta" for _moved, value, _order in plans.values())
    # Passing time is one-sided: a step back could revive a dividend or a fixing.
    offsets = {moved: (1, 2) if moved == "time" else (-1, 1) for moved in inputs}
    copies = {
        (moved, offset): _move(batch, moved, offset * steps[moved])
        for moved in inputs
        for offset in offsets[moved]
    }
    if any(moved == "time" or order == 2 for moved, _value, order in plans.values()):
        copies["", 0] = batch
    values = _price_copies(run, batch, copies, with_delta, size, progress)

    greeks = {}
    for name, (moved, value, order) in plans.items():
        first, second = (values[moved, offset][value] for offset in offsets[moved])
        step = np.where(steps[moved] > 0, steps[moved], np.nan)
        if moved == "time":
            greeks[name] = (4 * first - second - 3 * values["", 0][value]) / (2 * step)
        elif order == 2:
            greeks[name] = (first + second - 2 * values["", 0][value]) / step**2
        else:
            greeks[name] = (second - first) / (2 * step)
    return greeks


def _step(batch: Batch, moved: str, size: float) -> Array:
    root_years = np.sqrt(batch.years)
    if moved == "spot":
        if batch.model in NORMAL_MODELS:
            return np.asarray(size * np.maximum(batch.vol * root_years, 1e-6))
        deviation = np.clip(np.nan_to_num(batch.vol, nan=0.2) * root_years, 1e-3, 0.5)
        return np.asarray(size * deviation * (batch.spot - batch.dividend_value))
    if moved == "vol":
        return size * batch.vol
    if moved == "time":
        dates = [batch.years, *(batch.numbers[n] for n in ("choose_years",) if n in batch.numbers)]
        times = [
            *(time for time, _cash in batch.dividends),
            *batch.exercise_times,
            *batch.fixing_times,
        ]
        nearest = np.minimum(
            np.min(dates, axis=0), min((t for t in times if t > 0), default=np.inf)
        )
        step = np.asarray(size * np.minimum(nearest, 1.0))
        if batch.scheduled:  # shared dates can only move together
            return np.where(step > 0, step[step > 0].min(initial=size), 0.0)
        return step
    return np.asarray(0.1 * size / np.maximum(batch.years, 1.0))


def _move(batch: Batch, moved: str, step: Array) -> Batch:
    if moved == "time":
        return batch.after(float(step.max()) if batch.scheduled else step)
    return batch.replace(**{moved: getattr(batch, moved) + step})


def _price_copies(
    run: Run,
    batch: Batch,
    copies: Mapping[tuple[str, int], Batch],
    with_delta: bool,
    size: float,
    progress: Progress,
) -> dict[tuple[str, int], dict[str, Array]]:
    """Price in one call all the copies that share their dates."""
    groups: dict[object, list[tuple[str, int]]] = {}
    for key, copy in copies.items():
        groups.setdefault((copy.dividends, copy.exercise_times, copy.fixing_times), []).append(key)
    values = {}
    for index, keys in enumerate(groups.values()):
        joined = stack([copies[key] for key in keys])
        wanted = frozenset({"delta"} if with_delta else ())
        part = portion(progress, index, len(groups))
        answer = run(joined, Request(wanted, part, stack([batch] * len(keys)))).values
        if with_delta and "delta" not in answer:
            answer |= bumped_greeks(run, joined, wanted, size, part)
        for position, key in enumerate(keys):
            rows = slice(position * batch.size, (position + 1) * batch.size)
            values[key] = {name: answer[name][rows] for name in ("price", *wanted)}
    return values
