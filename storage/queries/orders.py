"""What is on record of some batches, on whichever machines."""

from collections.abc import Collection, Iterator

from sqlalchemy import Connection, select

from storage.queries.recall import JOBS, jobs_in
from storage.records import Batch, Job
from storage.tables import batches, jobs

_AT_ONCE = 5000  # both databases limit a statement's parameters


def jobs_of(connection: Connection, batch_ids: Collection[str]) -> list[tuple[str, Job]]:
    """Each with its machine. Those of one batch come in the order of their quoting."""
    queries = (JOBS.where(jobs.c.batch_id.in_(some)) for some in _parts(batch_ids))
    return [found for query in queries for found in jobs_in(connection, query.order_by(jobs.c.id))]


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


def _parts(ids: Collection[str]) -> Iterator[list[str]]:
    every = list(ids)
    return (every[first : first + _AT_ONCE] for first in range(0, len(every), _AT_ONCE))
