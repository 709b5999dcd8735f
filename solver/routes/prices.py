"""What a new job's use of a machine costs the orders that come later."""

import math
from dataclasses import replace

import numpy as np

import solver.problem
from solver.distributions import Array
from solver.estimate.capacity import FULL, capacity_price
from solver.routes.schedule import Schedule
from solver.routes.shop import Shop

_NO_WAITING = 100  # times the tardiness price


def price(shop: Shop, step: int, choice: int, end: float, *, finite: bool = False) -> float:
    """The price of capacity on that step's machine, for a queue that ends then."""
    option, station, _ = shop.ways[step][choice]
    if (load := shop.stations[station].load) is None:
        return 0.0
    if finite and load.is_full:
        load = replace(load, share=FULL - 1e-9, doubt=0.0)
    like = solver.problem.Job(option.processing, shop.jobs[shop.job_of[step]].costs)
    return capacity_price(load, end, [like])


def haste(shop: Shop, step: int, choice: int, queued: float) -> float:
    """The price of ending a step later. A job that waits for a customer's date pays none."""
    job = shop.jobs[shop.job_of[step]]
    if (job.date if job.is_new else job.wanted) is not None:
        return 0.0
    time = shop.ways[step][choice].option.processing.mean
    rate = price(shop, step, choice, queued + time)
    return float(_NO_WAITING * shop.prices[shop.job_of[step]]) if math.isinf(rate) else rate


def rent(shop: Shop, step: int, choice: int, queued: float) -> float:
    """What later orders lose for each unit of time that the step takes."""
    time = shop.ways[step][choice].option.processing.mean
    return price(shop, step, choice, queued + time / 2, finite=True)


def queued_work(schedule: Schedule) -> Array:
    """How long each machine needs for the steps that it has."""
    shop, placed = schedule.shop, schedule.placed
    work = np.bincount(schedule.station[placed], schedule.mean[placed], len(shop.stations))
    return np.asarray(work + schedule.scenarios.free.mean(axis=1))
