"""What users send. Unknown fields are ignored."""

import json
from datetime import tzinfo
from hashlib import sha256
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    NonNegativeFloat,
    PositiveFloat,
    PrivateAttr,
    ValidationError,
    model_validator,
)

from agent.messages.fields import (
    MAX_ID,
    Count,
    DayOrTime,
    Flag,
    Id,
    Quantity,
    Reason,
    Time,
    explained,
    given,
)
from agent.messages.orders import Jobs, Order, Place, Terms, misnamed
from agent.messages.outgoing import Affected
from agent.messages.payload import BadMessage, shown
from agent.messages.plans import PlannedJob

_STEP = "Of a job that has a route: the step that is meant. Default: the agent works it out."


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    at: Time | None = Field(None, description="When it happened. Default: when it is received.")
    event_id: Id | None = Field(None, description="Makes a message safe to send again.")


class Batch(Terms, Message):
    """Jobs to quote and queue."""

    batch_id: Id
    jobs: Jobs = Field(
        1,
        description="How many; or a list of ids, or of objects with job_id and any of product, "
        "quantity, wanted_at, firm, rush and customer. With a quantity it may be left out.",
    )
    sequence: Literal["given", "optimal"] = Field("given", description="Who picks the order.")
    _warnings: tuple[str, ...] = PrivateAttr(())

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings

    @model_validator(mode="wrap")
    @classmethod
    def _says_how_much(cls, fields: Any, read: ModelWrapValidatorHandler[Self]) -> Self:
        batch = read(fields)
        if "jobs" not in batch.model_fields_set and batch.quantity is None:
            raise ValueError("jobs: missing; send how many jobs, or the quantity of a single one")
        if isinstance(fields, dict):
            batch._warnings = tuple(misnamed(fields))
        return batch

    @model_validator(mode="after")
    def _leaves_room_for_its_jobs_ids(self) -> Self:
        if isinstance(self.jobs, int) and len(self.batch_id) > (
            room := MAX_ID - len(f"-{self.jobs}")
        ):
            raise ValueError(
                f"batch_id: {shown(self.batch_id)} would make its jobs' ids longer than {MAX_ID} "
                f"characters; shorten it to {room}, or list the jobs' own ids"
            )
        return self

    @model_validator(mode="after")
    def _has_a_date_to_keep(self) -> Self:
        if order := next((o for o in self.orders() if o.firm and o.wanted_at is None), None):
            raise ValueError(
                f"wanted_at: missing for the firm job {shown(order.job_id)}; send the date that "
                "was promised, or leave firm out"
            )
        return self

    def orders(self) -> list[Order]:
        terms: dict[str, Any] = {"product": None, **self.terms()}
        if isinstance(self.jobs, int):
            return [Order(f"{self.batch_id}-{n + 1}", **terms) for n in range(self.jobs)]
        return [Order(entry.job_id, **terms | entry.terms()) for entry in self.jobs]

    def digest(self, *, terms: bool = True) -> str:
        """Tells a repeat from another batch under its id. Fields at their defaults stay out.

        Without `terms` it is that of the first release, which read only ids and products.
        """
        asked = [[order.stated()[: None if terms else 2] for order in self.orders()], self.sequence]
        return sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()


class Report(Message):
    job_id: Id | None = Field(None, description="Left out, with an event_id: the current job.")
    step: Id | None = Field(None, description=_STEP)

    @model_validator(mode="after")
    def _can_be_told_from_its_repeat(self) -> Self:
        if self.job_id is None and self.event_id is None:
            raise ValueError(
                "job_id: missing; name the job, or send an event_id for the current job"
            )
        return self


class Started(Report):
    """The machine began a job."""


class Progress(Report):
    """Some of a job's pieces are made."""

    quantity: Count = Field(description="The job's good pieces so far, in all.")


class Completed(Report):
    """The machine finished a job."""

    scrapped: Flag = Field(False, description="The part is scrap: redo it; its due date stays.")
    from_step: Id | None = Field(
        None, description="The step that a scrapped part starts again from. Default: this one."
    )

    @model_validator(mode="after")
    def _goes_back_only_as_scrap(self) -> Self:
        if self.from_step is not None and not self.scrapped:
            raise ValueError(
                f"from_step: {shown(self.from_step)} is only for scrap; add "
                '"scrapped": true, or leave it out'
            )
        return self


class Down(Message):
    """The machine stopped; hold its starts."""

    until: Time | None = Field(None, description="When the stop ends by itself. Default: at `up`.")
    reason: Reason | None = None


class Up(Message):
    """The machine works again."""


class AboutJobs(Message):
    job_id: Id | None = None
    batch_id: Id | None = None

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.job_id is None and self.batch_id is None and not getattr(self, "all", False):
            verb = type(self).__name__.lower()
            raise ValueError(f"job_id: missing; send the job_id or the batch_id to {verb}")
        return self


class Cancel(AboutJobs):
    """Drop a job, or what is left of a batch."""

    all: Flag = Field(False, description="With no id: all jobs of a machine that has left.")


class Hold(AboutJobs):
    """Let other jobs go past a job, or a batch. Its due dates stay."""

    until: Time | None = Field(None, description="When it ends by itself. Default: at `resume`.")
    reason: Reason | None = None


class Move(AboutJobs):
    """Give a job, or what is left of a batch, to another machine. Its due dates stay."""

    to: Id = Field(description="A machine of the same cell.")
    step: Id | None = Field(None, description="Of a job that has a route: the step to move.")
    all: Flag = Field(False, description="With no id: all the machine's unfinished jobs.")
    reason: Reason | None = None


class Reopen(Message):
    """A job's completion, last scrap or cancellation was a mistake."""

    job_id: Id
    step: Id | None = Field(None, description=_STEP)
    reason: Reason
    started: Flag = Field(False, description="The mistake was the start of this running job.")


class Resume(Message):
    """Let held jobs go on: one, those of a batch, or with no id all of the machine's."""

    job_id: Id | None = None
    batch_id: Id | None = None


class Requote(AboutJobs):
    """Give a job, or what is left of a batch, a new promise. The answer is a quote."""

    reason: Reason
    wanted_at: DayOrTime | None = Field(None, description="Default: the one that it had.")
    firm: Flag = Field(False, description="`wanted_at` is promised already, so it is kept.")
    quantity: Quantity | None = Field(None, description="Pieces in each job. Default: as it was.")


class Exclude(Message):
    """Keep a completed job's duration out of learning."""

    job_id: Id
    step: Id | None = Field(None, description=_STEP)
    reason: Reason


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
    shares: list[Share] = []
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


KINDS: dict[str, type[Message]] = {
    model.__name__.lower(): model
    for model in (
        Batch,
        Started,
        Progress,
        Completed,
        Down,
        Up,
        Cancel,
        Hold,
        Resume,
        Reopen,
        Move,
        Requote,
        Exclude,
        Import,
    )
}
FOR_A_MACHINE = ("down", "up", "import")  # the plant takes all the others


def read_message(kind: str, fields: Any, zone: tzinfo, now: float) -> Message:
    if not isinstance(fields, dict):
        raise BadMessage(f"payload: {shown(fields)} is not a JSON object; send one in braces")
    try:
        return KINDS[kind].model_validate(given(fields), context={"zone": zone, "near": now})
    except ValidationError as error:
        raise BadMessage(explained(error)) from None
