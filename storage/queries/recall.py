"""What the agent reads back in order to decide. No query here grows with the history."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from sqlalchemy import Connection, Select, bindparam, func, or_, select, tuple_, union

from storage.records import Batch, Floor, Job, Machine, Model, Values
from storage.tables import ROUTED, UNFINISHED, Row, batches, events, floors, jobs, machines, models

# Each selects the machine's name, and then a record's fields in their order.
JOBS = select(jobs.c.machine, *jobs.c[tuple(Job.__dataclass_fields__)])
# Concatenating keeps the planner off the indexes by machine, which would scan its history.
_NAMED = JOBS.where(
    jobs.c.job_id.in_(bindparam("ids")), jobs.c.machine + "" == bindparam("machine")
)
_STEPS = JOBS.where(jobs.c.route_job.in_(bindparam("names")), ROUTED)
# Of a job with no route: that it is not local, so that its id is unique in the plant.
SHARED = or_(*(it.is_not(None) for it in jobs.c["choices", "pinned", "needs", "part_of"]))
_ONE_STEP = JOBS.where(
    jobs.c.job_id.in_(bindparam("names")),
    jobs.c.route_job.is_(None),
    (jobs.c.machine + "").in_(bindparam("machines")) | SHARED,
)
_BATCH = select(*batches.c[tuple(Batch.__dataclass_fields__)]).filter_by(
    machine=bindparam("machine"), batch_id=bindparam("batch_id")
)
_MODELS = select(models.c.machine, *models.c[tuple(Model.__dataclass_fields__)])
_FLOORS = select(floors.c.machine, *floors.c[tuple(Floor.__dataclass_fields__)])
_VERSIONS = _MODELS.filter_by(machine=bindparam("machine"), product=bindparam("product")).where(
    models.c.version.in_(bindparam("versions"))
)
_FLOOR = _FLOORS.filter_by(machine=bindparam("machine"), version=bindparam("version"))
_REDELIVERED = 20_000  # events; many times what a broker sends before it wants receipts
_ACCEPTED = select(events.c.batch_id, events.c.job_id).where(
    events.c.machine == bindparam("machine"),
    events.c.event_id == bindparam("event_id"),
    events.c.kind == bindparam("kind"),
    events.c.status != "rejected",
)
_NEWEST = (
    select(events.c.id)
    .where(events.c.machine == bindparam("machine"), events.c.status != "rejected")
    .order_by((events.c.id + 0).desc())  # + 0: go by the sender's index
)
_NEAR = _NEWEST.where(events.c.event_id.in_(bindparam("near"))).limit(100)  # a few rounds' worth
_SAME = _NEWEST.filter_by(event_id=bindparam("event_id"), kind=bindparam("kind")).limit(20)
_HEARD = ("kind", "event_id", "batch_id", "job_id", "recorded_at", "status", "payload", "inputs")
_USES = (
    select(*events.c[_HEARD])
    .where(events.c.id.in_(union(select(_NEAR.subquery()), select(_SAME.subquery()))))
    .order_by(events.c.id)
)


def machine_names(connection: Connection) -> Sequence[str]:
    return connection.scalars(select(machines.c.machine)).all()


def machine_records(connection: Connection, names: Collection[str]) -> dict[str, Machine]:
    rows = connection.execute(select(machines).where(machines.c.machine.in_(names))).mappings()
    found = {}
    for row in rows:
        stated = {name: value for name, value in row.items() if value is not None}
        name = stated.pop("machine")
        found[name] = Machine(**stated)
    return found


def unfinished_jobs(connection: Connection, names: Collection[str]) -> list[tuple[str, Job]]:
    """Each with its machine, in no order."""
    return jobs_in(connection, JOBS.where(jobs.c.machine.in_(names), UNFINISHED))


def with_choices(connection: Connection, names: Collection[str]) -> Sequence[str]:
    """Those of the machines that list an open operation which another machine may take."""
    shared = jobs.c.machine.in_(names), UNFINISHED, jobs.c.choices.is_not(None)
    return connection.scalars(select(jobs.c.machine).where(*shared).distinct()).all()


def jobs_in(connection: Connection, query: Select[Any], **values: object) -> list[tuple[str, Job]]:
    rows: Iterable[Sequence[Any]] = connection.execute(query, values)
    return [(row[0], Job.of_row(row[1:])) for row in rows]


def current_models(
    connection: Connection, names: Collection[str]
) -> list[tuple[str, Model[Values]]]:
    """Each with its machine."""
    owner = (models.c.machine, models.c.product)
    newest = select(*owner, func.max(models.c.version)).where(owner[0].in_(names)).group_by(*owner)
    query = _MODELS.where(tuple_(*owner, models.c.version).in_(newest))
    return [(machine, Model(*values)) for machine, *values in connection.execute(query)]


def model_versions(
    connection: Connection, machine: str, product: str, versions: Collection[int]
) -> dict[int, Model[Values]]:
    key = {"machine": machine, "product": product, "versions": list(versions)}
    return {row.version: Model(*row[1:]) for row in connection.execute(_VERSIONS, key)}


def last_heard(connection: Connection, cell: str) -> float | None:
    """When the cell last took a message from its broker, or else its oldest recent event."""
    newest = select(events.c.source, events.c.recorded_at).where(events.c.cell == cell)
    rows = connection.execute(newest.order_by(events.c.seq.desc()).limit(1000)).all()
    heard = [row for row in rows if row.source in ("mqtt", "signal")] or rows[-1:]
    return heard[0].recorded_at if heard else None


def current_floors(connection: Connection, names: Collection[str]) -> dict[str, Floor[Values]]:
    newest = select(floors.c.machine, func.max(floors.c.version)).group_by(floors.c.machine)
    newest = newest.where(floors.c.machine.in_(names))
    query = _FLOORS.where(tuple_(floors.c.machine, floors.c.version).in_(newest))
    return {machine: Floor(*values) for machine, *values in connection.execute(query)}


def floor_version(connection: Connection, machine: str, version: int) -> Floor[Values] | None:
    row = connection.execute(_FLOOR, {"machine": machine, "version": version}).first()
    return None if row is None else Floor(*row[1:])


def accepted(connection: Connection, machine: str, kind: str, event_id: str) -> Sequence[Row]:
    """The batch and job of each accepted event that carried this id."""
    key = {"machine": machine, "kind": kind, "event_id": event_id}
    return connection.execute(_ACCEPTED, key).mappings().all()


def lately_applied(connection: Connection, machine: str, kind: str, payload: bytes | None) -> bool:
    """Whether these very bytes are among what a broker could still deliver again."""
    lately = select(func.max(events.c.id) - _REDELIVERED).scalar_subquery()
    same = select(events.c.id).filter_by(kind=kind, status="ok", payload=payload)
    query = same.where(events.c.id > lately, events.c.machine + "" == machine).limit(1)
    return connection.scalar(query) is not None


def uses(
    connection: Connection, machine: str, kind: str, event_id: str, near: Collection[str]
) -> list[Row]:
    """The latest accepted events with this id or one near it, in the order of the log."""
    key = {"machine": machine, "kind": kind, "event_id": event_id, "near": list(near)}
    return list(connection.execute(_USES, key).mappings())


def batch(connection: Connection, machine: str, batch_id: str) -> Batch | None:
    row = connection.execute(_BATCH, {"machine": machine, "batch_id": batch_id}).first()
    return None if row is None else Batch(*row)


def steps_of(connection: Connection, names: Collection[str]) -> list[tuple[str, Job]]:
    """Every row of the jobs with routes that have these names, each with its machine."""
    return jobs_in(connection, _STEPS, names=list(names))


def rows_named(
    connection: Connection, names: Collection[str], machines: Collection[str]
) -> list[tuple[str, Job]]:
    """Every row under these names, but those of other machines' local jobs, which may be many."""
    found = jobs_in(connection, _ONE_STEP, names=list(names), machines=list(machines))
    return found + steps_of(connection, names)


def named_jobs(connection: Connection, machine: str, job_ids: Collection[str]) -> list[Job]:
    return [job for _, job in jobs_in(connection, _NAMED, machine=machine, ids=list(job_ids))]
