"""The shop played event by event. It shares no code with the agent, and trusts no policy.

A run goes on only while its machine is open, its person is there and has attention to spare, and
it has pieces to work on.
"""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Protocol

from benchmarks.full_shop import shop as facts
from benchmarks.full_shop.shop import Change, Order, Shop, Step, Stream, working_hours

SCRAP = 0.03  # of the steps on machines end a few pieces short, which then have to be made again
_CRUMB = 1e-7


@dataclass(eq=False)
class Job:
    """An order, one of its components, or a part that was split off it."""

    name: str
    order: Order
    family: str
    pieces: int
    steps: list["Operation"] = field(default_factory=list)
    parts: list["Job"] = field(default_factory=list)
    assembly: "Job | None" = None
    ready: float = 0.0
    due: float = math.nan
    chance: float | None = None
    goes_first: bool = False

    @property
    def end(self) -> float | None:
        return self.steps[-1].end


@dataclass(eq=False)
class Operation:
    job: Job
    number: int  # in the job's whole route
    step: Step
    before: "Operation | None"
    there: float = math.inf  # when its first pieces came, once any wait is over
    made: int = 0
    scrap: int = 0
    start: float | None = None
    end: float | None = None
    is_running: bool = False


@dataclass(eq=False)
class Run:
    """`left` is its working time, of which all above `cutting` is the set-up."""

    machine: str
    load: list[Operation]
    cutting: float
    left: float
    lost: int  # pieces
    person: str | None
    has_begun: bool = False
    has_passed_on: bool = False

    @property
    def attention(self) -> float:
        setting_up = self.left > self.cutting + _CRUMB
        return 1.0 if setting_up else facts.ATTENTION.get(self.load[0].step.centre, 1.0)


class Policy(Protocol):
    def quote(self, floor: "Floor", job: Job) -> None:
        """Give the job its `due`, and perhaps its `chance`."""

    def hear(self, floor: "Floor", kind: str, subject: object) -> None: ...

    def act(self, floor: "Floor") -> float:
        """Start work and assign people. Returns when to be asked again if nothing happens."""


class Floor:
    def __init__(self, shop: Shop, stream: Stream, policy: Policy) -> None:
        self.shop, self.now, self.people = shop, 0.0, shop.people
        self.open_jobs: dict[str, Job] = {}
        self.runs: dict[str, Run] = {}  # by machine, in the order in which they got their people
        self.family: dict[str, str] = {}
        self.changes: list[Change] = []  # announced, and not yet over
        self.measured: list[Job] = []
        self._stream, self._policy, self._ties = stream, policy, count()
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        for number, order in enumerate(stream.orders):
            self._at(order.at, partial(self._arrive, order, number in stream.measured))
        for change in stream.changes:
            self._at(max(change.announced, 0), partial(self._announce, change))

    def play(self) -> list[Job]:
        last, wake = self._stream.orders[self._stream.measured[-1]].at, math.inf
        while self.now < last or any(job.end is None for job in self.measured):
            assert self.now < last + 10_000, f"never finished: {[*self.open_jobs]}"
            moving = self._moving()
            ends = [self.now + run.left - self._next_mark(run) for run in moving]
            events = self._events[0][0] if self._events else math.inf
            until = max(min(events, wake, self._next_shift(), *ends), self.now)
            for run in moving:
                run.left -= until - self.now
            self.now = until
            for run in moving:
                self._reach_marks(run)
            while self._events and self._events[0][0] <= self.now:
                heapq.heappop(self._events)[2]()
            wake = self._policy.act(self)
            while fresh := [run for run in self._moving() if not run.has_begun]:
                for run in fresh:
                    run.has_begun = True
                    self._policy.hear(self, "started", run)
                wake = self._policy.act(self)
        return self.measured

    def is_ready(self, operation: Operation) -> bool:
        job = operation.job
        parts = all(part.end is not None for part in job.parts)
        free = not operation.is_running and operation.end is None
        return free and parts and max(operation.there, job.ready) <= self.now + 1e-5

    def is_there(self, name: str) -> bool:
        """Whether a machine is open, or a person is at work."""
        for change in self.changes:
            if (
                name in (*change.machines, *change.people)
                and change.since <= self.now < change.until
            ):
                return change.is_open
        begins, ends = facts.SHIFTS.get(name.partition("-")[0], facts.OPEN)
        return self.now % 168 < 120 and begins <= self.now % 24 < ends

    def start(self, machine: str | None, load: list[Operation], person: str | None) -> None:
        """With no machine, the part goes to the supplier."""
        first = load[0]
        assert all(map(self.is_ready, load)), f"{first.job.name} is not ready at {self.now}"
        draws = self._stream.draws(first.job.name, first.number, first.scrap)
        time = facts.factor(draws) * max(
            it.step.mean(it.job.pieces - it.made, self.shop) for it in load
        )
        for operation in load:
            operation.is_running, operation.start = True, operation.start or self.now
        if machine is None:
            self._at(self.now + time, partial(self._return, first))
            return
        is_oven = machine == "oven" and self.shop.is_limited
        assert machine not in self.runs, f"{machine} is busy"
        assert all(machine in it.step.machines for it in load), f"{machine} cannot do that"
        assert len(load) <= (facts.OVEN_LOTS if is_oven else 1), f"{machine} is too full"
        setup = facts.SETUP * (not is_oven and self.family.get(machine) != first.job.family)
        lost = draws.randint(1, 3) * (draws.random() < SCRAP and not (is_oven or first.scrap))
        lost = min(lost, first.job.pieces - 1)
        self.family[machine] = first.job.family
        self.runs[machine] = Run(machine, load, time, time + setup, lost, None)
        self.assign(machine, person)

    def withdraw(self, machine: str) -> None:
        run = self.runs.pop(machine)
        assert not run.has_begun
        for operation in run.load:
            operation.is_running, operation.start = (
                False,
                operation.start if operation.made else None,
            )

    def assign(self, machine: str, person: str | None) -> None:
        assert person is None or machine in self.people[person], f"{person} cannot run {machine}"
        if self.runs[machine].person != person:
            self.runs[machine] = run = self.runs.pop(machine)
            run.person = person

    def _moving(self) -> list[Run]:
        spare, moving = dict.fromkeys(self.people, 1.0), []
        for run in self.runs.values():
            if not self.is_there(run.machine) or run.left <= self._starves_at(run) + _CRUMB:
                continue
            if self.people and run.attention:
                if not (
                    run.person and self.is_there(run.person) and spare[run.person] >= run.attention
                ):
                    continue
                spare[run.person] -= run.attention
            moving.append(run)
        return moving

    def _starves_at(self, run: Run) -> float:
        """It cannot work on its last transfer lot until the step before has passed that on."""
        before = run.load[0].before
        if (
            before
            and before.step.transfer
            and (before.end or math.inf) + before.step.wait_after > self.now
        ):
            return run.cutting * min(before.step.transfer / before.job.pieces, 1)
        return -math.inf

    def _passes_on_at(self, run: Run) -> float:
        first = run.load[0]
        if (
            run.has_passed_on
            or first.made
            or (first.step.transfer or math.inf) >= first.job.pieces - run.lost
        ):
            return -math.inf
        return run.cutting * (1 - (first.step.transfer or 0) / first.job.pieces)

    def _next_mark(self, run: Run) -> float:
        marks = 0.0, run.cutting, self._starves_at(run), self._passes_on_at(run)
        return max(mark for mark in marks if mark < run.left - _CRUMB or not mark)

    def _next_shift(self) -> float:
        day = self.now // 24 * 24
        edges = [day + hour for hour in (6, 14, 22, 30)]
        edges += [edge for it in self.changes for edge in (it.since, it.until)]
        return min(edge for edge in edges if edge > self.now)

    def _reach_marks(self, run: Run) -> None:
        first = run.load[0]
        if run.left <= self._passes_on_at(run) + _CRUMB:
            run.has_passed_on = True
            self._pass_on(first)
            self._policy.hear(self, "progress", run)
        if run.left <= _CRUMB:
            del self.runs[run.machine]
            for operation in run.load:
                operation.is_running = False
                operation.made, operation.scrap = (
                    operation.job.pieces - run.lost,
                    operation.scrap + run.lost,
                )
                if not run.lost:
                    self._finish(operation)
            if run.lost and (first.step.transfer or math.inf) <= first.made:
                self._pass_on(first)
            self._policy.hear(self, "completed", run)

    def _return(self, operation: Operation) -> None:
        operation.is_running = False
        self._finish(operation)
        self._policy.hear(self, "returned", operation)

    def _finish(self, operation: Operation) -> None:
        operation.end = self.now
        self._pass_on(operation)
        if operation.job.end is not None:
            del self.open_jobs[operation.job.name]

    def _pass_on(self, operation: Operation) -> None:
        there = self.now + operation.step.wait_after
        self._at(there, lambda: None)
        for following in (it for it in operation.job.steps if it.before is operation):
            following.there = min(following.there, there)

    def _arrive(self, order: Order, is_measured: bool) -> None:
        job = self._new_job(order.name, order, order.product, order.pieces)
        self.measured += [job] * is_measured
        self._policy.quote(self, job)
        job.due = order.firm or job.due
        self._at(job.ready, lambda: None)
        for moment, change in (
            (order.slip and order.slip[0], self._slip),
            (order.split, self._split),
            (order.pin, self._pin),
        ):
            if moment:
                self._at(moment, partial(change, job))

    def _new_job(self, name: str, order: Order, product: str, pieces: int) -> Job:
        made, is_whole = self.shop.products[product], product == order.product
        job = self.open_jobs[name] = Job(name, order, made.family, pieces, ready=order.ready or 0.0)
        route = (is_whole and order.own_route) or made.route
        for number in range(order.at_step * is_whole, len(route)):
            job.steps.append(
                Operation(job, number, route[number], job.steps[-1] if job.steps else None)
            )
        job.steps[0].there = self.now
        for part in made.components:
            job.parts.append(self._new_job(f"{name}/{part}", order, part, pieces))
            job.parts[-1].assembly = job
        return job

    def _slip(self, job: Job) -> None:
        assert job.order.slip
        for each in (it for it in self.open_jobs.values() if it.order is job.order):
            each.ready = job.order.slip[1]
        self._at(job.ready, lambda: None)
        self._policy.hear(self, "slip", job)

    def _split(self, job: Job) -> None:
        """Only a lot that has not begun is split, so that both halves have the whole route."""
        if job.steps[0].start is None:
            half = self._new_job(f"{job.name}.2", job.order, job.order.product, job.pieces // 2)
            half.due, half.chance, job.pieces = job.due, job.chance, job.pieces - half.pieces
            self.measured += [half] * (job in self.measured)
            self._policy.hear(self, "split", half)

    def _pin(self, job: Job) -> None:
        if job.steps[0].start is None and job.steps[0].step.machines:
            job.goes_first = True
            self._policy.hear(self, "pin", job)

    def _announce(self, change: Change) -> None:
        self.changes = [*(it for it in self.changes if it.until > self.now), change]
        self._policy.hear(self, "hours", change)

    def _at(self, moment: float, happen: Callable[[], None]) -> None:
        heapq.heappush(self._events, (moment, next(self._ties), happen))


def cost_of(job: Job) -> float:
    """Its earliness or tardiness, its quote, and all the time that its parts lay about."""
    late = working_hours(job.end or 0) - working_hours(job.due)
    quote = 0 if job.order.firm else working_hours(job.due) - working_hours(job.order.at)
    return (
        max(facts.TARDINESS * late, -facts.EARLINESS * late) + facts.QUOTING * quote + _waiting(job)
    )


def _waiting(job: Job) -> float:
    """A part that has had k of its n steps costs k/n of a finished one."""
    steps, began = job.steps[-1].number + 1, working_hours(job.steps[0].start or 0)
    waits = sum(
        it.number / steps * max(working_hours(it.start or 0) - working_hours(it.there), 0)
        for it in job.steps
    )
    lying = sum(began - working_hours(part.end or 0) for part in job.parts)
    return facts.EARLINESS * (waits + lying) + sum(map(_waiting, job.parts))
