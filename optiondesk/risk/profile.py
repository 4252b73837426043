"""P&L at the first expiry over every spot, sampled so that straight lines join the samples.

Expiring legs are straight between their strikes, and are sampled on each and just either side.
Later legs are curved only within a few deviations of theirs; beyond, they follow their asymptotes.
A payoff on a power of spot never runs straight, and is sampled over a wide range.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from optiondesk.engines.dynamics import dynamics, typical_vol
from optiondesk.engines.engine import Progress
from optiondesk.engines.evaluation import evaluate
from optiondesk.engines.merton import Jumps
from optiondesk.engines.ticket import Single
from optiondesk.market.scenario import TODAY
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import Position, is_normal
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_REACH = 7.0  # deviations, beyond which time value is under 1e-12 of the strike
_SAMPLES, _MOST_SAMPLES = 113, 1500  # around each level of a later leg, and in all
_POWER_RANGE = 1e4  # the factor by which a power of spot is followed up and down
_ROUNDS, _SPLIT, _MOST_BRACKETS = 3, 24, 40  # of closing in on roots and turning points
_ROUNDING, _GRID_NOISE = 1e-13, 1e-8  # of the gross value
_STORED_FILL = 1e-9  # likewise; a fill is stored to ten digits


@dataclass(frozen=True)
class Profile:
    spots: Array  # ascending
    profits: Array  # exactly zero where within noise of it
    kinks: Array  # the levels of the expiring legs; each is a sample, between two neighbours
    tails: tuple[float, float]  # P&L gained for each unit further down, and further up


def profile_of(position: Position, progress: Progress) -> Profile:
    # A rough price's noise would pass for turning points.
    exact = (replace(leg, method=leg.method.with_tolerance(None)) for leg in position.legs)
    position = position.with_legs(exact)
    horizon, normal = position.horizon, is_normal(position.front)
    curved = [leg for leg in position.legs if is_curved(leg, horizon)]
    powers = [leg for leg in position.legs if not leg.linear and leg.payoff.curved]
    kinked = (leg for leg in position.legs if leg not in curved or leg.expires_by(horizon))
    kinks = np.unique([x for leg in kinked for x in leg.levels])
    samples = [*(_around(leg, horizon) for leg in curved), *map(_along_power, powers)]
    around = np.unique(np.concatenate([[], *samples]))
    around = around[:: around.size // _MOST_SAMPLES + 1]
    sides = [np.nextafter(kinks, side) for side in (-np.inf, np.inf)]
    inner = np.concatenate([kinks, *sides, around, *(leg.levels for leg in curved)])
    scale = max(abs(position.spot), *map(abs, position.levels), 1e-9)
    far = 2 * max(scale, abs(inner).max(initial=0.0))
    lowest = -2 * far if normal else _floor(position) + 1e-15 * scale * bool(curved)
    if inverse := any(leg.payoff.exponent < 0 for leg in powers):  # it has no limit at zero
        lowest = max(lowest, around[around > 0].min() / 2)
    spots = np.unique([lowest, -far, *inner, far, 2 * far])
    spots, kinks = spots[spots >= lowest], kinks[np.nextafter(kinks, -np.inf) > lowest]

    financing = position.financing(horizon)

    def profit(at: Array) -> Array:
        values = sum(leg.size * _value(leg, at, horizon, progress) for leg in position.legs)
        if not np.isfinite(values).all():
            raise InputError(_("A later leg cannot be valued at every spot."))
        return np.asarray(values - position.net_premium - position.fees + financing + 0 * at)

    # Rounding grows with the largest sum handled, which for a digital may dwarf spot.
    scale = max(scale, *(max(leg.payoff.cash, abs(leg.trade.fill)) for leg in position.legs))
    numerical = [
        leg for leg in curved if leg.family != "formula" or dynamics(leg.ticket.model).fat_tails
    ]
    noise = position.gross_size * (_GRID_NOISE if numerical else _ROUNDING)
    if position.financed:  # fair fills then net to zero, but for the digits that they have lost
        noise = max(noise, position.gross_size * _STORED_FILL)
    exact_tails = all(_has_limit(leg.ticket) for leg in numerical)
    least_rise = 1000 * (position.gross_size * _ROUNDING if exact_tails else noise)
    least_rise *= max(far, scale, *(float(leg.payoff.strike_at(far)) for leg in powers))
    profits = profit(spots)
    rises = (float(profits[0] - profits[1]) * (normal or inverse), float(profits[-1] - profits[-2]))
    tails = [rise / far if abs(rise) > least_rise else 0.0 for rise in rises]
    for _round in range(_ROUNDS if curved or powers else 0):
        brackets = _brackets(spots, profits, noise * (scale + abs(spots)))
        if not brackets.size:
            break
        added = np.linspace(spots[brackets], spots[brackets + 1], _SPLIT + 1)[1:-1].ravel()
        spots, order = np.unique(np.append(spots, added), return_index=True)
        profits = np.append(profits, profit(added))[order]
    profits[abs(profits) <= noise * (scale + abs(spots))] = 0.0
    # A tail that heads for zero crosses it, however far out.
    if normal and tails[0] * profits[0] < 0:
        spots = np.append(spots[0] + 2 * profits[0] / tails[0], spots)
        profits = np.append(-profits[0], profits)
    if tails[1] * profits[-1] < 0:
        spots = np.append(spots, spots[-1] - 2 * profits[-1] / tails[1])
        profits = np.append(profits, -profits[-1])
    return Profile(spots, profits, kinks, (tails[0], tails[1]))


def is_curved(leg: Leg, horizon: float) -> bool:
    """Whether it still has time value then, as a compound's inner option does."""
    lasting = not leg.expires_by(horizon) or leg.payoff.at_expiry(leg.ticket.spot) is None
    return lasting and not leg.linear


def _floor(position: Position) -> float:
    """Spot cannot fall below the escrowed dividends that are still to come."""
    later = [leg.ticket.after(position.horizon) for leg in position.legs if not leg.linear]
    escrows = [_escrow(t) for t in later if t.choices["dividend_model"] == "escrowed"]
    return max(escrows, default=0.0) * (1 + 1e-12)


def _escrow(ticket: Single) -> float:
    return float(ticket.until(ticket.payoff.last_date(ticket.years)).dividend_value)


def _around(leg: Leg, horizon: float) -> Array:
    """Spots that cover all of a later leg's curvature."""
    ticket = leg.ticket.after(horizon)
    years = ticket.payoff.last_date(ticket.years)
    deviation = float(np.nan_to_num(typical_vol(ticket), nan=0.25)) * math.sqrt(years)
    carry = abs(ticket.rate - ticket.carry_yield) * years
    levels = leg.levels or [ticket.spot]
    if not (ticket.payoff.struck_on_spot or ticket.payoff.curved):
        # It is exercised where the inner option is worth the strike.
        gap = ticket.strike * math.exp(ticket.rate * years)
        levels += [levels[0] + gap, max(levels[0] - gap, 0.0)]
    if ticket.exercise != "european" and ticket.rate * ticket.carry_yield > 0:
        levels.append(ticket.strike * ticket.rate / ticket.carry_yield)  # early exercise starts
    steps = np.linspace(-1, 1, _SAMPLES)
    if is_normal(ticket):
        moves = [level + steps * (_REACH * deviation + carry * abs(level)) for level in levels]
        return np.asarray(np.concatenate(moves) + _escrow(ticket))
    reach = min(_REACH * deviation + 0.5 * deviation**2 + carry, 12.0) + 1e-6
    if dynamics(ticket.model).fat_tails:  # further out, but still dense in the middle
        jumps = Jumps.of(ticket)
        steps = steps + (3 + _REACH * (abs(jumps.mean) + jumps.vol) / reach) * steps**3
    spots = np.outer(levels, np.exp(np.clip(reach * steps, -14, 14))).ravel()
    return np.asarray(spots + _escrow(ticket) * (1 + 1e-9))


def _along_power(leg: Leg) -> Array:
    """Out to where the power is so far above its strike that rounding would soon hide a spread."""
    reach = min(math.log(_POWER_RANGE) / abs(leg.payoff.exponent), 14.0)
    factors = np.exp(np.linspace(-reach, reach, 2 * _SAMPLES))
    return np.outer([leg.ticket.spot, *leg.levels], factors).ravel()


def _has_limit(ticket: Single) -> bool:
    usual = ticket.model in ("black-scholes", "local-vol") or dynamics(ticket.model).fat_tails
    return ticket.payoff.terminal and not ticket.payoff.curved and usual


def _value(leg: Leg, spots: Array, horizon: float, progress: Progress) -> Array:
    """Far from its strike an option is worth what it would be with no vol, which is exact."""
    paid = leg.settled is not None or not (leg.linear or is_curved(leg, horizon))
    if leg.stock or paid or leg.contract.is_quanto:  # whose drift needs its vol
        return leg.values(("price",), progress, TODAY.at(spots, horizon))["price"]
    later, own = leg.ticket.after(horizon), leg.spot_under(TODAY.at(spots))
    if leg.linear:
        held, discount = (math.exp(-r * later.years) for r in (later.carry_yield, later.rate))
        shares, cash = later.payoff.delivery
        price = shares * (own - later.dividend_value) * held + cash * discount
        return leg.with_gap(np.asarray(price), horizon)
    around = _around(leg, horizon)
    outside = ((spots < around.min()) | (spots > around.max())) & _has_limit(later)
    values = np.empty(spots.size)
    values[~outside] = leg.values(("price",), progress, TODAY.at(spots[~outside], horizon))["price"]
    if outside.any():
        curves = later.curves and replace(later.curves, vols=None, events=())
        certain = later.replace(model="black-scholes", vol=0.0, spot=own[outside], curves=curves)
        values[outside] = leg.with_gap(evaluate(certain.batch(), (), progress)["price"], horizon)
    return values


def _brackets(
    spots: Array, profits: Array, noise: Array
) -> np.ndarray[tuple[int], np.dtype[np.intp]]:
    """The gaps between samples that hold a root or border a turning point."""
    wide = np.flatnonzero(np.diff(spots) > 1e-11 * abs(spots[1:]))
    rises = np.diff(profits)[wide]
    moving = abs(rises) > noise[wide]
    turns = np.flatnonzero((rises[:-1] * rises[1:] <= 0) & (moving[:-1] | moving[1:]))
    turns = turns[np.argsort(-abs(rises[turns]) - abs(rises[turns + 1]))][:_MOST_BRACKETS]
    roots = wide[moving & (profits[wide] * profits[wide + 1] < 0)][:_MOST_BRACKETS]
    return np.unique(np.concatenate([roots, wide[turns], wide[turns + 1]]))
