"""A Brownian motion with drift beside one barrier, or between two, by the method of images.

The density of the paths that touch no barrier is the free density less its reflections: one in a
single barrier, and an endless row of them between two (Kunitomo and Ikeda 1992). Levels are log
distances from a barrier, positive on spot's side. Any second barrier is at the level `width`.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from optiondesk.engines.black import ROOT_TWO_PI
from optiondesk.engines.exotics.closed_form import weighted_normal
from optiondesk.terms.term import Array

FAR = 1e9  # a level that no path reaches
# The deviation, in widths, by which every path has left: the first term of the sine series for the
# chance of staying is then e^−44. So the images are never needed where they converge slowly.
_SPENT = 3.0
_REACH = 4.5  # widths for each width of deviation: images further out are 9 deviations away


@dataclass(frozen=True)
class Walk:
    """The level over some time. Each method gives a value and its two derivatives in `start`."""

    start: Any
    carry: Any
    convexity: Any
    deviation: Any
    width: Any = None

    @property
    def drift(self) -> Any:
        return self.carry + self.convexity

    def lead_over(self, level: Any) -> Array:
        """The mean less a level, summed so that both measures share its rounding."""
        return np.asarray(self.start - level + self.carry + self.convexity)

    def ends_within(self, low: Any, high: Any) -> Array:
        return self._image_within(0.0, 1.0, low, high)

    def returns_within(self, low: Any, high: Any) -> Array:
        """The chance of touching a barrier and then ending between two levels on spot's side."""
        if self.width is None:
            return self._image_within(0.0, -1.0, low, high)
        at, way = (part[1:] for part in self._images(low))
        chance = -(way * self._image_within(at, way, low, high)).sum(axis=1)
        return np.where(self._spent, self.ends_within(low, high), chance)

    def stays_within(self, low: Any, high: Any) -> Array:
        """The chance of ending between two levels on spot's side with no touch on the way."""
        return self.ends_within(low, high) - self.returns_within(low, high)

    def staying_density(self, level: Array, orders: int) -> Array:
        """Of the paths that stay between two barriers. With one order, it has no derivatives."""
        (at, way), variance = self._images(level), self.deviation**2
        shift, log_gauss = self._image(at, way, level)
        rows = [np.exp(log_gauss) * (way / (ROOT_TWO_PI * self.deviation))]
        if orders > 1:
            slope = ((way - 1) * self.drift - way * self.lead_over(level - shift)) / variance
            rows += [rows[0] * slope, rows[0] * (slope**2 - 1 / variance)]
        return np.where(self._spent, 0.0, np.sum(rows, axis=1))

    def touch_value(self, interest: Any) -> Array:
        """1 paid at the first touch of any barrier; `interest` is rT."""
        if self.width is None:
            return self._first_passage(0.0, interest)
        share = np.minimum(_SPENT * self.width / self.deviation, 1.0) ** 2  # of the time
        moves = share * self.carry, share * self.convexity
        spread, at = np.sqrt(share) * self.deviation, self._multiples(0.0)
        down = Walk(self.start, *moves, spread)
        up = Walk(self.width - self.start, -moves[0], -moves[1], spread)
        lower, upper = (one._first_passage(at, share * interest).sum(axis=1) for one in (down, up))
        upper[1] *= -1
        return np.asarray(lower + upper)

    @property
    def _spent(self) -> Any:
        return self.deviation > _SPENT * self.width

    def _multiples(self, level: Any) -> Array:
        """Those of the width whose images matter, from zero outwards along a new first axis."""
        ratio = float(np.max(np.fmin(self.deviation / self.width, _SPENT), initial=0.0))
        most = math.ceil(_REACH * ratio + 0.5)
        turns = np.array(sorted(range(-most, most + 1), key=abs))
        return np.asarray(turns.reshape(-1, *[1] * np.ndim(self.start + level)) * self.width)

    def _images(self, level: Any) -> tuple[Array, Array]:
        """Copies moved by twice a level, with the way +1; then mirror images in one, with −1.

        The first is the free walk itself.
        """
        at = self._multiples(level)
        ways = np.repeat([1.0, -1.0], len(at)).reshape(-1, *[1] * (at.ndim - 1))
        return np.concatenate([at, at]), ways

    def _image(self, at: Any, way: Any, level: Any) -> tuple[Any, Array]:
        """How far an image starts from `start`, and the exponent of its density at `level`."""
        half, gap = at - (way < 0) * self.start, at + (way > 0) * self.start - level
        return 2 * half, -(0.5 * self.lead_over(level) ** 2 + 2 * half * gap) / self.deviation**2

    def _image_within(self, at: Any, way: Any, low: Any, high: Any) -> Array:
        shift, pull = 2 * (at - (way < 0) * self.start), self.drift / self.deviation**2
        # The two smaller tails are subtracted, so that a large weight never overflows.
        side = np.where(self.lead_over(0.5 * (low + high) - shift) > 0, -1.0, 1.0)

        def tail(level: Any) -> Array:
            z = side * self.lead_over(level - shift) / self.deviation
            log_gauss = self._image(at, way, level)[1]
            return self._term(pull * shift, (way - 1) * pull, z, way * side, log_gauss)

        return np.asarray(side * (tail(low) - tail(high)))

    def _first_passage(self, at: Any, interest: Any) -> Array:
        """A copy's part in 1 paid at the level 0. An imaginary root makes the terms conjugates."""
        variance, way = self.deviation**2, np.where(at < 0, -1.0, 1.0)
        distance = abs(self.start + 2 * at)
        further = distance - self.start
        root = np.emath.sqrt(self.drift**2 + 2 * interest * variance)
        root = np.where(self.drift < 0, -root, root)
        outer = -(self.drift + root) / variance
        inner = np.where(outer == 0, 0.0, 2 * interest / (self.drift + root))  # likewise, at −root
        spread = self.lead_over(0.0) ** 2 + further * (distance + self.start)
        terms = (
            self._term(
                power * self.start - sign * root * further / variance,
                np.where(sign == way, outer, inner),
                (sign * root - distance) / self.deviation,
                -way,
                -0.5 * spread / variance - interest,
            )
            for sign, power in ((1.0, outer), (-1.0, inner))
        )
        return np.asarray(way * np.real(sum(terms)))

    def _term(self, log_weight: Any, power: Any, z: Any, direction: Any, log_gauss: Any) -> Array:
        """e^`log_weight`·N(z). With `start`, it grows at `power` and z moves in `direction`."""
        value = weighted_normal(log_weight, z, log_gauss)
        speed = direction / self.deviation
        density = speed * np.exp(log_gauss) / ROOT_TWO_PI
        second = power * (power * value) + density * (2 * power - speed * z)
        return np.stack([value, power * value + density, second])
