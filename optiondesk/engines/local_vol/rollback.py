"""Roll a contract back from expiry to today on a calibrated grid.

Values are discounted to today throughout. A barrier moves through the nodes as the forward grows,
and cuts short the cell that it is in (Shortley and Weller 1938).
"""

import numpy as np

from optiondesk.contracts.payoffs import Trigger
from optiondesk.engines.engine import Progress
from optiondesk.engines.local_vol.calibration import PINNED, Grid, bands, solve
from optiondesk.engines.pde.contract import barrier_of, barriers_of, is_american
from optiondesk.engines.ticket import Batch
from optiondesk.terms.term import Array, Mask

_STENCIL = 6  # nodes whose options are interpolated to the strike


class Rollback:
    def __init__(self, batch: Batch, grid: Grid) -> None:
        self.batch, self.grid = batch, grid
        self.barrier = barrier_of(batch)  # of two, the lower, which a dividend can pass
        self._american = is_american(batch)
        self._dates = set(batch.exercise_times)
        times = grid.times[:, None]
        # Each is [time, row, 1].
        self._discount = np.exp(-batch.interest(times))[..., None]
        self._forward = (batch.risky_spot * np.exp(batch.log_growth(times)))[..., None]
        self._escrow, self._dividend = np.zeros((2, *self._forward.shape))
        for date, cash in batch.dividends:
            if date <= grid.times[-1]:
                node = grid.times.searchsorted(date)
                self._dividend[node] += cash
                self._escrow[:node] += cash * self._discount[node] / self._discount[:node]
        self._paying = self._dividend[:, 0, 0] > 0
        self._strike = batch.strike[:, None]
        self._shares, cash = batch.payoff.delivery
        self._cash = np.reshape(cash, (-1, 1))

    def today(self, progress: Progress) -> Array:
        """Each row's price. A knock-in is its vanilla less a knock-out, so that the two add up."""
        grid, barrier = self.grid, self.barrier
        last = grid.times.size - 1
        free = self._discount[last] * self._at_expiry()
        alive = free - self._discount[last] * np.reshape(self.batch.payoff.paid_untouched, (-1, 1))
        diagonal, beside = bands(1 / np.diff(grid.levels))
        if barrier:
            dead, touch, masses, diagonals, besides = self._cut_by(barrier)
        for node in range(last, -1, -1):
            progress(1 - node / last)
            if not barrier:
                free = self._before_dividend(self._exercised(free, node), node)
            elif barrier.knocks_in:
                exercised = self._exercised(free, node)
                alive = self._after_gap(alive + exercised - free, node, barrier)
                free = self._before_dividend(exercised, node)
                alive = alive + free - exercised
            else:
                alive = self._before_dividend(self._exercised(alive, node), node)
                alive = self._after_gap(alive, node, barrier)
            if (step := node - 1) < 0:
                break
            if not barrier or barrier.knocks_in:
                free = solve(grid.masses[step] + diagonal, beside, grid.masses[step] * free)
            if barrier:
                known = masses[step] * np.where(dead[step], touch[step], alive)
                alive = solve(diagonals[step], besides[step], known)
        values = free if not barrier else free - alive if barrier.knocks_in else alive
        return np.asarray(values[np.arange(self.batch.size), grid.start])

    def _spots(self, node: int) -> Array:
        return np.asarray(self.grid.levels * self._forward[node] + self._escrow[node])

    def _at_expiry(self) -> Array:
        if self.barrier and self.batch.payoff.digital:  # it has paid by then, or never will
            return np.zeros_like(self.grid.levels)
        if self.barrier and not self._shares:  # a touch has no strike
            return self._cash * np.ones_like(self.grid.levels)
        ramp, step = self._in_the_money(-1)
        jump = self._shares * self._strike + self._cash
        return np.asarray(self._shares * self.batch.sign * ramp + jump * step)

    def _in_the_money(self, node: int) -> tuple[Array, Array]:
        """What a vanilla and a unit digital pay, each as a mix of vanillas struck on nodes.

        The grid prices those exactly, so no error swings with the strike's place in its cell.
        """
        spots, strike, sign = self._spots(node), self._strike, self.batch.sign
        first = (spots < strike).sum(axis=1, keepdims=True) - _STENCIL // 2
        inside = (first >= 0) & (first <= spots.shape[1] - _STENCIL)
        near = np.take_along_axis(spots, first * inside + np.arange(_STENCIL), axis=1)
        width = near[:, -1:] - near[:, :1]
        gaps = np.where(inside, (near - strike) / width, np.arange(_STENCIL))
        weights = np.linalg.inv(gaps[..., None] ** np.arange(_STENCIL))[:, :2]
        mixes = weights @ np.maximum(sign * (spots[:, None] - near[..., None]), 0.0)
        gain = sign * (spots - strike)
        return (
            np.where(inside, mixes[:, 0], np.maximum(gain, 0.0)),
            np.where(inside, -sign * mixes[:, 1] / width, gain > 0),
        )

    def _gain(self, node: int, spots: Array) -> Array:
        return np.asarray(self._discount[node] * (self._shares * spots + self._cash))

    def _exercised(self, held: Array, node: int) -> Array:
        time = self.grid.times[node]
        if time == self.grid.times[-1] or not (self._american or time in self._dates):
            return held
        gain = self._gain(node, self._spots(node))
        if not self.batch.payoff.digital:
            return np.maximum(held, gain)
        now = self.batch.sign * (self._spots(node) - self._strike) > 0
        chosen = self._in_the_money(node)[1] if node else now
        return np.asarray(held + chosen * np.maximum(gain - held, 0.0))

    def _before_dividend(self, held: Array, node: int) -> Array:
        if not (self._american and self._paying[node]):
            return held
        return np.maximum(held, self._gain(node, self._spots(node) + self._dividend[node]))

    def _after_gap(self, alive: Array, node: int, barrier: Trigger) -> Array:
        """A dividend can take the price through a barrier without touching it."""
        if barrier.side > 0 or not self._paying[node]:
            return alive
        spots = self._spots(node)
        clear = ((spots - barrier.level[:, None]) / np.gradient(spots, axis=1) + 0.5).clip(0, 1)
        paid = self._discount[node] * self._knock_out_pay(spots)
        paid = paid if barrier.knocks_in else self._before_dividend(paid, node)
        return np.asarray(clear * alive + (1 - clear) * paid)

    def _knock_out_pay(self, spots: Array) -> Array:
        if self.batch.payoff.digital:
            return np.asarray(self._shares * spots + self._cash)
        return np.reshape(self.batch.payoff.paid_at_touch, (-1, 1))

    def _cut_by(self, barrier: Trigger) -> tuple[Mask, Array, Array, Array, Array]:
        """For each step: the nodes past a barrier, their value, the masses and the two bands."""
        levels = self.grid.levels
        dead, cut = np.zeros(1, dtype=bool), np.diff(levels)
        widths = cut
        for height, side in barriers_of(self.batch):
            level = height[:, None]
            starts = (level - self._escrow[:-1]) / self._forward[:-1]
            ends = (level - self._escrow[1:] - self._dividend[1:]) / self._forward[1:]
            room = side * (0.5 * (starts + ends) - levels)
            dead = dead | (room <= 0)
            # A cell's room is that of its node on spot's side.
            inner = room[..., :-1] if side > 0 else room[..., 1:]
            cut = np.where(inner > 0, inner.clip(1e-9 * widths, cut), cut)
        masses = self.grid.masses.copy()
        masses[..., 1:-1] *= (cut[..., 1:] + cut[..., :-1]) / (widths[:, 1:] + widths[:, :-1])
        masses[dead] = PINNED
        touch = self._knock_out_pay(level)
        if self._american and not barrier.knocks_in:  # the holder exercises an instant before
            touch = np.maximum(touch, self._shares * level + self._cash)
        diagonals, besides = bands(1 / cut)
        discount = np.sqrt(self._discount[1:] * self._discount[:-1])
        return dead, discount * touch, masses, diagonals + masses, besides
