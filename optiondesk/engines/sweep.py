"""One contract revalued over arrays of spot, strike, vol, rate and passing time."""

from typing import Any

import numpy as np

from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.solving import meaningful, with_input
from optiondesk.engines.table import assign, engine_for
from optiondesk.engines.ticket import Batch, Single, Ticket
from optiondesk.market.ticks import quote_tolerance
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import NORMAL_MODELS

_FALLBACK_VOL = 0.25  # sizes a chart for a contract that has no vol
# Refining a grid in two dimensions takes ten times as long, for a change that no chart can show.
_FEW, _CURVE_POINTS = 8, 160
_MANY, _CURVE_STEPS = 32, 24  # under local vol, each spot needs a grid of its own
_MANY_ASSETS, _CURVE_PATHS = 5, 8192


def smooth(ticket: Single) -> Single:
    """Under `auto`, since a tree's or a simulation's curve is jagged; but a custom tree stays."""
    return (
        ticket.replace(method="auto", counts=_model_counts(ticket))
        if engine_for(ticket).family
        else ticket
    )


def _model_counts(ticket: Single) -> dict[str, int]:
    return dict(ticket.counts) if engine_for(ticket).family == "formula" else {}


def rough_tolerance(ticket: Single) -> float | None:
    """A tenth of a tick, where no tolerance was given and that makes many prices much cheaper."""
    if "tolerance" in ticket.numbers:
        return None
    tolerance = float(quote_tolerance(ticket.spot))
    cheaper = engine_for(ticket.replace(tolerance=tolerance)).method != engine_for(ticket).method
    return tolerance if cheaper else None


def for_chart(batch: Batch) -> Batch:
    """Many assets take a short simulation, whose error is about the same at each point."""
    if len(batch.lists.get("assets", ())) < _MANY_ASSETS:
        return batch
    quick = batch.replace(method="mc", paths=batch.counts.get("paths") or _CURVE_PATHS)
    return batch if assign(quick)[1].any() else quick


def sweep(
    ticket: Ticket[Any],
    keys: tuple[str, ...],
    progress: Progress,
    elapsed: Any = 0.0,
    **inputs: Any,
) -> dict[str, Array]:
    """`inputs` are in quoted units. They broadcast with `elapsed` years, whose NaNs are skipped.

    So may any arrays in the ticket, if they fit that shape. NaN marks a refusal.
    """
    times, *columns = np.broadcast_arrays(np.asarray(elapsed, dtype=float), *inputs.values())
    batch = ticket.batch(times.shape)
    for name, values in zip(inputs, columns, strict=True):
        if name != "vol":
            batch = with_input(batch, name, values.astype(float).ravel())
    if "vol" in inputs:  # it comes after any strike, and shifts a smile in parallel as vega does
        batch = batch.replace(vol=np.broadcast_to(inputs["vol"], times.shape).astype(float).ravel())
    if times.size > _FEW and ticket.model == "heston" and engine_for(batch.row(0)).family == "grid":
        batch = batch.replace(steps=ticket.counts.get("steps") or _CURVE_POINTS)
    if (
        times.size > _MANY
        and ticket.model == "local-vol"
        and engine_for(batch.row(0)).family == "grid"
    ):
        batch = batch.replace(steps=ticket.counts.get("steps") or _CURVE_STEPS)
    if times.size > _FEW:
        batch = for_chart(batch)
    if (seen := batch.payoff.at_spot(batch.spot)) is not batch.payoff:
        batch = batch.with_payoff(seen)
    found = {key: np.full(times.size, np.nan) for key in keys}
    flat = times.ravel()
    moments = np.unique(flat[flat == flat]).tolist() if ticket.scheduled else [flat]
    for index, moment in enumerate(moments):
        rows = np.flatnonzero(flat == moment)
        later = batch.take(rows).after(moment if ticket.scheduled else flat[rows])
        valid = meaningful(later)
        results = evaluate(
            later.take(valid), set(keys) - {"price"}, portion(progress, index, len(moments))
        )
        for key in keys:
            found[key][rows[valid]] = results[key]
    return {key: values.reshape(times.shape) for key, values in found.items()}


def spot_range(ticket: Single, deviations: float, *levels: float) -> tuple[float, float]:
    """Spots worth plotting: so many standard deviations out, and a little beyond each level."""
    vol = dynamics(ticket.model).typical_vol(ticket)
    marks = [level for level in (ticket.spot, *levels) if np.isfinite(level)]
    low, high = min(marks), max(marks)
    if ticket.model in NORMAL_MODELS:
        move = float(np.nan_to_num(vol * np.sqrt(ticket.years))) or 0.02 * abs(ticket.spot) or 1.0
        return min(ticket.spot - deviations * move, low - move / 2), max(
            ticket.spot + deviations * move, high + move / 2
        )
    move = float(
        np.clip(np.nan_to_num(vol, nan=_FALLBACK_VOL) * np.sqrt(ticket.years), 0.004, 0.45)
    )
    return (
        max(
            min(ticket.spot * np.exp(-deviations * move), low * np.exp(-move / 2)),
            0.01 * ticket.spot,
        ),
        max(ticket.spot * np.exp(deviations * move), high * np.exp(move / 2)),
    )
