"""The scenario grid: P&L or a greek over spot and date, or over spot and vol."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.risk.outcome import assumptions
from optiondesk.risk.position import (
    SAME_TIME,
    Position,
    days_text,
    decimals_for,
    is_normal,
    round_step,
    signed,
    typical_vol,
)
from optiondesk.terms.term import Array, Term
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import N_, _
from optiondesk.text.parsing import parse_number
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Axis, Chart, HeatMap, Marker, Page
from optiondesk.views.greeks import MEASURES
from optiondesk.views.strategy.holding import required_holding, subject
from optiondesk.views.view import Settings, View

_MEASURES = {"profit": N_("P&L")} | MEASURES | {"price": N_("Value")}
_SHAPES = {"compact": (17, 11), "full": (41, 30), "map": (41, 30)}  # spots, and dates or vols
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
    spots, key = _spots(position, rows), settings["measure"]
    if settings["across"] == "date":
        across = _dates(position, count, even=settings["style"] == "map")
        title = _("{measure} in money, by spot and days from today")
    else:
        across = _vols(position, count, settings["days"])
        title = _("{measure} in money, by spot and change in vol")
    title = title.format(measure=_(_MEASURES[key]))
    notes = (subject(holding), *holding.notes, *shifted, *assumptions(position))
    cells = np.full((rows, across.values.size), np.nan)
    quick = all(leg.family in ("formula", "integral") for leg in position.legs)
    parts = np.array_split(np.arange(across.values.size), 1 if quick else _STAGES)
    for index, part in enumerate(part for part in parts if part.size):
        share = portion(progress, index, len(parts))
        cells[:, part] = _block(
            position, key, spots, across.elapsed[part], across.shifts[part], share
        )
        table = _table(title, position, spots, across, cells.copy())
        charts: tuple[Chart, ...] = ()
        if settings["style"] == "map":
            heat = HeatMap(_(_MEASURES[key]), across.values, spots, cells.T.copy())
            spot = Marker(_("Spot"), y=position.market.spot, colour="ink")
            axes = (across.axis, Axis(_("Spot (price)")))
            charts = (Chart(title, *axes, markers=(spot,), heat_map=heat, data=table),)
        yield Page(
            charts,
            (table,),
            notes=notes,
            hint="" if charts else title + ".",  # a table shows no title in the window
            actions=holding.actions(desk),
            inputs=holding.inputs,
        )


def _block(
    position: Position, key: str, spots: Array, elapsed: Array, shifts: Array, progress: Progress
) -> Array:
    """[spot, column]. Each column's spots stay together, since they share one solve."""
    name = "price" if key == "profit" else key
    total = np.zeros((elapsed.size, spots.size))
    for index, leg in enumerate(position.legs):
        share = portion(progress, index, len(position.legs))
        vols = leg.shifted_vols(shifts[:, None]) if shifts.any() else {}
        total += leg.size * leg.values((name,), share, spots, elapsed[:, None], **vols)[name]
    if key == "profit":
        total -= position.net_premium + position.fees
    return total.T * display_scale(key, position.market)


def _with_shifts(position: Position, typed: str) -> tuple[Position, list[str]]:
    """One shift for all, or one for each expiry. A point is a percent, so % is optional."""
    shifts = [parse_number(text.strip(" %")) for text in typed.split(";") if text.strip()]
    if not shifts:
        return position, []
    expiries: list[float] = []
    for years in sorted(leg.ticket.years for leg in position.legs if not leg.linear):
        if not expiries or years - expiries[-1] > SAME_TIME:
            expiries.append(years)
    names = [days_text(position.market, years) for years in expiries]
    if len(shifts) not in (1, len(expiries)):
        message = _("Give one shift for all legs, or one for each expiry: {expiries}.")
        raise InputError(message.format(expiries="; ".join(names)), "vol_shifts")
    places = np.searchsorted(expiries, [leg.ticket.years for leg in position.legs], "right") - 1
    points = np.take(shifts, places, mode="clip").tolist()
    legs = (leg.with_vol_shift(shift) for leg, shift in zip(position.legs, points, strict=True))
    listed = [signed(shifts[0])]
    if len(shifts) > 1:
        listed = [f"{name} {signed(shift)}" for name, shift in zip(names, shifts, strict=True)]
    note = _("Vols are shifted, in points: {shifts}.").format(shifts="; ".join(listed))
    return position.with_legs(legs), [note]


def _spots(position: Position, count: int) -> Array:
    """Evenly spaced, in round steps, with today's spot among them."""
    spot, (low, high) = position.market.spot, position.spot_range(2.0)
    step = round_step((high - low) / (count - 1))
    below = round((count - 1) * (spot - low) / (high - low))
    if not is_normal(position.market):
        below = min(below, int(np.ceil(spot / step)) - 1)
    return np.array([float(f"{spot + step * k:.12g}") for k in range(-below, count - below)])


def _dates(position: Position, count: int, even: bool) -> _Across:
    """On whole days where there are enough, unless they must be `even` for a picture."""
    last = position.horizon * position.market.days_per_year
    days = np.linspace(0.0, last, count if last else 1)
    if last >= count and not even:
        days[:-1] = np.rint(days[:-1])
    names = [
        "+" + _("{days} d").format(days=format_short(day, 3 + 2 * (day > 999))) for day in days
    ]
    names[0], names[-1] = _("Today"), _("Expiry")
    elapsed = position.horizon * (days / (last or 1.0))
    return _Across(Axis(_("Time from today (days)")), days, names, elapsed, 0 * elapsed)


def _vols(position: Position, count: int, days: float) -> _Across:
    market = position.market
    elapsed = days / market.days_per_year
    if elapsed > position.horizon + SAME_TIME:
        message = _("Cannot be past the first expiry, which is in {days}.")
        raise InputError(message.format(days=days_text(market, position.horizon)), "days")
    vols = [typical_vol(leg.ticket) for leg in position.legs if not leg.linear]
    least = min((vol for vol in vols if vol > 0), default=0.2) / display_scale("vega", market)
    step = round_step(0.9 * least / count)
    shifts = np.asarray(step * (np.arange(count) - (count - 1) // 2), dtype=float)
    names = [_("{points} pts").format(points=signed(shift)) for shift in shifts.tolist()]
    return _Across(
        Axis(_("Change in vol (points)")), shifts, names, np.full(count, elapsed), shifts
    )


def _table(title: str, position: Position, spots: Array, across: _Across, cells: Array) -> Table:
    """The highest spot is on top, as on the heat map."""
    decimals = decimals_for(cells)
    spot_decimals = int(np.clip(2 - np.floor(np.log10(spots[1] - spots[0])), 2, 10))
    columns = (
        Column(name, column[::-1].tolist(), decimals, shaded=True)
        for name, column in zip(across.names, cells.T, strict=True)
    )
    now = int(abs(spots[::-1] - position.market.spot).argmin())
    first = Column(_("Spot"), spots[::-1], spot_decimals)
    return Table(title, (first, *columns), highlighted=frozenset({now}), frozen=True)


# fmt: off
VIEW = View("scenarios", N_("Grid"), N_("Scenarios"), _pages, (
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
    Term("days", N_("After"), N_("How far from today the grid is valued."), unit=N_("days"), low=0,
         high=250_000, default=0.0, when={"across": ("vol",)}),
))
# fmt: on
