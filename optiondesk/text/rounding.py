"""Round numbers for tables, grids and drags."""

import math

import numpy as np
from numpy.typing import ArrayLike


def decimals_for(values: ArrayLike) -> int:
    """The decimals needed to show the largest value to four significant digits."""
    largest = float(np.nanmax(np.abs(values), initial=0.0))
    return int(np.clip(3 - math.floor(math.log10(largest)), 0, 8)) if largest else 2


def drag_text(value: float, span: float) -> str:
    """A dragged level, rounded to a tick that suits the width in view."""
    tick = 10.0 ** math.floor(math.log10(span / 50))
    return f"{round(value / tick) * tick:.12g}"


def round_step(size: float) -> float:
    """The nearest of 1, 2, 2.5 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return power * min((1, 2, 2.5, 5, 10), key=lambda step: abs(math.log(step * power / size)))
