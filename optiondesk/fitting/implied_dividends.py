"""Cash dividends from the steps in a chain's forwards.

The carry of expiry T in cash, S − F·D, is the effect of the dividends, plus a borrow fee that
grows smoothly with T, plus any error in the spot. The fee, the spot's error and the quotes' noise
are Gaussian, each of one of several sizes, so each regular schedule (a period, a first ex-date and
an amount) has a likelihood by generalised least squares. Schedules are weighed against no dividends
by their Bayes factor (Kass and Raftery 1995). The best one's dates and amounts may then move, and
it may gain a special, as far as the forwards insist. Parity is solved with it, which corrects the
effects in `CashCarry`, and the search is made again.

Cash is in units of spot, and times are days from the quotes.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.special import logsumexp

from optiondesk.engines.engine import Progress, portion
from optiondesk.fitting.cash_carry import CashCarry
from optiondesk.fitting.chain import DAYS_PER_YEAR, Chain
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.parity import Parity
from optiondesk.market.curves import paired
from optiondesk.terms.term import Array
from optiondesk.text.errors import Caution
from optiondesk.text.language import _

_ONCE, _THIRD_FRIDAYS = 1e6, 91.31  # index funds go ex on the third Friday of every third month
# The days between ex-dates and the sizes of alternate payments, with each habit's prior chance.
_HABITS = {
    (30.42, (1.0,)): 0.002,  # fewer than there are, as a borrow fee looks so like them
    (91.0, (1.0,)): 0.59,
    (_THIRD_FRIDAYS, (1.0,)): 0.15,
    (182.0, (1.0,)): 0.06,
    (182.0, (0.6, 1.4)): 0.03,
    (182.0, (1.4, 0.6)): 0.03,
    (364.0, (1.0,)): 0.1,
    (_ONCE, (1.0,)): 0.04,
}
# The priors' standard deviations, each with its probability. A fee has its mean before that.
_SPOT_ERRORS = {0.0004: 0.65, 0.002: 0.25, 0.01: 0.1}
_BORROW_FEES = {(0.0, 0.002): 0.76, (0.007, 0.006): 0.17, (0.03, 0.04): 0.05, (0.1, 0.3): 0.02}
_NOISES = {0.03: 0.2, 0.1: 0.3, 0.25: 0.3, 0.6: 0.15, 2.0: 0.04, 6.0: 0.01}  # of a half spread
_UNEVEN = {0.03: 0.6, 0.1: 0.3, 0.4: 0.1}  # how far amounts leave the schedule, as shares of it
_USUAL_YIELD, _YIELD_SPREAD = 0.02, 1.0  # a payer's yield is lognormal
_LEAST_YIELD = 0.002
# Logs of Bayes factors: that it pays none, probably pays, surely pays, and pays a special.
_PAYS_NONE, _PAYS, _SURELY_PAYS, _SPECIAL = -1.5, 1.4, 4.0, 6.0
_DATE_SPREAD, _DATE_REACH = 4.0, 10  # days by which an ex-date may leave the schedule
# The search stops once no expiry's cash moves by more than a share of itself. Where parity finds
# the rate, the amounts are less sure, and a finer share would only chase noise.
_TURNS, _SETTLED, _SETTLED_WITHOUT_RATE = 4, 0.025, 0.08
_ROUGHLY = 1e-4  # to which parity is solved between turns


@dataclass(frozen=True)
class _Priors:
    """The arrays have a row for each mix of sizes of the spot's error, the fee and the noise."""

    whiteners: Array  # the inverse Cholesky factor of the carries' covariance
    target: Array  # the whitened carries, less the fee's mean
    unpaid: Array  # the log probability of the mix and of the carries, with no dividends

    @classmethod
    def of(cls, chain: Chain, found: CashCarry, special: Array | None = None) -> "_Priors":
        """`special` is the effect of a dividend of unknown size, which is allowed for."""
        spot_errors = _SPOT_ERRORS if chain.spot else {0.05: 1.0}
        mixes = list(product(spot_errors.items(), _BORROW_FEES.items(), _NOISES.items()))
        sizes: list[Any] = [[size for size, _chance in mix] for mix in mixes]
        covariances = [found.covariance(spot, fee[1], noise) for spot, fee, noise in sizes]
        carries = [found.carry - fee[0] * found.days / DAYS_PER_YEAR for _spot, fee, _n in sizes]
        extra = 0.0 if special is None else np.outer(special, special)
        whiteners = np.linalg.inv(np.linalg.cholesky(np.array(covariances) + extra))
        target = np.einsum("cij,cj->ci", whiteners, carries)
        unpaid = np.log([[chance for _size, chance in mix] for mix in mixes]).sum(axis=1)
        unpaid += np.log(whiteners.diagonal(0, 1, 2)).sum(axis=1) - (target**2).sum(axis=1) / 2
        return cls(whiteners, target, unpaid)

    def weighed(
        self, effects: Array, means: Array, spread: Array, rows: Any
    ) -> tuple[Array, Array]:
        """For Gaussian amounts of covariance `spread`·`spread`ᵀ: log probabilities, best amounts.

        `effects` has several schedules under one mix, or one under the mixes in `rows`.
        """
        columns, target = self.whiteners[rows] @ effects, self.target[rows]
        gap, loads = target - columns @ means, columns @ spread
        information = np.eye(spread.shape[1]) + loads.swapaxes(-1, -2) @ loads
        pull = (gap[..., None] * loads).sum(axis=-2)
        moves = np.linalg.solve(information, pull[..., None])[..., 0]
        gain = (target**2 - gap**2).sum(axis=-1) + (pull * moves).sum(axis=-1)
        logs = self.unpaid[rows] + (gain - np.linalg.slogdet(information)[1]) / 2
        return logs, means + moves @ spread.T


@dataclass(frozen=True)
class _Schedule:
    evidence: float  # the log probability of the forwards, and of its habit
    dates: Array
    amounts: Array
    reach: int = _DATE_REACH  # days by which its dates may move
    special: bool = False  # its last date is a special's


def implied_dividends(chain: Chain, parity: Parity, progress: Progress) -> Dividends:
    """`parity` has been solved with a yield, and is left near its solution with the dividends."""
    if (found := CashCarry.of(chain, parity)) is None:
        return Dividends()
    before, years, evidence = Dividends(), found.days / DAYS_PER_YEAR, -np.inf
    unpaid, found = logsumexp(_Priors.of(chain, found).unpaid), found.uncorrected(parity)
    settled = _SETTLED_WITHOUT_RATE if parity.free.any() else _SETTLED
    for turn in range(_TURNS):
        share = portion(progress, turn, _TURNS)
        best = _searched(chain, found, share)
        evidence = max(evidence, best.evidence - unpaid)
        cash = np.round(found.spot * best.amounts, max(2, 4 - int(np.log10(found.spot))))
        kept = (cash > 0) & (best.dates <= found.days[-1] + 1e-6)
        # The first turn's effects are rough, so a schedule that is merely possible gets a second.
        if evidence < (_PAYS if turn else _PAYS_NONE) or not 0 < cash[kept].sum() < found.spot / 2:
            return _none_found(found, evidence)
        payments = paired(best.dates[kept] / DAYS_PER_YEAR, cash[kept])
        dividends = Dividends(tuple(sorted(payments)), "implied")
        moved = abs(dividends.value(years, 0.0) - before.value(years, 0.0))
        if turn == _TURNS - 1 or (moved <= settled * dividends.value(years, 0.0)).all():
            break
        parity.solve(dividends, 2, _ROUGHLY, share)
        before, found = dividends, found.corrected(parity, dividends)
    note = _("The dividends are implied by the forwards, so their dates and amounts are estimates.")
    if evidence < _SURELY_PAYS:
        note = Caution(
            _(
                "The forwards only hint at these dividends, and a borrow fee would fit nearly as "
                "well. Give them if you know them."
            )
        )
    return replace(dividends, notes=(note,))


def _searched(chain: Chain, found: CashCarry, progress: Progress) -> _Schedule:
    """The best schedule, with the evidence for all of them together."""
    priors = _Priors.of(chain, found)
    tried = [_likeliest(chain, found, priors, habit, progress) for habit in _HABITS]
    best, once = max(tried, key=lambda one: one.evidence), tried[-1]
    if once.dates.size and once.evidence > best.evidence - _SPECIAL:
        # One step stands out, so it may be a special among regular dividends.
        effect = found.effects(once.dates, once.amounts) @ once.amounts
        wider = _Priors.of(chain, found, effect)
        habits = (habit for habit in _HABITS if 90 < habit[0] < 200)
        others = (_likeliest(chain, found, wider, habit, progress) for habit in habits)
        regular = max(others, key=lambda one: one.evidence)
        if regular.evidence > best.evidence + _SPECIAL:
            dates, amounts = np.r_[regular.dates, once.dates], np.r_[regular.amounts, once.amounts]
            best = replace(regular, dates=dates, amounts=amounts, special=True)
    evidence = float(logsumexp([one.evidence for one in tried]))
    return replace(_refined(chain, found, priors, best, progress), evidence=evidence)


def _schedules(chain: Chain, found: CashCarry, period: float) -> Array:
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


def _likeliest(
    chain: Chain,
    found: CashCarry,
    priors: _Priors,
    habit: tuple[float, tuple[float, ...]],
    progress: Progress,
) -> _Schedule:
    """Of the schedules of one habit."""
    if not (dates := _schedules(chain, found, habit[0])).size:
        return _Schedule(-np.inf, dates, dates)
    each, sizes = np.arange(len(dates)), np.resize(habit[1], dates.shape[1])
    share = min(habit[0], DAYS_PER_YEAR) / DAYS_PER_YEAR
    amount = np.full(len(dates), _USUAL_YIELD * share)
    for _turn in range(2):  # the calls' premiums are not linear in the amount
        progress(0.0)
        columns = priors.whiteners @ (found.effects(dates, amount[:, None] * sizes) @ sizes).T
        information = (columns**2).sum(axis=1) + (10 * _USUAL_YIELD * share) ** -2
        pull = np.einsum("ce,ces->cs", priors.target, columns)  # [mix, schedule]
        fitted, gain = _over_amounts(pull, information, share)
        logs = priors.unpaid[:, None] + gain
        amount = fitted[logs.argmax(axis=0), each]
    totals = logsumexp(logs, axis=0)
    # Many first dates fit alike, as no expiry lies between them. The middle one errs least.
    chances = np.exp(totals - totals.max()) * (abs(each - totals.argmax()) < len(dates) / 3)
    best = int(np.searchsorted(np.cumsum(chances), chances.sum() / 2))
    evidence = float(logsumexp(totals) + np.log(_HABITS[habit] / len(dates)))
    reach = 0 if habit[0] == _THIRD_FRIDAYS else _DATE_REACH
    near = dates[best] <= found.days[-1] + reach + 1e-6
    return _Schedule(evidence, dates[best, near], amount[best] * sizes[near], reach)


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
    chain: Chain, found: CashCarry, priors: _Priors, schedule: _Schedule, progress: Progress
) -> _Schedule:
    """With each date and amount free to leave the schedule."""
    dates, amounts, means = schedule.dates, schedule.amounts, schedule.amounts
    shifts, every = np.arange(-schedule.reach, schedule.reach + 1), slice(None)
    if not dates.size:
        return schedule
    spreads = [_spread(schedule, uneven) for uneven in _UNEVEN]
    for _turn in range(2):
        effects = found.effects(dates, amounts)
        logs = np.array([priors.weighed(effects, means, spread, every)[0] for spread in spreads])
        logs += np.log(list(_UNEVEN.values()))[:, None]
        uneven, mix = np.unravel_index(logs.argmax(), logs.shape)
        for at in range(dates.size):
            progress(0.0)
            tried = np.tile(dates, (shifts.size, 1))
            tried[:, at] = schedule.dates[at] + shifts
            own, fitted = priors.weighed(found.effects(tried, amounts), means, spreads[uneven], mix)
            own -= (shifts / _DATE_SPREAD) ** 2 / 2
            best = np.where(_can_go_ex(chain, tried[:, at]), own, -np.inf).argmax()
            dates, amounts = tried[best], np.maximum(fitted[best], 0.0)
    effects = found.effects(dates, amounts)
    weighed = [priors.weighed(effects, means, spread, every) for spread in spreads]
    logs = np.array([own for own, _fitted in weighed]) + np.log(list(_UNEVEN.values()))[:, None]
    chances = np.exp(logs - logsumexp(logs))
    amounts = np.einsum("uc,ucd->d", chances, [fitted for _own, fitted in weighed]).clip(0.0)
    return replace(schedule, dates=dates, amounts=amounts)


def _spread(schedule: _Schedule, uneven: float) -> Array:
    """The regular amounts move together by half of themselves, and each by a share of its own."""
    together, own = schedule.amounts / 2, uneven * schedule.amounts
    if schedule.special:
        together[-1], own[-1] = 0.0, schedule.amounts[-1] / 2
    return np.column_stack([together, np.diag(own)])


def _can_go_ex(chain: Chain, days: Array) -> Any:
    start = chain.start
    weekday = (start.weekday() + np.round(days + _hours_gone(chain))) % 7 if start else 0
    return (days > 0) & (weekday < 5)


def _none_found(found: CashCarry, evidence: float) -> Dividends:
    """Either it pays none, or the forwards do not show which part of their yield is dividends."""
    if evidence < _PAYS_NONE:
        return Dividends((), "implied")
    if found.carry[-1] < max(found.noise[-1], _LEAST_YIELD):
        return Dividends()
    note = _(
        "The forwards do not tell dividends from a borrow fee, so a yield stands for both. Give "
        "the dividends if there are any."
    )
    return Dividends(notes=(note,))
