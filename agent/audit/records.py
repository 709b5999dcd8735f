"""The history's records, as the commands and the API give them out."""

import json
from base64 import b64encode
from collections.abc import Sequence
from typing import Any

from pydantic import BaseModel, Field

from agent import clock
from agent.messages.outgoing import Stamp, Status
from agent.messages.timestamps import stamp
from agent.wording import count
from storage.queries.filters import is_overdue
from storage.queries.outcomes import realised_cost, waiting_cost
from storage.records import FINISHED, Job, StoredEvent, StoredJob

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
    quantity: int
    customer: str | None
    wanted_at: Stamp | None
    first_due_at: Stamp = Field(description="The first promise: `due_at`, unless requoted.")
    held: bool = False
    overdue: bool = Field(False, description="Unfinished, and past its due date.")
    made: int = Field(0, description="Good pieces that have been through its last step.")
    scrap: int = Field(0, description="Pieces that were scrapped, at any step.")
    remade: int = Field(0, description="Those of them that have been, or will be, made again.")
    short: int = Field(0, description="Pieces that were never made, since it was closed short.")
    open: int = Field(0, description="Pieces that are neither made nor given up.")
    ready_at: Stamp | None = None
    expected_at: Stamp | None = Field(None, description="Its likely finish, as last recorded.")
    on_time_now: float | None = Field(None, description="Its chance, as last recorded.")
    needs: list[str] = Field([], description="The jobs that must be complete before it starts.")
    split_from: str | None = None
    cursor: int = Field(description=_CURSOR)


class StepRecord(BaseModel):
    """One step of a job. A job with no route is one step with no name."""

    machine: str | None = Field(
        description="Null for a supplier, or if done before it was entered."
    )
    batch_id: str
    job_id: str
    product: str
    step: str | None
    step_no: int = Field(description="From 1.")
    steps: int
    state: str
    start_at: Stamp = Field(description="The planned start.")
    arrived_at: Stamp | None = Field(description="When its part finished the step before.")
    released_at: Stamp | None = Field(description="Its start signal.")
    started_at: Stamp | None
    completed_at: Stamp | None
    waited_s: float | None = Field(description="From arrival to signal, once the step has ended.")
    waiting_cost: float | None = Field(description="What that wait cost.")
    duration_s: float | None
    sample: str | None
    scraps: int
    held: bool
    made: int = Field(0, description="Its good pieces so far.")
    scrap: int = 0
    person: str | None = None
    cursor: int = Field(description=_CURSOR)


class RoutedRecord(JobRecord):
    """A job with a route. It has the `machine` of its last step, the start of its first, and the
    `state` of the first that is not completed."""

    steps: list[StepRecord]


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


class Standing(BaseModel):
    """How a machine stands now, over the latest `jobs` that it has checked."""

    machine: str
    load: float | None = Field(description="The share of its working time that orders fill.")
    overloaded: bool
    jobs: int
    promised_on_time: float | None
    achieved_on_time: float | None
    promises_kept: bool = Field(description="False while the two differ by more than chance.")
    widening: float = Field(description="The share that new quotes add to all times, to keep them.")

    def in_words(self) -> str:
        words = [] if self.load is None else [f"orders fill {self.load:.0%} of its time"]
        if self.jobs:
            words.append(
                f"{self.achieved_on_time:.0%} of its last {count(self.jobs, 'job')} were on time, "
                f"against {self.promised_on_time:.0%} promised"
            )
        if not self.promises_kept:
            words.append("its promises are not being kept")
        if self.widening:
            words.append(f"new quotes allow {self.widening:.0%} more time")
        return f"{self.machine}: {'; '.join(words)}."


class Summary(BaseModel):
    """Rates are over the completed and the overdue jobs, or null. Costs are over the completed."""

    jobs: int
    completed: int
    cancelled: int
    on_time: int
    late: int = Field(0, description="Completed late, or overdue.")
    overdue: int = Field(0, description="Unfinished, and past their due dates.")
    promised_on_time: float | None
    achieved_on_time: float | None
    expected_cost: float
    realised_cost: float
    requoted: int = Field(0, description="Jobs whose date a requote has changed.")
    achieved_first_on_time: float | None = Field(None, description="Against `first_due_at`.")
    machines: list[Standing] = Field(
        default_factory=list, description="Empty with a batch, a job, a customer or `as_of`."
    )


_OF_JOB = [name for name in JobRecord.model_fields if name in StoredJob.__dataclass_fields__]
_OF_EVENT = [name for name in EventRecord.model_fields if name in StoredEvent.__dataclass_fields__]
_OF_STEP = [name for name in StepRecord.model_fields if name in StoredJob.__dataclass_fields__]
_MOMENTS = {name for name in (*_OF_JOB, *_OF_STEP, *_OF_EVENT) if name.split("_")[-1] == "at"}


def record_of(
    job: StoredJob, now: float | None = None, steps: Sequence[StoredJob] = ()
) -> JobRecord:
    """With a route, `job` is the last of its `steps`."""
    values = _stamped(job, _OF_JOB)
    values |= {
        "job_id": job.name,
        "first_due_at": values["first_due_at"] or values["due_at"],
        "on_time_probability": job.quoted_on_time,
        "realised_cost": realised_cost(job, steps),
        "held": job.is_held,
        "overdue": is_overdue(job, now or clock.now()),
        "needs": job.needs or [],
        **_pieces(steps or [job]),
        **_as_last_forecast(job),
    }
    if values["overdue"]:
        values["on_time_now"] = 0.0
    if not steps:
        return JobRecord(**values)
    records = [*map(step_record_of, steps)]
    timed = [step.duration_s for step in steps if step.duration_s is not None]
    values |= {
        "state": next((step.state for step in steps if step.state != "completed"), job.state),
        "start_at": records[0].start_at,
        "started_at": min(filter(None, (step.started_at for step in records)), default=None),
        "duration_s": round(sum(timed), 3) if len(timed) == len(steps) else None,
        "sample": None,
        "scraps": sum(step.scraps for step in steps),
        "held": any(step.is_held for step in steps),
    }
    return RoutedRecord(**values, steps=records)


def step_record_of(row: StoredJob) -> StepRecord:
    values = _stamped(row, _OF_STEP) | {
        "machine": None if row.outside or row.done_before else row.machine,
        "made": _made(row),
        "scrap": _scrap(row),
        "job_id": row.name,
        "step_no": row.step_no or 1,
        "steps": row.steps or 1,
        "waiting_cost": None if row.waited_s is None else waiting_cost([row]),
    }
    return StepRecord(**values, held=row.is_held)


def _pieces(steps: Sequence[Job]) -> dict[str, int]:
    """Made, scrap, short and open add up to the quantity that was ordered and what is remade."""
    last, missing = steps[-1], sum(step.short or 0 for step in steps)
    scrap = sum(map(_scrap, steps))
    given_up = sum(min(step.scrap or 0, step.short or 0) for step in steps)
    return {
        "quantity": last.quantity + missing,
        "made": _made(last),
        "scrap": scrap,
        "remade": scrap - given_up,
        "short": missing - given_up,
        "open": last.quantity - _made(last),
    }


def _made(step: Job) -> int:
    return step.quantity if step.state == "completed" else step.made or 0


def _scrap(step: Job) -> int:
    return (step.scrap or 0) + (step.scrapped_pieces or step.scraps * step.quantity)


def _as_last_forecast(job: Job) -> dict[str, Any]:
    if job.state in FINISHED or (job.is_held and not job.held_until):
        return {}
    chance = job.quoted_on_time if job.expected_on_time is None else job.expected_on_time
    end = job.expected_end_at and stamp(job.expected_end_at)
    return {"expected_at": end, "on_time_now": chance}


def event_record_of(event: StoredEvent) -> EventRecord:
    values, raw = _stamped(event, _OF_EVENT), event.payload
    values |= {name: json.loads(event[name] or "null") for name in ("changes", "inputs")}
    values["payload"] = text = None if raw is None else raw.decode(errors="backslashreplace")
    inexact = b64encode(raw).decode() if raw and text and text.encode() != raw else None
    return EventRecord(**values, payload_base64=inexact)


def _stamped(row: StoredJob | StoredEvent, names: list[str]) -> dict[str, Any]:
    values = {name: getattr(row, name) for name in names}
    for name in _MOMENTS:
        if values.get(name) is not None:
            values[name] = stamp(values[name])
    return values | {"cursor": row.id}
