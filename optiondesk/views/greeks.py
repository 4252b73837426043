"""The Greeks view: the price or a greek against one input, and over a second."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import is_last_day, shown_sweep
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, Progress, portion
from optiondesk.engines.sweep import smooth, spot_range
from optiondesk.engines.table import engine_for
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array, Term
from optiondesk.terms.vocabulary import NORMAL_MODELS
from optiondesk.text.durations import format_duration
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import N_, _
from optiondesk.views.figures import Axis, Chart, HeatMap, Marker, Page, Series
from optiondesk.views.headline import RESULTS, result_label
from optiondesk.views.term_structure import smile_notes
from optiondesk.views.time_axes import remaining_axis
from optiondesk.views.view import Settings, View

MEASURES = {key: RESULTS[key][0] for key in ("price", *GREEKS, *HIGHER_GREEKS)}
_INPUTS = {
    "spot": N_("Spot"),
    "strike": N_("Strike"),
    "vol": N_("Vol"),
    "time": N_("Time"),
    "rate": N_("Rate"),
}
# Points along an input, by the engine's family. One solve serves any number of spots on a grid.
_POINTS = {
    "formula": (201, 201),
    "integral": (161, 101),
    "grid": (201, 33),
    "lattice": (201, 101),
    "": (101, 101),
}
_FEW_POINTS = (15, 15)


@dataclass(frozen=True)
class _Input:
    name: str
    axis: Axis
    today: float
    span: tuple[float, float]
    family: tuple[float, ...]  # the values of the other curves
    per_day: float = 1.0  # of time: how many of the axis's unit make a day

    def label(self, value: float) -> str:
        if self.name == "time":
            days = value / self.per_day
            if self.today < 3 * self.per_day:
                return format_duration(days)
            return _("{days} days").format(days=format_short(days, 3))
        shown = format_short(100 * value, 4) + "%" if self.axis.percent else format_short(value, 4)
        return f"{_(_INPUTS[self.name])} {shown}"


def _quoted_rate(ticket: Single) -> float:
    """The rate to expiry on its own clock and compounding, which is how `sweep` takes it."""
    pace, compounding = ticket.numbers.get("interest_pace", 1.0), ticket.choices["compounding"]
    period = {"annual": 1.0, "simple": pace * ticket.years}.get(compounding)
    rate = ticket.rate / pace if pace else 0.0
    return float(np.expm1(rate * period) / period) if period else rate


def _market_notes(ticket: Single, varied: set[str]) -> Iterator[str]:
    """How the curves, the events and the smile move with the inputs that are varied."""
    if curves := ticket.curves:
        if ("rate" in varied and curves.rates) or ("vol" in varied and curves.vols):
            yield _("A rate or a vol is the one to expiry, and its curve shifts in parallel.")
        if "vol" in varied and curves.events:
            yield _("The vol leaves out the events, which keep their size.")
        if "time" in varied:
            yield _("Time passes along the curves' forwards, and an event drops out once past.")
    if ticket.smile and "vol" in varied:
        yield _("The vol is this strike's, and the whole smile shifts with it.")
    elif ticket.smile and "strike" in varied:
        yield _("Each strike takes its own vol from the smile.")
    else:
        yield from smile_notes(ticket)


def _input(name: str, ticket: Single, reach: float) -> _Input | None:
    """None if the contract has no such input to vary."""
    if name == "time":
        label, unit = remaining_axis(ticket)
        left = ticket.years * unit
        # After a date of its own, such as a chooser's choice, it is another contract.
        dates = (ticket.numbers[date] for date in ticket.payoff.countdowns)
        last = left - min([ticket.years, *dates]) * unit
        others = tuple(float(f"{last + (left - last) * part:.2g}") for part in (0.5, 0.2, 0.05))
        span, family = (last + 0.03 * (left - last), left), (t for t in others if last <= t < left)
        found = _Input(name, Axis(label), left, span, tuple(family), unit / ticket.days_per_year)
        return found if left > last else None
    if name == "rate":
        rate = _quoted_rate(ticket)
        axis = Axis(_("Rate (% a year)"), percent=True)
        span = (rate - 0.05 * reach, rate + 0.05 * reach)
        return _Input(name, axis, rate, span, (rate - 0.04, rate - 0.02, rate + 0.02, rate + 0.04))
    today = float(getattr(ticket, name))
    if np.isnan(today):
        return None
    if name == "vol":
        percent = ticket.model not in NORMAL_MODELS
        axis = Axis(_("Vol (% a year)") if percent else _("Vol (price units)"), percent=percent)
        size = today or 0.1
        others = tuple(float(f"{size * part:.2g}") for part in (0.5, 0.75, 1.5, 2))
        return _Input(
            name,
            axis,
            today,
            (min(0.2 * size / reach, today or 1), size * (1 + 1.4 * reach)),
            others,
        )
    payoff = ticket.payoff
    low, high = spot_range(ticket.flat(), 2.5 * reach, payoff.smile_strike, *payoff.levels)
    if name == "strike" and not payoff.struck_on_spot:
        low, high = 0.1 * today, 3 * today or 1.0
    step = float(f"{(high - low) / 10:.1g}")
    others = tuple(today + step * count for count in (-2, -1, 1, 2))
    axis = Axis(_("Spot (price)") if name == "spot" else _("Strike (price)"))
    return _Input(name, axis, today, (low, high), tuple(v for v in others if v > 0 or low < 0))


def measure_labels(ticket: Single) -> dict[str, str]:
    return {key: result_label(key, ticket) for key in MEASURES}


def _pages(desk: Desk, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket = desk.ticket(progress)
    for page in _charts(ticket, settings, progress):
        yield replace(page, choices={"measure": measure_labels(ticket)})


def _charts(chosen: Single, settings: Settings, progress: Progress) -> Iterator[Page]:
    ticket, key = smooth(chosen), settings["measure"]
    engine, measure = engine_for(ticket), result_label(key, ticket)
    across = _input(settings["against"], ticket, settings["reach"])
    if across is None:
        yield Page(notes=(_("This contract has no such input to vary. Choose another."),))
        return
    over = (
        settings["over"]
        if settings["over"] != across.name
        else "spot"
        if across.name == "time"
        else "time"
    )
    second = None if over == "none" else _input(over, ticket, settings["reach"])
    notes = list(_market_notes(ticket, {axis.name for axis in (across, second) if axis}))
    if engine.method != engine_for(chosen).method:
        notes.append(
            _("Drawn with {method}, whose curves are smooth.").format(method=engine.method)
        )

    def values(part: Progress, **inputs: Any) -> Array:
        if "time" in inputs:
            left = inputs.pop("time") / remaining_axis(ticket)[1]
            inputs["elapsed"] = np.maximum(ticket.years - left, 0)
        return shown_sweep(ticket, (key,), part, **inputs)[key]

    def grid(axis: _Input, most: int) -> Array:
        count = _POINTS.get(engine.family, _FEW_POINTS)[axis.name != "spot"]
        return np.linspace(*axis.span, min(count, most))

    now = float(values(portion(progress, 0, 50)))
    title = _("{measure} against {input}").format(
        measure=measure, input=_(_INPUTS[across.name]).lower()
    )
    today = _("Now {value}") if is_last_day(ticket) else _("Today {value}")
    today = today.format(value=format_number(now))
    if settings["style"] == "map" and second:
        x, y = grid(across, 201), grid(second, 64)
        z = np.full((x.size, y.size), np.nan)
        marker = Marker(today, across.today, second.today, "ink")
        by_column = second.name == "spot" or across.name == "time"  # keep a ladder of spots whole
        parts = np.array_split(np.arange(x.size if by_column else y.size), 8)
        for index, part in enumerate(parts):
            cells = (
                np.ix_(part, np.arange(y.size)) if by_column else np.ix_(np.arange(x.size), part)
            )
            inputs: dict[str, Any] = {across.name: x[cells[0]], second.name: y[cells[1]]}
            z[cells] = values(portion(progress, index, len(parts)), **inputs)
            heat = HeatMap(measure, x, y, z.copy())
            yield Page(
                (Chart(title, across.axis, second.axis, (), (marker,), heat),), notes=tuple(notes)
            )
        return

    x = grid(across, 201)
    markers = [Marker(today, across.today, now, "ink")] if np.isfinite(now) else []
    if across.name == "spot" and ticket.payoff.struck_on_spot and np.isfinite(ticket.strike):
        markers.append(Marker(_("Strike"), x=ticket.strike))
    series: list[Series] = []
    levels = (second.today, *(v for v in second.family if v != second.today)) if second else (None,)
    for index, level in enumerate(levels):
        inputs = {across.name: x} | ({second.name: level} if second else {})
        y = values(portion(progress, index, len(levels)), **inputs)
        name = second.label(level) if second and level is not None else measure
        if not index and np.isnan(y).all():
            yield Page(notes=(_("This greek does not exist for this contract and model."),))
            return
        series.append(Series(name, x, y, "line" if index else "bold", index))
        chart = Chart(title, across.axis, Axis(measure), tuple(series), tuple(markers))
        yield Page((chart,), notes=tuple(notes))


# fmt: off
VIEWS = (
    View("greeks", N_("Greeks"), _pages, (
        Term("measure", N_("Show"), N_("The price or greek to plot."), "choice", default="delta",
             choices=MEASURES),
        Term("against", N_("against"), N_("The input along the bottom."), "choice",
             default="spot", choices=_INPUTS),
        Term("over", N_("for each"), N_("The input that differs from curve to curve."), "choice",
             default="time", choices=_INPUTS | {"none": N_("None")}),
        Term("style", N_("as"), N_("A family of curves, or a heat map."), "choice",
             default="curves", choices={"curves": N_("Curves"), "map": N_("Heat map")},
             when={"over": tuple(_INPUTS)}),
        Term("reach", N_("Range"), N_("How far the inputs are varied, as a multiple of the usual."),
             unit="×", low=0.05, high=5, default=1.0),
    )),
)
# fmt: on
