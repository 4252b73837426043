"""The correlation of several assets, in and out: one number for every pair, or a matrix.

As text, a matrix has semicolons between its rows: `1 0.5; 0.5 1`.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from optiondesk.terms.assets import GAP, MOST_ASSETS, as_word, listed, words_of
from optiondesk.terms.shorthand import write_number
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_short
from optiondesk.text.language import _

Correlation = tuple[tuple[float, ...], ...]  # by rows; a lone number holds for every pair
Matrix = NDArray[np.float64]

_ROUNDING = 1e-9  # that a matrix computed elsewhere may carry


def read_correlation(value: Any, read: Callable[[object], float]) -> Correlation:
    """`read` parses one number. A matrix that no assets could have is refused."""
    items = listed(value.to_numpy() if hasattr(value, "to_numpy") else value)
    if len(items) > MOST_ASSETS:
        message = _("At most {limit} assets are allowed, not {count}.")
        raise InputError(message.format(limit=MOST_ASSETS, count=len(items)))
    rows = [_row(item) for item in items]
    if not rows or any(len(row) != len(rows) for row in rows):
        raise InputError(
            _("Give one number, or a square matrix with a row and a column for each asset.")
        )
    for first, row in enumerate(rows, 1):
        for second in (place for place, cell in enumerate(row, 1) if cell == GAP):
            message = _("Give the correlation of assets {first} and {second}.")
            raise InputError(message.format(first=first, second=second))
    matrix = np.array([[read(cell) for cell in row] for row in rows])
    for outside in matrix[abs(matrix) > 1 + _ROUNDING]:
        message = _("A correlation lies between -1 and 1, so it cannot be {value}.")
        raise InputError(message.format(value=format_short(outside, 10)))
    if matrix.size == 1:
        return ((float(matrix.clip(-1, 1).item()),),)
    _check_layout(matrix)
    matrix = np.where(np.eye(len(rows)), 1.0, (matrix + matrix.T) / 2).clip(-1, 1)
    _check_semi_definite(matrix)
    return tuple(map(tuple, matrix.tolist()))


def write_correlation(correlation: Correlation | float) -> str:
    rows = correlation if isinstance(correlation, tuple) else ((correlation,),)
    return joined_correlation(list(map(write_number, row)) for row in rows)


def correlation_rows(text: str) -> list[list[str]]:
    """The cells as they were typed, even if they cannot be read yet."""
    try:
        return [list(map(str, _row(item))) for item in listed(text)]
    except InputError:
        return []


def joined_correlation(rows: Iterable[Sequence[str]]) -> str:
    return "; ".join(" ".join(map(as_word, row)) for row in rows)


def correlation_matrix(correlation: Correlation, count: int) -> Matrix:
    """For so many assets, or else refused."""
    if len(correlation) > 1:
        if len(correlation) != count:
            message = _("The matrix has {rows} rows, but there are {count} assets.")
            raise InputError(message.format(rows=len(correlation), count=count), "correlation")
        return np.array(correlation)
    if 1 + (count - 1) * correlation[0][0] < -_ROUNDING:
        message = _(
            "{count} assets cannot all move against each other so strongly: the matrix would not "
            "be positive semi-definite. One correlation for all must be at least {limit}."
        )
        limit = "-1/" + str(count - 1)
        raise InputError(message.format(count=count, limit=limit), "correlation")
    return np.where(np.eye(count), 1.0, correlation[0][0])


def shift_limits(matrix: Matrix) -> tuple[float, float]:
    """How far all the correlations can fall and rise together, and still make a valid matrix."""
    pairs, limits = 1 - np.eye(len(matrix)), []
    for step in (-2.0, 2.0):
        reached = 0.0
        for _halving in range(48):
            if np.linalg.eigvalsh(matrix + (reached + step) * pairs)[0] >= -1e-14:
                reached += step
            step /= 2
        limits.append(reached)
    return limits[0], limits[1]


def _row(item: object) -> list[Any]:
    return words_of(item) if isinstance(item, str) else listed(item)


def _check_layout(matrix: Matrix) -> None:
    for place in np.flatnonzero(abs(matrix.diagonal() - 1) > _ROUNDING).tolist():
        message = _("The diagonal must be 1, but row {row} has {value} there.")
        value = format_short(matrix[place, place], 10)
        raise InputError(message.format(row=place + 1, value=value))
    for row, column in np.argwhere(abs(matrix - matrix.T) > _ROUNDING).tolist():
        message = _(
            "The matrix must be symmetric, but assets {first} and {second} have {value} in one "
            "place and {other} in the other."
        )
        value, other = (format_short(x, 10) for x in (matrix[row, column], matrix[column, row]))
        raise InputError(message.format(first=row + 1, second=column + 1, value=value, other=other))


def _check_semi_definite(matrix: Matrix) -> None:
    """The refusal names a few assets whose correlations alone already contradict each other."""
    variances, mixes = np.linalg.eigh(matrix)
    if variances[0] >= -_ROUNDING:
        return
    blamed = list(range(len(matrix)))
    for place in np.argsort(abs(mixes[:, 0])).tolist():
        rest = [other for other in blamed if other != place]
        if np.linalg.eigvalsh(matrix[np.ix_(rest, rest)])[0] < -_ROUNDING:
            blamed = rest
    message = _(
        "The matrix is not positive semi-definite: the correlations among assets {assets} "
        "contradict each other, so that a mix of them would have a negative variance. Its "
        "smallest eigenvalue is {value}."
    )
    assets = ", ".join(str(place + 1) for place in blamed)
    raise InputError(message.format(assets=assets, value=format_short(variances[0], 3)))
