"""Stiemke's alternative: a market has an arbitrage or strictly positive state prices, never both.

`flows` has a row for each asset: minus its price, then its payoffs. An arbitrage is a portfolio
whose flows are all at least zero, and not all zero. State prices, after a 1 for today, give every
asset's flows a value of zero. A solver only proposes: multiplication by the data decides.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optiondesk.discrete.algebra import Span, minimise, span_of
from optiondesk.discrete.limits import NEAR, ROUNDING, TOLERANCE, tidy
from optiondesk.engines.engine import Progress
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_ROUNDS, _MOST_TRIED = 6, 10
_CLEAR_GAIN = 1e-5  # a smaller one might be paid for by a loss that rounding hides
_MAGNIFY = 1e-5  # a round shrinks a state whose price the solver cannot see by at most this


@dataclass(frozen=True)
class Verdict:
    """Exactly one of the portfolio and the state prices is set."""

    portfolio: Array | None = None
    state_prices: Array | None = None
    near_boundary: bool = False


def decide(flows: Array, progress: Progress) -> Verdict:
    """A clear answer of either kind wins; failing that, one that holds to within rounding."""
    for asset, row in enumerate(flows):
        if row.any() and not row.min() < 0 < row.max():  # an arbitrage all by itself
            return Verdict(np.where(np.arange(len(flows)) == asset, np.sign(row.sum()), 0.0))
    span = span_of(flows)
    doubtful = None
    for attempt in range(_ROUNDS):
        progress(attempt / _ROUNDS)
        weights = _most_even_weights(span)
        priced = None if weights is None else _state_prices(flows, span, weights)
        if priced and not priced.near_boundary:
            return priced
        progress((attempt + 0.5) / _ROUNDS)
        for portfolio in _arbitrages(span, progress):
            loss, gain = _extremes(portfolio, flows)
            if loss <= ROUNDING and gain > _CLEAR_GAIN:
                return Verdict(portfolio)
            if loss <= min(TOLERANCE, 1e-3 * gain) and gain > 0.1 * TOLERANCE and not doubtful:
                doubtful = Verdict(portfolio, near_boundary=gain < NEAR or loss > ROUNDING)
        if priced:
            return priced
        if weights is None or (doubtful and weights.min() < -_MAGNIFY):
            break
        span = span_of(flows, span.column_scales * np.maximum(weights, _MAGNIFY), span.basis)
    if doubtful:
        return doubtful
    raise InputError(
        _(
            "The data is too near the boundary of arbitrage to tell which side it is on. "
            "Round it, or remove assets that nearly repeat others."
        )
    )


def _extremes(portfolio: Array, flows: Array) -> tuple[float, float]:
    """The worst loss and the best gain, each as a share of the money that changes hands."""
    shares = portfolio @ flows / np.maximum(abs(portfolio) @ abs(flows), 1e-300)
    return -float(shares.min()), float(shares.max())


def _state_prices(flows: Array, span: Span, weights: Array) -> Verdict | None:
    """The solver's weights, corrected against every asset; None unless they then verify."""
    if weights.min() < -_MAGNIFY:
        return None
    values = np.maximum(weights, 1e-3 * _MAGNIFY) * span.column_scales
    for sweep in range(3):
        rows = flows * values / np.maximum(abs(flows) @ values, 1e-300)[:, None]
        left, sizes, right = np.linalg.svd(rows, full_matrices=False)
        kept = slice(len(span.basis))
        inverse = right[kept].T / np.maximum(sizes[kept], 1e-30) @ left[:, kept].T
        errors = rows.sum(axis=1)
        if sweep < 2 and (values := values * (1 - inverse @ errors)).min() <= 0:
            return None
    if abs(errors).max() > TOLERANCE:
        return None
    # How far a state price moves, relative to itself, with a relative change in the data.
    sensitivity = abs(inverse).sum(axis=1).max()
    if sensitivity * max(abs(errors).max(), 1e-15) > 0.1:
        return None
    near = abs(errors).max() > ROUNDING or sensitivity * NEAR > 1
    return Verdict(state_prices=tidy(values[1:] / values[0]), near_boundary=bool(near))


def _arbitrages(span: Span, progress: Progress) -> Iterator[Array]:
    """Portfolios that may be arbitrages. One that pays today comes first, as the stronger kind."""
    if not span.basis:
        return
    axes, count = span.axes, len(span.axes)
    total = axes.sum(axis=0)
    # Flows are scale-free, so if they can total anything above zero they can total 1.
    anything = minimise(-total, A_ub=np.vstack([-axes, total]), b_ub=np.append(np.zeros(count), 1))
    if anything.x is None or -anything.fun < 0.5:
        return
    progress(0.5)
    today = minimise(total, A_ub=-axes, b_ub=np.zeros(count), A_eq=axes[:1], b_eq=[1.0])
    # Last, the payments in one state alone, which a nearly free portfolio elsewhere cannot spoil.
    alone = axes[(axes**2).sum(axis=1) > 1 - ROUNDING][:_MOST_TRIED]
    for found in (today.x, anything.x, *alone):
        if found is not None:
            progress(0.5)
            holdings = span.holdings(axes @ found)
            for units in (
                _squared(span, holdings, 1e-7),
                _squared(span, holdings, 1e-11),
                holdings,
            ):
                if units.any():
                    yield _in_round_lots(span.portfolio(units))


def _squared(span: Span, holdings: Array, noise: float) -> Array:
    """The nearest holdings that break exactly even where the solver's nearly do."""
    outcome, least = holdings @ span.scaled, noise * abs(holdings).max()
    even = outcome < 100 * noise * outcome.max()
    held = abs(holdings) > least
    units = np.where(held, holdings, 0.0)
    block = span.scaled[np.ix_(held, even)].T * units[held]
    if block.size:
        block /= np.maximum(abs(block).sum(axis=1, keepdims=True), 1e-300)
        kept = 1 - np.linalg.lstsq(block, block.sum(axis=1), 1e-12)[0]
        units[held] *= np.where(abs(kept) > 1e-9, kept, 0.0)
    return units


def _in_round_lots(portfolio: Array) -> Array:
    """In small whole numbers if it can be; else with one unit of the last asset, or the largest."""
    sizes = abs(portfolio[portfolio != 0])
    lots = tidy(portfolio / sizes.min())
    if abs(lots).max() <= 100 and (lots == lots.round()).all():
        return lots
    return tidy(portfolio / (sizes[-1] if sizes.max() < 1e6 * sizes[-1] else sizes.max()))


def _most_even_weights(span: Span) -> Array | None:
    """Weights on today and the states, averaging 1, that price all and have the largest least."""
    axes, count = span.axes, len(span.axes)
    # The unknowns are each weight's excess over the least, and then the least.
    rows = np.vstack([axes.T, np.ones(count)])
    found = minimise(
        np.append(np.zeros(count), -1),
        [(0, None)] * count + [(None, None)],
        A_eq=np.column_stack([rows, rows.sum(axis=1)]),
        b_eq=np.append(np.zeros(len(span.basis)), count),
    )
    return None if found.x is None else np.asarray(found.x[:-1] + found.x[-1])
