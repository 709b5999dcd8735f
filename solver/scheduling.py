"""From a workload to its schedule, with the order of the jobs and their prices settled."""

from collections.abc import Callable

from solver.adjusting import allow_for_mean_error, snap_to_likely_times
from solver.dates import best_dates
from solver.leads import lead_times
from solver.outcome import Schedule, evaluate, over_scenarios
from solver.resolution import Resolution
from solver.workload import EARLIEST_WITHIN, Workload

Progress = Callable[[float], None]
ROUNDS = 1


def schedule(workload: Workload, progress: Progress) -> tuple[Schedule, bool]:
    """The best schedule, and whether its dates met their certificate."""
    resolution = Resolution(workload)
    if workload.promised == workload.size:
        due = workload.promises
        return evaluate(resolution, due, lead_times(resolution, due)), True

    due, step, settled = best_dates(resolution, lambda share: progress(0.8 * share))
    lead = lead_times(resolution, due)
    if workload.shares_error:
        for _ in range(ROUNDS):
            due = allow_for_mean_error(workload, due, lead, step)
            lead = lead_times(resolution, due)
    elif workload.lumpy and step:
        snapped = snap_to_likely_times(workload, due, lead, step)
        before = over_scenarios(workload, due, lead)
        after = over_scenarios(workload, snapped, lead_times(resolution, snapped))
        if after.cost() <= before.cost() + 5 * EARLIEST_WITHIN * workload.lone_cost.sum():
            due, lead = after.due, after.lead
    progress(0.9)
    return evaluate(resolution, due, lead), settled


def part(progress: Progress, start: float, end: float) -> Progress:
    """Report a step of the work as the stretch from `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
