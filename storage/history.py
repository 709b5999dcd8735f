"""The history of jobs, as auditors filter it."""

from collections.abc import Iterator
from dataclasses import dataclass

from sqlalchemy import Connection, select

from storage.tables import Row, jobs


@dataclass(frozen=True)
class Filters:
    machine: str | None = None
    batch: str | None = None
    job: str | None = None


def find_jobs(connection: Connection, filters: Filters) -> Iterator[Row]:
    named = {"machine": filters.machine, "batch_id": filters.batch, "job_id": filters.job}
    query = select(jobs).filter_by(**{k: v for k, v in named.items() if v is not None})
    yield from connection.execute(query.order_by(jobs.c.id)).mappings()
