"""The `import` message: an order list's new orders and changes, to be applied as a whole."""

from collections import Counter
from typing import Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from agent.messages.fields import (
    Count,
    Customer,
    DayOrTime,
    Flag,
    Id,
    Message,
    Quantity,
    Reason,
    Time,
)
from agent.messages.orders import Batch
from agent.messages.outgoing import Affected


class Place(BaseModel):
    """Ignored."""

    job_id: Id
    ahead_of: Id | None = None
    due_at: Time
    price: float
    quoting_cost: float = 0.0


class Share(BaseModel):
    """Batches for one machine. The other fields are ignored, since the agent quotes them itself."""

    machine: Id
    batches: list[Batch] = Field(min_length=1)
    places: list[Place] = []
    raised: dict[str, float] = {}
    capacity_price: float = 0.0


class Routes(BaseModel):
    """Batches for the plant. Each of `jobs` begins with its id and the machine named for it."""

    batches: list[Batch] = Field(min_length=1)
    jobs: list[list[Any]] = []
    newest: float = 0.0
    loads: dict[str, float] = {}
    sooner: list[Any] = []
    affects: list[Affected] = []
    warnings: list[str] = []
    solve_ms: float = 0.0


class Update(BaseModel):
    """What a list changes in a job that was entered before. It never sets a job back."""

    batch_id: Id
    job_id: Id
    reason: Reason
    quantity: Quantity | None = None
    ready_at: DayOrTime | None = None
    customer: Customer | None = None
    rush: Flag | None = None
    wanted_at: DayOrTime | None = Field(None, description="With this, the job is requoted.")
    firm: Flag = False
    at_step: Id | None = None
    made: Count | None = None
    state: Literal["completed", "cancelled"] | None = None


class Import(Message):
    """An order list as `duetime import` has read it. Only that command should send this."""

    file: Reason
    by: Reason | None = Field(None, description="The sender's own word for who ran it.")
    orders: list[Batch] = Field([], description="A batch for each order.")
    machines: dict[Id, Id] = Field({}, description="By job, the machine that its row names.")
    added: list[Batch] = Field([], description="Further jobs for orders that were entered before.")
    updates: list[Update] = Field([], description="The changes to jobs that were.")
    source: Id | None = Field(None, description="Which series of lists this is one of.")
    listed: dict[Id, dict[Id, dict[str, str | int | bool]]] = Field(
        {}, description="By order and job, what to keep of its row for the next list."
    )
    shares: list[Share] = Field([], description="How an older command sends its orders.")
    routes: Routes | None = Field(None, description="Likewise.")
    chances: dict[str, float] | None = Field(None, description="Ignored.")

    @property
    def batches(self) -> list[Batch]:
        older = (batch for part in (*self.shares, self.routes) if part for batch in part.batches)
        return [*self.orders, *older]

    @property
    def named_machines(self) -> dict[str, str]:
        named = {
            line.job_id: share.machine
            for share in self.shares
            for batch in share.batches
            for line in batch.lines()
        }
        planned = (job[:2] for job in self.routes.jobs) if self.routes else ()
        return (
            named
            | {str(job[0]): str(job[1]) for job in planned if job[1:] and job[1]}
            | self.machines
        )

    @model_validator(mode="after")
    def _lists_each_job_once(self) -> Self:
        if not (self.batches or self.added or self.updates or self.listed):
            raise ValueError("orders: missing; have `duetime import` send this message")
        batches = [*self.batches, *self.added]
        numbers = Counter(batch.batch_id for batch in batches)
        job_ids = Counter(line.job_id for batch in batches for line in batch.lines())
        for name, times in (*numbers.most_common(1), *job_ids.most_common(1)):
            if times > 1:
                raise ValueError(f'orders: "{name}" is listed {times} times; list it once')
        return self
