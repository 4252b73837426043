"""Axes with round ticks in the user's own number format. A log axis holds base-10 logs."""

import math
import re
from datetime import timedelta
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QPen

from optiondesk.gui import theme
from optiondesk.terms.term import Array
from optiondesk.text.formatting import (
    EPOCH,
    day_first,
    format_amount,
    format_date,
    format_number,
)
from optiondesk.views.figures import Axis, Chart, Span

_LINE = 15  # pixels that a label needs, however short its axis
_LETTER = 7  # pixels of width, about


def to_view(axis: Axis, values: Any) -> Array:
    values = np.asarray(values, dtype=float)
    return np.log10(np.where(values > 0, values, np.nan)) if axis.log else values


def from_view(axis: Axis, position: float) -> float:
    return float(10 ** min(position, 300) if axis.log else position)


def value_text(axis: Axis, value: float, digits: int = 6) -> str:
    if axis.names:
        return axis.names[min(max(round(value), 0), len(axis.names) - 1)]
    if axis.dates:
        return format_date((EPOCH + timedelta(days=min(max(value, -7e5), 2.9e6))).date())
    if axis.percent:
        return format_amount(100 * value, digits - 1) + "%"
    return format_amount(round(value) if axis.whole else value, digits)


def ticks(axis: Axis, low: float, high: float, count: float) -> list[tuple[float, str]]:
    """About `count` positions between two positions in view, each with its label."""
    count = max(round(count), 3.5)
    if not (high > low and axis.ticks):
        return []
    if axis.names:
        named = [(float(at), name) for at, name in enumerate(axis.names) if low <= at <= high]
        return named[:: max(math.ceil((high - low) / (count + 1)), 1)]
    if axis.dates and high - low > 31 * count / 1.5:
        return _month_ticks(low, high, count)
    if axis.log and high - low > 0.9:
        stride = math.ceil((high - low) / count)
        factors = (1, 2, 5) if (high - low) * 3 <= count + 2 else (1,)
        powers = range(math.floor(low / stride) * stride, math.ceil(min(high, 300)) + 1, stride)
        values = [factor * 10.0**power for power in powers for factor in factors]
        labels = [value_text(axis, value, 7) for value in values]
    else:
        first, last = from_view(axis, low), from_view(axis, high)
        step = tick_step((last - first) / count, whole=axis.whole or axis.dates)
        values = [step * n for n in range(math.ceil(first / step), math.floor(last / step) + 1)]
        labels = [linear_label(axis, value, step) for value in values]
    placed = zip(to_view(axis, values).tolist(), labels, strict=True)
    return [(position, label) for position, label in placed if low <= position <= high]


def tick_step(rough: float, *, whole: bool) -> float:
    power = 10.0 ** math.floor(math.log10(max(rough, 1e-300)))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= 0.75 * rough)
    return max(step, 1.0) if whole else step


def linear_label(axis: Axis, value: float, step: float) -> str:
    scale = 100 if axis.percent else 1
    decimals = max(-math.floor(math.log10(step * scale) + 1e-9), 0)
    if axis.dates or decimals > 6 or abs(value) >= 1e9:
        return value_text(axis, value, 9)
    return format_number(value * scale, decimals) + "%" * axis.percent


def _month_ticks(low: float, high: float, count: float) -> list[tuple[float, str]]:
    months = (high - low) / 30.44 / count
    stride = next((n for n in (1, 2, 3, 6, 12) if n >= months), 0)
    stride = stride or 12 * int(tick_step(months / 12, whole=True))
    starts = np.arange(int(low // 30.44 // stride), int(high // 30.44 // stride) + 2) * stride
    dates = starts.astype("datetime64[M]")
    days = dates.astype("datetime64[D]").astype(float)
    pattern = r"\1" if stride >= 12 else r"\2/\1" if day_first() else r"\1-\2"
    return [
        (day, re.sub(r"(\d+)-(\d+)", pattern, str(month)))
        for day, month in zip(days.tolist(), dates, strict=True)
        if low <= day <= high
    ]


def data_spans(chart: Chart) -> tuple[Span, Span]:
    """The positions that the whole chart covers."""
    xs: list[Any] = [series.x for series in chart.series if series.style != "pinned"]
    lesser = ("backdrop", "faint", "part", "pinned")
    ys: list[Any] = [series.y for series in chart.series if series.style not in lesser]
    ys = ys or [series.y for series in chart.series]
    ys += [series.low for series in chart.series if series.low is not None]
    ys += [[0.0] for series in chart.series if series.style in ("bars", "profit")]
    xs += [[marker.x] for marker in chart.markers if marker.x is not None]
    ys += [[marker.y] for marker in chart.markers if marker.y is not None]
    margins = [
        0.0 if all(s.style not in ("points", "joined", "bars") for s in chart.series) else 0.02,
        0.06,
    ]
    if grid := chart.heat_map:
        xs, ys, margins = [grid.x], [grid.y], [0.008, 0.016]
    if nodes := chart.nodes:
        xs, ys, margins = [*xs, nodes.x], [*ys, nodes.y], [0.12, 0.12]
    left, right = _span(chart.x, xs, margins[0])
    for pin in (series for series in chart.series if series.style == "pinned"):
        ys.append(pin.y[(to_view(chart.x, pin.x) >= left) & (to_view(chart.x, pin.x) <= right)])
    return (left, right), _span(chart.y, ys, margins[1])


def _span(axis: Axis, parts: list[Any], margin: float) -> Span:
    positions = to_view(axis, axis.span or np.concatenate([np.empty(0), *parts]))
    positions = positions[np.isfinite(positions)]
    low, high = (positions.min(), positions.max()) if positions.size else (0.0, 1.0)
    pad = 0.0 if axis.span else margin * (high - low)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        pad = 0.05 * abs(high) or 0.5
    return float(low - pad), float(high + pad)


class AxisItem(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, orientation: str) -> None:
        self.axis = Axis("")
        self.labels: dict[float, str] = {}
        self._style: tuple[str, theme.Theme | None] = ("", None)
        super().__init__(orientation)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=theme.font(11), tickLength=4, tickTextOffset=3, tickAlpha=255)
        self.setStyle(hideOverlappingLabels=False, autoExpandTextSpace=False)
        self.label.setFont(theme.font(12))

    def show_axis(self, axis: Axis, colours: theme.Theme) -> None:
        self.axis, self.picture = axis, None
        if self._style != (axis.label, colours):
            self._style = (axis.label, colours)
            self.setLabel(" ")
            # pyqtgraph's own pens are cosmetic, and would come out as hairlines in a 3× export.
            self._pen = QPen(colours.colour("line"), 1)
            self._textPen = QPen(colours.colour("muted"), 1)
            self.label.setDefaultTextColor(colours.colour("muted"))
            self.label.setPlainText(axis.label)
            self.resizeEvent()
        self.update()

    def pen(self) -> QPen:
        return QPen(self._pen)

    def marks(self) -> list[tuple[float, str]]:
        """The grid lines come from here too, so that they always meet the ticks."""
        box, upright = self.linkedView(), self.orientation == "left"
        low, high = box.viewRange()[upright]
        length = box.height() if upright else box.width()
        room = 48 if upright else 110 if self.axis.dates else min(90, max(length / 4.5, 50))
        found = ticks(self.axis, low, high, length / room)
        longest = max((len(label) for _position, label in found), default=0)
        needed = _LINE if upright or self.axis.names else _LETTER * (longest + 1)
        return found[:: max(math.ceil(needed * len(found) / max(length, 1)), 1)]

    def tickValues(self, *_range: float) -> list[tuple[float, list[float]]]:
        self.labels = dict(self.marks())
        return [(1.0, list(self.labels))]

    def tickStrings(self, values: list[float], _scale: float, _spacing: float) -> list[str]:
        return [self.labels[value] for value in values]
