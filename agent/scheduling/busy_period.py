"""A machine's busy period: the unbroken run of work that a new order would have to queue behind.

The price of capacity applies only to this work. The jobs after it are waiting for the dates that
their customers want. Starting one early in case an order arrives costs more than it saves, so it is
brought forward only once an order has arrived. Its stated on-time chance allows for that.
"""

import math
from collections.abc import Sequence

import solver
from solver.estimate.capacity import FULL, Load, capacity_price
from solver.numerics.workload import time_after

_MARGIN = 1.0  # a job is assumed to start early by this many of its standard deviations
_SAVED = 0.85  # the share of late finishes that bringing a job forward avoids; from simulation


def busy_period_length(jobs: Sequence[solver.Job], passable: Sequence[bool], free_at: float) -> int:
    """How many jobs, from the front of the queue, are in the busy period.

    It ends at the first idle gap that has only `passable` jobs after it. A job is passable if it is
    waiting for its wanted date, so that new orders may be fitted in ahead of it.
    """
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
    """The machine's total idle time before each job ends, given the jobs' `order` and `ends`."""
    free = problem.free_at + (problem.down_for.mean if problem.down_for else 0)
    idle, family = [], problem.family
    for k, (index, end) in enumerate(zip(order, ends, strict=True)):
        job, running = problem.jobs[index], k == 0 and problem.elapsed is not None
        free, family = end if running else free + time_after(family, job).mean, job.family
        idle.append(max(end - free, 0.0))
    return idle


def with_later_orders(chance: float, job: solver.Job, idle: float, load: Load | None) -> float:
    """The on-time chance of a job that waits for its wanted date, allowing for future orders.

    `chance` assumes that no further order arrives. Future orders can raise it, but hardly lower it.
    The chance that one queues behind this job is about the machine's load. The job is then brought
    forward, to the extent that the price of capacity outweighs its holding cost.
    """
    if load is None or not idle:
        return chance
    busy, batch = min(load.share, FULL), load.batch or job.processing.mean
    price = capacity_price(load, job.processing.mean + batch / (1 - busy), [job])
    hurried = busy * min(price / job.costs.holding, 1) * -math.expm1(-idle / batch)
    return chance + (1 - chance) * hurried * _SAVED
