"""One problem on ever finer grids, and the exercise regions that a rollback meets."""

import math

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.pde import contract
from optiondesk.engines.pde.layout import DEVIATIONS, lay_out
from optiondesk.engines.pde.rollback import Rollback, Stop
from optiondesk.engines.ticket import Single
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.language import _

_STEPS = 8.0  # time steps per unit of effort, on the coarsest level
_DENSITY = 20.0  # nodes per standard deviation, on the coarsest level
_STEP_COST = 700  # the fixed cost of a time step, in nodes
_MOST_DATES = 2_000


class Levels:
    """Each level halves the time step, and divides the spacing by √2.

    The scheme is second order in one and fourth in the other, so that both errors fall fourfold
    and extrapolate together.
    """

    def __init__(self, ticket: Single, spots: Array, anchor: Single | None = None) -> None:
        for name in ("exercise_times", "dividends", "events"):
            if len(getattr(ticket, name)) > _MOST_DATES:
                message = _("A grid takes at most {limit} dates.").format(limit=_MOST_DATES)
                raise InputError(message, name)
        self._ticket, self._barrier = ticket, contract.barrier_of(ticket)
        self.periods = model = lay_out(ticket, spots, anchor or ticket, self._barrier)
        if anchor:
            unbumped = lay_out(anchor, spots, anchor, self._barrier)
            model = unbumped if len(unbumped) == len(model) else model
        knocks_in = self._barrier and self._barrier.knocks_in
        self._delivered = lay_out(ticket, spots, anchor or ticket, None) if knocks_in else None
        steps, self._coarsest = _STEPS, _DENSITY
        if points := ticket.counts.get("steps"):  # across a plain grid of the third level
            self._coarsest = points / (4 * DEVIATIONS)
            steps *= self._coarsest / _DENSITY
        self._steps = [max(round(steps * period.effort), 1) for period in model]

    def _density(self, level: int) -> float:
        # A graded first step shrinks fourfold a level. Were the spacing not to keep up, the
        # stencil would undershoot at the strike, and exercise would turn that into value.
        hurried = max(level - 2, 0) * contract.is_american(self._ticket)
        return self._coarsest * math.sqrt(2) ** (level + hurried)

    def cost(self, level: int) -> float:
        """In node-steps."""
        sizes = (period.frame.grid(self._density(level)).size for period in self.periods)
        work = sum(n * (size + _STEP_COST) for n, size in zip(self._steps, sizes, strict=True))
        return work * 2.0**level * (2 if self._delivered else 1)

    def roll(self, level: int, progress: Progress, stops: list[Stop] | None = None) -> Rollback:
        steps, density = [n * 2**level for n in self._steps], self._density(level)
        rollback = Rollback(self._ticket, self._barrier, stops=stops)
        if self._delivered:
            rollback.delivered = Rollback(self._ticket, watched=self._barrier)
            rollback.delivered.run(self._delivered, steps, density, portion(progress, 0, 2))
            progress = portion(progress, 1, 2)
        rollback.run(self.periods, steps, density, progress)
        return rollback


def exercise_regions(ticket: Single, low: float, high: float, progress: Progress) -> list[Stop]:
    """From today on, for a contract that is alive. Reliable between the spots `low` and `high`."""
    escrow = contract.escrow_after(ticket, 0.0)
    # Start from every spot that the drift and the dividends can carry into that range.
    growth = math.exp(min(max((ticket.rate - ticket.carry_yield) * ticket.years, -20), 20))
    bottom = max(low - escrow, 0.02 * low) / max(growth, 1.0)
    top = high / min(growth, 1.0) + ticket.dividend_value
    stops: list[Stop] = []
    Levels(ticket.replace(counts={}), escrow + np.array([bottom, top])).roll(2, progress, stops)
    return stops[::-1]
