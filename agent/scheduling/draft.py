"""A decision, and the draft in which the rules write it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import BaseModel

from agent.messages.outgoing import Alert, Status
from agent.scheduling.events import Event, Past
from agent.scheduling.state import FINISHED, Job, Machine, Model
from agent.wording import local_time
from config import Settings
from solver import Plan, Problem

Solve = Callable[[Problem], tuple[Plan, float]]  # the plan, and the milliseconds it took

_AHEAD_S = 300  # how far a sender's clock may run fast
_BEHIND_S = 365 * 86400  # an older time comes from a clock that was never set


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
    changes: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Any] = field(default_factory=dict)
    job: Job | None = None  # the one it was about


class Draft:
    """A machine in the middle of a decision. Each change is noted for the log as it is made."""

    def __init__(
        self,
        machine: Machine,
        event: Event,
        now: float,
        settings: Settings,
        past: Past,
        solve: Solve,
    ) -> None:
        self.machine, self.event, self.now = machine, event, now
        self.settings, self.past, self.solve = settings, past, solve
        self.calendar = settings.calendar_of(machine.name)
        self.changes: dict[str, Any] = {}
        self.inputs: dict[str, Any] = {}
        self.messages: list[BaseModel] = []
        self.remarks: list[str] = []
        self.subject: Job | None = None

        stated: float | None = getattr(event.content, "at", None)
        received = event.received_at
        self.timed = stated is None or -_BEHIND_S < stated - received < _AHEAD_S
        self.at_is_stated = stated is not None and self.timed
        self.at = stated if stated is not None and self.timed else received

    def set(self, **values: Any) -> None:
        if changed := _differing(self.machine, values):
            self.machine = replace(self.machine, **changed)
            self.changes.setdefault("machine", {}).update(changed)

    def update(self, job: Job, **values: Any) -> Job:
        return self.update_all([(job, values)])[0]

    def update_all(self, updates: Iterable[tuple[Job, dict[str, Any]]]) -> list[Job]:
        queue, updated = dict(self.machine.queue), []
        for job, values in updates:
            if changed := _differing(job, values):
                job = replace(job, **changed)
                self.changes.setdefault("jobs", {}).setdefault(job.job_id, {}).update(changed)
                if job.state in FINISHED:
                    queue.pop(job.job_id, None)
                else:
                    queue[job.job_id] = job
            updated.append(job)
        self.machine = replace(self.machine, queue=queue)
        return updated

    def reorder(self) -> None:
        """Put a running job first, and the others as they were quoted."""
        jobs = sorted(self.machine.queue.values(), key=lambda j: (j.state != "running", j.position))
        self.machine = replace(self.machine, queue={job.job_id: job for job in jobs})

    def enqueue(self, jobs: list[Job]) -> None:
        queue = {**self.machine.queue, **{job.job_id: job for job in jobs}}
        self.machine = replace(self.machine, queue=queue)
        self.changes["new_jobs"] = [_columns(job) for job in jobs]

    def adopt(self, model: Model) -> None:
        self.machine = replace(self.machine, models={**self.machine.models, model.product: model})
        row = {**_columns(model), "processing": model.processing.to_dict()}
        self.changes.setdefault("models", []).append(row)

    def find(self, job_id: str) -> Job:
        job = self.machine.queue.get(job_id) or self.past.finished.get(job_id)
        if job is None:
            current = self.machine.current
            hint = f'the current job is "{current.job_id}"' if current else "send its batch first"
            raise Rejected(f'job_id: "{job_id}" is not a job of {self.machine.name}; {hint}')
        self.subject = job
        return job

    def say(self, remark: str) -> None:
        self.remarks.append(remark)

    def alert(self, kind: str, job_id: str | None, message: str) -> None:
        self.messages.append(Alert(kind=kind, job_id=job_id, message=message))
        self.say(f"alert: {message}")

    def clock(self, moment: float) -> str:
        return local_time(moment, self.calendar.zone)


def _differing(record: Job | Machine, values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if getattr(record, name) != value}


def _columns(record: Job | Model) -> dict[str, Any]:
    return {name: getattr(record, name) for name in record.__match_args__}
