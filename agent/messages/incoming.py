"""What users send. Unknown fields are ignored."""

import json
from collections import Counter
from datetime import tzinfo
from hashlib import sha256
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from agent.messages.fields import MAX_ID, Flag, Id, Reason, Time, read_id, whole_number
from agent.messages.payload import BadMessage, shown
from solver import MAX_JOBS


class Message(BaseModel):
    model_config = ConfigDict(frozen=True)

    at: Time | None = Field(None, description="When it happened. Default: when it is received.")
    event_id: Id | None = Field(None, description="Makes a message safe to send again.")


class Order(NamedTuple):
    job_id: str
    product: str | None

    def stated(self) -> list[object]:
        """Its id and product, and whatever else is not at its default."""
        more = {
            k: v
            for k, default in self._field_defaults.items()
            if (v := getattr(self, k)) != default
        }
        return [self.job_id, self.product, *([more] if more else [])]


def _jobs(value: object) -> int | tuple[Order, ...]:
    number = len(value) if isinstance(value, list) else whole_number(value)
    if not number:
        raise ValueError(
            f"{shown(value)} is not a number of jobs; send a whole number from 1, or a list of ids"
        )
    if number > MAX_JOBS:
        raise ValueError(f"{number:,} is over the limit of {MAX_JOBS:,} a machine; split the batch")
    if not isinstance(value, list):
        return number
    orders = tuple(_order(place, item) for place, item in enumerate(value, 1))
    [(job_id, times)] = Counter(order.job_id for order in orders).most_common(1)
    if times > 1:
        raise ValueError(f"{shown(job_id)} is listed {times} times; give each job its own id")
    return orders


def _order(place: int, item: object) -> Order:
    fields = item if isinstance(item, dict) else {"job_id": item}
    product = fields.get("product")
    try:
        return Order(read_id(fields.get("job_id")), read_id(product) if product else None)
    except ValueError as error:
        raise ValueError(f"in entry {place}, {error}") from None


_ORDER = {"type": ["string", "integer", "object"], "required": ["job_id"]}
_JOBS = {"type": ["integer", "array"], "minimum": 1, "maximum": MAX_JOBS, "items": _ORDER}


class Batch(Message):
    """Jobs to quote and queue."""

    batch_id: Id
    product: Id | None = Field(None, description="The product of each job that names none.")
    jobs: Annotated[int | tuple[Order, ...], PlainValidator(_jobs), WithJsonSchema(_JOBS)] = Field(
        description="How many; or a list of ids, or of objects with job_id and product."
    )
    sequence: Literal["given", "optimal"] = Field("given", description="Who picks the order.")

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

    def orders(self) -> list[Order]:
        if isinstance(self.jobs, int):
            return [Order(f"{self.batch_id}-{n + 1}", self.product) for n in range(self.jobs)]
        return [Order(job_id, product or self.product) for job_id, product in self.jobs]

    def digest(self) -> str:
        """Tells a repeat from another batch under its id. Fields at their defaults stay out."""
        asked = [[order.stated() for order in self.orders()], self.sequence]
        return sha256(json.dumps(asked, sort_keys=True).encode()).hexdigest()


class Progress(Message):
    job_id: Id | None = Field(None, description="Left out, with an event_id: the current job.")

    @model_validator(mode="after")
    def _can_be_told_from_its_repeat(self) -> Self:
        if self.job_id is None and self.event_id is None:
            raise ValueError(
                "job_id: missing; name the job, or send an event_id for the current job"
            )
        return self


class Started(Progress):
    """The machine began a job."""


class Completed(Progress):
    """The machine finished a job."""

    scrapped: Flag = Field(False, description="The part is scrap: redo it; its due date stays.")


class Down(Message):
    """The machine stopped; hold its starts."""

    until: Time | None = Field(None, description="When the stop ends by itself. Default: at `up`.")
    reason: Reason | None = None


class Up(Message):
    """The machine works again."""


class Cancel(Message):
    """Drop a job, or what is left of a batch."""

    job_id: Id | None = None
    batch_id: Id | None = None

    @model_validator(mode="after")
    def _names_something(self) -> Self:
        if self.job_id is None and self.batch_id is None:
            raise ValueError("job_id: missing; send the job_id or the batch_id to cancel")
        return self


class Resume(Message):
    """Let held jobs go on: one, those of a batch, or with no id all of the machine's."""

    job_id: Id | None = None
    batch_id: Id | None = None


class Exclude(Message):
    """Keep a completed job's duration out of learning."""

    job_id: Id
    reason: Reason


KINDS: dict[str, type[Message]] = {
    model.__name__.lower(): model
    for model in (Batch, Started, Completed, Down, Up, Cancel, Resume, Exclude)
}


def read_message(kind: str, fields: Any, zone: tzinfo, now: float) -> Message:
    if not isinstance(fields, dict):
        raise BadMessage(f"payload: {shown(fields)} is not a JSON object; send one in braces")
    # Templates and PLCs send a field that they have no value for as null or as empty text.
    given = {name: value for name, value in fields.items() if value is not None and value != ""}
    try:
        return KINDS[kind].model_validate(given, context={"zone": zone, "near": now})
    except ValidationError as error:
        raise BadMessage(". ".join(map(_explain, error.errors()))) from None


def _explain(error: Any) -> str:
    field = "".join(f"{name}: " for name in error["loc"])
    if error["type"] == "missing":
        return f"{field}missing; add it to the message"
    if error["type"] == "literal_error":
        return f"{field}{shown(error['input'])} is not known; send {error['ctx']['expected']}"
    return f"{field}{error.get('ctx', {}).get('error', error['msg'])}"
