"""What the board's pages poll for. No query here grows with the history."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, bindparam, func, or_, select, tuple_

from storage.queries.recall import JOBS, SHARED, jobs_in, named_jobs
from storage.records import Job
from storage.tables import UNFINISHED, cells, events, jobs, machines, models

_RECENT_EVENTS = 40
_FOLLOWED_EVENTS = 2000

CHANGES_OF_PLAN = (
    *("amend", "cancel", "hold", "hours", "import"),
    *("move", "pin", "requote", "resume", "split"),
)

_NAMED = jobs.c.machine.in_(bindparam("names"))
_CURRENT = JOBS.join(
    machines, (jobs.c.job_id == machines.c.job_id) & (jobs.c.machine == machines.c.machine)
)
_IN_HOUSE = jobs.c.outside.is_not(True)
_ON_ITS_WAY = ((jobs.c.step_no > 1) & jobs.c.arrived_at.is_(None)) | jobs.c.awaits.is_not(None)
_AWAITED = _ON_ITS_WAY & jobs.c.held_at.is_(None)
_LINKING = "route_job", "wanted_at", "held_until", "ready_at", "first", "own_step", "wait_after_s"
_COUNTS = (
    select(
        jobs.c.machine,
        func.count().filter(_IN_HOUSE),
        func.count().filter(jobs.c.at_risk),
        func.count(jobs.c.held_at).filter(_IN_HOUSE),
        func.count().filter(or_(SHARED, *(jobs.c[name].is_not(None) for name in _LINKING))),
        func.min(jobs.c.expected_start_at).filter(_IN_HOUSE, _AWAITED),
    )
    .where(_NAMED, UNFINISHED)
    .group_by(jobs.c.machine)
)


class Counts(NamedTuple):
    queued: int = 0
    at_risk: int = 0
    held: int = 0
    linked: int = 0  # those that the exact solver cannot plan
    next_part_at: float | None = None


def current_jobs(connection: Connection, names: Collection[str]) -> dict[str, Job]:
    """By machine, the job that is running or next."""
    return dict(jobs_in(connection, _CURRENT.where(machines.c.machine.in_(names))))


def families_to_set_up_for(connection: Connection, current: Mapping[str, Job]) -> dict[str, str]:
    """By machine, the family of its current job, if such a job has a set-up."""
    owner = models.c.machine, models.c.product
    operations = {job.operation for job in current.values()}
    pairs = [(name, job.operation) for name, job in current.items()]
    # The first two conditions are for the index.
    own = owner[0].in_(current), owner[1].in_(operations), tuple_(*owner).in_(pairs)
    newest = select(*owner, func.max(models.c.version)).where(*own).group_by(*owner)
    query = select(*owner, models.c.family, models.c.lots)
    rows = connection.execute(query.where(tuple_(*owner, models.c.version).in_(newest)))
    return {name: family or key for name, key, family, lots in rows if lots and lots["setup"]}


def completed_since(
    connection: Connection, names: Collection[str], since: float, most: int
) -> list[tuple[str, Job]]:
    """The latest, each with its machine. It is the log that has an index by time."""
    lately = events.c.machine.in_(names), events.c.recorded_at >= since
    named = jobs.c.job_id.in_(select(events.c.job_id).where(*lately))
    # A job's id also finds its steps on other machines. Adding "" keeps the search on the ids.
    here = (jobs.c.machine + "").in_(names)
    query = JOBS.where(named, here, jobs.c.completed_at >= since)
    return jobs_in(connection, query.order_by(jobs.c.completed_at.desc()).limit(most))


def job_counts(connection: Connection, names: Collection[str]) -> dict[str, Counts]:
    rows = connection.execute(_COUNTS, {"names": list(names)})
    return {machine: Counts(*counts) for machine, *counts in rows}


def first_jobs(connection: Connection, machine: str, size: int) -> list[Job]:
    """Enough of a queue that runs in turn to find its first `size` jobs."""
    lowest = JOBS.where(jobs.c.machine == machine, UNFINISHED, jobs.c.held_at.is_(None)).order_by(
        jobs.c.position
    )
    current = current_jobs(connection, [machine]).values()
    return [*current, *(job for _, job in jobs_in(connection, lowest.limit(size)))]


def held_jobs(connection: Connection, machine: str, most: int) -> list[str]:
    held = jobs.c.machine == machine, UNFINISHED, jobs.c.held_at.is_not(None)
    names = select(func.coalesce(jobs.c.route_job, jobs.c.job_id))
    query = names.where(*held, _IN_HOUSE).order_by(jobs.c.position).limit(most)
    return list(connection.scalars(query))


def just_completed(connection: Connection, machine: str, most: int) -> list[Job]:
    # The log has an index by machine and time; the jobs of a machine would all have to be sorted.
    latest = select(events.c.job_id).where(events.c.machine == machine)
    latest = latest.order_by(events.c.recorded_at.desc()).limit(_RECENT_EVENTS)
    found = named_jobs(connection, machine, set(filter(None, connection.scalars(latest))))
    done = [job for job in found if job.completed_at and not job.outside]
    return sorted(done, key=lambda job: job.completed_at or 0)[-most:]


def events_since(
    connection: Connection, ends: Mapping[str, int]
) -> tuple[dict[str, int], list[Sequence[Any]] | None]:
    """Where each cell's log ends now, and the machine, kind and changes of each event since.

    There is no list if it would be too long, or if the log is not the one that had these ends.
    """
    now = {row.cell: row.seq for row in connection.execute(select(cells.c.cell, cells.c.seq))}
    if not all(0 <= seq - ends.get(cell, seq + 1) <= _FOLLOWED_EVENTS for cell, seq in now.items()):
        return now, None
    if not (grown := [cell for cell, seq in now.items() if seq > ends[cell]]):
        return now, []
    new = ((events.c.cell == it) & events.c.seq.between(ends[it] + 1, now[it]) for it in grown)
    query = select(*events.c["machine", "kind", "changes"]).where(or_(*new))
    query = query.where(events.c.changes.is_not(None)).order_by(events.c.id + 0)  # + 0: no index
    return now, list(connection.execute(query))


def plan_changes(
    connection: Connection, names: Collection[str], since: float, most: int
) -> Sequence[Sequence[Any]]:
    """The kind, job, batch and time of the latest messages by which planners changed the plan."""
    query = select(*events.c["kind", "job_id", "batch_id", "recorded_at"]).where(
        events.c.machine.in_(names),
        events.c.recorded_at >= since,
        events.c.kind.in_(CHANGES_OF_PLAN),
        events.c.status == "ok",
    )
    return connection.execute(query.order_by(events.c.recorded_at.desc()).limit(most)).all()
