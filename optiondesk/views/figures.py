"""Charts and tables as plain data. One widget draws each, and one writer exports each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from optiondesk.desk.desk import Change
from optiondesk.desk.state import Angle
from optiondesk.terms.term import Array, Mask, Term
from optiondesk.text.language import _
from optiondesk.text.tables import Column, Fact, RowAction, Table

# A position in the colour-blind-safe palette, or a role whose colour the theme picks.
Colour = int | Literal["ink", "muted", "faded", "accent", "gain", "loss", "exercise"]
Span = tuple[float, float]
USUAL_ANGLE: Angle = (-32.0, 26.0)


@dataclass(frozen=True)
class Axis:
    label: str  # with its unit
    log: bool = False
    percent: bool = False  # values are decimals
    dates: bool = False  # values are days since 1970-01-01
    whole: bool = False  # ticks at whole numbers only
    ticks: bool = True  # false where position is only layout
    span: Span | None = None  # the range to show, if not that of the data
    limits: Span | None = None  # how far panning may go
    names: tuple[str, ...] = ()  # of categories, which stand at 0, 1, 2 and so on

    def column(self, values: Array, name: str = "") -> Column:
        if self.dates:
            days = np.round(values * 86400).astype("datetime64[s]").tolist()
            return Column(name or self.label, days)
        return Column(name or self.label, values, 0 if self.whole else None, self.percent)


@dataclass(frozen=True)
class Series:
    """A NaN breaks a line.

    `faint` lines stay out of the legend and the read-out. A `part` is one leg of a sum: as faint,
    but with its tag written along it. `band` fills from `low` to `y`.
    `profit` shades gains and losses. `backdrop` is drawn along the bottom, on its own scale.
    A `pinned` line is an earlier curve, and its tag is what the legend calls it.
    """

    name: str
    x: Array
    y: Array
    style: Literal[
        "line", "bold", "dashed", "faint", "part", "points", "joined", "bars", "band", "profit",
        "backdrop", "pinned",
    ] = "line"  # fmt: skip
    colour: Colour = 0
    low: Array | None = None
    tag: str = ""  # what is written along a part, if shorter than its name
    dashes: int = 0  # which pattern a pinned line has


@dataclass(frozen=True)
class Marker:
    """A labelled point; with only `x` or only `y`, a line across the chart."""

    label: str
    x: float | None = None
    y: float | None = None
    colour: Colour = "muted"
    on_drag: Callable[[float], Change] | None = None  # makes a vertical line draggable


@dataclass(frozen=True)
class HeatMap:
    label: str
    x: Array  # cell centres, evenly spaced on the axis
    y: Array
    z: Array  # [x, y]; NaN is left blank
    percent: bool = False
    tinted: Mask | None = None  # a tree's cells to show in the exercise colour; it has no contours


@dataclass(frozen=True)
class Nodes:
    """The nodes of a tree. They are drawn as labelled boxes if there are `labels` and they fit."""

    x: Array
    y: Array
    edges: Array  # rows of (x0, y0, x1, y1)
    exercised: Mask
    pitch: tuple[float, float]  # between neighbours, in x and y (in ln y on a log axis)
    labels: Sequence[str] = ()  # lines separated by "\n"
    selected: Sequence[int] = ()


class Circumstances(NamedTuple):
    """What a curve depends on. A pin is named after those that have changed."""

    terms: Mapping[str, str]  # as a desk stores them
    parts: Mapping[str, str]  # such as legs: a key that is the same in any language, and a name


@dataclass(frozen=True)
class Pinning:
    """Lets a chart's main curves be pinned."""

    axes: str  # what they mean, in any language: a pin shows only where this is the same
    curves: tuple[Series, ...]
    circumstances: Circumstances


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...] = ()
    markers: tuple[Marker, ...] = ()
    heat_map: HeatMap | None = None
    nodes: Nodes | None = None
    key: Mapping[str, Colour] = field(default_factory=dict)  # further legend entries
    data: Table | None = None  # what it exports, if not its series
    on_click: Callable[[float, float], Change | None] | None = None
    # Set by a chart that recomputes what is in view. It gets both spans, or None for the whole,
    # and then gives them back on its axes.
    on_zoom: Callable[[tuple[Span, Span] | None], Change] | None = None
    weight: int = 1  # its share of the page's height
    angle: Angle | None = None  # from which its heat map is seen as a 3-D surface
    pinning: Pinning | None = None
    # Over all of a page's charts, which are then side by side, each titled with its y and
    # a last word, such as a value, that is dropped if there is no room.
    heading: str = ""

    @property
    def small(self) -> bool:
        return bool(self.heading)

    def table(self) -> Table:
        """The chart's data: a column for each series if they share their x, else a row a point."""
        if self.data:
            return self.data
        if grid := self.heat_map:
            x, y = (axis.ravel() for axis in np.meshgrid(grid.x, grid.y, indexing="ij"))
            z = Column(grid.label, grid.z.ravel(), percent=grid.percent)
            return Table(self.title, (self.x.column(x), self.y.column(y), z))
        curves = [(s.name, s.x, s.y) for s in self.series]
        curves += [
            (_("{name}, lower edge").format(name=s.name), s.x, s.low)
            for s in self.series
            if s.low is not None
        ]
        if not curves:
            return Table(self.title, ())
        if all(np.array_equal(x, curves[0][1], equal_nan=True) for _name, x, _y in curves):
            columns = (self.y.column(y, name) for name, _x, y in curves)
            return Table(self.title, (self.x.column(curves[0][1]), *columns))
        names = Column(_("Series"), [name for name, x, _y in curves for _point in x])
        x, y = (np.concatenate([curve[part] for curve in curves]) for part in (1, 2))
        return Table(self.title, (names, self.x.column(x), self.y.column(y)))


def chart_rows(charts: Sequence[Chart]) -> list[Sequence[Chart]]:
    """One above the other; but small ones side by side, in two rows if there are over three."""
    count = len(charts)
    across = 1 if not (charts and charts[0].small) else count if count <= 3 else (count + 1) // 2
    return [charts[start : start + across] for start in range(0, count, across)]


def pinned_tables(charts: Sequence[Chart]) -> list[Table]:
    """One table of the pins, if any, on charts that export other data than their series."""
    curves = [(c, one) for c in charts if c.data for one in c.series if one.style == "pinned"]
    if not curves:
        return []
    names = [
        f"{chart.y.label}, {one.name}" if chart.small else one.name
        for chart, one in curves
        for _point in one.x
    ]
    first = curves[0][0]
    x = first.x.column(np.concatenate([one.x for _chart, one in curves]))
    y = first.y.column(np.concatenate([one.y for _chart, one in curves]), _("Value") * first.small)
    return [Table(_("Pinned curves"), (Column(_("Series"), names), x, y))]


@dataclass(frozen=True)
class Form:
    """A few questions that lead to a change. It may stand in an `Action` or a `RowAction`.

    The window stays usable while a form is open, so its change must suit any later desk. If
    `submit` or the change raises an `InputError`, the form stays open and marks the term named.
    """

    title: str
    fields: tuple[Term, ...]  # a term's `when` may name the form's choices
    texts: Mapping[str, str]  # what the fields start with, by name
    submit: Callable[[Mapping[str, str]], Change]  # takes the unchecked text of each field on show
    about: str = ""  # a line above the fields
    button: str = ""  # that submits it, if not OK
    hints: Mapping[str, str] = field(default_factory=dict)  # what an empty field stands for


@dataclass(frozen=True)
class Action:
    """A button, or a menu of further actions. A change runs on the GUI thread: no pricing."""

    label: str
    change: "Change | Form | tuple[Action, ...]"
    hint: str = ""
    name: str = ""  # by which a menu's shortcut finds it


@dataclass(frozen=True)
class SheetColumn:
    name: str
    meaning: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label
    numeric: bool = True  # right-aligned, and typed with the user's decimal mark
    grouped: bool = False  # a size, whose thousands are marked
    computed: bool = False  # not typed: the page's `cell_hints` fill it


@dataclass(frozen=True)
class Sheet:
    """An editable grid of text, read straight from the desk so that it never lags an edit."""

    columns: tuple[SheetColumn, ...]
    rows: Sequence[Sequence[str]]
    # Takes the top row, the left column and a typed cell or pasted block, which may overhang.
    write: Callable[[int, int, Sequence[Sequence[str]]], Change]
    remove_rows: Callable[[Sequence[int]], Change] | None = None
    actions: tuple[Action, ...] = ()
    caption: str = ""
    beside: bool = False  # a full-height column left of the page, not a band above it
    numbered: bool = True  # its rows show their numbers


@dataclass(frozen=True)
class Page:
    """All that a view shows. With charts, its tables are one click away; without, on show."""

    charts: tuple[Chart, ...] = ()
    tables: tuple[Table, ...] = ()
    facts: tuple[Fact, ...] = ()
    notes: tuple[str, ...] = ()  # those that are a `Caution` are always on show
    actions: tuple[Action, ...] = ()
    table_below: bool = False  # its tables are on show from the start, under the charts
    table_open: bool = False  # likewise, but beside them
    lacks: str = ""  # the heading of a page that only asks for a file; its note says how
    hint: str = ""  # how to work the view; unlike the notes, it is left out of exports
    choices: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # that the data decides
    # For the view's sheet, by (row, column): what an empty cell stands for, and what is wrong.
    cell_hints: Mapping[tuple[int, int], str] = field(default_factory=dict)
    cell_errors: Mapping[tuple[int, int], str] = field(default_factory=dict)
    row_actions: Callable[[int], Sequence[RowAction]] | None = None  # for the menu of a sheet's row
    inputs: str | None = None  # what produced it, for exports, if not the input panel's terms

    def all_tables(self) -> tuple[Table, ...]:
        """Its own tables, each chart's data, then its facts."""
        tables = [*self.tables, *(chart.table() for chart in self.charts)]
        tables += pinned_tables(self.charts)
        if self.facts:
            labels = Column(_("Figure"), [fact.label for fact in self.facts])
            values = Column(_("Value"), [fact.exported for fact in self.facts])
            tables.append(Table(_("Summary"), (labels, values)))
        return tuple({id(table): table for table in tables if table.columns}.values())
