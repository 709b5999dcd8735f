"""A machine and its queue. Fields are named as the columns that store them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from agent.messages.outgoing import MachineState, Next
from agent.messages.timestamps import stamp
from solver import Processing

JobState = Literal["waiting", "released", "running", "completed", "cancelled"]
FINISHED = ("completed", "cancelled")


@dataclass(frozen=True, slots=True)
class Job:
    """A promise and what has become of it. Costs are per working hour, as they stood when quoted.

    A job is *released* when its start signal is sent, and *running* once the machine says so.
    """

    job_id: str
    batch_id: str
    product: str
    position: int
    quoted_at: float
    due_at: float
    quoted_on_time: float
    holding_cost: float
    tardiness_cost: float
    quoting_cost: float
    expected_cost: float
    model_version: int
    planned_lead_s: float
    start_at: float
    state: JobState = "waiting"
    released_at: float | None = None
    started_at: float | None = None
    start_reported: bool = False
    completed_at: float | None = None
    lateness_s: float | None = None
    duration_s: float | None = None
    sample: Literal["used", "suspect", "excluded", "untimed"] | None = None
    scraps: int = 0
    scrapped_at: float | None = None
    at_risk: bool = False
    alerted: Literal["not_started", "overrun"] | None = None


@dataclass(frozen=True, slots=True)
class Model:
    """One version of a product's processing time on one machine."""

    product: str
    version: int
    created_at: float
    processing: Processing
    samples: int
    configured: str  # a digest of the settings it started from
    since: float  # jobs completed before this belong to other settings


@dataclass(frozen=True, slots=True)
class Machine:
    """All that a decision needs, and no history. It never changes, so threads may share it."""

    name: str
    queue: Mapping[str, Job] = field(default_factory=dict)  # unfinished jobs, in processing order
    models: Mapping[str, Model] = field(default_factory=dict)
    state: MachineState = "idle"
    job_id: str | None = None
    on_time_probability: float | None = None
    revision: int = 0
    reports_starts: bool = False
    cancelled_run: str | None = None  # a job that was cancelled while it ran, until that run ends
    down_since: float | None = None
    down_until: float | None = None
    down_reason: str | None = None
    stops: Sequence[Sequence[float]] = ()  # the latest ended stops, in order and not overlapping
    readings: Mapping[str, Any] = field(default_factory=dict)  # the last value of each signal
    calendar: str = ""  # the fingerprint of the hours that the lead times were planned in

    @property
    def current(self) -> Job | None:
        """The job that is running, or is next."""
        return next(iter(self.queue.values()), None)

    @property
    def is_down(self) -> bool:
        return self.down_since is not None

    def running_since(self, job: Job) -> float | None:
        """When the job began. On a machine that reports no starts, that is at its start signal."""
        if job.state == "running":
            return job.started_at
        return job.released_at if job.state == "released" and not self.reports_starts else None

    def next(self) -> Next:
        if (job := self.current) is None:
            return Next(state=self.state, revision=self.revision)
        return Next(
            state=self.state,
            job_id=job.job_id,
            start_at=stamp(job.start_at),
            due_at=stamp(job.due_at),
            planned_lead_s=job.planned_lead_s,
            on_time_probability=self.on_time_probability,
            revision=self.revision,
        )
