"""Choose the number of paths that meets a tolerance, by trying ever more."""

import numpy as np

from optiondesk.engines.engine import Answer, Progress, Request, Run, portion
from optiondesk.engines.ticket import Batch
from optiondesk.text.errors import InputError

_PATHS = [4**power for power in range(6, 12)]
_USUAL_MOST = 2**17  # paths, that a simulation takes with no tolerance
_STALLED = 0.8  # an error that falls by less is a bias, which more paths do not cure
_BEST_FALL = 4.0  # of the error for four times the paths, which quasi-random points may reach


def to_tolerance(run: Run) -> Run:
    """`run`, with the fewest paths whose error estimate is within the tolerance, if it has one."""

    def sized(batch: Batch, request: Request) -> Answer:
        if "tolerance" not in batch.numbers or batch.counts["paths"]:
            return run(batch, request)
        anchor = request.anchor or batch
        paths, pilot = _enough(run, anchor, portion(request.progress, 0, 2))
        if pilot and anchor is batch and request.wanted <= {"error_estimate"}:
            return pilot
        final = Request(request.wanted, portion(request.progress, 1, 2), request.anchor)
        return run(batch.replace(paths=paths), final)

    return sized


def _enough(run: Run, batch: Batch, progress: Progress) -> tuple[int, Answer | None]:
    """The paths and their answer. Where no number will do, zero leaves the usual one."""
    tolerance, before = batch.numbers["tolerance"], np.full(batch.size, np.inf)
    for index, paths in enumerate(_PATHS):
        request = Request(frozenset({"error_estimate"}), portion(progress, index, len(_PATHS)))
        try:
            answer = run(batch.replace(paths=paths), request)
        except InputError:  # it is too much work; any other refusal will be met again
            break
        errors, left = answer.values["error_estimate"], len(_PATHS) - 1 - index
        met = errors <= tolerance
        hopeless = (errors > _STALLED * before) | (errors > tolerance * _BEST_FALL**left)
        if (met | hopeless).all():
            return (paths, answer) if met.all() or paths > _USUAL_MOST else (0, None)
        before = errors
    return 0, None
