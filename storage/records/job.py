"""A job."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from storage.records.base import Long, Moment, Record

JobState = Literal["waiting", "released", "running", "completed", "cancelled", "moved"]
FINISHED = ("completed", "cancelled", "moved")  # as far as its machine is concerned


@dataclass(frozen=True)
class Job(Record):
    """A promise and what has become of it. Costs are per working hour, as they stood when quoted.

    A job is *released* when its start signal is sent, and *running* once the machine says so.
    """

    job_id: str
    batch_id: str
    product: str
    position: Long
    quoted_at: Moment
    due_at: Moment
    quoted_on_time: float
    holding_cost: float
    tardiness_cost: float
    quoting_cost: float
    expected_cost: float
    model_version: int
    planned_lead_s: float
    start_at: Moment
    state: JobState = "waiting"
    released_at: Moment | None = None
    started_at: Moment | None = None
    start_reported: bool = False
    completed_at: Moment | None = None
    lateness_s: float | None = None
    duration_s: float | None = None
    sample: Literal["used", "suspect", "excluded", "untimed"] | None = None
    scraps: int = 0
    scrapped_at: Moment | None = None
    at_risk: bool = False
    alerted: Literal["not_started", "overrun"] | None = None
    floor_version: int | None = None  # with `model_version`, what its lead time was solved with
    # What its quote expected, on average: the time in the queue, then cutting, handling, stops,
    # reruns and widening. Zeros at the end are left off.
    expected_s: Sequence[float] | None = None
    stops_s: Sequence[float] | None = None  # for how long each reported stop held it up
    quantity: int = 1
    customer: str | None = None
    wanted_at: Moment | None = None
    wanted_on_time: float | None = None  # the chance of that date, as quoted
    firm: bool = False
    rush: bool = False
    planning_cost: float | None = None  # a higher price of lateness, that keeps up its chance
    first_due_at: Moment | None = None  # once it has been requoted
    postponed_s: float | None = None  # the working time from that date to `due_at`
    held_at: Moment | None = None
    held_until: Moment | None = None
    moved_to: str | None = None  # the machine that has a row for it from then on
    setup_s: float | None = None  # the set-up that its quote allowed for, within the cutting
    set_up: bool | None = None  # whether its run began with one
    made: int | None = None  # good pieces so far, as last reported
    made_at: Moment | None = None
    made_s: float | None = None  # the time that they took, while that run goes on
    made_before: int | None = None  # those of them from before the run

    @property
    def pieces_before(self) -> int:
        """Those that its present or next run does not have to make."""
        return (self.made if self.made_s is None else self.made_before) or 0

    @property
    def pieces_to_run(self) -> int:
        return max(self.quantity - self.pieces_before, 1)

    @property
    def is_held(self) -> bool:
        return self.held_at is not None and self.state == "waiting"


@dataclass(frozen=True, kw_only=True)
class StoredJob(Job):
    """A row of the table of jobs."""

    id: int  # rises in the order of quoting
    machine: str
    updated_at: Moment
