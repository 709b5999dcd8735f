"""A problem as numbered steps and stations. Each supplier's calendar is a station with no queue."""

from collections.abc import Hashable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.optimise.min_on_time import price_for
from solver.routes.clocks import Clocks
from solver.routes.problem import Hours, Job, Option, Problem, Station

_REACH = 100  # times the mean of all work; no scenario takes longer


class Way(NamedTuple):
    option: Option
    station: int
    family: int  # a step with none has its own


class Shop:
    """Steps are numbered along each route, job after job, so that their order is their rank."""

    def __init__(self, problem: Problem) -> None:
        self.jobs = jobs = problem.jobs
        self.steps = [step for job in jobs for step in job.steps]
        sizes = np.array([len(job.steps) for job in jobs])
        self.last = np.cumsum(sizes) - 1
        self.first = self.last - sizes + 1
        self.job_of = np.repeat(np.arange(len(jobs)), sizes)
        self.new = np.array([job.is_new for job in jobs])
        self.rush = any(job.rush and job.is_new for job in jobs)
        self.plain = np.array([job.keeps_turn for job in jobs])[self.job_of]
        self.prices = np.array([price_of(job) for job in jobs])
        self.running = np.zeros(len(self.steps), dtype=bool)
        self.running[self.first] = [job.elapsed is not None for job in jobs]
        # The rate at which a part costs while it waits for each step.
        self.waiting = np.roll([float(step.waiting_cost) for step in self.steps], 1)
        self.waiting[self.first] = [job.waiting_cost for job in jobs]

        places: dict[str | Hours, int] = {}
        families: dict[Hashable, int] = {}

        def way(option: Option) -> Way:
            place = option.hours if option.machine is None else option.machine
            family = object() if option.family is None else option.family
            station = places.setdefault(place, len(places))
            return Way(option, station, families.setdefault(family, len(families)))

        self.ways = [[way(option) for option in step.options] for step in self.steps]
        self.places = list(places)
        self.stations = [
            Station(place) if isinstance(place, Hours) else problem.stations[place]
            for place in places
        ]
        self.outside = np.array([isinstance(place, Hours) for place in places])
        self.family = np.array([families.get(station.family, -1) for station in self.stations])

    def route(self, job: int) -> range:
        return range(self.first[job], self.last[job] + 1)

    @cached_property
    def clocks(self) -> Clocks:
        times = [way.option.with_setup or way.option.processing for w in self.ways for way in w]
        times += [time for s in self.stations for time in (s.down_for, s.job_time) if time]
        dates = [station.free_at for station in self.stations]
        dates += [step.start or 0 for step in self.steps]
        dates += [start for job in self.jobs for start in job.stands or ()]
        dates += [max(job.due or 0, job.wanted or 0) for job in self.jobs]
        reach = 4 * max(dates) + _REACH * sum(time.mean for time in times)
        return Clocks([station.hours for station in self.stations], reach)


def mean_work(job: Job) -> float:
    return sum(step.options[0].processing.mean for step in job.steps)


def price_of(job: Job, quote_slope: float = 0.0) -> float:
    """The tardiness price that governs its starts: enough for `min_on_time`, if it is new."""
    costs, chance = job.costs, job.costs.min_on_time or 0
    if costs.tardiness and not (job.is_new and chance):
        return costs.tardiness
    return max(costs.tardiness or 0, price_for(costs, quote_slope))
