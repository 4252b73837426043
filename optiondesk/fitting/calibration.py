"""Heston's parameters from a chain's implied vols."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from optiondesk.engines.black import black_d1, black_price
from optiondesk.engines.black_inverse import implied_deviation
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.heston import Parameters, heston_prices
from optiondesk.fitting.chain import Rows
from optiondesk.fitting.smiles import Smile, Smiles
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

MIN_DAYS = 7  # a diffusion cannot bend a shorter smile enough, and trying spoils the rest
_LOW, _HIGH = (1e-4, 0.01, 1e-4, 0.01, -0.999), (9.0, 50.0, 9.0, 10.0, 0.999)
_MODEL_ERROR = 0.005  # in vol: a tighter spread earns no more weight than this
# Added to both prices before their vols are compared: a vanishing price has a vol of pure noise.
_PAD = 1e-6
_EXPIRIES, _STRIKES, _MAX_STEPS = 10, 25, 40


@dataclass(frozen=True)
class Calibration:
    parameters: Parameters
    expiries: list[Smile]  # that it was fitted to
    vol: Array  # the model's, for each of their fitted quotes; NaN for the chain's others
    central_error: float | None  # the root mean square, from 10 to 90 delta
    settled: bool  # the search ended of itself, and within its bounds


def calibrate(smiles: Smiles, progress: Progress = no_progress) -> Calibration:
    """Least squares in vol, on a thinned chain. An American's vol stands for a European's."""
    if "heston" not in smiles.memory:
        smiles.memory["heston"] = _calibrate(smiles, progress)
    found: Calibration = smiles.memory["heston"]
    return found


def heston_vols(smile: Smile, strikes: Array, parameters: Parameters, pad: float = 0.0) -> Array:
    """Zero where the price is too small to tell from nothing."""
    sign = np.where(strikes >= smile.forward, 1.0, -1.0)
    return _vols(
        smile, strikes, heston_prices(smile.forward, strikes, smile.years, parameters, sign), pad
    )


def _vols(smile: Smile, strikes: Array, prices: Array, pad: float) -> Array:
    """Of undiscounted prices out of the money, each raised by `pad` times the forward."""
    sign, forward = (
        np.where(strikes >= smile.forward, 1.0, -1.0),
        np.full(strikes.size, smile.forward),
    )
    deviation = implied_deviation(sign, forward, strikes, prices + pad * forward)
    return np.asarray(np.nan_to_num(deviation) / np.sqrt(smile.years))


def _calibrate(smiles: Smiles, progress: Progress) -> Calibration:
    from scipy.optimize import least_squares

    fits, strike = smiles.fits, smiles.chain.strike
    fits = [smile for smile in fits if smile.days >= MIN_DAYS] or fits
    if sum(smile.fitted.size for smile in fits) < 5:
        raise InputError(_("Heston has five parameters, so it needs at least five implied vols."))
    sample = [(fits[at], fits[at].fitted) for at in _spread(len(fits), _EXPIRIES)]
    sample = [(smile, rows[_spread(rows.size, _STRIKES)]) for smile, rows in sample]
    rows = np.concatenate([own for _smile, own in sample])
    scale, calls = np.hypot(smiles.tolerance[rows], _MODEL_ERROR), 0

    quoted = []
    for smile, own in sample:
        sign = np.where(strike[own] >= smile.forward, 1.0, -1.0)
        prices = black_price(sign, smile.forward, strike[own], smiles.vol[own] * smile.years**0.5)
        quoted.append(_vols(smile, strike[own], prices, _PAD))
    target = np.concatenate(quoted)

    def parameters(x: Array) -> Parameters:
        return Parameters._make([*np.exp(x[:4]).tolist(), float(x[4])])

    def free(values: tuple[float, ...]) -> Array:
        return np.append(np.log(values[:4]), values[4])

    def misfit(x: Array) -> Array:
        nonlocal calls
        calls, vols = calls + 1, []
        for smile, own in sample:
            progress(calls / (calls + 60))
            vols.append(heston_vols(smile, strike[own], parameters(x), _PAD))
        # The faint pull decides only what the quotes leave open, such as κ with one expiry.
        return np.append((np.concatenate(vols) - target) / scale, 1e-3 * (x - middle))

    near, far = (float(smile.vol(0.0)) ** 2 for smile in (fits[0], fits[-1]))
    low, high = free(_LOW), free(_HIGH)
    middle = free((near, 2.0, far, 1.0, 0.0))
    starts = [
        np.clip(free((near, kappa, far, xi * far**0.5, rho)), low + 1e-3, high - 1e-3)
        for kappa, xi in ((1.0, 2.0), (3.0, 5.0))
        for rho in (-0.7, 0.0, 0.5)
    ]
    start = min(starts, key=lambda x: np.abs(misfit(x)).sum())
    found = least_squares(
        misfit, start, bounds=(low, high), loss="soft_l1", f_scale=2, ftol=1e-5, max_nfev=_MAX_STEPS
    )
    best, vol = parameters(found.x), np.full(strike.size, np.nan)
    for smile in fits:
        progress(0.95)
        vol[smile.fitted] = heston_vols(smile, strike[smile.fitted], best)
    central = np.concatenate([_central(smiles, smile) for smile in fits])
    error = float(np.sqrt(np.mean((vol - smiles.vol)[central] ** 2))) if central.size else None
    within = bool(np.minimum(found.x - low, high - found.x).min() > 1e-3)
    return Calibration(best, fits, vol, error, found.status > 0 and within)


def _central(smiles: Smiles, smile: Smile) -> Rows:
    rows = smile.fitted
    d1 = black_d1(smile.forward, smiles.chain.strike[rows], smiles.vol[rows] * smile.years**0.5)
    return np.asarray(rows[abs(d1) <= ndtri(0.9)])


def _spread(count: int, most: int) -> Rows:
    return np.asarray(np.linspace(0, count - 1, min(count, most)).round(), dtype=np.intp)
