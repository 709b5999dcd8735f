"""A machine with its queue and its models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from agent.messages.outgoing import Next
from agent.messages.timestamps import stamp
from agent.scheduling.shop import queue
from agent.scheduling.shop.queue import Queue
from solver import Processing
from storage import records
from storage.records import Floor, Job, Model


@dataclass(frozen=True)
class Machine(records.Machine):
    """All that a decision needs, and no history. It never changes, so threads may share it."""

    name: str
    queue: Queue = field(default_factory=dict)
    models: Mapping[str, Model[Processing]] = field(default_factory=dict)  # by operation
    floor: Floor[Processing] = field(default_factory=Floor)
    held: Queue = field(default_factory=dict)  # out of the queue, and so out of every plan
    coming: Queue = field(default_factory=dict)  # steps whose part is not here, and suppliers'
    is_plain: bool = True  # none of its unfinished jobs is a step of a longer route

    @property
    def unfinished(self) -> list[Job]:
        return [*self.queue.values(), *self.coming.values(), *self.held.values()]

    def row(self, job_id: str) -> Job | None:
        """An unfinished job, wherever it stands."""
        return self.queue.get(job_id) or self.held.get(job_id) or self.coming.get(job_id)

    def with_jobs(self, jobs: Sequence[Job]) -> Self:
        """Each is added or replaced, where its state puts it."""
        machine = self.but(queue=queue.with_jobs(self.queue, jobs))
        if self.held or any(job.held_at for job in jobs):
            machine = machine.but(held=queue.on_hold([*self.held.values(), *jobs]))
        if not self.is_plain or any(job.route_job for job in jobs):
            machine = machine.but(coming=queue.coming([*self.coming.values(), *jobs]))
            machine = machine.but(is_plain=not any(job.route_job for job in machine.unfinished))
        return machine

    @property
    def current(self) -> Job | None:
        """The job that is running, or is next."""
        return next(iter(self.queue.values()), None)

    @property
    def is_down(self) -> bool:
        return self.down_since is not None

    @property
    def starts_held(self) -> bool:
        return self.is_down or bool(self.in_doubt)

    def running_since(self, job: Job) -> float | None:
        """When the job began. On a machine that reports no starts, that is at its start signal."""
        if job.state == "running":
            return job.started_at
        return job.released_at if job.state == "released" and not self.reports_starts else None

    def family_of(self, product: str) -> str:
        return self.models[product].family or product

    def setup_due(self, job: Job) -> bool:
        """Whether the job needs a set-up, if it is the next to leave the machine."""
        lots = self.models[job.operation].lots
        return bool(lots and lots["setup"]) and self.family != self.family_of(job.operation)

    def next(self) -> Next:
        if (job := self.current) is None:
            return Next(state=self.state, revision=self.revision)
        return Next(
            state=self.state,
            job_id=job.name,
            step=job.step,
            start_at=stamp(job.start_at),
            due_at=stamp(job.due_at),
            planned_lead_s=job.planned_lead_s,
            on_time_probability=self.on_time_probability,
            quantity=job.quantity,
            setup=self.setup_due(job),
            revision=self.revision,
        )
