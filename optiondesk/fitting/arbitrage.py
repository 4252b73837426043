"""Static arbitrage: trades that pay to enter at the quoted bids and asks, and faults in the fit."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optiondesk.engines.engine import Progress, no_progress
from optiondesk.fitting.chain import Chain, Rows
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.fitting.svi import Svi
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

KINDS = {"vertical": N_("Vertical"), "butterfly": N_("Butterfly"), "calendar": N_("Calendar")}
_NOISE = 1e-9  # of a strike


@dataclass(frozen=True)
class Trade:
    """Sell one option at its bid, and buy others at their asks that are always worth as much."""

    kind: str
    smile: Smile
    sold: int
    bought: tuple[int, ...]
    credit: float


@dataclass(frozen=True)
class Fault:
    """Where a fitted smile has a negative density, or less variance than the one before."""

    kind: str
    smile: Smile
    strikes: tuple[float, float]
    depth: float  # how far g(k) falls below zero; for a calendar, the shortfall in vol


def quote_arbitrage(smiles: Smiles, progress: Progress = no_progress) -> list[Trade]:
    """The best trade of each kind for each quote that is bid too high, the richest first."""
    chain = smiles.chain
    trades: list[Trade] = []
    live = [smile for smile in smiles.expiries if not smile.days <= 0]
    for done, smile in enumerate(live):
        for sign in (1, -1):
            progress(done / len(live))
            bids, asks = _market(chain, smile, sign)
            trades += _verticals(chain, smile, sign, bids, asks)
            x, price = chain.strike[bids], chain.bid[bids]
            for at, bought, cost in _covers(x, chain.strike[asks], chain.ask[asks]):
                if len(bought) == 2:
                    own = tuple(asks[bought].tolist())
                    trades.append(Trade("butterfly", smile, int(bids[at]), own, price[at] - cost))
            trades += _calendars(chain, smile, sign, [s for s in live if s.days > smile.days])
    trades = [trade for trade in trades if trade.credit > _NOISE * chain.strike[trade.sold]]
    return sorted(trades, key=lambda trade: -trade.credit)


def _market(chain: Chain, smile: Smile, sign: int) -> tuple[Rows, Rows]:
    """The quotes that can be sold, and those that can be bought. A crossed one is neither."""
    rows = smile.rows[chain.sign[smile.rows] == sign]
    rows = rows[~((chain.bid[rows] > chain.ask[rows]) & (chain.ask[rows] > 0))]
    return rows[chain.bid[rows] > 0], rows[chain.ask[rows] > 0]


def _verticals(chain: Chain, smile: Smile, sign: int, bids: Rows, asks: Rows) -> Iterator[Trade]:
    """A spread is worth at least nothing, and at most the gap between its strikes."""
    # The gap is never discounted, so that no estimated rate can raise a false alarm.
    worth = max(smile.discount, 1.0) if smile.discount > 0 else 1.0
    for sold in bids.tolist() if asks.size else ():
        gap = np.maximum(sign * (chain.strike[asks] - chain.strike[sold]), 0.0)
        cost = chain.ask[asks] + worth * gap
        if (credit := chain.bid[sold] - cost.min()) > 0:
            yield Trade("vertical", smile, sold, (int(asks[cost.argmin()]),), credit)


def _covers(points: Array, x: Array, price: Array) -> Iterator[tuple[int, list[int], float]]:
    """For each point within `x`, the cheapest mix of one or two that is centred on it.

    Prices are convex in the strike, so that is the lower convex hull of the asks.
    """
    hull: list[int] = []
    xs, ys = x.tolist(), price.tolist()
    for new in range(x.size):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (ys[b] - ys[a]) * (xs[new] - xs[a]) < (ys[new] - ys[a]) * (xs[b] - xs[a]):
                break
            hull.pop()
        hull.append(new)
    if hull:
        costs, places = np.interp(points, x[hull], price[hull]), np.searchsorted(x[hull], points)
        for at in np.flatnonzero((points >= xs[0]) & (points <= xs[-1])).tolist():
            exact = xs[hull[places[at]]] == points[at]
            yield at, hull[places[at] - (not exact) : places[at] + 1], float(costs[at])


def _calendars(chain: Chain, near: Smile, sign: int, later: list[Smile]) -> list[Trade]:
    """A later American is worth at least as much at the same strike, and a European at the same
    strike over forward, in units of the discounted forward."""
    bids = _market(chain, near, sign)[0]
    best: dict[int, Trade] = {}
    if not chain.american:  # in the money, an error in the forwards would pass for a credit
        bids = bids[sign * (chain.strike[bids] - near.forward) >= 0]
    for far in later[:6] if bids.size and not chain.has_own_underlying(near) else ():
        growth = 1.0 if chain.american else far.forward / near.forward
        count = 1.0 if chain.american else near.discount / (far.discount * growth)
        if not count > 0:
            continue
        asks = _market(chain, far, sign)[1]
        for at, bought, cost in _covers(
            growth * chain.strike[bids], chain.strike[asks], chain.ask[asks]
        ):
            sold = int(bids[at])
            credit = chain.bid[sold] - count * cost
            if credit > (best[sold].credit if sold in best else 0):
                best[sold] = Trade("calendar", near, sold, tuple(asks[bought].tolist()), credit)
    return list(best.values())


def fit_arbitrage(smiles: Smiles) -> list[Fault]:
    """Over the strikes that are quoted."""
    faults: list[Fault] = []
    for smile in smiles.expiries:
        if isinstance(smile.shape, Svi):  # a smooth smile has a positive density by its form
            k = smile.grid()
            faults += _fault("butterfly", smile, k, -smile.shape.density_factor(k))
    for near, far in pairwise(smiles.fits):
        low, high = max(near.reach[0], far.reach[0]), min(near.reach[1], far.reach[1])
        if low < high:
            k = np.linspace(low, high, 201)
            shortfall = near.vol(k) * np.sqrt(near.years / far.years) - far.vol(k)
            faults += _fault("calendar", far, k, shortfall)
    return faults


def _fault(kind: str, smile: Smile, k: Array, depth: Array) -> Iterator[Fault]:
    """One for each unbroken run of strikes."""
    bad = np.flatnonzero(depth > 1e-6)
    for run in np.split(bad, 1 + np.flatnonzero(np.diff(bad) > 1)) if bad.size else ():
        low, high = smile.forward * np.exp(k[run[[0, -1]]])
        yield Fault(kind, smile, (float(low), float(high)), float(depth[run].max()))
