"""American vanillas from the integral equation of the exercise boundary.

Andersen, Lake and Offengenden, "High-performance American option pricing" (2016). Everything
is worked for a put of unit strike; a call is the put with spot and strike, and r and q, swapped.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import ndtr

from optiondesk.engines import analytic
from optiondesk.engines.black import normal_density
from optiondesk.engines.engine import Answer, Engine, Progress, Request, no_progress, portion
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask
from optiondesk.text.language import N_

# Collocation nodes, stages of (Gauss points, fixed-point sweeps), and pricing points. Early sweeps
# need few points. Each scheme's error is measured against the next.
_SCHEMES = (
    (12, ((4, 6), (10, 6)), 48),
    (20, ((8, 8), (24, 12)), 96),
    (36, ((20, 24), (56, 24)), 256),
    (52, ((32, 40), (96, 30)), 512),
)
_DIFFICULTY = (1.0, 3.0, 12.0)  # the most that each scheme but the last takes on
# The worst error measured of each scheme but the last, as a share of the interest over the life.
_WORST = np.array([3e-6, 1e-7, 3e-9])
_FLOORS = np.array([2e-8, 2e-9, 2e-10, 5e-10])  # of the size: what a second scheme does not show
_BRIEF = 0.02  # with less interest over the life, a boundary has no time to split
_OVER_POINTS = "...pno,...pno->...no"  # points, nodes, options
_TAYLOR_SWEEPS = 6  # that share one second-order expansion of the normal distribution
_BLOCK = 30_000  # quadrature points in one block, which then stays in cache
_NEAR_BOUNDARY = 0.01  # standard deviations within which gamma's integrand is too sharp


@dataclass(frozen=True)
class _Quadrature:
    """Gauss points over lag = τ·sin²θ, a substitution that removes both end singularities."""

    sines: Array
    weights: Array  # of d(lag)/τ
    interpolation: Array  # from the nodes to the times to expiry τ − lag


@dataclass(frozen=True)
class _Rule:
    """The constant matrices of a scheme."""

    nodes: Array  # Chebyshev in √(τ/T), without 0, where the boundary is known
    stages: tuple[tuple[_Quadrature, int], ...]
    pricing: _Quadrature
    greeks: _Quadrature  # their integrands are sharper


@cache
def _rule(scheme: int) -> _Rule:
    count, stages, price_points = _SCHEMES[scheme]
    nodes = 0.5 - 0.5 * np.cos(np.pi * np.arange(count + 1) / count)
    coefficients = np.linalg.inv(chebyshev.chebvander(2 * nodes - 1, count))[:, 1:]

    def quadrature(ends: Array, size: int, power: int) -> _Quadrature:
        x, weights = legendre.leggauss(size)
        x = 0.5 + 0.5 * x
        angle = 0.5 * np.pi * x**power
        basis = chebyshev.chebvander(2 * np.outer(np.cos(angle), ends).ravel() - 1, count)
        return _Quadrature(
            np.sin(angle),
            0.25 * np.pi * weights * power * x ** (power - 1) * np.sin(2 * angle),
            basis @ coefficients,
        )

    return _Rule(
        nodes[1:],
        tuple((quadrature(nodes[1:], points, 1), sweeps) for points, sweeps in stages),
        quadrature(nodes[-1:], price_points, 2),  # crowds short lags, for spots near the boundary
        quadrature(nodes[-1:], max(price_points, 112), 2),
    )


def _put_terms(batch: Batch) -> tuple[Array, Array]:
    return (batch.carry_yield, batch.rate) if batch.sign > 0 else (batch.rate, batch.carry_yield)


def _never_early(batch: Batch) -> Mask:
    rate, carry = _put_terms(batch)
    return (rate <= 0) & (carry >= rate)


def _difficulty(batch: Batch, splits: Any = True) -> Array:
    """Large where drift outruns diffusion or the life is long: the integrands are then sharp."""
    rate, carry = _put_terms(batch)
    with np.errstate(all="ignore"):
        drift = np.maximum(abs(rate - carry), rate) * np.sqrt(batch.years) / batch.vol
    # With a negative yield and little interest, the boundary nearly splits and sweeps crawl.
    splitting = ((rate < -carry) & splits) * (3 - 12 * carry * batch.years)
    return np.asarray(drift + 0.4 * batch.vol * np.sqrt(batch.years) + splitting)


def _suits(batch: Batch) -> Mask:
    rate, _carry = _put_terms(batch)
    single_boundary = (rate >= 0) & ~(_difficulty(batch) > _DIFFICULTY[-1])
    return np.asarray(_never_early(batch) | single_boundary | (batch.vol * batch.years == 0))


def _solve(rule: _Rule, market: Array, progress: Progress) -> Array:
    """ln(X/B) at the nodes, for rows of (r, q, σ, T). X is the boundary at expiry."""
    rate, carry, vol, years = np.ascontiguousarray(market.T)
    life = years * rule.nodes[:, None] ** 2  # options run along the last axis, which is the longest
    deviation = vol * np.sqrt(life)
    log_limit = _log_limit(rate, carry)

    # Start between expiry and the perpetual boundary, as Bjerksund and Stensland (1993) do.
    middle = 0.5 - (rate - carry) / vol**2
    power = np.minimum(middle - np.sqrt(middle**2 + 2 * rate / vol**2), -1e-9)
    deepest = np.maximum(log_limit - np.log(power / (power - 1)), 1e-12)
    depth = -deepest * np.expm1(-np.where(carry > rate, 0.65, 2.0) * deviation / deepest)

    # The fixed point is a ratio of two integrals, over the yield and N(d₁) and the rate and N(d₂).
    flows = np.array([carry * life, rate * life])[:, None]
    sides = np.array([0.5, -0.5])[:, None, None, None]
    shifts = (rate - carry) * life / deviation + sides * deviation
    end_shifts, end_weights = shifts[:, 0] + log_limit / deviation, np.exp(-flows[:, 0])
    live = slice(0 if carry.any() else 1, 2)  # no yield, no first integral
    for (points, sweeps), rough in zip(rule.stages, (True, False), strict=True):
        sines = points.sines[:, None, None]
        lag_deviation, lag_shifts = deviation * sines, shifts[live] * sines
        weights = flows[live] * points.weights[:, None, None] * np.exp(-flows[live] * sines**2)
        for sweep in range(sweeps):
            progress(0.5)
            gap = (points.interpolation @ depth**2).reshape(lag_deviation.shape)
            np.sqrt(np.abs(gap, out=gap), out=gap)
            gap -= depth
            gap /= lag_deviation
            sums = end_weights * ndtr(end_shifts - depth / deviation)
            if rough:
                sums[live] += np.einsum(_OVER_POINTS, weights, _rough_normal(gap + lag_shifts))
            else:
                if sweep % _TAYLOR_SWEEPS == 0:  # the boundary now barely moves
                    d, centre = gap + lag_shifts, gap
                    level = np.einsum(_OVER_POINTS, weights, ndtr(d))
                    slopes = weights * normal_density(d)
                    bends = slopes * d
                else:
                    moved = gap - centre
                    sums[live] += np.einsum(_OVER_POINTS, slopes, moved)
                    sums[live] -= 0.5 * np.einsum(_OVER_POINTS, bends, np.square(moved, out=moved))
                sums[live] += level
            with np.errstate(all="ignore"):
                update = log_limit + np.log(sums[0] / sums[1])
            depth = np.where(np.isfinite(update), np.minimum(np.maximum(update, 0), deepest), depth)
    return np.asarray(depth.T)


def _rough_normal(x: Array) -> Array:
    """N(x) to 2e-4 at a third of the cost (Page 1977), for sweeps that later ones correct."""
    result: Array = x * x
    result *= -0.0713548163
    result -= 1.5957691216
    result *= x
    np.exp(np.minimum(result, 700, out=result), out=result)
    result += 1
    return np.reciprocal(result, out=result)


def _log_limit(rate: Array, carry: Array) -> Array:
    above = carry > rate
    return np.log(np.divide(rate, carry, out=np.ones_like(rate), where=above))


@lru_cache(maxsize=64)
def _boundary(scheme: int, *market: float) -> Array:
    """The headline and each curve of a view ask for the same one."""
    return _solve(_rule(scheme), np.array([market]), no_progress)


def _boundaries(scheme: int, market: Array, progress: Progress) -> Array:
    """Solve each distinct market once: one boundary serves every spot and strike."""
    if (market == market[0]).all():
        return _boundary(scheme, *market[0].tolist()).repeat(len(market), axis=0)
    rule = _rule(scheme)
    rows = market.view(f"V{market[0].nbytes}")  # bytes sort faster than rows of numbers
    _rows, first, position = np.unique(rows, return_index=True, return_inverse=True)
    distinct = market[first]
    block = max(_BLOCK // rule.stages[-1][0].interpolation.shape[0], 1)
    count = -(-len(distinct) // block)
    parts = [
        _solve(rule, distinct[i * block : (i + 1) * block], portion(progress, i, count))
        for i in range(count)
    ]
    return np.concatenate(parts)[position.ravel()]


def _premium(rule: _Rule, market: Array, depth: Array, log_spot: Array, greeks: bool) -> Array:
    """The early-exercise premium p(x); or, for `greeks`, the rows x·p′ and x²·p″."""
    rate, carry, vol, years = (column[:, None] for column in market.T)
    points = rule.greeks if greeks else rule.pricing
    lags = years * points.sines**2
    deviation = vol * np.sqrt(years) * points.sines
    log_boundary = _log_limit(rate, carry) - np.sqrt(abs(depth**2 @ points.interpolation.T))
    d2 = (log_spot[:, None] - log_boundary + (rate - carry) * lags) / deviation - 0.5 * deviation
    discount = years * points.weights * np.exp(-rate * lags)
    income = carry * years * points.weights * np.exp(log_spot[:, None] - carry * lags)
    forgone = np.vecdot(income, ndtr(-d2 - deviation))
    if not greeks:
        return np.asarray(np.vecdot(rate * discount, ndtr(-d2)) - forgone)
    density = discount * normal_density(d2) / deviation
    paid = carry * np.exp(log_boundary)
    slope = -forgone - np.vecdot(density, rate - paid)
    return np.array([slope, np.vecdot(density, rate + (rate - paid) * d2 / deviation)])


def _american(batch: Batch, scheme: int, greeks: bool, progress: Progress) -> dict[str, Array]:
    rule, sign = _rule(scheme), batch.sign
    rate, carry = _put_terms(batch)
    market = np.column_stack([rate, carry, batch.vol, batch.years])
    depth = _boundaries(scheme, market, progress)
    log_boundary = _log_limit(rate, carry) - depth[:, -1]
    log_spot = sign * np.log(batch.strike / batch.spot)
    scale = batch.spot if sign > 0 else batch.strike
    european = analytic.run(batch, Request(frozenset({"delta"} if greeks else ()))).values
    premium = scale * _premium(rule, market, depth, log_spot, False)
    waiting, intrinsic = log_spot > log_boundary, batch.intrinsic(batch.spot)
    price = np.where(waiting, np.maximum(european["price"] + premium, intrinsic), intrinsic)
    if not greeks:
        return {"price": price}

    slope, bend = scale * _premium(rule, market, depth, log_spot, True)
    delta = european["delta"] + (premium - slope if sign > 0 else slope) / batch.spot
    curvature = european["gamma"] * batch.spot**2 + bend
    margin = _NEAR_BOUNDARY * batch.vol * np.sqrt(batch.years) / (1 + _difficulty(batch))
    if (near := waiting & (log_spot < log_boundary + margin)).any():
        # Interpolate from the boundary itself, where the pricing equation gives gamma exactly.
        edge = (log_boundary + margin)[near]
        outer = batch.take(near).replace(spot=batch.strike[near] * np.exp(-sign * edge))
        outer_scale = outer.spot if sign > 0 else outer.strike
        outside = analytic.run(outer, Request(frozenset({"gamma"}))).values["gamma"]
        outside = outside * outer.spot**2 / outer_scale
        outside += _premium(rule, market[near], depth[near], edge, True)[1]
        inside = (2 * (rate - carry * np.exp(log_boundary)) / batch.vol**2)[near]
        share = (log_spot - log_boundary)[near] / margin[near]
        curvature[near] = scale[near] * (inside + share * (outside - inside))
    drift = (batch.rate - batch.carry_yield) * batch.spot * delta
    theta = batch.rate * price - drift - 0.5 * batch.vol**2 * curvature
    return {
        "price": price,
        "delta": np.where(waiting, delta, sign),
        "gamma": np.where(waiting, curvature / batch.spot**2, 0.0),
        "theta": np.where(waiting, np.minimum(theta, 0.0), 0.0),
    }


def _schemes(batch: Batch) -> Array:
    """The scheme for each row: the first that takes on its difficulty and meets its tolerance."""
    size = np.maximum(batch.strike, batch.spot)
    if "tolerance" in batch.numbers:
        rate, carry = _put_terms(batch)
        interest = np.minimum(np.maximum(rate, abs(carry)) * batch.years, 1.0)
        schemes = np.searchsorted(_DIFFICULTY[:-1], _difficulty(batch, interest > _BRIEF))
        worst = size * (3 * _WORST[:, None] * interest + _FLOORS[:-1, None])
        return np.asarray(np.maximum(schemes, (worst > batch.numbers["tolerance"]).sum(axis=0)))
    # Large prices are shown to more significant digits, and long lives gather more error.
    schemes = np.searchsorted(_DIFFICULTY[:-1], _difficulty(batch))
    return np.maximum(schemes, (size > 300) | (batch.years > 3))


def run(batch: Batch, request: Request) -> Answer:
    greeks = bool(request.wanted & {"delta", "gamma", "theta"})
    european = analytic.run(batch, request).values
    keys = ("price", "error_estimate", *(("delta", "gamma", "theta") if greeks else ()))
    early = ~_never_early(batch)
    if not early.any() and request.anchor is None:
        return Answer(european)
    values = {key: european[key] for key in keys}
    schemes = _schemes(request.anchor or batch)
    for scheme in np.unique(schemes[early]).tolist():
        rows = early & (schemes == scheme)
        part = batch.take(rows)
        for key, value in _american(part, scheme, greeks, request.progress).items():
            values[key][rows] = value
        if "error_estimate" in request.wanted:
            other, weight = (scheme + 1, 3) if scheme + 1 < len(_SCHEMES) else (scheme - 1, 1)
            check = _american(part, other, False, request.progress)["price"]
            floor = _FLOORS[scheme] * np.maximum(part.strike, part.spot)
            values["error_estimate"][rows] = weight * abs(check - values["price"][rows]) + floor
    return Answer(values)


def exercise_boundary(batch: Batch, years_left: Array) -> Array:
    """The spot at which the first row is exercised, at each remaining life; NaN if never."""
    if _never_early(batch)[0]:
        return np.full(years_left.shape, np.nan)
    rate, carry = (np.full(years_left.size, term[0]) for term in _put_terms(batch))
    market = np.column_stack([rate, carry, np.full(rate.size, batch.vol[0]), years_left + 1e-14])
    scheme = int(np.searchsorted(_DIFFICULTY[:-1], _difficulty(batch)[0]))
    depth = _boundaries(scheme, market, no_progress)[:, -1]
    return np.asarray(batch.strike[0] * np.exp(-batch.sign * (_log_limit(rate, carry) - depth)))


ENGINES = (
    Engine(
        "integral",
        N_("Boundary integral"),
        run,
        exercises=("american",),
        dividend_models=(),
        suits=_suits,
        reach=N_("It needs one exercise boundary, and a vol that is not tiny beside the rates."),
        automatic=True,
        family="integral",
        rows_per_call=512,
    ),
)
