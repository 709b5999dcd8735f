"""Whether a machine can take these orders."""

from collections.abc import Sequence
from difflib import get_close_matches

from agent.messages.orders import Order
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.problem import Lot
from agent.scheduling.wanted import wanted_time
from config import Product, Settings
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


def product_of(settings: Settings, order: Order) -> Product:
    products, name = settings.products, order.product
    if name is None or name not in products:
        close = get_close_matches(name or "", products) or list(products)[:10]
        problem = "missing" if name is None else f'"{name}" is not in the settings'
        fix = f"use one such as {', '.join(close)}" if close else "add a product to them"
        if close and name:
            fix += ", or add it and run `duetime reload`"
        raise Rejected(f"product: {problem}; {fix}")
    return products[name]


def lot_of(draft: Draft, order: Order) -> Lot:
    product, machine = product_of(draft.settings, order), draft.machine.name
    if (made := product.as_one_step) is None:
        raise Rejected(
            f'product: "{order.product}" has a route now, which this job was not quoted with; '
            "cancel the job, and order it anew"
        )
    if not made.allows(machine):
        raise Rejected(
            f'product: "{order.product}" is not made on {machine}; send it to '
            f"{' or '.join(made.machines or ())}, or add {machine} to its `machines`"
        )
    wanted_at = wanted_time(order.wanted_at, draft.calendar, draft.now)
    return Lot(
        **order._replace(wanted_at=wanted_at)._asdict(), step=next(iter(product.steps), None)
    )
