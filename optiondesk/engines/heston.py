"""The Heston model by Fourier integration: Lewis's (2001) integral, by Filon quadrature.

The characteristic function is fitted once an expiry, with a polynomial on each of a few panels.
A strike only adds a wave e^{iux}, which is integrated exactly however fast it turns.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.special import expm1, exprel, log1p

from optiondesk.contracts.payoffs import Payoff
from optiondesk.contracts.payoffs.terminal import AssetDigital, CashDigital, Vanilla
from optiondesk.engines import analytic
from optiondesk.engines.black import black_price
from optiondesk.engines.engine import (
    Answer,
    Engine,
    Progress,
    Request,
    no_progress,
    portion,
)
from optiondesk.engines.ticket import Batch, Ticket
from optiondesk.terms.term import Array
from optiondesk.text.language import N_

Complex = NDArray[np.complex128]

_NODES = 32  # on each panel
_FAST_WAVE = 24.0  # radians in half a panel, beyond which Gauss's rule gives way to Filon's
_EDGES = np.append(0.0, 0.5 * 4.0 ** np.arange(29))  # the poles at ±i/2 set the first width
_TOLERANCE = 1e-12  # of a panel's share in a probability
_MAX_PANELS = 200
_ROUNDING = 4e-15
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
        return cls(*(ticket.numbers[f"heston_{name}"] for name in cls._fields))

    def mean_variance(self, years: Any) -> Any:
        """The expected variance per year, averaged from today to `years`."""
        weight = exprel(-self.kappa * years)
        return self.v0 * weight + self.theta * (1 - weight)


def heston_prices(
    forward: float, strikes: Array, years: float, parameters: Parameters, sign: Any = 1.0
) -> Array:
    """Undiscounted vanillas of one expiry. `sign` is +1 for a call and −1 for a put, or an array.

    They are right to about 1e-12 of √(forward · strike); a time value below that comes out as 0.
    """
    variance = parameters.mean_variance(years) * years
    if variance <= _NO_VARIANCE:
        return black_price(sign, forward, strikes, np.sqrt(variance))
    value, error = _integrals(forward, strikes, years, parameters, Vanilla, False, no_progress)
    lesser = np.minimum(forward, strikes)
    time_value = _bounded(value[0] + lesser, error[0], lesser)
    return np.asarray(time_value + np.maximum(sign * (forward - strikes), 0.0))


def heston_distribution(
    forward: float, levels: Array, years: float, parameters: Parameters
) -> tuple[Array, Array]:
    """At each positive level: the chance of ending at or below it, and the density.

    There must be some variance before `years`.
    """
    value, _error = _integrals(forward, levels, years, parameters, CashDigital, True, no_progress)
    return np.clip(1 - value[0] / levels, 0.0, 1.0), np.maximum(value[1] / levels**2, 0.0)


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


@cache
def _rule() -> tuple[Array, Array, Array, Array]:
    """Gauss's nodes and weights, the map from values there to Legendre coefficients, and the map
    from those to every derivative at +1 and at −1."""
    nodes, weights = legendre.leggauss(_NODES)
    order = np.arange(_NODES)
    fit = np.linalg.inv(legendre.legvander(nodes, _NODES - 1)).astype(float)
    k = order[1:, None]
    right = np.cumprod(np.vstack([np.ones(_NODES), (order + k) * (order - k + 1) / (2 * k)]), 0)
    return nodes, weights, fit, np.stack([right, right * (-1.0) ** (order + order[:, None])])


class _Panels(NamedTuple):
    """On each panel the characteristic function is `smooth` · e^{i·turn·(u − centre)}."""

    centre: Array
    half: Array
    turn: Array
    u: Array  # [panel, node], as are the rest
    smooth: Complex
    ageing: Complex


def _panels(years: float, parameters: Parameters) -> _Panels:
    """Cover the range in which the function is alive, halving panels until polynomials fit."""
    nodes, _weights, fit, _ends = _rule()
    count = 1 + int(np.sum(_exponent(_EDGES[1:-1], years, parameters)[0].real > -38))
    low, high = _EDGES[:count], _EDGES[1 : count + 1]
    kept: list[_Panels] = []
    while True:
        centre, half = (high + low) / 2, (high - low) / 2
        u = centre[:, None] + half[:, None] * nodes
        exponent, ageing = _exponent(u, years, parameters)
        turn = (exponent[:, -1] - exponent[:, 0]).imag / (u[:, -1] - u[:, 0])
        smooth = np.exp(exponent - 1j * (turn * half)[:, None] * nodes)
        misfit = abs((smooth * (1 + u) / (u * u + 0.25)) @ fit[-2:].T).sum(axis=1) * half
        noise = _ROUNDING * abs(smooth * exponent).max(axis=1)
        rough = misfit > _TOLERANCE + noise
        count += int(rough.sum())
        rough &= count <= _MAX_PANELS
        kept.append(_Panels(*(part[~rough] for part in (centre, half, turn, u, smooth, ageing))))
        if not rough.any():
            return _Panels(*map(np.concatenate, zip(*kept, strict=True)))
        low, high = np.append(low[rough], centre[rough]), np.append(centre[rough], high[rough])


def _integrals(
    forward: Any,
    strikes: Array,
    years: float,
    parameters: Parameters,
    payoff: type[Payoff],
    greeks: bool,
    progress: Progress,
) -> tuple[Array, Array]:
    """Rows of V and, with `greeks`, F·∂V/∂F, F²·∂²V/∂F² and ∂V/∂T; and bounds on their errors.

    V is −E[min(S, K)] for a vanilla, K·P(S > K) for a cash digital, and E[S; S < K] for an asset.
    """
    nodes, weights, fit, ends = _rule()
    panels = _panels(years, parameters)
    z = 0.5 + 1j * panels.u
    pole = {Vanilla: z * (z - 1), CashDigital: z, AssetDigital: 1 - z}[payoff]
    factors = [np.ones_like(z), z, z * (z - 1), panels.ageing] if greeks else [np.ones_like(z)]
    values = np.stack(factors, axis=-1) * (panels.smooth * panels.half[:, None] / pole)[..., None]
    coefficients = fit @ values

    middle = _NODES // 2  # nodes pair off about zero, which halves the sines and cosines
    weighted = weights[:, None] * values
    upper, lower = weighted[:, middle:], weighted[:, middle - 1 :: -1]
    even, odd = (upper + lower).view(float), (1j * (upper - lower)).view(float)
    moneyness = np.log(forward / strikes)
    total = np.zeros((moneyness.size, len(factors)))
    waves = (moneyness + panels.turn[:, None]) * panels.half[:, None]
    for index, (centre, wave) in enumerate(zip(panels.centre, waves, strict=True)):
        progress(index / len(waves))
        tangent = np.tan(0.5 * wave[:, None] * nodes[middle:])  # one call gives sine and cosine
        shifted = 2 / (1 + tangent * tangent)
        part = ((shifted - 1) @ even[index] + (shifted * tangent) @ odd[index]).view(complex)
        if (fast := abs(wave) > _FAST_WAVE).any():
            part[fast] = _by_parts(wave[fast], ends @ coefficients[index])
        total += (part * np.exp(1j * centre * moneyness)[:, None]).real

    # The fits' errors, and what lies beyond the last panel, cancel where the wave turns fast.
    misfit = 4 * abs(coefficients[:, -2:]).sum(axis=1)
    last = panels.centre.argmax()
    misfit[last] += 4 * abs(values[last, -1])
    error = (1 / (1 + abs(waves.T) / _NODES**2)) @ misfit
    error += _ROUNDING * (weights @ abs(values)).sum(axis=0)
    scale = np.sqrt(forward * strikes) / np.pi
    return total.T * scale, error.T * scale


def _by_parts(wave: Array, derivatives: Complex) -> Complex:
    """∫p(t)·e^{i·wave·t} over (−1, 1), exactly, from the derivatives of p at both ends."""
    powers = -np.cumprod(np.broadcast_to((1j / wave)[:, None], (wave.size, _NODES)), axis=1)
    right, left = powers @ derivatives
    phase = np.exp(1j * wave)[:, None]
    return np.asarray(right * phase - left * phase.conj())


def _bounded(value: Array, error: Array, ceiling: Any) -> Array:
    """What cannot be told from zero is zero, so that far strikes show no noise."""
    return np.asarray(np.minimum(np.where(value > error, value, 0.0), ceiling))


def _expiries(batch: Batch, rows: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    """Split the rows into groups that share a characteristic function."""
    keys = np.array([batch.years, *Parameters.of(batch)])[:, rows]
    order = np.lexsort(keys)
    if rows.size:
        yield from np.split(rows[order], 1 + np.flatnonzero(np.diff(keys[:, order]).any(axis=0)))


def run(batch: Batch, request: Request) -> Answer:
    parameters, forward = Parameters.of(batch), batch.forward
    greeks = bool(request.wanted - {"error_estimate"})
    variance = parameters.mean_variance(batch.years)
    known = (variance * batch.years <= _NO_VARIANCE) | (batch.strike == 0)
    value, error = np.zeros((2, 4 if greeks else 1, batch.size))
    groups = list(_expiries(batch, np.flatnonzero(~known)))
    for index, rows in enumerate(groups):
        own = Parameters(*(float(column[rows[0]]) for column in parameters))
        value[:, rows], error[:, rows] = _integrals(
            forward[rows],
            batch.strike[rows],
            float(batch.years[rows[0]]),
            own,
            type(batch.payoff),
            greeks,
            portion(request.progress, index, len(groups)),
        )
    values = _values(batch, value, error)
    if known.any():
        limit = analytic.run(batch.replace(vol=np.sqrt(variance)), request).values
        values = {name: np.where(known, limit[name], own) for name, own in values.items()}
    return Answer(values)


def _values(batch: Batch, value: Array, error: Array) -> dict[str, Array]:
    """Turn the integrals into the contract's price and greeks."""
    forward, strike, sign = batch.forward, batch.strike, batch.sign
    call, lesser = sign > 0, np.minimum(forward, strike)
    shares, amount = batch.payoff.delivery
    linear = forward * (call and shares)  # the part that is the forward
    if batch.payoff.plain:
        time_value = _bounded(value[0] + lesser, error[0], lesser)
        expected = time_value + batch.intrinsic(forward)
    elif not shares:
        value, error = sign * amount * value / strike, amount * error / strike
        expected = _bounded(value[0] + (not call) * amount, error[0], amount)
    else:
        value = -sign * value
        expected = _bounded(value[0] + linear, error[0], forward if call else lesser)
    discount = np.exp(-batch.rate * batch.years)
    price = discount * expected
    values = {"price": price, "error_estimate": 2 * discount * error[0] + _ROUNDING * price}
    if len(value) == 1:
        return values

    value[1] += linear
    # Where the density is all but singular, a derivative may drown in the quadrature's error.
    size = abs(value) + (np.maximum(forward, strike) if shares else amount)
    value = np.where(error > 1e-4 * size, np.nan, np.where(abs(value) > error, value, 0.0))
    escrow = batch.dividend_value
    spot, years = batch.spot - escrow, batch.years
    delta = discount * value[1] / spot
    rate, carry_yield, _vol = batch.instant
    drift = (rate - carry_yield) * spot + rate * escrow
    greeks = {
        "delta": delta,
        "gamma": discount * value[2] / spot**2,
        "theta": rate * price - drift * delta - discount * value[3],
        "rho": years * (spot * delta - price) + batch.dividend_duration * delta,
        "dividend_rho": -years * spot * delta,
    }
    return values | greeks


ENGINES = (
    Engine(
        "analytic",
        analytic.CLOSED_FORM,
        run,
        models=("heston",),
        payoffs=("vanilla", "cash-digital", "asset-digital"),
        uses_vol=False,
        takes_curves=True,
        automatic=True,
        family="formula",
        rows_per_call=2048,
        assumes=N_("The variance is random, reverts to a mean and is correlated with spot."),
    ),
)
