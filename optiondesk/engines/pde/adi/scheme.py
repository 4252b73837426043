"""One time step of Heston's equation, by the modified Craig-Sneyd splitting.

Values are [variance, price], and discounted to today so that the equation has no term in the rate.
"""

from collections.abc import Callable

import numpy as np

from optiondesk.engines.heston import Parameters
from optiondesk.engines.pde.adi.axes import Prices, Variances
from optiondesk.terms.term import Array, Mask

_IMPLICIT = 1 / 3  # the least weight that is stable at any correlation
_MOST_GUESSES = 20  # at the exercise region, in one solve; two usually settle it


class Scheme:
    def __init__(
        self, prices: Prices, variances: Variances, parameters: Parameters, share_like: bool
    ) -> None:
        """`share_like` says that far up the value is in proportion to the price, and not flat."""
        _v0, kappa, theta, xi, rho = parameters
        levels = variances.levels[:, None]
        # At the top, as at zero, the variance only drifts inward: no boundary value is needed.
        noisy = np.vstack([levels[:-1], [0.0]])
        pull = kappa * (theta - levels)
        upwind = np.where(pull > 0, variances.slope(2, 3), variances.slope(3, 2))
        self._in_variance = 0.5 * xi**2 * noisy * variances.bend() + pull * upwind
        self._mixed = rho * xi * noisy * variances.slope()
        self._diffusion = 0.5 * levels * prices.bend[:, None]
        # A one-sided slope is unstable at an edge by which the price drifts out.
        self._rising, self._falling = prices.slope[:, None].copy(), prices.slope[:, None].copy()
        self._rising[:, 0, -1], self._falling[:, 0, 0] = (0.0, share_like, 0.0), 0.0
        self._cross = np.repeat(prices.slope[:, None], variances.size, axis=1)
        self._cross[..., [0, -1]] = 0.0
        self.restart()

    def restart(self) -> None:
        """Forget the last step, as after a jump in the values."""
        self._last_move: Array = np.zeros(self._cross.shape[1:])
        self.stopped: Mask = np.zeros(self._last_move.shape, dtype=bool)  # held up by the floor

    def _own(self, in_price: Array, values: Array) -> Array:
        return np.asarray(_apply(in_price, values) + self._in_variance @ values)

    def _correlated(self, values: Array) -> Array:
        return np.asarray(self._mixed @ _apply(self._cross, values))

    def step(
        self,
        values: Array,
        years: float,
        drift: float,
        edge: tuple[int, Array] | None,
        floor: Array | None,
        poll: Callable[[], None],
    ) -> Array:
        """Go back by `years`, to no less than `floor`. `edge` is a barrier's column and values."""
        in_price = self._diffusion + drift * (self._rising if drift > 0 else self._falling)
        bands, in_variance = -_IMPLICIT * years * in_price, -_IMPLICIT * years * self._in_variance
        if edge:
            bands[..., edge[0]] = 0.0
        bands[1] += 1.0
        inverse = np.linalg.inv(np.eye(len(values)) + in_variance)

        def solve(rate: Array) -> Array:
            """In price first: the other order feeds undamped errors to the line of no variance."""
            poll()
            right = years * rate
            if edge:
                fixed = edge[1] - values[:, edge[0]]
                right[:, edge[0]] = fixed + in_variance @ fixed
            if floor is None:
                return np.asarray(inverse @ _solve(bands.copy(), right))
            # The floor binds in the solve in price, and that in variance then shifts the result.
            # To allow for none of the last move's shift overprices, and for all of it underprices.
            least = floor - values
            shift = 0.5 * in_variance @ np.maximum(self._last_move, least)
            move, self.stopped = _solve_above(bands, right, least + shift, self.stopped, poll)
            self._last_move = np.maximum(inverse @ move, least)
            return self._last_move

        rate = self._own(in_price, values) + self._correlated(values)
        move = solve(rate)
        rate += (0.5 - _IMPLICIT) * self._own(in_price, move) + 0.5 * self._correlated(move)
        return values + solve(rate)


def _apply(bands: Array, values: Array) -> Array:
    """A tridiagonal matrix on each line. Laid end to end, the lines make one such matrix."""
    (below, at, above), flat = bands.reshape(3, -1), values.ravel()
    result: Array = at * flat
    result[1:] += below[1:] * flat[:-1]
    result[:-1] += above[:-1] * flat[1:]
    return result.reshape(values.shape)


def _solve(bands: Array, right: Array) -> Array:
    """Undo `_apply`, overwriting both arguments."""
    from scipy.linalg.lapack import dgtsv

    below, at, above = bands.reshape(3, -1)
    solution: Array = dgtsv(below[1:], at, above[:-1], right.ravel(), True, True, True, True)[3]
    return solution.reshape(right.shape)


def _solve_above(
    bands: Array, right: Array, least: Array, guess: Mask, poll: Callable[[], None]
) -> tuple[Array, Mask]:
    """The solution that is held up to `least`, and where it is held, by policy iteration.

    A line that has settled is not solved again.
    """
    solution, held = np.empty(right.shape), np.empty_like(guess)
    lines, guess = np.arange(len(right)), guess & np.isfinite(least)
    for _guess in range(_MOST_GUESSES):
        pinned = bands * ~guess
        pinned[1] += guess
        solution[lines] = found = _solve(pinned, np.where(guess, least, right))
        held[lines] = better = np.where(guess, _apply(bands, found) > right, found < least)
        if not (moving := (better != guess).any(axis=1)).any():
            break
        poll()
        lines, right, least, guess = (rows[moving] for rows in (lines, right, least, better))
        bands = bands.compress(moving, axis=1)
    return solution, held
