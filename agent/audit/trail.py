"""All that the records hold about one job."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from sqlalchemy import Connection

from agent.audit.split import Split, split_of
from agent.messages.outgoing import Quote
from agent.messages.payload import shown
from agent.scheduling.shop.stored import own_model, stored_model
from storage.queries import recall
from storage.queries.history import Filters, find_events, find_jobs, rows_of
from storage.queries.orders import batches_of
from storage.records import (
    Batch,
    Changes,
    Floor,
    Inputs,
    Job,
    Model,
    StoredEvent,
    StoredJob,
    Values,
)

_MACHINES_NAMED = 10


class UnknownJob(ValueError):
    """The id names no job, or several."""


class Transition(NamedTuple):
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
    rows: list[StoredJob]  # one for each machine that it has been on
    logged: list[Transition]
    quoting: Transition
    quoted: Job  # as it stood then
    quote: Quote  # its batch's
    quoted_model: Model[Values]
    model: Model[Values]  # the last that it was planned with
    floor: Floor[Values] | None  # the one it was quoted with

    @cached_property
    def steps(self) -> list[Transition]:
        """Those that stand. An undo leads on from where the job was before what it takes back."""
        undone = {id_ for step in self.logged for id_ in step.inputs.undoes}
        steps = []
        for step in (it for it in self.logged if it.event.id not in undone):
            taken_back = (it for it in self.logged if it.event.id in step.inputs.undoes)
            first = next(taken_back, None) if step.inputs.undoes else None
            steps.append(step._replace(before=first.before) if first else step)
        return steps

    @property
    def place(self) -> int:
        """In its batch's quote."""
        return [job.job_id for job in self.quote.jobs].index(self.job.split_from or self.job.name)

    @property
    def due_in(self) -> float:
        return self.quote.jobs[self.place].due_in_s

    @property
    def split(self) -> Split | None:
        return split_of(self.quoted, self.due_in)

    @property
    def turns(self) -> list[Transition]:
        """The steps that set its start while it was the machine's next job."""
        keys = {(row.machine, row.job_id) for row in self.rows}
        return [
            step
            for step in self.steps
            if step.inputs.next and (step.event.machine, step.inputs.next.job_id) in keys
        ]


def trails_of(connection: Connection, filters: Filters) -> list[Trail]:
    """One for each step of the job's route, or just one."""
    job = _only_job(connection, filters)
    rows = [row for row in rows_of(connection, job.name) if row.quoted_at == job.quoted_at]
    if job.route_job:
        rows = [row for row in rows if row.route_job]
        events = list(find_events(connection, Filters(job=job.name)))
        # Another machine may have a job of its own under that id.
        events = [
            it for it in events if it.job_id != job.name or it.batch_id in (None, job.batch_id)
        ]
        present = sorted((it for it in rows if it.state != "moved"), key=lambda it: it.step_no or 1)
        return [
            _trail(connection, step, [row for row in rows if row.step_no == step.step_no], events)
            for step in present
        ]
    names = {job.machine}
    while arrivals := {row.machine for row in rows if row.moved_to in names} - names:
        names |= arrivals
    logs = (find_events(connection, Filters(machine=name, job=job.job_id)) for name in names)
    events = sorted(chain(*logs), key=lambda event: event.id)
    return [_trail(connection, job, [row for row in rows if row.machine in names], events)]


def _trail(
    connection: Connection, job: StoredJob, rows: list[StoredJob], events: Iterable[StoredEvent]
) -> Trail:
    steps = list(_steps({row.machine: row.job_id for row in rows}, events))
    if (quoting := next((step for step in steps if step.after), None)) and quoting.after:
        home, quoted = quoting.event.machine, quoting.after
        batch = _batch(connection, home, job)
        first, last = _model(connection, home, quoted), _model(connection, job.machine, job)
        if batch and first and last:
            quote = Quote.model_validate(batch.quote)
            floor = recall.floor_version(connection, home, quoted.floor_version or 0)
            return Trail(job, rows, steps, quoting, quoted, quote, first, last, floor)
    raise ValueError(f"job: some records of {shown(job.name)} are missing; run `duetime verify`")


def _batch(connection: Connection, home: str, job: Job) -> Batch | None:
    """Where routes are concerned, only one of a batch's machines has its record."""
    if (own := recall.batch(connection, home, job.batch_id)) and own.quoted_at == job.quoted_at:
        return own
    found = batches_of(connection, recall.machine_names(connection), [job.batch_id])
    return next((batch for _, batch in found if batch.quoted_at == job.quoted_at), own)


def _model(connection: Connection, machine: str, job: Job) -> Model[Values] | None:
    if job.own_step:
        return stored_model(own_model(job.own_step, machine))
    version = job.model_version
    return recall.model_versions(connection, machine, job.operation, [version]).get(version)


def _steps(keys: Mapping[str, str], events: Iterable[StoredEvent]) -> Iterator[Transition]:
    """`keys` has the row's id on each machine that it has been on."""
    rows: dict[str, Job] = {}  # by machine
    current: dict[str, str | None] = {}
    known: Job | None = None
    for event in events:
        if (job_id := keys.get(name := event.machine)) is None:
            continue
        before, changes = known, Changes.read(event.changes)
        for new in changes.new_jobs:
            if new.job_id == job_id:
                known = rows[name] = new
        if job_id in changes.jobs and name in rows:
            rows[name] = rows[name].but(**changes.jobs[job_id])
            # The machine that a step is moved to may have had its entry first.
            if not (rows[name].moved_to and known and known is rows.get(rows[name].moved_to or "")):
                known = rows[name]
        current[name] = changes.machine.get("job_id", current.get(name))
        yield Transition(event, Inputs.read(event.inputs), before, known, current[name])


def _only_job(connection: Connection, filters: Filters) -> StoredJob:
    found = list(find_jobs(connection, filters)) if filters.job else []
    if not found and filters.job:  # it may have been moved from that machine
        rows = {row.machine: row for row in rows_of(connection, filters.job)}
        row = rows.pop(filters.machine or "", None)
        if row and row.route_job:
            return _only_job(connection, replace(filters, machine=None))
        while row and row.moved_to:
            row = rows.pop(row.moved_to, None)
        found = [row] if row else []
    if not found and filters.job:  # people give an order's number for its job
        found = list(
            islice(find_jobs(connection, replace(filters, job=None, batch=filters.job)), 2)
        )
        if found[1:]:
            raise UnknownJob(
                f"job: {shown(filters.job)} is a batch; name one of its jobs, such as "
                f"{shown(found[0].name)}"
            )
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
