"""The history's records, as the commands and the API give them out."""

import json
from base64 import b64encode
from typing import Any

from pydantic import BaseModel, Field

from agent.messages.outgoing import Stamp, Status
from agent.messages.timestamps import stamp
from storage.outcomes import realised_cost
from storage.tables import Row

_CURSOR = "Give it as `after` to go on from this record."


class JobRecord(BaseModel):
    """A promise and what became of it."""

    machine: str
    batch_id: str
    job_id: str
    product: str
    state: str
    quoted_at: Stamp
    due_at: Stamp
    start_at: Stamp = Field(description="The planned start.")
    started_at: Stamp | None
    completed_at: Stamp | None
    lateness_s: float | None = Field(description="Negative when early.")
    on_time_probability: float = Field(description="As quoted.")
    expected_cost: float
    realised_cost: float | None
    duration_s: float | None
    sample: str | None = Field(description="For learning: used, suspect, excluded or untimed.")
    scraps: int
    cursor: int = Field(description=_CURSOR)


class EventRecord(BaseModel):
    """A message or one of the agent's own findings, and what was decided on it."""

    recorded_at: Stamp
    at: Stamp = Field(description="When the sender says it happened.")
    machine: str
    kind: str
    status: Status
    batch_id: str | None
    job_id: str | None
    event_id: str | None
    summary: str
    source: str
    actor: str | None
    topic: str | None
    payload: str | None = Field(description="As received.")
    payload_base64: str | None = Field(description="The exact bytes, where they are not UTF-8.")
    changes: dict[str, Any] | None
    inputs: dict[str, Any] | None
    cell: str
    seq: int
    hash: str
    cursor: int = Field(description=_CURSOR)


class Summary(BaseModel):
    """Rates and costs are over the completed jobs. With none, the rates are null."""

    jobs: int
    completed: int
    cancelled: int
    on_time: int
    promised_on_time: float | None
    achieved_on_time: float | None
    expected_cost: float
    realised_cost: float


def record_of(job: Row) -> JobRecord:
    derived = {"on_time_probability": job["quoted_on_time"], "realised_cost": realised_cost(job)}
    return JobRecord(**_stamped(job), **derived)


def event_record_of(event: Row) -> EventRecord:
    values, raw = _stamped(event), event["payload"]
    values |= {name: json.loads(event[name] or "null") for name in ("changes", "inputs")}
    values["payload"] = text = None if raw is None else raw.decode(errors="backslashreplace")
    exact = text is None or text.encode() == raw
    return EventRecord(**values, payload_base64=None if exact else b64encode(raw).decode())


def _stamped(row: Row) -> dict[str, Any]:
    values = dict(row, cursor=row["id"])
    for name in (
        "at",
        "recorded_at",
        "quoted_at",
        "due_at",
        "start_at",
        "started_at",
        "completed_at",
    ):
        if values.get(name) is not None:
            values[name] = stamp(values[name])
    return values
