"""The colours of a heat map or a surface: about ten bands between round levels.

Many greeks grow without limit at the strike as expiry nears, and one such cell would leave the
rest of a map blank. So an end of the scale that lies far beyond nearly all of the cells is drawn
in to a percentile, and the cells past it share one further colour.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from optiondesk.gui.charts.axes import linear_label, tick_step
from optiondesk.gui.theme import LIGHT, Theme
from optiondesk.terms.term import Array
from optiondesk.views.figures import Axis, HeatMap

_BANDS = 11
_TAIL = 0.02  # the share of the cells that may be clipped at each end
_FAR = 0.5  # an end is clipped if it lies beyond the other cells by this share of their range
_NOISE = 0.005  # of the range: less than this past a level, or of the other sign, is ignored
_FAINTEST = 1e-6  # of the largest size: cells below it are zero in all but rounding


@dataclass(frozen=True)
class ColourScale:
    levels: Array  # the edges of the bands, evenly spaced
    clipped: tuple[bool, bool]  # whether there are cells below the first, and above the last
    signed: bool  # it reaches zero, where the colour of each sign fades into the background
    percent: bool
    ramp: Any  # a pyqtgraph ColorMap

    @property
    def step(self) -> float:
        return float(self.levels[1] - self.levels[0])

    @property
    def edges(self) -> Array:
        """The levels, with a further band at each end that is clipped."""
        below, above = [self.levels[0] - self.step], [self.levels[-1] + self.step]
        return np.concatenate([below * self.clipped[0], self.levels, above * self.clipped[1]])

    def shares(self, values: Any) -> Array:
        """How far along the ramp each value is, from 0 to 1."""
        low, high = self.edges[[0, -1]]
        values = np.clip(np.nan_to_num(values), low, high)
        if not self.signed:
            return np.asarray((values - low) / (high - low))
        # The power keeps the sign of the bands next to zero plain to see.
        return np.asarray(0.5 + 0.5 * np.sign(values) * (abs(values) / max(-low, high)) ** 0.75)

    def colours(self, values: Any) -> list[QColor]:
        return [QColor(*rgba) for rgba in self.ramp.map(self.shares(values)).tolist()]

    def band_colours(self) -> list[QColor]:
        return self.colours(self.edges[:-1] + self.step / 2)

    def text(self, level: float) -> str:
        return linear_label(Axis("", percent=self.percent), level, self.step if level else 1.0)

    def marks(self, room: float) -> list[tuple[float, str]]:
        """The roundest levels, given room for so many labels, and any end that is clipped."""
        levels, (below, above) = self.levels.tolist(), self.clipped
        stride = math.ceil((len(levels) - 1) / max(room, 1))
        inner = levels[stride * below : len(levels) - stride * above]
        marks = [(at, self.text(at)) for at in inner if round(at / self.step) % stride == 0]
        first, last = (
            (levels[0], "≤ " + self.text(levels[0])),
            (levels[-1], "≥ " + self.text(levels[-1])),
        )
        return [first] * below + marks + [last] * above


def colour_scale(grid: HeatMap, colours: Theme) -> ColourScale:
    known = grid.z[np.isfinite(grid.z)]
    least, most = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    low, high = _robust_range(known, least, most)
    noise = _NOISE * (high - low)
    if least < -noise and most > noise:  # each sign has a band at least
        low, high = min(low, -2 * noise), max(high, 2 * noise)
    step = tick_step((high - low) / _BANDS, whole=False)
    first, last = math.floor((low + noise) / step), math.ceil((high - noise) / step)
    clipped = least < first * step - noise, most > last * step + noise
    signed = first <= 0 <= last and grid.tinted is None
    if signed:
        loss, base, gain = (colours.colour(name) for name in ("loss", "base", "accent"))
        deepen = 170 if colours is LIGHT else 70
        stops = [loss.darker(deepen), loss, base, gain, gain.darker(deepen)]
        ramp = pg.ColorMap([0, 0.13, 0.5, 0.87, 1], stops)
    elif grid.tinted is not None:
        ramp = pg.ColorMap(None, [colours.colour(name) for name in ("grid", "accent")])
    else:
        ramp = pg.colormap.get("viridis")
    levels = np.arange(first, last + 1.0, dtype=np.float64) * step
    return ColourScale(levels, clipped, signed, grid.percent, ramp)


def _robust_range(known: Array, least: float, most: float) -> tuple[float, float]:
    size = max(-least, most)
    if most - least <= max(1e-9 * size, 1e-12):  # level, so it lies inside the middle band
        room = size if size > 1e-12 else 1.0
        return least - 0.55 * room, most + 0.45 * room
    # A region where the option is dead must not count as the bulk of the cells.
    low, high = np.quantile(known[abs(known) >= _FAINTEST * size], [_TAIL, 1 - _TAIL]).tolist()
    if high - low <= _FAINTEST * (most - least):
        return least, most
    if (abs(known) < _FAINTEST * size).any():
        low, high = min(low, 0.0), max(high, 0.0)
    far = _FAR * (high - low)
    return low if least < low - far else least, high if most > high + far else most
