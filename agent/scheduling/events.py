"""What can happen to a machine: a user's message, or one of the agent's own findings."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field
from datetime import UTC, tzinfo
from typing import NamedTuple

from agent.ingestion.deduplication import Heard
from agent.ingestion.signals.readings import Readings
from agent.messages.incoming import Message
from agent.messages.misnamed import Misnamed
from agent.messages.outgoing import AsSent
from agent.scheduling.forecast import JobForecast
from agent.scheduling.shop import Floor, Job, Machine
from config.topics import PLANT
from solver import Processing
from solver.estimate.capacity import Load
from solver.estimate.lot_learning import Habits
from solver.estimate.lots import Lots
from solver.estimate.promises import Tally
from solver.estimate.whole import Scrap
from storage.records import Batch, StoredEvent


@dataclass(frozen=True)
class Unreadable:
    error: str


@dataclass(frozen=True)
class Clock:
    """Time has passed."""


@dataclass(frozen=True)
class SettingsRead:
    """The agent has taken the machine over, perhaps with edited settings."""


@dataclass(frozen=True)
class Stranded:
    """The machine is no longer in the settings."""


@dataclass(frozen=True)
class SignalLost:
    """A job's start signal may never have reached the machine."""

    job_id: str


@dataclass(frozen=True)
class DatabaseBehind:
    """The broker holds a `next` that the database knows nothing of. These are its values."""

    revision: int
    job_id: str | None
    running: bool


@dataclass(frozen=True)
class Refit:
    """A processing time learned from completed jobs."""

    product: str
    processing: Processing
    samples: int
    scrap: Scrap = field(default_factory=Scrap)
    with_handling: bool = False
    lots: Lots | None = None


@dataclass(frozen=True)
class Check:
    """Promised against achieved. `turning` changes the verdict: to a fault if it has a `cause`."""

    recent: Tally
    widening: float
    turning: Tally | None = None
    cause: str | None = None


@dataclass(frozen=True)
class Survey:
    """What a machine's latest jobs show, as seen while its floor had this `version`."""

    version: int
    floor: Floor[Processing] | None  # if it has changed enough to matter
    load: Load | None
    check: Check | None
    habits: Habits | None = None  # likewise
    opening: tuple[float, float] | None = None  # when its orders began, and their mean work


@dataclass(frozen=True)
class Leads:
    """Lead times for the first few jobs, with the machine as it was when they were solved."""

    solved_for: Machine
    leads: Sequence[float]


@dataclass(frozen=True)
class Review:
    """A fresh forecast for a group of machines, by machine and job id."""

    forecasts: Mapping[str, Mapping[str, JobForecast]]


class HelpfulMove(NamedTuple):
    """The job's chance without the move and with it, and its median end with it."""

    job: Job
    to: str
    before: float
    after: float
    end: float


@dataclass(frozen=True)
class Advice:
    """The moves that would help, and what they would save together."""

    moves: Sequence[HelpfulMove]
    saving: float


@dataclass(frozen=True)
class Notice:
    """Trouble with a signal's source, to pass on as an alert."""

    kind: str
    message: str


Finding = (
    Clock
    | SettingsRead
    | Stranded
    | SignalLost
    | DatabaseBehind
    | Refit
    | Survey
    | Leads
    | Review
    | Advice
)
Content = Message | Unreadable | Readings | Notice | Finding


@dataclass(frozen=True, slots=True)
class Event:
    machine: str
    kind: str
    content: Content
    received_at: float
    source: str = "agent"  # or mqtt, http, signal
    actor: str | None = None
    topic: str | None = None
    payload: bytes | None = None
    ids: Mapping[str, AsSent] = field(default_factory=dict)  # as sent, for the reply
    retained: bool = False  # the broker kept it from some earlier time
    redelivered: bool = False
    zone: tzinfo = UTC  # in which its times were read
    to_plant: bool = False  # its sender named no machine, so `machine` is the agent's finding
    misnamed: Sequence[Misnamed] = ()  # a batch has warnings in their place

    @classmethod
    def found(cls, machine: str, finding: Finding | Notice, now: float) -> "Event":
        """One of the agent's own. Its kind is its class's name: `SignalLost` is "signal_lost"."""
        name = type(finding).__name__.removesuffix("Read")
        return cls(machine, re.sub(r"\B(?=[A-Z])", "_", name).lower(), finding, now)

    @property
    def lane(self) -> str:
        return PLANT if self.to_plant else self.machine

    @property
    def wants_reply(self) -> bool:
        return self.source in ("mqtt", "http")


@dataclass(frozen=True, slots=True)
class Past:
    """What the records hold about an event's ids, beyond the machine's queue."""

    repeated: bool = False  # its event_id is on record
    batch: Batch | None = None
    finished: Mapping[str, Job] = field(default_factory=dict)
    heard: Sequence[Heard] = ()  # if repeated: that id and those near it, in the log's order
    entered: Set[str] = frozenset()  # those of an order list's batches that any machine has
    # The rows that any machine has under the names of its jobs, unless it needs only its own.
    steps: Sequence[tuple[str, Job]] = ()
    # The rows under the other ids that it names: a batch's `needs`, or a split's new id.
    needed: Sequence[tuple[str, Job]] = ()
    # For an `undo`: the entries of the decision that it names, and the later ones of its machines.
    to_undo: Sequence[StoredEvent] = ()
    since: Sequence[StoredEvent] = ()
    clock_is_fast: bool = False  # the machine's last report was dated as far ahead as this one
