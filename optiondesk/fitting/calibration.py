"""A model's parameters from a chain's implied vols, by robust least squares in vol.

The quotes are thinned, and each is weighted by its spread. An American's vol stands for a
European's.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from optiondesk.engines.black import black_d1, black_price, normal_density
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.engines.engine import Progress, no_progress, portion
from optiondesk.fitting.chain import Rows
from optiondesk.fitting.smile_models import USUAL_BETA, Point, SmileModel, smile_model
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary.names import MODELS
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

MIN_DAYS = 7  # a diffusion cannot bend a shorter smile enough, and trying spoils the rest
_MODEL_ERROR = 0.005  # in vol: a tighter spread earns no more weight than this
# Added to both prices before their vols are compared: a vanishing price has a vol of pure noise.
_PAD = 1e-6
_PULL = 1e-3  # to the first start; it decides only what the quotes leave open
_STEP = 1e-6  # of the differences in each parameter
_EXPIRIES, _STRIKES, _MAX_STEPS = 10, 25, 40
_FIRST_EXPIRIES, _FIRST_STEPS = 4, 12  # of the short searches that pick the start


@dataclass(frozen=True)
class Fit:
    """One set of parameters, and the expiries that it is for."""

    expiries: list[Smile]
    point: Point
    settled: bool  # the search ended of itself, and within its bounds


@dataclass(frozen=True)
class Calibration:
    model: SmileModel
    fits: list[Fit]  # one in all, or one for each expiry
    expiries: list[Smile]  # on which its errors are measured; they are the same for every model
    vol: Array  # the model's, for each fitted quote of its fits; NaN for the chain's others
    error: float | None  # the root mean square
    central_error: float | None  # the same, from 10 to 90 delta

    def fit_for(self, smile: Smile) -> Fit:
        """Its own, or else that of the nearest expiry."""
        return min(self.fits, key=lambda fit: abs(fit.expiries[0].days - smile.days))

    def terms(self, smile: Smile) -> dict[str, float]:
        fit = self.fit_for(smile)
        return self.model.terms(fit.expiries[0], fit.point)

    def vols(self, smile: Smile, strikes: Array) -> Array:
        """Zero where the price is too small to tell from nothing."""
        return _model_vols(self.model, self.fit_for(smile).point, smile, strikes)


def calibrate(
    smiles: Smiles, name: str, progress: Progress = no_progress, beta: float = USUAL_BETA
) -> Calibration:
    """`beta` is SABR's."""
    model = smile_model(name, beta)
    if (key := f"{name} {model.beta}") not in smiles.memory:
        smiles.memory[key] = _calibrate(smiles, model, progress)
    found: Calibration = smiles.memory[key]
    return found


def _calibrate(smiles: Smiles, model: SmileModel, progress: Progress) -> Calibration:
    expiries = [smile for smile in smiles.fits if smile.days >= MIN_DAYS] or smiles.fits
    if sum(smile.fitted.size for smile in expiries) < len(model.bounds):
        message = _("{model} has {count} parameters, so it needs at least as many implied vols.")
        raise InputError(message.format(model=_(MODELS[model.name]), count=len(model.bounds)))
    groups = [[smile] for smile in smiles.fits] if model.by_expiry else [expiries]
    fits = [
        _fit(smiles, model, group, portion(progress, index, len(groups)))
        for index, group in enumerate(groups)
    ]
    vol = np.full(smiles.chain.size, np.nan)
    for fit in fits:
        for smile in fit.expiries:
            progress(1.0)
            strikes = smiles.chain.strike[smile.fitted]
            vol[smile.fitted] = _model_vols(model, fit.point, smile, strikes)
    central = np.concatenate([_central(smiles, smile) for smile in expiries])
    error = float(np.sqrt(np.mean((vol - smiles.vol)[central] ** 2))) if central.size else None
    return Calibration(model, fits, expiries, vol, smiles.error(*expiries, vols=vol), error)


def _fit(smiles: Smiles, model: SmileModel, expiries: list[Smile], progress: Progress) -> Fit:
    start = _Search(smiles, model, expiries, _FIRST_EXPIRIES, portion(progress, 0, 2)).best_start()
    return _Search(smiles, model, expiries, _EXPIRIES, portion(progress, 1, 2)).fit(start)


class _Search:
    """Its unknowns, x, are the parameters, with the logarithm of those that must be positive."""

    def __init__(
        self,
        smiles: Smiles,
        model: SmileModel,
        expiries: list[Smile],
        most: int,
        progress: Progress,
    ) -> None:
        self.model, self.expiries, self.progress, self.calls = model, expiries, progress, 0
        chosen = [expiries[at] for at in _spread(len(expiries), most)]
        sample = [smile.fitted[_spread(smile.fitted.size, _STRIKES)] for smile in chosen]
        rows, counts = np.concatenate(sample), [own.size for own in sample]
        self.sample = [(s, smiles.chain.strike[own]) for s, own in zip(chosen, sample, strict=True)]
        self.strike = smiles.chain.strike[rows]
        self.forward = np.repeat([smile.forward for smile in chosen], counts)
        self.root_years = np.repeat([smile.years**0.5 for smile in chosen], counts)
        self.scale = np.hypot(smiles.tolerance[rows], _MODEL_ERROR)
        sign = np.where(self.strike >= self.forward, 1.0, -1.0)
        deviation = smiles.vol[rows] * self.root_years
        self.target = self._vols(black_price(sign, self.forward, self.strike, deviation))

        bounds = np.array(list(model.bounds.values())).T
        self.logged = bounds[0] > 0
        self.low, self.high = self._free(bounds)
        near, far = (float(smile.vol(0.0)) ** 2 for smile in (expiries[0], expiries[-1]))
        self.starts = self._free(model.starts(near, far)).clip(self.low + 1e-3, self.high - 1e-3)

    def best_start(self) -> Array:
        starts = sorted(self.starts, key=lambda x: np.abs(self._misfit(x)).sum())
        if self.model.searches == 1:
            return np.asarray(starts[0])
        tried = [self._descend(x, _FIRST_STEPS) for x in starts[: self.model.searches]]
        return np.asarray(min(tried, key=lambda found: found.cost).x)

    def fit(self, start: Array) -> Fit:
        found = self._descend(start, _MAX_STEPS)
        within = bool(np.minimum(found.x - self.low, self.high - found.x).min() > 1e-3)
        point = tuple(self._points(found.x).tolist())
        return Fit(self.expiries, point, found.status > 0 and within)

    def _descend(self, start: Array, steps: int) -> Any:
        from scipy.optimize import least_squares  # slow to import

        return least_squares(
            self._misfit,
            start,
            self._slopes,
            (self.low, self.high),
            loss="soft_l1",
            f_scale=2,
            ftol=1e-5,
            max_nfev=steps,
        )

    def _misfit(self, x: Array) -> Array:
        gaps = (self._vols(self._prices(x[None])[0]) - self.target) / self.scale
        return np.append(gaps, _PULL * (x - self.starts[0]))

    def _slopes(self, x: Array) -> Array:
        own, *moved = self._prices(np.vstack([x, x + _STEP * np.eye(x.size)]))
        d1 = black_d1(self.forward, self.strike, self._vols(own) * self.root_years)
        vega = self.forward * np.maximum(normal_density(d1), _PAD) * self.root_years
        slopes = (np.array(moved) - own) / (_STEP * vega * self.scale)
        return np.vstack([slopes.T, _PULL * np.eye(x.size)])

    def _prices(self, xs: Array) -> Array:
        self.calls += 1
        prices = []
        for smile, strikes in self.sample:
            self.progress(self.calls / (self.calls + 40))
            prices.append(self.model.prices(smile, strikes, self._points(xs)))
        return np.concatenate(prices, axis=1)

    def _vols(self, prices: Array) -> Array:
        padded = prices + _PAD * self.forward
        return np.asarray(_deviations(self.forward, self.strike, padded) / self.root_years)

    def _free(self, points: Array | Sequence[Point]) -> Array:
        return np.where(self.logged, np.log(np.where(self.logged, points, 1.0)), points)

    def _points(self, xs: Array) -> Array:
        return np.where(self.logged, np.exp(xs), xs)


def _model_vols(model: SmileModel, point: Point, smile: Smile, strikes: Array) -> Array:
    [prices] = model.prices(smile, strikes, np.array([point]))
    forward = np.full(strikes.size, smile.forward)
    return np.asarray(_deviations(forward, strikes, prices) / np.sqrt(smile.years))


def _deviations(forward: Array, strikes: Array, prices: Array) -> Array:
    """Of undiscounted prices out of the money."""
    sign = np.where(strikes >= forward, 1.0, -1.0)
    return np.asarray(np.nan_to_num(implied_deviation(sign, forward, strikes, prices)))


def _central(smiles: Smiles, smile: Smile) -> Rows:
    rows = smile.fitted
    d1 = black_d1(smile.forward, smiles.chain.strike[rows], smiles.vol[rows] * smile.years**0.5)
    return np.asarray(rows[abs(d1) <= ndtri(0.9)])


def _spread(count: int, most: int) -> Rows:
    return np.asarray(np.linspace(0, count - 1, min(count, most)).round(), dtype=np.intp)
