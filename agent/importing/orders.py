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
        return f"{rows} {', '.join(numbers)}, order {self.number}: {reason}"

    def fields(self, machine: str, settings: Settings) -> dict[str, Any]:
        """Its `batch` message, with its times read in this machine's zone."""
        jobs = []
        for job_id, row in self.rows.items():
            wanted = wanted_on(row, machine, settings)
            terms = {
                "product": row.product,
                "quantity": row.quantity,
                "wanted_at": wanted.isoformat() if isinstance(wanted, date) else wanted,
                "customer": row.customer,
                "firm": row.firm or None,
                "rush": row.rush or None,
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


def wanted_on(row: OrderRow, machine: str, settings: Settings) -> float | date | None:
    if not isinstance(row.wanted, datetime):
        return row.wanted
    zone = row.wanted.tzinfo or settings.calendar_of(machine).zone
    return round(row.wanted.replace(tzinfo=zone).timestamp(), 3)


def machines_for(row: OrderRow, settings: Settings) -> Sequence[str]:
    """Those that may get the job, or any step of it. The last may end it."""
    if route := settings.products[row.product].route:
        choices = [step.machines for step in route if step.machines]
        pinned = next((k for k, names in enumerate(choices) if row.machine in names), None)
        if row.machine and pinned is not None:
            choices[pinned] = (row.machine,)
        return [name for names in choices for name in names]
    if row.machine:
        return [row.machine]
    return settings.products[row.product].machines or list(settings.machines)


def cells_for(order: ListedOrder, settings: Settings) -> set[str]:
    """Those that could take all of its rows."""
    choices = (machines_for(row, settings) for row in order.rows.values())
    return set.intersection(*({settings.machines[name].cell for name in it} for it in choices))


def claim(order: ListedOrder) -> tuple[bool, bool, str]:
    """Firm dates are promised already. Then come rushes, and the rest by date or as listed."""
    rows = order.rows.values()
    soonest = min((row.wanted or date.max).isoformat() for row in rows)
    return not any(row.firm for row in rows), not any(row.rush for row in rows), soonest
