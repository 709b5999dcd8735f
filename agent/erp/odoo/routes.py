"""From an order's operations in Odoo to the steps of its route."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from agent.erp.odoo.records import Bill, BillOperation, Capacity, Production, WorkCentre, WorkOrder
from config.errors import shown

_ROUNDING_MIN = 0.01  # Odoo keeps two decimals of a minute


class Times(NamedTuple):
    """An operation at one work centre, in minutes."""

    setup: float
    cleaning: float
    cycle: float
    per_cycle: int  # pieces
    cycles: int

    @property
    def total(self) -> float:
        return round(self.setup + self.cleaning + self.cycle * self.cycles, 2)


@dataclass(frozen=True)
class Works:
    """Odoo's work centres and what their times depend on. `machines` are by work centre."""

    centres: Mapping[int, WorkCentre]
    machines: Mapping[int, Sequence[str]]
    capacities: Sequence[Capacity]
    bills: Mapping[int, Bill]
    bill_operations: Mapping[int, BillOperation]

    def home_of(self, operation: WorkOrder, before: int | None) -> int:
        """Its own work centre, even if it has been planned on one of that one's alternatives."""
        at, listed = operation.workcenter_id.id, operation.operation_id
        in_bill = self.bill_operations[listed.id].workcenter_id.id if listed else None
        homes = (it for it in (before, in_bill) if it in self.centres and it is not None)
        return next((it for it in homes if at in self.choices(it)), at)

    def choices(self, home: int) -> list[int]:
        others = self.centres[home].alternative_workcenter_ids
        return [home, *(it for it in sorted(others) if it in self.centres and it != home)]

    def times(self, order: Production, operation: WorkOrder, centre: int) -> Times:
        """Where it is planned they add up to its expected duration. Odoo's rule gives the rest."""
        # Odoo's duration is for the pieces being made now, where that is only a part of the lot.
        part = operation.operation_id and operation.qty_producing
        pieces = pieces_in(part or operation.qty_production)
        at, minutes = operation.workcenter_id.id, operation.duration_expected
        per_cycle, setup, cleaning = self._capacity(order, at)
        if (work := minutes - setup - cleaning) < _ROUNDING_MIN:
            return Times(0, 0, minutes, pieces, 1)
        cycle = work / math.ceil(pieces / per_cycle) * self._pace(at) / self._pace(centre)
        per_cycle, setup, cleaning = self._capacity(order, centre)
        return Times(setup, cleaning, cycle, per_cycle, math.ceil(pieces / per_cycle))

    def step(
        self, order: Production, operation: WorkOrder, home: int, spread: float
    ) -> dict[str, Any]:
        """Its machines and times, as a route has them. Raises ValueError if it has no machine."""
        on = {
            machine: _keys(self.times(order, operation, centre), spread)
            for centre in self.choices(home)
            for machine in self.machines[centre]
        }
        if not on:
            raise ValueError(
                f"the work centre {shown(self.centres[home].name)} is not a machine in the "
                "settings; add it there or under [erp.work_centres], and run `duetime reload`"
            )
        usual = next(iter(on.values()))
        own = {name: {k: v for k, v in it.items() if v != usual[k]} for name, it in on.items()}
        step = {"machines": list(on), **{k: v for k, v in usual.items() if v not in (0, None)}}
        return step | ({"on": {k: v for k, v in own.items() if v}} if any(own.values()) else {})

    def _pace(self, centre: int) -> float:
        return self.centres[centre].time_efficiency or 100

    def _capacity(self, order: Production, centre: int) -> tuple[int, float, float]:
        """The pieces in a cycle, and the minutes of set-up and of cleaning."""
        usual = self.bills[order.bom_id.id].product_qty if order.bom_id else 1
        own = [it for it in self.capacities if it.workcenter_id.id == centre]
        fitting = [it for it in own if it.product_id and it.product_id.id == order.product_id.id]
        fitting += [
            it
            for it in own
            if not it.product_id and it.product_uom_id.id == order.product_uom_id.id
        ]
        given = fitting[0] if fitting else self.centres[centre]
        pieces = (fitting[0].capacity if fitting else 0) or usual
        return max(int(pieces), 1), max(given.time_start, 0), max(given.time_stop, 0)


def pieces_in(quantity: float) -> int:
    """Odoo may count in kilograms or metres. A part of a unit counts as a piece."""
    return max(math.ceil(round(quantity, 6)), 1)


def in_sequence(operations: Collection[WorkOrder]) -> list[WorkOrder]:
    """Each after those that block it, and otherwise in Odoo's order, but the finished first."""
    left = sorted(operations, key=lambda it: (it.state != "done", it.sequence, it.id))
    route: list[WorkOrder] = []
    while left:
        waiting = {it.id for it in left}
        free = (it for it in left if waiting.isdisjoint(it.blocked_by_workorder_ids))
        route.append(left[0] if left[0].state == "done" else next(free, left[0]))
        left.remove(route[-1])
    return route


def _keys(times: Times, spread: float) -> dict[str, Any]:
    seconds = float(f"{times.cycle * 60:.5g}")
    varying = {"distribution": "gamma", "mean": seconds, "sd": float(f"{seconds * spread:.5g}")}
    return {
        "processing": varying if spread else {"distribution": "constant", "value": seconds},
        "setup": round(times.setup * 60, 1),
        "per_lot": round(times.cleaning * 60, 1),
        "per_cycle": times.per_cycle,
    }
