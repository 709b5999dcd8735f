"""What users send. Unknown fields are ignored."""

from datetime import tzinfo
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from agent.messages.fields import (
    Count,
    Customer,
    DayOrTime,
    Flag,
    Id,
    Ids,
    Message,
    Quantity,
    Reason,
    Time,
    explained,
    given,
)
from agent.messages.lists import Import
from agent.messages.offered import OFFERED, Offered
from agent.messages.orders import Batch
from agent.messages.payload import BadMessage, shown

__all__ = ["Batch", "Import", "Message"]  # besides those below

_STEP = "Of a job that has a route: the step that is meant. Default: the agent works it out."
_SCRAP = "The pieces that have been scrapped at this step, in all."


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

    quantity: Count | None = Field(None, description="The job's good pieces so far, in all.")
    scrap: Count | None = Field(None, description=_SCRAP)

    @model_validator(mode="after")
    def _counts_something(self) -> Self:
        if self.quantity is None and self.scrap is None:
            raise ValueError("quantity: missing; add it to the message")
        return self


class Completed(Report):
    """The machine finished a job."""

    scrapped: Flag = Field(False, description="The lot is scrap: redo it; its due date stays.")
    from_step: Id | None = Field(
        None, description="The step that scrap starts again from. Default: this one."
    )
    quantity: Count | None = Field(
        None, description="The job's good pieces, in all. Any that are missing are still to make."
    )
    scrap: Count | None = Field(None, description=_SCRAP)
    short: Flag = Field(False, description="Close the lot with those good pieces, and no more.")

    @model_validator(mode="before")
    @classmethod
    def _ignore_scrap_as_a_flag(cls, fields: Any) -> Any:
        """Some controllers send `"scrap": false` with every part. That is no number of pieces."""
        flag = str(fields.get("scrap")).strip().lower() if isinstance(fields, dict) else None
        return fields | {"scrap": None} if flag in ("true", "false", "yes", "no") else fields

    @model_validator(mode="after")
    def _goes_back_only_as_scrap(self) -> Self:
        if self.from_step is not None and (self.short or not (self.scrapped or self.scrap)):
            raise ValueError(
                f"from_step: {shown(self.from_step)} is only for scrap that is to be made again; "
                'add "scrapped": true, or leave it out'
            )
        return self

    @model_validator(mode="after")
    def _is_short_of_something(self) -> Self:
        if self.short and self.scrapped:
            raise ValueError(
                "short: a scrapped lot has no good pieces to close with; send their `quantity` in "
                "place of `scrapped`, or cancel the job"
            )
        return self


class Down(Message):
    """The machine stopped; hold its starts."""

    until: Time | None = Field(None, description="When the stop ends by itself. Default: at `up`.")
    estimate: Flag = Field(False, description="`until` is only expected: the stop ends at `up`.")
    reason: Reason | None = None


class Up(Message):
    """The machine works again."""


class Aside(Message):
    """The machine cannot go on with a job. Others go past it, and a planner is told."""

    job_id: Id
    step: Id | None = Field(None, description=_STEP)
    reason: Reason


class Undo(Message):
    """A report was a mistake. The record becomes what it would be without it."""

    undoes: Id = Field(description="The `event_id` that the report was sent with.")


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
    offered: Offered | None = Field(None, description=OFFERED)


class Exclude(Message):
    """Keep a completed job's duration out of learning."""

    job_id: Id
    step: Id | None = Field(None, description=_STEP)
    reason: Reason


class Amend(AboutJobs):
    """Change what a job or a batch asks for. Its promise stays, and its chance moves."""

    reason: Reason
    quantity: Quantity | None = Field(None, description="Pieces in each job.")
    ready_at: DayOrTime | None = Field(None, description="A past time means that it is ready now.")
    customer: Customer | None = None
    rush: Flag | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if all(it is None for it in (self.quantity, self.ready_at, self.customer, self.rush)):
            raise ValueError("amend: nothing to change; send quantity, ready_at, customer or rush")
        return self


class Hours(Message):
    """Change the hours of machines or people once: maintenance, an absence or overtime."""

    hours_id: Id = Field(description="The same id again replaces these hours.")
    machines: Ids = Field((), description="With no people either: the one that this is sent to.")
    people: Ids = ()
    since: DayOrTime | None = Field(None, alias="from", description="A bare day: its beginning.")
    until: DayOrTime | None = Field(None, description="A bare day: its end.")
    open: Flag = Field(False, description="True for overtime; false for maintenance or absence.")
    reason: Reason | None = None
    withdrawn: Flag = Field(False, description="Remove the hours that have this id.")

    @model_validator(mode="after")
    def _has_both_ends(self) -> Self:
        for field, moment in (("from", self.since), ("until", self.until)):
            if moment is None and not self.withdrawn:
                raise ValueError(f'{field}: missing; send a time, such as "2026-03-07 06:00"')
        return self


class Split(Message):
    """Make some of a job's pieces a job of their own."""

    job_id: Id
    quantity: Quantity
    new_job_id: Id | None = Field(None, description='Default: the job\'s id with ".2" added.')
    wanted_at: DayOrTime | None = Field(
        None, description="Has the new job quoted for this date. Default: it keeps the promise."
    )
    offered: Offered | None = Field(None, description=OFFERED)
    reason: Reason | None = None


class Pin(Message):
    """Overrule the dispatch rule for one step: name its machine, or have it go next."""

    job_id: Id
    step: Id | None = Field(None, description=_STEP)
    machine: Id | None = None
    next: Flag = Field(False, description="It goes before all other work once it is ready.")
    off: Flag = Field(False, description="Give the choice back to the dispatch rule.")
    reason: Reason | None = None

    @model_validator(mode="after")
    def _says_how(self) -> Self:
        if not (self.machine or self.next or self.off):
            raise ValueError('machine: missing; name one, or send "next": true or "off": true')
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
        Aside,
        Undo,
        Cancel,
        Hold,
        Resume,
        Reopen,
        Move,
        Requote,
        Exclude,
        Amend,
        Hours,
        Split,
        Pin,
        Import,
    )
}
FOR_A_MACHINE = ("down", "up", "undo", "import")  # the plant takes all the others


def read_message(kind: str, fields: Any, zone: tzinfo, now: float) -> Message:
    if not isinstance(fields, dict):
        raise BadMessage(f"payload: {shown(fields)} is not a JSON object; send one in braces")
    try:
        return KINDS[kind].model_validate(given(fields), context={"zone": zone, "near": now})
    except ValidationError as error:
        raise BadMessage(explained(error)) from None
