"""Merton's (1976) jump diffusion, by his series of Black prices.

Jumps come λ times a year, and each adds a normal of mean μ and deviation δ to the log price. With
k = e^(μ + δ²/2) − 1, the mean jump, the price after n jumps is lognormal about the forward
F·e^(−λkT)·(1 + k)ⁿ, with the variance σ²T + nδ². σ is the diffusion's vol.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, ndtr, xlogy

from optiondesk.engines import analytic
from optiondesk.engines.black import normal_density
from optiondesk.engines.engine import Answer, Engine, Progress, Request
from optiondesk.engines.fourier import Complex
from optiondesk.engines.on_forward import PAYOFFS, on_forward, with_limits
from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.terms.term import Array, Mask
from optiondesk.terms.vocabulary.names import JUMP_MODELS
from optiondesk.text.language import N_

_MOST_JUMPS = 2000
REACH = N_("At most 2,000 jumps may be expected before expiry.")
_BLOCK = 32  # terms at a time
_ROUNDING = 1e-15


class Jumps(NamedTuple):
    intensity: Any  # λ
    mean: Any  # μ
    vol: Any  # δ

    @classmethod
    def of(cls, ticket: Ticket[Any]) -> "Jumps":
        if ticket.model not in JUMP_MODELS:
            return cls(*[0 * ticket.spot] * 3)
        return cls(*(ticket.numbers[f"jump_{name}"] for name in cls._fields))

    @property
    def log_size(self) -> Any:
        """ln(1 + k)."""
        return self.mean + 0.5 * self.vol**2

    @property
    def drift(self) -> Any:
        """λk: what the jumps add to the price in a year, which the diffusion gives back."""
        return self.intensity * np.expm1(self.log_size)

    @property
    def variance(self) -> Any:
        """Of the log price, in a year."""
        return self.intensity * (self.mean**2 + self.vol**2)

    def most_expected(self, years: Any) -> Any:
        """The mean number of jumps; or the mean weighted by the price, if that is more."""
        return self.intensity * years * np.exp(np.maximum(self.log_size, 0.0))

    def exponent(self, u: Array) -> Complex:
        """Their part of ln E[(S/F)^(½+iu)], in a year."""
        z = 0.5 + 1j * u
        own = np.expm1(z * (self.mean + 0.5 * self.vol**2 * z))
        return np.asarray(self.intensity * own - z * self.drift)

    def ceiling(self, u: Array) -> Array:
        return np.asarray(self.intensity * (self._swing(u) - 1) - 0.5 * self.drift)

    def ripple(self, u: Array, years: float) -> Array:
        """Jumps of nearly one size make the characteristic function revive at every 2π/μ."""
        swing = self.intensity * years * self._swing(u)
        return np.asarray(abs(self.log_size) * np.sqrt(1 + swing) * (swing > 1e-14))

    def _swing(self, u: Array) -> Array:
        return np.asarray(np.exp(0.5 * self.mean + 0.5 * self.vol**2 * (0.25 - u * u)))


NO_JUMPS = Jumps(0.0, 0.0, 0.0)


def within_reach(batch: Batch) -> Mask:
    return np.asarray(Jumps.of(batch).most_expected(batch.years) <= _MOST_JUMPS)


def run(batch: Batch, request: Request) -> Answer:
    greeks, jumps = bool(request.wanted - {"error_estimate"}), Jumps.of(batch)
    value, error = series(batch, greeks, request.progress)
    values = on_forward(batch, value, error)
    if greeks:
        values["vega"] = np.exp(-batch.rate * batch.years) * batch.vol * batch.years * value[2]
    known = ((batch.pricing_vol**2 + jumps.variance) * batch.years == 0) | (batch.strike == 0)
    return Answer(with_limits(values, known, batch, batch.vol, request))


def series(batch: Batch, greeks: bool, progress: Progress) -> tuple[Array, Array]:
    """The rows that `on_forward` takes, and the error."""
    jumps, years, sign = Jumps.of(batch), batch.years, batch.sign
    forward, strike = batch.forward, batch.strike
    asset, cash = batch.payoff.delivery
    step = asset * strike + cash  # of the payoff at the strike
    usual = jumps.intensity * years
    most = float(jumps.most_expected(years).max())
    count = math.ceil(most + 9 * math.sqrt(most) + 14)  # the rest have a chance below 1e-17
    moneyness = np.log(forward / strike) - jumps.drift * years
    diffusion = batch.pricing_vol**2 * years
    value, gross = np.zeros((4 if greeks else 1, batch.size)), np.zeros(batch.size)
    for first in range(0, count, _BLOCK):
        progress(first / count)
        n = np.arange(first, min(first + _BLOCK, count))[:, None]
        log_weight = xlogy(n, usual) - usual - gammaln(n + 1)
        weight = np.exp(log_weight)
        held = forward * np.exp(log_weight + n * jumps.log_size - jumps.drift * years)
        # With no deviation left, a price on the strike is out of the money.
        width = np.maximum(np.sqrt(diffusion + n * jumps.vol**2), 1e-100)
        gap = moneyness + n * jumps.log_size
        d1 = (np.where(gap == 0, -sign * 1e-50, gap) / width + 0.5 * width).clip(-1e4, 1e4)
        shares, bonds = asset * held * ndtr(sign * d1), cash * weight * ndtr(sign * (d1 - width))
        value[0] += (shares + bonds).sum(axis=0)
        gross += (abs(shares) + abs(bonds)).sum(axis=0)
        if greeks:
            density = sign * weight * normal_density(d1 - width) / width
            value[1] += (shares + step * density).sum(axis=0)
            value[2] += (density * (asset * strike - step * d1 / width)).sum(axis=0)
            value[3] += ((n - usual) * (shares + bonds)).sum(axis=0) / years
    if greeks:
        value[3] += 0.5 * batch.instant[2] ** 2 * value[2] - jumps.drift * value[1]
    value[0] = np.maximum(value[0], 0.0)
    # A weight is the exponential of a difference of large numbers.
    digits = 40 + 4 * most * math.log(2 + most)
    return value, _ROUNDING * (digits * gross + 0.01 * (abs(asset) * forward + abs(cash)))


ENGINES = (
    Engine(
        "analytic",
        analytic.CLOSED_FORM,
        run,
        models=("merton",),
        payoffs=PAYOFFS,
        suits=within_reach,
        reach=REACH,
        takes_curves=True,
        automatic=True,
        family="formula",
        rows_per_call=1024,
        assumes=N_("The price diffuses at the vol, and also jumps at random times."),
    ),
)
