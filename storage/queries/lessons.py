"""What learning reads: a machine's latest jobs, oldest first. No query grows with the history."""

from collections.abc import Collection
from typing import Any

from sqlalchemy import ColumnElement, Connection, Select, TextClause, bindparam, case, func, select

from storage.records.lessons import Arrival, Ordered, Run, Sample
from storage.tables import IN_ORDER, ROUTED, jobs, models

# Each step of a route is learned as a product of its own.
_OPERATION = func.coalesce(jobs.c.own_step, jobs.c.product + func.coalesce("/" + jobs.c.step, ""))
# The time of a supplier or of an oven does not depend on the number of pieces.
_PIECES = case((jobs.c.outside | jobs.c.loaded_with.is_not(None), 1), else_=jobs.c.quantity)
_AS_LEARNED = {"product": _OPERATION, "quantity": _PIECES}


def _latest(names: tuple[str, ...], *wanted: ColumnElement[bool] | TextClause) -> Select[Any]:
    columns = (_AS_LEARNED.get(name, jobs.c[name]) for name in names)
    query = select(*columns).where(jobs.c.machine == bindparam("machine"), *wanted)
    query = query.where(jobs.c.done_before.is_(None))
    return query.order_by(jobs.c.id.desc()).limit(bindparam("most"))


_COMPLETED = jobs.c.state == "completed"
_SAMPLES = _latest(
    Sample._fields,
    jobs.c.product == bindparam("of"),
    bindparam("product") == _OPERATION,
    _COMPLETED,
    jobs.c.sample.is_distinct_from("excluded"),
)
_OWN = jobs.c.outside.is_(None), IN_ORDER
_RUNS = _latest(Run._fields, _COMPLETED, *_OWN)
_STANDS = jobs.c.state != "cancelled", jobs.c.state != "moved"
_ARRIVALS = _latest(Arrival._fields, *_STANDS, *_OWN)
_IS_LOCAL = jobs.c.route_job.is_(None) & jobs.c.choices.is_(None)
_OF_AN_ORDER = {"is_local": _IS_LOCAL, "own_route": jobs.c.own_step}
_ORDERED = (
    select(
        jobs.c.route_job,
        *(_OF_AN_ORDER[it] if it in _OF_AN_ORDER else jobs.c[it] for it in Ordered._fields),
    )
    .where(*_STANDS, jobs.c.step_no.is_not_distinct_from(jobs.c.steps))
    .order_by(jobs.c.id.desc())
    .limit(bindparam("most"))
)
_OWN_STEPS = (
    select(jobs.c.route_job, jobs.c.own_step)
    .where(jobs.c.route_job.in_(bindparam("names")), ROUTED, jobs.c.state != "moved")
    .order_by(jobs.c.step_no)
)
_SEARCHED = 50_000  # of the plant's latest rows, for the orders of several machines
# The version that began afresh. Unlike times, versions cannot be set back.
_AFRESH = select(func.max(models.c.version)).filter_by(
    machine=bindparam("machine"),
    product=bindparam("product"),
    created_at=bindparam("since"),
    samples=0,
)


def samples(
    connection: Connection, machine: str, product: str, since: float, most: int, of: str = ""
) -> list[Sample]:
    """`product` and `since` are the model's. For a step, `of` names the product that has it."""
    key: dict[str, object] = {"machine": machine, "product": product, "of": of or product}
    key |= {"since": since, "most": most}
    first = (connection.scalar(_AFRESH, key) if since else None) or 0
    found = map(Sample._make, reversed(connection.execute(_SAMPLES, key).all()))
    return [sample for sample in found if sample.model_version >= first]


def runs(connection: Connection, machine: str, most: int) -> list[Run]:
    rows = connection.execute(_RUNS, {"machine": machine, "most": most}).all()
    return [*map(Run._make, reversed(rows))]


def arrivals(connection: Connection, machine: str, most: int) -> list[Arrival]:
    rows = connection.execute(_ARRIVALS, {"machine": machine, "most": most}).all()
    return [*map(Arrival._make, reversed(rows))]


def recent_orders(connection: Connection, machines: Collection[str], most: int) -> list[Ordered]:
    """The latest orders that end on these machines."""
    if len(machines) == 1:
        query = _ORDERED.where(jobs.c.machine == min(machines), IN_ORDER)
    else:  # no index keeps several machines' rows in order, so the table is read from its end
        newest = select(func.max(jobs.c.id)).correlate(None).scalar_subquery()
        query = _ORDERED.where((jobs.c.machine + "").in_(machines), jobs.c.id > newest - _SEARCHED)
    rows = connection.execute(query, {"most": most}).all()
    routes = _own_routes(connection, [name for name, *_, last in rows if name and last])
    found = (
        Ordered._make([*values, last and routes.get(name, (last,))]) for name, *values, last in rows
    )
    return sorted(found, key=lambda order: order.quoted_at)


def _own_routes(connection: Connection, names: list[str]) -> dict[str, tuple[str, ...]]:
    routes: dict[str, tuple[str, ...]] = {}
    for name, step in connection.execute(_OWN_STEPS, {"names": names}) if names else ():
        routes[name] = (*routes.get(name, ()), step)
    return routes
