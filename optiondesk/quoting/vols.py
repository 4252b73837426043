"""A structure's prices in vol: the one flat vol that gives each, and the gap from fair value."""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from optiondesk.engines.engine import Progress
from optiondesk.engines.projection import without_smile
from optiondesk.engines.solving import roots_along, solve
from optiondesk.engines.sweep import sweep
from optiondesk.engines.table import engine_for
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import is_normal
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _

# Nearly every spread has a second vol somewhere above 500%, which no quote could mean.
_VOLS = np.geomspace(0.005, 5.0, 25)
_CANCELLED = 0.2  # of the largest leg's vega
_SHIFTS = np.array([-0.3, -0.1, -0.03, 0.0, 0.03, 0.1, 0.3, 1.0])


def flat_vols(
    legs: Sequence[Leg], prices: Mapping[str, float], progress: Progress
) -> tuple[dict[str, float], dict[str, str]]:
    """By each price's name: its vol, or else why it has none."""
    if not prices or not _has_vols(legs):
        return {}, {}
    if len(legs) == 1:
        return _of_one_option(legs[0], prices, progress)
    if any(leg.slow or is_normal(leg.ticket) for leg in legs):
        return {}, {}

    def value(vols: Array) -> Array:
        return np.asarray(sum(_value(leg, vols, progress, flat=True) for leg in legs))

    values, vols, reasons = _remembered(value), {}, {}
    for name, price in prices.items():
        roots = _roots(values, _VOLS, price)
        if len(roots) == 1 and np.ptp(values(_VOLS)) > 1e-9 * abs(price):
            vols[name] = roots[0]
        elif len(roots) == 2:
            low, high = map(format_percent, roots)
            message = _("Two flat vols give {price}: {low} and {high}.")
            reasons[name] = message.format(price=format_short(price), low=low, high=high)
        else:
            reasons[name] = _("No one flat vol gives {price}.").format(price=format_short(price))
    return vols, reasons


def vol_gap(
    legs: Sequence[Leg],
    vegas: Sequence[float],
    excess: float,
    vol: float | None,
    progress: Progress,
) -> float:
    """The move in the market's vols that adds `excess` to the value, with the sign of `excess`.

    Only the `lone_leg` moves if there is one, and otherwise all move together. `vol` is the
    price's flat vol, which settles it for one option.
    """
    if not _has_vols(legs) or is_normal(legs[0].ticket):  # whose vol has no points
        return math.nan
    if len(legs) == 1:
        return math.nan if vol is None else vol - legs[0].ticket.vol
    if not np.nan_to_num(vegas).any() or any(leg.slow for leg in legs):
        return math.nan
    lone = lone_leg(legs, vegas)
    moved = [lone] if lone else [leg for leg in legs if not leg.linear]

    def value(shifts: Array) -> Array:
        vols = (np.maximum(leg.ticket.vol + shifts, 0.0) for leg in moved)
        return np.asarray(sum(map(_value, moved, vols, [progress] * len(moved))))

    roots = _roots(value, _SHIFTS, float(value(np.zeros(1))[0]) + excess)
    return math.copysign(min(map(abs, roots), default=math.nan), excess)


def lone_leg(legs: Sequence[Leg], vegas: Sequence[float]) -> Leg | None:
    """The leg with the most vega, of a risk reversal or of any legs whose vegas all but cancel."""
    weights = np.nan_to_num([leg.size * vega for leg, vega in zip(legs, vegas, strict=True)])
    largest = int(np.argmax(abs(weights)))
    sides = {leg.size * leg.payoff.sign > 0 for leg in legs}
    reversal = len(legs) == 2 and weights.prod() < 0 and len(sides) == 1
    cancelled = abs(weights.sum()) < _CANCELLED * abs(weights[largest])
    return legs[largest] if reversal or cancelled else None


def _has_vols(legs: Sequence[Leg]) -> bool:
    options = [leg for leg in legs if not leg.linear]
    return bool(options) and all(
        leg.ticket.years > 0 and engine_for(leg.ticket.replace(vol=0.2)).uses_vol for leg in options
    )


def _of_one_option(
    leg: Leg, prices: Mapping[str, float], progress: Progress
) -> tuple[dict[str, float], dict[str, str]]:
    batch = leg.ticket.batch().take(np.zeros(len(prices), dtype=int))
    try:
        found = solve(batch, "vol", "price", np.array([*prices.values()]) / leg.size, progress)
    except InputError as error:
        return {}, dict.fromkeys(prices, error.reason)
    names = list(prices)
    vols = {n: float(found.values[row]) for row, n in enumerate(names) if row not in found.errors}
    return vols, {names[row]: error.reason for row, error in found.errors.items()}


def _value(leg: Leg, vols: Array, progress: Progress, flat: bool = False) -> Array:
    """To a tenth of a tick, where that is much quicker."""
    if leg.stock:
        return np.full(vols.shape, leg.size * leg.market.spot)
    ticket = leg.rough.ticket
    ticket = without_smile(ticket.batch()).row(0) if flat else ticket
    return leg.size * sweep(ticket, ("price",), lambda _part: progress(0.5), vol=vols)["price"]


def _remembered(value: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The bid, the ask and the mid share one scan."""
    scanned = value(_VOLS)
    return lambda vols: scanned if vols is _VOLS else value(vols)


def _roots(value: Callable[[Array], Array], inputs: Array, target: float) -> list[float]:
    def gap(points: Array, _rows: object) -> Array:
        return value(points) - target if points.size else points

    return roots_along(gap, 0, inputs, target)[0]
