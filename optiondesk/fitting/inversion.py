"""From a chain's quotes to its forwards and implied vols."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.carry import with_carry
from optiondesk.fitting.chain import Chain, Expiry, Rows
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.stale import stale_quotes
from optiondesk.fitting.vols import implied_vols
from optiondesk.market.ticks import tick
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import Caution
from optiondesk.text.language import N_, _

REASONS = {
    "no-expiry": N_("The expiry is unknown."),
    "no-date": N_("The quote date is unknown."),
    "expired": N_("It expired before the quote date."),
    "expiring": N_("It expires on the quote date."),
    "crossed": N_("The bid is above the ask."),
    "stale": N_("It is stale: it disagrees with the quotes around it."),
    "no-bid": N_("There is no bid."),
    "no-ask": N_("There is no ask."),
    "no-price": N_("There is no bid or ask."),
    "no-forward": N_("No call and put share a strike, so it needs a spot and a rate."),
    "below-bound": N_("The price is below its value at zero vol."),
    "no-time-value": N_("The price has no time value."),
    "above-bound": N_("The price is too high for any vol."),
}
# Over this many ticks wide, a mid is inverted to a tick, and a bid or ask to a share of the spread.
_WIDE, _SPREAD_SHARE = 25, 0.04
_TABLE_TOLERANCE = 2e-4  # as a share of a vol that is given, about its rounding


@dataclass(frozen=True, eq=False)
class Inversion:
    """The arrays have a value for each quote."""

    chain: Chain
    expiries: Sequence[Expiry]
    price: Array  # the mid, or what stands in for it
    bid_vol: Array
    vol: Array
    ask_vol: Array
    tolerance: Array  # half the spread, in vol
    reasons: list[str]  # keys of `REASONS`; empty where there is a vol that can be trusted
    notes: list[str]
    stale: Mask  # it may have a vol, but is left out of the forwards and of the fit
    dividends: Dividends  # in force. With each expiry's `net_yield`, they give its forward

    @property
    def flags(self) -> list[str]:
        """What is wrong with each quote itself: "stale", "crossed", "no-bid" or nothing."""
        return [
            "stale" if stale else reason * (reason in ("crossed", "no-bid"))
            for stale, reason in zip(self.stale.tolist(), self.reasons, strict=True)
        ]


def invert(chain: Chain, progress: Progress = no_progress) -> Inversion:
    expiries = chain.expiries()
    price, stands_in = chain.prices(expiries)
    stale = stale_quotes(chain, expiries, price, portion(progress, 0, 30))
    expiries, dividends, notes = with_carry(
        chain, expiries, price, stale, portion(progress, 0.1, 3.3)
    )
    markets = np.empty((5, chain.size))
    for one in expiries:
        markets.T[one.rows] = one.forward, one.spot, one.years, one.rate, one.net_yield
    forward, spot, years, rate, yields = markets
    prices = np.array([chain.bid, price, chain.ask])
    ready = (years > 0) & np.isfinite(spot + rate + yields)
    sides, rows = np.nonzero((prices > 0) & ready)
    terms = np.array([chain.sign, spot, chain.strike, years, rate, yields])[:, rows]
    vols, excess = np.full((2, *prices.shape), np.nan)
    spread, ticks = chain.ask - chain.bid, tick(spot)
    slacks = np.array([_SPREAD_SHARE * spread, ticks, _SPREAD_SHARE * spread])
    slack = np.where(spread > _WIDE * ticks, slacks, 0.0)[sides, rows]
    vols[sides, rows], excess[sides, rows] = implied_vols(
        terms,
        prices[sides, rows],
        chain.exercise,
        portion(progress, 0.5, 1.5),
        dividends.payments,
        slack,
    )
    if chain.vol is not None:
        vols[1] = np.where(ready, chain.vol, np.nan)
    sound = (vols[1] > 0) & ~stale
    expiries = [
        replace(one, fitted=_worth_fitting(chain, one.rows, one.forward, sound)) for one in expiries
    ]
    if count := int((stands_in & sound).sum()):
        message = Caution(
            _("{count} vols come from settlement or last prices, which may be stale.")
        )
        notes.append(message.format(count=count))
    if stale.any():
        notes.append(_("Stale quotes are marked and left out: {count}.").format(count=stale.sum()))
    if (chain.days < 0).any():
        notes.append(
            Caution(
                _("Some options had expired by the quote date. The quotes may be older than that.")
            )
        )
    tolerance = _tolerance(chain.strike, forward, years, price, vols, stands_in)
    if chain.vol is not None:
        tolerance = _TABLE_TOLERANCE * chain.vol
    reasons = _reasons(chain, price, ready, vols[1], excess[1], stale)
    bid, mid, ask = vols
    return Inversion(
        chain, expiries, price, bid, mid, ask, tolerance, reasons, notes, stale, dividends
    )


def _worth_fitting(chain: Chain, rows: Rows, forward: float, sound: Mask) -> Rows:
    """Those out of the money, and those in the money at strikes that list nothing else."""
    outside = chain.sign[rows] * (chain.strike[rows] - forward) >= 0
    alone = ~np.isin(chain.strike[rows], chain.strike[rows[outside]])
    return rows[(outside | alone) & sound[rows]]


def _tolerance(
    strike: Array, forward: Array, years: Array, price: Array, vols: Array, stands_in: Mask
) -> Array:
    """A lone price is trusted to 1% of itself, but no closer than the cheapest one in the chain."""
    bid, mid, ask = vols
    with np.errstate(all="ignore"):
        root = np.sqrt(years)
        vega = forward * normal_density(black_d1(forward, strike, mid * root)) * root
        tick = min(np.nanmin(price, initial=np.inf), 1e-4 * np.median(strike))
        lone = np.minimum((0.01 * price + tick) / vega, mid)
    half = np.where(stands_in, lone, (np.fmax(ask, mid) - np.nan_to_num(bid)) / 2)
    return np.asarray(np.maximum(half, 5e-4 * mid))


def _reasons(
    chain: Chain, price: Array, ready: Mask, vol: Array, excess: Array, stale: Mask
) -> list[str]:
    unpriced, dated = np.isnan(price), np.array([bool(moment) for moment in chain.expiry])
    causes = {
        "stale": stale & (vol > 0),
        "": vol > 0,
        "no-expiry": np.isnan(chain.days) & ~dated,
        "no-date": np.isnan(chain.days),
        "expired": chain.days < 0,
        "expiring": chain.days == 0,
        "crossed": unpriced & (chain.bid > chain.ask) & (chain.ask > 0),
        "no-bid": unpriced & (chain.ask > 0),
        "no-ask": unpriced & (chain.bid > 0),
        "no-price": unpriced,
        "no-forward": ~ready,
        "below-bound": excess < 0,
        "no-time-value": excess == 0,
    }
    reasons: list[str] = np.select(list(causes.values()), list(causes), "above-bound").tolist()
    return reasons
