"""The stretch of work that new orders would queue behind, which the price of capacity is for.

Beyond it lie jobs that wait for their customers' dates. To hurry one in case an order comes costs
more than it saves, so it is hurried once an order has come. Its stated chance allows for that.
"""

import math
from collections.abc import Sequence

import solver
from solver.estimate.capacity import FULL, Load, capacity_price
from solver.numerics.workload import time_after

_MARGIN = 1.0  # standard deviations that a job is taken to start early by
_SAVED = 0.85  # the share of its misses that a hurried job is spared; by simulation


def busy_period_length(jobs: Sequence[solver.Job], passable: Sequence[bool], free_at: float) -> int:
    """How many jobs it has: up to the first gap that only `passable` jobs lie beyond."""
    first = max((k + 1 for k, may_pass in enumerate(passable) if not may_pass), default=0)
    means = [job.processing.mean for job in jobs]
    length, latest, free = len(jobs), math.inf, free_at + sum(means)
    for k in reversed(range(first, len(jobs))):
        job = jobs[k]
        date = (job.wanted or 0) if job.due is None else job.due
        latest = min(latest, date - _MARGIN * job.processing.sd) - means[k]
        free -= means[k]
        if latest <= free:
            break
        length = k
    return length


def idle_times(problem: solver.Problem, order: Sequence[int], ends: Sequence[float]) -> list[float]:
    """How long the machine stands idle, in all, before each of these ends of its jobs."""
    free = problem.free_at + (problem.down_for.mean if problem.down_for else 0)
    idle, family = [], problem.family
    for k, (index, end) in enumerate(zip(order, ends, strict=True)):
        job, running = problem.jobs[index], k == 0 and problem.elapsed is not None
        free, family = end if running else free + time_after(family, job).mean, job.family
        idle.append(max(end - free, 0.0))
    return idle


def with_later_orders(chance: float, job: solver.Job, idle: float, load: Load | None) -> float:
    """The chance of a job that waits for its wanted date, from its `chance` if no order comes.

    Later orders may raise that but hardly lower it. One comes to stand behind the job about as
    often as the machine is busy, and then hurries it as far as the price outweighs its holding.
    """
    if load is None or not idle:
        return chance
    busy, batch = min(load.share, FULL), load.batch or job.processing.mean
    price = capacity_price(load, job.processing.mean + batch / (1 - busy), [job])
    hurried = busy * min(price / job.costs.holding, 1) * -math.expm1(-idle / batch)
    return chance + (1 - chance) * hurried * _SAVED
