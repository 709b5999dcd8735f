"""A machine's queue as the solver sees it: in working seconds from now."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import solver
from agent.scheduling.lost_time import worked
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import HOUR, errs_with, shift_at, stops_of, work_of
from config import Settings
from solver import Costs, Problem, Processing
from solver.estimate.capacity import Load, capacity_price
from solver.estimate.whole import Work, stop_left, time_left, whole_time

# A signal's way to the machine takes a moment, which must not make a job of fixed length "late".
OWN_DELAY_S = 1.0
NEVER_WAITS = 1e12  # an endless price of capacity, as it is stored


class Lot(NamedTuple):
    """A job to be quoted. Its record takes these fields as they are."""

    job_id: str
    product: str
    quantity: int = 1
    wanted_at: float | None = None
    firm: bool = False
    rush: bool = False
    customer: str | None = None


class Layout:
    """The promised jobs, and then any that are to be quoted, each in the shift that it runs in.

    works: for each job, all that takes its time.
    end: about when the last is done.
    """

    def __init__(self, machine: Machine, settings: Settings, now: float) -> None:
        self._machine, self._settings, self._now = machine, settings, now
        self._calendar = calendar = settings.calendar_of(machine.name)
        self._kind = cache(self._new_kind)
        self._jobs: list[solver.Job] = []
        self.works: list[Work] = []
        self.free_at = self.end = max(calendar.between(now, machine.down_until or now), 0.0)
        for job in machine.queue.values():
            due = calendar.between(now, job.due_at)
            if job.state == "waiting":
                self.end = max(self.end, due - job.planned_lead_s)
            self._add(job.product, _costs(job.holding_cost, job.tardiness_cost), due)

    def add(self, lots: Sequence[Lot], *, in_order: bool) -> float:
        """Add new jobs at the end. Returns the price of capacity with them, as it is stored."""
        costs = {
            name: self._settings.products[name].costs for name in {lot.product for lot in lots}
        }
        for lot in lots:
            wanted = lot.wanted_at and self._calendar.between(self._now, lot.wanted_at)
            # Jobs that may change places have no shift yet.
            due = wanted if lot.firm else None
            self._add(lot.product, costs[lot.product], due, None if in_order else 1.0)
            self._jobs[-1] = replace(self._jobs[-1], wanted=wanted)
        load = load_of(self._machine, self._settings)
        price = capacity_price(load, self.end, self._jobs[-len(lots) :])
        return float(f"{min(price * HOUR, NEVER_WAITS):.4g}")

    def problem(self, price: float) -> Problem:
        machine, jobs = self._machine, [*self._jobs]
        stop, elapsed = open_stop(machine, self._settings, self._now), None
        if (job := machine.current) and job.state != "waiting":
            rest, elapsed = under_way(machine, self._settings, self._now, job, self.works[0], stop)
            jobs[0], stop = replace(jobs[0], processing=rest), None
        price = math.inf if price >= NEVER_WAITS else price / HOUR
        stop = stop if len(jobs) < solver.MAX_JOBS else None  # it would take a job's place
        return Problem(tuple(jobs), elapsed, self.free_at, capacity_price=price, down_for=stop)

    def _add(
        self, product: str, costs: Costs, due: float | None, shift: float | None = None
    ) -> None:
        if shift is None and (shifts := self._machine.floor.shifts):
            shift = shift_at(shifts, self._calendar, self._calendar.start(self._now, self.end))
        work, time, shares = self._kind(product, shift or 1.0)
        self._jobs.append(solver.Job(time, costs, due, shares))
        self.works.append(work)
        self.end += time.mean

    def _new_kind(self, product: str, shift: float) -> tuple[Work, Processing, object]:
        work = work_of(self._machine, product, shift)
        return work, whole_time(work), errs_with(work, product)


def queue_problem(machine: Machine, settings: Settings, now: float) -> Problem:
    """The promised jobs, at the price of capacity that the last quote set."""
    return Layout(machine, settings, now).problem(machine.capacity_price)


def forecast_inputs(
    machine: Machine, settings: Settings, now: float
) -> tuple[Problem, list[float]]:
    """The queue and its lead times, with each date a moment later and each start where it was."""
    problem = queue_problem(machine, settings, now)
    grace = min(OWN_DELAY_S, problem.jobs[0].processing.mean / 10)
    jobs = tuple(replace(job, due=(job.due or 0) + grace) for job in problem.jobs)
    return replace(problem, jobs=jobs), [
        job.planned_lead_s + grace for job in machine.queue.values()
    ]


def load_of(machine: Machine, settings: Settings) -> Load | None:
    """As measured or, until it has been, as configured."""
    entry = settings.machines[machine.name]
    if entry.learn and machine.load is not None:
        return Load(machine.load, batch=machine.batch_s)
    return None if entry.load is None else Load(entry.load)


def open_stop(machine: Machine, settings: Settings, now: float) -> Processing | None:
    """What is left of a stop that was given no end, if it is known how long stops last."""
    if machine.down_since is None or machine.down_until or not (stops := stops_of(machine.floor)):
        return None
    lasted = settings.calendar_of(machine.name).between(machine.down_since, now)
    return stop_left(stops, max(lasted, 0.0))


def under_way(
    machine: Machine, settings: Settings, now: float, job: Job, work: Work, stop: Processing | None
) -> tuple[Processing, float]:
    """The time of a job that has had its signal, and how much of that time has passed."""
    since = machine.running_since(job)
    elapsed = worked(machine, settings, since or job.released_at or now, now)
    if work.only_cuts and not stop:
        return work.cutting, elapsed if since else 0.0
    if since and job.state == "released":  # nobody will say when its handling is over
        work = work.from_signal
    rest = time_left(work, elapsed, started=since is not None, stop=stop)
    return (rest, 0.0) if rest else (work.cutting, elapsed)


@lru_cache(maxsize=256)
def _costs(holding: float, tardiness: float) -> Costs:
    return Costs(holding / HOUR, tardiness / HOUR)
