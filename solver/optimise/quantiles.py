"""The cheapest dates for given starts: each is a quantile of its job's completion time.

A lattice cannot see a shared error in the mean. Slack between jobs allows for it, but where the
price of capacity leaves little slack, the error piles up and only the scenarios show how far.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from solver.distributions import Array
from solver.evaluate import scenarios
from solver.numerics.workload import Workload

CLOSE = 2e-3  # of the chance of being late, or of being on time if that is less


def dates_for_starts(workload: Workload, due: Array, lead: Array) -> Array:
    """Move each new date to where  P(c ≤ d) = (p − C'(d)) / (p + h),  leaving the starts alone."""
    dates, hair = due.copy(), 1e-3 * float(workload.mean.mean())
    for job, clock in enumerate(scenarios.completions(workload, due - lead)):
        if workload.fixed[job]:
            continue
        tardiness, stake = workload.tardiness.item(job), workload.stake.item(job)
        quote_slope = workload.quote_cost.slope_of(job, hair)
        slope = partial(_slope, clock, quote_slope, tardiness, stake)
        close = CLOSE * min(tardiness, stake - tardiness)
        limit = workload.quote_cost.acceptable.item(job)
        dates[job] = _root(slope, workload.earliest.item(job), limit, float(clock.max()), close)
    return dates


def _slope(
    clock: Array, quote_slope: Callable[[float], float], tardiness: float, stake: float, date: float
) -> float:
    """Of the job's cost, just after this date."""
    return quote_slope(date) + stake * int(np.count_nonzero(clock <= date)) / len(clock) - tardiness


def _root(
    slope: Callable[[float], float], low: float, corner: float, high: float, close: float
) -> float:
    """The first date from `low` on at which the cost stops falling. It may well be the `corner`."""
    if slope(low) >= 0:
        return low
    if low < corner < high and slope(np.nextafter(corner, low)) < 0 <= slope(corner):
        return corner
    for _ in range(50):
        middle = (low + high) / 2
        if 0 <= (here := slope(middle)) <= close:
            return middle
        low, high = (middle, high) if here < 0 else (low, middle)
    return high
