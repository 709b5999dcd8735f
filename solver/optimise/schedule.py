"""From a workload to its schedule, with the order of the jobs and their prices settled."""

from collections.abc import Callable

import numpy as np

from solver.distributions import Array
from solver.evaluate.outcome import Schedule, evaluate, rough_cost
from solver.numerics.resolution import Resolution
from solver.numerics.workload import EARLIEST_WITHIN, Workload
from solver.optimise.dates import best_dates
from solver.optimise.first_guess import first_guess
from solver.optimise.leads import lead_times
from solver.optimise.quantiles import dates_for_starts
from solver.optimise.snapping import snap_to_likely_times

Progress = Callable[[float], None]


def schedule(workload: Workload, progress: Progress) -> tuple[Schedule, bool]:
    """The best schedule, and whether its dates met their certificate."""
    resolution = Resolution(workload)
    due = workload.earliest
    if workload.fixed.all():
        return evaluate(resolution, due, lead_times(resolution, due)), True

    if workload.estimated:
        return _over_scenarios(resolution, progress)

    due, step, settled = best_dates(resolution, lambda share: progress(0.8 * share))
    due = _like_jobs_in_order(workload, due)
    lead = lead_times(resolution, due)
    if workload.lumpy and step:
        snapped = _like_jobs_in_order(workload, snap_to_likely_times(workload, due, lead, step))
        snapped_lead = lead_times(resolution, snapped)
        extra = rough_cost(resolution, snapped, snapped_lead) - rough_cost(resolution, due, lead)
        if extra <= 5 * EARLIEST_WITHIN * workload.lone_cost.sum():
            due, lead = snapped, snapped_lead
    progress(0.9)
    return evaluate(resolution, due, lead), settled


def _over_scenarios(resolution: Resolution, progress: Progress) -> tuple[Schedule, bool]:
    """For estimated times: rough dates from the lattice, set right by the scenarios."""
    workload, settled = resolution.workload, True
    if workload.never_waits.all():  # then no start depends on a date
        due = workload.earliest
    elif np.count_nonzero(workload.new) == 1 and workload.never_waits[workload.new].all():
        due = first_guess(workload).due
    else:
        due, _, settled = best_dates(resolution, lambda share: progress(0.8 * share))
    due = dates_for_starts(workload, due, lead_times(resolution, due))
    due = _like_jobs_in_order(workload, due)
    return evaluate(resolution, due, lead_times(resolution, due)), settled


def _like_jobs_in_order(workload: Workload, due: Array) -> Array:
    """Where dates bunch up, the small price on the last one can draw it a hair before the rest."""
    jobs, due = workload.problem.jobs, due.copy()
    for k in range(1, workload.size):
        if due[k] < due[k - 1] and jobs[k] == jobs[k - 1]:
            due[k] = due[k - 1]
    return due


def part(progress: Progress, start: float, end: float) -> Progress:
    """Report a step of the work as the stretch from `start` to `end` of the whole."""
    return lambda share: progress(start + share * (end - start))
