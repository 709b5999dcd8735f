"""All that a round needs from Odoo, read before anything is changed."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from agent.erp.odoo.centres import machines_of
from agent.erp.odoo.client import Client, Incomplete
from agent.erp.odoo.records import (
    Bill,
    BillOperation,
    Capacity,
    Component,
    Production,
    Ref,
    WorkCentre,
    WorkOrder,
)
from agent.erp.odoo.routes import Works
from config import Settings

OPEN = ["state", "in", ["confirmed", "progress"]]
ENDED = {"cancel": "cancelled", "to_close": "closed", "done": "closed"}

_TRIES = 3  # somebody may confirm an order just while the pages are read


class Book(NamedTuple):
    """`active` are the work centres that have not been archived."""

    orders: Sequence[Production]
    operations: Mapping[int, WorkOrder]
    components: Mapping[int, Component]
    works: Works
    active: Sequence[WorkCentre]


def read_book(client: Client, settings: Settings, known: Collection[int]) -> Book:
    """The open orders, and the `known` ones however they have ended. Raises LinkError."""
    for _ in range(_TRIES - 1):
        try:
            return _read(client, settings, known)
        except Incomplete:
            continue
    return _read(client, settings, known)


def _read(client: Client, settings: Settings, known: Collection[int]) -> Book:
    orders = client.search(Production, ["|", OPEN, ["id", "in", sorted(known)]])
    unended = [it for it in orders if it.state not in ENDED]
    operations = client.fetch(WorkOrder, (id for it in unended for id in it.workorder_ids))
    components = client.fetch(Component, (id for it in unended for id in it.move_raw_ids))
    active = client.search(WorkCentre)
    centres = {it.id: it for it in active}
    used = _ids(it.workcenter_id for it in operations.values())
    centres |= client.fetch(WorkCentre, used - centres.keys())
    works = Works(
        centres,
        machines_of([*centres.values()], settings),
        client.search(Capacity),
        client.fetch(Bill, _ids(it.bom_id for it in unended)),
        client.fetch(BillOperation, _ids(it.operation_id for it in operations.values())),
    )
    return Book(orders, operations, components, works, active)


def _ids(references: Iterable[Ref | None]) -> set[int]:
    return {it.id for it in references if it}
