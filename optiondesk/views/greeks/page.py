"""The price or greeks against one input: as curves side by side, or as a map over a second."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from optiondesk.desk.desk import Desk
from optiondesk.engines.decay import DECAYING, is_last_day
from optiondesk.engines.engine import GREEKS, HIGHER_GREEKS, VOL_GREEKS, Progress, portion
from optiondesk.risk.position import is_normal
from optiondesk.terms.term import Array, Term
from optiondesk.text.formatting import format_number, format_short
from optiondesk.text.language import N_, _
from optiondesk.text.tables import Column, Table
from optiondesk.views.figures import Axis, Chart, HeatMap, Marker, Page, Pinning, Series
from optiondesk.views.greeks.subjects import MEASURES, Subject, held_subject, quoted_subject
from optiondesk.views.greeks.varied import INPUTS, Varied
from optiondesk.views.surfaces import MAP_STYLES, drawn_as
from optiondesk.views.view import Settings, View

# Those that are shown side by side: the choice's label, and its measures.
_SETS = {
    "main": (N_("Main greeks"), ("price", "delta", "gamma", "theta", "vega", "rho")),
    "higher": (N_("Higher greeks"), HIGHER_GREEKS),
}
_FEW_CURVES = 2  # besides today's, in a small chart
_MAP_ROWS, _STAGES = 64, 8  # along the second input; and the parts in which a map fills in
_MOST_STRIKES = 8  # that are marked


@dataclass(frozen=True)
class _Plan:
    subject: Subject
    keys: tuple[str, ...]
    name: str  # of the measure, or of the set
    across: Varied
    second: Varied | None
    today: Mapping[str, Array]

    @property
    def title(self) -> str:
        return _("{measure} against {input}").format(
            measure=self.name, input=_(INPUTS[self.across.name]).lower()
        )

    def axis_label(self, key: str) -> str:
        label = self.subject.label(key)
        return _("{measure} (money)").format(measure=label) if self.subject.in_money else label

    def points(self, varied: Varied, most: int = 1000) -> Array:
        return np.linspace(*varied.span, min(self.subject.points[varied.name], most))

    def today_text(self, key: str) -> str:
        value = float(self.today[key])
        least = 1 if key in ("price", *GREEKS) and key != "gamma" else 100  # to be shown in cents
        return format_number(value, self.subject.decimals if abs(value) >= least else None)

    def today_marker(self, key: str, height: float) -> Marker:
        text = _("Now {value}") if is_last_day(self.subject.front) else _("Today {value}")
        return Marker(text.format(value=self.today_text(key)), self.across.today, height, "ink")

    def levels(self) -> list[float]:
        """Of the second input, today's first. Small charts have room for the nearest only."""
        if not (second := self.second):
            return [0.0]
        family = [value for value in second.family if value != second.today]
        nearest = sorted(family, key=lambda value: abs(value - second.today))[:_FEW_CURVES]
        return [second.today, *(value for value in family if value in nearest or not self.keys[1:])]


def _pages(
    subject_of: Callable[[Desk, Progress], Subject],
    desk: Desk,
    settings: Settings,
    progress: Progress,
) -> Iterator[Page]:
    subject, chosen = subject_of(desk, progress), settings["measure"]
    labels = {name: _(label) for name, (label, _keys) in _SETS.items()}
    labels |= {key: subject.label(key) for key in MEASURES}
    base = replace(subject.page, choices={"measure": labels})
    against, over = settings["against"], settings["over"]
    if over == against:
        over = "spot" if against == "time" else "time"
    across = subject.varied(against, settings["reach"])
    second = None if over == "none" else subject.varied(over, settings["reach"])
    if across is None:
        yield replace(base, notes=(_("There is no such input to vary here. Choose another."),))
        return
    keys = _SETS[chosen][1] if chosen in _SETS else (chosen,)
    today = subject.values(keys, portion(progress, 0, 50), {})
    plan = _Plan(subject, keys, labels[chosen], across, second, today)
    notes = (*subject.notes({one.name for one in (across, second) if one}), *base.notes)
    if over != "none" and not second and settings["style"] in MAP_STYLES:
        note = _("{input} cannot be varied here, so this is a curve.")
        notes = (note.format(input=_(INPUTS[over])), *notes)
    pages: Iterator[Page]
    if second and settings["style"] in MAP_STYLES:
        pages = (drawn_as(page, settings["style"]) for page in _maps(plan, second, progress))
    else:
        pages = _curves(plan, progress)
    for page in pages:
        yield replace(
            page,
            notes=(*page.notes, *notes) if page.charts else page.notes,
            actions=base.actions,
            choices=base.choices,
            inputs=base.inputs,
        )


def _absent() -> Page:
    return Page(notes=(_("This greek does not exist for this contract and model."),))


def _maps(plan: _Plan, second: Varied, progress: Progress) -> Iterator[Page]:
    [key], across = plan.keys, plan.across
    x, y = plan.points(across), plan.points(second, _MAP_ROWS)
    z = np.full((x.size, y.size), np.nan)
    marker = plan.today_marker(key, second.today)
    title = _("{measure} against {input} and {second}").format(
        measure=plan.name,
        input=_(INPUTS[across.name]).lower(),
        second=_(INPUTS[second.name]).lower(),
    )
    by_column = second.name == "spot" or across.name == "time"  # keep a ladder of spots whole
    parts = np.array_split(np.arange(x.size if by_column else y.size), _STAGES)
    for index, part in enumerate(parts):
        cells = np.ix_(part, np.arange(y.size)) if by_column else np.ix_(np.arange(x.size), part)
        inputs = {across.name: x[cells[0]], second.name: y[cells[1]]}
        z[cells] = plan.subject.values((key,), portion(progress, index, len(parts)), inputs)[key]
        heat = HeatMap(plan.axis_label(key), x, y, z.copy())
        chart = Chart(title, across.axis, second.axis, (), (marker,), heat)
        # Its sheet in a workbook is named as that of the curves is, and scripts look for that name.
        yield Page((replace(chart, data=replace(chart.table(), title=plan.title)),))
    if np.isnan(z).all():
        yield _absent()


def _curves(plan: _Plan, progress: Progress) -> Iterator[Page]:
    """Today's curves come first, and then each of the family."""
    subject, second, x = plan.subject, plan.second, plan.points(plan.across)
    levels = plan.levels()
    curves: dict[str, list[Series]] = {key: [] for key in plan.keys}
    notes: tuple[str, ...] = ()
    for index, level in enumerate(levels):
        inputs = {plan.across.name: x} | ({second.name: level} if second else {})
        found = subject.values(tuple(curves), portion(progress, index, len(levels)), inputs)
        if not index and (absent := [key for key in curves if np.isnan(found[key]).all()]):
            curves = {key: [] for key in curves if key not in absent}
            note = _("These do not exist for this contract and model: {greeks}.")
            notes = (note.format(greeks=", ".join(map(subject.label, absent))),)
        if not curves:
            yield _absent()
            return
        for key, series in curves.items():
            name = second.label(level) if second else plan.axis_label(key)
            series.append(Series(name, x, found[key], "line" if index else "bold", index))
        charts = {key: _chart(plan, key, series) for key, series in curves.items()}
        page = _side_by_side(plan, charts) if plan.keys[1:] else Page((*charts.values(),))
        yield replace(page, notes=notes)


def _chart(plan: _Plan, key: str, series: Sequence[Series]) -> Chart:
    subject, across, now = plan.subject, plan.across, float(plan.today[key])
    markers = [plan.today_marker(key, now)] if np.isfinite(now) else []
    if across.name == "spot" and len(strikes := subject.strikes) <= _MOST_STRIKES:
        for strike in strikes:
            markers.append(Marker(format_short(strike) if strikes[1:] else _("Strike"), x=strike))
    to_expiry = key in DECAYING and is_last_day(subject.front)
    normal = key in VOL_GREEKS and is_normal(subject.front)
    axes = " ".join([key, *["to expiry"] * bool(to_expiry), *["normal"] * normal, "against"])
    pinning = Pinning(f"{axes} {across.name} {across.unit}", (series[0],), subject.circumstances)
    up = Axis(plan.axis_label(key))
    return Chart(plan.title, across.axis, up, tuple(series), tuple(markers), pinning=pinning)


def _side_by_side(plan: _Plan, charts: Mapping[str, Chart]) -> Page:
    """Labels would hide a small chart's curves, so today's value goes in its title."""
    columns = [
        Column(f"{chart.y.label}, {one.name}" if plan.second else one.name, one.y)
        for chart in charts.values()
        for one in chart.series
    ]
    table = Table(plan.title, (plan.across.axis.column(plan.points(plan.across)), *columns))
    today = _("Now") if is_last_day(plan.subject.front) else _("Today")
    in_money = _("{title}, in money").format(title=plan.title)
    heading, small = in_money if plan.subject.in_money else plan.title, []
    for key, chart in charts.items():
        x, y = np.array([[plan.across.today], [float(plan.today[key])]])
        curves = chart.series if plan.second else (replace(chart.series[0], name=plan.name),)
        small.append(
            replace(
                chart,
                title=f"{plan.subject.label(key)}   {plan.today_text(key)}",
                series=(*curves, Series(today, x, y, "points", "ink")),
                markers=tuple(
                    replace(marker, label="", colour="faded" if marker.y is None else "ink")
                    for marker in reversed(chart.markers)  # today's point goes over a strike's line
                ),
                data=table,
                heading=heading,
            )
        )
    return Page(tuple(small), (table,))


def _controls(measure: str, inputs: Mapping[str, str]) -> tuple[Term, ...]:
    measures = {name: label for name, (label, _keys) in _SETS.items()} | MEASURES
    # fmt: off
    return (
        Term("measure", N_("Show"), N_("The price or a greek, or several side by side."), "choice",
             default=measure, choices=measures),
        Term("against", N_("against"), N_("The input along the bottom."), "choice",
             default="spot", choices=inputs),
        Term("over", N_("for each"), N_("The input that differs from curve to curve."), "choice",
             default="time", choices={**inputs, "none": N_("None")}),
        Term("style", N_("as"), N_("A family of curves, a heat map, or a surface to turn."),
             "choice", default="curves", choices={"curves": N_("Curves"), **MAP_STYLES},
             when={"over": tuple(inputs), "measure": tuple(MEASURES)}),
        Term("reach", N_("Range"), N_("How far the inputs are varied, as a multiple of the usual."),
             unit="×", low=0.05, high=5, default=1.0),
    )
    # fmt: on


VIEWS = (
    View("greeks", N_("Greeks"), partial(_pages, quoted_subject), _controls("delta", INPUTS)),
    View(
        "position-greeks",
        N_("Position"),
        partial(_pages, held_subject),
        _controls("main", {name: label for name, label in INPUTS.items() if name != "strike"}),
        stays_home=True,
    ),
)
