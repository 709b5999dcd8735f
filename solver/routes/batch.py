"""New jobs are placed one by one, so each must leave room for those that follow it."""

import math
from collections.abc import Hashable

import numpy as np

from solver.distributions import Array
from solver.routes.shop import Shop


def pressures(shop: Shop) -> Array:
    """For each step, the quote slopes of the later new jobs whose busiest machine it may use."""
    jobs, work = np.flatnonzero(shop.new).tolist(), np.zeros(len(shop.stations))
    for ways in (shop.ways[step] for job in jobs for step in shop.route(job)):
        for option, station, _ in ways:
            work[station] += option.processing.mean / len(ways) * ~shop.outside[station]

    pressure, slopes = np.zeros(len(shop.steps)), np.zeros(len(shop.stations))
    for job in reversed(jobs):
        # One that waits for its date holds nobody up, unless it is plain, and so keeps its order.
        passed = shop.jobs[job].date is not None and not shop.jobs[job].keeps_turn
        for step in () if passed else shop.route(job):
            pressure[step] = max(slopes[way.station] for way in shop.ways[step])
        costs, steps = shop.jobs[job].costs, (shop.ways[step] for step in shop.route(job))
        for _, station, _ in (busiest := max(steps, key=lambda ways: work[ways[0].station])):
            if shop.jobs[job].date is None and (beyond := work[station] - costs.acceptable) > 0:
                slope = costs.linear + costs.quadratic * beyond
                slopes[station] += slope * beyond / work[station] / len(busiest)
    return pressure


def kinds(shop: Shop) -> list[int]:
    """For each step, the first like it in a new job of the same route. Those keep their order.

    A job with a date is like no other, as it may have to find room ahead of them.
    """
    kind, firsts = list(range(len(shop.steps))), dict[Hashable, range]()
    for job in np.flatnonzero(shop.new).tolist():
        if shop.jobs[job].date is None:
            steps = shop.route(job)
            route = tuple(tuple(way.station for way in shop.ways[step]) for step in steps)
            kind[steps.start : steps.stop] = firsts.setdefault(route, steps)
    return kind


def latest_starts(shop: Shop) -> dict[tuple[int, int], float]:
    """By step and station, when it must start if it would be in the way of a later date.

    It is a schedule laid backwards from the dates, with a margin on each step.
    """
    clocks, latest = shop.clocks, {}
    dated = [
        (j, job.date) for j, job in enumerate(shop.jobs) if job.is_new and job.date is not None
    ]
    # Plain jobs keep their order, whatever their dates.
    dated.sort(key=lambda each: -math.inf if shop.jobs[each[0]].keeps_turn else each[1])
    taken: dict[tuple[bool, int], float] = {}
    for job, moment in reversed(dated):
        plain, in_the_way = shop.jobs[job].keeps_turn, False
        for step in reversed(shop.route(job)):
            starts = {}
            for option, station, _ in shop.ways[step]:
                time = option.with_setup or option.processing
                needed, ready = time.mean + time.sd, clocks.date(station, moment)
                end = min(ready, taken.get((plain, station), math.inf))
                in_the_way |= end < ready
                starts[step, station] = max(end - needed, 0)
                if option.machine is not None:
                    sharing = len(shop.ways[step]) if end < ready else 1
                    taken[plain, station] = end - needed / sharing
            moment = max(float(clocks.start(at, start)) for (_, at), start in starts.items())
            if in_the_way:
                latest.update(starts)
    return latest
