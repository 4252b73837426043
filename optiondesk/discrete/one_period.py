"""A market of one period: its arbitrage or its state prices, and what a claim may cost."""

import math
from dataclasses import dataclass

import numpy as np

from optiondesk.discrete.algebra import INFEASIBLE, Span, minimise, span_of
from optiondesk.discrete.arbitrage import decide
from optiondesk.discrete.limits import NEAR_NOTE, ROUNDING, TOLERANCE, tidy
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _
from optiondesk.text.parsing import excerpt


@dataclass(frozen=True)
class OnePeriodMarket:
    names: tuple[str, ...]
    prices: Array
    payoffs: Array  # [asset, state]
    claim: Array | None = None

    def cost(self, portfolio: Array) -> float:
        return float(tidy(portfolio @ self.prices, abs(portfolio) @ abs(self.prices)))

    def payoff(self, portfolio: Array) -> Array:
        return tidy(portfolio @ self.payoffs, abs(portfolio) @ abs(self.payoffs))

    @property
    def numeraires(self) -> list[int]:
        """The assets that are worth something today and in every state."""
        return [int(i) for i in np.flatnonzero((self.prices > 0) & (self.payoffs > 0).all(axis=1))]


@dataclass(frozen=True)
class Solution:
    market: OnePeriodMarket
    rank: int  # of the payoffs
    redundant: tuple[int, ...]
    near_boundary: bool
    arbitrage: Array | None = None
    state_prices: Array | None = None
    bounds: tuple[float, float] | None = None  # infinite on a side that nothing limits
    hedge: Array | None = None
    sub_hedge: Array | None = None  # these two, only for a claim that cannot be replicated
    super_hedge: Array | None = None

    @property
    def complete(self) -> bool:
        return self.rank == len(self.market.payoffs[0])

    @property
    def price(self) -> float | None:
        return self.bounds[0] if self.bounds and self.hedge is not None else None

    def probabilities(self, numeraire: int | None = None) -> Array | None:
        """With no numeraire, the risk-neutral ones: the unit is a sure payment of 1."""
        if self.state_prices is None:
            return None
        weights = self.state_prices * (1 if numeraire is None else self.market.payoffs[numeraire])
        return tidy(weights / weights.sum())

    def notes(self) -> list[str]:
        notes = [_(NEAR_NOTE)] * self.near_boundary
        if self.arbitrage is not None:
            return [*notes, _("With an arbitrage there are no state prices, and no fair price.")]
        if not self.complete:
            notes.append(_("The state prices and probabilities shown are one choice among many."))
        if self.bounds and self.hedge is None:
            notes.append(
                _("No portfolio replicates the claim: any price strictly between the bounds fits.")
            )
            if math.isinf(self.bounds[0]):
                notes.append(_("No portfolio stays below the claim, so it has no lower bound."))
            if math.isinf(self.bounds[1]):
                notes.append(_("No portfolio covers the claim, so it has no upper bound."))
        if self.redundant:
            names = ", ".join(excerpt(self.market.names[i]) for i in self.redundant[:4])
            note = _("Other assets replicate {names}, so any hedge is one among many.")
            notes.append(note.format(names=names + "…" * (len(self.redundant) > 4)))
        return notes


def solve(market: OnePeriodMarket, progress: Progress = no_progress) -> Solution:
    verdict = decide(np.column_stack([-market.prices, market.payoffs]), portion(progress, 0, 2))
    span = span_of(market.payoffs)
    redundant = tuple(i for i in range(len(market.names)) if i not in span.basis)
    common = (market, len(span.basis), redundant, verdict.near_boundary)
    claim, state_prices = market.claim, verdict.state_prices
    if claim is None or state_prices is None:
        return Solution(*common, verdict.portfolio, state_prices)
    nearest = tidy(span.portfolio(span.holdings(claim * span.column_scales)))
    miss = claim - nearest @ market.payoffs
    if len(span.basis) == claim.size or _is_rounding(miss, nearest, market, span):
        price = float(tidy(state_prices @ claim, state_prices @ abs(claim)))
        return Solution(*common, None, state_prices, (price, price), nearest)
    hedges, bounds = [], []
    for side in (-1, 1):
        progress(0.7 + 0.1 * side)
        extra = _cheapest_cover(side * miss, state_prices, span)
        hedge = None if extra is None else tidy(nearest + side * extra, abs(nearest))
        if hedge is not None:
            shortfall = np.maximum(side * (claim - hedge @ market.payoffs), 0)
            if not _is_rounding(0.1 * shortfall, hedge, market, span):
                raise _unreliable()
        hedges.append(hedge)
        bounds.append(side * math.inf if hedge is None else market.cost(hedge))
    return Solution(*common, None, state_prices, (bounds[0], bounds[1]), None, *hedges)


def _is_rounding(miss: Array, portfolio: Array, market: OnePeriodMarket, span: Span) -> bool:
    """Both in money and in each state's own scale, lest a large state hide a small one."""
    assert market.claim is not None
    allowed = TOLERANCE * abs(market.claim) + ROUNDING * (abs(portfolio) @ abs(market.payoffs))
    return all(
        (abs(miss) * scales).max() <= (allowed * scales).max()
        for scales in (1.0, span.column_scales)
    )


def _cheapest_cover(target: Array, state_prices: Array, span: Span) -> Array | None:
    """The cheapest portfolio that pays at least `target`; None if none does."""
    scaled = target * span.column_scales
    size = abs(scaled).max()
    if not span.basis:
        return span.portfolio(np.empty(0)) if scaled.max() <= 0 else None
    costs = state_prices / span.column_scales @ span.axes
    found = minimise(costs / (abs(costs).max() or 1), A_ub=-span.axes, b_ub=-scaled / size)
    if found.status == INFEASIBLE:
        return None
    if found.x is None:
        raise _unreliable()
    return span.portfolio(span.holdings(span.axes @ found.x * size))


def _unreliable() -> InputError:
    return InputError(
        _(
            "The claim's bounds cannot be found reliably from this data. "
            "Round it, or remove assets that nearly repeat others."
        )
    )
