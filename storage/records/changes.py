"""What an event did to its machine: the record from which the other tables follow."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

from storage.records.base import Document, Values
from storage.records.batch import Batch
from storage.records.floor import Floor
from storage.records.job import Job
from storage.records.machine import Machine
from storage.records.model import Model


@dataclass(slots=True)
class Changes(Document):
    """New rows are whole. Of the machine and its other jobs, only what moved is kept."""

    _upgrade = "changes"

    new_jobs: list[Job] = field(default_factory=list)
    batches: list[Batch] = field(default_factory=list)
    models: list[Model[Values]] = field(default_factory=list)
    jobs: dict[str, Values] = field(default_factory=dict)  # by job id
    machine: Values = field(default_factory=dict)
    floors: list[Floor[Values]] = field(default_factory=list)

    @classmethod
    def _from(cls, values: Values) -> Self:
        return cls(
            [Job.of(row) for row in values.get("new_jobs", ())],
            [Batch.of(row) for row in values.get("batches", ())],
            [Model.of(row) for row in values.get("models", ())],
            {job_id: Job.checked(moved) for job_id, moved in values.get("jobs", {}).items()},
            Machine.checked(values.get("machine", {})),
            [Floor.of(row) for row in values.get("floors", ())],
        )

    def of_jobs(self) -> Iterator[tuple[str, Values]]:
        """Each job's id and new values: all of them when it is quoted, later those that moved."""
        for job in self.new_jobs:
            yield job.job_id, vars(job)
        yield from self.jobs.items()

    def touched_jobs(self) -> Iterator[str]:
        """The jobs that were changed, and the one that became the machine's next."""
        yield from (job.job_id for job in self.new_jobs)
        yield from self.jobs
        if job_id := self.machine.get("job_id"):
            yield job_id

    def fold_into(self, jobs: Mapping[str, Values], recorded_at: float) -> None:
        """Bring some of the machine's jobs, by id, up to date with this event."""
        for job_id, values in self.of_jobs():
            if job_id in jobs:
                jobs[job_id].update(values, updated_at=recorded_at)
