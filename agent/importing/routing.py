"""Quote the orders that routes concern: a cell's in one solve, on snapshots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from agent.importing.order_lists import BadRows
from agent.importing.orders import ListedOrder, cells_for, claim, machines_for
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.routes.listed import planned, requests_of
from agent.scheduling.routes.proposal import propose
from agent.scheduling.shop import Machine
from config import CalendarError, Settings
from solver.routes.problem import MAX_NEW_STEPS


def set_apart(
    orders: Sequence[ListedOrder], machines: Mapping[str, Machine], settings: Settings
) -> tuple[list[ListedOrder], dict[str, list[ListedOrder]]]:
    """The plain orders; and by cell those that have a route, or may share a machine with one."""
    crossed = {name for name, machine in machines.items() if not machine.is_plain}
    reach = {order.number: _reach(order, machines, settings) for order in orders}
    routed = {order.number for order in orders if _steps(order, settings) > len(order.rows)}
    while True:
        crossed = crossed.union(*(reach[number] for number in routed))
        if not (more := {it for it, names in reach.items() if names & crossed} - routed):
            break
        routed |= more
    cells = defaultdict(list)
    for order in orders:
        if order.number in routed:
            open_to = {settings.machines[name].cell for name in reach[order.number]}
            cells[min(open_to & cells_for(order, settings))].append(order)
    return [order for order in orders if order.number not in routed], cells


def plan_routes(draft: Draft, orders: Sequence[ListedOrder], file: str) -> dict[str, Any]:
    """The `routes` of an `import` message. `draft` is a scratch one of the cell. Raises BadRows."""
    settings = draft.settings
    if (steps := sum(_steps(order, settings) for order in orders)) > MAX_NEW_STEPS:
        limit = f"over the limit of {MAX_NEW_STEPS:,} at a time"
        raise BadRows(file, [f"its new orders have {steps:,} steps, {limit}; split the list"])
    pins = {name: row.machine for order in orders for name, row in order.rows.items()}
    asked, batches, problems = [], [], []
    for order in sorted(orders, key=claim):
        # A time with no zone is that of the machine on which the job ends.
        ends = machines_for(next(iter(order.rows.values())), settings)
        whole = order.rows, next(name for name in reversed(ends) if name in draft.cell), settings
        batches.append(order.fields(*whole))
        try:
            asked += requests_of(draft, order.batch(*whole), pins)
        except (Rejected, CalendarError) as error:
            problems.append(order.problem(error))
    if problems:
        raise BadRows(file, problems)
    try:
        proposal = propose(draft, asked)
    except (Rejected, CalendarError) as error:
        raise BadRows(file, [str(error)]) from None
    known = (job for name in draft.cell for job in draft.on(name).machine.unfinished)
    return {
        "batches": batches,
        "jobs": [planned(it, pins[it.route[0].job.name], draft.now) for it in proposal.offers],
        "newest": max((job.quoted_at for job in known), default=0.0),
        "loads": proposal.loads,
        "sooner": proposal.sooner,
        "affects": [job.model_dump() for job in proposal.affects],
        "warnings": proposal.warnings,
        "solve_ms": proposal.solve_ms,
    }


def _reach(order: ListedOrder, machines: Mapping[str, Machine], settings: Settings) -> set[str]:
    names = {name for row in order.rows.values() for name in machines_for(row, settings)}
    return names & machines.keys()


def _steps(order: ListedOrder, settings: Settings) -> int:
    return sum(len(settings.products[row.product].route) or 1 for row in order.rows.values())
