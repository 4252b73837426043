"""The smallest step in which options are quoted, and the accuracy that it calls for."""

from typing import Any

import numpy as np

_CENT = 0.01
_IN_CENTS = (10.0, 1000.0)  # the prices of an underlying whose options are quoted in cents


def tick(spot: Any) -> Any:
    """A cent for a share; else the fifth digit of spot, as a pip at 1.08 or a dime at 5,000."""
    size = np.maximum(np.abs(spot), 1e-100)
    digit = 10.0 ** (np.floor(np.log10(size)) - 4)
    return np.where((size >= _IN_CENTS[0]) & (size < _IN_CENTS[1]), _CENT, digit)[()]


def quote_tolerance(spot: Any) -> Any:
    """A tenth of a tick: an error that no quote could show."""
    return 0.1 * tick(spot)
