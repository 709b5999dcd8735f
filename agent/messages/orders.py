"""What a batch asks for: its jobs, and the terms that it or any one of them may carry."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Annotated, Any, NamedTuple

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
)

from agent.messages.fields import (
    Customer,
    DayOrTime,
    Flag,
    Id,
    Quantity,
    Time,
    explained,
    given,
    read_id,
    whole_number,
)
from agent.messages.payload import shown
from solver import MAX_JOBS


class Order(NamedTuple):
    """One job, as it is asked for. A bare day stays one until it meets the machine's calendar."""

    job_id: str
    product: str | None
    quantity: int = 1
    wanted_at: float | date | None = None
    firm: bool = False
    rush: bool = False
    customer: str | None = None

    def stated(self) -> list[object]:
        """Its id and product, and whatever else is not at its default."""
        more = {
            k: v
            for k, default in self._field_defaults.items()
            if (v := getattr(self, k)) != default
        }
        return [self.job_id, self.product, *([more] if more else [])]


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

    def terms(self) -> dict[str, Any]:
        return {name: v for name in _TERMS if (v := getattr(self, name)) is not None}


_TERMS = tuple(Terms.model_fields)
_OTHER_NAMES = {
    "quantity": r"qty|quantity|pieces|pcs|lotsize",
    "wanted_at": r"(wanted|due|delivery)(at|by|on|date)?|deadline",
    "rush": r"rush|urgent",
    "firm": r"firm",
}


def misnamed(fields: Mapping[str, Any]) -> Iterator[str]:
    """A warning for each term that seems to have been sent only under a name that is ignored."""
    jobs = fields.get("jobs")
    entries = (
        [given(job) for job in jobs if isinstance(job, dict)] if isinstance(jobs, list) else []
    )
    names = dict.fromkeys(name for each in (fields, *entries) for name in each)
    for term, others in _OTHER_NAMES.items():
        alike = (name for name in names if re.fullmatch(others, re.sub("[_ -]", "", name.lower())))
        if term not in names and (name := next(alike, None)):
            yield f"{shown(name)} is not a field, so it was ignored; if it is meant, send `{term}`."


class Entry(Terms):
    """A job in a batch's list."""

    job_id: str


class Place(BaseModel):
    """Where a job of an order list was quoted, and for when. Prices are those of an hour late."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    job_id: Id
    ahead_of: Id | None = Field(None, description="A job in the queue. Default: behind them all.")
    due_at: Time
    price: float = Field(gt=0)
    quoting_cost: float = 0.0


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
