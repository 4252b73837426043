"""A chain's implied vols, with the smiles fitted to them."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.chain import Chain, Expiry
from optiondesk.fitting.inversion import Inversion, invert
from optiondesk.fitting.svi import MIN_QUOTES, fit_svi
from optiondesk.market.surface import Svi
from optiondesk.terms.term import Array


@dataclass(frozen=True, kw_only=True)
class Smile(Expiry):
    """An expiry with its fit."""

    svi: Svi | None = None
    reach: tuple[float, float] = (0.0, 0.0)  # the lowest and highest ln(K/F) that is fitted

    def vol(self, k: Any) -> Array:
        """The fitted vol at k = ln(K/F)."""
        if not self.svi:
            return np.full(np.shape(k), np.nan)
        return np.sqrt(self.svi.variance(k) / self.years)

    def grid(self, points: int = 201) -> Array:
        return np.linspace(*self.reach, points)


@dataclass(frozen=True)
class Smiles(Inversion):
    expiries: list[Smile]
    fitted_vol: Array  # of each quote; NaN beyond the strikes fitted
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


def analyse(chain: Chain, progress: Progress = no_progress) -> Smiles:
    vols = invert(chain, portion(progress, 0, 1.5))
    unfitted: dict[str, Any] = {"expiries": [Smile(**vars(one)) for one in vols.expiries]}
    found = Smiles(**vars(vols) | unfitted, fitted_vol=np.full(chain.size, np.nan))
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
