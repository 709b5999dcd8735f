"""The `import` message: the plan that `duetime import` has made for an order list.

A long list has thousands of steps, so each is an array, with its times in seconds from the `at` of
its message.
"""

from typing import Annotated, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, model_validator

from agent.messages.fields import Id, Message, Reason, Time
from agent.messages.orders import Batch
from agent.messages.outgoing import Affected

_YEARS_S = 100 * 366 * 86400

Seconds = Annotated[float, Field(gt=-_YEARS_S, lt=_YEARS_S)]
Chance = Annotated[float, Field(ge=0, le=1)]
Cost = Annotated[float, Field(allow_inf_nan=False)]


class PlannedStep(NamedTuple):
    machine: Id
    planned_lead_s: Seconds
    expected_start: Seconds
    expected_end: Seconds
    expected_s: Annotated[list[Seconds], Field(min_length=2, max_length=6)] | None
    setup_s: Seconds | None
    choices: dict[Id, Cost]


class PlannedJob(NamedTuple):
    job_id: Id
    pinned_to: Id | None  # the machine that its row named
    due: Seconds | None  # None for the date that was wanted
    price: Annotated[Cost, Field(gt=0)]  # of an hour late
    on_time: Chance
    wanted_on_time: Chance | None
    earliness: Cost
    tardiness: Cost
    quoting: Cost
    expected_cost: Cost
    steps: list[PlannedStep]


class Sooner(NamedTuple):
    """A promised step's new lead time, with which it makes room for new jobs."""

    machine: Id
    job_id: str  # its row's
    planned_lead_s: Seconds


class Place(BaseModel):
    """Where a job of an order list was quoted, and for when. Prices are those of an hour late."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    job_id: Id
    ahead_of: Id | None = Field(None, description="A job in the queue. Default: behind them all.")
    due_at: Time
    price: float = Field(gt=0)
    quoting_cost: float = 0.0


class Share(BaseModel):
    """What an order list brings one machine."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    machine: Id
    batches: list[Batch] = Field(min_length=1)
    places: list[Place] = Field(description="Of the batches' jobs, in the order of the queue.")
    raised: dict[str, PositiveFloat] = Field({}, description="New prices of jobs in the queue.")
    capacity_price: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _places_each_job_once(self) -> Self:
        _each_once(self.batches, [place.job_id for place in self.places], "places")
        return self


class Routes(BaseModel):
    """What an order list brings the machines that routes cross."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    batches: list[Batch] = Field(min_length=1)
    jobs: list[PlannedJob] = Field(description="The batches' jobs, by their claim to a rank.")
    newest: float = Field(description="When the latest job that the plan knows of was quoted.")
    loads: dict[str, NonNegativeFloat] = {}
    sooner: list[Sooner] = []
    affects: list[Affected] = []
    warnings: list[str] = []
    solve_ms: NonNegativeFloat = 0.0

    @model_validator(mode="after")
    def _plans_each_job_once(self) -> Self:
        _each_once(self.batches, [job.job_id for job in self.jobs], "jobs")
        return self


def _each_once(batches: list[Batch], job_ids: list[str], field: str) -> None:
    ids = sorted(order.job_id for batch in batches for order in batch.orders())
    if ids != sorted(set(job_ids)) or len(ids) != len(job_ids):
        raise ValueError(f"{field}: they differ from the batches' jobs; give one for each")
    if len({batch.batch_id for batch in batches}) < len(batches):
        raise ValueError("batches: two have the same batch_id; give each its own")


class Import(Message):
    """An order list as `duetime import` has quoted it, `at` that time. Only it should send this."""

    file: Reason
    by: Reason | None = Field(None, description="The sender's own word for who ran it.")
    shares: list[Share] = Field([])
    routes: Routes | None = None
    chances: dict[str, float] | None = Field(None, description="If these have fallen, refuse it.")

    @property
    def batches(self) -> list[Batch]:
        return [batch for part in (*self.shares, self.routes) if part for batch in part.batches]

    @model_validator(mode="after")
    def _names_each_machine_once(self) -> Self:
        if not (self.shares or self.routes):
            raise ValueError("shares: missing; have `duetime import` send this message")
        if len({share.machine for share in self.shares}) < len(self.shares):
            raise ValueError("shares: two are for the same machine; join them")
        return self
