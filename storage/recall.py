"""What the agent reads back in order to decide. No query here grows with the history."""

from collections.abc import Collection, Sequence

from sqlalchemy import Connection, bindparam, func, select, tuple_

from storage.tables import UNFINISHED, Row, batches, events, jobs, machines, models

_ACCEPTED = select(events.c.batch_id, events.c.job_id).where(
    events.c.machine == bindparam("machine"),
    events.c.event_id == bindparam("event_id"),
    events.c.kind == bindparam("kind"),
    events.c.status != "rejected",
)


def machine_rows(connection: Connection, names: Collection[str]) -> Sequence[Row]:
    query = select(machines).where(machines.c.machine.in_(names))
    return connection.execute(query).mappings().all()


def unfinished_jobs(connection: Connection, names: Collection[str]) -> list[Row]:
    """The machines' queues, in processing order."""
    query = select(jobs).where(jobs.c.machine.in_(names), UNFINISHED)
    return sorted(connection.execute(query).mappings(), key=_place)


def _place(job: Row) -> tuple[bool, int]:
    return job["state"] != "running", job["position"]


def current_models(connection: Connection, names: Collection[str]) -> Sequence[Row]:
    owner = (models.c.machine, models.c.product)
    newest = select(*owner, func.max(models.c.version)).where(owner[0].in_(names)).group_by(*owner)
    query = select(models).where(tuple_(*owner, models.c.version).in_(newest))
    return connection.execute(query).mappings().all()


def accepted(connection: Connection, machine: str, kind: str, event_id: str) -> Sequence[Row]:
    """The batch and job of each accepted event that carried this id."""
    key = {"machine": machine, "kind": kind, "event_id": event_id}
    return connection.execute(_ACCEPTED, key).mappings().all()


def batch(connection: Connection, machine: str, batch_id: str) -> Row | None:
    query = select(batches).where(batches.c.machine == machine, batches.c.batch_id == batch_id)
    return connection.execute(query).mappings().first()


def named_jobs(connection: Connection, machine: str, job_ids: Collection[str]) -> Sequence[Row]:
    # Concatenating keeps the planner off the indexes by machine, which would scan its history.
    query = select(jobs).where(jobs.c.job_id.in_(job_ids), jobs.c.machine + "" == machine)
    return connection.execute(query).mappings().all()


def durations(
    connection: Connection, machine: str, product: str, since: float, most: int
) -> list[float]:
    """The newest durations to learn from, oldest first."""
    query = (
        select(jobs.c.duration_s, jobs.c.updated_at)
        .where(jobs.c.machine == machine, jobs.c.product == product)
        .where(jobs.c.sample.in_(["used", "suspect"]), jobs.c.duration_s.is_not(None))
        .order_by(jobs.c.id.desc())
        .limit(most)
    )
    rows = connection.execute(query).all()
    return [row.duration_s for row in reversed(rows) if row.updated_at >= since]
