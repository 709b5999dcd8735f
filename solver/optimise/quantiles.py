"""The cheapest dates for given starts: each is a quantile of its job's completion time.

A lattice cannot see a shared error in the mean. Slack between jobs allows for it, but where the
price of capacity leaves little slack, the error piles up and only the scenarios show how far.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from solver.distributions import Array
from solver.evaluate import scenarios
from solver.numerics.workload import Workload

CLOSE = 2e-3  # of the chance of being late, or of being on time if that is less
SECANTS = 10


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
        low, high = workload.earliest.item(job), float(clock.max())
        if slope(low) >= 0:
            dates[job] = low
        elif low < limit < high and slope(np.nextafter(limit, low)) < 0 <= slope(limit):
            dates[job] = limit
        else:
            dates[job] = _root(slope, low, high, close, due.item(job), 100 * hair)
    return dates


def _slope(
    clock: Array, quote_slope: Callable[[float], float], tardiness: float, stake: float, date: float
) -> float:
    """Of the job's cost, just after this date."""
    return quote_slope(date) + stake * int(np.count_nonzero(clock <= date)) / len(clock) - tardiness


def _root(
    slope: Callable[[float], float], low: float, high: float, close: float, date: float, step: float
) -> float:
    """Where the cost stops falling: by secants from this `date`, and by halving if they fail."""
    last = None
    for turn in range(SECANTS + 50):
        if turn >= SECANTS or not low < date < high:
            date = (low + high) / 2
        if 0 <= (here := slope(date)) <= close:
            return date
        low, high = (date, high) if here < 0 else (low, date)
        if last is None or here == last[1]:
            step = math.copysign(2 * step, -here)
        else:
            step = (close / 2 - here) * (date - last[0]) / (here - last[1])
        last, date = (date, here), date + step
    return high
