"""All that the records hold about one job."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from sqlalchemy import Connection

from agent.audit.split import Split, split_of
from agent.messages.outgoing import Quote
from agent.messages.payload import shown
from storage.queries import recall
from storage.queries.history import Filters, find_events, find_jobs
from storage.records import Changes, Floor, Inputs, Job, Model, StoredEvent, StoredJob, Values

_MACHINES_NAMED = 10


class UnknownJob(ValueError):
    """The id names no job, or several."""


class Step(NamedTuple):
    """An event, with the job as it stood before and after. Both are None before its quote."""

    event: StoredEvent
    inputs: Inputs
    before: Job | None
    after: Job | None
    current: str | None = None  # the machine's job from then on, as far as these steps tell

    def moved(self, field: str) -> bool:
        return bool(self.before and self.after and self.before[field] != self.after[field])


@dataclass(frozen=True)
class Trail:
    job: StoredJob
    steps: list[Step]
    quoting: Step
    quoted: Job  # as it stood then
    quote: Quote  # its batch's
    models: Mapping[int, Model[Values]]  # by version: the one it was quoted with, and the last one
    floor: Floor[Values] | None  # the one it was quoted with

    @property
    def place(self) -> int:
        """In its batch's quote."""
        return [job.job_id for job in self.quote.jobs].index(self.job.job_id)

    @property
    def split(self) -> Split | None:
        return split_of(self.quoted, self.quote.jobs[self.place].due_in_s)

    @property
    def turns(self) -> list[Step]:
        """The steps that set its start while it was the machine's next job."""
        job_id = self.job.job_id
        return [
            step for step in self.steps if step.inputs.next and step.inputs.next.job_id == job_id
        ]


def trail_of(connection: Connection, filters: Filters) -> Trail:
    job = _only_job(connection, filters)
    steps = list(_steps(connection, job))
    quoting = next((step for step in steps if step.after), None)
    batch = recall.batch(connection, job.machine, job.batch_id)
    if quoting and quoting.after and batch:
        versions = {job.model_version, quoting.after.model_version}
        models = recall.model_versions(connection, job.machine, job.product, versions)
        if models.keys() == versions:
            quote = Quote.model_validate(batch.quote)
            floor = recall.floor_version(connection, job.machine, quoting.after.floor_version or 0)
            return Trail(job, steps, quoting, quoting.after, quote, models, floor)
    raise ValueError(f"job: some records of {shown(job.job_id)} are missing; run `duetime verify`")


def _steps(connection: Connection, job: StoredJob) -> Iterator[Step]:
    known: Job | None = None
    current = None
    for event in find_events(connection, Filters(machine=job.machine, job=job.job_id)):
        before, changes = known, Changes.read(event.changes)
        known = next((new for new in changes.new_jobs if new.job_id == job.job_id), known)
        known = known and replace(known, **changes.jobs.get(job.job_id, {}))
        current = changes.machine.get("job_id", current)
        yield Step(event, Inputs.read(event.inputs), before, known, current)


def _only_job(connection: Connection, filters: Filters) -> StoredJob:
    found = list(find_jobs(connection, filters)) if filters.job else []
    if not found:
        where = f" of {shown(filters.machine)}" if filters.machine else " in the records"
        raise UnknownJob(
            f"job: {shown(filters.job or '')} is not a job{where}; `duetime history` lists them"
        )
    if len(found) > 1:
        names = ", ".join(job.machine for job in found[:_MACHINES_NAMED])
        raise UnknownJob(
            f"job: {shown(filters.job)} is a job of {len(found)} machines ({names}); "
            "name one with --machine"
        )
    return found[0]
