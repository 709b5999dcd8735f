"""A machine's queue as the exact solver sees it: in working seconds from now."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import solver
from agent.scheduling.lost_time import time_spent, worked
from agent.scheduling.shop import Job, Machine
from agent.scheduling.times import HOUR, errs_with, shift_at, stops_of, work_in_hand, work_of
from config import Settings
from solver import Costs, Problem, Processing
from solver.estimate.capacity import Load, capacity_price, doubt_after
from solver.estimate.idling import ColdStart, cold_delay
from solver.estimate.whole import Work, stop_left, time_left, whole_time
from solver.numerics.workload import time_after

# A signal's way to the machine takes a moment, which must not make a job of fixed length "late".
OWN_DELAY_S = 1.0
NEVER_WAITS = 1e12  # an endless price of capacity, as it is stored


class Works(NamedTuple):
    """All that takes a job's time: after a job of its family and, if it differs, any other."""

    ready: Work
    with_setup: Work | None = None


class Kind(NamedTuple):
    """The time of a job on a machine, as the solver takes it."""

    works: Works
    time: Processing
    with_setup: Processing | None
    family: str
    shares: Hashable

    def job(self, costs: Costs, due: float | None) -> solver.Job:
        return solver.Job(self.time, costs, due, self.shares, None, self.family, self.with_setup)


class _Slot(NamedTuple):
    job: solver.Job
    works: Works
    start: float  # as planned, if it is waiting


class Layout:
    """The promised jobs, and any that are to be quoted, each in the shift that it runs in.

    end: about when the last is done.
    """

    def __init__(self, machine: Machine, settings: Settings, now: float) -> None:
        self._machine, self._settings, self._now = machine, settings, now
        self._calendar = calendar = machine.calendar_in(settings)
        self._kind = cache(partial(_waiting_kind, machine))
        self._slots: list[_Slot] = []
        self._new: list[solver.Job] = []
        self._family = machine.family
        self.free_at = self.end = max(calendar.between(now, machine.down_until or now), 0.0)
        for job in machine.queue.values():
            due, waiting = calendar.between(now, job.due_at), job.state == "waiting"
            start = due - job.planned_lead_s if waiting else 0.0
            self.end = max(self.end, start)
            kind = self._next(job.operation, job.pieces_to_run, begun=None if waiting else job)
            self._slots.append(_Slot(kind.job(promised_costs(job), due), kind.works, start))

    @property
    def works(self) -> list[Works]:
        return [slot.works for slot in self._slots]

    def add(self, jobs: Sequence[Job], *, in_order: bool) -> None:
        """Add jobs that are to be quoted, at the end."""
        for job in jobs:
            # Jobs that may change places have no shift yet.
            kind = self._next(job.operation, job.pieces_to_run, None if in_order else 1.0)
            self._new.append(kind.job(self._settings.products[job.product].costs, None))
            self._slots.append(_Slot(self._new[-1], kind.works, 0.0))

    def arrange(self, order: Sequence[int]) -> None:
        """Put the jobs in another order, given by their present places."""
        self._slots = [self._slots[k] for k in order]

    def price(self) -> float:
        """The price of capacity with the new jobs, as it is stored."""
        end = self.free_at
        jobs, new = self._as_they_stand(), {id(job) for job in self._new}
        for slot, job in zip(self._slots, jobs, strict=True):
            end = max(end, slot.start) + job.processing.mean
        batch = [job for slot, job in zip(self._slots, jobs, strict=True) if id(slot.job) in new]
        price = capacity_price(load_of(self._machine, self._settings, self._now), end, batch)
        return float(f"{min(price * HOUR, NEVER_WAITS):.4g}")

    def problem(self, price: float) -> Problem:
        machine, jobs = self._machine, [slot.job for slot in self._slots]
        stop, elapsed = open_stop(machine, self._settings, self._now), None
        if (job := machine.current) and job.state != "waiting":
            work = self._slots[0].works.ready
            rest, elapsed = _under_way(machine, self._settings, self._now, job, work, stop)
            jobs[0], stop = replace(jobs[0], processing=rest), None
        stop = delay_when_idle(machine) or stop
        return Problem(
            tuple(jobs),
            elapsed,
            self.free_at,
            capacity_price=per_second(price),
            family=machine.family,
            down_for=stop if len(jobs) < solver.MAX_JOBS else None,  # it would take a job's place
        )

    def _as_they_stand(self) -> list[solver.Job]:
        """Each job with the time that it takes in this order."""
        jobs: list[solver.Job] = []
        for job, *_ in self._slots:
            time = time_after(jobs[-1].family if jobs else self._machine.family, job)
            jobs.append(job if time is job.processing else replace(job, processing=time))
        return jobs

    def _next(
        self, product: str, pieces: int, shift: float | None = None, begun: Job | None = None
    ) -> Kind:
        """The time of a job that follows the last, which moves the `end`."""
        machine = self._machine
        if shift is None and (shifts := machine.floor.shifts):
            shift = shift_at(shifts, self._calendar, self._calendar.start(self._now, self.end))
        if begun:  # whether it has a set-up is settled
            kind = _kind_of(
                machine, product, pieces, Works(work_in_hand(machine, begun, shift or 1.0))
            )
        else:
            kind = self._kind(product, pieces, shift or 1.0)
        self.end += ((kind.family != self._family and kind.with_setup) or kind.time).mean
        self._family = kind.family
        return kind


def _waiting_kind(machine: Machine, product: str, pieces: int, shift: float = 1.0) -> Kind:
    lots = machine.models[product].lots
    with_setup = work_of(machine, product, shift, pieces, True) if lots and lots["setup"] else None
    works = Works(work_of(machine, product, shift, pieces), with_setup)
    return _kind_of(machine, product, pieces, works)


def _kind_of(machine: Machine, product: str, pieces: int, works: Works) -> Kind:
    return Kind(
        works,
        whole_time(works.ready),
        whole_time(works.with_setup) if works.with_setup else None,
        machine.family_of(product),
        errs_with(works.with_setup or works.ready, machine.models[product], pieces),
    )


def per_second(price: float) -> float:
    """A stored price of capacity, as the solver takes it."""
    return math.inf if price >= NEVER_WAITS else price / HOUR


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


def never_waits(machine: Machine, settings: Settings) -> bool:
    """A `load` of 1 or more is an instruction, which no measured load overrules."""
    entry = settings.machines.get(machine.name)
    return entry is not None and (entry.load or 0) >= 1


def load_of(machine: Machine, settings: Settings, now: float) -> Load | None:
    """As measured or, until it has been, as configured. With no setting, doubted at first."""
    entry, risk = settings.machines[machine.name], machine.floor.waiting_risk
    doubt = 0.0
    if entry.learn and entry.load is None and machine.ordered_since and machine.batch_s:
        watched = machine.calendar_in(settings).between(machine.ordered_since, now)
        doubt = doubt_after(watched, machine.batch_s)
    if entry.learn and (machine.load is not None or doubt) and not never_waits(machine, settings):
        return Load(machine.load or 0.0, batch=machine.batch_s, waiting_risk=risk, doubt=doubt)
    return None if entry.load is None else Load(entry.load, waiting_risk=risk)


def open_stop(machine: Machine, settings: Settings, now: float) -> Processing | None:
    """What is left of a stop that was given no end, if it is known how long stops last."""
    if machine.down_since is None or machine.down_until or not (stops := stops_of(machine.floor)):
        return None
    lasted = machine.calendar_in(settings).between(machine.down_since, now)
    return stop_left(stops, max(lasted, 0.0))


def delay_when_idle(machine: Machine) -> Processing | None:
    """What may hold up the first job of an empty machine, which may have stopped unreported."""
    if machine.queue or machine.is_down or not machine.floor.cold_start:
        return None
    return cold_delay(ColdStart(*machine.floor.cold_start))


def _under_way(
    machine: Machine, settings: Settings, now: float, job: Job, work: Work, stop: Processing | None
) -> tuple[Processing, float]:
    """The time of a job that has had its signal, and how much of that time has passed."""
    since = machine.running_since(job)
    spent = time_spent(machine, settings, job, now)
    if work.only_cuts and not stop:
        return work.cutting, spent
    started = since is not None or spent > 0  # it may be in its set-up
    elapsed = spent if started else worked(machine, settings, job.released_at or now, now)
    if since and job.state == "released":  # nobody will say when its handling is over
        work = work.from_signal
    rest = time_left(work, elapsed, started=started, stop=stop)
    return (rest, 0.0) if rest else (work.cutting, elapsed)


def promised_costs(job: Job) -> Costs:
    return _costs(job.holding_cost, job.planning_cost or job.tardiness_cost)


@lru_cache(maxsize=256)
def _costs(holding: float, tardiness: float) -> Costs:
    return Costs(holding / HOUR, tardiness / HOUR)
