"""A quote that was shown to someone, sent back with the message that accepts it."""

from functools import cached_property
from typing import Annotated

from pydantic import (
    BaseModel,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from agent.messages.fields import Id, Time, explained
from agent.messages.outgoing import Affected
from agent.messages.payload import shown

OFFERED = (
    "An inquiry's answer, or just its `jobs` and `affects`. Its dates are promised if their "
    "chances still hold; otherwise the message is rejected."
)


class OfferedJob(BaseModel):
    job_id: Id
    due_at: Time
    on_time_probability: float = Field(ge=0, le=1)


class Offer(BaseModel):
    jobs: list[OfferedJob] = Field(min_length=1)
    affects: list[Affected] | None = None  # if left out, what it does to others is not checked

    @cached_property
    def by_id(self) -> dict[str, OfferedJob]:
        return {job.job_id: job for job in self.jobs}


def _offer(value: object, info: ValidationInfo) -> Offer:
    if not isinstance(value, dict):
        raise ValueError(f"{shown(value)} is not a quote; send an inquiry's answer as it came")
    try:
        return Offer.model_validate(value, context=info.context)
    except ValidationError as error:
        raise ValueError(explained(error)) from None


Offered = Annotated[
    Offer, PlainValidator(_offer), WithJsonSchema({"type": "object", "required": ["jobs"]})
]
