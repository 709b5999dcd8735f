"""Places in the log. Its ids give the order; times only help to find them.

A clock can be set back, and the one index by machine goes by time: one by id as well would cost
every completion a write.
"""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, bindparam, func, select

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


def last_change(connection: Connection, machine: str, picked: Conditions) -> int:
    """The id of the last event that changed any of some of a machine's jobs."""
    changed = select(jobs.c.updated_at).where(*picked, jobs.c.machine + "" == machine)
    times = events.c.recorded_at.in_(set(connection.scalars(changed)))
    return connection.scalar(select(func.max(_ID)).where(events.c.machine == machine, times)) or 0


def end_of_log(connection: Connection) -> int:
    return connection.scalar(select(func.max(events.c.id))) or 0


def between(machine: str, first: int, last: int) -> Conditions:
    """Picks a machine's events from one id to another."""
    if last - first < _SHORT:
        return [events.c.machine + "" == machine, events.c.id.between(first, last)]
    ids = select(events.c.id).where(events.c.machine == machine, _ID.between(first, last))
    return [events.c.id.in_(ids.correlate(None))]
