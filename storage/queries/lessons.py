"""What learning reads: a machine's latest jobs, oldest first. No query grows with the history."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, TextClause, bindparam, func, select

from storage.records.lessons import Order, Run, Sample
from storage.tables import IN_ORDER, jobs, models


def _latest(columns: tuple[str, ...], *wanted: ColumnElement[bool] | TextClause) -> Select[Any]:
    query = select(*jobs.c[columns]).where(jobs.c.machine == bindparam("machine"), *wanted)
    return query.order_by(jobs.c.id.desc()).limit(bindparam("most"))


_COMPLETED = jobs.c.state == "completed"
_SAMPLES = _latest(
    Sample._fields,
    jobs.c.product == bindparam("product"),
    _COMPLETED,
    jobs.c.sample.is_distinct_from("excluded"),
)
_RUNS = _latest(Run._fields, _COMPLETED, IN_ORDER)
_ORDERS = _latest(Order._fields, jobs.c.state != "cancelled", jobs.c.state != "moved", IN_ORDER)
# The version that began afresh. Unlike times, versions cannot be set back.
_AFRESH = select(func.max(models.c.version)).filter_by(
    machine=bindparam("machine"),
    product=bindparam("product"),
    created_at=bindparam("since"),
    samples=0,
)


def samples(
    connection: Connection, machine: str, product: str, since: float, most: int
) -> list[Sample]:
    """`since` is the model's."""
    key = {"machine": machine, "product": product, "since": since, "most": most}
    first = (connection.scalar(_AFRESH, key) if since else None) or 0
    found = map(Sample._make, reversed(connection.execute(_SAMPLES, key).all()))
    return [sample for sample in found if sample.model_version >= first]


def runs(connection: Connection, machine: str, most: int) -> list[Run]:
    rows = connection.execute(_RUNS, {"machine": machine, "most": most}).all()
    return [*map(Run._make, reversed(rows))]


def orders(connection: Connection, machine: str, most: int) -> list[Order]:
    rows = connection.execute(_ORDERS, {"machine": machine, "most": most}).all()
    return [*map(Order._make, reversed(rows))]
