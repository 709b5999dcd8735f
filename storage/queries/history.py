"""Jobs and events as auditors filter them. Results stream, so memory does not grow with them."""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Select,
    Table,
    and_,
    or_,
    select,
)

from storage.queries import order
from storage.queries.filters import Filters, equal, named_jobs, unchanged_jobs, whole_jobs, within
from storage.queries.order import Conditions
from storage.records import FINISHED, Changes, StoredEvent, StoredJob, Values
from storage.tables import REFUSED, Row, events, jobs, machines

__all__ = [
    "Filters",
    "find_events",
    "find_jobs",
    "find_rows",
    "rewound_jobs",
    "rows_of",
    "stop_changes",
    "stream",
]

_CHUNK = 500
_LARGEST_ID = 2**63 - 1


def find_jobs(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredJob]:
    """Jobs in the order of quoting, from the one that follows the id `after`.

    Of one with a route, this is its last step's row.
    """
    picked = whole_jobs(connection, filters)
    return find_rows(connection, filters, picked, after=after, newest_first=newest_first)


def find_rows(
    connection: Connection,
    filters: Filters,
    picked: Conditions,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredJob]:
    """Those of the picked rows that fall in the filters' period, as they stood at `as_of`."""
    wanted = and_(True, *unchanged_jobs(filters))
    if filters.as_of is not None:
        wanted = or_(wanted, and_(*_changed_since(connection, filters, filters.as_of)))
    query = select(jobs).where(*picked, wanted)
    yield from _as_known(connection, _in_order(query, jobs, after, newest_first), filters)


def rewound_jobs(connection: Connection, filters: Filters) -> Iterator[StoredJob]:
    """The jobs that have changed since `as_of`, as they stood then."""
    if filters.as_of is not None:
        changed = _changed_since(connection, filters, filters.as_of)
        query = select(jobs).where(*whole_jobs(connection, filters), *changed)
        yield from _as_known(connection, query.order_by(jobs.c.id), filters)


def find_events(
    connection: Connection,
    filters: Filters,
    *,
    after: int | None = None,
    newest_first: bool = False,
) -> Iterator[StoredEvent]:
    """Events in the order of the log. A job's or batch's are those that name it or changed it."""
    where = within(events.c.recorded_at, filters.since, filters.until)
    if filters.as_of is not None:
        ahead = _ahead_of_the_clock(connection, filters, filters.as_of)
        known = ((events.c.machine == name) & (events.c.id <= cut.last) for name, cut in ahead)
        where.append(or_(events.c.recorded_at <= filters.as_of, *known))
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


def rows_of(connection: Connection, job_id: str) -> list[StoredJob]:
    """All rows of the jobs with this id, including those that a move left behind."""
    query = select(jobs).where(*named_jobs(Filters(job=job_id)))
    return [StoredJob(**row) for row in connection.execute(query).mappings()]


def stop_changes(connection: Connection, job: StoredJob) -> Iterator[Values]:
    """What the log says of the machine's stops during a job's life, as changes to the machine."""
    [(machine, first, last)] = _lives(connection, [jobs.c.id == job.id])
    about_stops = or_(*map(_mentions, ("stops", "down_since")))
    query = select(events.c.changes).where(*order.between(machine, first, last), about_stops)
    for changes in connection.scalars(query.order_by(events.c.id)):
        yield Changes.read(changes).machine
    # It may have been down since before the quote, or have had a stop reported afterwards.
    now = select(machines.c.stops, machines.c.down_since).where(machines.c.machine == machine)
    yield from map(dict, connection.execute(now).mappings())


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
    refused = select(events.c.id).where(REFUSED, *equal((events.c.machine + "", filters.machine)))
    if (filters.product or filters.customer) and not connection.scalar(
        select(jobs.c.id).where(*named).limit(1)
    ):
        return set()
    if filters.job is None:
        its_jobs = events.c.job_id.in_(select(jobs.c.job_id).where(*named))
        queries = [refused.where(its_jobs)]
        if filters.batch is not None:
            queries.append(refused.where(events.c.batch_id == filters.batch))
    else:
        queries = [refused.where(events.c.job_id == filters.job)]
        keys = {filters.job, *connection.scalars(select(jobs.c.job_id).where(*named))}
        during = during.where(or_(events.c.job_id == filters.job, *map(_mentions, keys)))

    for life in _lives(connection, named):
        queries.append(during.where(*order.between(*life)))
    return {found for query in queries for found in connection.scalars(query)}


def _lives(connection: Connection, picked: Conditions) -> Iterator[tuple[str, int, int]]:
    """For each machine with such jobs: its name, and the ids between which they lived."""
    query = select(jobs.c.machine, jobs.c.job_id, jobs.c.state).where(*picked)
    found: dict[str, list[Any]] = defaultdict(list)
    for row in connection.execute(query.order_by(jobs.c.id + 0)):
        found[row.machine].append(row)
    for machine, rows in found.items():
        ended = len(rows) <= _CHUNK and all(row.state in FINISHED for row in rows)
        last = order.last_change(connection, machine, picked) if ended else 0
        first = order.quoting_event(connection, machine, rows[0].job_id)
        yield machine, first, last or order.end_of_log(connection)


def _mentions(job_id: str) -> ColumnElement[bool]:
    return events.c.changes.contains(json.dumps(job_id), autoescape=True)


def _concerns(event: StoredEvent, filters: Filters, subjects: Collection[tuple[str, str]]) -> bool:
    asked = {"job_id": filters.job, "batch_id": filters.batch}
    if (filters.job or filters.batch) and all(
        id_ in (None, event[name]) for name, id_ in asked.items()
    ):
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
            if not (values := earlier.get(row["id"], row)) or values["state"] == "moved":
                continue
            job = StoredJob(**{**row, **values})
            if filters.machine not in (None, job.machine, *(job.route or ())):
                continue  # its step came to that machine later
            moment = job.completed_at or job.quoted_at
            if (filters.since or 0) <= moment and (
                filters.until is None or moment <= filters.until
            ):
                yield job


def _rewind(connection: Connection, rows: Sequence[Row], as_of: float) -> dict[int, Values]:
    """By id, what those of the jobs that changed later were at `as_of`: empty, if not yet there."""
    changed: dict[str, dict[str, Values]] = defaultdict(dict)
    earlier: dict[int, Values] = {}
    for row in sorted(rows, key=lambda row: row["id"]):
        if row["updated_at"] > as_of:
            earlier[row["id"]] = changed[row["machine"]][row["job_id"]] = {}
    for machine, known in changed.items():
        first = order.quoting_event(connection, machine, next(iter(known)))
        last = order.last_known(connection, machine, as_of)
        query = select(events.c.recorded_at, events.c.changes).order_by(events.c.id)
        query = query.where(*order.between(machine, first, last))
        if len(known) == 1:
            query = query.where(_mentions(*known))
        for event in stream(connection, query):
            Changes.read(event["changes"]).fold_into(known, event["recorded_at"])
    return earlier


def _changed_since(connection: Connection, filters: Filters, as_of: float) -> Conditions:
    if filters.job is not None or filters.batch is not None:  # few enough to rewind them all
        return [jobs.c.updated_at > as_of]
    ahead = _ahead_of_the_clock(connection, filters, as_of)
    known = ((jobs.c.machine == name) & (jobs.c.quoted_at <= cut.peak) for name, cut in ahead)
    return [jobs.c.updated_at > as_of, or_(jobs.c.quoted_at <= as_of, *known)]


def _ahead_of_the_clock(
    connection: Connection, filters: Filters, as_of: float
) -> list[tuple[str, order.Cut]]:
    """The machines that by `as_of` had events with a later time, since the clock was set back."""
    names = select(machines.c.machine).where(*equal((machines.c.machine, filters.machine)))
    if filters.job is not None or filters.batch is not None:
        names = select(jobs.c.machine).where(*named_jobs(filters))
    cuts = (
        (name, order.cut_at(connection, name, as_of)) for name in set(connection.scalars(names))
    )
    return [(name, cut) for name, cut in cuts if cut.peak is not None]


def _in_order(
    query: Select[Any], table: Table, after: int | None, newest_first: bool
) -> Select[Any]:
    place = table.c.id
    if after is not None:
        after = max(0, min(after, _LARGEST_ID))
        query = query.where(place < after if newest_first else place > after)
    return query.order_by(place.desc() if newest_first else place)
