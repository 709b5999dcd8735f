"""From an order to the steps that it needs, and the machines that each may have."""

from collections.abc import Sequence
from typing import NamedTuple

from agent.messages.orders import Order
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.problem import Lot
from agent.scheduling.quoting import places
from agent.scheduling.quoting.checks import product_of
from agent.scheduling.wanted import wanted_time
from config import Product
from storage.records import operation


class Need(NamedTuple):
    """A step to do. For a supplier's, `machines` are those that may come to keep its row."""

    step: str | None
    operation: str
    machines: tuple[str, ...]
    outside: bool
    waiting_cost: float  # after it, for an hour


class Request(NamedTuple):
    """A job to be quoted."""

    batch_id: str
    lot: Lot
    needs: list[Need]


def crosses_routes(draft: Draft, orders: Sequence[Order]) -> bool:
    """Whether these orders have routes, or may come to share a machine with routes."""
    machines = {draft.machine.name}
    for name in {order.product or "" for order in orders} & draft.settings.products.keys():
        if (made := draft.settings.products[name].as_one_step) is None:
            return True
        if draft.event.to_plant and not draft.event.choice:
            machines |= {*(made.machines or draft.cell)} & {*draft.cell}
    return any(not draft.on(name).machine.is_plain for name in machines)


def requests(
    draft: Draft, batch_id: str, orders: Sequence[Order], *, at: str | None, reorder: bool = False
) -> list[Request]:
    """By their claim to a rank. An order that is sent to a machine has a step `at` that one."""
    asked = {}
    for order in orders:
        needs = _needs(draft, order, product_of(draft.settings, order), at)
        calendar = draft.settings.calendar_of(needs[-1].machines[0])
        wanted_at = wanted_time(order.wanted_at, calendar, draft.now)
        lot = Lot(**order._replace(wanted_at=wanted_at)._asdict())
        asked[lot] = Request(batch_id, lot, needs)
    lots = list(asked)
    if reorder:
        lots.sort(key=lambda lot: (_work_for_its_price(draft, asked[lot]), lot.product))
    return [asked[lot] for kind in places.kinds(lots) for lot in kind]


def _needs(draft: Draft, order: Order, product: Product, at: str | None) -> list[Need]:
    cell = [name for name in draft.settings.machines if name in draft.cell]
    steps: dict[str | None, Product] = dict(product.steps.items() or [(None, product)])
    choices = [
        () if made.outside else tuple(name for name in made.machines or cell if name in cell)
        for made in steps.values()
    ]
    own = [k for k, made in enumerate(steps.values()) if not made.outside]
    pinned = next((k for k in own if at in choices[k]), None)
    if not all(choices[k] for k in own) or (at and pinned is None):
        first = " or ".join([*steps.values()][own[0]].machines or ())
        raise Rejected(
            f'product: "{order.product}" is not made on {draft.machine.name}; send it to {first}, '
            "or to the plant"
        )
    if at and pinned is not None:
        choices[pinned] = (at,)
    waits = product.waiting_costs or (product.holding_cost,)
    return [
        Need(
            step,
            operation(order.product or "", step),
            choices[keeper(own, k)],
            made.outside,
            waits[k],
        )
        for k, (step, made) in enumerate(steps.items())
    ]


def keeper(own: Sequence[int], step: int) -> int:
    """Of the steps on machines, the one whose machine keeps this step's row."""
    return max((k for k in own if k <= step), default=own[0])


def _work_for_its_price(draft: Draft, request: Request) -> float:
    made = [draft.settings.operations[need.operation] for need in request.needs if not need.outside]
    work = sum(each.model.mean for each in made) * request.lot.quantity
    return work / made[0].holding_cost
