"""A decision, and the draft in which the handlers write it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

from pydantic import BaseModel

from agent.ingestion.clocks import is_plausible
from agent.messages.outgoing import Alert, Status
from agent.scheduling.demand import Recent
from agent.scheduling.events import Clock, Event, Past
from agent.scheduling.executor import Executor
from agent.scheduling.shop import Floor, Job, Machine, Model
from agent.scheduling.shop.groups import group_of, stands_alone
from agent.scheduling.shop.stored import stored_floor, stored_model
from agent.scheduling.snapshot import Snapshot
from agent.wording import local_time
from config import Calendar, Settings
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


@dataclass(slots=True)
class Context:
    """What the caller lends a decision, beyond the machines. The defaults suit a dry run."""

    recent: Recent = lambda machines: ()
    # Whether no undecided event could make a start signal to this machine stale.
    is_quiet: Callable[[str], bool] = lambda machine: False
    # Looks up the stored rows under a job's name, as seen from a machine that is to take it. With
    # none, the dispatch rule's choice of another machine has to wait.
    rows_named: Callable[[str, str], Sequence[tuple[str, Job]]] | None = None
    snapshots: dict[str, Snapshot] = field(default_factory=dict)  # each machine's latest, to reuse
    # If no machine of the cell has links, a decision need not look through them all for its group.
    may_be_linked: bool = True
    wakes: dict[str, float] = field(default_factory=dict)  # gains when to look at a machine again
    # A what-if forecasts all its changes together, so a handler need not forecast its own.
    is_trial: bool = False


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
    context: Context = field(default_factory=Context)


class Draft:
    """A machine in the middle of a decision. Each change is noted for the log as it is made."""

    def __init__(self, machine: Machine, occasion: Occasion) -> None:
        occasion.drafts[machine.name] = self
        self._occasion, self.event, self.now = occasion, occasion.event, occasion.now
        self.settings, self.past, self.solve = occasion.settings, occasion.past, occasion.solve
        self.executor, self.context = occasion.executor, occasion.context
        self.before = self.machine = machine
        self.changes, self.inputs = Changes(), Inputs()
        self.originals: dict[str, Job] = {}  # the rows that it has changed, as it found them
        self.messages: list[BaseModel] = []
        self.remarks: list[str] = []
        self.subject: Job | None = None
        self.signalled = False  # whether its current job is to get a start signal
        self.needs_replan = False  # once, when the handler is done
        self.date(getattr(self.event.content, "at", None))

    @classmethod
    def apart(
        cls,
        cell: Mapping[str, Machine],
        name: str,
        settings: Settings,
        now: float,
        executor: Executor,
        recent: Recent = lambda machines: (),
    ) -> "Draft":
        """A scratch draft that belongs to no event."""
        event, context = Event.found(name, Clock(), now), Context(recent)
        occasion = Occasion(
            event, now, settings, Past(), executor.solve, cell, {}, executor, context
        )
        return cls(cell[name], occasion)

    def date(self, stated: float | None) -> None:
        """Take the time that the sender gives for what follows, unless its clock is wrong."""
        self.stated, received = stated, self.event.received_at
        self.timed = stated is None or is_plausible(stated, received)
        self.at_is_stated = stated is not None and self.timed
        self.at = stated if stated is not None and self.timed else received

    @property
    def calendar(self) -> Calendar:
        return self.machine.calendar_in(self.settings)

    def calendar_of(self, name: str) -> Calendar:
        """Another machine's. It takes only a glance at that."""
        machine = self.glance().get(name)
        return machine.calendar_in(self.settings) if machine else self.settings.calendar_of(name)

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

    @property
    def touched(self) -> list["Draft"]:
        """The decision's drafts so far, that of the event's own machine first."""
        return list(self._occasion.drafts.values())

    def glance(self) -> dict[str, Machine]:
        """The cell as it now stands. The decision holds even if these change before its commit."""
        cell, drafts = self._occasion.cell, self._occasion.drafts
        return dict(cell.items()) | {name: each.machine for name, each in drafts.items()}

    def group(self) -> dict[str, Machine]:
        """Its machine and those that open orders link it to, as they now stand."""
        cell, drafts = self._occasion.cell, self._occasion.drafts
        if not (self.context.may_be_linked or any(it.machine.links for it in drafts.values())):
            return {self.machine.name: self.machine}
        names = group_of(self.glance(), [self.machine.name])
        return {name: drafts[name].machine if name in drafts else cell[name] for name in names}

    @property
    def stands_alone(self) -> bool:
        """Whether the exact solver plans this machine."""
        return not self.machine.links and stands_alone(self.group())

    def scratch(self) -> "Draft":
        """A draft of the machine as it now stands, to try things on. Nothing comes of it."""
        context = Context(self.context.recent, snapshots=dict(self.context.snapshots))
        occasion = replace(self._occasion, cell=self.glance(), drafts={}, context=context)
        return Draft(self.machine, occasion)

    def snapshot(self, machines: Mapping[str, Machine]) -> Snapshot:
        """The shop engine's model of these machines, made from the latest that had any of them."""
        known, expect = self.context.snapshots, self.executor.expect
        return Snapshot.renewed(known, machines, self.settings, self.now, expect)

    def prepare(
        self, task: Callable[["Draft"], T], still_good: Callable[[T], bool] = lambda _: True
    ) -> T:
        """What `task` makes of a scratch draft, while no other machine waits for it.

        The machines keep running meanwhile. The handler is then run again from its start, and gets
        the result here unless `still_good` finds it out of date. So the task must read and change
        nothing but the draft that it is passed.
        """
        return self.executor.prepare(partial(task, self.scratch()), still_good)

    def set(self, **values: Any) -> None:
        if changed := _differing(self.machine, values):
            self.machine = self.machine.but(**changed)
            self.changes.machine.update(changed)

    def latest(self, job: Job) -> Job:
        """One of the machine's rows, with all that this decision has changed in it."""
        return self.machine.row(job.job_id) or job.but(**self.changes.jobs.get(job.job_id, {}))

    def update(self, job: Job, **values: Any) -> Job:
        return self.update_all([(job, values)])[0]

    def update_all(self, updates: Iterable[tuple[Job, Values]]) -> list[Job]:
        updated, moved = [], []
        for job, values in updates:
            job = self.latest(job)
            if changed := _differing(job, values):
                self.originals.setdefault(job.job_id, job)
                moved.append(job := job.but(**changed))
                self.changes.jobs.setdefault(job.job_id, {}).update(changed)
            updated.append(job)
        if moved:
            self.machine = self.machine.with_jobs(moved)
        return updated

    def enqueue(self, jobs: list[Job]) -> None:
        self.machine = self.machine.with_jobs(jobs)
        self.changes.new_jobs += jobs

    def adopt(self, model: Model[Processing]) -> None:
        self.machine = self.machine.but(models={**self.machine.models, model.product: model})
        self.changes.models.append(stored_model(model))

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
