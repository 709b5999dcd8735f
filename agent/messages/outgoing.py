"""What the agent publishes."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field

from storage.records import MachineState

Stamp = Annotated[str, Field(json_schema_extra={"format": "date-time"})]
AsSent = str | int | float | None
Status = Literal["ok", "duplicate", "rejected"]


class Reply(BaseModel):
    """The answer to a message, sent once its event is stored. Ids are as they were sent."""

    status: Status
    event: str
    event_id: AsSent = None
    batch_id: AsSent = None
    job_id: AsSent = None
    error: str | None = None
    note: str | None = Field(
        None, description="For people: what came of a change of plan, or of a duplicate."
    )
    machine: str | None = Field(None, description="For a message to the plant: where it went.")


class ExpectedCost(BaseModel):
    total: float
    earliness: float
    tardiness: float
    quoting: float


class QuotedStep(BaseModel):
    step: str
    machine: str | None = Field(description="Null for a supplier's step.")
    planned_lead_s: float = Field(description="From the step's planned start to the due date.")
    start_at: Stamp | None = Field(None, description="That planned start.")


class QuotedJob(BaseModel):
    job_id: str
    product: str
    due_at: Stamp
    due_in_s: float
    planned_lead_s: float
    on_time_probability: float
    quantity: int = 1
    wanted_at: Stamp | None = None
    wanted_probability: float | None = Field(None, description="Of completing by `wanted_at`.")
    machine: str | None = Field(None, description="The one that makes it, or does its last step.")
    steps: list[QuotedStep] | None = Field(None, description="Of a job that has a route.")
    part_of: list[str] | None = Field(None, description="The jobs of this quote that need it.")


class Affected(BaseModel):
    """A promised job that a quote makes riskier."""

    job_id: str
    on_time_before: float
    on_time_after: float


class ServiceLevel(BaseModel):
    """What `min_on_time` took."""

    tardiness_cost: dict[str, float] = Field(description="The price used, by product.")
    extra_cost: float = Field(description="Over the cheapest quote, at the configured prices.")


class Quote(BaseModel):
    """A batch's due dates, in processing order. Any components come last."""

    machine: str
    batch_id: str
    quoted_at: Stamp
    solve_ms: float
    expected_cost: ExpectedCost
    jobs: list[QuotedJob]
    warnings: list[str]
    service_level: ServiceLevel | None = None
    affects: list[Affected] = Field(default_factory=list)
    repeat: str | None = Field(
        None, description="Over HTTP: says so if this is the old quote of a finished batch."
    )


class Answer(BaseModel):
    """What the sender of a message gets back."""

    reply: Reply
    quote: Quote | None = None

    @classmethod
    def among(cls, messages: Iterable[BaseModel]) -> Self:
        return cls.model_validate({type(each).__name__.lower(): each for each in messages})


_WITH = "In an oven: the other jobs of the load."
_PERSON = "Who attends to it, if the machine needs someone."
_MADE = "Those of its pieces that earlier runs have made, if any."


class Next(BaseModel):
    """What the machine should do now. `revision` only rises."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    state: MachineState
    job_id: str | None = None
    start_at: Stamp | None = None
    due_at: Stamp | None = None
    planned_lead_s: float | None = None
    on_time_probability: float | None = None
    quantity: int | None = Field(None, description="The pieces in the job.")
    setup: bool | None = Field(None, description="Whether the machine must be set up for it.")
    step: str | None = Field(None, description="Of a job that has a route.")
    revision: int
    person: str | None = Field(None, description=_PERSON)
    loaded_with: list[str] = Field([], alias="with", description=_WITH)
    made_before: int | None = Field(None, description=_MADE)


class Start(BaseModel):
    """Start this job now. It may repeat after a fault."""

    model_config = ConfigDict(serialize_by_alias=True, validate_by_name=True)

    job_id: str
    start_at: Stamp
    quantity: int = Field(1, description="The pieces in the job.")
    setup: bool = Field(False, description="Whether the machine must be set up for it.")
    step: str | None = Field(None, description="Of a job that has a route.")
    person: str | None = Field(None, description=_PERSON)
    loaded_with: list[str] = Field([], alias="with", description=_WITH)
    made_before: int | None = Field(None, description=_MADE)


class Alert(BaseModel):
    """Something that a person should look at. Sent once for each condition."""

    kind: str
    job_id: str | None
    message: str
