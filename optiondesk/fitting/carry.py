"""A chain's carry: each expiry's forward, rate and borrow fee, and the cash dividends."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.fitting.chain import Chain, Correction, Expiry
from optiondesk.fitting.dividends import Dividends
from optiondesk.fitting.forwards import Split, split_forwards
from optiondesk.fitting.implied_dividends import implied_dividends
from optiondesk.fitting.parity import Parity
from optiondesk.terms.term import Array, Mask
from optiondesk.text.errors import Caution
from optiondesk.text.formatting import format_percent
from optiondesk.text.language import _

# Parity stops at these relative steps. A price with cash dividends is slower, and less exact.
_PRECISION, _CASH_PRECISION = 3e-6, 1e-4
_DOUBTFUL_RATE = 0.01
_DOUBTFUL_FORWARD = 0.01  # as a share of itself
_MAX_CORRECTION = 0.4  # in the log of a forward; a larger one is a slip of the keyboard
_SPARE_CARRY = 0.015  # of spot, and as much again a year: how far dividends may exceed the carry
_NAMED = 3  # expiries in one note


def with_carry(
    chain: Chain, expiries: list[Expiry], price: Array, stale: Mask, progress: Progress
) -> tuple[list[Expiry], Dividends, list[str]]:
    """The expiries with their carry, the dividends in force, and notes on both."""
    corrections = [chain.corrections.get(one.key, Correction()) for one in expiries]
    forwards, rates, borrows = np.array(corrections).T
    rates = np.where(np.isnan(rates), _given_rates(chain, expiries), rates)
    parity = Parity(chain, expiries, np.where(stale, np.nan, price), rates)
    dividends = _solved(chain, parity, progress)
    years, rate = parity.years, np.where(parity.years > 0, parity.rate, np.nan)
    split = split_forwards(chain, years, parity.forward, parity.rate, dividends)
    notes = [*split.notes, *dividends.notes, *_rate_notes(chain, parity)]
    notes += [dividends.warning] if dividends.warning else []
    if chain.american and dividends.payments and parity.free.any():
        rough = Caution(
            _("Americans with dividends fix the rate only roughly. Give a rate or a curve.")
        )
        notes.append(rough)
    paid = dividends.value(years, rate)
    told_apart = bool(dividends.origin) and chain.dividend_yield is None
    lent = (split.spot - paid) * np.exp((rate - borrows) * years) if told_apart else np.nan
    slipped = abs(np.log(forwards / split.forward)) > _MAX_CORRECTION
    forwards = np.where(np.isnan(forwards) | slipped, lent, forwards)
    notes += _forward_notes(chain, expiries, parity, split, stale, np.isnan(forwards))
    forward = np.where(forwards > 0, forwards, split.forward)
    spot = forward if chain.underlying == "future" else split.spot
    with np.errstate(divide="ignore", invalid="ignore"):
        net = np.where(
            forwards > 0, rate - np.log(forward / (spot - paid)) / years, split.net_yield
        )
        whole = net - np.log1p(-paid / spot) / years
    columns = {"spot": spot, "forward": forward, "rate": rate, "carry_yield": whole}
    columns |= {"net_yield": net, "borrow": net if told_apart else np.full(net.size, np.nan)}
    carried = []
    for at, (one, pairs) in enumerate(zip(expiries, parity.pairs, strict=True)):
        own: dict[str, Any] = {name: float(column[at]) for name, column in columns.items()}
        carried.append(replace(one, pairs=pairs.strike.size, **own))
    return carried, dividends, notes


def _given_rates(chain: Chain, expiries: list[Expiry]) -> Array:
    years = np.array([one.years if one.years > 0 else 0.0 for one in expiries])
    if chain.curve:
        return np.asarray(chain.curve.zero(years) + 0 * years)
    return np.full(years.size, np.nan if chain.rate is None else chain.rate)


def _solved(chain: Chain, parity: Parity, progress: Progress) -> Dividends:
    """Solves parity, and gives the dividends that it was solved with."""
    dividends = Dividends() if chain.underlying == "future" else chain.dividends
    if dividends is None and not (chain.american and chain.underlying == "stock"):
        dividends = Dividends()
    if dividends and dividends.origin == "projected":  # a history projects for years beyond
        within = tuple(pair for pair in dividends.payments if pair[0] <= parity.years.max())
        dividends = replace(dividends, payments=within)
    # The first steps take a yield, which is quicker, and shows the dividends if they are unknown.
    parity.solve(Dividends(), 3, _PRECISION, portion(progress, 0, 4))
    if dividends is None:
        dividends = implied_dividends(chain, parity, portion(progress, 0.5, 2))
    elif _too_much(chain, parity, dividends):
        note = Caution(
            _("These dividends are far more than the chain's forwards allow. Check them.")
        )
        return replace(dividends, warning=note)
    cash = bool(dividends.payments) and chain.american
    precision = _CASH_PRECISION if cash else _PRECISION
    parity.solve(dividends, 3 if cash else 7, precision, portion(progress, 3, 4))
    return dividends


def _too_much(chain: Chain, parity: Parity, dividends: Dividends) -> bool:
    """Parity would bend the rate and the forwards to any size, so it is not solved with these."""
    if not (chain.spot and dividends.payments):
        return False
    carry = chain.spot - parity.forward * np.exp(-parity.rate * parity.years)
    allowed = carry + chain.spot * _SPARE_CARRY * (1 + parity.years)
    return bool((dividends.value(parity.years, parity.rate) > allowed)[parity.years > 0].any())


def _rate_notes(chain: Chain, parity: Parity) -> Iterator[str]:
    if not parity.free.any():
        return
    best = np.where(parity.free, parity.rate_error, np.inf).argmin()
    used, found = (format_percent(rates[best]) for rates in (parity.rate, parity.unbounded_rate))
    if parity.rejected:
        message = Caution(
            _(
                "These quotes are too poor to prove the rate of {found} that parity points to, and "
                "{rate} is used. Give one if you know it."
            )
        )
        yield message.format(found=found, rate=used)
    elif parity.rate_error[best] > _DOUBTFUL_RATE:
        message = Caution(
            _("Parity hardly fixes the rate, and {rate} is used. Give one if you know it.")
        )
        yield message.format(rate=used)
    elif chain.american and parity.unbounded_rate.min() < -0.002:
        yield Caution(
            _("Parity points to a negative rate, and zero is used. Give one to replace it.")
        )


def _forward_notes(
    chain: Chain, expiries: list[Expiry], parity: Parity, split: Split, stale: Mask, implied: Mask
) -> Iterator[str]:
    """Each doubtful forward is named once, under the first doubt that it raises."""
    pairs = np.array([own.strike.size for own in parity.pairs])
    noise = np.array([np.median(own.noise) if own.strike.size else 0.0 for own in parity.pairs])
    lost = np.array([stale[one.rows].sum() for one in expiries])
    with np.errstate(divide="ignore", invalid="ignore"):
        scatter = parity.misfit * noise / split.forward
        width = noise / np.sqrt(pairs) / split.forward
    doubts = {
        _("many quotes are stale"): 3 * lost > np.array([_strikes(chain, e) for e in expiries]),
        _("the calls and puts disagree on it"): (parity.misfit > 1) & (scatter > 0.001),
        _("it is out of line with the other expiries"): _out_of_line(
            chain, expiries, parity, split, width
        ),
        _("it rests on few or wide quotes"): (pairs < 2) | (width > _DOUBTFUL_FORWARD),
        _("it rests on old trades"): np.array([_all_old(chain, one) for one in expiries]),
    }
    left = implied & (parity.years > 0) & (pairs > 0)
    for doubt, found in doubts.items():
        if labels := [expiries[at].label for at in np.flatnonzero(found & left)]:
            named = ", ".join([*labels[:_NAMED], *["…"] * (len(labels) > _NAMED)])
            message = Caution(_("The forward of {expiries} is doubtful: {doubt}."))
            yield message.format(expiries=named, doubt=doubt)
        left &= ~found


def _strikes(chain: Chain, expiry: Expiry) -> int:
    return np.unique(chain.strike[expiry.rows]).size


def _all_old(chain: Chain, expiry: Expiry) -> bool:
    """Whether no call, or no put, has traded lately. Nothing then shows that they are live."""
    if chain.idle is None:
        return False
    sides = (chain.idle[expiry.rows[chain.sign[expiry.rows] == sign]] for sign in (1, -1))
    return any((side > 30).any() and not (side <= 30).any() for side in sides)


def _out_of_line(
    chain: Chain, expiries: list[Expiry], parity: Parity, split: Split, width: Array
) -> Mask:
    """Forwards far from where the usual yield of the other expiries would put them."""
    known = (parity.years > 0) & (parity.forward > 0)
    if known.sum() < 3 or chain.has_own_underlying(expiries[0]):
        return np.zeros(known.size, dtype=bool)
    years, yields = parity.years[known], split.net_yield[known]
    order = np.argsort(yields)
    usual = yields[order][np.searchsorted(np.cumsum(years[order] ** 0.5), (years**0.5).sum() / 2)]
    allowed = 2 * _DOUBTFUL_FORWARD + (0.01 + abs(usual) / 2) * parity.years + 2 * width
    return np.asarray(abs(split.net_yield - usual) * parity.years > allowed)
