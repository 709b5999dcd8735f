"""A decision, and the draft in which the handlers write it."""

from collections import ChainMap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from agent.ingestion.clocks import is_plausible
from agent.messages.outgoing import Alert, Status
from agent.scheduling.events import Event, Past
from agent.scheduling.executor import Executor
from agent.scheduling.shop import Floor, Job, Machine, Model, queue
from agent.scheduling.shop.stored import stored_floor
from agent.wording import local_time
from config import Settings
from solver import Plan, Problem, Processing
from storage.records import Changes, Inputs, Values

T = TypeVar("T")
Solve = Callable[[Problem], tuple[Plan, float]]  # the plan, and the milliseconds it took


class Rejected(Exception):
    """The event makes no sense here. The text names the field, the value and the fix."""


class Duplicate(Exception):
    """The event says nothing new. The text says why."""


@dataclass(frozen=True, slots=True)
class Decision:
    machine: Machine
    status: Status
    summary: str
    messages: list[BaseModel]
    changes: Changes = field(default_factory=Changes)
    inputs: Inputs = field(default_factory=Inputs)
    job: Job | None = None  # the one it was about
    others: tuple["Decision", ...] = ()  # what it does to other machines, in the same commit


@dataclass(frozen=True, slots=True)
class Occasion:
    """What one decision is given, and its drafts: one for each machine that it has looked at."""

    event: Event
    now: float
    settings: Settings
    past: Past
    solve: Solve
    cell: Mapping[str, Machine]
    drafts: dict[str, "Draft"] = field(default_factory=dict)
    executor: Executor = field(default_factory=Executor)


class Draft:
    """A machine in the middle of a decision. Each change is noted for the log as it is made."""

    def __init__(self, machine: Machine, occasion: Occasion) -> None:
        occasion.drafts[machine.name] = self
        self._occasion, self.event, self.now = occasion, occasion.event, occasion.now
        self.settings, self.past, self.solve = occasion.settings, occasion.past, occasion.solve
        self.before = self.machine = machine
        self.calendar = self.settings.calendar_of(machine.name)
        self.changes, self.inputs = Changes(), Inputs()
        self.messages: list[BaseModel] = []
        self.remarks: list[str] = []
        self.subject: Job | None = None
        self.needs_replan = False  # once, when the handler is done
        self.date(getattr(self.event.content, "at", None))

    def date(self, stated: float | None) -> None:
        """Take the time that the sender gives for what follows, unless its clock is wrong."""
        self.stated, received = stated, self.event.received_at
        self.timed = stated is None or is_plausible(stated, received)
        self.at_is_stated = stated is not None and self.timed
        self.at = stated if stated is not None and self.timed else received

    @property
    def stranded(self) -> bool:
        """Whether the machine has left the settings, so nothing is planned or signalled."""
        return self.machine.name not in self.settings.machines

    def on(self, name: str) -> "Draft":
        """The draft of another machine of the cell. All of a decision's drafts hold, or none."""
        occasion = self._occasion
        return occasion.drafts.get(name) or Draft(occasion.cell[name], occasion)

    @property
    def cell(self) -> Collection[str]:
        """The names of the machines that `on` has."""
        return self._occasion.cell or {self.machine.name}

    def scratch(self) -> "Draft":
        """A draft of the machine as it now stands, to try things on. Nothing comes of it."""
        occasion = self._occasion
        drafted = {name: each.machine for name, each in occasion.drafts.items()}
        cell = ChainMap(drafted, occasion.cell)  # type: ignore[arg-type]  # it is only read
        return Draft(self.machine, replace(occasion, cell=cell, drafts={}))

    def prepare(
        self, task: Callable[["Draft"], T], still_good: Callable[[T], bool] = lambda _: True
    ) -> T:
        """What `task` makes of a scratch draft, while no other machine waits for it.

        The machines keep running meanwhile. The handler is then run again from its start, and gets
        the result here unless `still_good` finds it out of date. So the task must read and change
        nothing but the draft that it is passed.
        """
        return self._occasion.executor.prepare(partial(task, self.scratch()), still_good)

    def run(self, jobs: int, function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
        """As `solve`, for any function that can be pickled. `jobs` says how long it may take."""
        return self._occasion.executor.run(jobs, function, *arguments)

    def expect(self, jobs: int) -> None:
        """Before going through so many jobs: if they are many, other machines are not to wait."""
        self._occasion.executor.expect(jobs)

    def set(self, **values: Any) -> None:
        if changed := _differing(self.machine, values):
            self.machine = self.machine.but(**changed)
            self.changes.machine.update(changed)

    def update(self, job: Job, **values: Any) -> Job:
        return self.update_all([(job, values)])[0]

    def update_all(self, updates: Iterable[tuple[Job, Values]]) -> list[Job]:
        updated, moved = [], []
        for job, values in updates:
            job = self.machine.row(job.job_id) or job  # the handler's copy may be from before
            if changed := _differing(job, values):
                moved.append(job := job.but(**changed))
                self.changes.jobs.setdefault(job.job_id, {}).update(changed)
            updated.append(job)
        if moved:
            self.machine = self.machine.with_jobs(moved)
        return updated

    def make_room(self, *, behind: int, number: int) -> list[int]:
        """Positions for new jobs that are to stand behind the first so many of the queue."""
        jobs = self.machine.queue
        positions, moves = queue.make_room(jobs, behind, number)
        self.update_all((jobs[job_id], {"position": to}) for job_id, to in moves.items())
        return positions

    def enqueue(self, jobs: list[Job]) -> None:
        self.machine = self.machine.with_jobs(jobs)
        self.changes.new_jobs += jobs

    def adopt(self, model: Model[Processing]) -> None:
        self.machine = self.machine.but(models={**self.machine.models, model.product: model})
        self.changes.models.append(Model.of({**model, "processing": model.processing.to_dict()}))

    def adopt_floor(self, floor: Floor[Processing]) -> None:
        self.machine = self.machine.but(floor=floor)
        self.changes.floors.append(stored_floor(floor))

    def find(self, job_id: str) -> Job:
        job = self.machine.row(job_id) or self.past.finished.get(job_id)
        if job is None:
            current = self.machine.current
            hint = f'the current job is "{current.name}"' if current else "send its batch first"
            if not current and len(self.settings.machines) > 1:
                hint += ", or send this to the machine that has it"
            raise Rejected(f'job_id: "{job_id}" is not a job of {self.machine.name}; {hint}')
        self.subject = job
        if job.moved_to:
            raise Rejected(f'job_id: "{job_id}" was moved to {job.moved_to}; send this there')
        return job

    def say(self, remark: str) -> None:
        self.remarks.append(remark)

    def alert(self, kind: str, job_id: str | None, message: str) -> None:
        job = self.machine.row(job_id or "")
        self.messages.append(Alert(kind=kind, job_id=job.name if job else job_id, message=message))
        self.say(f"alert: {message}")

    def clock(self, moment: float) -> str:
        return local_time(moment, self.calendar.zone)


def _differing(record: Job | Machine, values: Values) -> Values:
    return {name: value for name, value in values.items() if getattr(record, name) != value}
