"""The rows of a list, as orders and as the batches that they become."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from agent.importing.order_lists import OrderRow
from agent.messages.fields import given
from agent.messages.incoming import Batch
from config import Settings


@dataclass(frozen=True)
class ListedOrder:
    """Its number is the batch's id. Its rows are its jobs, by their ids."""

    number: str
    rows: dict[str, OrderRow]

    def problem(self, reason: object) -> str:
        """What is wrong with it, led by where it stands in the list."""
        numbers = [str(row.row) for row in self.rows.values()]
        rows = "rows" if numbers[1:] else "row"
        place = f"{rows} {', '.join(numbers)}, " * bool(numbers)
        return f"{place}order {self.number}: {reason}"

    def fields(self, machine: str, settings: Settings) -> dict[str, Any]:
        """Its `batch` message, with its times read in this machine's zone."""
        jobs = []
        for job_id, row in self.rows.items():
            terms = {
                "product": row.product,
                "quantity": row.quantity,
                "wanted_at": as_sent(moment_on(row.wanted, machine, settings)),
                "customer": row.customer,
                "firm": row.firm or None,
                "rush": row.rush or None,
                "ready_at": as_sent(moment_on(row.ready, machine, settings)),
                "route": row.route and list(row.route),
                "at_step": row.at_step,
                "made": row.made or None,
            }
            jobs.append({"job_id": job_id, **given(terms)})
        return {"batch_id": self.number, "jobs": jobs}

    def batch(self, machine: str, settings: Settings) -> Batch:
        context = {"zone": settings.calendar_of(machine).zone, "near": 0}
        return Batch.model_validate(self.fields(machine, settings), context=context)


def orders_of(rows: Sequence[OrderRow]) -> list[ListedOrder]:
    orders: dict[str, ListedOrder] = {}
    for row in rows:
        order = orders.setdefault(row.order, ListedOrder(row.order, {}))
        order.rows[f"{row.order}-{len(order.rows) + 1}"] = row
    return list(orders.values())


def as_listed(row: OrderRow) -> dict[str, Any]:
    """What a job keeps of its row, for the next list to be compared with."""
    said = {
        "line": row.line,
        "quantity": row.quantity + (row.delivered or 0),
        "delivered": row.delivered,
        "wanted": row.wanted and row.wanted.isoformat(),
        "ready": row.ready and row.ready.isoformat(),
        "customer": row.customer,
        "rush": row.rush,
    }
    return {name: value for name, value in said.items() if value}


def moment_on(listed: date | None, machine: str, settings: Settings) -> float | date | None:
    """A bare day stays one. A time with no zone is in the machine's."""
    if not isinstance(listed, datetime):
        return listed
    zone = listed.tzinfo or settings.calendar_of(machine).zone
    return round(listed.replace(tzinfo=zone).timestamp(), 3)


def as_sent(moment: float | date | None) -> float | str | None:
    return moment.isoformat() if isinstance(moment, date) else moment


def machines_for(row: OrderRow, settings: Settings) -> Sequence[str]:
    """Those that may get the job, or any step of it. The last may end it."""
    if row.route:
        named = (name for step in row.route for name in step.get("machines") or ())
        return [name for name in named if name in settings.machines] or list(settings.machines)
    if (product := settings.products.get(row.product)) is None:
        return list(settings.machines)  # it is refused when it is checked
    if route := product.route:
        choices = [step.machines for step in route if step.machines]
        pinned = next((k for k, names in enumerate(choices) if row.machine in names), None)
        if row.machine and pinned is not None:
            choices[pinned] = (row.machine,)
        return [name for names in choices for name in names]
    if row.machine:
        return [row.machine]
    return product.machines or list(settings.machines)


def cells_for(order: ListedOrder, settings: Settings) -> set[str]:
    """Those that could take all of its rows."""
    choices = (machines_for(row, settings) for row in order.rows.values())
    return set(settings.cells).intersection(
        *({settings.machines[name].cell for name in it} for it in choices)
    )


def claim(order: ListedOrder) -> tuple[bool, bool, str]:
    """Firm dates are promised already. Then come rushes, and the rest by date or as listed."""
    rows = order.rows.values()
    soonest = min((row.wanted or date.max).isoformat() for row in rows) if rows else ""
    return not any(row.firm for row in rows), not any(row.rush for row in rows), soonest
