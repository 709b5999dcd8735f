"""Quote a customer's date whenever it can be met, and keep the chances of promised ones.

Cost alone would often quote later: of eight jobs wanted on Friday seven must be held, and
spreading their dates past Friday is cheaper. So such dates are fixed, and lateness is then priced
high enough that the starts meet them.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from solver.distributions import Array
from solver.evaluate.outcome import evaluate
from solver.numerics.resolution import Resolution
from solver.numerics.workload import Workload

GRACE = 0.01  # a chance this close to the usual one is no reason to raise a price
ROOM = 0.9  # of the misses allowed; any nearer, and only a huge price would reach the target


def usual_chance(workload: Workload) -> Array:
    """The least chance with which a job's date counts as met."""
    costs = [job.costs for job in workload.problem.jobs]
    usual = (workload.tardiness - [cost.linear for cost in costs]) / workload.stake - GRACE
    return np.asarray(np.maximum(usual, [cost.min_on_time or 0 for cost in costs]))


def keep_wanted(workload: Workload, owed: Mapping[int, float]) -> tuple[Workload, dict[int, float]]:
    """The workload with those dates promised, and by place the chances to raise prices for.

    Those are the chances within reach, of wanted dates and of what is `owed` to promised jobs.
    """
    problem, dates = workload.problem, workload.earliest
    wanted = workload.floored & problem.keep_wanted
    if not (owed or wanted.any()):
        return workload, {}
    targets = usual_chance(workload) * wanted
    targets[list(owed)] = list(owed.values())
    with_no_waiting = evaluate(Resolution(workload), dates, lead=dates).on_time
    room = np.where(wanted, ROOM, (1 + ROOM) / 2)
    kept = (targets > 0) & (1 - with_no_waiting <= room * (1 - targets))
    chances = {place: targets.item(place) for place in np.flatnonzero(kept).tolist()}
    if not (pinned := kept & wanted).any():
        return workload, chances
    jobs = [replace(j, due=j.wanted) if pinned[k] else j for k, j in enumerate(problem.jobs)]
    return Workload(replace(problem, jobs=tuple(jobs)), workload.tardiness), chances
