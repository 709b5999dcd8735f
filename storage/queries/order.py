"""Places in the log. Its ids give the order; times only help to find them.

A clock can be set back, and the one index by machine goes by time: one by id as well would cost
every completion a write.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Result, Select, bindparam, func, select

from storage.tables import events, jobs

Conditions = list[ColumnElement[bool]]

_SHORT = 5000  # events of the whole plant that are quicker to read than one machine's index
_DAY_S = 86400
_AHEAD = 5000  # a machine's events that are searched for ones from before a step back

_ID = events.c.id + 0  # keeps the planner off the primary key, along which it would read the log
_OF_MACHINE = events.c.machine == bindparam("machine")
_THEN = bindparam("then", type_=events.c.recorded_at.type)
_LATEST = select(func.max(events.c.recorded_at)).where(_OF_MACHINE, events.c.recorded_at <= _THEN)
_LATER = (
    select(events.c.id, events.c.recorded_at)
    .where(_OF_MACHINE, events.c.recorded_at > _THEN)
    .order_by(events.c.recorded_at)
    .limit(_AHEAD)
    .subquery()
)
_PEAK = select(func.max(_LATER.c.recorded_at)).where(_LATER.c.id < bindparam("cut"))
_LAST = select(func.max(_ID)).where(
    _OF_MACHINE, events.c.recorded_at.between(bindparam("since", type_=_THEN.type), _THEN)
)
_QUOTING = (
    select(func.min(_ID))
    .join_from(
        jobs,
        events,
        (events.c.machine == jobs.c.machine) & (events.c.recorded_at == jobs.c.quoted_at),
    )
    .where(jobs.c.job_id == bindparam("job"))
    .where((jobs.c.machine + "" == bindparam("machine")) | (jobs.c.state == "moved"))
)
_LAST_AT = select(func.max(_ID)).where(_OF_MACHINE, events.c.recorded_at.in_(bindparam("times")))
_END = select(func.max(events.c.id))


class Stretch:
    """A query of one machine's events from one id to another. Building it costs more than a run."""

    def __init__(self, query: Select[Any]) -> None:
        ends = bindparam("first", type_=_ID.type), bindparam("last", type_=_ID.type)
        ids = select(events.c.id).where(_OF_MACHINE, _ID.between(*ends)).correlate(None)
        self._long = query.where(events.c.id.in_(ids))
        self._short = query.where(
            events.c.machine + "" == bindparam("machine"), events.c.id.between(*ends)
        )

    def read(
        self, connection: Connection, machine: str, first: int, last: int, **values: object
    ) -> Result[Any]:
        query = self._short if last - first < _SHORT else self._long
        return connection.execute(query, dict(values, machine=machine, first=first, last=last))


class Cut(NamedTuple):
    """How far a machine's log had come when the clock last showed a given time."""

    last: int  # an event's id, or 0
    peak: float | None  # the latest time on record by then, if the clock had been further on


def last_known(connection: Connection, machine: str, then: float) -> int:
    """Only the last day's times count, or a host that once woke up in 1970 would come last."""
    if (latest := connection.scalar(_LATEST, {"machine": machine, "then": then})) is None:
        return 0
    day = {"machine": machine, "since": max(latest - _DAY_S, 0), "then": latest}
    return connection.scalar(_LAST, day) or 0


def cut_at(connection: Connection, machine: str, then: float) -> Cut:
    last = last_known(connection, machine, then)
    return Cut(last, connection.scalar(_PEAK, {"machine": machine, "then": then, "cut": last}))


def quoting_event(connection: Connection, machine: str, job_id: str) -> int:
    """The id of the event that quoted a job, perhaps on the machine that it came from."""
    return connection.scalar(_QUOTING, {"machine": machine, "job": job_id}) or 0


def last_at(connection: Connection, machine: str, times: Collection[float]) -> int:
    """The id of a machine's last event at any of these times."""
    return connection.scalar(_LAST_AT, {"machine": machine, "times": list(times)}) or 0


def end_of_log(connection: Connection) -> int:
    return connection.scalar(_END) or 0
