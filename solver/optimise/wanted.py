"""Quote a customer's date whenever it can be met.

Cost alone would often quote later: of eight jobs wanted on Friday seven must be held, and
spreading their dates past Friday is cheaper. So such dates are fixed, and lateness is then priced
high enough that the starts meet them.
"""

from dataclasses import replace

import numpy as np

from solver.evaluate.outcome import evaluate
from solver.numerics.resolution import Resolution
from solver.numerics.workload import Workload

GRACE = 0.01  # a chance this close to the usual one is no reason to raise a price
ROOM = 0.9  # of the misses allowed; any nearer, and only a huge price would reach the target


def keep_wanted(workload: Workload) -> tuple[Workload, dict[int, float]]:
    """The workload with those dates promised, and by place the chance that each must have."""
    problem, dates = workload.problem, workload.earliest
    if not (problem.keep_wanted and workload.floored.any()):
        return workload, {}
    usual = (workload.tardiness - workload.quote_cost.linear) / workload.stake - GRACE
    least = np.array([job.costs.min_on_time or 0 for job in problem.jobs])
    targets = np.maximum(usual, least)
    with_no_waiting = evaluate(Resolution(workload), dates, lead=dates).on_time
    kept = workload.floored & (targets > 0) & (1 - with_no_waiting <= ROOM * (1 - targets))
    jobs = [replace(job, due=job.wanted) if kept[k] else job for k, job in enumerate(problem.jobs)]
    chances = {place: targets.item(place) for place in np.flatnonzero(kept).tolist()}
    return Workload(replace(problem, jobs=tuple(jobs)), workload.tardiness), chances
