"""Round due dates for processing times that take only a few values."""

import numpy as np

from solver.distributions import Array
from solver.evaluate import scenarios
from solver.numerics.workload import Workload


def snap_to_likely_times(workload: Workload, due: Array, lead: Array, step: float) -> Array:
    """Move each new date onto a likely completion time that the lattice has blurred.

    With times of 8, 10 or 15 the best date is 30, not 29.99, which misses a second 15 by a hair.
    """
    snapped, shift = due.copy(), 0.0
    clock = np.full(scenarios.FEW, workload.free_at)
    for job, times in enumerate(scenarios.processing_times(workload, scenarios.FEW)):
        at_limit = due[job] == workload.quote_cost.acceptable[job]
        if workload.new[job] and not at_limit:
            snapped[job] = max(due[job] + shift, workload.earliest[job])
            unhindered = clock + times
            near = unhindered[np.abs(unhindered - snapped[job]) < 10 * step]
            _, where, counts = np.unique(np.rint(near / step * 100), True, return_counts=True)
            if len(likely := near[where[counts > scenarios.FEW / 500]]):
                snapped[job] = max(likely[-1], workload.earliest[job])
        shift = snapped[job] - due[job]
        waits = job or not workload.starts_at_once
        clock = (np.maximum(clock, snapped[job] - lead[job]) if waits else clock) + times
    return snapped
