"""Choose the number of paths that meets a tolerance, by trying ever more."""

import numpy as np

from optiondesk.engines.engine import Answer, Request, Run, portion
from optiondesk.engines.ticket import Batch
from optiondesk.text.errors import InputError

_PATHS = [4**power for power in range(6, 12)]
_STALLED = 0.8  # an error that falls by less is a bias, which more paths do not cure


def to_tolerance(run: Run) -> Run:
    """`run`, with the fewest paths whose error estimate is within the tolerance, if it has one."""

    def sized(batch: Batch, request: Request) -> Answer:
        if "tolerance" not in batch.numbers or batch.counts["paths"]:
            return run(batch, request)
        anchor = request.anchor or batch
        paths, before = _PATHS[0], np.full(batch.size, np.inf)
        for index, more in enumerate(_PATHS):
            pilot = Request(frozenset({"error_estimate"}), portion(request.progress, index, 12))
            try:
                answer = run(anchor.replace(paths=more), pilot)
            except InputError:  # too much work
                if not index:
                    raise
                break
            paths, errors = more, answer.values["error_estimate"]
            if ((errors <= anchor.numbers["tolerance"]) | (errors > _STALLED * before)).all():
                break
            before = errors
        if anchor is batch and request.wanted <= {"error_estimate"}:
            return answer
        final = Request(request.wanted, portion(request.progress, 1, 2), request.anchor)
        return run(batch.replace(paths=paths), final)

    return sized
