"""An entry of the log."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from storage.records.base import Long, Moment, Record
from storage.records.changes import Changes
from storage.records.inputs import Inputs


@dataclass(frozen=True)
class Event(Record):
    """What happened to a machine, and the verdict on it. The hash chain covers these fields."""

    machine: str
    kind: str
    source: str
    actor: str | None
    topic: str | None
    payload: bytes | None
    at: Moment
    recorded_at: Moment
    event_id: str | None
    batch_id: str | None
    job_id: str | None
    status: str
    summary: str


@dataclass(frozen=True)
class StoredEvent(Event):
    """A row of the log. `Changes.read` and `Inputs.read` make sense of its two JSON texts."""

    id: int
    cell: str
    seq: Long
    changes: str | None
    inputs: str | None
    hash: str


@dataclass(frozen=True)
class Letter(Record):
    """A message to publish."""

    machine: str
    kind: str
    topic: str
    payload: bytes


@dataclass(frozen=True)
class Waiting(Record):
    """A message as the broker delivered it, kept until its machine is free to decide on it."""

    machine: str
    topic: str
    payload: bytes
    received_at: Moment
    retained: bool
    redelivered: bool


class Entry(NamedTuple):
    """One decided event, to be written. A plain mapping stands for a record of format 1."""

    event: Event | Mapping[str, Any]
    changes: Changes | Mapping[str, Any]
    inputs: Inputs | Mapping[str, Any]
    messages: Sequence[Letter | Mapping[str, Any]]

    def records(self) -> tuple[Event, Changes, Inputs, list[Letter]]:
        event, changes, inputs, messages = self
        return (
            event if isinstance(event, Event) else Event.of(event),
            changes if isinstance(changes, Changes) else Changes.read(changes),
            inputs if isinstance(inputs, Inputs) else Inputs.read(inputs),
            [each if isinstance(each, Letter) else Letter.of(each) for each in messages],
        )
