"""What learning reads: a machine's latest jobs, oldest first. No query grows with the history."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, TextClause, func, select

from storage.records.lessons import Order, Run, Sample
from storage.tables import IN_ORDER, jobs, models

_COMPLETED = jobs.c.state == "completed"


def samples(
    connection: Connection, machine: str, product: str, since: float, most: int
) -> list[Sample]:
    """`since` is the model's."""
    # It names the version that began afresh. Unlike times, versions cannot be set back.
    afresh = select(func.max(models.c.version)).filter_by(machine=machine, product=product)
    first = connection.scalar(afresh.filter_by(created_at=since, samples=0)) if since else None
    wanted = jobs.c.product == product, _COMPLETED, jobs.c.sample.is_distinct_from("excluded")
    found = map(Sample._make, _latest(connection, Sample._fields, machine, most, *wanted))
    return [sample for sample in found if sample.model_version >= (first or 0)]


def runs(connection: Connection, machine: str, most: int) -> list[Run]:
    return [
        Run(*row) for row in _latest(connection, Run._fields, machine, most, _COMPLETED, IN_ORDER)
    ]


def orders(connection: Connection, machine: str, most: int) -> list[Order]:
    standing = jobs.c.state.not_in(["cancelled", "moved"])
    return [
        Order(*row) for row in _latest(connection, Order._fields, machine, most, standing, IN_ORDER)
    ]


def _latest(
    connection: Connection,
    columns: tuple[str, ...],
    machine: str,
    most: int,
    *wanted: ColumnElement[bool] | TextClause,
) -> Sequence[Any]:
    query = select(*jobs.c[columns]).where(jobs.c.machine == machine, *wanted)
    return connection.execute(query.order_by(jobs.c.id.desc()).limit(most)).all()[::-1]
