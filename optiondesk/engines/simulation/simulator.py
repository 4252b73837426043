"""Run a batch of contracts over shared blocks of paths."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from optiondesk.engines.engine import Progress, portion
from optiondesk.engines.simulation import least_squares
from optiondesk.engines.simulation.paths import Paths
from optiondesk.engines.simulation.payoffs import PAYOFFS
from optiondesk.engines.simulation.plan import Plan
from optiondesk.engines.simulation.sampling import REPLICATES, SobolSets, power_of_two
from optiondesk.engines.simulation.tally import Tally
from optiondesk.engines.simulation.timeline import stops_early
from optiondesk.engines.ticket import Batch, Single
from optiondesk.terms.term import Array

Planner = Callable[[Single, Single], Plan]
Rules = list[least_squares.Rule]
_TRAINING_NUMBERS = 2**21  # of paths × steps, held at once


@dataclass
class Simulator:
    """Serves one call of an engine. Bumped copies follow their anchor's exercise rules."""

    planner: Planner
    learnt: dict[str, Rules] = field(default_factory=dict)

    def run(
        self, batch: Batch, anchors: Batch, measured: int, progress: Progress
    ) -> tuple[Array, Array]:
        """Each row's replicates, and the error of each of the first `measured` rows."""
        groups: dict[Plan, list[int]] = {}
        for row in range(batch.size):
            progress(0.0)
            groups.setdefault(self.planner(batch.row(row), anchors.row(row)), []).append(row)
        replicates, errors = {}, np.zeros(measured)
        for index, (plan, rows) in enumerate(groups.items()):
            part = portion(progress, index, len(groups))
            fine = {row: Tally(batch.row(row), plan.sets) for row in rows}
            checked = [row for row in rows if row < measured and plan.step_bias]
            coarse = {row: Tally(batch.row(row), plan.sets) for row in checked}
            rules = {row: self._rules(anchors.row(row), _at(part, 0.0)) for row in rows}
            _fill(plan, fine, coarse, rules, anchors.years - batch.years, part)
            for row, tally in fine.items():
                replicates[row] = tally.replicates
                if row < measured:
                    change = abs(tally.raw.mean() - coarse.get(row, tally).raw.mean())
                    errors[row] = tally.error + plan.step_bias * change
        return np.array([replicates[row] for row in range(batch.size)]), errors

    def _rules(self, anchor: Single, progress: Progress) -> Rules:
        if not stops_early(anchor):
            return []
        if (key := repr(anchor)) not in self.learnt:
            blocks = _training_paths(anchor, self.planner(anchor, anchor), progress)
            self.learnt[key] = least_squares.learn(blocks, progress)
        return self.learnt[key]


def _at(progress: Progress, fraction: float) -> Progress:
    """A callback that can cancel, and reports no advance."""
    return lambda _fraction: progress(fraction)


def _fill(
    plan: Plan,
    fine: dict[int, Tally],
    coarse: dict[int, Tally],
    rules: dict[int, Rules],
    elapsed: Array,
    progress: Progress,
) -> None:
    """The coarse tallies see the same Brownian motions at every other node."""
    done = 0
    for motions, spare, weights in plan.blocks():
        waiting = _at(progress, done / plan.sets.paths)
        for tallies, timeline, nodes in (
            (fine, plan.timeline, np.arange(plan.timeline.steps + 1)),
            (coarse, plan.timeline.halved(), np.flatnonzero(plan.timeline.coarse)),
        ):
            if not tallies:
                continue
            waiting(0.0)
            shocks = plan.shocks(timeline, [w[nodes] for w in motions], waiting)
            spares = None if spare is None else spare[nodes[:-1]]
            for row, tally in tallies.items():
                waiting(0.0)
                paths = Paths(tally.ticket, timeline, shocks, spares, float(elapsed[row]))
                if own := rules[row]:
                    kept = [own[min(node, len(own) - 1)] for node in nodes[:-1]]
                    outcome = least_squares.follow(paths, kept, waiting)
                else:
                    outcome = PAYOFFS[type(tally.ticket.payoff)](paths)
                tally.add(outcome, shocks.martingale[-1], weights)
        done += weights.size


def _training_paths(ticket: Single, plan: Plan, progress: Progress) -> Iterator[Paths]:
    count = min(max(power_of_two(_TRAINING_NUMBERS // plan.timeline.steps), 2**11), 2**15)
    plan = replace(plan, sets=SobolSets(REPLICATES, count // REPLICATES), widening=1.0)
    starts = least_squares.training_starts(ticket, count)
    np.random.default_rng([plan.seed, 2]).shuffle(starts)
    for motions, _spare, weights in plan.blocks(purpose=1):
        progress(0.0)
        shocks = plan.shocks(plan.timeline, motions, progress)
        yield Paths(ticket, plan.timeline, shocks, start=starts[: weights.size])
        starts = starts[weights.size :]
