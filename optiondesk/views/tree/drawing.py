"""The part of a tree in view: as nodes when there are few, as a shaded field when there are not."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from optiondesk.engines.decay import is_last_day
from optiondesk.engines.engine import Progress
from optiondesk.engines.ticket import Single
from optiondesk.engines.trees.lattice import Lattice
from optiondesk.engines.trees.nodes import (
    Figures,
    SolvedTree,
    is_exercised,
    level_range,
    stride_for,
)
from optiondesk.engines.trees.rollback import Layer
from optiondesk.terms.term import Array
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import HeatMap, Nodes, Series, Span
from optiondesk.views.time_axes import time_axis

Window = tuple[Span, Span]  # steps, and spots
LABELS = {
    "value": N_("Value"),
    "continuation": N_("Continuation"),
    "exercise": N_("Exercise value"),
    "shares": N_("Shares"),
    "cash": N_("Cash"),
    "probability": N_("Probability"),
    "state_price": N_("Arrow-Debreu price"),
}
MOST_DRAWN, _MOST_LABELLED, _MOST_LISTED = 900, 300, 30_000  # nodes
_COLUMNS, _ROWS = 256, 240  # of the field
_WHOLE_STEPS = 40  # a deeper tree opens on its likely part


def whole_window(lattice: Lattice) -> Window:
    steps = lattice.steps
    if steps > _WHOLE_STEPS:
        margin = 0.6 if steps < _COLUMNS else 0.0  # for the first and last nodes, if they show
        return (-margin, steps + margin), _spot_span(lattice, 3.6, 0.0)
    return (-0.6, steps + 0.6), _spot_span(lattice, math.inf, 0.7)


def pan_limits(lattice: Lattice) -> Window:
    margin = 1 + 0.05 * lattice.steps
    return (-margin, lattice.steps + margin), _spot_span(lattice, math.inf, 3.0)


def _spot_span(lattice: Lattice, deviations: float, margin: float) -> Span:
    """Over the nodes drawn, within so many deviations of the mean, and `margin` levels more."""
    steps = np.unique(np.linspace(0, lattice.steps, 41).astype(int))
    low, high = np.array([level_range(lattice, step) for step in steps.tolist()], dtype=float).T
    chance = lattice.moves.probability
    reach = deviations * math.sqrt(lattice.top(lattice.steps) * chance * (1 - chance)) + 1
    middle = steps * lattice.top(1) * chance
    bottom = lattice.spot(steps, np.maximum(low, middle - reach)).min()
    top = lattice.spot(steps, np.minimum(high, middle + reach)).max()
    room = math.exp(min(margin * lattice.spacing, 50))
    return max(float(bottom) / room, 1e-100), min(float(top) * room, 1e100)


def level_at(lattice: Lattice, step: Any, spot: Any) -> Array:
    """The fractional level of a spot."""
    moving = np.maximum(spot - lattice.escrow(step), 1e-300) / lattice.start
    return np.asarray((np.log(moving) - lattice.log_growth(step, 0)) / lattice.spacing)


def levels_in(lattice: Lattice, window: Window) -> dict[int, Array] | None:
    """The nodes in view and just outside it, by step; None if they are too many to list."""
    (left, right), spots = window
    steps = np.arange(max(math.floor(left), 0), min(math.ceil(right), lattice.steps) + 1)
    if steps.size > _COLUMNS:
        return None
    bottom, top = (level_at(lattice, steps, spot) for spot in spots)
    ranges = {}
    for step, low, high in zip(steps.tolist(), bottom.tolist(), top.tolist(), strict=True):
        first, last = level_range(lattice, step)
        ranges[step] = max(math.floor(low), first), min(math.ceil(high), last) + 1
    if sum(max(end - start, 0) for start, end in ranges.values()) > _MOST_LISTED:
        return None
    return {step: np.arange(*ends, dtype=float) for step, ends in ranges.items()}


def draw_nodes(lattice: Lattice, found: Figures, label: str, marked: set[tuple[int, int]]) -> Nodes:
    """`marked` nodes, as (step, level), are outlined."""
    step, level, spot = found["step"], found["level"], found["spot"]
    inner = step < lattice.steps
    edges = [
        np.column_stack([step, spot, step + 1, lattice.spot(step + 1, level + branch)])[inner]
        for branch in range(lattice.top(1) + 1)
    ]
    labels = []
    if step.size <= _MOST_LABELLED:
        # Enough decimals to tell neighbours apart.
        gap = float(np.median(spot)) * lattice.spacing if spot.size else 1.0
        decimals = int(np.clip(2 - math.floor(math.log10(max(gap, 1e-12))), 2, 8))
        labels = [
            f"{format_number(price, decimals)}\n{_node_text(value)}"
            for price, value in zip(spot.tolist(), found[label].tolist(), strict=True)
        ]
    nodes = zip(step.tolist(), level.tolist(), strict=True)
    selected = [index for index, node in enumerate(nodes) if node in marked]
    moving = float(np.median(1 - lattice.escrow(step) / spot)) if spot.size else 1.0
    pitch = (1.0, lattice.spacing * moving)
    return Nodes(step, spot, np.concatenate(edges), found["exercised"] > 0, pitch, labels, selected)


def _node_text(value: float) -> str:
    return (
        format_short(value, 3)
        if 0 < abs(value) < 1e-3
        else format_number(value, 4 if abs(value) < 1000 else 2)
    )


def draw_field(
    tree: SolvedTree, window: Window, label: str, progress: Progress
) -> tuple[HeatMap | None, Series, Figures]:
    """The field, the exercise boundary, and the nodes that were sampled for them."""
    lattice = tree.lattice
    (left, right), (bottom, top) = window
    stride = stride_for(right - left, _COLUMNS)
    first = max(math.floor(left / stride), 0) * stride
    steps = np.arange(first, min(right + stride, lattice.steps + 1), stride).astype(int)
    spots = np.geomspace(bottom, top, _ROWS)
    levels = np.rint(level_at(lattice, steps[:, None], spots))
    ranges = np.array([level_range(lattice, step) for step in steps.tolist()]).reshape(-1, 2)
    inside = (levels >= ranges[:, :1]) & (levels <= ranges[:, 1:])
    fresh = inside & (np.diff(levels, axis=1, prepend=-np.inf) > 0)  # each node's first cell
    wanted = {step: levels[column, fresh[column]] for column, step in enumerate(steps.tolist())}
    layers = tree.layers(wanted, progress)
    found = tree.read(layers, wanted)
    if steps.size < 2 or not inside.any():
        return None, Series("", np.empty(0), np.empty(0)), found
    node = np.maximum(np.cumsum(fresh).reshape(fresh.shape) - 1, 0)
    exercised = inside & (found["exercised"][node] > 0)
    shade = np.where(inside, found[label][node], np.nan)
    field = HeatMap(_(LABELS[label]), steps.astype(float), spots, shade, tinted=exercised)
    return field, _boundary(lattice, [layers[step] for step in wanted]), found


def _boundary(lattice: Lattice, layers: list[Layer]) -> Series:
    """The last exercised node on each side of the region, where one that is held lies beyond."""
    edges = np.full((2, len(layers) + 1), np.nan)  # a last NaN parts the two sides
    for column, layer in enumerate(layers):
        low, high = level_range(lattice, layer.step)
        drawn = slice(low - layer.lowest, high - layer.lowest + 1)
        levels = low + np.flatnonzero(is_exercised(lattice, layer.values[drawn], layer.held[drawn]))
        if levels.size:
            edges[:, column] = np.where(levels[[0, -1]] == (low, high), np.nan, levels[[0, -1]])
    steps = np.array([*(layer.step for layer in layers), 0], dtype=float)
    style: Any = "line" if lattice.ticket.exercise == "american" else "points"
    name = _("Exercise boundary") if np.isfinite(edges).any() else ""
    return Series(name, np.tile(steps, 2), lattice.spot(steps, edges).ravel(), style, "ink")


def node_table(title: str, found: Mapping[str, Array], ticket: Single) -> Table:
    words, times = np.array([_("no"), _("yes")]), Column(_("Years"), found["years"])
    if is_last_day(ticket):
        label, unit = time_axis(ticket)
        times = Column(label, unit * found["years"], 2)
    return Table(
        title,
        (
            Column(_("Step"), found["step"].astype(int)),
            Column(_("Level"), found["level"].astype(int)),
            times,
            Column(_("Spot"), found["spot"]),
            *(Column(_(name), found[key]) for key, name in LABELS.items()),
            Column(_("Exercised early"), words[found["exercised"].astype(int)]),
        ),
    )
