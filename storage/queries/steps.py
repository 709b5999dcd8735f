"""The steps of jobs, for the history."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection

from storage.queries.filters import Filters, named_jobs
from storage.queries.history import find_rows
from storage.records import StoredJob
from storage.tables import jobs

_FIRST_CHUNK, _CHUNK = 16, 500  # jobs; a page should not pay for more than it shows


class Whole(NamedTuple):
    """A job's last row and, if it has a route, all its rows in order."""

    job: StoredJob
    steps: list[StoredJob]


def find_steps(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredJob]:
    """Each falls in the period in which it ended. A job with no route is one step."""
    picked = named_jobs(filters)
    if filters.machines is not None:
        picked.append(jobs.c.outside.is_(None))
    return find_rows(connection, filters, picked, after=after, newest_first=newest_first)


def with_steps(
    connection: Connection, found: Iterable[StoredJob], as_of: float | None
) -> Iterator[Whole]:
    rest, size = iter(found), _FIRST_CHUNK
    while chunk := list(islice(rest, size)):
        steps: dict[str | None, list[StoredJob]] = defaultdict(list)
        if names := [job.route_job for job in chunk if job.route_job]:
            for row in find_rows(connection, Filters(as_of=as_of), [jobs.c.route_job.in_(names)]):
                steps[row.route_job].append(row)
        for job in chunk:
            yield Whole(job, sorted(steps[job.route_job], key=lambda row: row.step_no or 1))
        size = min(4 * size, _CHUNK)
