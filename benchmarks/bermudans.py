"""Americans with cash dividends by a method that shares no code with the engines.

Bermudans are rolled back by convolution with the normal density, on grids that resolve each step.
Their prices approach the American's in powers 1, 3/2 and 2 of the step, which extrapolation
removes. The tests use it too.
"""

import math
from itertools import pairwise

import numpy as np
from scipy.interpolate import make_interp_spline

_CELLS = 1.7  # in one step's standard deviation
_REACH = 6.5  # standard deviations
_OFFSETS = np.arange(-13, 14)
_KERNEL = np.exp(-0.5 * (_OFFSETS / _CELLS) ** 2) / (_CELLS * math.sqrt(2 * math.pi))
_SETTLED, _MOST_STEPS = 1.5e-6, 400
_LEVELS = np.array([1, 2, 4, 8])


def american(terms, steps=50):
    """The price, and how far the last order of extrapolation moved it."""
    prices = np.array([bermudan(steps, level, **terms) for level in _LEVELS])
    powers = _LEVELS[:, None] ** -np.array([0, 1, 1.5, 2])
    best = np.linalg.solve(powers, prices)[0]
    rougher = np.linalg.solve(powers[1:, :3], prices[1:])[0]
    if abs(best - rougher) > _SETTLED and steps < _MOST_STEPS:
        return american(terms, 2 * steps)
    return float(best), float(abs(best - rougher))


def bermudan(
    steps, level, *, type, spot, strike, years, rate, dividend_yield, vol, dividends, dividend_model
):
    sign, drops = (1 if type == "call" else -1), dividend_model == "spot"
    paid = {time: cash for time, cash in dividends if time <= years}
    drift = rate - dividend_yield - vol**2 / 2

    def escrow(after, at):
        later = (cash * math.exp(rate * (at - time)) for time, cash in paid.items() if time > after)
        return 0.0 if drops else sum(later)

    # Steps are shorter where the boundary is fast or brief: next to today, ex-dates and expiry.
    periods = []
    for start, end in pairwise(sorted({0.0, years, *paid})):
        shares = [1 / 16, 1 / 4] if start else [1 / 256, 1 / 64, 1 / 16, 1 / 4]
        if end == years or sign > 0 or years - end < 0.03:
            shares += [7 / 8, 63 / 64, 511 / 512]
        cuts = [start + (end - start) * share for share in shares]
        periods += [(*part, end - start) for part in pairwise([start, *cuts, end])]
    origin = math.log(spot - escrow(0.0, 0.0))
    holding = np.zeros_like  # of the log price, just after the date that ends a period
    for start, end, whole in reversed(periods):
        count = level * math.ceil(steps * math.sqrt((end - start) * whole / (end + whole) / years))
        step = (end - start) / count
        spacing = vol * math.sqrt(step) / _CELLS
        reach = _REACH * vol * math.sqrt(end) + _OFFSETS.size * spacing
        low = math.exp(origin + drift * end - reach)
        if drops:
            fallen = sum(cash for time, cash in paid.items() if time < end)
            low = max(low - fallen * math.exp(abs(drift) * end), 1e-5 * low)
        logs = np.arange(math.log(low), origin + (drift + vol**2) * end + reach, spacing)
        risky, cash, held = np.exp(logs), paid.get(end, 0.0), escrow(start, end)
        after = np.maximum(risky - drops * cash, 1e-12)
        # A call is exercised just before a dividend, and a put just after.
        gain = risky + held - strike if sign > 0 else strike - after - escrow(end, end)
        values = _larger(holding(np.log(after)), gain)
        if drops and cash and sign < 0:  # where the price drops to zero, there is a kink too
            values += np.maximum(risky - cash, 0.0) - _larger(0 * risky, risky - cash)
        kernel, edge = math.exp(-rate * step) * _KERNEL, _OFFSETS[-1]
        for done in range(1, count + 1):
            values[edge:-edge] = np.convolve(values, kernel, "valid")
            if done < count:
                shift = held * math.exp(-rate * step * done) - strike
                values = _larger(values, sign * (risky * math.exp(-drift * step * done) + shift))
        holding = _curve(logs - drift * (end - start), values)
    return max(float(holding(origin)), sign * (spot - strike))


def _curve(logs, values):
    spline = make_interp_spline(logs, values, 5)
    return lambda at: spline(np.clip(at, logs[0], logs[-1]))


def _larger(first, second):
    """The maximum, with the Euler-Maclaurin terms that a sum over its kink would miss."""
    gap = second - first
    result = np.maximum(first, second)
    above = gap > 0
    for cell in (above[1:-2] != above[2:-1]).nonzero()[0].tolist():
        before, left, right, after = gap[cell : cell + 4].tolist()
        rise, bend = right - left, (before - left - right + after) / 4
        x = -left / rise
        x = min(max(x + bend * x * (1 - x) / rise, 0.0), 1.0)
        slope, side = rise + bend * (2 * x - 1), math.copysign(1.0, rise)
        second_order, third_order = (x * x - x + 1 / 6) / 2, x * (x - 0.5) * (x - 1) / 3
        area, moment = slope * second_order - bend * third_order, -slope * third_order
        result[cell + 1] += side * (area * (1 - x) - moment)
        result[cell + 2] += side * (area * x + moment)
    return result


def random_contracts(count, seed):
    """Wide ranges of moneyness, vol, life, rates, and the dividends' size and timing."""
    random = np.random.default_rng(seed)

    def spread(low, high):
        return float(math.exp(random.uniform(math.log(low), math.log(high))))

    for _ in range(count):
        years, vol = spread(0.03, 3.0), spread(0.08, 0.8)
        gap = float(random.choice([1 / 12, 0.25, 0.25, 0.25, 0.25, 0.5, 1.0]))
        first = min(gap, years) * (
            spread(0.005, 0.1) if random.random() < 0.15 else random.random()
        )
        cash = 100 * gap * spread(0.004, 0.08)
        dividends = [(float(time), cash) for time in np.arange(first, years, gap)]
        if random.random() < 0.2 and dividends[-1][0] > 0.02:  # on an ex-date, or days after it
            years = dividends[-1][0] + float(random.choice([0, 0, 1, 2, 7])) / 365
        yield {
            "type": "put" if random.random() < 0.7 else "call",
            "spot": 100 * math.exp(random.uniform(-1.8, 1.8) * min(vol * math.sqrt(years), 0.3)),
            "strike": 100.0,
            "years": years,
            "rate": random.uniform(0, 0.1) if random.random() < 0.92 else random.uniform(-0.01, 0),
            "dividend_yield": 0.0 if random.random() < 0.6 else random.uniform(-0.02, 0.05),
            "vol": vol,
            "dividends": dividends,
            "dividend_model": str(random.choice(["escrowed", "spot"])),
        }
