"""The stretch of work that new orders would queue behind, which the price of capacity is for.

Beyond it lie customers' dates so far off that new orders fit in ahead of them. To hurry those
jobs would help nobody.
"""

import math
from collections.abc import Sequence

import solver
from solver.estimate.capacity import FULL, Load

_MARGIN = 1.0  # standard deviations that a job is taken to start early by


def stretch_length(
    jobs: Sequence[solver.Job], passable: Sequence[bool], free_at: float, load: Load | None
) -> int:
    """How many jobs it has: up to the first gap that the orders of a busy spell would fit in."""
    first = max((k + 1 for k, may_pass in enumerate(passable) if not may_pass), default=0)
    if first == len(jobs) or load is None:
        return len(jobs)
    means = [job.processing.mean for job in jobs]
    room = (load.batch or sum(means) / len(means)) / (1 - min(load.share, FULL))

    length, latest, free = len(jobs), math.inf, free_at + sum(means)
    for k in reversed(range(first, len(jobs))):
        job = jobs[k]
        date = (job.wanted or 0) if job.due is None else job.due
        latest = min(latest, date - _MARGIN * job.processing.sd) - means[k]
        free -= means[k]
        if latest - free < room:
            break
        length = k
    return length
