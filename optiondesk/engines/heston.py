"""The models of Heston (1993) and of Bates (1996), which adds Merton's jumps, by `fourier`.

Merton's own model is Bates's with a variance that never moves, which gives it a second method.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expm1, exprel, log1p

from optiondesk.engines import analytic, fourier, merton
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import Answer, Engine, Request, portion
from optiondesk.engines.fourier import Complex
from optiondesk.engines.merton import Jumps
from optiondesk.engines.on_forward import PAYOFFS, on_forward, with_limits
from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary.names import HESTON_MODELS
from optiondesk.text.language import N_

_NO_VARIANCE = 1e-26  # a total variance that moves no digit of the forward


class Parameters(NamedTuple):
    """dv = κ(θ − v)dt + ξ√v dW, where W has correlation ρ with the spot."""

    v0: Any
    kappa: Any
    theta: Any
    xi: Any
    rho: Any

    @classmethod
    def of(cls, ticket: Ticket[Any]) -> "Parameters":
        if ticket.model not in HESTON_MODELS:
            return cls.constant(ticket.pricing_vol)
        return cls(*(ticket.numbers[f"heston_{name}"] for name in cls._fields))

    @classmethod
    def constant(cls, vol: Any) -> "Parameters":
        return cls(vol**2, 0 * vol + 1, vol**2, 0 * vol, 0 * vol)

    def mean_variance(self, years: Any) -> Any:
        """The expected variance per year, averaged from today to `years`."""
        weight = exprel(-self.kappa * years)
        return self.v0 * weight + self.theta * (1 - weight)


class Bates(NamedTuple):
    """The distribution at one expiry, as `fourier` asks for it."""

    years: float
    variance: Parameters
    jumps: Jumps = merton.NO_JUMPS

    def exponent(self, u: Array) -> tuple[Complex, Complex]:
        exponent, ageing = _exponent(u, self.years, self.variance)
        if not self.jumps.intensity:
            return exponent, ageing
        a_year = self.jumps.exponent(u)
        return exponent + self.years * a_year, ageing + a_year

    def ceiling(self, u: Array) -> Array:
        own = _exponent(u, self.years, self.variance)[0].real
        return own + self.years * self.jumps.ceiling(u) if self.jumps.intensity else own

    def ripple(self, u: Array) -> Array | float:
        return self.jumps.ripple(u, self.years) if self.jumps.intensity else 0.0


def heston_prices(
    forward: float, strikes: Array, years: float, parameters: Parameters, sign: Any = 1.0
) -> Array:
    """Undiscounted vanillas of one expiry. `sign` is +1 for a call and −1 for a put, or an array.

    They are right to about 1e-12 of √(forward · strike); a time value below that comes out as 0.
    """
    variance = parameters.mean_variance(years) * years
    if variance <= _NO_VARIANCE:
        return black_price(sign, forward, strikes, np.sqrt(variance))
    [time_value] = fourier.vanillas(forward, strikes, Bates(years, parameters))
    return np.asarray(time_value + np.maximum(sign * (forward - strikes), 0.0))


def _exponent(u: Array, years: float, parameters: Parameters) -> tuple[Complex, Complex]:
    """ln E[(S/F)^(½+iu)] and its derivative in `years`.

    This is the branch-safe form of Albrecher et al. (2007), arranged to divide by neither ξ nor κ.
    """
    v0, kappa, theta, xi, rho = parameters
    a = u * u + 0.25
    b = kappa - 0.5 * rho * xi
    beta = b - 1j * rho * xi * u
    # β² + ξ²a, expanded so that nothing cancels at ρ = ±1. The floor keeps 0/0 out.
    real = b * b + xi * xi * (0.25 + (1 - rho) * (1 + rho) * u * u)
    d = np.sqrt(real + 1e-200 - 2j * b * rho * xi * u)
    span = -expm1(-d * years) / d
    root = -a / (beta + d)
    y = 0.5 * xi * xi * root * span
    y = np.where(abs(y) < 1e-100, 1e-100, y)
    loading = -0.5 * a * span / (1 + y)
    level = kappa * theta * root * (years - span * log1p(y) / y)
    ageing = kappa * theta * loading - 0.5 * v0 * a * np.exp(-d * years) / (1 + y) ** 2
    return level + v0 * loading, ageing


def _expiries(batch: Batch, rows: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    """Split the rows into groups that share a characteristic function."""
    keys = np.array([batch.years, *Parameters.of(batch), *Jumps.of(batch)])[:, rows]
    order = np.lexsort(keys)
    if rows.size:
        yield from np.split(rows[order], 1 + np.flatnonzero(np.diff(keys[:, order]).any(axis=0)))


def run(batch: Batch, request: Request) -> Answer:
    parameters, jumps = Parameters.of(batch), Jumps.of(batch)
    greeks = bool(request.wanted - {"error_estimate"})
    variance = parameters.mean_variance(batch.years)
    known = (variance * batch.years <= _NO_VARIANCE) | (batch.strike == 0)
    value, error = np.zeros((4 if greeks else 1, batch.size)), np.zeros(batch.size)
    groups = list(_expiries(batch, np.flatnonzero(~known)))
    for index, rows in enumerate(groups):
        law = Bates(
            float(batch.years[rows[0]]),
            Parameters(*(float(column[rows[0]]) for column in parameters)),
            Jumps(*(float(column[rows[0]]) for column in jumps)),
        )
        progress = portion(request.progress, index, len(groups))
        value[:, rows], error[rows] = fourier.expected(batch.take(rows), law, greeks, progress)
    if greeks and batch.events:  # their variance does not pass with time, as the rest does
        value[3] -= 0.5 * (variance - batch.vol**2) * value[2]
    values = on_forward(batch, value, error)
    vol = np.sqrt(variance) if batch.model in HESTON_MODELS else batch.vol
    if (known & (jumps.intensity > 0)).any():  # only the jumps are left
        limit = merton.run(batch.replace(vol=vol), request).values
        return Answer({name: np.where(known, limit[name], own) for name, own in values.items()})
    return Answer(with_limits(values, known, batch, vol, request))


def _diffuses(batch: Batch) -> Mask:
    return np.asarray((batch.pricing_vol != 0) & merton.within_reach(batch))


_HESTON = Engine(
    "analytic",
    analytic.CLOSED_FORM,
    run,
    models=("heston",),
    payoffs=PAYOFFS,
    uses_vol=False,
    takes_curves=True,
    automatic=True,
    family="formula",
    rows_per_call=2048,
    assumes=N_("The variance is random, reverts to a mean and is correlated with spot."),
)
ENGINES = (
    _HESTON,
    replace(
        _HESTON,
        models=("bates",),
        suits=merton.within_reach,
        reach=merton.REACH,
        assumes=N_("The variance is random, as under Heston, and the price also jumps."),
    ),
    replace(
        _HESTON,
        method="fourier",
        label=N_("Fourier integral"),
        models=("merton",),
        suits=_diffuses,
        reach=N_("The Fourier integral needs a vol above zero."),
        uses_vol=True,
        automatic=False,
        family="transform",
        assumes="",
    ),
)
