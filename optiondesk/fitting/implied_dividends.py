"""Cash dividends from the steps in a chain's forwards.

The carry of expiry T in cash, S − F·D, is the dividends' present value, plus a borrow fee that
grows smoothly with T, plus any error in the spot. The fee, the spot's error and the quotes' noise
are Gaussian, so each regular schedule (a period, a first ex-date and one amount) has a likelihood
by generalised least squares. Schedules are weighed against no dividends by their Bayes factor.
The best one's dates and amounts may then move, as far as the forwards insist.

The forwards were found net of early-exercise premiums, and a call's premium depends on the last
ex-date before its expiry. So each schedule is tried with a rough premium of its own in place of
that of the schedule before; solving parity again then makes it exact.

Cash is in units of spot throughout, and times are days from the quotes.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

from optiondesk.engines.black import normal_density
from optiondesk.engines.engine import Progress
from optiondesk.fitting.chain import DAYS_PER_YEAR, Chain
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.parity import Parity
from optiondesk.market.curves import paired
from optiondesk.terms.term import Array
from optiondesk.text.language import _

_MIN_EXPIRIES = 3
_ONCE, _THIRD_FRIDAYS = 1e6, 91.31
# Days between ex-dates, and the prior share of payers that keep to each. Index funds go ex on the
# third Friday of every third month.
_PERIODS = {30.42: 0.04, 91.0: 0.65, _THIRD_FRIDAYS: 0.05, 182.0: 0.12, 364.0: 0.1, _ONCE: 0.04}
# The priors' standard deviations, each with its probability. A fee has its mean before that.
_SPOT_ERRORS = {0.0004: 0.65, 0.002: 0.25, 0.01: 0.1}
_BORROW_FEES = {(0.0, 0.002): 0.7, (0.008, 0.007): 0.22, (0.05, 0.2): 0.08}
_NOISES = {0.04: 0.2, 0.1: 0.3, 0.25: 0.3, 0.6: 0.17, 2.0: 0.03}  # of a pair's half spread
_LEAST_NOISE = 2e-5
_UNEVEN = (0.03, 0.1, 0.4)  # how far the amounts may differ from their mean, as shares of it
_USUAL_YIELD, _YIELD_SPREAD = 0.02, 1.0  # a payer's yield is lognormal
_LEAST_YIELD = 0.002
_CLEAR = 3.0  # the log of the Bayes factor that settles whether it pays
_DATE_SPREAD, _DATE_REACH = 4.0, 10  # days by which an ex-date may leave the schedule
_NODES = ndtri((np.arange(12) + 0.5) / 12)


@dataclass(frozen=True)
class _Forwards:
    """The arrays have a value for each expiry. A schedule is its ex-dates along a last axis."""

    spot: float
    days: Array
    rate: Array
    carry: Array  # S − F·D
    noise: Array
    width: Array  # the standard deviation of the price at expiry
    rate_error: float

    def effects(self, dates: Array, amount: Any) -> Array:
        """What a unit of each dividend adds to each expiry's carry: [..., expiry, dividend]."""
        dates = dates[..., None, :]
        due = dates <= self.days[:, None] + 1e-6
        value = due * np.exp(-self.rate[:, None] * np.where(due, dates, 0) / DAYS_PER_YEAR)
        last = np.where(due, dates, 0.0).max(axis=-1)
        is_last = due & (dates == last[..., None])
        cash = np.maximum((is_last * np.asarray(amount)[..., None, :]).sum(axis=-1), 1e-9)
        return np.asarray(value - is_last * (self.premium(last, cash) / cash)[..., None])

    def premium(self, last: Array, cash: Array) -> Array:
        """Of calls near the money, in Bachelier's model, for exercise on the eve of `last`.

        Exercise gains the dividend, and gives up the interest on the strike and the put.
        """
        left = np.maximum(self.days - last, 1e-6)
        gain = cash - self.rate * left / DAYS_PER_YEAR
        after = (self.width * np.sqrt(left / self.days))[..., None]
        # The strikes used lie on both sides of the forward, which adds to the price's variance.
        x = (self.width * np.sqrt(last / self.days + 0.4))[..., None] * _NODES / after
        put = after * (normal_density(x) - x * ndtr(-x))
        return np.asarray(np.maximum(gain[..., None] - put, 0.0).mean(axis=-1) * (last > 0))

    def covariance(self, spot_error: float, fee: float, noise: float) -> Array:
        years = self.days / DAYS_PER_YEAR
        early, late = np.minimum.outer(years, years), np.maximum.outer(years, years)
        level = fee**2 + self.rate_error**2  # an error in the rate looks like a fee
        wander = level / 4 * early**2 * (3 * late - early) / 6  # the fee is a random walk
        own = np.diag((noise * self.noise) ** 2 + _LEAST_NOISE**2 * (1 + 25 * years))
        return np.asarray(spot_error**2 + level * early * late + wander + own)


def implied_dividends(
    chain: Chain, parity: Parity, before: Dividends, progress: Progress
) -> Dividends:
    """`before` are those that parity was last solved with."""
    if (found := _observed(chain, parity, before)) is None:
        return Dividends()
    spot_errors = _SPOT_ERRORS if chain.spot else {0.05: 1.0}
    priors = list(product(spot_errors.items(), _BORROW_FEES.items(), _NOISES.items()))
    sizes: list[Any] = [[size for size, _chance in one] for one in priors]
    covariances = np.array([found.covariance(spot, fee[1], noise) for spot, fee, noise in sizes])
    carries = np.array([found.carry - fee[0] * found.days / DAYS_PER_YEAR for _s, fee, _n in sizes])
    whiteners = np.linalg.inv(np.linalg.cholesky(covariances))
    target = np.einsum("cij,cj->ci", whiteners, carries)
    unpaid = np.log([[chance for _size, chance in one] for one in priors]).sum(axis=1)
    unpaid += np.log(whiteners.diagonal(0, 1, 2)).sum(axis=1) - (target**2).sum(axis=1) / 2
    tried = []
    for done, period in enumerate(_PERIODS):
        progress(done / len(_PERIODS))
        if (dates := _schedules(chain, found, period)).size:
            tried.append(_weigh(found, period, dates, whiteners, target, unpaid))
    evidence = logsumexp([one.evidence for one in tried]) - logsumexp(unpaid)
    if evidence < _CLEAR:
        return _none_found(found, evidence)
    best = max(tried, key=lambda one: one.evidence)
    found = replace(found, carry=carries[best.prior])
    dates, amounts = _refined(chain, found, best, covariances[best.prior], progress)
    cash = np.round(found.spot * amounts, max(2, 4 - int(np.log10(found.spot))))
    note = _("The dividends are implied by the forwards, so their dates and amounts are estimates.")
    kept = cash > 0
    return Dividends(paired(dates[kept] / DAYS_PER_YEAR, cash[kept]), "implied", (note,))


def _observed(chain: Chain, parity: Parity, before: Dividends) -> _Forwards | None:
    """Of two roots that share a date, the one with more pairs. None if there are too few."""
    known = np.flatnonzero((parity.years > 0) & (parity.forward > 0)).tolist()
    known.sort(key=lambda at: (parity.years[at], parity.pairs[at].strike.size))
    kept = list({parity.years[at]: at for at in known}.values())
    if len(kept) < _MIN_EXPIRIES:
        return None
    years, rate, pairs = parity.years[kept], parity.rate[kept], [parity.pairs[at] for at in kept]
    prepaid = parity.forward[kept] * np.exp(-rate * years)
    spot = chain.spot or float(prepaid[0])
    noise = np.array([np.median(own.noise) * np.sqrt(1 + 9 / own.noise.size) for own in pairs])
    noise *= np.maximum(parity.misfit[kept], 1.0) / spot
    width = np.array([(own.call + own.put).min() for own in pairs]) * np.sqrt(np.pi / 2) / spot
    days, carry = DAYS_PER_YEAR * years, 1 - prepaid / spot
    found = _Forwards(spot, days, rate, carry, noise, width, float(parity.rate_error[kept].min()))
    if before.payments:
        times, cash = np.array(before.payments).T
        rough = found.effects(DAYS_PER_YEAR * times, cash / spot) @ cash
        carry += (rough - before.value(years, rate)) / spot
    return found


def _schedules(chain: Chain, found: _Forwards, period: float) -> Array:
    """A row of ex-dates for each first one that is tried."""
    horizon = found.days[-1]
    count = int(horizon / period) + 1
    dates: Any
    if period != _THIRD_FRIDAYS:
        span = horizon if period == _ONCE else period
        first = np.arange(1.0, span + 1, max(1, round(span / 120)))
        dates = np.round(first[:, None] + period * np.arange(count))
    elif chain.start:
        today = np.datetime64(chain.start.date())
        months = today.astype("datetime64[M]") + np.arange(3 * count + 1)
        fridays = np.busday_offset(months.astype(today.dtype), 2, "forward", weekmask="Fri")
        dates = (fridays[fridays > today] - today)[: 3 * count].astype(float).reshape(-1, 3).T
    else:
        return np.empty(0)
    dates -= _hours_gone(chain)
    # With no spot, what is paid before the first expiry cannot be seen, and changes no forward.
    return np.where(dates > (0.0 if chain.spot else found.days[0]), dates, _ONCE)


def _hours_gone(chain: Chain) -> float:
    """The part of the quotes' day that has passed. An ex-date starts at midnight."""
    start = chain.start
    return (3600 * start.hour + 60 * start.minute + start.second) / 86_400 if start else 0.0


@dataclass(frozen=True)
class _Schedule:
    """The likeliest of one period."""

    evidence: float  # the log of the probability of the forwards and of this period
    dates: Array
    amount: float
    prior: int  # the likeliest of the covariances


def _weigh(
    found: _Forwards, period: float, dates: Array, whiteners: Array, target: Array, unpaid: Array
) -> _Schedule:
    """For each prior: `target` is the whitened carry, and `unpaid` its log probability."""
    each = np.arange(len(dates))
    share = min(period, DAYS_PER_YEAR) / DAYS_PER_YEAR
    amount = np.full(len(dates), _USUAL_YIELD * share)
    for _turn in range(3):
        unit = found.effects(dates, amount[:, None] + 0 * dates).sum(axis=-1)
        columns = whiteners @ unit.T  # [covariance, expiry, schedule]
        information = (columns**2).sum(axis=1) + (10 * _USUAL_YIELD * share) ** -2
        pull = np.einsum("ce,ces->cs", target, columns)
        fitted, gain = _over_amounts(pull, information, share)
        logs = unpaid[:, None] + gain
        amount = fitted[logs.argmax(axis=0), each]
    totals = logsumexp(logs, axis=0)
    # Many first dates fit alike, as no expiry lies between them. The middle one errs least.
    chances = np.exp(totals - totals.max()) * (abs(each - totals.argmax()) < len(dates) / 3)
    best = int(np.searchsorted(np.cumsum(chances), chances.sum() / 2))
    evidence = float(logsumexp(totals) + np.log(_PERIODS[period] / len(dates)))
    own = dates[best][dates[best] <= found.days[-1] + _DATE_REACH]
    return _Schedule(evidence, own, float(amount[best]), int(logs[:, best].argmax()))


def _over_amounts(pull: Array, information: Array, share: float) -> tuple[Array, Array]:
    """The mean amount, and the log of the likelihood's gain averaged over the amount's prior.

    The gain at an amount a is pull·a − information·a²/2. It is integrated by the midpoint rule.
    """
    error, least = information**-0.5, _LEAST_YIELD * share
    low = np.maximum(pull / information - 4 * error, least)
    high = np.maximum(np.minimum(pull / information + 4 * error, 1.0), low + error)
    step = np.log(high / low) / 10
    amounts = low * np.exp(step * (np.arange(10) + 0.5)[:, None, None])
    logs = amounts * (pull - information * amounts / 2)
    logs -= (np.log(amounts / (_USUAL_YIELD * share)) / _YIELD_SPREAD) ** 2 / 2
    top = logs.max(axis=0)
    weights = np.exp(logs - top)
    total = weights.sum(axis=0)
    gain = top + np.log(total * step / (_YIELD_SPREAD * np.sqrt(2 * np.pi)))
    return (weights * amounts).sum(axis=0) / total, gain


def _refined(
    chain: Chain, found: _Forwards, schedule: _Schedule, covariance: Array, progress: Progress
) -> tuple[Array, Array]:
    """The dates and amounts, once each may leave the schedule. Ex-dates fall on weekdays."""
    dates, mean, count = schedule.dates.copy(), schedule.amount, schedule.dates.size
    amounts, shifts = np.full(count, mean), np.arange(-_DATE_REACH, _DATE_REACH + 1)

    def weighed(tried: Array, uneven: float) -> tuple[Array, Array]:
        """For each row of dates: its log likelihood, and its likeliest amounts."""
        effects = found.effects(tried, amounts + 0 * tried)
        prior = mean**2 * (0.25 + uneven**2 * np.eye(count))
        whole = covariance + effects @ prior @ effects.swapaxes(-1, -2)
        gap = found.carry - mean * effects.sum(axis=-1)
        solved = np.linalg.solve(whole, gap[..., None])
        logs = -((gap * solved[..., 0]).sum(axis=-1) + np.linalg.slogdet(whole)[1]) / 2
        return logs, mean + (prior @ effects.swapaxes(-1, -2) @ solved)[..., 0]

    for _turn in range(2):
        uneven = max(_UNEVEN, key=lambda size: weighed(dates, size)[0] - 5 * size)
        for at in range(count):
            progress(1.0)
            tried = np.tile(dates, (shifts.size, 1))
            tried[:, at] = schedule.dates[at] + shifts
            logs, fitted = weighed(tried, uneven)
            logs -= (shifts / _DATE_SPREAD) ** 2 / 2
            best = np.where(_can_go_ex(chain, tried[:, at]), logs, -np.inf).argmax()
            dates, amounts = tried[best], np.maximum(fitted[best], 0.0)
    within = dates <= found.days[-1] + 1e-6
    return dates[within], amounts[within]


def _can_go_ex(chain: Chain, days: Array) -> Any:
    start = chain.start
    weekday = (start.weekday() + np.round(days + _hours_gone(chain))) % 7 if start else 0
    return (days > 0) & (weekday < 5)


def _none_found(found: _Forwards, evidence: float) -> Dividends:
    """Either it pays none, or the forwards do not show which part of their yield is dividends."""
    if evidence < -_CLEAR / 2:
        return Dividends((), "implied")
    if found.carry[-1] < max(found.noise[-1], _LEAST_YIELD):
        return Dividends()
    note = _(
        "The forwards do not tell dividends from a borrow fee, so a yield stands for both. Give "
        "the dividends if there are any."
    )
    return Dividends(notes=(note,))
