"""A machine's queue as the solver sees it: in working seconds from now."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import solver
from agent.scheduling.lost_time import worked
from agent.scheduling.shop import Job, Machine
from agent.scheduling.stretch import stretch_length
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


class _Slot(NamedTuple):
    job: solver.Job
    work: Work
    start: float  # as planned, if it is waiting
    passable: bool  # by a new order that is no rush


class Layout:
    """The promised jobs, and any that are to be quoted, each in the shift that it runs in.

    end: about when the last is done.
    """

    def __init__(self, machine: Machine, settings: Settings, now: float) -> None:
        self._machine, self._settings, self._now = machine, settings, now
        self._calendar = calendar = settings.calendar_of(machine.name)
        self._kind = cache(self._new_kind)
        self._slots: list[_Slot] = []
        self._new: list[solver.Job] = []
        self.free_at = self.end = max(calendar.between(now, machine.down_until or now), 0.0)
        for job in machine.queue.values():
            due, waiting = calendar.between(now, job.due_at), job.state == "waiting"
            start = due - job.planned_lead_s if waiting else 0.0
            self.end = max(self.end, start)
            work, time, shares = self._next(job.product)
            costs = _costs(job.holding_cost, job.planning_cost or job.tardiness_cost)
            passable = waiting and job.wanted_at is not None
            self._slots.append(_Slot(solver.Job(time, costs, due, shares), work, start, passable))

    @property
    def works(self) -> list[Work]:
        """For each job, all that takes its time."""
        return [slot.work for slot in self._slots]

    def add(self, lots: Sequence[Lot], *, in_order: bool) -> None:
        """Add new jobs at the end."""
        for lot in lots:
            # Jobs that may change places have no shift yet.
            work, time, shares = self._next(lot.product, None if in_order else 1.0)
            wanted = lot.wanted_at and self._calendar.between(self._now, lot.wanted_at)
            costs = self._settings.products[lot.product].costs
            self._new.append(solver.Job(time, costs, wanted if lot.firm else None, shares, wanted))
            self._slots.append(_Slot(self._new[-1], work, 0.0, wanted is not None))

    def arrange(self, order: Sequence[int]) -> None:
        """Put the jobs in another order, given by their present places."""
        self._slots = [self._slots[k] for k in order]

    def price(self) -> float:
        """The price of capacity with the new jobs, as it is stored."""
        end = self.free_at
        for slot in self._slots[: self._stretch()]:
            end = max(end, slot.start) + slot.job.processing.mean
        price = capacity_price(load_of(self._machine, self._settings), end, self._new)
        return float(f"{min(price * HOUR, NEVER_WAITS):.4g}")

    def problem(self, price: float) -> Problem:
        machine, jobs = self._machine, [slot.job for slot in self._slots]
        stop, elapsed = open_stop(machine, self._settings, self._now), None
        if (job := machine.current) and job.state != "waiting":
            work = self._slots[0].work
            rest, elapsed = under_way(machine, self._settings, self._now, job, work, stop)
            jobs[0], stop = replace(jobs[0], processing=rest), None
        stretch = self._stretch()
        return Problem(
            tuple(jobs),
            elapsed,
            self.free_at,
            capacity_price=per_second(price) if stretch else 0.0,
            stretch_end=stretch - 1 if 0 < stretch < len(jobs) else None,
            down_for=stop if len(jobs) < solver.MAX_JOBS else None,  # it would take a job's place
        )

    def _stretch(self) -> int:
        jobs, _, _, passable = zip(*self._slots, strict=True)
        return stretch_length(jobs, passable, self.free_at, load_of(self._machine, self._settings))

    def _next(self, product: str, shift: float | None = None) -> tuple[Work, Processing, object]:
        """The time of a job that follows the last, which moves the `end`."""
        if shift is None and (shifts := self._machine.floor.shifts):
            shift = shift_at(shifts, self._calendar, self._calendar.start(self._now, self.end))
        work, time, shares = self._kind(product, shift or 1.0)
        self.end += time.mean
        return work, time, shares

    def _new_kind(self, product: str, shift: float) -> tuple[Work, Processing, object]:
        work = work_of(self._machine, product, shift)
        return work, whole_time(work), errs_with(work, product)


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
