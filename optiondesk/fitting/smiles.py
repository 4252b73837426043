"""A chain's implied vols, with the smiles fitted to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr

from optiondesk.engines.black import black_d1
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.chain import Chain, Expiry
from optiondesk.fitting.inversion import Inversion, invert
from optiondesk.fitting.smooth import SmoothSmile
from optiondesk.fitting.smooth_fit import Targets, fit_coefficients
from optiondesk.fitting.svi import MIN_QUOTES, Svi, fit_svi
from optiondesk.terms.term import Array, Mask, Term
from optiondesk.text.language import N_

FIT = Term(
    "fit",
    N_("Fit"),
    N_("Smooth follows the quotes closely, and has no arbitrage. SVI has five parameters."),
    "choice",
    default="smooth",
    choices={"smooth": N_("Smooth"), "svi": N_("SVI")},
)
_TIGHTEST = 1e-4  # as a share of its vol, the half spread of a locked market


@dataclass(frozen=True, kw_only=True)
class Smile(Expiry):
    """An expiry with its fit."""

    shape: SmoothSmile | Svi | None = None
    reach: tuple[float, float] = (0.0, 0.0)  # the lowest and highest ln(K/F) that is fitted
    marked: bool = False  # the user has moved it from the quotes

    def vol(self, k: Any) -> Array:
        """The fitted vol at k = ln(K/F)."""
        if not self.shape:
            return np.full(np.shape(k), np.nan)
        return np.sqrt(self.shape.variance(k) / self.years)

    def deviation(self, k: Any) -> Array:
        return np.asarray(self.vol(k) * np.sqrt(self.years))

    def at_put_delta(self, delta: float) -> float:
        """The vol where the put's delta on the forward has this size; NaN beyond the quotes."""
        k = self.grid(801)
        vols = self.vol(k)
        deltas = ndtr(-black_d1(1.0, np.exp(k), vols * np.sqrt(self.years)))
        return float(np.interp(delta, np.maximum.accumulate(deltas), vols, np.nan, np.nan))

    def grid(self, points: int = 201) -> Array:
        return np.linspace(*self.reach, points)


@dataclass(frozen=True, eq=False)
class Smiles(Inversion):
    expiries: list[Smile]
    fitted_vol: Array  # of each quote; NaN beyond the strikes fitted
    refused_marks: frozenset[str] = frozenset()  # by each expiry's `day`
    memory: dict[str, Any] = field(default_factory=dict)  # of slower work that builds on this

    @property
    def fits(self) -> list[Smile]:
        """The fitted smiles, one to a date: that of the root with the most quotes."""
        return _one_to_a_date([smile for smile in self.expiries if smile.shape])

    def inside(self, *smiles: Smile, vols: Array | None = None) -> float | None:
        """The share of two-sided out-of-the-money quotes whose spread holds the fitted vol."""
        chain, counted = self.chain, np.zeros(self.chain.size, dtype=bool)
        for smile in (s for s in smiles or self.expiries if s.shape):
            rows = smile.rows
            counted[rows] = chain.sign[rows] * (chain.strike[rows] - smile.forward) >= 0
        counted &= chain.two_sided & ~self.stale
        vols = self.fitted_vol if vols is None else vols
        within = (vols >= self.bid_vol - 1e-9) & (vols <= self.ask_vol + 1e-9)
        return float(within[counted].mean()) if counted.any() else None

    def error(self, *smiles: Smile, vols: Array | None = None) -> float | None:
        """The root mean square of the fitted vol less the quoted one."""
        rows = [row for s in smiles or self.expiries if s.shape for row in s.fitted]
        gaps = ((self.fitted_vol if vols is None else vols) - self.vol)[rows]
        return float(np.sqrt(np.mean(gaps**2))) if rows else None


def analyse(chain: Chain, progress: Progress = no_progress, fit: str = FIT.default) -> Smiles:
    return fit_smiles(invert(chain, portion(progress, 0, 1.25)), fit, portion(progress, 4, 5))


def fit_smiles(vols: Inversion, fit: str, progress: Progress = no_progress) -> Smiles:
    smiles = [_unfitted(vols.chain, one) for one in vols.expiries]
    enough = [s for s in smiles if np.unique(vols.chain.strike[s.fitted]).size >= MIN_QUOTES]
    shapes: Sequence[SmoothSmile | Svi] = []
    if enough and fit == "svi":
        shapes = svi_fits([_mids(vols, smile) for smile in enough], progress)
    elif enough:
        enough, tied = in_fitting_order(vols.chain, enough)
        rows = fit_coefficients([_spreads(vols, smile) for smile in enough], tied, progress)
        shapes = [SmoothSmile(row) for row in rows]
    unfitted: dict[str, Any] = {"expiries": smiles, "fitted_vol": np.empty(0)}
    return with_shapes(Smiles(**vars(vols) | unfitted), enough, shapes)


def with_shapes(
    smiles: Smiles, changed: Sequence[Smile], shapes: Sequence[SmoothSmile | Svi]
) -> Smiles:
    new = {id(smile): shape for smile, shape in zip(changed, shapes, strict=True)}
    expiries = [replace(s, shape=new[id(s)]) if id(s) in new else s for s in smiles.expiries]
    fitted_vol = np.full(smiles.chain.size, np.nan)
    for smile in (smile for smile in expiries if smile.shape):
        k = np.log(smiles.chain.strike[smile.rows] / smile.forward)
        quoted = (k >= smile.reach[0]) & (k <= smile.reach[1])
        fitted_vol[smile.rows[quoted]] = smile.vol(k[quoted])
    return replace(smiles, expiries=expiries, fitted_vol=fitted_vol, memory={})


def in_fitting_order(chain: Chain, smiles: list[Smile]) -> tuple[list[Smile], Mask]:
    """The surface's expiries and then the other roots', and whether each bounds the next."""
    chosen = _one_to_a_date(smiles)
    others = [smile for smile in smiles if not any(smile is one for one in chosen)]
    tied = [not chain.has_own_underlying(early) for early, _late in pairwise(chosen)]
    return chosen + others, np.array(tied + [False] * len(others), dtype=bool)


def svi_fits(targets: list[Targets], progress: Progress) -> list[Svi]:
    """From the nearest expiry. Each keeps above the best-quoted one before it, where it can."""
    fits: list[Svi] = []
    for index, own in enumerate(targets):
        before = [at for at in range(index) if targets[at].years < own.years]
        earlier = None
        for at in sorted(before, key=lambda at: (targets[at].years, targets[at].k.size))[-1:]:
            low, high = max(targets[at].k[0], own.k[0]), min(targets[at].k[-1], own.k[-1])
            grid = np.linspace(low, high, 40)
            earlier = np.array([grid, np.sqrt(fits[at].variance(grid))]) if low < high else None
        fits.append(fit_svi(*own[1:], portion(progress, index, len(targets)), earlier))
    return fits


def _one_to_a_date(smiles: list[Smile]) -> list[Smile]:
    ranked = sorted(smiles, key=lambda smile: (smile.days, smile.fitted.size))
    return list({smile.days: smile for smile in ranked}.values())


def _unfitted(chain: Chain, expiry: Expiry) -> Smile:
    k = np.log(chain.strike[expiry.fitted] / expiry.forward) if expiry.fitted.size else np.zeros(1)
    return Smile(**vars(expiry), reach=(k.min(), k.max()))


def _mids(vols: Inversion, smile: Smile) -> Targets:
    rows, root = smile.fitted, np.sqrt(smile.years)
    k = np.log(vols.chain.strike[rows] / smile.forward)
    return Targets(smile.years, k, root * vols.vol[rows], root * vols.tolerance[rows])


def _spreads(vols: Inversion, smile: Smile) -> Targets:
    """A cheap option's mid price is not midway between its bid and ask vols."""
    mids = _mids(vols, smile)
    bid, ask = (np.sqrt(smile.years) * side[smile.fitted] for side in (vols.bid_vol, vols.ask_vol))
    half = np.maximum((ask - bid) / 2, _TIGHTEST * mids.deviation)
    return mids._replace(
        deviation=np.where(ask >= bid, (bid + ask) / 2, mids.deviation),
        tolerance=np.where(ask >= bid, half, mids.tolerance),
    )
