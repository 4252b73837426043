"""The scenario grid: P&L or a greek over spot and date, or over spot and vol."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from optiondesk.contracts.payoffs import SAME_TIME
from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import DECAYING, is_last_day
from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.risk.leg import days_text
from optiondesk.risk.outcome import assumptions
from optiondesk.risk.position import Position, is_normal
from optiondesk.risk.shock import describe
from optiondesk.terms.term import Array, Term
from optiondesk.text.durations import format_duration
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import signed
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.text.rounding import decimals_for, round_step
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Axis, Chart, HeatMap, Marker, Page
from optiondesk.views.greeks.subjects import MEASURES, shown_totals
from optiondesk.views.headline import result_label
from optiondesk.views.strategy.holding import (
    SCENARIO_CONTROLS,
    SCENARIO_NAMES,
    desk_scenario,
    required_holding,
    subject,
)
from optiondesk.views.time_axes import elapsed_axis
from optiondesk.views.view import Settings, View

_MEASURES = {"profit": N_("P&L")} | MEASURES | {"price": N_("Value")}
_SHAPES = {"compact": (17, 11), "full": (41, 30), "map": (41, 30)}  # spots, and dates or vols
_ROUND_DAYS = (1.0, 1 / 24, 1 / 96, 1 / 288, 1 / 1440)  # a day, an hour, and 15, 5 and 1 minutes
_STAGES = 6  # in which a slow grid fills in


@dataclass(frozen=True)
class _Across:
    """What differs from column to column."""

    axis: Axis
    values: Array  # on the axis
    names: list[str]
    elapsed: Array
    shifts: Array  # vol points


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    holding = required_holding(desk, progress)
    typed = str(desk.section("scenarios").get("vol_shifts", ""))
    position, shifted = _with_shifts(holding.position, typed)
    rows, count = _SHAPES[settings["style"]]
    scenario, key = desk_scenario(desk, position), settings["measure"]
    centre = scenario.spot.applied(position.spot)
    spots = _spots(position, centre, rows)
    if settings["across"] == "date":
        across = _dates(position, scenario.elapsed, count, even=settings["style"] == "map")
        title = _("{measure} in money, by spot and days from today")
        if is_last_day(position.front):
            title = _("{measure} in money, by spot and time from now")
    else:
        across = _vols(position, scenario.elapsed, count, settings["days"])
        title = _("{measure} in money, by spot and change in vol")
    labels = {
        name: result_label(name, position.front) if name in DECAYING else _(label)
        for name, label in _MEASURES.items()
    }
    measure = labels[key]
    title = title.format(measure=measure)
    moves = [] if scenario == TODAY else [describe(scenario, position)]
    if key == "profit" and not holding.from_panel:
        moves.append(_("P&L counts from the fills."))
    notes = (subject(holding), *moves, *holding.notes, *shifted, *assumptions(position))
    cells = np.full((rows, across.values.size), np.nan)
    quick = all(leg.family in ("formula", "integral") for leg in position.legs)
    parts = np.array_split(np.arange(across.values.size), 1 if quick else _STAGES)
    for index, part in enumerate(part for part in parts if part.size):
        share = portion(progress, index, len(parts))
        vols = scenario.vol + across.shifts[part, None] * display_scale("vega", position.front)
        moved = replace(scenario, vol=vols).at(spots, across.elapsed[part, None])
        cells[:, part] = _block(position, key, moved, share)
        table = _table(title, centre, spots, across, cells.copy())
        charts: tuple[Chart, ...] = ()
        if settings["style"] == "map":
            heat = HeatMap(measure, across.values, spots, cells.T.copy())
            spot = Marker(_("Spot"), y=position.spot, colour="ink")
            axes = (across.axis, Axis(_("Spot (price)")))
            charts = (Chart(title, *axes, markers=(spot,), heat_map=heat, data=table),)
        yield Page(
            charts,
            (table,),
            notes=notes,
            hint="" if charts else title + ".",  # a table shows no title in the window
            actions=holding.actions(desk),
            choices={**holding.choices, "measure": labels},
            inputs=holding.inputs,
        )


def _block(position: Position, key: str, scenario: Scenario, progress: Progress) -> Array:
    """[spot, column], from a scenario of [column, spot]: a column's spots share one solve."""
    if key == "profit":
        return position.profit(progress, scenario).T
    return shown_totals(position, (key,), progress, scenario)[key].T


def _with_shifts(position: Position, typed: str) -> tuple[Position, list[str]]:
    """One shift for all, or one for each expiry. A point is a percent, so % is optional."""
    shifts = [parse_number(text.strip(" %")) for text in typed.split(";") if text.strip()]
    if not shifts:
        return position, []
    expiries: list[float] = []
    for years in sorted(leg.ticket.years for leg in position.legs if not leg.linear):
        if not expiries or years - expiries[-1] > SAME_TIME:
            expiries.append(years)
    names = [days_text(position.front, years) for years in expiries]
    if len(shifts) not in (1, len(expiries)):
        message = _("Give one shift for all legs, or one for each expiry: {expiries}.")
        raise InputError(message.format(expiries="; ".join(names)), "vol_shifts")
    places = np.searchsorted(expiries, [leg.ticket.years for leg in position.legs], "right") - 1
    points = np.take(shifts, places, mode="clip").tolist()
    point = display_scale("vega", position.front)
    legs = (
        replace(leg, market=Scenario(vol=shift * point).moved(leg.market))
        for leg, shift in zip(position.legs, points, strict=True)
    )
    listed = [signed(shifts[0])]
    if len(shifts) > 1:
        listed = [f"{name} {signed(shift)}" for name, shift in zip(names, shifts, strict=True)]
    note = _("Vols are shifted, in points: {shifts}.").format(shifts="; ".join(listed))
    return position.with_legs(legs), [note]


def _spots(position: Position, spot: float, count: int) -> Array:
    """Evenly spaced, in round steps, with this spot among them."""
    low, high = position.spot_range(2.0, spot)
    step = round_step((high - low) / (count - 1))
    below = round((count - 1) * (spot - low) / (high - low))
    if not is_normal(position.front):
        below = min(below, int(np.ceil(spot / step)) - 1)
    return np.array([float(f"{spot + step * k:.12g}") for k in range(-below, count - below)])


def _dates(position: Position, start: float, count: int, even: bool) -> _Across:
    """On whole days, hours or minutes if there are enough, unless they must be `even` for a map."""
    front = position.front
    first, last = np.array([start, position.horizon]) * front.days_per_year
    days = np.linspace(first, last, count if last - first > SAME_TIME else 1)
    step = (last - first) / (count - 1)
    whole = next((size for size in _ROUND_DAYS if last - first >= count * size), 0.0)
    if whole and not even and (whole == 1 or last < 3):
        days[1:-1] = np.rint(days[1:-1] / whole) * whole
    names = ["+" + format_duration(day, step) for day in days.tolist()]
    now = _("Now") if is_last_day(front) else _("Today")
    names[0], names[-1] = names[0] if first else now, _("Expiry")
    elapsed, (label, unit) = position.horizon * (days / (last or 1.0)), elapsed_axis(front)
    return _Across(Axis(label), days * (unit / front.days_per_year), names, elapsed, 0 * elapsed)


def _vols(position: Position, start: float, count: int, days: float) -> _Across:
    market = position.front
    elapsed = start + days / market.days_per_year
    if elapsed > position.horizon + SAME_TIME:
        message = _("Cannot be past the first expiry, which is in {days}.")
        raise InputError(message.format(days=days_text(market, position.horizon)), "days")
    vols = [
        float(dynamics(leg.ticket.model).diffusion_vol(leg.ticket))
        for leg in position.legs
        if not leg.linear
    ]
    least = min((vol for vol in vols if vol > 0), default=0.2) / display_scale("vega", market)
    step = round_step(0.9 * least / count)
    shifts = np.asarray(step * (np.arange(count) - (count - 1) // 2), dtype=float)
    names = [_("{points} pts").format(points=signed(shift)) for shift in shifts.tolist()]
    return _Across(
        Axis(_("Change in vol (points)")), shifts, names, np.full(count, elapsed), shifts
    )


def _table(title: str, centre: float, spots: Array, across: _Across, cells: Array) -> Table:
    """The highest spot is on top, as on the heat map."""
    decimals = decimals_for(cells)
    spot_decimals = int(np.clip(2 - np.floor(np.log10(spots[1] - spots[0])), 2, 10))
    columns = (
        Column(name, column[::-1].tolist(), decimals, shaded=True)
        for name, column in zip(across.names, cells.T, strict=True)
    )
    now = int(abs(spots[::-1] - centre).argmin())
    first = Column(_("Spot"), spots[::-1], spot_decimals)
    return Table(title, (first, *columns), highlighted=frozenset({now}), frozen=True)


# fmt: off
VIEW = View("scenarios", N_("Grid"), _pages, (
    Term("measure", N_("Show"), N_("The P&L, the value or a greek, in money."), "choice",
         default="profit", choices=_MEASURES),
    Term("across", N_("by"), N_("What differs from column to column."), "choice", default="date",
         choices={"date": N_("Date"), "vol": N_("Vol")}),
    Term("style", N_("as"), N_("A table of spots by columns, or the larger one as a picture."),
         "choice", default="compact",
         choices={"compact": N_("17 × 11"), "full": N_("41 × 30"), "map": N_("Heat map")}),
    Term("vol_shifts", N_("Vol shift"),
         N_("Points added to vol: one number for all legs, or one for each expiry, earliest "
            "first, such as 3; 1.5"), "times", unit=N_("pts"), default=()),
    Term("days", N_("After"),
         N_("How far from today, or from the scenario's date, the grid is valued."),
         unit=N_("days"), low=0, high=250_000, default=0.0, when={"across": ("vol",)}),
    *SCENARIO_CONTROLS,
), stays_home=True, aside=("vol_shifts", *SCENARIO_NAMES))
# fmt: on
