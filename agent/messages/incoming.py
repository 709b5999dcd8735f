"""What users send. Unknown fields are ignored."""

from datetime import tzinfo
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from agent.messages.fields import (
    Count,
    DayOrTime,
    Flag,
    Id,
    Message,
    Quantity,
    Reason,
    Time,
    explained,
    given,
)
from agent.messages.lists import Import
from agent.messages.orders import Batch
from agent.messages.payload import BadMessage, shown

__all__ = ["Batch", "Import", "Message"]  # besides those below

_STEP = "Of a job that has a route: the step that is meant. Default: the agent works it out."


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
