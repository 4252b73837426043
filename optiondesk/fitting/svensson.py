"""The Nelson-Siegel-Svensson curve (Svensson 1994), fitted to zero rates."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from optiondesk.engines.engine import Progress, no_progress
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

MODELS = {
    "flat": N_("Flat"),
    "level-slope": N_("Level and slope"),
    "nelson-siegel": N_("Nelson-Siegel"),
    "svensson": N_("Nelson-Siegel-Svensson"),
}
_GRID, _STARTS = 12, 6
_RIDGE = 1e-5  # keeps two like humps from cancelling with huge weights; costs under 0.1 bp


@dataclass(frozen=True)
class Fit:
    betas: Array  # level, slope and up to two humps
    taus: Array  # years
    rmse: float

    @property
    def model(self) -> str:
        return list(MODELS)[self.betas.size - 1]

    def zero_rates(self, years: Array) -> Array:
        return _loadings(years, self.taus)[:, : self.betas.size] @ self.betas

    def parameters(self) -> dict[str, float]:
        betas = {f"beta{n}": beta for n, beta in enumerate(self.betas.tolist())}
        return betas | {f"tau{n}": tau for n, tau in enumerate(self.taus.tolist(), start=1)}


def fit_curve(tenors: Array, zeros: Array, progress: Progress = no_progress) -> Fit:
    """Never more parameters than tenors: six from seven tenors on, four from five, else betas only.

    The betas are linear given the taus, so only the taus are searched, from the best of a grid.
    """
    from scipy.optimize import least_squares

    count = 4 if tenors.size >= 7 else min(tenors.size, 3)

    def solve(log_taus: Array) -> tuple[Array, Array]:
        progress(0.5)
        loadings = _loadings(tenors, np.exp(log_taus))[:, :count]
        system = np.vstack([loadings, _RIDGE * np.eye(count)[1:]])
        target = np.append(zeros, np.zeros(count - 1))
        betas = np.linalg.lstsq(system, target)[0].astype(float)
        return betas, 1e4 * (system @ betas - target)

    best = np.log(tenors[-1:] / 3)[: count - 1]
    if tenors.size >= 5:
        # A hump peaks at 1.8 tau. One outside the tenors would be fitted to nothing.
        bounds = np.log([max(tenors[0] / 2, tenors[-1] / 400), tenors[-1]])
        grid = np.linspace(bounds[0], bounds[1], _GRID + 2)[1:-1]
        starts = [np.array(start) for start in permutations(grid, count - 2)]
        starts.sort(key=lambda start: np.square(solve(start)[1]).sum())
        found = [least_squares(lambda x: solve(x)[1], s, bounds=bounds) for s in starts[:_STARTS]]
        best = min(found, key=lambda result: result.cost).x
    betas, errors = solve(best)
    return Fit(betas, np.exp(best), 1e-4 * float(np.sqrt(np.mean(errors[: tenors.size] ** 2))))


def _loadings(years: Array, taus: Array) -> Array:
    scaled = np.maximum(years[:, None] / taus, 1e-12)
    slopes = -np.expm1(-scaled) / scaled
    return np.column_stack([np.ones(years.size), slopes[:, :1], slopes - np.exp(-scaled)])
