"""A machine with its queue and its models."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, Self

from agent.messages.outgoing import Next
from agent.messages.timestamps import stamp
from agent.scheduling.shop import queue
from agent.scheduling.shop.queue import Queue
from agent.scheduling.shop.stored import own_model
from config import Calendar, Settings
from config.calendar import Dated
from config.own_routes import is_own_step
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
    job_links: frozenset[str] = frozenset()  # those of its `links` that come from its open jobs
    links_by_job: Mapping[str, frozenset[str]] = field(default_factory=dict, repr=False)

    @property
    def links(self) -> frozenset[str]:
        """What ties it to other machines: their names, and the people and assemblies it shares.

        It is empty if the exact solver can plan the machine.
        """
        if not (self.crew or self.holds):
            return self.job_links
        return self.job_links | {self.name, *(f"person {name}" for name in self.crew)}

    def calendar_in(self, settings: Settings) -> Calendar:
        """Its working time, with its dated hours."""
        usual = settings.calendar_of(self.name)
        return with_hours(usual, self.hours) if self.hours else usual

    def model(self, operation: str) -> Model[Processing]:
        return self.models.get(operation) or own_model(operation, self.name)

    def knows(self, operation: str) -> bool:
        """Whether it has a `model` of it."""
        return operation in self.models or is_own_step(operation)

    def timed_pieces(self, quantity: int) -> int:
        """How many pieces a run's time is for. An oven takes as long for any number."""
        return 1 if self.holds else quantity

    @property
    def room(self) -> float:
        """The most pieces that it can take at once."""
        return (self.holds or {}).get("pieces", math.inf)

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
        if self.coming or any(job.route_job or job.awaits for job in jobs):
            machine = machine.but(
                coming=queue.with_those(self.coming, jobs, queue.is_coming),
                outside=queue.with_those(self.outside, jobs, queue.is_outside),
            )
        links = {job.job_id: self._links_of(job) for job in jobs}
        if any(own != self.links_by_job.get(job_id) for job_id, own in links.items()):
            by_job = {name: own for name, own in {**self.links_by_job, **links}.items() if own}
            every = frozenset[str]().union(*set(by_job.values()))
            machine = machine.but(job_links=every, links_by_job=by_job)
        return machine

    def _links_of(self, job: Job) -> frozenset[str] | None:
        """The exact solver knows nothing of other machines, customers' dates or earliest starts."""
        timed = job.wanted_at or job.held_until or job.ready_at or job.wait_after_s
        if job.state in FINISHED or (job.is_local and not (timed or job.first or job.own_step)):
            return None
        assemblies = [*(job.part_of or ()), *([job.name] if job.needs else ())]
        shared = (f"assembly {name}" for name in assemblies)  # no machine's name has a space
        return frozenset([self.name, *(job.route or ()), *(job.choices or ()), *shared])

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
    def all_in_hand(self) -> list[Job]:
        """That job and, in an oven, the rest of its load."""
        return [*takewhile(lambda job: job.state != "waiting", self.queue.values())]

    def loaded_with(self, job: Job) -> list[Job]:
        """The other jobs of the load that this one is in."""
        load = self.all_in_hand if job.state != "waiting" else []
        others = [it for it in load if it.job_id != job.job_id]
        return others if len(others) < len(load) else []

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
        return self.model(product).family or product

    def setup_due(self, job: Job) -> bool:
        """Whether the job needs a set-up, if it is the next to leave the machine."""
        lots = self.model(job.operation).lots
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
            person=None if job.state == "waiting" else job.person,
            loaded_with=[it.name for it in self.loaded_with(job)],
            made_before=job.pieces_before or None,
        )


def with_hours(
    usual: Calendar, hours: Iterable[Mapping[str, Any]], person: str | None = None
) -> Calendar:
    """A calendar with those of the dated `hours` that are this person's, or else the machine's."""
    own = {Dated(it["from"], it["until"], it["open"]) for it in hours if it["person"] == person}
    return usual.with_dated(sorted(own))
