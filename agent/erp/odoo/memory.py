"""What must be remembered about Odoo's orders, so that our own writing is not read as a change."""

from datetime import datetime

from pydantic import BaseModel

from agent.erp.odoo.records import Production, WorkOrder

_PROMISES = 3  # a write that timed out may still be applied, so a few earlier ones count as ours


class KnownStep(BaseModel):
    """`centre` is where it belongs, which with its alternatives gives the step's machines.

    cycle: its minutes a cycle when it was first read.
    moving: the work centre and the minutes that are being written. That takes two calls, and
    between them Odoo puts in minutes of its own.
    """

    name: str
    centre: int
    cycle: float | None = None
    moving: tuple[int, float] | None = None

    def as_meant(self, operation: WorkOrder) -> WorkOrder:
        """If a move was broken off, the operation has our minutes and is still to be planned."""
        if self.moving is None or self.moving[0] != operation.workcenter_id.id:
            return operation
        return operation.model_copy(
            update={"duration_expected": self.moving[1], "date_start": None}
        )


class KnownOrder(BaseModel):
    """`number` and `product` are as they first were: Odoo renames an order that it splits.

    wanted: the last deadline that was not one of the `promises` which the link wrote over it.
    """

    number: str
    created: datetime | None
    product: str
    wanted: datetime | None = None
    promises: list[datetime] = []
    steps: dict[int, KnownStep] = {}

    def read_deadline(self, order: Production) -> None:
        if order.date_deadline not in self.promises:
            self.wanted, self.promises = order.date_deadline, []

    def will_write(self, promise: datetime) -> None:
        earlier = [it for it in self.promises if it != promise]
        self.promises = [*earlier[1 - _PROMISES :], promise]


class KnownTimeOff(BaseModel):
    until: float
    machines: list[str]
    entered: bool


class Memory(BaseModel):
    """It is stored before whatever it describes is done, so a kill at any point does no harm.

    orders: by Odoo's id, those that are open.
    time_off: by `hours_id`.
    """

    orders: dict[int, KnownOrder] = {}
    time_off: dict[str, KnownTimeOff] = {}
