"""Each expiry's forward and discount from put-call parity, C − P = D·(F − K).

Americans obey it only once their early-exercise premiums are taken off. Those depend on the
forward and the rate, so all are found together, by Gauss-Newton steps.
"""

from dataclasses import dataclass, replace

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.fitting.chain import Chain, Expiry, Rows
from optiondesk.fitting.vols import european_vols, model_prices
from optiondesk.terms.term import Array
from optiondesk.text.formatting import format_percent, format_short
from optiondesk.text.language import _

_RATE_DRIFT = 0.003  # how far rates usually differ between expiries a factor of e apart
_VAGUE_RATE = 0.05  # the spread of the prior about zero, which decides only if nothing else does
_STALE_SPOT = 0.001
_FEW_TICKS = 0.003
_MAX_CARRY = 0.5
_AMERICAN_PAIRS = 10
_MAX_STEPS = 10


@dataclass(frozen=True)
class _Pairs:
    """The strikes of one expiry at which both the call and the put have a price."""

    strike: Array
    call: Array
    put: Array
    noise: Array

    def first_forward(self) -> float:
        near = np.argsort(np.maximum(self.call, self.put))[:5]
        guesses = (self.strike + self.call - self.put)[near]
        return float(np.median(guesses)) if near.size else np.nan


def with_carry(
    chain: Chain, expiries: list[Expiry], price: Array, progress: Progress
) -> tuple[list[Expiry], list[str]]:
    """The expiries with their forwards, rates, spots and yields, and notes on those."""
    years = np.array([e.years if e.years > 0 else 0.0 for e in expiries])
    given = None not in (chain.spot, chain.rate, chain.dividend_yield)
    pairs = [_pairs(chain, e.rows[: 0 if given else None], price, e.years > 0) for e in expiries]
    forward = np.array([own.first_forward() for own in pairs])
    forward[~(forward > 0)] = np.nan
    paired = np.flatnonzero(forward > 0)
    start = 0.02 if (years[paired] > 0).any() else np.nan
    rate = np.full(years.size, start if chain.rate is None else chain.rate)
    premiums, pooled, doubt = _Premiums(chain, pairs, years), np.zeros(1), np.zeros(1)
    steps = _MAX_STEPS if paired.size else 0
    for step in range(steps):
        early = premiums.slopes(forward, rate, step < 3, portion(progress, step, steps))
        fits = np.full((4, years.size), np.inf)
        for at in paired.tolist():
            progress(step / steps)
            fits[:, at] = _regress(pairs[at], forward[at], rate[at], years[at], early.get(at))
        change = np.zeros(years.size)
        if chain.rate is None and np.isfinite(start):
            pooled, doubt = _pooled(rate + fits[2], fits[3], years)
            # Below zero an American may have two boundaries: its noisy slope cannot prove that.
            change = np.clip(pooled, 0.0 if chain.american else -0.1, 0.9) - rate
        moved = forward[paired] + fits[0, paired] + fits[1, paired] * change[paired]
        stride = abs(moved / forward[paired] - 1) + abs(change * years)[paired]
        forward[paired] = np.clip(moved, forward[paired] / 2, 2 * forward[paired])
        rate = rate + change
        if step and stride.max() < 3e-6:
            break
    carry, notes = _completed(chain, years, forward, rate)
    if doubt.min() > 0.01:
        message = _("Parity hardly fixes the rate, and {rate} is used. Give one if you know it.")
        notes.append(message.format(rate=format_percent(rate[doubt.argmin()])))
    elif chain.american and pooled.min() < -0.002:
        notes.append(
            _("Parity points to a negative rate, and zero is used. Give one to replace it.")
        )
    columns = zip(expiries, pairs, *carry.tolist(), strict=True)
    return [
        replace(expiry, spot=spot, forward=ahead, rate=r, carry_yield=q, pairs=own.strike.size)
        for expiry, own, spot, ahead, r, q in columns
    ], notes


def _pairs(chain: Chain, rows: Rows, price: Array, timed: bool) -> _Pairs:
    calls, puts = (rows[(chain.sign[rows] == s) & (price[rows] > 0)] for s in (1, -1))
    strike, left, right = np.intersect1d(chain.strike[calls], chain.strike[puts], False, True)
    calls, puts = calls[left], puts[right]
    call, put = price[calls], price[puts]
    if not strike.size:
        return _Pairs(strike, call, put, strike)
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
    return _Pairs(strike[near], call[near], put[near], noise[near])


class _Premiums:
    """The call's early-exercise premium less the put's, at the vol of the one out of the money."""

    def __init__(self, chain: Chain, pairs: list[_Pairs], years: Array) -> None:
        self._chain, self._years = chain, years
        self._owner = np.repeat(np.arange(years.size), [own.strike.size for own in pairs])
        self._strike = np.concatenate([own.strike for own in pairs])
        self._prices = np.hstack([[own.call, own.put] for own in pairs])
        self._premium = np.zeros(self._prices.shape)
        self._slopes: list[Array] = []

    def slopes(
        self, forward: Array, rate: Array, afresh: bool, progress: Progress
    ) -> dict[int, Array]:
        """By expiry: rows of the difference, and of its slopes in the forward and in the rate."""
        live = np.flatnonzero(((self._years > 0) & (forward > 0))[self._owner])
        if not self._chain.american or not live.size:
            return {}
        owner, strike = np.tile(self._owner[live], 2), np.tile(self._strike[live], 2)
        sign, years = np.repeat([1.0, -1.0], live.size), self._years[owner]
        spot = _completed(self._chain, self._years, forward, rate)[0][0, owner]

        def options(growth: float, rise: float) -> Array:
            ahead, interest = forward[owner] * growth, rate[owner] + rise
            now = ahead if self._chain.underlying == "future" else spot
            return np.array(
                [sign, now, strike, years, interest, interest - np.log(ahead / now) / years]
            )

        vols = european_vols(options(1, 0), (self._prices - self._premium)[:, live].ravel())
        vol = np.where((strike >= forward[owner])[: live.size], *np.split(vols, 2))
        vol = np.tile(np.clip(np.nan_to_num(vol, nan=0.3), 0.02, 5.0), 2)

        def premium(terms: Array) -> Array:
            american = model_prices(terms, vol, "american", progress)
            return np.nan_to_num(american - model_prices(terms, vol, "european")).reshape(2, -1)

        self._premium[:, live] = base = premium(options(1, 0))
        first = owner[: live.size]
        if afresh:  # they change little after the first steps
            higher, dearer = premium(options(1 + 1e-5, 0)), premium(options(1, 1e-4))
            self._slopes = [(higher - base) / (1e-5 * forward[first]), (dearer - base) / 1e-4]
        both = np.array([base, *self._slopes])
        return {at: (both[:, 0] - both[:, 1])[:, first == at] for at in set(first.tolist())}


def _regress(
    pairs: _Pairs, forward: float, rate: float, years: float, early: Array | None
) -> tuple[float, float, float, float]:
    """The forward's step, its further step per unit of rate, the rate's step, and its error."""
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
    return shift, -lean, rise, 3 * scale / np.sqrt(information) if information else np.inf


def _pooled(rates: Array, errors: Array, years: Array) -> tuple[Array, Array]:
    """A short expiry's slope says little of its rate, so it borrows from its neighbours."""
    logs = np.log(np.maximum(years, 1e-3))
    weights = 1 / (errors**2 + (_RATE_DRIFT * (logs - logs[:, None])) ** 2 + 1e-18)
    rates, own = np.where(np.isfinite(errors), rates, 0.0), weights.diagonal()
    usual = own @ rates / (own.sum() + _VAGUE_RATE**-2)
    total = weights.sum(axis=1) + _VAGUE_RATE**-2
    return usual + weights @ (rates - usual) / total, total**-0.5


def _completed(chain: Chain, years: Array, forward: Array, rate: Array) -> tuple[Array, list[str]]:
    """Rows of each expiry's spot, forward, rate and yield, and notes.

    It fills in the forwards that parity does not give, and splits each into a spot and a yield.
    """
    notes, future = [], chain.underlying == "future"
    spot = np.nan if chain.spot is None else chain.spot
    known = np.flatnonzero((forward > 0) & (years > 0))
    if known.size:
        times, logs = years[known], np.log(forward[known])
        implied = float(np.exp(logs[0] - (0 if future else rate[known[0]]) * times[0]))
        if chain.spot is None:
            spot = float(f"{implied:.6g}")
        elif not (future or chain.exact_spot) and _is_stale(spot, implied, times, logs):
            message = _("The nearest expiry implies a spot of {implied}, used in place of {spot}.")
            notes.append(message.format(implied=format_short(implied), spot=format_short(spot, 8)))
            spot = float(f"{implied:.6g}")
        growth = np.interp(years, times, (logs - np.log(spot)) / times)
    else:
        growth = np.zeros(years.size) if future else rate - (chain.dividend_yield or 0.0)
    filled = np.where((forward > 0) | (years == 0), forward, spot * np.exp(growth * years))
    if not known.size and (filled > 0)[years > 0].any() and not future:
        message = _("The forwards come from the spot, the rate and a dividend yield of {value}.")
        notes.append(message.format(value=format_percent(chain.dividend_yield or 0.0)))
    rate = np.where(years > 0, rate, np.nan)
    if future:
        return np.array([filled, filled, rate, rate]), notes
    carry = rate - np.log(filled / spot) / np.where(years > 0, years, np.nan)
    wild = abs(carry) > _MAX_CARRY  # a small gap over a few hours, or a forward of its own (VIX)
    if chain.american:  # a share has no such negative yield: its spot is a few ticks out
        wild |= (carry < -abs(rate)) & (-carry * years < _FEW_TICKS)
    if wild.any() and chain.spot is not None:
        notes.append(
            _("Where a near forward disagrees with the spot, the spot it implies is used.")
        )
    spots = np.where(wild, filled * np.exp(-rate * years), spot)
    return np.array([spots, filled, rate, np.where(wild, 0.0, carry)]), notes


def _is_stale(spot: float, implied: float, years: Array, logs: Array) -> bool:
    """Whether the near forwards lead back to another spot, as when it was taken at another hour."""
    later = np.flatnonzero(years > 1.5 * years[0])
    if years[0] > 0.05 or not later.size:
        return False
    slope = (logs[later[0]] - logs[0]) / (years[later[0]] - years[0])
    gaps = np.array([np.log(implied), logs[0] - slope * years[0]]) - np.log(spot)
    return bool((gaps > _STALE_SPOT).all() or (gaps < -_STALE_SPOT).all())
