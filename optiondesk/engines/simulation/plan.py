"""What to simulate for a contract: the process, the dates and the number of paths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from optiondesk.engines.dynamics import dynamics
from optiondesk.engines.engine import Progress
from optiondesk.engines.merton import NO_JUMPS, Jumps
from optiondesk.engines.simulation.jumps import STREAMS, jump_paths, with_jumps
from optiondesk.engines.simulation.moments import check_moments, payoff_deviation
from optiondesk.engines.simulation.payoffs.barriers import corridor_steps
from optiondesk.engines.simulation.payoffs.base import needs_spare
from optiondesk.engines.simulation.processes import (
    Heston,
    LocalVol,
    Process,
    RandomVol,
    Shocks,
    Tree,
    model_process,
)
from optiondesk.engines.simulation.sampling import (
    REPLICATES,
    SobolSets,
    brownian,
    normal_blocks,
    power_of_two,
    widen,
)
from optiondesk.engines.simulation.timeline import (
    Timeline,
    drops,
    jumps_late,
    make_timeline,
    stops_early,
    watched,
)
from optiondesk.engines.ticket import Single
from optiondesk.engines.trees.moves import crr
from optiondesk.terms.term import Array
from optiondesk.text.errors import InputError
from optiondesk.text.formatting import format_amount
from optiondesk.text.language import _

MAX_WORK = 500_000_000  # paths × steps
MAX_STEPS = 25_000
MAX_EXERCISE_STEPS = 2_000  # least squares holds its training paths whole
_LOCAL_VOL_STEPS = 60
_SABR_STEPS = 64


@dataclass(frozen=True)
class Plan:
    """Contracts with equal plans share their paths."""

    process: Process
    sets: SobolSets
    seed: int
    widening: float  # of the final draw
    spare: bool
    step_bias: float  # the bias is allowed this multiple of the change from halving the steps
    timeline: Timeline = field(compare=False)
    dates: bytes  # the timeline's, to compare by
    jumps: Jumps = NO_JUMPS
    late_jumps: bool = False

    def blocks(self, purpose: int = 0) -> Iterator[tuple[list[Array], Array | None, Array]]:
        """Brownian motions, spare draws and weights. Each purpose has independent paths.

        Where the price jumps, the sum of its jumps comes after the motions.
        """
        factors, seed = self.process.factors, [self.seed, purpose]
        streams = factors + STREAMS * bool(self.jumps.intensity) + self.spare
        for block, normals in enumerate(
            normal_blocks(self.sets, streams, self.timeline.steps, seed)
        ):
            weights = widen(normals[0, 0], self.widening)
            motions = [brownian(self.timeline.clock, stream) for stream in normals[:factors]]
            if self.jumps.intensity:
                own = normals[factors:], [*seed, block + 1]
                motions.append(jump_paths(self.jumps, self.timeline.times, *own))
            yield motions, normals[-1] if self.spare else None, weights

    def shocks(self, timeline: Timeline, motions: list[Array], progress: Progress) -> Shocks:
        """Of one block, on the plan's timeline or on a coarser one."""
        shocks = self.process.shocks(timeline.clock, motions[: self.process.factors], progress)
        if not self.jumps.intensity:
            return shocks
        return with_jumps(shocks, self.jumps, motions[-1], timeline, self.late_jumps)


def needed_steps(ticket: Single) -> int:
    """The default; 0 where the contract's own dates give exact paths."""
    steps = 0
    if watched(ticket):
        bridged = ticket.payoff.watches_extreme and not dynamics(ticket.model).fat_tails
        steps = 8 * (bool(ticket.dividends) and not drops(ticket)) if bridged else 64
        steps = max(steps, corridor_steps(ticket))
    if ticket.exercise == "american":
        carry = max(abs(ticket.rate), abs(ticket.carry_yield)) * ticket.years
        steps = min(max(steps, math.ceil(500 * carry)), 256)
    if isinstance(process := model_process(ticket), Heston):
        _v0, kappa, _theta, xi, _rho = process.parameters
        steps = max(steps, min(32 + math.ceil(ticket.years * (2 * kappa + 8 * xi)), 256))
    if isinstance(process, LocalVol):
        steps = max(steps, _LOCAL_VOL_STEPS)
    if isinstance(process, RandomVol):
        steps = _SABR_STEPS
    return steps


def model_plan(ticket: Single, anchor: Single) -> Plan:
    """Whatever is chosen is chosen for the anchor, so that bumped copies draw the same paths."""
    process, steps = model_process(ticket), needed_steps(anchor)
    # Under Black-Scholes the bias is of second order, or is that of the exercise dates.
    first_order = isinstance(process, Heston | LocalVol | RandomVol) or jumps_late(ticket)
    first_order |= ticket.payoff.locks_gain
    step_bias = 2.0 if first_order else float(ticket.exercise == "european")
    step_bias *= steps > 0
    steps = steps and (ticket.counts["steps"] or steps)
    _check_steps(ticket, steps)
    return _plan(
        ticket,
        anchor,
        process,
        make_timeline(ticket, anchor, steps, halves=step_bias > 0),
        step_bias,
    )


def tree_plan(ticket: Single, anchor: Single) -> Plan:
    steps = ticket.counts["steps"]
    _check_steps(ticket, steps * watched(ticket))
    through = np.linspace(0, ticket.years, steps + 1) if watched(ticket) else ()
    timeline = make_timeline(ticket, ticket, 0, through=through)
    # With no vol there are no moves to draw, and no tree.
    process = Tree(crr(ticket, steps)) if anchor.vol else model_process(ticket)
    return _plan(ticket, anchor, process, timeline, 0.0)


def _plan(
    ticket: Single, anchor: Single, process: Process, timeline: Timeline, step_bias: float
) -> Plan:
    _check_steps(ticket, timeline.steps)
    check_moments(anchor)
    costly = ticket.payoff.watches_extreme and not dynamics(ticket.model).fat_tails
    costly |= isinstance(process, LocalVol)
    work = 2**20 if costly else 2**21  # paths × steps that give the greeks in about a second
    usual = min(max(power_of_two(work // (timeline.steps + 4)), 2**12), 2**17)
    sets = SobolSets.of(ticket.counts["paths"] or usual)
    if (ticket.counts["paths"] or usual) * timeline.steps > MAX_WORK:
        message = _("Paths × steps may be at most {limit}. With {steps} steps, use {paths} paths.")
        limit, paths = format_amount(MAX_WORK), format_amount(MAX_WORK // timeline.steps)
        raise InputError(message.format(limit=limit, steps=timeline.steps, paths=paths), "paths")
    # Wider draws reach far strikes, and bound the weighted payoff of a call.
    widening = 1.3 + (0.0 if ticket.model == "bachelier" else 0.3 * float(payoff_deviation(anchor)))
    widening = widening if sets.paths >= REPLICATES else 1.0
    seed, spare = ticket.counts["seed"], needs_spare(ticket)
    dates = timeline.times.tobytes() + timeline.clock.tobytes()
    jumps = Jumps.of(ticket), jumps_late(ticket)
    return Plan(process, sets, seed, widening, spare, step_bias, timeline, dates, *jumps)


def _check_steps(ticket: Single, steps: int) -> None:
    limit = MAX_EXERCISE_STEPS if stops_early(ticket) else MAX_STEPS
    if steps > limit:
        message = _("A simulation of this contract takes at most {limit} steps and dates.")
        raise InputError(message.format(limit=limit), "steps")
