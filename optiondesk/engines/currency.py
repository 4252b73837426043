"""A currency option's price and delta, in the units in which its market quotes them."""

from typing import Any

import numpy as np

from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.market.deltas import is_adjusted, is_forward
from optiondesk.terms.term import Array

FX_KEYS = (
    "quoted_delta",
    "premium_domestic_pips",
    "premium_foreign_percent",
    "premium_domestic_percent",
)


def quoted_delta(ticket: Ticket[Any], price: Any, delta: Any) -> Any:
    """Of one unit, under the ticket's `delta_convention`. Off FX it is the delta itself."""
    delta, forward = (
        hedge_delta(ticket, price, delta),
        is_forward(ticket.choices["delta_convention"]),
    )
    return delta * forward_per_spot_delta(ticket) if forward else delta


def hedge_delta(ticket: Ticket[Any], price: Any, delta: Any) -> Any:
    """The delta left to hedge in spot. A premium paid in the foreign currency hedges a part."""
    if ticket.is_quanto:  # a unit of the asset is taken to convert at the fixed rate
        return delta / ticket.payout_units
    return delta - price / ticket.spot if is_adjusted(ticket.choices["delta_convention"]) else delta


def forward_per_spot_delta(ticket: Ticket[Any]) -> Any:
    """A forward's delta is the foreign discount factor, so a hedge takes more of them."""
    return np.exp(ticket.carry_yield * ticket.years)


def currency_results(batch: Batch, price: Array, delta: Any, pips: int) -> dict[str, Array]:
    """The `FX_KEYS`. Off FX they share one read-only NaN, which costs a large batch nothing."""
    if batch.choices["underlying"] != "fx" or batch.is_quanto:
        return dict.fromkeys(FX_KEYS, np.broadcast_to(np.nan, price.shape))
    strike = batch.strike if batch.payoff.struck_on_spot else np.nan
    with np.errstate(all="ignore"):
        found = (
            quoted_delta(batch, price, delta),
            pips * price,
            100 * price / batch.spot,
            100 * price / strike,
        )
    return {
        key: np.where(np.isfinite(values), values, np.nan)
        for key, values in zip(FX_KEYS, found, strict=True)
    }
