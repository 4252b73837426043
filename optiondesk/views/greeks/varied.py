"""The inputs that a greek is drawn against: each one's axis, range and family of values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from optiondesk.contracts.payoffs.assets import OnAssets
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.sweep import spot_range
from optiondesk.engines.ticket import Single
from optiondesk.engines.valuation import display_scale
from optiondesk.risk.position import Position, is_normal
from optiondesk.terms.vocabulary import applicable_terms
from optiondesk.text.durations import format_duration
from optiondesk.text.formatting import format_short, signed
from optiondesk.text.language import N_, _
from optiondesk.text.rounding import round_step
from optiondesk.views.figures import Axis, Span
from optiondesk.views.time_axes import remaining_axis

INPUTS = {
    "spot": N_("Spot"),
    "strike": N_("Strike"),
    "vol": N_("Vol"),
    "time": N_("Time"),
    "rate": N_("Rate"),
}
_DEVIATIONS = 2.5  # of spot, either side, at the usual reach


@dataclass(frozen=True)
class Varied:
    name: str
    axis: Axis
    today: float
    span: Span
    family: tuple[float, ...]  # the values of the other curves
    label: Callable[[float], str]  # of the curve at a value
    unit: str = ""  # tells apart the axes that one name may have, in any language


def contract_input(name: str, ticket: Single, reach: float) -> Varied | None:
    """None if the contract has no such input to vary."""
    if name == "time":
        return _time(ticket, [ticket])
    if name == "rate":
        rate = _quoted_rate(ticket)
        axis = Axis(_("Rate (% a year)"), percent=True)
        span = (rate - 0.05 * reach, rate + 0.05 * reach)
        return _level(name, axis, rate, span, [rate + step for step in (-0.04, -0.02, 0.02, 0.04)])
    today = float(getattr(ticket, name))
    if np.isnan(today):
        return None
    if name == "vol":
        percent, size = not is_normal(ticket), today or 0.1
        axis = Axis(_("Vol (% a year)") if percent else _("Vol (price units)"), percent=percent)
        span = (min(0.2 * size / reach, today or 1), size * (1 + 1.4 * reach))
        others = [float(f"{size * part:.2g}") for part in (0.5, 0.75, 1.5, 2)]
        return _level(name, axis, today, span, others)
    payoff = ticket.payoff
    span = spot_range(ticket.flat(), _DEVIATIONS * reach, payoff.smile_strike, *payoff.levels)
    if name == "strike" and isinstance(payoff, OnAssets):
        low, high = np.subtract(spot_range(ticket, _DEVIATIONS * reach), ticket.spot)
        ends = (today, payoff.combined)
        span = max(min(ends) + low, applicable_terms(ticket.choices)[name].low), max(ends) + high
    elif name == "strike" and not payoff.struck_on_spot:
        span = 0.1 * today, 3 * today or 1.0
    return _price(name, today, span)


def position_input(name: str, position: Position, reach: float) -> Varied | None:
    """Legs have their own vols, rates and strikes, so the first two move by points."""
    front = position.front
    options = [leg.ticket for leg in position.legs if not leg.linear]
    if name == "spot":
        return _price(name, position.spot, position.spot_range(_DEVIATIONS * reach))
    if name == "time":
        return _time(front, options)
    if name == "rate":
        axis = Axis(_("Change in rate (points)"))
        return _shift(name, axis, (-5 * reach, 5 * reach), (-4.0, -2.0, 2.0, 4.0))
    vols = [float(dynamics(ticket.model).diffusion_vol(ticket)) for ticket in options]
    vols = [vol for vol in vols if np.isfinite(vol)]
    if name != "vol" or not vols:
        return None
    least = (min(vols) or 0.1) / display_scale("vega", front)
    step, fall = round_step(least / 4), least * max(1 - 0.2 / reach, 0) * (min(vols) > 0)
    others = [step * count for count in (-2, -1, 2, 4) if step * count > -least * (min(vols) > 0)]
    return _shift(name, Axis(_("Change in vol (points)")), (-fall, 1.4 * reach * least), others)


def _time(front: Single, tickets: Sequence[Single]) -> Varied | None:
    label, unit = remaining_axis(front)
    left, per_day = front.years * unit, unit / front.days_per_year
    # After a date of its own, such as a chooser's choice, it is another contract.
    dates = (ticket.numbers[date] for ticket in tickets for date in ticket.payoff.countdowns)
    last = left - min([front.years, *dates]) * unit
    if left <= last:
        return None

    def name(value: float) -> str:
        if left < 3 * per_day:
            return format_duration(value / per_day)
        return _("{days} days").format(days=format_short(value / per_day, 3))

    others = (float(f"{last + (left - last) * part:.2g}") for part in (0.5, 0.2, 0.05))
    span, family = (last + 0.03 * (left - last), left), tuple(t for t in others if last <= t < left)
    return Varied("time", Axis(label), left, span, family, name, f"{per_day:g} a day")


def _price(name: str, today: float, span: Span) -> Varied:
    step = float(f"{(span[1] - span[0]) / 10:.1g}")
    others = [today + step * count for count in (-2, -1, 1, 2)]
    axis = Axis(_("Spot (price)") if name == "spot" else _("Strike (price)"))
    return _level(name, axis, today, span, [value for value in others if value > 0 or span[0] < 0])


def _level(name: str, axis: Axis, today: float, span: Span, family: Sequence[float]) -> Varied:
    def label(value: float) -> str:
        shown = format_short(100 * value, 4) + "%" if axis.percent else format_short(value, 4)
        return f"{_(INPUTS[name])} {shown}"

    return Varied(name, axis, today, span, tuple(family), label, "%" * axis.percent)


def _shift(name: str, axis: Axis, span: Span, family: Sequence[float]) -> Varied:
    return Varied(name, axis, 0.0, span, tuple(family), partial(_shift_label, name), "points")


def _shift_label(name: str, points: float) -> str:
    if not points:
        return _("{input} as it is").format(input=_(INPUTS[name]))
    return f"{_(INPUTS[name])} " + _("{points} pts").format(points=signed(points))


def _quoted_rate(ticket: Single) -> float:
    """The rate to expiry on its own clock and compounding, which is how `sweep` takes it."""
    pace, compounding = ticket.numbers.get("interest_pace", 1.0), ticket.choices["compounding"]
    period = {"annual": 1.0, "simple": pace * ticket.years}.get(compounding)
    rate = ticket.rate / pace if pace else 0.0
    return float(np.expm1(rate * period) / period) if period else rate
