"""All that the records hold about one job."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, select

from agent.messages.payload import shown
from storage import recall
from storage.changes import changes_of, fold_jobs, inputs_of
from storage.history import Filters, find_events, find_jobs
from storage.tables import Row, models

_MACHINES_NAMED = 10


class UnknownJob(ValueError):
    """The id names no job, or several."""


class Step(NamedTuple):
    """An event, with the job as it stood before and after. Both are empty before its quote."""

    event: Row
    inputs: Mapping[str, Any]
    before: Row
    after: Row

    def moved(self, column: str) -> bool:
        return bool(self.before) and self.before[column] != self.after[column]


@dataclass(frozen=True)
class Trail:
    job: Row
    steps: list[Step]
    quoting: Step
    quote: Mapping[str, Any]  # its batch's, as it was sent
    models: Mapping[int, Row]  # by version: the one it was quoted with, and the last one

    @property
    def turns(self) -> list[Step]:
        """The steps that set its start while it was the machine's next job."""
        job_id = self.job["job_id"]
        return [step for step in self.steps if step.inputs.get("next", {}).get("job_id") == job_id]


def trail_of(connection: Connection, filters: Filters) -> Trail:
    job = _only_job(connection, filters)
    machine, job_id = job["machine"], job["job_id"]
    steps, known = [], dict[str, Any]()
    for event in find_events(connection, Filters(machine=machine, job=job_id)):
        before = dict(known)
        fold_jobs({job_id: known}, changes_of(event), event["recorded_at"])
        steps.append(Step(event, inputs_of(event), before, dict(known)))

    quoting = next((step for step in steps if "due_at" in step.after), None)
    batch = recall.batch(connection, machine, job["batch_id"])
    versions = {each["model_version"] for each in (job, quoting.after if quoting else job)}
    query = select(models).filter_by(machine=machine, product=job["product"])
    used = connection.execute(query.where(models.c.version.in_(versions))).mappings().all()
    if quoting is None or batch is None or len(used) < len(versions):
        raise ValueError(f"job: some records of {shown(job_id)} are missing; run `duetime verify`")
    return Trail(job, steps, quoting, batch["quote"], {model["version"]: model for model in used})


def _only_job(connection: Connection, filters: Filters) -> Row:
    found = list(find_jobs(connection, filters)) if filters.job else []
    if not found:
        where = f" of {shown(filters.machine)}" if filters.machine else " in the records"
        raise UnknownJob(
            f"job: {shown(filters.job or '')} is not a job{where}; `duetime history` lists them"
        )
    if len(found) > 1:
        names = ", ".join(job["machine"] for job in found[:_MACHINES_NAMED])
        raise UnknownJob(
            f"job: {shown(filters.job)} is a job of {len(found)} machines ({names}); "
            "name one with --machine"
        )
    return found[0]
