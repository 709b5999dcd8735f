"""Whether a machine can take these orders."""

from collections.abc import Sequence
from difflib import get_close_matches

from agent.messages.orders import Order
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.problem import Lot
from agent.scheduling.wanted import wanted_time
from solver import MAX_JOBS


def checked_lots(draft: Draft, orders: Sequence[Order]) -> list[Lot]:
    """New jobs, with their dates on this machine's calendar."""
    queue, lots = draft.machine.queue, []
    for order in orders:
        lots.append(lot_of(draft, order))
        if taken := queue.get(order.job_id) or draft.past.finished.get(order.job_id):
            raise Rejected(
                f'jobs: "{order.job_id}" is a job of batch "{taken.batch_id}"; use a new id'
            )
    if (unfinished := len(queue) + len(draft.machine.held)) + len(lots) > MAX_JOBS:
        raise Rejected(
            f"jobs: {len(lots):,} more behind {unfinished:,} is over the limit of {MAX_JOBS:,} "
            "unfinished jobs a machine; send them when the queue is shorter"
        )
    return lots


def lot_of(draft: Draft, order: Order) -> Lot:
    products, product, machine = draft.settings.products, order.product, draft.machine.name
    if product is None or product not in products:
        close = get_close_matches(product or "", products) or list(products)[:10]
        problem = "missing" if product is None else f'"{product}" is not in the settings'
        fix = f"use one such as {', '.join(close)}" if close else "add a product to them"
        if close and product:
            fix += ", or add it and run `duetime reload`"
        raise Rejected(f"product: {problem}; {fix}")
    if not products[product].allows(machine):
        raise Rejected(
            f'product: "{product}" is not made on {machine}; send it to '
            f"{' or '.join(products[product].machines or ())}, or add {machine} to its `machines`"
        )
    wanted_at = wanted_time(order.wanted_at, draft.calendar, draft.now)
    return Lot(**order._replace(wanted_at=wanted_at)._asdict())
