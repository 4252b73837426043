"""Breakevens, the most that a position makes or loses, and its chance of profit."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress, no_progress
from optiondesk.engines.ticket import Single
from optiondesk.market.scenario import TODAY
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.leg import Leg
from optiondesk.risk.position import Position
from optiondesk.risk.profile import Profile, is_curved, profile_of
from optiondesk.terms.term import Term
from optiondesk.text.errors import Caution, InputError
from optiondesk.text.formatting import format_amount, format_number
from optiondesk.text.language import N_, _

# fmt: off
FINANCING = Term("financing", N_("Count dividends and financing"),
                 N_("Count interest on premiums and fees from today, and the dividends, yield and "
                    "borrow fee of stock legs."), "flag")
# fmt: on
Ranges = tuple[tuple[float, float], ...]
_MOST_STATES = 64  # of barriers touched and not
_SAME_ROOT = 1e-6  # relative; a numerical price may wobble across zero within this


@dataclass(frozen=True)
class Outcome:
    """At the first expiry. None cannot be known, and the notes say why; infinity is unlimited."""

    breakevens: tuple[float, ...] | None = None
    max_profit: float | None = None
    max_loss: float | None = None
    gains: Ranges | None = None  # of spot, that make a profit
    touched_gains: Ranges | None = None  # likewise after a touch, if all touches come to the same
    notes: tuple[str, ...] = ()

    @property
    def return_on_risk(self) -> float | None:
        """Max profit over max loss. None unless the loss is above zero and has a limit."""
        profit, loss = self.max_profit, self.max_loss
        return profit / loss if profit is not None and loss and loss < math.inf else None

    def probability(self, position: Position, drift: float | None = None) -> float | None:
        """Of a P&L strictly above zero."""
        spot = Distribution(position.front, drift)
        if self.gains is None or math.isnan(spot.deviation + spot.mean):
            return None
        if spot.deviation == 0:
            profit = position.profit(no_progress, TODAY.at(spot.mean, position.horizon))
            return float(profit > 1e-12 * position.gross_size * abs(spot.mean))
        gains = np.reshape(self.gains, (-1, 2))
        if self.touched_gains is None:
            chance = spot.within(gains)
        else:
            touched = np.reshape(self.touched_gains, (-1, 2))
            lower, upper = _barrier_levels(position.legs)
            corridor = max(lower, default=0.0), min(upper, default=math.inf)
            chance = spot.within(touched) - spot.staying_within(touched, *corridor)
            chance += spot.staying_within(gains, *corridor)
        return None if math.isnan(chance) else min(max(chance, 0.0), 1.0)


def outcome_of(position: Position, progress: Progress) -> Outcome:
    legs, horizon = position.legs, position.horizon
    notes = list(assumptions(position))
    if any(leg.slow and is_curved(leg, horizon) for leg in legs):
        note = _("A later leg has no exact price, so breakevens and limits are not given.")
        return Outcome(notes=(*notes, note))
    try:
        profile = profile_of(position, progress)
        states = _touched_states(position)
        profiles = [profile, *(profile_of(state, progress) for state in states or ())]
    except InputError as error:
        note = _("Breakevens and limits are not given. {reason}").format(reason=error.reason)
        return Outcome(notes=(*notes, note))
    curved = any(is_curved(leg, horizon) for leg in legs)
    roots = _breakevens(profile, curved)
    breakevens = tuple(map(tidy, roots))
    if any(leg.on_assets for leg in legs):
        note = _("The limits and the chance of profit depend on several assets, and are not given.")
        traced = all(leg.levels for leg in legs if leg.on_assets)  # else a kink was not sampled
        return Outcome(breakevens if traced else None, notes=(*notes, note))
    remembering = [leg for leg in legs if remembers_path(leg, horizon)]
    if states is None or (remembering and not (len(legs) == 1 and legs[0].payoff.spans_its_range)):
        note = _("The limits and the chance of profit depend on the path, and are not given.")
        return Outcome(breakevens, notes=(*notes, note))
    gains = touched_gains = None
    front = position.front
    reflects = front.model == "black-scholes" and not (front.scheduled or front.smile)
    reflects &= not any(leg.triggers and leg.ticket.fixing_times for leg in legs)
    if not remembering and len(states) <= reflects:
        gains = _gains(profile, roots)
        touched_gains = _gains(profiles[1], _breakevens(profiles[1], curved)) if states else None
        if _admits_arbitrage(front, gains):
            gains = None
            notes.append(_("The model's density is negative here: no chance of profit is given."))
    else:
        notes.append(_("The limits cover every path. The chance of profit is not given."))
    best = max(math.inf if max(p.tails) > 0 else float(p.profits.max()) for p in profiles)
    worst = min(-math.inf if min(p.tails) < 0 else float(p.profits.min()) for p in profiles)
    notes += _remarks(position, profile, best, worst)
    most = (tidy(max(amount, 0.0)) for amount in (best, -worst))
    return Outcome(breakevens, next(most), next(most), gains, touched_gains, tuple(notes))


def _admits_arbitrage(market: Single, gains: Ranges) -> bool:
    """Whether a formula for the smile implies no probability for these ranges."""
    if dynamics(market.model).exact or not (spot := Distribution(market)).deviation > 0:
        return False
    return not (np.diff(spot.below(np.ravel(gains))) >= 0).all()


def tidy(value: float) -> float:
    """Without the dust of binary fractions."""
    return float(f"{value:.12g}") + 0.0


def _breakevens(profile: Profile, curved: bool) -> tuple[float, ...]:
    """Where P&L crosses, jumps over or touches zero; of a flat stretch at zero, its ends."""
    spots, profits = profile.spots, profile.profits
    places = np.searchsorted(spots, profile.kinks).tolist()
    edges = [-1, *places, spots.size]
    pieces = [np.arange(start + 1, end) for start, end in pairwise(edges)]
    found = []
    for place, (left, right) in zip(places, pairwise(pieces), strict=True):
        flat = not profits[left].any() and not profits[right].any()
        if profits[place - 1] * profits[place + 1] <= 0 and not flat:
            found.append(float(spots[place]))
    for piece in pieces:
        signed = piece[profits[piece] != 0]  # a curve that only fades to zero never reaches it
        for index in np.flatnonzero(np.diff(np.sign(profits[signed]))).tolist():
            (a, b), (at_a, at_b) = (row[signed[index : index + 2]] for row in (spots, profits))
            found.append(float(a + (b - a) * at_a / (at_a - at_b)))
    distinct: list[float] = []
    for root in sorted(found):
        if not distinct or root - distinct[-1] > (_SAME_ROOT if curved else 1e-12) * abs(root):
            distinct.append(root)
    return tuple(distinct)


def _gains(profile: Profile, breakevens: tuple[float, ...]) -> Ranges:
    gains = []
    for low, high in pairwise([-math.inf, *breakevens, math.inf]):
        within = (profile.spots > low) & (profile.spots < high)
        inside = profile.profits[within & ~np.isin(profile.spots, profile.kinks)]
        if inside.max(initial=0.0) > -inside.min(initial=0.0):
            gains.append((low, high))
    return tuple(gains)


def _touched_states(position: Position) -> list[Position] | None:
    """The position after each set of its legs that one path could touch on the way.

    None if there are too many, or if they are watched on different dates.
    """
    watches = {number: _watch(leg, position.horizon) for number, leg in enumerate(position.legs)}
    live = {number: position.legs[number] for number, watch in watches.items() if watch != ()}
    schedules = {watches[number] for number in live}
    lower, upper = _barrier_levels(live.values())
    extremes = list(product([math.inf, *lower], [-math.inf, *upper]))[1:]
    if len(extremes) > _MOST_STATES or len(schedules) > 1:
        return None
    if any(dates and len(dates) == 1 for dates in schedules):  # spot is in one place on one date
        extremes = [(low, high) for low, high in extremes if high <= low]
    touched = {
        frozenset(
            number
            for number, leg in live.items()
            if any(one.reached(high if one.side > 0 else low) for one in leg.triggers)
        )
        for low, high in extremes
    }
    return [
        position.with_legs(
            leg.touched() if n in own else leg for n, leg in enumerate(position.legs)
        )
        for own in touched
    ]


def _watch(leg: Leg, horizon: float) -> tuple[float, ...] | None:
    """The dates before the horizon on which a leg may be touched; None for every instant."""
    if not (leg.triggers and horizon > 0):
        return ()
    dates = leg.ticket.fixing_times
    return tuple(time for time in dates if 0 < time < horizon - SAME_TIME) if dates else None


def _barrier_levels(legs: Iterable[Leg]) -> tuple[set[float], set[float]]:
    """Those that are touched from above, and those that are touched from below."""
    triggers = [trigger for leg in legs for trigger in leg.triggers]
    lower, upper = ({level for level, side in triggers if side == way} for way in (-1, 1))
    return lower, upper


def remembers_path(leg: Leg, horizon: float) -> bool:
    """Whether its value then depends on more of the path than a touch."""
    moving = horizon > 0 and not leg.linear
    return moving and leg.payoff.remembers_path(horizon, leg.contract.exercise)


def assumptions(position: Position) -> Iterator[str]:
    legs, market = position.legs, position.front
    dated = {bool(leg.ticket.fixing_times) for leg in legs if leg.triggers}
    if False in dated:
        yield _("Curves and breakevens take a barrier as not touched unless spot is past it.")
    if True in dated:
        yield _("Curves and breakevens take a barrier as not breached on its earlier dates.")
    remembering = (leg for leg in legs if remembers_path(leg, position.horizon))
    yield from dict.fromkeys(leg.payoff.path_assumed for leg in remembering)
    if any(leg.on_assets for leg in legs):
        yield _("Curves and breakevens move all the assets in proportion to spot.")
    if any(leg.ticket.exercise != "european" and not leg.triggers for leg in legs):
        yield _("Assumes no exercise on the way.")
    if any(leg.contract.is_quanto for leg in legs):
        yield Caution(
            _(
                "A quanto leg is in its payout currency, and is added to any others as it stands. "
                "The chances leave out the quanto drift."
            )
        )
    if position.slow:
        yield Caution(_("A leg has no exact price, so its curves before expiry are rough."))
    if market.drained:
        yield _("The dividends are worth more than spot, so the chance of profit is not given.")
    if position.financed:
        yield _(
            "Counts interest on premiums and fees from today, and the dividends, yield and borrow "
            "fee of stock legs as today's forward has them."
        )
    elif income := _stock_income(position):
        note = Caution(
            _("Dividends and other carry on the stock leg, about {amount}, are not counted.")
        )
        yield note.format(amount=("+" if income > 0 else "") + format_amount(income, 4))


def _stock_income(position: Position) -> float:
    """To the first expiry, with any yield earned on today's spot."""
    market = position.front
    rate = 0.0 if market.choices["underlying"] == "future" else market.carry_yield
    each = sum(cash for _time, cash in market.dividends) + market.spot * rate * market.years
    shares = (leg.size for leg in position.legs if leg.stock and not leg.trade.future)
    return each * math.fsum(shares)


def _remarks(position: Position, profile: Profile, best: float, worst: float) -> Iterator[str]:
    if worst > 0:
        yield _("It cannot lose: it makes at least {amount}.").format(
            amount=format_number(worst, position.decimals)
        )
    if best < 0:
        yield _("It cannot profit: it loses at least {amount}.").format(
            amount=format_number(-best, position.decimals)
        )
    slope = 0.0 if any(leg.payoff.curved for leg in position.legs) else profile.tails[1]
    if 0 < abs(slope) < 0.1 * min((abs(leg.size) for leg in position.legs), default=0.0):
        note = _(
            "It is unlimited only through carry: far up, P&L changes by {slope} a unit of spot."
        )
        yield note.format(slope=format_amount(slope, 3))
