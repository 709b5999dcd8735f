"""The latest entries of the log, as decisions need them. No query here grows with the history."""

from collections.abc import Collection
from itertools import takewhile

from sqlalchemy import Connection, func, select

from storage.records import Inputs, StoredEvent
from storage.tables import events

REACH = 20_000  # entries of the whole plant; an older decision is not found
_MOST_MACHINES = 500  # that one decision can change
_LATEST = 200  # entries of a machine, among which its controller's last reports will be

_APPLIED = select(events).where(events.c.status == "ok")


def decision_on(connection: Connection, machine: str, event_id: str) -> list[StoredEvent]:
    """The entries of the last applied message with this id: its machine's, and then any others'."""
    lately = select(func.max(events.c.id) - REACH).scalar_subquery()
    place = events.c.id + 0  # keeps the planner on the index by sender
    named = _APPLIED.filter_by(machine=machine, event_id=event_id).where(place > lately)
    if (
        row := connection.execute(named.order_by(place.desc()).limit(1)).mappings().first()
    ) is None:
        return []
    following = events.c.seq.between(row["seq"] + 1, row["seq"] + _MOST_MACHINES)
    same_moment = select(events).filter_by(cell=row["cell"], recorded_at=row["recorded_at"])
    rows = connection.execute(same_moment.where(following).order_by(events.c.seq)).mappings().all()
    others = takewhile(lambda it: Inputs.read(it["inputs"]).decided_on == machine, rows)
    return [StoredEvent(**it) for it in (row, *others)]


def entries_after(
    connection: Connection, entry: int, machines: Collection[str]
) -> list[StoredEvent]:
    """What has been applied to these machines since the entry with this id, in order."""
    # Concatenating keeps the planner off the indexes by machine, which would scan its history.
    query = _APPLIED.where(events.c.id > entry, (events.c.machine + "").in_(machines))
    return [StoredEvent(**it) for it in connection.execute(query.order_by(events.c.id)).mappings()]


def clock_offsets(connection: Connection, machine: str) -> list[float]:
    """By how many seconds each of a machine's latest applied events was dated ahead."""
    query = select(events.c.at, events.c.recorded_at, events.c.status).filter_by(machine=machine)
    rows = connection.execute(query.order_by(events.c.recorded_at.desc()).limit(_LATEST))
    return [at - recorded_at for at, recorded_at, status in rows if status == "ok"]
