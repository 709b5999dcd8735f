"""Odoo's manufacturing orders, as an order list."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from agent.erp.odoo.book import ENDED, Book
from agent.erp.odoo.memory import KnownOrder, KnownStep, Memory
from agent.erp.odoo.records import Production, WorkOrder
from agent.erp.odoo.routes import in_sequence, pieces_in
from agent.importing.order_lists import OrderList, OrderRow
from agent.wording import printable
from config import Settings
from config.erp import Erp
from config.errors import listed, shown
from config.routes import LONGEST_STEP_NAME

_LONGEST_NAME = 100
_OTHER_TIME = 0.05  # a cycle that differs by this share has been changed, and not merely rounded
_FIELDS = {
    "order": "name",
    "product": "product_id",
    "quantity": "product_qty",
    "wanted": "date_deadline",
    "rush": "priority",
    "ready": "forecast_expected_date",
    "step": "workorder_ids",
    "made": "qty_produced",
}
_NOTES = {
    "short": "these lack material that is overdue or not on order, and are planned without waiting",
    "retimed": "the times of these have changed in Odoo, but each keeps those that it came with",
    "timeless": "operations with no expected duration were left out of these",
}


@dataclass
class Reader:
    """It brings `memory` up to date as it reads."""

    book: Book
    memory: Memory
    settings: Settings
    erp: Erp
    now: float

    def __post_init__(self) -> None:
        self._noted = defaultdict[str, dict[str, None]](dict)

    def order_list(self) -> OrderList:
        rows, skipped = list[OrderRow](), {}
        for place, order in enumerate(self.book.orders, 1):
            if (known := self._known(order)) is None:
                continue
            try:
                rows.append(self._row(place, order, known))
            except ValueError as error:
                skipped[known.number] = str(error)
        notes = [f"{_NOTES[kind]}: {listed(orders, 10)}" for kind, orders in self._noted.items()]
        jobs, ended = [it for it in rows if not it.ended], [it for it in rows if it.ended]
        return OrderList("Odoo", jobs, _FIELDS, (), notes, ended, skipped)

    def _known(self, order: Production) -> KnownOrder | None:
        """In another Odoo database, the same id is another order."""
        known = self.memory.orders.get(order.id)
        if known and known.created == order.create_date:
            return known
        if order.state in ENDED:
            return None
        self.memory.orders.pop(order.id, None)
        number = _label(order.name, _LONGEST_NAME)
        if not number or any(it.number == number for it in self.memory.orders.values()):
            number = f"{number} #{order.id}".strip()  # two companies may use the same numbers
        known = KnownOrder(number=number, created=order.create_date, product=self._product(order))
        self.memory.orders[order.id] = known
        return known

    def _product(self, order: Production) -> str:
        """Odoo shows "[SH-1] Shaft". The settings may have it so, or by its code or its name."""
        whole = order.product_id.name
        code, _, name = whole[1:].partition("] ") if whole.startswith("[") else ("", "", whole)
        names = [_label(it, _LONGEST_NAME) for it in (code, name, whole) if it.strip()]
        return next((it for it in names if it in self.settings.products), next(iter(names), "?"))

    def _row(self, place: int, order: Production, known: KnownOrder) -> OrderRow:
        known.read_deadline(order)
        row = OrderRow(
            row=place,
            order=known.number,
            product=known.product,
            machine=None,
            quantity=pieces_in(order.product_qty),
            wanted=known.wanted,
            customer=None,
            firm=self.erp.firm and known.wanted is not None,
            rush=order.priority == "1",
        )
        if order.state in ENDED:
            ended = ENDED[order.state]
            return replace(row, ended=ended, made=row.quantity * (ended == "closed"))
        if not (steps := self._steps(order, known)):
            self._check_the_settings_have_it(known)
            return replace(row, ready=self._material(order, known))
        if (current := next((it for it in steps.values() if it.state != "done"), None)) is None:
            return replace(row, ended="closed", made=row.quantity)
        made = min(
            int(current.qty_produced + current.qty_reported_from_previous_wo), row.quantity - 1
        )
        has_begun = made > 0 or any(it.state in ("progress", "done") for it in steps.values())
        return replace(
            row,
            route=self._route(order, known, steps),
            ready=None if has_begun else self._material(order, known),
            at_step=known.steps[current.id].name if has_begun else None,
            made=max(made, 0),
        )

    def _steps(self, order: Production, known: KnownOrder) -> dict[str, WorkOrder]:
        """By name and in order. A step keeps its first name, by which the floor reports it."""
        operations = [self.book.operations[id] for id in order.workorder_ids]
        known.steps = {id: it for id, it in known.steps.items() if id in order.workorder_ids}
        steps = {}
        for operation in in_sequence([it for it in operations if it.state != "cancel"]):
            step = known.steps.get(operation.id)
            if step is None and operation.duration_expected <= 0:
                self._noted["timeless"][known.number] = None
                continue
            home = self.book.works.home_of(operation, step.centre if step else None)
            if step is None:
                name = _unused(operation.name, [it.name for it in known.steps.values()])
                step = known.steps[operation.id] = KnownStep(name=name, centre=home)
            if step.moving and step.moving[0] != operation.workcenter_id.id:
                step.moving = None  # that move never began
            step.centre, steps[step.name] = home, step.as_meant(operation)
        return steps

    def _route(
        self, order: Production, known: KnownOrder, steps: Mapping[str, WorkOrder]
    ) -> list[dict[str, Any]] | None:
        """None if the settings have the same steps, whose times are then used and learned."""
        product = self.settings.products.get(known.product)
        if product and [it.step for it in product.route] == list(steps):
            return None
        route = []
        for name, operation in steps.items():
            step, works = known.steps[operation.id], self.book.works
            route.append(
                {"step": name, **works.step(order, operation, step.centre, self.erp.spread)}
            )
            cycle = works.times(order, operation, step.centre).cycle
            step.cycle = step.cycle or cycle
            if abs(cycle - step.cycle) > _OTHER_TIME * step.cycle and operation.state != "done":
                self._noted["retimed"][known.number] = None
        return route

    def _check_the_settings_have_it(self, known: KnownOrder) -> None:
        if known.product not in self.settings.products:
            raise ValueError(
                f"it has no operations with times in Odoo, and {shown(known.product)} is not a "
                "product in the settings; add one or the other"
            )

    def _material(self, order: Production, known: KnownOrder) -> datetime | None:
        """When the last of its components is expected."""
        needs = (self.book.components[id] for id in order.move_raw_ids)
        needed = [it for it in needs if it.state not in ("done", "cancel")]
        dates = [it.forecast_expected_date for it in needed if it.forecast_expected_date]
        is_short = any(it.forecast_availability < it.product_qty - 1e-6 for it in needed)
        if is_short or any(it.timestamp() < self.now for it in dates):
            self._noted["short"][known.number] = None
        return max(dates, default=None)


def _label(text: str, longest: int) -> str:
    return printable(" ".join(text.split()))[:longest].strip()


def _unused(name: str, taken: Sequence[str]) -> str:
    """An order may have two operations of one name, but a route may not."""
    name = _label(name, LONGEST_STEP_NAME - 4) or "Operation"
    choices = (name, *(f"{name} {number}" for number in range(2, len(taken) + 2)))
    return next(it for it in choices if it not in taken)
