"""The cheapest dates for given starts: each is a quantile of its job's completion time.

A lattice cannot see a shared error in the mean. Slack between jobs allows for it, but where the
price of capacity leaves little slack, the error piles up and only the scenarios show how far.
"""

import math

import numpy as np

from solver.distributions import Array
from solver.evaluate import scenarios
from solver.numerics.workload import Workload


def dates_for_starts(workload: Workload, due: Array, lead: Array) -> Array:
    """Move each new date to where  P(c ≤ d) = (p − C'(d)) / (p + h),  leaving the starts alone."""
    quote, dates = workload.quote_cost, due.copy()
    slope, bend = quote.parabola(due, 1e-3 * float(workload.mean.mean()))
    for job, clock in enumerate(scenarios.completions(workload, due - lead)):
        if job < workload.promised:
            continue
        times, limit, tardiness = np.sort(clock), quote.acceptable[job], workload.tardiness[job]
        # The slope of the cost at each of those times, plus p: with quotes free, and priced.
        free = workload.stake[job] / len(times) * np.arange(1, len(times) + 1)
        priced = free + slope[job] + bend[job] * (times - limit)
        within, beyond = times[free.searchsorted(tardiness)], times[-1]
        if priced[-1] >= tardiness:
            beyond = times[priced.searchsorted(tardiness)]
        # Past the date where C' = p, being late is cheaper than quoting later.
        room = tardiness - slope[job]
        reach = 0 if room <= 0 else room / bend[job] if bend[job] else math.inf
        dates[job] = min(within, max(limit, min(beyond, limit + reach)))
    return dates
