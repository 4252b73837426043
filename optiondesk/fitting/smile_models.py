"""The models that a chain can calibrate: each one's parameters, bounds, starts and prices."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from optiondesk.engines import fourier
from optiondesk.engines.black import black_price
from optiondesk.engines.heston import Bates, Parameters
from optiondesk.engines.merton import Jumps
from optiondesk.engines.sabr import Sabr
from optiondesk.fitting.smiles import Smile
from optiondesk.terms.term import Array

Point = tuple[float, ...]  # a value for each parameter
USUAL_BETA = 1.0


@dataclass(frozen=True)
class SmileModel:
    name: str
    bounds: dict[str, tuple[float, float]]  # by term; one that is positive is searched in its log
    # From the first and last variances at the money. The first settles what the quotes leave open.
    starts: Callable[[float, float], list[Point]]
    # Undiscounted and out of the money, as [point, strike]. The points are all close to the first.
    prices: Callable[[Smile, Array, Array], Array]
    searches: int = 1  # from so many of the best starts
    beta: float | None = None  # SABR's, which is fixed

    @property
    def by_expiry(self) -> bool:
        """SABR describes one forward, so each expiry has its own parameters."""
        return self.beta is not None

    def terms(self, smile: Smile, point: Point) -> dict[str, float]:
        """As the panel takes them. SABR's α is searched as a lognormal vol."""
        found = dict(zip(self.bounds, point, strict=True))
        if self.beta is None:
            return found
        alpha = found.pop("sabr_alpha") * smile.forward ** (1 - self.beta)
        return {"sabr_alpha": alpha, "sabr_beta": self.beta} | found


def _by_fourier(law: Callable[..., Bates], smile: Smile, strikes: Array, points: Array) -> Array:
    first, *nearby = (law(smile.years, *point) for point in points.tolist())
    return fourier.vanillas(smile.forward, strikes, first, nearby)


def _bates(years: float, *point: float) -> Bates:
    return Bates(years, Parameters(*point[:5]), Jumps(*point[5:] or (0.0, 0.0, 0.0)))


def _merton(years: float, vol: float, *jumps: float) -> Bates:
    return Bates(years, Parameters.constant(vol), Jumps(*jumps))


def _by_hagan(beta: float, smile: Smile, strikes: Array, points: Array) -> Array:
    level, rho, nu = points.T[..., None]
    vols = Sabr(level, beta, rho, nu).vol(1.0, strikes / smile.forward, smile.years)
    sign = np.where(strikes >= smile.forward, 1.0, -1.0)
    return black_price(sign, smile.forward, strikes, np.maximum(vols, 1e-6) * smile.years**0.5)


def _heston_starts(near: float, far: float) -> list[Point]:
    shapes = product(((1.0, 2.0), (3.0, 5.0)), (-0.7, 0.0, 0.5))
    others = [(near, kappa, far, xi * far**0.5, rho) for (kappa, xi), rho in shapes]
    return [(near, 2.0, far, 1.0, 0.0), *others]


def _jump_starts(variance: float) -> list[Point]:
    """Jumps that have this variance in a year: rare or frequent, and down, even or up."""
    return [
        (rate, lean * (variance / rate) ** 0.5, ((1 - lean**2) * variance / rate) ** 0.5)
        for rate, lean in product((0.3, 2.0), (-0.7, 0.0, 0.7))
    ]


def _merton_starts(_near: float, far: float) -> list[Point]:
    return [((0.6 * far) ** 0.5, *jumps) for jumps in _jump_starts(0.4 * far)]


def _bates_starts(near: float, far: float) -> list[Point]:
    return [
        (0.75 * near, 2.0, 0.75 * far, 2.5 * far**0.5, rho, *jumps)
        for rho, jumps in product((-0.6, 0.2), _jump_starts(0.25 * far))
    ]


def _sabr_starts(near: float, _far: float) -> list[Point]:
    return [(near**0.5, rho, nu) for nu, rho in product((0.5, 1.5, 4.0), (0.0, -0.6, 0.5))]


_CORRELATION = (-0.999, 0.999)
_HESTON = {
    "heston_v0": (1e-4, 9.0),
    "heston_kappa": (0.01, 50.0),
    "heston_theta": (1e-4, 9.0),
    "heston_xi": (0.01, 10.0),
    "heston_rho": _CORRELATION,
}
_JUMPS = {"jump_intensity": (1e-3, 50.0), "jump_mean": (-1.5, 1.0), "jump_vol": (5e-3, 1.5)}
_SABR = {"sabr_alpha": (1e-3, 10.0), "sabr_rho": _CORRELATION, "sabr_nu": (1e-3, 50.0)}
_MODELS = (
    SmileModel("heston", _HESTON, _heston_starts, partial(_by_fourier, _bates)),
    SmileModel(
        "merton", {"vol": (0.01, 3.0)} | _JUMPS, _merton_starts, partial(_by_fourier, _merton), 2
    ),
    SmileModel("bates", _HESTON | _JUMPS, _bates_starts, partial(_by_fourier, _bates), 3),
)
CALIBRATED = (*(model.name for model in _MODELS), "sabr")


def smile_model(name: str, beta: float = USUAL_BETA) -> SmileModel:
    if name == "sabr":
        return SmileModel(name, _SABR, _sabr_starts, partial(_by_hagan, beta), beta=beta)
    return _MODELS[CALIBRATED.index(name)]
