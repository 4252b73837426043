"""What a holding makes or loses: today, on the way and at expiry."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import is_last_day
from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.valuation import display_scale
from optiondesk.market.scenario import TODAY, Scenario
from optiondesk.risk.distribution import Distribution
from optiondesk.risk.leg import days_text
from optiondesk.risk.outcome import Outcome, outcome_of
from optiondesk.risk.position import Position, is_normal, net
from optiondesk.risk.reading import DRIFT, finite
from optiondesk.risk.shock import describe
from optiondesk.risk.touching import TOUCH, describe_touching
from optiondesk.terms.term import Term
from optiondesk.text.formatting import format_amount, format_percent, format_short, signed
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Fact
from optiondesk.views.figures import Axis, Chart, Marker, Page, Pinning, Series
from optiondesk.views.pins import position_circumstances
from optiondesk.views.strategy.closing import offering_closes
from optiondesk.views.strategy.facts import (
    SHOWN_GREEKS,
    greek_fact,
    leg_cells,
    leg_quotes,
    leg_table,
    level_text,
    outcome_facts,
    touch_facts,
)
from optiondesk.views.strategy.holding import Holding
from optiondesk.views.view import Settings

_POINTS, _FEW_POINTS = 113, 9
_DEVIATIONS, _JUST_BEYOND = 2.5, 0.1  # the latter is a share of the axis
_MOST_FAINT = 8  # legs drawn behind their sum
# The controls that change no price today.
# fmt: off
WHAT_IF = (
    Term("elapsed", N_("Date"), N_("How far on the way from today to the first expiry."),
         percent=True, low=0, high=1, default=0.5, slider=True),
    Term("vol_shift", N_("Vol ±"), N_("Points added to every leg's vol on that date."),
         unit=N_("pts"), low=-25, high=25, default=0.0, slider=True),
    DRIFT,
)
# fmt: on


@dataclass(frozen=True)
class _Study:
    """All that the sliders leave as it is."""

    holding: Holding
    outcome: Outcome
    rival: tuple[Position, Outcome] | None
    today: list[dict[str, float]]
    series: tuple[Series, ...]
    span: tuple[float, float]  # of P&L


def _spot_span(position: Position, outcome: Outcome, *levels: float) -> tuple[float, float]:
    """The strikes and the plausible spots, and a breakeven only if it is just beyond them."""
    low, high = position.spot_range(_DEVIATIONS, *levels)
    slack = _JUST_BEYOND * (high - low)
    near = [x for x in outcome.breakevens or () if low - slack < x < high + slack]
    wider = position.spot_range(_DEVIATIONS, *levels, *near)
    return max(wider[0], low - 1.5 * slack), min(wider[1], high + 1.5 * slack)


def _study(
    holding: Holding, rival: Position | None, reached: tuple[float, ...], progress: Progress
) -> _Study:
    """`reached` are further spots that the curves must cover."""
    position = holding.position
    part = partial(portion, progress, count=5)
    outcome = outcome_of(position, part(0))
    compared = (rival, outcome_of(rival, part(1))) if rival else None
    low, high = _spot_span(position, outcome, *reached, *(rival.levels if rival else ()))
    both = position.with_legs(position.legs + (compared[0].legs if compared else ()))
    jumps = [level for leg in both.legs if leg.payoff.jumps for level in leg.levels]
    spots = np.linspace(low, high, _FEW_POINTS if both.slow else _POINTS)
    marks = [position.spot, *both.levels, *np.outer(jumps, [1 - 1e-9, 1 + 1e-9]).ravel()]
    x = np.union1d(spots, np.clip(marks, low, high))

    by_leg = position.by_leg(("price",), part(2), TODAY.at(x, position.horizon))
    legs = [
        values["price"]
        - leg.trade.premium
        - leg.trade.fees
        + position.with_legs([leg]).financing(position.horizon)
        for leg, values in zip(position.legs, by_leg, strict=True)
    ]
    dated = {leg.ticket.years for leg in position.legs if not leg.stock}
    series = []
    for leg, y in zip(position.legs, legs, strict=True) if 1 < len(legs) <= _MOST_FAINT else ():
        name = f"{format_short(leg.trade.quantity)} × {leg.name}"
        short = leg.name if len(dated) > 1 else leg.name.partition(" · ")[0]  # less its expiry
        tag = f"{format_amount(leg.trade.quantity)} × {short}"
        series.append(Series(name, x, y, "part", "muted", tag=tag))
    name = _("At first expiry") if len(dated) > 1 else _("At expiry")
    series.append(Series(name, x, np.sum(legs, axis=0), "profit", "ink"))
    if compared:
        other = compared[0].profit(part(3), TODAY.at(x, compared[0].horizon))
        series.append(Series(_("Rival"), x, other, "dashed", 3))
    now = _("Now") if is_last_day(position.front) else _("Today")
    series.append(Series(now, x, position.profit(part(3), TODAY.at(x))))
    drawn = np.concatenate([[0.0], *(s.y for s in series if s.style in ("profit", "line"))])
    bottom, top = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    if compared:  # in view, unless that would flatten the strategy itself
        drawn = np.append(drawn, other.clip(2 * bottom - top, 2 * top - bottom))
        bottom, top = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    room = max(top - bottom, 1e-4 * position.gross_size * (high - low))
    span = (bottom - 0.1 * room, top + 0.18 * room)  # the strikes' labels go along the top
    return _Study(holding, outcome, compared, position.shown_today(part(4)), tuple(series), span)


def profit_pages(
    desk: Desk,
    holding_of: Callable[[Desk, Progress], Holding],
    settings: Settings,
    progress: Progress,
    *,
    name: str,
    inputs: object,
    scenario_of: Callable[[Desk, Position], Scenario] | None = None,
    rival_of: Callable[[Desk, Progress], Position | None] | None = None,
) -> Iterator[Page]:
    """The pages of a view that has the `WHAT_IF` controls.

    The holding and its curves are remembered under `name` while `inputs` stay equal, so these
    should leave out the controls. The greeks and open P&L are left to the window's headline.
    """
    holding = desk.memory.recall((name, "holding"), inputs, lambda: holding_of(desk, progress))
    position, drift = holding.position, settings["drift"]
    page = Page(
        notes=holding.notes or (_("Every leg has a quantity of zero."),),
        choices=holding.choices,
        cell_hints=holding.entries.hints,
        cell_errors=holding.entries.errors,
        inputs=holding.inputs,
    )
    if not position.legs:
        yield page if holding.from_panel else offering_closes(page, desk, {})
        return
    if position.slow:
        yield _preview(page, position, progress)
    scenario = scenario_of(desk, position) if scenario_of else TODAY
    (low, high), moved = position.spot_range(_DEVIATIONS), scenario.spot.applied(position.spot)
    reached = () if low <= moved <= high else (float(moved),)
    study = desk.memory.recall(
        (name, "study"),
        (inputs, reached),
        lambda: _study(holding, rival_of and rival_of(desk, progress), reached, progress),
    )
    chance = study.outcome.probability(position, drift)
    notes = [*holding.notes, *study.outcome.notes]
    if chance is not None:
        notes.append(Distribution(position.front, drift).describe())
    if chance is not None and drift is not None:
        neutral = format_percent(study.outcome.probability(position), 1)
        notes.append(_("Risk-neutral, it is {chance}.").format(chance=neutral))
    if study.rival:
        figures = (f"{fact.label} {fact.text}" for fact in outcome_facts(*study.rival, drift))
        notes.append(_("Rival: {figures}.").format(figures=" · ".join(figures)))
    totals = net(study.today)
    greeks = [greek_fact(key, totals[key], position) for key in SHOWN_GREEKS]
    exposure = finite(totals["delta"] * position.spot)
    greeks.insert(1, Fact(_("Cash delta"), exposure, decimals=2))
    facts = list(outcome_facts(position, study.outcome, drift))
    spot, level = Distribution(position.odds, drift), _touch_level(settings, position)
    if math.isfinite(spot.deviation + spot.mean):
        touches = desk.memory.recall(
            (name, "touches"),
            (inputs, drift, level),
            lambda: list(touch_facts(spot, study.outcome.breakevens or (), level, progress)),
        )
        facts[-1:-1] = touches  # next to the breakevens
        notes += [describe_touching(position.front)] * bool(touches)
    if position.financed:
        amount = float(position.financing(position.horizon))
        facts.append(Fact(_("Dividends less interest"), amount, decimals=position.decimals))
    if not holding.from_panel:
        gained = greek_fact("open_pnl", totals["open_pnl"], position)
        facts.insert(0, replace(gained, on_screen=False))
        page = offering_closes(page, desk, leg_quotes(holding, study.today))
    if scenario != TODAY:
        gain = float(position.total("price", progress, scenario)) - totals["price"]
        facts.append(greek_fact("open_pnl", gain, position, _("Scenario P&L")))
        notes += describe(scenario, position), _("Its P&L counts from today's value.")
    curves = tuple(one for one in study.series if one.style in ("profit", "line"))
    circumstances = position_circumstances(desk, position, from_panel=holding.from_panel)
    chart = _chart(study, settings, scenario, progress)
    chart = replace(chart, pinning=Pinning("profit against spot", curves, circumstances))
    yield replace(
        page,
        charts=(chart,),
        tables=(chart.table(), leg_table(position, study.today)),
        facts=(*facts, *(replace(greek, on_screen=False) for greek in greeks)),
        cell_hints={**holding.entries.hints, **dict(leg_cells(holding, study.today))},
        notes=tuple(notes),
        hint=_("Drag a strike to move it.") if holding.drag else "",
    )


def _touch_level(settings: Settings, position: Position) -> float | None:
    move = settings.get(TOUCH.name)
    return None if move is None else float(move.applied(position.spot))


def _preview(page: Page, position: Position, progress: Progress) -> Page:
    """The first expiry alone, while the curves before it are simulated."""
    x = np.union1d(np.linspace(*position.spot_range(_DEVIATIONS), _FEW_POINTS), position.levels)
    y = position.profit(progress, TODAY.at(x, position.horizon))
    series = (Series(_("At first expiry"), x, y, "profit", "ink"),)
    chart = Chart(_("Profit and loss"), Axis(_("Spot (price)")), Axis(_("P&L (money)")), series)
    return replace(page, charts=(chart,), notes=(_("Simulating the other curves…"),))


def _chart(study: _Study, settings: Settings, scenario: Scenario, progress: Progress) -> Chart:
    position, series = study.holding.position, list(study.series)
    market, x, (bottom, top) = position.front, series[0].x, study.span
    elapsed, shift = settings["elapsed"] * position.horizon, settings["vol_shift"]
    # A move in spot alone is a point on today's curve, and needs no curve of its own.
    along_today = replace(scenario, spot=TODAY.spot) == TODAY
    moved = {} if along_today else {_("Scenario"): (scenario, 2)}
    if shift or 0 < elapsed < position.horizon:
        name = _("In {days}").format(days=days_text(market, elapsed))
        if shift:
            name = _("{when}, vol {points} pts").format(when=name, points=signed(shift))
        moved[name] = Scenario(vol=shift * display_scale("vega", market), elapsed=elapsed), 1
    for name, (one, colour) in reversed(moved.items()):
        y = position.profit(progress, one.at(x))
        series.append(Series(name, x, y, "line", colour))
        bottom, top = float(np.nanmin(y, initial=bottom)), float(np.nanmax(y, initial=top))
    spot = Distribution(position.odds, settings["drift"])
    if spot.deviation > 0:
        series.insert(0, Series(_("Density of spot"), x, spot.density(x), "backdrop", "muted"))
    roots = [root for root in study.outcome.breakevens or () if x[0] <= root <= x[-1]]
    markers = [
        *_strike_markers(study.holding, float(np.ptp(x))),
        Marker(_("Spot"), x=market.spot, colour="accent"),
        *(Marker(level_text(root), root, 0.0, "ink") for root in roots),
    ]
    if (level := _touch_level(settings, position)) is not None and x[0] <= level <= x[-1]:
        markers.append(Marker(_("Touch level"), x=level, colour=4))
    if scenario != TODAY:
        place = scenario.spot.applied(position.spot), float(position.profit(progress, scenario))
        markers.append(Marker(_("Scenario"), *place, 2))
    across = Axis(_("Spot (price)"), limits=None if is_normal(market) else (0.0, 1e300))
    up = Axis(_("P&L (money)"), span=(bottom, top))
    chart = Chart(_("Profit and loss"), across, up, tuple(series), tuple(markers))
    leading = sorted(series, key=lambda curve: curve.style in ("part", "backdrop"))
    return replace(chart, data=replace(chart, series=tuple(leading)).table())


def _strike_markers(holding: Holding, span: float) -> Iterator[Marker]:
    """Legs that share a strike move together."""
    legs = holding.entries.legs or dict(enumerate(holding.position.legs))
    rows: dict[float, list[int]] = {}
    for row, leg in legs.items():
        if leg.ticket.strike in leg.levels and leg.trade.quantity:
            rows.setdefault(leg.ticket.strike, []).append(row)
    for strike, sharing in rows.items():
        drag = partial(holding.drag, sharing, span) if holding.drag else None
        yield Marker(format_short(strike), x=strike, on_drag=drag)
    for level in {one.level for leg in legs.values() for one in leg.triggers} - rows.keys():
        yield Marker(_("Barrier"), x=level)
