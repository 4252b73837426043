"""Model values of the calls and puts across an expiry's strikes, those near the money first."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import is_last_day, shown_sweep
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.strikes import with_strike
from optiondesk.engines.sweep import rough_tolerance
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.market.ticks import tick
from optiondesk.terms.reading import in_groups
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary.adjustments import PLAIN
from optiondesk.views.strategy.market import leg_reader

KINDS = ("call", "put")
NEAR = 41  # strikes: more than a tall window shows
_WITH_THE_PRICE = ("price", "delta", "gamma", "theta")  # one solve of a vanilla gives them all
# The error bound of a first pass, in ticks, and in ticks a year, as far quotes are wider too.
_QUICK_TICKS, _QUICK_TICKS_A_YEAR = 2, 6


@dataclass(frozen=True)
class Values:
    """In the window's units. Each array has a row for the calls and one for the puts."""

    figures: Mapping[str, Array]  # the price and greeks; NaN where there is none yet
    vol: Array  # the market's, by strike
    spot: float
    old: Mapping[str, Mask] = field(default_factory=dict)  # by strike: still those of other inputs
    final: bool = True
    last_day: bool = False  # theta then runs to expiry


def panel_option(desk: Desk, progress: Progress, *, vanilla: bool) -> Single:
    """The panel's contract, or its vanilla, under `auto` and at the market's vol."""
    reader, own = leg_reader(desk, progress), desk.with_terms(**PLAIN) if vanilla else desk
    terms: dict[str, Any] = in_groups(own.struck_terms(progress), ["contract"])
    terms |= {"type": own.choices["type"], "premium": 0}
    if desk.implies_vol and not reader.market.has_smile:
        terms["vol"] = desk.ticket(progress).vol
    return reader.leg(terms, progress).ticket


def across(
    ticket: Single, keys: tuple[str, ...], strikes: Array, progress: Progress
) -> dict[str, Array]:
    """To a tenth of a tick where that is cheaper. The ticket's own strike keeps its one price."""
    found = {key: np.empty((len(KINDS), strikes.size)) for key in keys}
    own = np.isclose(strikes, ticket.strike)
    for side, kind in enumerate(KINDS):
        exact, share = ticket.replace(type=kind), portion(progress, side, len(KINDS))
        tolerance = rough_tolerance(exact)
        rough = exact if tolerance is None else exact.replace(tolerance=tolerance)
        priced = shown_sweep(rough, keys, portion(share, 0, 1.25), strike=strikes)
        for key, values in priced.items():
            found[key][side] = values
        if tolerance and own.any():
            priced = shown_sweep(exact, keys, portion(share, 4, 5), strike=strikes[own])
            for key, values in priced.items():
                found[key][side, own] = values
    return found


def market_vols(ticket: Single, strikes: Array) -> Array:
    return np.asarray(with_strike(ticket.batch(strikes.shape), strikes).pricing_vol)


def staged_values(
    ticket: Single, keys: tuple[str, ...], strikes: Array, last: Values | None, progress: Progress
) -> Iterator[Values]:
    """Each is fuller than the one before. What is still to come is carried over from `last`."""
    figures = _carried(last, keys, strikes.size, ticket.spot)
    old = {key: np.ones(strikes.size, dtype=bool) for key in keys}
    vol = market_vols(ticket, strikes)
    stages = list(_stages(ticket, keys, strikes))
    for index, (priced, own_keys, rows) in enumerate(stages):
        found = across(priced, own_keys, strikes[rows], portion(progress, index, len(stages)))
        figures = {key: values.copy() for key, values in figures.items()}
        for key, values in found.items():
            figures[key][:, rows] = values
        old = {key: was & ~rows if key in found else was for key, was in old.items()}
        final = index == len(stages) - 1
        yield Values(figures, vol, ticket.spot, old, final, is_last_day(ticket))


def _stages(
    ticket: Single, keys: tuple[str, ...], strikes: Array
) -> Iterator[tuple[Single, tuple[str, ...], Mask]]:
    """What to price in turn. As in the headline, a lattice is first rolled coarsely."""
    near = np.zeros(strikes.size, dtype=bool)
    first = int(np.searchsorted(strikes, ticket.spot)) - NEAR // 2
    near[max(min(first, strikes.size - NEAR), 0) :][:NEAR] = True
    plain = ticket.plain and ticket.model == "black-scholes"
    soon = tuple(key for key in keys if key in (_WITH_THE_PRICE if plain else ("price",)))
    ticks = max(_QUICK_TICKS, _QUICK_TICKS_A_YEAR * ticket.years)
    quick = ticket.replace(tolerance=ticks * float(tick(ticket.spot)))
    if rough := engine_for(quick).method == "lattice":
        yield quick, soon, near
        yield ticket, soon, np.ones_like(near)
    else:
        yield ticket, soon, near
    if later := tuple(key for key in keys if key not in soon):
        yield ticket, later, near
    if not near.all() and (rest := later if rough else keys):
        yield ticket, rest, ~near


def _carried(
    last: Values | None, keys: tuple[str, ...], count: int, spot: float
) -> dict[str, Array]:
    """The last values, with the prices moved by their deltas, so that no cell goes blank."""
    blank = np.full((len(KINDS), count), np.nan)
    known = last.figures if last else {}
    figures = {key: known.get(key, blank) for key in keys}
    if last and "delta" in known:
        figures["price"] = np.maximum(known["price"] + known["delta"] * (spot - last.spot), 0.0)
    return figures
