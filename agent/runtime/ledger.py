"""Between the rows that storage keeps and the objects that decisions use."""

from collections.abc import Collection
from dataclasses import fields
from typing import Any

from sqlalchemy import Connection

from agent.messages.fields import MAX_ID
from agent.messages.incoming import Batch
from agent.messages.outgoing import Start
from agent.mqtt.topics import Topics
from agent.scheduling.draft import Decision
from agent.scheduling.events import Event, Past, Unreadable
from agent.scheduling.state import Job, Machine, Model
from agent.wording import printable
from config import Settings
from solver import Processing
from storage import Entry, recall
from storage.tables import Row

_REFUSED_BYTES_KEPT = 16 * 1024


def load_machines(connection: Connection, names: Collection[str]) -> dict[str, Machine]:
    stored: dict[str, dict[str, Any]] = {name: {"queue": {}, "models": {}} for name in names}
    for row in recall.machine_rows(connection, names):
        stored[row["machine"]] |= _fields_of(Machine, row)
    for row in recall.unfinished_jobs(connection, names):
        stored[row["machine"]]["queue"][row["job_id"]] = job_from(row)
    for row in recall.current_models(connection, names):
        stored[row["machine"]]["models"][row["product"]] = model_from(row)
    return {name: Machine(name, **values) for name, values in stored.items()}


def job_from(row: Row) -> Job:
    return Job(**_fields_of(Job, row))


def model_from(row: Row) -> Model:
    return Model(
        **_fields_of(Model, {**row, "processing": Processing.from_dict(row["processing"])})
    )


def past_of(connection: Connection, machine: Machine, event: Event) -> Past:
    """Look up the ids in an event. A job in the queue with no event_id costs no query."""
    content, name = event.content, machine.name
    if isinstance(content, Unreadable):
        return Past()
    event_id, batch_id, job_id = _ids(event).values()
    if isinstance(content, Batch):  # its own id and content say whether it is a repeat
        event_id, job_ids = None, [order.job_id for order in content.orders()]
    else:
        job_ids = [job_id] if job_id and job_id not in machine.queue else []
    # A controller may count its event ids from 1 again: about another job, one is no repeat.
    repeated = event_id is not None and any(
        job_id in (None, earlier["job_id"]) and batch_id in (None, earlier["batch_id"])
        for earlier in recall.accepted(connection, name, event.kind, event_id)
    )
    batch = recall.batch(connection, name, batch_id) if batch_id else None
    finished = recall.named_jobs(connection, name, job_ids) if job_ids else []
    return Past(repeated, batch, {row["job_id"]: job_from(row) for row in finished})


def entry_for(
    event: Event, decision: Decision, now: float, settings: Settings, topics: Topics
) -> Entry:
    ids = _ids(event)
    if job := decision.job:
        ids |= {"job_id": job.job_id, "batch_id": ids["batch_id"] or job.batch_id}
    kept = None if decision.status == "ok" else _REFUSED_BYTES_KEPT
    stated = getattr(event.content, "at", None)
    row = {
        "machine": printable(event.machine[:MAX_ID]),
        "kind": event.kind,
        "source": event.source,
        "actor": event.actor,
        "topic": event.topic and printable(event.topic),
        "payload": event.payload and event.payload[:kept],
        "at": event.received_at if stated is None else stated,
        "recorded_at": now,
        **ids,
        "status": decision.status,
        "summary": printable(decision.summary),
    }
    return Entry(row, decision.changes, decision.inputs, letters(decision, settings, topics))


def letters(decision: Decision, settings: Settings, topics: Topics) -> list[Row]:
    """A decision's messages, addressed."""
    name, addressed = decision.machine.name, []
    for message in decision.messages:
        kind = type(message).__name__.lower()
        addressed.append((kind, topics.of(name, kind), message.model_dump_json()))
        if isinstance(message, Start) and (own := settings.machines[name].start_signal):
            text = message.job_id if own.payload is None else own.payload
            addressed.append(("start_signal", own.topic, text))
    return [
        {"machine": name, "kind": kind, "topic": topic, "payload": text.encode()}
        for kind, topic, text in addressed
    ]


def _ids(event: Event) -> dict[str, Any]:
    names = ("event_id", "batch_id", "job_id")
    if isinstance(event.content, Unreadable):
        return dict.fromkeys(names) | {
            name: printable(str(sent))[:MAX_ID] for name, sent in event.ids.items()
        }
    return {name: getattr(event.content, name, None) for name in names}


def _fields_of(record: type, row: Row) -> dict[str, Any]:
    """The row's values for a dataclass. A null leaves the field at its default."""
    values = ((field.name, row.get(field.name)) for field in fields(record))
    return {name: value for name, value in values if value is not None}
