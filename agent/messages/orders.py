"""A batch: its jobs, and the terms that it or any one of them may carry."""

import json
from collections import Counter
from collections.abc import Mapping
from datetime import date
from hashlib import sha256
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from agent.messages.fields import (
    MAX_ID,
    Count,
    Customer,
    DayOrTime,
    Flag,
    Id,
    Ids,
    Message,
    Quantity,
    explained,
    given,
    read_id,
    whole_number,
)
from agent.messages.misnamed import misnamed
from agent.messages.offered import OFFERED, Offered
from agent.messages.payload import shown
from config.own_routes import read_route
from config.routes import MOST_STEPS
from solver import MAX_JOBS


class Line(NamedTuple):
    """One job, as it is ordered. A bare day stays one until it meets the machine's calendar."""

    job_id: str
    product: str | None
    quantity: int = 1
    wanted_at: float | date | None = None
    firm: bool = False
    rush: bool = False
    customer: str | None = None
    ready_at: float | date | None = None
    needs: tuple[str, ...] = ()
    route: tuple[str, ...] | None = None  # each step as JSON
    at_step: str | None = None
    made: int = 0
    per_piece: int | None = None  # set only on the components that the agent adds

    def stated(self) -> list[object]:
        """Its id and product, and whatever else is not at its default."""
        more = {
            k: v
            for k, default in self._field_defaults.items()
            if (v := getattr(self, k)) != default
        }
        return [self.job_id, self.product, *([more] if more else [])]


_STEPS = {"type": "array", "minItems": 1, "maxItems": MOST_STEPS, "items": {"type": "object"}}

Route = Annotated[tuple[str, ...], PlainValidator(read_route), WithJsonSchema(_STEPS)]


class Terms(BaseModel):
    """Those of a batch hold for each job that does not give its own."""

    model_config = ConfigDict(frozen=True)

    product: Id | None = Field(None, description="The product of each job that names none.")
    quantity: Quantity | None = Field(None, description="Pieces in each job. Default: 1.")
    wanted_at: DayOrTime | None = Field(
        None, description="The customer's date. A bare day means that day's closing time."
    )
    firm: Flag | None = Field(None, description="`wanted_at` is promised already, so it is kept.")
    rush: Flag | None = Field(None, description="It may go ahead of waiting jobs, at their risk.")
    customer: Customer | None = Field(None, description="Free text, to search by.")
    ready_at: DayOrTime | None = Field(
        None, description="Nothing starts before this. A bare day means that day's beginning."
    )
    needs: Ids | None = Field(None, description="Jobs or batches that must be complete first.")
    route: Route | None = Field(None, description="Its own steps, written as in the settings.")
    at_step: Id | None = Field(None, description="It is under way: the steps before this are done.")
    made: Count | None = Field(None, description="The pieces of that step that are made already.")

    def terms(self) -> dict[str, Any]:
        return {name: v for name in _TERMS if (v := getattr(self, name)) is not None}


_TERMS = tuple(Terms.model_fields)


def _misnamed_terms(fields: Mapping[str, Any]) -> tuple[str, ...]:
    jobs = fields.get("jobs")
    entries = (
        [given(job) for job in jobs if isinstance(job, dict)] if isinstance(jobs, list) else []
    )
    sent = {name: value for each in (fields, *entries) for name, value in each.items()}
    return tuple(map(str, misnamed(sent, _TERMS)))


class Entry(Terms):
    """A job in a batch's list."""

    job_id: str


def _jobs(value: object, info: ValidationInfo) -> int | tuple[Entry, ...]:
    number = len(value) if isinstance(value, list) else whole_number(value)
    if not number:
        raise ValueError(
            f"{shown(value)} is not a number of jobs; send a whole number from 1, or a list of ids"
        )
    if number > MAX_JOBS:
        raise ValueError(f"{number:,} is over the limit of {MAX_JOBS:,} a machine; split the batch")
    if not isinstance(value, list):
        return number
    entries = tuple(_entry(place, item, info.context) for place, item in enumerate(value, 1))
    [(job_id, times)] = Counter(entry.job_id for entry in entries).most_common(1)
    if times > 1:
        raise ValueError(f"{shown(job_id)} is listed {times} times; give each job its own id")
    return entries


def _entry(place: int, item: object, context: Any) -> Entry:
    fields = item if isinstance(item, dict) else {"job_id": item}
    try:
        own = {"job_id": read_id(fields.get("job_id")), "product": fields.get("product") or None}
        return Entry.model_validate(given(fields | own), context=context)
    except ValidationError as error:
        raise ValueError(f"in entry {place}, {explained(error)}") from None
    except ValueError as error:
        raise ValueError(f"in entry {place}, {error}") from None


_ENTRY = {"type": ["string", "integer", "object"], "required": ["job_id"]}
_JOBS = {"type": ["integer", "array"], "minimum": 1, "maximum": MAX_JOBS, "items": _ENTRY}

Jobs = Annotated[int | tuple[Entry, ...], PlainValidator(_jobs), WithJsonSchema(_JOBS)]


class Batch(Terms, Message):
    """Jobs to quote and queue."""

    batch_id: Id
    jobs: Jobs = Field(
        1,
        description="How many; or a list of ids, or of objects with job_id and any of the "
        "fields from product to made. With a quantity it may be left out.",
    )
    sequence: Literal["given", "optimal"] = Field("given", description="Who picks the order.")
    offered: Offered | None = Field(None, description=OFFERED)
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
            batch._warnings = _misnamed_terms(fields)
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
        if order := next((o for o in self.lines() if o.firm and o.wanted_at is None), None):
            raise ValueError(
                f"wanted_at: missing for the firm job {shown(order.job_id)}; send the date that "
                "was promised, or leave firm out"
            )
        return self

    def lines(self) -> list[Line]:
        terms: dict[str, Any] = {"product": None, **self.terms()}
        if isinstance(self.jobs, int):
            return [Line(f"{self.batch_id}-{n + 1}", **terms) for n in range(self.jobs)]
        return [Line(entry.job_id, **terms | entry.terms()) for entry in self.jobs]

    def digest(self, *, terms: bool = True) -> str:
        """Tells a repeat from another batch under its id. Fields at their defaults stay out.

        Without `terms` it is that of the first release, which read only ids and products.
        """
        asked = [[order.stated()[: None if terms else 2] for order in self.lines()], self.sequence]
        return sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()
