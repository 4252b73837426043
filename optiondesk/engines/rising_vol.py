"""Implied vols of vanillas that have no closed form, and whose price rises with vol.

Prices are compared as the vols that would give them to a European. That is nearly the identity, so
two or three secant steps within a bracket usually do. With a tolerance, the search is made on rough
prices, and only its last step on prices that meet the tolerance. Quotes of one contract that lie
close together, such as a bid, a mid and an ask, share one search.
"""

from dataclasses import dataclass

import numpy as np

from optiondesk.engines.analytic import european_vol
from optiondesk.engines.black import black_d1, normal_density
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.evaluation import Rows, evaluate
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array
from optiondesk.terms.vocabulary import NORMAL_MODELS

HIGHEST_VOL = 10.0
_MAX_STEPS = 60
_EXACT = 1e-11  # in vol, where no tolerance is given
_ROUGH = 25.0  # times the tolerance, for the prices that the search begins on
_SHARE = 0.3  # of the tolerance, that the search may leave on top of the method's own error
_CLOSE_VOL = 5e-6  # nor may it leave more than this in vol


def rising_vols(batch: Batch, target: Array, progress: Progress) -> tuple[Array, Array]:
    """The vols, NaN where none was found, and the prices at zero vol."""
    floor = evaluate(batch.replace(vol=np.zeros(batch.size), smile=None))["price"]
    noise = 1e-14 * np.maximum(abs(batch.spot), abs(batch.strike)) * (target != 0)
    noise = np.where(floor == 0, 0.0, noise)  # out of the money, nothing cancels
    vols = np.where(abs(floor - target) <= noise, 0.0, np.nan)
    rows = np.flatnonzero(~(floor - target >= -noise) & (batch.years > 0))
    if rows.size and batch.model not in NORMAL_MODELS:
        part = batch.take(rows).replace(smile=None)
        with np.errstate(all="ignore"):
            vols[rows] = _search(part, target[rows], progress)
    return vols, floor


@dataclass
class _Quotes:
    """The state of each quote's search."""

    batch: Batch
    target: Array
    goal: Array  # the target, as a European's vol
    vega: Array  # the European's, at that vol
    vol: Array  # the best so far
    slope: Array  # of the European's vol in this one
    span: Array  # in vol, over which the slope was measured; infinite if it is a guess

    def equivalent(self, rows: Rows, prices: Array) -> Array:
        part = self.batch.take(rows)
        return part.without_events(european_vol(part, prices))

    def doubt(self, rows: Rows, stride: Array) -> Array:
        """The error in price of following the slope for this far in vol.

        The premium for early exercise, in vol, varies about as a power of the vol. That gives
        the curvature that the slope leaves out.
        """
        vol, goal = self.vol[rows], self.goal[rows]
        premium, span = abs(goal - vol) + 1e-300, self.span[rows]
        power = 1 + np.where(span < np.inf, abs(1 - self.slope[rows]) * vol / premium, 3.0)
        reach = np.minimum(power * (span + abs(stride)) / vol, 1.0)
        return np.asarray(self.vega[rows] * premium * power * reach * abs(stride) / vol)

    def allowed(self, rows: Rows, tolerance: Array) -> Array:
        """The error in price that the search may leave. Where vega is small, the vol decides."""
        least = self.batch.tolerance(1.0)[rows]
        return np.asarray(tolerance[rows] * np.fmin(_SHARE, _CLOSE_VOL * self.vega[rows] / least))


def _search(batch: Batch, target: Array, progress: Progress) -> Array:
    goal = batch.without_events(european_vol(batch, target))
    start = np.where(goal > 0, np.minimum(goal, 9.0), 0.3)
    root = np.sqrt(batch.years)
    d1 = black_d1(batch.forward, batch.strike, goal * root)
    vega = batch.forward * np.exp(-batch.rate * batch.years) * normal_density(d1) * root
    quotes = _Quotes(
        batch, target, goal, vega, start, (goal > 0).astype(float), np.full(batch.size, np.inf)
    )
    rows, tolerance = np.arange(batch.size), batch.tolerance(0.0)
    if not tolerance.any():
        _secant(quotes, rows, tolerance, progress)
        return quotes.vol
    leader = _leaders(batch, target)
    leading = leader == rows
    _secant(quotes, rows[leading], _ROUGH * tolerance, portion(progress, 0, 4))

    # The others start from their leader's vol. Those that are close keep their distance from it.
    stride = (goal - goal[leader]) / quotes.slope[leader]
    close = ~leading & (quotes.doubt(leader, stride) <= quotes.allowed(rows, tolerance))
    guess = quotes.vol[leader] + stride
    quotes.vol = np.where(guess > 0.5 * quotes.vol[leader], guess, start)
    quotes.slope, quotes.span = quotes.slope[leader], quotes.span[leader] + abs(stride)
    _secant(quotes, rows[~leading & ~close], _ROUGH * tolerance, portion(progress, 1, 4))
    quotes.vol = np.where(quotes.vol > 0, quotes.vol, start)
    _secant(quotes, rows[~close], tolerance, portion(progress, 1, 2))
    return np.where(close, quotes.vol[leader] + stride, quotes.vol)


def _leaders(batch: Batch, target: Array) -> Rows:
    """For each quote, the row of the middle one of its contract."""
    numbers = [value for name, value in batch.numbers.items() if name != "market_price"]
    terms = np.array(
        [batch.spot, batch.strike, batch.years, batch.rate, batch.carry_yield, *numbers]
    )
    order = np.lexsort((target, *terms))
    fresh = np.append(True, np.diff(terms[:, order]).any(axis=0))
    starts = np.flatnonzero(fresh)
    middles = (starts + np.append(starts[1:], batch.size)) // 2
    leader = np.empty_like(order)
    leader[order] = order[middles][np.cumsum(fresh) - 1]
    return leader


def _secant(quotes: _Quotes, rows: Rows, tolerance: Array, progress: Progress) -> None:
    """Improve these quotes' vols until they are within the tolerance, or exact if that is zero."""
    batch = quotes.batch.replace(tolerance=tolerance) if tolerance.any() else quotes.batch
    low, high = np.zeros(rows.size), np.full(rows.size, HIGHEST_VOL)
    before = miss_before = np.full(rows.size, np.nan)
    for step in range(_MAX_STEPS):
        if not rows.size:
            return
        vol, goal, allowed = quotes.vol[rows], quotes.goal[rows], quotes.allowed(rows, tolerance)
        part = portion(progress, 2 ** (step + 1) - 2, 2 ** (step + 1))
        price = evaluate(batch.take(rows).replace(vol=vol), (), part)["price"]
        over = price - quotes.target[rows]
        low, high = np.where(over >= 0, low, vol), np.where(over >= 0, vol, high)
        miss = np.where(goal > 0, quotes.equivalent(rows, price) - goal, over)
        if step:
            quotes.slope[rows] = (miss - miss_before) / (vol - before)
            quotes.span[rows] = abs(vol - before)
        following = np.where(over == 0, vol, vol - miss / quotes.slope[rows])
        inside = (following >= np.maximum(low, vol / 2)) & (following <= np.minimum(high, 2 * vol))
        following = np.where(inside, following, np.minimum((low + high) / 2, 2 * vol))
        following = np.where(inside | (abs(over) > allowed), following, vol)
        quotes.vol[rows] = following
        # A secant's error is about the product of its last two steps, times the curvature.
        stride, bracketed = abs(following - vol), (low > 0) & (high < HIGHEST_VOL)
        done = (stride < _EXACT) | (inside & (stride * abs(vol - before) < _EXACT / 100))
        found = done & (inside | bracketed)
        if allowed.any():
            found |= (abs(over) <= allowed) | (inside & (quotes.doubt(rows, stride) <= allowed))
        going = ~(done | found) & np.isfinite(over)
        quotes.vol[rows[~(going | (found & np.isfinite(over)))]] = np.nan
        rows, low, high = rows[going], low[going], high[going]
        before, miss_before = vol[going], miss[going]
    quotes.vol[rows] = np.nan
