"""Jobs and events as auditors filter them. Results stream, so memory does not grow with them."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import (
    Connection,
    Executable,
    Select,
    Table,
    and_,
    bindparam,
    or_,
    select,
)

from storage.queries import order
from storage.queries.filters import (
    Filters,
    equal,
    is_job,
    named_jobs,
    unchanged_jobs,
    whole_jobs,
    within,
)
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
    "stop_reasons",
    "stream",
]

_CHUNK = 500
_LARGEST_ID = 2**63 - 1

_MENTION = events.c.changes.contains(bindparam("text"), escape="/")
_IDS, _CHANGES = select(events.c.id), select(events.c.recorded_at, events.c.changes)
_ALL_IDS = order.Stretch(_IDS)
_IDS_ABOUT = order.Stretch(_IDS.where((events.c.job_id == bindparam("job")) | _MENTION))
_ALL_CHANGES = order.Stretch(_CHANGES.order_by(events.c.id).execution_options(yield_per=_CHUNK))
_CHANGES_TO = order.Stretch(_CHANGES.where(_MENTION).order_by(events.c.id))
_OF_STOPS = "stops", "down_since", "down_reason"
_ABOUT_STOPS = and_(
    # These can be megabytes long. A stop may run out during one, but later entries list it too.
    events.c.kind.not_in(["import", "batch", "review"]),
    or_(*(events.c.changes.contains(f'"{key}"') for key in _OF_STOPS)),
)
_STOP_CHANGES = order.Stretch(_CHANGES.where(_ABOUT_STOPS).order_by(events.c.id))
_LIVES = select(jobs.c.machine, jobs.c.job_id, jobs.c.state, jobs.c.updated_at)
_ROWS = select(jobs).where(is_job(bindparam("job")))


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
        if filters.machines is not None:  # ids first, so that no whole row has to be sorted
            ids = select(events.c.id).where(events.c.machine.in_(filters.machines), *where)
            where = [events.c.id.in_(ids.correlate(None))]
        query = _in_order(select(events).where(*where), events, after, newest_first)
        yield from (StoredEvent(**row) for row in stream(connection, query))
        return

    named = connection.execute(_LIVES.where(*named_jobs(filters)).order_by(jobs.c.id + 0)).all()
    subjects = {(job.machine, job.job_id) for job in named}
    candidates = iter(sorted(_may_concern(connection, filters, named), reverse=newest_first))
    while chunk := list(islice(candidates, _CHUNK)):
        query = select(events).where(events.c.id.in_(chunk), *where)
        for row in stream(connection, _in_order(query, events, after, newest_first)):
            if _concerns(event := StoredEvent(**row), filters, subjects):
                yield event


def rows_of(connection: Connection, job_id: str) -> list[StoredJob]:
    """All rows of the jobs with this id, including those that a move left behind."""
    return [StoredJob.of(row) for row in connection.execute(_ROWS, {"job": job_id}).mappings()]


def stop_changes(connection: Connection, job: StoredJob) -> Iterator[Values]:
    """What the log says of the machine's stops during a job's life, as changes to the machine."""
    machine = job.machine
    for event in _STOP_CHANGES.read(connection, machine, *_life(connection, machine, [job])).all():
        yield Changes.read(event.changes).machine
    # It may have been down since before the quote, or have had a stop reported afterwards.
    now = select(*machines.c[_OF_STOPS]).where(machines.c.machine == machine)
    yield from map(dict, connection.execute(now).mappings())


def stop_reasons(connection: Connection, machine: str, since: float, until: float) -> list[str]:
    """Those that were given for the machine's stops between two times."""
    then = events.c.machine == machine, *within(events.c.recorded_at, since, until)
    found = connection.execute(_CHANGES.where(*then, _ABOUT_STOPS).order_by(events.c.recorded_at))
    return [text for it in found if (text := Changes.read(it.changes).machine.get("down_reason"))]


def stream(connection: Connection, query: Executable) -> Iterator[Row]:
    """A query's rows, fetched a few at a time."""
    with connection.execute(query.execution_options(yield_per=_CHUNK)) as result:
        yield from result.mappings()


def _may_concern(connection: Connection, filters: Filters, named: Sequence[Any]) -> set[int]:
    """The ids of the machine's events during the `named` jobs' lives, and of refusals at any time.

    Accepted events have no index by job, which every completion would have to pay for. And asked
    as one join, PostgreSQL misjudges the lives' length and reads the whole log.
    """
    if (filters.product or filters.customer or filters.among) and not named:
        return set()
    refused = _IDS.where(REFUSED, *equal((events.c.machine + "", filters.machine)))
    if filters.job is None:
        its_jobs = events.c.job_id.in_(select(jobs.c.job_id).where(*named_jobs(filters)))
        about = [its_jobs, *equal((events.c.batch_id, filters.batch))]
    else:
        about = [events.c.job_id == filters.job]
    found = [connection.execute(refused.where(each)).all() for each in about]

    by_machine: dict[str, list[Any]] = defaultdict(list)
    for job in named:
        by_machine[job.machine].append(job)
    for machine, rows in by_machine.items():
        life = machine, *_life(connection, machine, rows)
        if filters.job is None:
            found.append(_ALL_IDS.read(connection, *life).all())
        else:  # a route may come to a machine more than once
            for text in (_as_logged(row.job_id) for row in rows):
                found.append(_IDS_ABOUT.read(connection, *life, job=filters.job, text=text).all())
    return {id_ for ids in found for (id_,) in ids}


def _life(connection: Connection, machine: str, rows: Sequence[Any]) -> tuple[int, int]:
    """The ids of the events between which these jobs of a machine lived, oldest job first."""
    ended = len(rows) <= _CHUNK and all(row.state in FINISHED for row in rows)
    last = order.last_at(connection, machine, {row.updated_at for row in rows}) if ended else 0
    first = order.quoting_event(connection, machine, rows[0].job_id)
    return first, last or order.end_of_log(connection)


def _as_logged(job_id: str) -> str:
    """The id as an event's changes spell it, escaped for LIKE."""
    return re.sub("[/%_]", r"/\g<0>", json.dumps(job_id))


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
        yield from map(StoredJob.of, rows)
        return
    while chunk := list(islice(rows, _CHUNK)):
        earlier = _rewind(connection, chunk, filters.as_of)
        for row in chunk:
            if not (values := earlier.get(row["id"], row)) or values["state"] == "moved":
                continue
            job = StoredJob.of({**row, **values})
            # Its step may have come to the machine only later.
            there = filters.machines is None or {job.machine, *(job.route or ())} & {
                *filters.machines
            }
            if there and filters.admits(job):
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
        query = _CHANGES_TO if len(known) == 1 else _ALL_CHANGES
        with query.read(connection, machine, first, last, text=_as_logged(min(known))) as found:
            for event in found:
                Changes.read(event.changes).fold_into(known, event.recorded_at)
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
