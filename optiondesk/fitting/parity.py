"""Each expiry's forward and discount from put-call parity, C − P = D·(F − K).

Americans obey it only once their early-exercise premiums are taken off. Those depend on the
forward, the rate and the cash dividends, so forwards and rates are found by Gauss-Newton steps.
The premiums' slopes are always those under a continuous yield, which are quick and smooth.
"""

from dataclasses import dataclass

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.fitting.chain import Chain, Expiry, Rows
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.forwards import split_forwards
from optiondesk.fitting.vols import european_vols, model_prices
from optiondesk.terms.term import Array

_RATE_DRIFT = 0.003  # how far rates usually differ between expiries a factor of e apart
_VAGUE_RATE = (0.0, 0.05)  # a prior's mean and spread; it decides only if nothing else does
_USUAL_RATE = (0.03, 0.01)  # the prior once the quotes' own rate has been rejected
_PLAUSIBLE_RATES = (-0.015, 0.09)  # a rate outside these must be proved by the quotes
_FIRST_RATES, _FIRST_YIELD = (0.02, 0.15), 0.01  # from which the search starts
_AMERICAN_PAIRS = 10
_PRICE_SLACK = 0.03  # of a pair's noise: the error that its premiums may have
_SLOPED_STEPS = 2  # the premiums' slopes change little after these


@dataclass(frozen=True)
class Pairs:
    """The strikes of one expiry at which both the call and the put have a price."""

    strike: Array
    call: Array
    put: Array
    noise: Array  # about half the spread of C − P
    traded: bool = False  # most of the prices are last trades, made at different times

    def first_forward(self) -> float:
        near = np.argsort(np.maximum(self.call, self.put))[:5]
        guesses = (self.strike + self.call - self.put)[near]
        return float(np.median(guesses)) if near.size else np.nan


class Parity:
    """Its arrays have a value for each expiry, and `solve` carries on from where they stand."""

    def __init__(self, chain: Chain, expiries: list[Expiry], price: Array, rates: Array) -> None:
        """`rates` are those that the user gives, and NaN where parity is to find them."""
        self.years = np.array([e.years if e.years > 0 else 0.0 for e in expiries])
        given = chain.spot is not None and chain.dividend_yield is not None
        rows = slice(0 if given and np.isfinite(rates).all() else None)
        self.pairs = [_pairs(chain, e.rows[rows], price, e.years > 0) for e in expiries]
        self.forward = np.array([own.first_forward() for own in self.pairs])
        self.forward[~(self.forward > 0)] = np.nan
        self._chain, self._paired = chain, np.flatnonzero(self.forward > 0)
        timed = bool((self.years[self._paired] > 0).any())
        self.free = np.isnan(rates) & timed  # where the rate is parity's to find
        self.rate = np.where(self.free, self._first_rate(), rates)
        self.rate_error = np.zeros(rates.size)
        self.unbounded_rate = self.rate  # before its limits, and before any rejection
        self.rejected = False  # the quotes point to a rate that they cannot prove
        self.misfit = np.zeros(rates.size)  # the median miss of a pair, in units of its noise
        self._premiums, self._steps = _Premiums(chain, self.pairs, self.years), 0

    def solve(self, dividends: Dividends, steps: int, precision: float, progress: Progress) -> None:
        """Until no forward or discount moves by more than `precision` of itself."""
        for step in range(steps if self._paired.size else 0):
            share = portion(progress, step, steps)
            sloped = self._steps < _SLOPED_STEPS
            early = self._premiums.at(self.forward, self.rate, dividends, sloped, share)
            stride = self._step(early, share)
            self._steps += 1
            if self._steps > 1 and stride < precision:
                break

    def _first_rate(self) -> float:
        """No less than the forwards' growth: at a negative yield, Americans are slow to price."""
        chain = self._chain
        last = self._paired[self.years[self._paired].argmax()] if self.free.any() else None
        if last is None or not (chain.american and chain.spot) or chain.underlying == "future":
            return _FIRST_RATES[0]
        growth = np.log(self.forward[last] / chain.spot) / self.years[last]
        return float(np.clip(growth + _FIRST_YIELD, *_FIRST_RATES))

    def _step(self, early: dict[int, Array], progress: Progress) -> float:
        paired, years, forward, rate = self._paired, self.years, self.forward, self.rate
        fits = np.full((5, years.size), np.inf)
        for at in paired.tolist():
            progress(1.0)
            fits[:, at] = _regress(self.pairs[at], forward[at], rate[at], years[at], early.get(at))
        shift, lean, rise, error, self.misfit = fits
        change = np.zeros(years.size)
        if self.free.any():
            change[self.free] = (self._pooled_rates(rate + rise, error) - rate)[self.free]
        moved = forward[paired] + shift[paired] + lean[paired] * change[paired]
        stride = abs(moved / forward[paired] - 1) + abs(change * years)[paired]
        forward[paired] = np.clip(moved, forward[paired] / 2, 2 * forward[paired])
        self.rate = rate + change
        return float(stride.max())

    def _pooled_rates(self, rates: Array, errors: Array) -> Array:
        pooled, self.rate_error = _pooled(rates, errors, self.years, *_VAGUE_RATE)
        self.unbounded_rate, best = pooled, self.rate_error.argmin()
        excess = abs(pooled[best] - np.clip(pooled[best], *_PLAUSIBLE_RATES))
        traded = np.array([own.traded for own in self.pairs])
        doubt = self.rate_error[best]
        self.rejected = bool(excess) and (traded[best] or (doubt > 0.01 and excess < 6 * doubt))
        if self.rejected:
            pooled = _pooled(rates, np.hypot(errors, 0.2), self.years, *_USUAL_RATE)[0]
        # Below zero an American may have two boundaries: its noisy slope cannot prove that.
        return np.clip(pooled, 0.0 if self._chain.american else -0.1, 0.9)


def _pairs(chain: Chain, rows: Rows, price: Array, timed: bool) -> Pairs:
    calls, puts = (rows[(chain.sign[rows] == s) & (price[rows] > 0)] for s in (1, -1))
    strike, left, right = np.intersect1d(chain.strike[calls], chain.strike[puts], False, True)
    calls, puts = calls[left], puts[right]
    call, put = price[calls], price[puts]
    if not strike.size:
        return Pairs(strike, call, put, strike)
    spreads = [
        np.where(chain.two_sided[side], chain.ask[side] - chain.bid[side], 0.02 * price[side])
        for side in (calls, puts)
    ]
    noise = np.hypot(*spreads) / 2
    noise = np.maximum(noise, np.quantile(noise, 0.25) + 1e-7 * strike)  # no one pair rules
    near = np.argsort(np.maximum(call, put))
    if not timed:
        near = near[:5]
    elif chain.american:  # far from the money one of the two is exercised, and says nothing
        straddle = (call + put)[near[0]]
        near = np.sort(near[: max(3, int((abs(call - put) < 1.5 * straddle).sum()))])
        near = near[np.unique(np.linspace(0, near.size - 1, _AMERICAN_PAIRS).round().astype(int))]
    traded = ~chain.two_sided & ~((chain.mark > 0) & (chain.mark != chain.last))
    mostly = bool((traded[calls] | traded[puts])[near].mean() > 0.5)
    return Pairs(strike[near], call[near], put[near], noise[near], mostly)


class _Premiums:
    """The call's early-exercise premium less the put's, at the vol of the one out of the money."""

    def __init__(self, chain: Chain, pairs: list[Pairs], years: Array) -> None:
        self._chain, self._years = chain, years
        self._owner = np.repeat(np.arange(years.size), [own.strike.size for own in pairs])
        self._strike = np.concatenate([own.strike for own in pairs])
        self._prices = np.hstack([[own.call, own.put] for own in pairs])
        self._slack = _PRICE_SLACK * np.concatenate([own.noise for own in pairs])
        self._premium = np.zeros(self._prices.shape)
        self._slopes: list[Array] = []

    def at(
        self, forward: Array, rate: Array, dividends: Dividends, sloped: bool, progress: Progress
    ) -> dict[int, Array]:
        """By expiry: rows of the difference, and of its slopes in the forward and in the rate."""
        live = np.flatnonzero(((self._years > 0) & (forward > 0))[self._owner])
        if not self._chain.american or not live.size:
            return {}
        owner, strike = np.tile(self._owner[live], 2), np.tile(self._strike[live], 2)
        sign, years = np.repeat([1.0, -1.0], live.size), self._years[owner]
        spot = split_forwards(self._chain, self._years, forward, rate, dividends).spot[owner]

        def options(growth: float, rise: float, paid: Dividends) -> Array:
            ahead, interest = forward[owner] * growth, rate[owner] + rise
            now = ahead if self._chain.underlying == "future" else spot
            drift = np.log(ahead / (now - paid.value(years, interest))) / years
            return np.array([sign, now, strike, years, interest, interest - drift])

        unpaid, slack = Dividends(), np.tile(self._slack[live], 2)
        vols = european_vols(options(1, 0, unpaid), (self._prices - self._premium)[:, live].ravel())
        vol = np.where((strike >= forward[owner])[: live.size], *np.split(vols, 2))
        vol = np.tile(np.clip(np.nan_to_num(vol, nan=0.3), 0.02, 5.0), 2)

        def premium(growth: float, rise: float, paid: Dividends) -> Array:
            terms = options(growth, rise, paid)
            american = model_prices(terms, vol, "american", progress, paid.payments, slack)
            european = model_prices(terms, vol, "european", dividends=paid.payments)
            return np.nan_to_num(american - european).reshape(2, -1)

        self._premium[:, live] = base = premium(1, 0, dividends)
        first = owner[: live.size]
        if sloped:
            level = premium(1, 0, unpaid) if dividends.payments else base
            higher, dearer = premium(1 + 1e-5, 0, unpaid), premium(1, 1e-4, unpaid)
            self._slopes = [(higher - level) / (1e-5 * forward[first]), (dearer - level) / 1e-4]
        both = np.array([base, *self._slopes])
        return {at: (both[:, 0] - both[:, 1])[:, first == at] for at in set(first.tolist())}


def _regress(
    pairs: Pairs, forward: float, rate: float, years: float, early: Array | None
) -> tuple[float, float, float, float, float]:
    """The forward's step and its further step per unit of rate; the rate's step and its error;
    and the median miss of a pair, in units of its noise."""
    discount = np.exp(-rate * years) if years else 1.0
    parity = discount * (forward - pairs.strike)
    model = np.array([parity, np.full(parity.size, discount), -years * parity])
    value, by_forward, by_rate = model if early is None else model + early
    gap, by_forward, by_rate = (
        np.array([pairs.call - pairs.put - value, by_forward, by_rate]) / pairs.noise
    )
    # Start from medians, which stale quotes cannot pull, and then reweight by Cauchy's rule.
    order, half = np.argsort(pairs.strike), gap.size // 2
    x, y = (by_rate / by_forward)[order], (gap / by_forward)[order]
    run = x[gap.size - half :] - x[:half]
    sloped = bool(half and run.all())
    rise = float(np.median((y[gap.size - half :] - y[:half]) / run)) if sloped else 0.0
    misfit = gap - rise * by_rate - np.median(y - rise * x) * by_forward
    for _round in range(3):
        scale = 1.5 * float(np.median(abs(misfit))) + 1e-9 if gap.size > 3 else 1.0
        weight = 1 / (1 + (misfit / (3 * max(scale, 0.1))) ** 2)
        mass = weight @ by_forward**2
        shift, lean = weight @ (gap * by_forward) / mass, weight @ (by_rate * by_forward) / mass
        across, left = by_rate - lean * by_forward, gap - shift * by_forward
        information = weight @ across**2 if sloped else 0.0
        rise = weight @ (left * across) / information if information else 0.0
        misfit = left - rise * across
    # Neighbouring quotes err together, so the error is well above that of independent ones.
    error = 3 * scale / np.sqrt(information) if information else np.inf
    return shift, -lean, rise, error, float(np.median(abs(misfit)))


def _pooled(
    rates: Array, errors: Array, years: Array, mean: float, spread: float
) -> tuple[Array, Array]:
    """A short expiry's slope says little of its rate, so it borrows from its neighbours."""
    logs = np.log(np.maximum(years, 1e-3))
    weights = 1 / (errors**2 + (_RATE_DRIFT * (logs - logs[:, None])) ** 2 + 1e-18)
    rates, own = np.where(np.isfinite(errors), rates, 0.0), weights.diagonal()
    usual = (own @ rates + mean / spread**2) / (own.sum() + spread**-2)
    total = weights.sum(axis=1) + spread**-2
    return usual + weights @ (rates - usual) / total, total**-0.5
