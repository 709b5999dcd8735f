"""Jobs and events as auditors filter them. Results stream, so memory does not grow with them."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Select,
    Table,
    and_,
    case,
    func,
    literal,
    or_,
    select,
)

from storage.moments import Moment
from storage.records import Changes, StoredEvent, StoredJob, Values
from storage.tables import REFUSED, UNFINISHED, Row, events, jobs

_CHUNK = 500
_LARGEST_ID = 2**63 - 1
_END_OF_TIME = 2.5e11

Conditions = list[ColumnElement[bool]]


@dataclass(frozen=True)
class Filters:
    """Times are epoch seconds, and both ends of a period belong to it.

    A job falls in the period in which it was completed, or else quoted; an event in the one in
    which it was recorded. `as_of` leaves out all that was recorded later.
    """

    machine: str | None = None
    batch: str | None = None
    job: str | None = None
    since: float | None = None
    until: float | None = None
    as_of: float | None = None
    customer: str | None = None

    @property
    def names_jobs(self) -> bool:
        return (self.batch, self.job, self.customer) != (None, None, None)


def find_jobs(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredJob]:
    """Jobs in the order of quoting, from the one that follows the id `after`."""
    wanted = and_(True, *unchanged_jobs(filters))
    if filters.as_of is not None:
        wanted = or_(wanted, and_(*_changed_since(filters.as_of)))
    query = select(jobs).where(*named_jobs(filters), wanted)
    yield from _as_known(connection, _in_order(query, jobs, after, newest_first), filters)


def rewound_jobs(connection: Connection, filters: Filters) -> Iterator[StoredJob]:
    """The jobs that have changed since `as_of`, as they stood then."""
    if filters.as_of is not None:
        query = select(jobs).where(*named_jobs(filters), *_changed_since(filters.as_of))
        yield from _as_known(connection, query.order_by(jobs.c.id), filters)


def named_jobs(filters: Filters) -> Conditions:
    machine: ColumnElement[str] = jobs.c.machine
    if filters.job is not None or filters.batch is not None:
        machine += ""  # keeps the planner off the indexes by machine, which would scan its history
    batch = jobs.c.batch_id if filters.job is None else jobs.c.batch_id + ""
    named = _equal((machine, filters.machine), (batch, filters.batch), (jobs.c.job_id, filters.job))
    if filters.customer is not None:
        named.append(func.lower(jobs.c.customer) == func.lower(filters.customer))
    return named


def unchanged_jobs(filters: Filters) -> Conditions:
    """Picks the jobs of the period whose rows still say what they did at `as_of`."""
    moment = func.coalesce(jobs.c.completed_at, jobs.c.quoted_at)
    period = _within(moment, filters.since, filters.until)
    return [*period, *_within(jobs.c.updated_at, None, filters.as_of)]


def find_events(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredEvent]:
    """Events in the order of the log. A job's or batch's are those that name it or changed it."""
    where = _within(events.c.recorded_at, filters.since, filters.until)
    where += _within(events.c.recorded_at, None, filters.as_of)
    if not filters.names_jobs:
        if filters.machine is not None:  # ids first, so that no whole row has to be sorted
            ids = select(events.c.id).where(events.c.machine == filters.machine, *where)
            where = [events.c.id.in_(ids.correlate(None))]
        query = _in_order(select(events).where(*where), events, after, newest_first)
        yield from (StoredEvent(**row) for row in stream(connection, query))
        return

    keys = select(jobs.c.machine, jobs.c.job_id).where(*named_jobs(filters))
    subjects = {(machine, job_id) for machine, job_id in connection.execute(keys)}
    candidates = iter(sorted(_may_concern(connection, filters), reverse=newest_first))
    while chunk := list(islice(candidates, _CHUNK)):
        query = select(events).where(events.c.id.in_(chunk), *where)
        for row in stream(connection, _in_order(query, events, after, newest_first)):
            if _concerns(event := StoredEvent(**row), filters, subjects):
                yield event


def stream(connection: Connection, query: Executable) -> Iterator[Row]:
    """A query's rows, fetched a few at a time."""
    with connection.execute(query.execution_options(yield_per=_CHUNK)) as result:
        yield from result.mappings()


def _may_concern(connection: Connection, filters: Filters) -> set[int]:
    """The ids of the machine's events during the jobs' lives, and of refusals at any time.

    Accepted events have no index by job, which every completion would have to pay for. And asked
    as one join, PostgreSQL misjudges the lives' length and reads the whole log.
    """
    named, during = named_jobs(filters), select(events.c.id)
    refused = select(events.c.id).where(REFUSED, *_equal((events.c.machine + "", filters.machine)))
    if filters.job is None:
        its_jobs = events.c.job_id.in_(select(jobs.c.job_id).where(*named))
        queries = [refused.where(its_jobs)]
        if filters.batch is not None:
            queries.append(refused.where(events.c.batch_id == filters.batch))
    else:
        queries = [refused.where(events.c.job_id == filters.job)]
        during = during.where(or_(events.c.job_id == filters.job, _mentions(filters.job)))

    end = case((UNFINISHED, literal(_END_OF_TIME, Moment)), else_=jobs.c.updated_at)
    lives = select(jobs.c.machine, func.min(jobs.c.quoted_at), func.max(end)).where(*named)
    for machine, first, last in connection.execute(lives.group_by(jobs.c.machine)):
        queries.append(during.where(*_recorded(machine, first, last)))
    return {found for query in queries for found in connection.scalars(query)}


def _recorded(machine: str, first: float, last: float) -> Conditions:
    return [events.c.machine == machine, events.c.recorded_at.between(first, last)]


def _mentions(job_id: str) -> ColumnElement[bool]:
    return events.c.changes.contains(json.dumps(job_id), autoescape=True)


def _concerns(event: StoredEvent, filters: Filters, subjects: Collection[tuple[str, str]]) -> bool:
    asked = {"job_id": filters.job, "batch_id": filters.batch}
    if not filters.customer and all(value in (None, event[name]) for name, value in asked.items()):
        return True
    return (event.machine, event.job_id) in subjects or any(
        (event.machine, job_id) in subjects for job_id in Changes.read(event.changes).touched_jobs()
    )


def _as_known(connection: Connection, query: Select[Any], filters: Filters) -> Iterator[StoredJob]:
    rows = stream(connection, query)
    if filters.as_of is None:
        yield from (StoredJob(**row) for row in rows)
        return
    while chunk := list(islice(rows, _CHUNK)):
        earlier = _rewind(connection, chunk, filters.as_of)
        for row in chunk:
            job = StoredJob(**earlier.get(row["id"], row))
            moment = job.completed_at or job.quoted_at
            if (filters.since or 0) <= moment and (
                filters.until is None or moment <= filters.until
            ):
                yield job


def _rewind(connection: Connection, rows: Sequence[Row], as_of: float) -> dict[int, Row]:
    """By id, what those of the jobs that changed later were at `as_of`."""
    changed: dict[str, dict[str, Values]] = defaultdict(dict)
    for row in rows:
        if row["updated_at"] > as_of:
            changed[row["machine"]][row["job_id"]] = dict(row)
    for machine, known in changed.items():
        first = min(job["quoted_at"] for job in known.values())
        query = select(events.c.recorded_at, events.c.changes).order_by(events.c.id)
        query = query.where(*_recorded(machine, first, as_of))
        if len(known) == 1:
            query = query.where(_mentions(*known))
        for event in stream(connection, query):
            Changes.read(event["changes"]).fold_into(known, event["recorded_at"])
    return {job["id"]: job for known in changed.values() for job in known.values()}


def _changed_since(as_of: float) -> Conditions:
    return [jobs.c.quoted_at <= as_of, jobs.c.updated_at > as_of]


def _in_order(
    query: Select[Any], table: Table, after: int | None, newest_first: bool
) -> Select[Any]:
    place = table.c.id
    if after is not None:
        after = max(0, min(after, _LARGEST_ID))
        query = query.where(place < after if newest_first else place > after)
    return query.order_by(place.desc() if newest_first else place)


def _equal(*pairs: tuple[ColumnElement[str], str | None]) -> Conditions:
    return [column == value for column, value in pairs if value is not None]


def _within(moment: ColumnElement[float], since: float | None, until: float | None) -> Conditions:
    return ([] if since is None else [moment >= since]) + (
        [] if until is None else [moment <= until]
    )
