"""A problem as the engine's shop, and the engine's forecast as a plan.

The engine's own rule follows a fixed plan if each job's priority is its rank, and each step has
one mode, cannot start before its planned start, and is never held back beyond that.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from solver import shop
from solver.estimate.capacity import FULL
from solver.processing import WILDEST, Processing
from solver.routes.plan import JobPlan, StepPlan
from solver.routes.problem import Job, Option, Problem, Station
from solver.shop.checks import MAX_PRIORITY


class Timed(NamedTuple):
    """A job as it is to be played. A new one has no `starts` at first, and then perhaps no `due`
    date, in which case it is played for its cheapest."""

    job: Job
    starts: tuple[float, ...] | None
    due: float | None

    @classmethod
    def of(cls, job: Job) -> "Timed":
        starts = None if job.is_new else tuple(step.start or 0.0 for step in job.steps)
        return cls(job, starts, job.due)


Jobs = Mapping[int, Timed]  # by rank

_IN_THE_WAY = 0.5  # of later orders; the rest are planned round a promised step. By simulation
_LIKE = 12  # later orders are like this many of a machine's latest steps
_LATER_ORDERS = 256  # patterns for them, on all machines together


class Translation:
    """The problem's stations, in which any of its jobs can be played. Now is moment 0."""

    def __init__(self, problem: Problem) -> None:
        self._keys: dict[Hashable, str] = {}
        self._mode = cache(self._new_mode)
        seen: dict[str, list[Option]] = {}
        for option in (it for job in problem.jobs for step in job.steps for it in step.options):
            if option.machine is not None:
                seen.setdefault(option.machine, []).append(option)
        self.stations = {name: problem.stations[name] for name in seen}
        self._machines = {name: self._machine(self.stations[name], seen[name]) for name in seen}
        self._demand = self._later_orders(problem.jobs[-1], seen)
        self._orders: dict[tuple[int, int, tuple[str, ...]], tuple[Timed, shop.Order]] = {}

    def shop_of(self, jobs: Jobs) -> shop.Shop:
        return shop.Shop(self._machines, self.orders(jobs), demand=self._demand)

    def orders(self, jobs: Jobs) -> list[shop.Order]:
        """Each is named by its rank. Plain jobs on a machine wait for one another."""
        orders, last_plain = [], dict[str | None, tuple[str, ...]]()
        for rank, timed in sorted(jobs.items()):
            job, needs = timed.job, tuple[str, ...]()
            if job.keeps_turn and job.elapsed is None and not job.steps[0].options[1:]:
                machine = job.steps[0].options[0].machine
                needs, last_plain[machine] = last_plain.get(machine, ()), (str(rank),)
            # Most jobs are played several times unchanged. Each is kept, so its id stays its own.
            if (key := (rank, id(timed), needs)) not in self._orders:
                self._orders[key] = timed, self._order(rank, timed, needs)
            orders.append(self._orders[key][1])
        return orders

    def _order(self, rank: int, timed: Timed, needs: tuple[str, ...]) -> shop.Order:
        job, starts, due = timed
        held_back = starts is None and not (job.rush and job.date is None)
        operations = [
            shop.Operation(
                str(k),
                tuple(map(self._mode, step.options)),
                earliest=max(starts[k], 0.0) if starts else 0.0,
                family=self._key(step.options[0].family),
                waiting_cost=step.waiting_cost,
                advance=0.0 if held_back else math.inf,
            )
            for k, step in enumerate(job.steps)
        ]
        if job.elapsed is not None:
            running = shop.Running(job.steps[0].options[0].machine, job.elapsed)
            operations[0] = replace(operations[0], running=running)
        if job.waiting_cost:
            operations.insert(0, shop.Operation("", (), waiting_cost=job.waiting_cost, done_at=0.0))
        costs = job.costs
        if not job.is_new and costs.tardiness:  # its price was settled when it was quoted
            costs = replace(costs, curve=None, min_on_time=None)
        return shop.Order(
            str(rank),
            tuple(operations),
            costs,
            due,
            job.wanted,
            aim=job.date or 0.0,
            quoted=job.quoted,
            priority=-rank,
            needs=needs,
        )

    def _new_mode(self, option: Option) -> shop.Mode:
        setup = option.with_setup and _setup(option.processing, option.with_setup)
        shares = self._key(option.shares)
        return shop.Mode(
            option.machine,
            option.processing,
            setup,
            shares=shares,
            hours=option.hours if option.machine is None else shop.Hours(),
        )

    def _key(self, value: Hashable) -> str | None:
        return None if value is None else self._keys.setdefault(value, str(len(self._keys)))

    def _machine(self, station: Station, seen: Sequence[Option]) -> shop.Machine:
        load = None if station.load is None else 1.0 if station.load.is_full else station.load.share
        times = [_later_step(station, option).processing.mean for option in seen[-_LIKE:]]
        return shop.Machine(
            station.hours,
            family=self._key(station.family),
            down_until=station.free_at,
            down_for=station.down_for,
            load=load,
            job_time=sum(time**2 for time in times) / sum(times),
        )

    def _later_orders(self, like: Job, seen: Mapping[str, list[Option]]) -> shop.Demand | None:
        """They have one step each, come at random, and rank below every job that is known."""
        steps, rates = [], []
        for name, station in self.stations.items():
            if station.load and station.load.share:
                own = [_later_step(station, option) for option in seen[name][-_LIKE:]]
                share = _IN_THE_WAY * min(station.load.share, FULL) * station.hours.share
                steps += own
                rates += [share / sum(option.processing.mean for option in own)] * len(own)
        if not steps:
            return None
        random, span = np.random.default_rng(0), _LATER_ORDERS / sum(rates)
        evenly = (np.arange(_LATER_ORDERS) + 0.5) / _LATER_ORDERS * sum(rates)
        picked, moments = np.cumsum(rates).searchsorted(evenly), random.random(_LATER_ORDERS) * span
        step, costs = cache(self._later_operation), replace(like.costs, curve=None)
        orders = [
            shop.Order("later", (step(steps[k]),), costs, ordered_at=at, priority=-MAX_PRIORITY)
            for k, at in zip(picked.tolist(), moments.tolist(), strict=True)
        ]
        return shop.Demand(tuple(orders), 0.0, span)

    def _later_operation(self, option: Option) -> shop.Operation:
        mode = shop.Mode(option.machine, option.processing)
        return shop.Operation("", (mode,), family=self._key(option.family), advance=math.inf)


def _later_step(station: Station, like: Option) -> Option:
    time = station.job_time or like.with_setup or like.processing
    return Option(like.machine, time, family=like.family)


@lru_cache(maxsize=4096)
def _setup(run: Processing, with_setup: Processing) -> Processing | None:
    """A time that brings the run's mean and variance up to those that it has with its set-up."""
    if (mean := with_setup.mean - run.mean) <= 0:
        return None
    sd = min(math.sqrt(max(with_setup.sd**2 - run.sd**2, 0.0)), WILDEST * mean)
    return Processing("gamma", (("mean", mean), ("sd", sd)), with_setup.mean_error)


def job_plan(timed: Timed, found: shop.OrderForecast, before: float | None = None) -> JobPlan:
    steps = tuple(
        StepPlan(0, it.machine, start, it.mean_start, it.mean_end, it.time)
        for start, it in zip(timed.starts or (), found.operations, strict=True)
    )
    costs = found.waiting, found.earliness, found.tardiness, found.quoting, found.tardiness_price
    chances = found.wanted_on_time, before
    return JobPlan(steps, found.due, found.on_time, *costs, found.quantiles, *chances)


def by_rank(problem: Problem) -> dict[int, Timed]:
    return dict(enumerate(map(Timed.of, problem.jobs)))
