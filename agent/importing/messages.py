"""The `import` message for each cell, with every new job checked as the agent would check it."""

from collections.abc import Sequence
from typing import Any

from pydantic import ValidationError

from agent.importing.order_lists import BadRows
from agent.importing.orders import ListedOrder, cells_for, claim, machines_for
from agent.importing.plan import OrderPlan, Sync
from agent.importing.report import ImportReport
from agent.messages.fields import explained
from agent.scheduling.draft import Draft, Rejected
from agent.scheduling.executor import Executor
from agent.scheduling.quoting.requests import request_for
from agent.scheduling.shop import Machine
from agent.wording import count
from config import CalendarError, Settings

Fields = dict[str, Any]


def messages_for(
    report: ImportReport,
    plans: list[OrderPlan],
    settings: Settings,
    now: float,
    only_cell: str | None,
    sync: Sync,
) -> dict[str, Fields]:
    """By each cell's first machine. Raises BadRows for every bad order.

    Since that one machine takes all of a cell's imports, no two can enter the same order. Orders
    that are skipped, or are for other cells, are taken out of `plans` and out of the report.
    """
    messages: dict[str, Fields] = {}
    problems, left_out = dict[str, str](), set[str]()
    for plan in sorted(plans, key=lambda it: claim(_new_jobs(it))):
        try:
            cells = _cells(plan, settings)
            if only_cell not in (None, *cells):
                left_out.add(plan.number)
                continue
            names = settings.cells[only_cell or min(cells)]
            batch = _checked(_new_jobs(plan), names, settings, now) if plan.jobs else None
        except (Rejected, CalendarError) as error:
            problems[plan.number] = _new_jobs(plan).problem(error)
            continue
        fields = messages.setdefault(names[0], _empty(report.file, sync))
        if batch:
            fields["added" if plan.machine else "orders"].append(batch)
        fields["machines"] |= {name: row.machine for name, row in plan.jobs.items() if row.machine}
        fields["updates"] += plan.updates.values()
        fields["listed"] |= {plan.number: plan.listed} if plan.listed else {}
    if problems and not sync.skip_bad:
        raise BadRows(report.file, list(problems.values()))
    if others := sum(it.number in left_out and not it.machine for it in plans):
        report.notes.append(f"left for other cells: {count(others, 'new order')}")
    if others := sum(it.number in left_out and bool(it.machine and it.is_a_change) for it in plans):
        report.notes.append(f"left for other cells: changes to {count(others, 'order')}")
    report.skipped |= problems
    left_out |= problems.keys()
    plans[:] = [plan for plan in plans if plan.number not in left_out]
    report.differences = [it for it in report.differences if it.order not in left_out]
    report.new = [plan.number for plan in plans if not plan.machine]
    return messages


def _empty(file: str, sync: Sync) -> Fields:
    fields: Fields = {"file": file, "source": sync.source, "machines": {}, "listed": {}}
    return fields | {"orders": [], "added": [], "updates": []}


def _new_jobs(plan: OrderPlan) -> ListedOrder:
    return ListedOrder(plan.number, plan.jobs)


def _cells(plan: OrderPlan, settings: Settings) -> set[str]:
    cells = cells_for(_new_jobs(plan), settings)
    if plan.machine:
        if plan.machine not in settings.machines:
            raise Rejected(f"its machine, {plan.machine}, has left the settings; move its jobs")
        cells &= {settings.machines[plan.machine].cell}
    if not cells:
        raise Rejected("its rows go to several cells; give each cell's an order number of its own")
    return cells


def _checked(order: ListedOrder, names: Sequence[str], settings: Settings, now: float) -> Fields:
    # A time with no zone is that of the machine on which the order ends.
    ends = machines_for(next(iter(order.rows.values())), settings)
    last = next(name for name in reversed(ends) if name in names)
    cell = {name: Machine(name) for name in names}
    draft = Draft.apart(cell, names[0], settings, now, Executor())
    try:
        lines = order.batch(last, settings).lines()
    except ValidationError as error:
        raise Rejected(explained(error)) from None
    for line in lines:
        request_for(draft, order.number, line, order.rows[line.job_id].machine)
    return order.fields(last, settings)
