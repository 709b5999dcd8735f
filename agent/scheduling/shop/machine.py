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
from storage.records import FINISHED, Floor, Job, Model


@dataclass(frozen=True)
class Machine(records.Machine):
    """All that a decision needs, and no history. It never changes, so threads may share it."""

    name: str
    queue: Queue = field(default_factory=dict)
    models: Mapping[str, Model[Processing]] = field(default_factory=dict)  # by operation
    floor: Floor[Processing] = field(default_factory=Floor)
    held: Queue = field(default_factory=dict)
    coming: Queue = field(default_factory=dict)  # steps whose part is not here, and suppliers'
    outside: Queue = field(default_factory=dict)  # those of them that are suppliers'
    # The machines that its open orders may involve. It is empty if the exact solver can plan them.
    links: frozenset[str] = frozenset()
    links_by_job: Mapping[str, frozenset[str]] = field(default_factory=dict, repr=False)

    @property
    def unfinished(self) -> list[Job]:
        return [*self.queue.values(), *self.coming.values(), *self.held.values()]

    def row(self, job_id: str) -> Job | None:
        """An unfinished job, wherever it stands."""
        return self.queue.get(job_id) or self.held.get(job_id) or self.coming.get(job_id)

    def steps_of(self, name: str) -> list[Job]:
        """A routed job's unfinished operations here. Their ids begin with its name."""
        return [
            part[job_id]
            for part in (self.queue, self.coming, self.held)
            for job_id in part
            if job_id.startswith(name) and part[job_id].route_job == name
        ]

    def with_jobs(self, jobs: Sequence[Job]) -> Self:
        """Each is added or replaced, where its state puts it."""
        machine = self.but(queue=queue.with_jobs(self.queue, jobs))
        if self.held or any(job.held_at for job in jobs):
            machine = machine.but(held=queue.on_hold([*self.held.values(), *jobs]))
        if self.coming or any(job.route_job for job in jobs):
            machine = machine.but(
                coming=queue.with_those(self.coming, jobs, queue.is_coming),
                outside=queue.with_those(self.outside, jobs, queue.is_outside),
            )
        links = {job.job_id: self._links_of(job) for job in jobs}
        if any(own != self.links_by_job.get(job_id) for job_id, own in links.items()):
            by_job = {name: own for name, own in {**self.links_by_job, **links}.items() if own}
            every = frozenset[str]().union(*set(by_job.values()))
            machine = machine.but(links=every, links_by_job=by_job)
        return machine

    def _links_of(self, job: Job) -> frozenset[str] | None:
        """The exact solver knows nothing of other machines, customers' dates or earliest starts."""
        if job.state in FINISHED or (job.is_local and not (job.wanted_at or job.held_until)):
            return None
        return frozenset([self.name, *(job.route or ()), *(job.choices or ())])

    @property
    def current(self) -> Job | None:
        """The job that is running, or is next."""
        return next(iter(self.queue.values()), None)

    @property
    def in_hand(self) -> Job | None:
        """The job that is running, or has had its signal."""
        job = self.current
        return job if job and job.state != "waiting" else None

    @property
    def is_down(self) -> bool:
        return self.down_since is not None

    @property
    def starts_held(self) -> bool:
        return self.is_down or bool(self.in_doubt)

    @property
    def is_free(self) -> bool:
        return not (self.in_hand or self.starts_held)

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
