"""What a new job's use of a machine costs the orders behind it: later ones, and its own batch."""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

import solver.problem
from solver.distributions import Array
from solver.estimate.capacity import FULL, capacity_price
from solver.routes.problem import Job
from solver.routes.schedule import Schedule
from solver.routes.shop import Shop

_FILLED = 0.1  # of the price is lost by holding a step of a route, as others fill the gap
_NO_WAITING = 100  # times the tardiness price


def price(shop: Shop, step: int, choice: int, end: float, *, finite: bool = False) -> float:
    """The price of capacity on that step's machine, for a queue that ends then."""
    option, station, _ = shop.ways[step][choice]
    if (load := shop.stations[station].load) is None:
        return 0.0
    if finite and load.is_full:
        load = replace(load, share=FULL - 1e-9)
    like = solver.problem.Job(option.processing, shop.jobs[shop.job_of[step]].costs)
    return capacity_price(load, end, [like])


def haste(shop: Shop, step: int, choice: int, queued: float) -> float:
    """The price of ending a step later. A job that waits for a customer's date pays none."""
    job = shop.jobs[shop.job_of[step]]
    if job.wanted is not None or (job.is_new and job.due is not None):
        return 0.0
    time = shop.ways[step][choice].option.processing.mean
    rate = price(shop, step, choice, queued + time if shop.plain[step] else time)
    if math.isinf(rate):
        return float(_NO_WAITING * shop.prices[shop.job_of[step]])
    return rate if shop.plain[step] else _FILLED * rate


def rent(shop: Shop, step: int, choice: int, queued: float, time: float) -> float:
    """What later orders lose by a step that takes this `time`."""
    return price(shop, step, choice, queued + time / 2, finite=True) * time


def queued_work(schedule: Schedule) -> Array:
    """How long each machine needs for the steps that it has."""
    shop, placed = schedule.shop, schedule.placed
    work = np.bincount(schedule.station[placed], schedule.mean[placed], len(shop.stations))
    return np.asarray(work + schedule.scenarios.free.mean(axis=1))


class Batch:
    """New jobs are placed one by one, so each must leave room for those that follow it.

    pressure: for each step, the quote slopes of the later new jobs that its machine holds up.
    kind: for each step, the first one like it in a job of the same route and date. They keep order.
    aim: for each job with a date, the moment to be done by so that the others can meet theirs.
    """

    def __init__(self, shop: Shop) -> None:
        jobs = np.flatnonzero(shop.new).tolist()
        work = np.zeros(len(shop.stations))
        for job in jobs:
            for ways in shop.ways[shop.first[job] : shop.last[job] + 1]:
                for option, station, _ in ways:
                    work[station] += option.processing.mean / len(ways) * ~shop.outside[station]
        narrowest = {
            job: max((shop.ways[s] for s in shop.route(job)), key=lambda w: work[w[0].station])
            for job in jobs
        }
        dates = {job: _date(shop.jobs[job]) for job in jobs}

        self.kind, firsts = np.arange(len(shop.steps)), dict[Hashable, int]()
        for job in jobs:
            route = tuple(tuple(way.station for way in shop.ways[s]) for s in shop.route(job))
            first = firsts.setdefault((route, dates[job]), shop.first[job])
            self.kind[shop.route(job)] = first + np.arange(len(route))

        self.pressure, slopes = np.zeros(len(shop.steps)), np.zeros(len(shop.stations))
        for job in reversed(jobs):
            for step in shop.route(job):
                self.pressure[step] = max(slopes[way.station] for way in shop.ways[step])
            costs = shop.jobs[job].costs
            for _, station, _ in narrowest[job]:
                if dates[job] is None and (beyond := work[station] - costs.acceptable) > 0:
                    slope = costs.linear + costs.quadratic * beyond
                    slopes[station] += slope * beyond / work[station] / len(narrowest[job])

        self.aim: dict[int, float] = {}
        latest: dict[tuple[bool, int], float] = defaultdict(lambda: math.inf)
        dated = [(job, date) for job, date in dates.items() if date is not None]
        # Plain jobs keep their order, whatever their dates.
        dated.sort(key=lambda each: -math.inf if shop.jobs[each[0]].is_plain else each[1])
        for job, date in reversed(dated):
            option, station, _ = narrowest[job][0]
            line, clocks = (shop.jobs[job].is_plain, station), shop.clocks
            aim = min(clocks.date(station, date), latest[line])
            if aim == latest[line]:
                self.aim[job] = float(clocks.finish(station, max(aim, 0)))
            time = option.with_setup or option.processing
            if option.machine is not None:
                latest[line] = aim - (time.mean + time.sd) / len(narrowest[job])


def _date(job: Job) -> float | None:
    return job.wanted if job.due is None else job.due
