"""A job."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from storage.records.base import Long, Moment, Record

JobState = Literal["waiting", "released", "running", "completed", "cancelled", "moved"]
FINISHED = ("completed", "cancelled", "moved")  # as far as its machine is concerned


def operation(product: str, step: str | None) -> str:
    return product if step is None else f"{product}/{step}"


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
    scrapped_from: Moment | None = None  # the reported start of that run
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
    # A job with a route has one row for each step, kept with that step's machine.
    step: str | None = None
    step_no: int | None = None  # from 1
    steps: int | None = None
    route: Sequence[str] | None = None  # the machine that keeps each step's row
    route_job: str | None = None  # as users know it; `job_id` differs on a second visit
    outside: bool | None = None  # a supplier's step, kept with a machine next to it in the route
    arrived_at: Moment | None = None  # when its part finished the step before
    waiting_cost: float | None = None  # of an hour between then and its start
    waited_s: float | None = None
    called: bool | None = None  # it goes before jobs of better rank, which were not ready in time
    expected_start_at: Moment | None = None  # these three are from the latest forecast
    expected_end_at: Moment | None = None
    expected_on_time: float | None = None

    @property
    def name(self) -> str:
        return self.route_job or self.job_id

    @property
    def operation(self) -> str:
        """The key of its model."""
        return operation(self.product, self.step)

    @property
    def is_last(self) -> bool:
        """Whether its end is the job's, which keeps or breaks the promise."""
        return self.step_no == self.steps

    @property
    def awaited(self) -> bool:
        """Whether its part has yet to finish the step before."""
        return self.arrived_at is None and (self.step_no or 1) > 1

    @property
    def turn_at(self) -> float:
        """When it is planned to start or, if it is on hold, when its turn would have come."""
        return max(self.start_at, self.expected_start_at or 0) if self.is_held else self.start_at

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
