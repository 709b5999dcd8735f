"""The few fields of a job that each kind of learning reads, for thousands of jobs at a time."""

from collections.abc import Sequence
from typing import NamedTuple


class Sample(NamedTuple):
    """A completed job, for its product's model."""

    model_version: int
    duration_s: float | None
    start_reported: bool
    scraps: int
    quantity: int = 1
    made_before: int | None = None
    set_up: bool | None = None
    released_at: float | None = None
    started_at: float | None = None


class Run(NamedTuple):
    """A completed job, for its machine's floor and promises."""

    product: str
    quoted_at: float
    due_at: float
    quoted_on_time: float
    expected_s: Sequence[float] | None
    planned_lead_s: float
    released_at: float | None
    started_at: float | None
    start_reported: bool
    completed_at: float
    lateness_s: float | None  # None for a step that is not its job's last
    duration_s: float | None
    sample: str | None
    scraps: int
    stops_s: Sequence[float] | None
    quantity: int = 1
    made_before: int | None = None
    set_up: bool | None = None
    setup_s: float | None = None


class Arrival(NamedTuple):
    """A job that was quoted and not cancelled, for its machine's load."""

    batch_id: str
    product: str
    quoted_at: float
    quantity: int = 1
    setup_s: float | None = None


class Ordered(NamedTuple):
    """An order that was not cancelled, as a pattern for those still to come."""

    machine: str  # of its last step
    product: str
    quantity: int
    quoted_at: float
    wanted_at: float | None
    due_at: float
    aim_at: float | None
    rush: bool
    is_local: bool
    completed_at: float | None
    own_route: tuple[str, ...] | None = None
