"""A machine, apart from its jobs and models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from storage.records.base import Long, Moment, Record

MachineState = Literal["waiting", "released", "running", "down", "idle"]


@dataclass(frozen=True, kw_only=True)
class Machine(Record):
    """A field's column is null until an event sets it, and until then it has its default."""

    state: MachineState = "idle"
    job_id: str | None = None
    on_time_probability: float | None = None
    revision: Long = 0
    reports_starts: bool = False
    cancelled_run: str | None = None  # a job that was cancelled while it ran, until that run ends
    down_since: Moment | None = None
    down_until: Moment | None = None
    down_estimate: bool = False  # `down_until` is only expected, so the stop lasts until `up`
    down_reason: str | None = None
    stops: Sequence[Sequence[float]] = ()  # the latest ended stops, in order and not overlapping
    readings: Mapping[str, Any] = field(default_factory=dict)  # the last value of each signal
    in_doubt: Sequence[str] = ()  # jobs that may have been made since the restored backup
    calendar: str = ""  # the fingerprint of the hours that the lead times were planned in
    load: float | None = None  # the share of working time that orders fill, as measured
    batch_s: float | None = None  # the work in a typical job's batch
    ordered_since: Moment | None = None  # when its first order came
    overloaded: bool = False  # as alerted
    capacity_price: float = 0.0  # for an hour, as of the last quote
    planned_to: Long | None = None  # jobs at later positions may have outdated lead times
    checked_jobs: int = 0  # the latest, of which these shares were to be on time, and were
    promised: float | None = None
    achieved: float | None = None
    promises_kept: bool = True
    judged_at: Moment | None = None  # when that last changed
    family: str | None = None  # what it was set up for by the last job to leave it, if known
    crew: Sequence[str] = ()  # the people who can run it, as in the settings
    holds: Mapping[str, int] | None = None  # the `lots` or `pieces` of a load, likewise
    hours: Sequence[Mapping[str, Any]] = ()  # dated changes to its own hours, or to its crew's
    lot_habits: Mapping[str, Any] | None = None  # what its products' lots have in common
    advised_at: Moment | None = None  # when moves were last proposed, for a long stop
