"""What the board's pages poll for. No query here grows with the history."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from storage.queries.recall import JOBS, jobs_in, named_jobs
from storage.records import Job
from storage.tables import UNFINISHED, cells, events, jobs, machines

_RECENT_EVENTS = 40
_FOLLOWED_EVENTS = 2000

_NAMED = jobs.c.machine.in_(bindparam("names"))
_CURRENT = JOBS.join(
    machines, (jobs.c.job_id == machines.c.job_id) & (jobs.c.machine == machines.c.machine)
)
_COUNTS = (
    select(
        jobs.c.machine,
        func.count(),
        func.count().filter(jobs.c.at_risk),
        func.count(jobs.c.held_at),
    )
    .where(_NAMED, UNFINISHED)
    .group_by(jobs.c.machine)
)


class Counts(NamedTuple):
    queued: int = 0
    at_risk: int = 0
    held: int = 0


def current_jobs(connection: Connection, names: Collection[str]) -> dict[str, Job]:
    """By machine, the job that is running or next."""
    return dict(jobs_in(connection, _CURRENT.where(machines.c.machine.in_(names))))


def job_counts(connection: Connection, names: Collection[str]) -> dict[str, Counts]:
    rows = connection.execute(_COUNTS, {"names": list(names)})
    return {machine: Counts(*counts) for machine, *counts in rows}


def first_jobs(connection: Connection, machine: str, size: int) -> list[Job]:
    """Enough of a queue to find its first `size` jobs: the current one, and the lowest placed."""
    lowest = JOBS.where(jobs.c.machine == machine, UNFINISHED, jobs.c.held_at.is_(None)).order_by(
        jobs.c.position
    )
    current = current_jobs(connection, [machine]).values()
    return [*current, *(job for _, job in jobs_in(connection, lowest.limit(size)))]


def held_jobs(connection: Connection, machine: str, most: int) -> list[str]:
    held = jobs.c.machine == machine, UNFINISHED, jobs.c.held_at.is_not(None)
    query = select(jobs.c.job_id).where(*held).order_by(jobs.c.position).limit(most)
    return list(connection.scalars(query))


def just_completed(connection: Connection, machine: str, most: int) -> list[Job]:
    # The log has an index by machine and time; the jobs of a machine would all have to be sorted.
    latest = select(events.c.job_id).where(events.c.machine == machine)
    latest = latest.order_by(events.c.recorded_at.desc()).limit(_RECENT_EVENTS)
    found = named_jobs(connection, machine, set(filter(None, connection.scalars(latest))))
    done = [job for job in found if job.completed_at]
    return sorted(done, key=lambda job: job.completed_at or 0)[-most:]


def changed_since(
    connection: Connection, ends: Mapping[str, int]
) -> tuple[dict[str, int], set[str] | None]:
    """Where each cell's log ends now, and the machines with events since. None stands for any."""
    now = {row.cell: row.seq for row in connection.execute(select(cells.c.cell, cells.c.seq))}
    changed: set[str] = set()
    for cell, seq in now.items():
        if cell not in ends or not 0 <= seq - ends[cell] <= _FOLLOWED_EVENTS:
            return now, None
        if seq > ends[cell]:
            since = events.c.cell == cell, events.c.seq > ends[cell]
            changed.update(connection.scalars(select(events.c.machine).where(*since)))
    return now, changed
