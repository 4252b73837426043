"""From a chain to its forwards, implied vols and fitted smiles."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.chain import Chain, Expiry, Rows
from optiondesk.fitting.parity import with_carry
from optiondesk.fitting.svi import MIN_QUOTES, fit_svi
from optiondesk.fitting.vols import implied_vols
from optiondesk.market.surface import Svi
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_, _

REASONS = {
    "no-expiry": N_("The expiry is unknown."),
    "no-date": N_("The quote date is unknown."),
    "expired": N_("It expired before the quote date."),
    "expiring": N_("It expires on the quote date."),
    "crossed": N_("The bid is above the ask."),
    "no-bid": N_("There is no bid."),
    "no-ask": N_("There is no ask."),
    "no-price": N_("There is no bid or ask."),
    "no-forward": N_("No call and put share a strike, so it needs a spot and a rate."),
    "below-bound": N_("The price is below its value at zero vol."),
    "no-time-value": N_("The price has no time value."),
    "above-bound": N_("The price is too high for any vol."),
}


@dataclass(frozen=True, kw_only=True)
class Smile(Expiry):
    """An expiry with its fit."""

    fitted: Rows  # the quotes that the fit is made to
    svi: Svi | None = None
    reach: tuple[float, float] = (0.0, 0.0)  # the lowest and highest ln(K/F) among them

    @property
    def discount(self) -> float:
        return float(np.exp(-self.rate * self.years))

    def vol(self, k: Any) -> Array:
        """The fitted vol at k = ln(K/F)."""
        if not self.svi:
            return np.full(np.shape(k), np.nan)
        return np.sqrt(self.svi.variance(k) / self.years)

    def grid(self, points: int = 201) -> Array:
        return np.linspace(*self.reach, points)


@dataclass(frozen=True)
class Smiles:
    """A chain's analysis. The arrays have a value for each quote."""

    chain: Chain
    expiries: list[Smile]
    price: Array  # the mid, or what stands in for it
    bid_vol: Array
    vol: Array
    ask_vol: Array
    tolerance: Array  # half the spread, in vol
    fitted_vol: Array  # NaN beyond the strikes fitted
    reasons: list[str]  # keys of `REASONS`; empty where there is a vol
    notes: list[str]
    memory: dict[str, Any] = field(default_factory=dict)  # of slower work that builds on this

    @property
    def fits(self) -> list[Smile]:
        """The fitted smiles, one to a date: that of the root with the most quotes."""
        ranked = sorted((s for s in self.expiries if s.svi), key=lambda s: (s.days, s.fitted.size))
        return list({smile.days: smile for smile in ranked}.values())

    def inside(self, *smiles: Smile, vols: Array | None = None) -> float | None:
        """The share of two-sided out-of-the-money quotes whose spread holds the fitted vol."""
        chain, counted = self.chain, np.zeros(self.chain.size, dtype=bool)
        for smile in (s for s in smiles or self.expiries if s.svi):
            rows = smile.rows
            counted[rows] = chain.sign[rows] * (chain.strike[rows] - smile.forward) >= 0
        counted &= chain.two_sided
        vols = self.fitted_vol if vols is None else vols
        within = (vols >= self.bid_vol - 1e-9) & (vols <= self.ask_vol + 1e-9)
        return float(within[counted].mean()) if counted.any() else None

    def error(self, *smiles: Smile, vols: Array | None = None) -> float | None:
        """The root mean square of the fitted vol less the quoted one."""
        rows = [row for s in smiles or self.expiries if s.svi for row in s.fitted]
        gaps = ((self.fitted_vol if vols is None else vols) - self.vol)[rows]
        return float(np.sqrt(np.mean(gaps**2))) if rows else None


def invert(chain: Chain, progress: Progress = no_progress) -> Smiles:
    """The forwards and the implied vols, with no fits yet."""
    expiries = chain.expiries()
    price, stands_in = chain.prices(expiries)
    expiries, notes = with_carry(chain, expiries, price, portion(progress, 0, 3))
    markets = np.empty((5, chain.size))
    for one in expiries:
        markets.T[one.rows] = one.forward, one.spot, one.years, one.rate, one.carry_yield
    forward, spot, years, rate, yields = markets
    prices = np.array([chain.bid, price, chain.ask])
    ready = (years > 0) & np.isfinite(spot + rate + yields)
    sides, rows = np.nonzero((prices > 0) & ready)
    terms = np.array([chain.sign, spot, chain.strike, years, rate, yields])[:, rows]
    vols, excess = np.full((2, *prices.shape), np.nan)
    vols[sides, rows], excess[sides, rows] = implied_vols(
        terms, prices[sides, rows], chain.exercise, portion(progress, 0.5, 1.5)
    )
    smiles = [
        Smile(**vars(one), fitted=_worth_fitting(chain, one.rows, one.forward, vols[1] > 0))
        for one in expiries
    ]
    if count := int((stands_in & (vols[1] > 0)).sum()):
        message = _("{count} vols come from settlement or last prices, which may be stale.")
        notes.append(message.format(count=count))
    if (chain.days < 0).any():
        notes.append(
            _("Some options had expired by the quote date. The quotes may be older than that.")
        )
    tolerance = _tolerance(chain.strike, forward, years, price, vols, stands_in)
    reasons = _reasons(chain, price, ready, vols[1], excess[1])
    unfitted = np.full(chain.size, np.nan)
    return Smiles(
        chain, smiles, price, vols[0], vols[1], vols[2], tolerance, unfitted, reasons, notes
    )


def analyse(chain: Chain, progress: Progress = no_progress) -> Smiles:
    found = invert(chain, portion(progress, 0, 1.5))
    for index, smile in enumerate(found.expiries):
        rows, root = smile.fitted, np.sqrt(abs(smile.years))
        if np.unique(chain.strike[rows]).size < MIN_QUOTES:
            continue
        k = np.log(chain.strike[rows] / smile.forward)
        share = portion(portion(progress, 2, 3), index, len(found.expiries))
        svi = fit_svi(
            k,
            root * found.vol[rows],
            root * found.tolerance[rows],
            share,
            _earlier(found, smile, k),
        )
        found.expiries[index] = smile = replace(smile, svi=svi, reach=(k.min(), k.max()))
        every = np.log(chain.strike[smile.rows] / smile.forward)
        quoted = (every >= k.min()) & (every <= k.max())
        found.fitted_vol[smile.rows[quoted]] = smile.vol(every[quoted])
    return found


def _earlier(found: Smiles, smile: Smile, k: Array) -> Array | None:
    """The σ√T of the fit before this one, where both have quotes."""
    for before in [fit for fit in found.fits if fit.days < smile.days][-1:]:
        low, high = max(before.reach[0], k.min()), min(before.reach[1], k.max())
        if low < high:
            grid = np.linspace(low, high, 40)
            return np.array([grid, before.vol(grid) * np.sqrt(before.years)])
    return None


def _worth_fitting(chain: Chain, rows: Rows, forward: float, has_vol: Mask) -> Rows:
    """Those out of the money, and those in the money at strikes that list nothing else."""
    outside = chain.sign[rows] * (chain.strike[rows] - forward) >= 0
    alone = ~np.isin(chain.strike[rows], chain.strike[rows[outside]])
    return rows[(outside | alone) & has_vol[rows]]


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


def _reasons(chain: Chain, price: Array, ready: Mask, vol: Array, excess: Array) -> list[str]:
    unpriced, dated = np.isnan(price), np.array([bool(moment) for moment in chain.expiry])
    causes = {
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
