"""Two corrections to the lattice's due dates, each from one pass over the scenarios."""

from bisect import bisect_left

import numpy as np

from solver import scenarios
from solver.distributions import Array
from solver.workload import Workload


def allow_for_mean_error(workload: Workload, due: Array, lead: Array, step: float) -> Array:
    """The best date for each new job, given the starts, when jobs share the error in their mean.

    A shared error does not average out, so completions deep in a batch scatter more widely than
    the lattice knows. The best date is still the least with  C′(d) + (h + p)·P(c ≤ d) ≥ p.
    """
    quote = workload.quote_cost
    slope, bend = quote.parabola(due, step)

    def best_date(job: int, times: Array) -> float:
        limit, price = quote.acceptable.item(job), workload.tardiness.item(job)
        weight = workload.stake.item(job) / len(times)

        def surplus(rank: int) -> float:
            beyond = times.item(rank) - limit
            return (
                (slope[job] + bend[job] * beyond if beyond > 0 else 0) + weight * (rank + 1) - price
            )

        rank = bisect_left(range(len(times) - 1), 0, key=surplus)
        # The condition may already hold short of that completion, on the quote cost alone.
        shortfall = price - weight * rank - slope[job]
        beyond = 0 if shortfall <= 0 else shortfall / bend[job] if bend[job] else np.inf
        return float(min(times[rank], limit + beyond))

    adjusted = due.copy()
    count = scenarios.enough_for(float((workload.holding / workload.stake).min()))
    for job, times in enumerate(scenarios.completions(workload, due - lead, count)):
        if job >= workload.promised:
            adjusted[job] = best_date(job, np.sort(times))
    return adjusted


def snap_to_likely_times(workload: Workload, due: Array, lead: Array, step: float) -> Array:
    """Move each new date onto a likely completion time that the lattice has blurred.

    With times of 8, 10 or 15 the best date is 30, not 29.99, which misses a second 15 by a hair.
    """
    snapped, shift = due.copy(), 0.0
    clock = np.full(scenarios.FEW, workload.free_at)
    for job, times in enumerate(scenarios.processing_times(workload, scenarios.FEW)):
        at_limit = abs(due[job] - workload.quote_cost.acceptable[job]) < 1e-3 * step
        if job >= workload.promised and not at_limit:
            snapped[job] += shift
            unhindered = clock + times
            near = unhindered[np.abs(unhindered - snapped[job]) < 10 * step]
            _, where, counts = np.unique(np.rint(near / step * 100), True, return_counts=True)
            if len(likely := near[where[counts > scenarios.FEW / 500]]):
                snapped[job] = likely[-1]
        shift = snapped[job] - due[job]
        waits = job or not workload.starts_at_once
        clock = (np.maximum(clock, snapped[job] - lead[job]) if waits else clock) + times
    return snapped
