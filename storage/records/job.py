"""An order, its operations, and the row in which each operation is stored with its order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from storage.records.base import Long, Moment, Record

JobState = Literal["waiting", "released", "running", "completed", "cancelled", "moved"]
FINISHED = ("completed", "cancelled", "moved")  # as far as its machine is concerned


def operation(product: str, step: str | None) -> str:
    return product if step is None else f"{product}/{step}"


@dataclass(frozen=True, kw_only=True)
class Order(Record):
    """What was asked for and promised. Users call it a job.

    Costs are per working hour, as they stood when it was quoted.
    """

    batch_id: str
    product: str
    quantity: int = 1
    customer: str | None = None
    wanted_at: Moment | None = None
    firm: bool = False
    rush: bool = False
    ready_at: Moment | None = None  # nothing of it starts before this
    split_from: str | None = None  # the job, as it was ordered, whose pieces it has taken

    # These two are set only if an order list has had it.
    source: str | None = None  # "list" for a planner's lists, or the name of a link to an ERP
    listed: Mapping[str, Any] | None = None  # what its row said, to compare the next list with

    # An assembly and its parts are jobs of their own, which know each other by name.
    needs: Sequence[str] | None = None  # those that must be complete before it starts
    awaits: Sequence[str] | None = None  # those of them that it is still waiting for
    part_of: Sequence[str] | None = None  # those that need it
    per_piece: int | None = None  # for a product's component: how many go into one assembly

    quoted_at: Moment
    due_at: Moment
    quoted_on_time: float
    wanted_on_time: float | None = None  # the chance of `wanted_at`, as quoted
    first_due_at: Moment | None = None  # the first promise, once it has been requoted
    postponed_s: float | None = None  # the working time from that date to `due_at`

    holding_cost: float
    tardiness_cost: float
    planning_cost: float | None = None  # a higher price of lateness, that keeps up its chance
    aim_at: Moment | None = None  # the date that the dispatch rule works to; by default `due_at`

    # These three are set only if it has a route of several steps.
    route_job: str | None = None  # its id as users know it
    steps: int | None = None
    route: Sequence[str] | None = None  # the machine on which each step is listed


def is_one_batch(orders: Sequence[Order]) -> bool:
    """Machines may each have a batch of the same id. A list's order may have gained jobs since."""
    one_time = len({it.quoted_at for it in orders}) == 1
    return len({it.batch_id for it in orders}) == 1 and (
        one_time or any(it.source for it in orders)
    )


@dataclass(frozen=True, kw_only=True)
class Operation(Record):
    """One step of an order. It is *released* by its start signal, and *running* once reported.

    It is listed on one machine. While it waits and has `choices`, that is only the likeliest.
    """

    job_id: str  # unique on its machine; on a second visit there it has the step added
    step: str | None = None
    step_no: int | None = None  # from 1
    outside: bool | None = None  # a supplier's step, listed on a machine next to it in the route
    choices: Sequence[str] | None = None  # the machines that may take it, unless one was named
    pinned: bool | None = None  # a planner has taken those choices away
    first: bool | None = None  # a planner has said that it goes next
    own_step: str | None = None  # its machines and times as JSON, if its order brought a route
    waiting_cost: float | None = None  # of an hour between its part's arrival and its start
    transfer: int | None = None  # the next step may begin on so many pieces
    wait_after_s: float | None = None  # for cooling or transport, round the clock

    # The plan.
    position: Long
    called: bool | None = None  # the dispatch rule expects to start it next
    reason: str | None = None  # why the rule last started it, or held it back
    advance_s: float | None = None  # how much sooner than the rule's own time its quote starts it
    planned_lead_s: float
    start_at: Moment
    model_version: int
    floor_version: int | None = None  # with `model_version`, what it was planned with
    held_at: Moment | None = None
    held_until: Moment | None = None
    held_reason: str | None = None
    put_aside: bool | None = None  # the hold is an operator's, so an operator may end it

    # What its quote expected. The order's two costs are kept with its last operation.
    quoting_cost: float
    expected_cost: float
    # On average: the time in the queue, then cutting, handling, stops, reruns and widening. Zeros
    # at the end are left off.
    expected_s: Sequence[float] | None = None
    setup_s: float | None = None  # the set-up that was allowed for, within the cutting

    # The latest forecast.
    expected_start_at: Moment | None = None
    expected_end_at: Moment | None = None
    expected_on_time: float | None = None
    at_risk: bool = False

    # What has happened.
    state: JobState = "waiting"
    moved_to: str | None = None  # the machine that has a row for it from then on
    arrived_at: Moment | None = None  # when its part finished the step before
    earliest_at: Moment | None = None  # when the wait after that step, or after a part, is over
    waited_s: float | None = None
    done_before: bool | None = None  # before the job was entered or split off, at no known time
    person: str | None = None  # who attends to its run, or did at the end
    paused_at: Moment | None = None  # since when that run has had nobody
    paused_s: float | None = None  # the working time that it lost in that way before
    loaded_with: Sequence[str] | None = None  # in an oven: the other jobs of its load
    released_at: Moment | None = None
    started_at: Moment | None = None
    start_reported: bool = False
    set_up: bool | None = None  # whether its run began with a set-up
    made: int | None = None  # good pieces so far, as last reported
    made_at: Moment | None = None
    made_s: float | None = None  # the time that they took, while that run goes on
    made_before: int | None = None  # those of them from before the run
    stops_s: Sequence[float] | None = None  # for how long each reported stop held it up
    scrap: int | None = None  # bad pieces so far, as last reported
    short: int | None = None  # the pieces that its lot lost by being closed short here
    scraps: int = 0  # the times that the whole lot was scrapped
    scrapped_pieces: int | None = None  # in those, if the lot had more than one
    scrapped_at: Moment | None = None
    scrapped_from: Moment | None = None  # the reported start of that run
    alerted: Literal["not_started", "overrun"] | None = None
    completed_at: Moment | None = None
    lateness_s: float | None = None
    duration_s: float | None = None
    sample: Literal["used", "suspect", "excluded", "untimed"] | None = None


@dataclass(frozen=True, kw_only=True)
class Job(Operation, Order):
    """An operation together with its order: a row of the log, and of the table `jobs`."""

    @property
    def name(self) -> str:
        return self.route_job or self.job_id

    @property
    def order(self) -> dict[str, object]:
        """The values that it shares with the other open operations of its order."""
        return {name: getattr(self, name) for name in Order.__dataclass_fields__}

    @property
    def operation(self) -> str:
        """The key of its model."""
        return self.own_step or operation(self.product, self.step)

    @property
    def is_last(self) -> bool:
        """Whether its end is the order's, which keeps or breaks the promise."""
        return self.step_no == self.steps

    @property
    def is_local(self) -> bool:
        """Whether its order is this machine's alone. Any other's id is unique in the plant."""
        return not (self.route_job or self.choices or self.pinned or self.needs or self.part_of)

    @property
    def keeps_turn(self) -> bool:
        """Such jobs run on their machine in the order of their positions."""
        return self.is_local and not (self.wanted_at or self.rush or self.first or self.ready_at)

    @property
    def not_before(self) -> float:
        """The moment from which its material is there, and any wait before it is over."""
        return max(self.ready_at or 0.0, self.earliest_at or 0.0)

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
