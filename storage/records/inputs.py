"""What a decision went by, kept so that it can be explained after the settings have changed."""

from dataclasses import dataclass, field
from typing import Self

from storage.records.base import Document, Record, Values


@dataclass(frozen=True)
class NextJob(Record):
    """The job whose start was set, and what stood behind it."""

    job_id: str
    model_version: int
    planned_lead_s: float
    jobs_behind: int
    gaps_s: list[float]  # between its due date and the next few
    floor_version: int | None = None


@dataclass(slots=True)
class Inputs(Document):
    _upgrade = "inputs"

    jobs_ahead: int | None = None  # of a batch that was quoted
    jobs_passed: int | None = None  # that it went ahead of, if any
    terms: dict[str, Values] = field(default_factory=dict)  # its products' settings
    models: dict[str, int] = field(default_factory=dict)  # the versions it solved with, by product
    floor: int | None = None  # and that of the machine's floor
    load: float | None = None  # that a quote went by
    capacity_price: float | None = None  # that followed from it, for an hour
    on_time: dict[str, float] = field(default_factory=dict)  # the chances that a review found
    next: NextJob | None = None
    decided_on: str | None = None  # the machine whose event it was, if that is another
    id_in_doubt: bool | None = None  # whether its event_id made it a repeat was a guess
    before: Values = field(default_factory=dict)  # what a report overwrote, so it can be undone
    undoes: list[int] = field(default_factory=list)  # the ids of the entries that it takes back
    # By job, what it was expected to cost on each machine. Only schema 0009 chose in this way.
    choices: dict[str, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def _from(cls, values: Values) -> Self:
        if "next" in values:
            values["next"] = NextJob.of(values["next"])
        return cls(**values)
