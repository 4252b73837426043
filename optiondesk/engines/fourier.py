"""Europeans from a characteristic function: Lewis's (2001) integral, by Filon quadrature.

The function is fitted once an expiry, with a polynomial on each of a few panels. A strike only adds
a wave e^{iux}, which is integrated exactly however fast it turns. F is the forward, K the strike,
S the price at expiry T, and x is ln(F/K). All values are undiscounted.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array

Complex = NDArray[np.complex128]

_NODES = 32  # on each panel
_FAST_WAVE = 24.0  # radians in half a panel, beyond which Gauss's rule gives way to Filon's
_EDGES = np.append(0.0, 0.5 * 4.0 ** np.arange(29))  # the poles at ±i/2 set the first width
_TOLERANCE = 1e-12  # of a panel's share in a probability
_MAX_PANELS = 200
_ROUNDING = 4e-15
_DEAD = -38.0  # the logarithm of a function that adds no digit


class Law(Protocol):
    """The distribution of S/F at one expiry."""

    def exponent(self, u: Array) -> tuple[Complex, Complex]:
        """ln E[(S/F)^(½+iu)], and its derivative in T."""

    def ceiling(self, u: Array) -> Array:
        """A bound on the exponent's real part from u on."""

    def ripple(self, u: Array) -> Array | float:
        """How fast the function's size may fall and revive from u on, in radians per unit of u."""


def vanillas(forward: float, strikes: Array, law: Law, nearby: Sequence[Law] = ()) -> Array:
    """Out-of-the-money prices: a row for `law`, then one for each law that is slightly different.

    All share the first's panels. They are right to about 1e-12 of √(F·K); less comes out as 0.
    """
    panels = _panels(law)
    z = 0.5 + 1j * panels.u
    changes = [np.expm1(other.exponent(panels.u)[0] - panels.exponent) for other in nearby]
    factors = [np.ones_like(z), *changes]
    value, error = _integrals(forward, strikes, panels, z * (z - 1), factors, no_progress)
    lesser = np.minimum(forward, strikes)
    price = _bounded(value[0] + lesser, error[0], lesser)
    return np.vstack([price, price + value[1:] * (price > 0)])


def expected(batch: Batch, law: Law, greeks: bool, progress: Progress) -> tuple[Array, Array]:
    """For vanillas or digitals of one law: the rows that `on_forward` takes, and the error.

    The integral is −E[min(S, K)] for a vanilla, K·P(S > K) for a cash digital, and E[S; S < K] for
    an asset digital.
    """
    forward, strike, sign, plain = batch.forward, batch.strike, batch.sign, batch.payoff.plain
    call, lesser = sign > 0, np.minimum(forward, strike)
    shares, amount = batch.payoff.delivery
    panels = _panels(law)
    z = 0.5 + 1j * panels.u
    pole = z * (z - 1) if plain else 1 - z if shares else z
    factors = [np.ones_like(z), z, z * (z - 1), panels.ageing] if greeks else [np.ones_like(z)]
    value, error = _integrals(forward, strike, panels, pole, factors, progress)
    linear = forward * (call and shares)  # the part that is the forward
    if plain:
        paid = _bounded(value[0] + lesser, error[0], lesser) + batch.intrinsic(forward)
    elif not shares:
        value, error = sign * amount * value / strike, amount * error / strike
        paid = _bounded(value[0] + (not call) * amount, error[0], amount)
    else:
        value = -sign * value
        paid = _bounded(value[0] + linear, error[0], forward if call else lesser)
    if greeks:
        value[1] += linear
        # Where the density is all but singular, a derivative may drown in the quadrature's error.
        size = abs(value) + (np.maximum(forward, strike) if shares else amount)
        value = np.where(error > 1e-4 * size, np.nan, np.where(abs(value) > error, value, 0.0))
    value[0] = paid
    return value, 2 * error[0] + _ROUNDING * paid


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
    exponent: Complex
    ageing: Complex


def _panels(law: Law) -> _Panels:
    """Cover the range in which the function is alive, halving panels until polynomials fit."""
    nodes, _weights, fit, _ends = _rule()
    count = 1 + int(np.sum(law.ceiling(_EDGES[1:-1]) > _DEAD))
    low, high = _EDGES[:count], _EDGES[1 : count + 1]
    kept: list[_Panels] = []
    while True:
        centre, half = (high + low) / 2, (high - low) / 2
        u = centre[:, None] + half[:, None] * nodes
        exponent, ageing = law.exponent(u)
        turn = (exponent[:, -1] - exponent[:, 0]).imag / (u[:, -1] - u[:, 0])
        smooth = np.exp(exponent - 1j * (turn * half)[:, None] * nodes)
        misfit = abs((smooth * (1 + u) / (u * u + 0.25)) @ fit[-2:].T).sum(axis=1) * half
        noise = _ROUNDING * abs(smooth * exponent).max(axis=1)
        rough = misfit > _TOLERANCE + noise
        if (coarse := half * law.ripple(low) > _NODES / 2).any():  # a revival could hide
            rough |= coarse & (law.ceiling(low) > _DEAD)
        count += int(rough.sum())
        rough &= count <= _MAX_PANELS
        parts = centre, half, turn, u, smooth, exponent, ageing
        kept.append(_Panels(*(part[~rough] for part in parts)))
        if not rough.any():
            return _Panels(*map(np.concatenate, zip(*kept, strict=True)))
        low, high = np.append(low[rough], centre[rough]), np.append(centre[rough], high[rough])


def _integrals(
    forward: Any,
    strikes: Array,
    panels: _Panels,
    pole: Complex,
    factors: list[Complex],
    progress: Progress,
) -> tuple[Array, Array]:
    """For each factor, a row of the integrals of factor · function / pole; and their errors."""
    nodes, weights, fit, ends = _rule()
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
