"""What is on record of some batches, on whichever machines."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any

from sqlalchemy import Connection, and_, func, select

from storage.queries.filters import Filters
from storage.queries.history import find_rows
from storage.queries.recall import JOBS, jobs_in, steps_of
from storage.records import Batch, Job, StoredJob
from storage.tables import UNFINISHED, batches, events, jobs

_AT_ONCE = 5000  # both databases limit a statement's parameters


def jobs_of(connection: Connection, batch_ids: Collection[str]) -> list[tuple[str, Job]]:
    """Each with its machine. Those of one batch come in the order of their quoting."""
    queries = (JOBS.where(jobs.c.batch_id.in_(some)) for some in _parts(batch_ids))
    return [found for query in queries for found in jobs_in(connection, query.order_by(jobs.c.id))]


def jobs_named(connection: Connection, names: Collection[str]) -> list[tuple[str, Job]]:
    """All rows of the jobs that users know by these ids, each with its machine."""
    found = []
    for some in _parts(names):
        found += jobs_in(
            connection, JOBS.where(jobs.c.job_id.in_(some), jobs.c.route_job.is_(None))
        )
        found += steps_of(connection, some)
    return found


def open_orders(connection: Connection, machines: Collection[str]) -> dict[str, str | None]:
    """The batches that have unfinished jobs there, each with the source of its list, if any."""
    query = select(jobs.c.batch_id, func.max(jobs.c.source)).group_by(jobs.c.batch_id)
    rows = connection.execute(query.where(UNFINISHED, jobs.c.machine.in_(machines)))
    return {row[0]: row[1] for row in rows}


def open_steps(connection: Connection) -> Iterator[StoredJob]:
    return find_rows(connection, Filters(), [and_(UNFINISHED)])


def taken_back(connection: Connection, machines: Collection[str], since: float) -> set[str]:
    """The jobs on which a report has been taken back."""
    query = select(events.c.job_id).where(
        events.c.machine.in_(machines),
        events.c.recorded_at >= since,
        events.c.kind.in_(["reopen", "undo"]),
        events.c.status == "ok",
    )
    return set(connection.scalars(query))


def applied_since(
    connection: Connection,
    machines: Collection[str],
    topic: str | None,
    payload: bytes | None,
    since: float,
) -> bool:
    """Whether these very bytes were applied on any of the machines."""
    same = select(events.c.id).filter_by(topic=topic, payload=payload, status="ok")
    query = same.where(events.c.machine.in_(machines), events.c.recorded_at >= since)
    return connection.scalar(query.limit(1)) is not None


def batches_of(
    connection: Connection, machines: Collection[str], batch_ids: Collection[str]
) -> list[tuple[str, Batch]]:
    query = select(batches.c.machine, *batches.c[tuple(Batch.__dataclass_fields__)])
    query = query.where(batches.c.machine.in_(machines))
    return [
        (machine, Batch(*values))
        for some in _parts(batch_ids)
        for machine, *values in connection.execute(query.where(batches.c.batch_id.in_(some)))
    ]


def numbers_named(connection: Connection, name: str) -> Sequence[str]:
    """The batches that have this id, or a job with it."""
    named = (jobs.c.batch_id == name) | (jobs.c.job_id == name)
    return connection.scalars(select(jobs.c.batch_id).where(named).distinct()).all()


def latest_names(connection: Connection, most: int) -> Sequence[Sequence[Any]]:
    """The batch, id, customer and product of the newest jobs."""
    names = select(*jobs.c["batch_id", "job_id", "customer", "product"])
    return connection.execute(names.order_by(jobs.c.id.desc()).limit(most)).all()


def _parts(ids: Collection[str]) -> Iterator[list[str]]:
    every = list(ids)
    return (every[first : first + _AT_ONCE] for first in range(0, len(every), _AT_ONCE))
